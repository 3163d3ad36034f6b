//! The automatic fit.

use chaosfit::internal::Search;
use pyo3::prelude::*;

use crate::arrays::{Runs, optional};
use crate::basis::{Recurrence, Terms, unwrapped};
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
