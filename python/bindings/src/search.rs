//! The automatic fit, and what its runs leave unseen.

use chaosfit::internal::{self, Search, Sloped, Wanted};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{Matrix, NewMatrix, NewVector, Runs, Vector, optional};
use crate::basis::{Basis, Recurrence, Terms, unwrapped};
use crate::errors::refused;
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
    Ok(found.into_iter().map(|found| converted(py, found)).collect())
}

fn converted(py: Python<'_>, found: internal::Found) -> Found<'_> {
    let (terms, candidates) = (Terms(found.basis.terms().clone()), found.candidates);
    Found { terms, estimate: fields(py, found.estimate), candidates }
}

/// The `terms` to fit; or none, and the bounds of a search.
#[derive(FromPyObject)]
pub struct Request<'py> {
    recurrences: Vec<Bound<'py, Recurrence>>,
    terms: Option<Bound<'py, Terms>>,
    max_interaction: Option<usize>,
    method: String,
    seed: u64,
    searches: usize,
}

#[derive(IntoPyObject)]
pub struct WithSlopes<'py> {
    found: Found<'py>,
    left_out: NewVector<'py>,
    trust: NewVector<'py>,
    sigma: f64,
    freedom: f64,
}

#[pyfunction]
pub fn fit_with_slopes<'py>(
    py: Python<'py>,
    request: Request,
    runs: Runs,
    slopes: Matrix,
    progress: Progress,
) -> PyResult<WithSlopes<'py>> {
    let (x, y, weights) = (runs.points.as_array(), runs.y.as_array(), optional(&runs.weights)?);
    let y = y.columns().into_iter().next().ok_or_else(|| refused("y has no columns"))?;
    let (recurrences, method) = (unwrapped(&request.recurrences), parsed(&request.method)?);
    let max_interaction = request.max_interaction.unwrap_or(usize::MAX);
    let search = Search { recurrences: &recurrences, max_interaction, method, seed: request.seed };
    let (terms, slopes) = (request.terms.map(|own| own.get().0.clone()), slopes.as_array());
    let searched = Wanted::Searched(search, request.searches);
    let own = run(py, f64::INFINITY, progress, |context| {
        let basis =
            terms.map(|terms| chaosfit::Basis::new(recurrences.clone(), terms)).transpose()?;
        let wanted = basis.as_ref().map_or(searched, |basis| Wanted::Given(basis, method));
        Sloped::fit(wanted, x, y, slopes, weights, context)
    })?;
    Ok(WithSlopes {
        found: converted(py, own.found),
        left_out: own.left_out.into_pyarray(py),
        trust: own.trust.into_pyarray(py),
        sigma: own.sigma,
        freedom: own.freedom,
    })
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
