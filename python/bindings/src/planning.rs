//! Optimal designs, and the runs to add to a fit.

use chaosfit::{OptimalDesign, Optimality, internal};
use numpy::{IntoPyArray, PyArray2};
use pyo3::prelude::*;

use crate::arrays::{Matrix, NewMatrix, Source, Vector, optional};
use crate::basis::{Basis, Recurrence, Terms, unwrapped};
use crate::threads::{Progress, run};

/// Every search is long enough to need the pool and Ctrl-C.
const LONG: f64 = f64::INFINITY;

#[derive(FromPyObject)]
pub struct Request {
    runs: usize,
    criterion: String,
    sobol: Vec<f64>,
    replicates: bool,
    seed: u64,
}

impl Request {
    fn design(self) -> OptimalDesign {
        let optimality = match self.criterion.as_str() {
            "D" => Optimality::D,
            "A" => Optimality::A,
            _ => Optimality::S(self.sobol),
        };
        OptimalDesign::new(self.runs, optimality).replicates(self.replicates).seed(self.seed)
    }
}

#[pyfunction]
pub fn exchange_points(
    py: Python,
    request: Request,
    candidates: Matrix,
    existing: Matrix,
    progress: Progress,
) -> PyResult<Vec<usize>> {
    let (request, candidates, existing) =
        (request.design(), candidates.as_array(), existing.as_array());
    run(py, LONG, progress, |context| {
        internal::exchange_points(&request, candidates, Some(existing), context)
    })
}

#[pyfunction]
pub fn exchange_coordinates<'py>(
    py: Python<'py>,
    request: Request,
    basis: &Basis,
    levels: Vec<Vec<f64>>,
    existing: Matrix,
    progress: Progress,
) -> PyResult<Bound<'py, PyArray2<i64>>> {
    let (request, existing) = (request.design(), existing.as_array());
    let chosen = run(py, LONG, progress, |context| {
        internal::exchange_coordinates(&request, &basis.0, &levels, existing, context)
    })?;
    Ok(chosen.mapv(|level| level as i64).into_pyarray(py))
}

#[pyfunction]
pub fn posterior_factor<'py>(
    py: Python<'py>,
    source: Source,
    weights: Option<Vector>,
    penalty: Vec<f64>,
) -> PyResult<NewMatrix<'py>> {
    let (source, weights) = (source.view(), optional(&weights)?);
    Ok(run(py, LONG, None, |context| {
        internal::posterior_factor(&source.problem(weights)?, &penalty, context)
    })?
    .into_pyarray(py))
}

#[pyfunction]
pub fn whitened<'py>(py: Python<'py>, source: Source, factor: Matrix) -> PyResult<NewMatrix<'py>> {
    let (source, factor) = (source.view(), factor.as_array());
    let rows =
        run(py, LONG, None, |context| internal::whitened(&source.design()?, factor, context));
    Ok(rows?.into_pyarray(py))
}

#[pyfunction]
pub fn next_runs(
    py: Python,
    factor: Matrix,
    metric: Matrix,
    candidates: Source,
    count: usize,
) -> PyResult<Vec<usize>> {
    let (factor, metric, candidates) = (factor.as_array(), metric.as_array(), candidates.view());
    run(py, LONG, None, |context| {
        internal::next_runs(factor, metric, &candidates.design()?, count, context)
    })
}

#[pyfunction]
pub fn neighbours(
    py: Python,
    recurrences: Vec<Bound<Recurrence>>,
    terms: &Terms,
    shares: Vec<f64>,
    most: usize,
) -> PyResult<(Terms, Vec<f64>)> {
    let recurrences = unwrapped(&recurrences);
    let (terms, likelihoods) =
        run(py, 0.0, None, |_| Ok(internal::neighbours(&recurrences, &terms.0, &shares, most)))?;
    Ok((Terms(terms), likelihoods))
}

#[pyfunction]
pub fn design_merit(py: Python, design: Matrix) -> PyResult<(f64, f64, f64)> {
    let design = design.as_array();
    let merit = run(py, design.len() as f64 * design.ncols() as f64, None, |context| {
        internal::merit(design, context)
    })?;
    Ok((merit.d_efficiency, merit.a_efficiency, merit.condition))
}
