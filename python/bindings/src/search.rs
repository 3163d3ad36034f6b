//! The automatic fit.

use chaosfit::internal::Search;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{Matrix, NewVector, Vector, optional};
use crate::basis::{Recurrence, Terms, unwrapped};
use crate::estimate::{Fields, fields, parsed};
use crate::threads::{Progress, run};

/// The terms, their fit, their penalties if they are shrunk, and how many terms were weighed.
type Found<'py> = (Terms, Fields<'py>, Option<NewVector<'py>>, usize);

#[pyfunction]
pub fn search<'py>(
    py: Python<'py>,
    recurrences: Vec<Bound<Recurrence>>,
    runs: (Matrix, Matrix, Option<Vector>),
    max_interaction: Option<usize>,
    method: &str,
    seed: u64,
    progress: Progress,
) -> PyResult<Vec<Found<'py>>> {
    let (points, y, weights) = (runs.0.as_array(), runs.1.as_array(), optional(&runs.2)?);
    let (recurrences, max_interaction) =
        (unwrapped(&recurrences), max_interaction.unwrap_or(usize::MAX));
    let search =
        Search { recurrences: &recurrences, max_interaction, method: parsed(method)?, seed };
    let found =
        run(py, f64::INFINITY, progress, |context| search.fit(points, y, weights, context))?;
    let converted = found.into_iter().map(|mut found| {
        let penalty = found.estimate.penalty.take().map(|penalty| penalty.into_pyarray(py));
        Ok((
            Terms(found.basis.terms().clone()),
            fields(py, found.estimate)?,
            penalty,
            found.candidates,
        ))
    });
    converted.collect()
}
