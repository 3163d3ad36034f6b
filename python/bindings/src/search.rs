//! The automatic fit, and what its runs leave unseen.

use chaosfit::internal::{self, Search};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{Matrix, NewMatrix, Runs, Vector, optional};
use crate::basis::{Basis, Recurrence, Terms, unwrapped};
use crate::estimate::{Fields, fields, parsed};
use crate::threads::{Progress, run};

#[derive(IntoPyObject)]
pub struct Found<'py> {
    terms: Terms,
    estimate: Fields<'py>,
    candidates: usize,
}

#[pyfunction]
pub fn search<'py>(
    py: Python<'py>,
    recurrences: Vec<Bound<Recurrence>>,
    runs: Runs,
    max_interaction: Option<usize>,
    method: &str,
    seed: u64,
    progress: Progress,
) -> PyResult<Vec<Found<'py>>> {
    let (points, y, weights) =
        (runs.points.as_array(), runs.y.as_array(), optional(&runs.weights)?);
    let (recurrences, max_interaction) =
        (unwrapped(&recurrences), max_interaction.unwrap_or(usize::MAX));
    let search =
        Search { recurrences: &recurrences, max_interaction, method: parsed(method)?, seed };
    let found =
        run(py, f64::INFINITY, progress, |context| search.fit(points, y, weights, context))?;
    let converted = found.into_iter().map(|found| Found {
        terms: Terms(found.basis.terms().clone()),
        estimate: fields(py, found.estimate),
        candidates: found.candidates,
    });
    Ok(converted.collect())
}

#[derive(IntoPyObject)]
pub struct Unseen<'py> {
    basis: Basis,
    factor: NewMatrix<'py>,
    hidden: Vec<bool>,
    residual: f64,
    amplified: f64,
}

#[pyfunction]
pub fn unseen<'py>(
    py: Python<'py>,
    basis: &Basis,
    coefficients: Vector,
    points: Matrix,
    y: Vector,
) -> PyResult<Unseen<'py>> {
    let (coefficients, points, y) = (coefficients.as_array(), points.as_array(), y.as_array());
    let task = |context: &_| internal::unseen(&basis.0, coefficients, points, y, context);
    let found = run(py, f64::INFINITY, None, task)?;
    Ok(Unseen {
        basis: Basis(found.basis),
        factor: found.factor.into_pyarray(py),
        hidden: found.hidden,
        residual: found.residual,
        amplified: found.amplified,
    })
}
