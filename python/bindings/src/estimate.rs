//! Fitting, and the passes over a design that use a fit.

use chaosfit::Method;
use chaosfit::internal::{self, Design, Estimate};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::arrays::{Factor, Matrix, NewMatrix, NewVector, Source, Vector, optional};
use crate::basis::{Basis, Terms};
use crate::errors::raised;
use crate::stats::sums_table;
use crate::threads::{Progress, run};

pub type Fields<'py> = Bound<'py, PyTuple>;

/// The fields of the package's `Estimate`, in order.
pub fn fields(py: Python<'_>, estimate: Estimate) -> PyResult<Fields<'_>> {
    let Estimate { solution, coefficients, unit_errors, parameters, trace, sums, .. } = estimate;
    let factorization = solution.factorization;
    let triangular = factorization.inverse_factor().triangular;
    let (factor, rank) = ((factorization.inverse.into_pyarray(py), triangular), factorization.rank);
    (
        coefficients.into_pyarray(py),
        unit_errors.into_pyarray(py),
        solution.coefficients.into_pyarray(py),
        factor,
        factorization.method.name(),
        rank,
        PyTuple::new(py, factorization.dropped)?,
        factorization.accuracy,
        (parameters, trace),
        solution.residuals.into_pyarray(py),
        solution.leverages.into_pyarray(py),
        sums_table(&sums).into_pyarray(py),
    )
        .into_pyobject(py)
}

pub fn parsed(method: &str) -> PyResult<Method> {
    method.parse().map_err(raised)
}

#[pyfunction]
pub fn fit<'py>(
    py: Python<'py>,
    source: Source,
    y: Matrix,
    weights: Option<Vector>,
    method: &str,
    progress: Progress,
) -> PyResult<Fields<'py>> {
    let (source, y, weights, method) =
        (source.view(), y.as_array(), optional(&weights)?, parsed(method)?);
    let estimate = if source.basis.is_some_and(chaosfit::Basis::is_orthonormal) {
        Estimate::orthonormal
    } else {
        Estimate::linear
    };
    let work = source.work(source.terms() + y.ncols());
    let task = |context: &_| estimate(&source.problem(weights)?, y, method, context);
    fields(py, run(py, work, progress, task)?)
}

#[pyfunction]
pub fn fit_monomials<'py>(
    py: Python<'py>,
    terms: &Terms,
    points: Matrix,
    y: Matrix,
    weights: Option<Vector>,
    method: &str,
    progress: Progress,
) -> PyResult<(Basis, Fields<'py>)> {
    let (points, y, weights, method) =
        (points.as_array(), y.as_array(), optional(&weights)?, parsed(method)?);
    let work = points.nrows() as f64 * terms.0.len() as f64 * (terms.0.len() + y.ncols()) as f64;
    let (basis, estimate) = run(py, work, progress, |context| {
        Estimate::monomials(&terms.0, points, y, weights, method, context)
    })?;
    Ok((Basis(basis), fields(py, estimate)?))
}

#[pyfunction]
pub fn column_ranges(
    py: Python,
    points: Matrix,
    weights: Option<Vector>,
) -> PyResult<Vec<(f64, f64)>> {
    let (points, weights) = (points.as_array(), optional(&weights)?);
    run(py, 0.0, None, |_| internal::column_ranges(points, weights))
}

#[pyfunction]
pub fn design_matrix<'py>(py: Python<'py>, source: Source) -> PyResult<NewMatrix<'py>> {
    let source = source.view();
    Ok(run(py, source.work(8), None, |context| source.design()?.to_matrix(context))?
        .into_pyarray(py))
}

#[pyfunction]
pub fn predict<'py>(
    py: Python<'py>,
    source: Source,
    coefficients: Matrix,
) -> PyResult<NewMatrix<'py>> {
    let (source, coefficients) = (source.view(), coefficients.as_array());
    let work = source.work(coefficients.ncols());
    Ok(run(py, work, None, |context| {
        Design::predict(source.basis, source.data, coefficients, context)
    })?
    .into_pyarray(py))
}

#[pyfunction]
pub fn quadratic_forms<'py>(
    py: Python<'py>,
    source: Source,
    factor: Factor,
) -> PyResult<NewVector<'py>> {
    let (source, factor) = (source.view(), factor.view());
    let work = source.work(source.terms());
    Ok(run(py, work, None, |context| {
        internal::quadratic_forms(&source.design()?, factor, context)
    })?
    .into_pyarray(py))
}

#[pyfunction]
pub fn leverages<'py>(
    py: Python<'py>,
    source: Source,
    weights: Option<Vector>,
    factor: Factor,
    accuracy: f64,
) -> PyResult<NewVector<'py>> {
    let (source, weights, factor) = (source.view(), optional(&weights)?, factor.view());
    let work = source.work(source.terms());
    Ok(run(py, work, None, |context| {
        source.problem(weights)?.leverages(factor, accuracy, context)
    })?
    .into_pyarray(py))
}
