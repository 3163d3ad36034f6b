//! Fitting, and the passes over a design that use a fit.

use chaosfit::Method;
use chaosfit::internal::{self, Design, Estimate};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{Factor, Matrix, NewMatrix, NewVector, Source, Vector, optional};
use crate::basis::{Basis, Terms};
use crate::errors::raised;
use crate::sums::Sums;
use crate::threads::{Progress, run};

/// A dictionary, from which the package makes its `Estimate`.
#[derive(IntoPyObject)]
pub struct Fields<'py> {
    coefficients: NewMatrix<'py>,
    unit_errors: NewVector<'py>,
    working: NewMatrix<'py>,
    matrix: NewMatrix<'py>,
    triangular: bool,
    method: &'static str,
    rank: usize,
    dropped: Vec<usize>,
    accuracy: f64,
    parameters: f64,
    trace: f64,
    residuals: NewMatrix<'py>,
    leverages: NewVector<'py>,
    sums: Sums,
    penalty: Option<NewVector<'py>>,
}

pub fn fields(py: Python<'_>, estimate: Estimate) -> Fields<'_> {
    let factorization = &estimate.solution.factorization;
    Fields {
        triangular: factorization.inverse_factor().triangular,
        method: factorization.method.name(),
        rank: factorization.rank,
        accuracy: factorization.accuracy,
        parameters: estimate.parameters,
        trace: estimate.trace,
        coefficients: estimate.coefficients.into_pyarray(py),
        unit_errors: estimate.unit_errors.into_pyarray(py),
        working: estimate.solution.coefficients.into_pyarray(py),
        matrix: estimate.solution.factorization.inverse.into_pyarray(py),
        dropped: estimate.solution.factorization.dropped,
        residuals: estimate.solution.residuals.into_pyarray(py),
        leverages: estimate.solution.leverages.into_pyarray(py),
        sums: Sums(estimate.sums),
        penalty: estimate.penalty.map(|penalty| penalty.into_pyarray(py)),
    }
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
    let work = source.work(source.terms() + y.ncols());
    let task = |context: &_| Estimate::fit(&source.problem(weights)?, y, method, context);
    Ok(fields(py, run(py, work, progress, task)?))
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
    Ok((Basis(basis), fields(py, estimate)))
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
    method: &str,
) -> PyResult<NewVector<'py>> {
    let method = parsed(method)?;
    let (source, weights, factor) = (source.view(), optional(&weights)?, factor.view());
    let work = source.work(source.terms());
    Ok(run(py, work, None, |context| {
        source.problem(weights)?.leverages_of_part(factor, accuracy, method, context)
    })?
    .into_pyarray(py))
}
