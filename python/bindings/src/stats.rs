//! Figures that follow from a fit. Every array has a last axis of outputs.

use chaosfit::internal::{self, Sums};
use ndarray::{Array2, Array3, ArrayView1, Axis, aview1};
use numpy::{IntoPyArray, PyArray3};
use pyo3::prelude::*;

use crate::arrays::{Factor, Matrix, NewMatrix, NewVector, Source, Vector, optional, slice};
use crate::basis::Terms;
use crate::errors::{raised, refused};
use crate::threads::{Progress, run};

/// One column of `N` values for each item.
fn columns<const N: usize>(items: impl IntoIterator<Item = [f64; N]>) -> Array2<f64> {
    Array2::from(items.into_iter().collect::<Vec<_>>()).reversed_axes()
}

pub fn sums_table(sums: &[Sums]) -> Array2<f64> {
    columns(
        sums.iter().map(|s| {
            [s.runs, s.weight, s.log_weight, s.mean, s.spread, s.residual, s.loo, s.absolute]
        }),
    )
}

fn read_sums(table: &Matrix) -> PyResult<Vec<Sums>> {
    let read = |column: ArrayView1<f64>| match column.to_vec()[..] {
        [runs, weight, log_weight, mean, spread, residual, loo, absolute] => {
            Ok(Sums { runs, weight, log_weight, mean, spread, residual, loo, absolute })
        }
        _ => Err(refused("a table of sums has 8 rows")),
    };
    table.as_array().columns().into_iter().map(read).collect()
}

#[pyfunction]
pub fn sums<'py>(
    py: Python<'py>,
    y: Matrix,
    residuals: Matrix,
    leverages: Vector,
    weights: Option<Vector>,
) -> PyResult<NewMatrix<'py>> {
    let (y, residuals, leverages, weights) =
        (y.as_array(), residuals.as_array(), slice(&leverages)?, optional(&weights)?);
    let sums = run(py, 10.0 * y.len() as f64, None, |context| {
        Sums::of_outputs(y, residuals, leverages, weights, context)
    })?;
    Ok(sums_table(&sums).into_pyarray(py))
}

#[pyfunction]
pub fn merge_sums<'py>(py: Python<'py>, first: Matrix, second: Matrix) -> PyResult<NewMatrix<'py>> {
    let merged: Vec<Sums> =
        read_sums(&first)?.into_iter().zip(read_sums(&second)?).map(|(a, b)| a.merge(b)).collect();
    Ok(sums_table(&merged).into_pyarray(py))
}

/// The rows are those that the package's `Quality` names.
#[pyfunction]
#[pyo3(signature = (sums, parameters, has_constant, trace, shrinkage = None))]
pub fn quality<'py>(
    py: Python<'py>,
    sums: Matrix,
    parameters: f64,
    has_constant: bool,
    trace: f64,
    shrinkage: Option<(Vec<f64>, Vector)>,
) -> PyResult<NewMatrix<'py>> {
    let shrinkage =
        shrinkage.as_ref().map(|(penalty, coefficients)| (&penalty[..], coefficients.as_array()));
    let figures = |sums: Sums| {
        let q = sums.quality(parameters, has_constant, trace, shrinkage);
        [
            q.degrees_of_freedom,
            q.sigma,
            q.r2,
            q.r2_adjusted,
            q.mean_error,
            q.aic,
            q.bic,
            q.f_statistic,
            q.press,
            q.loo_mse,
            q.q2,
            q.corrected_loo,
        ]
    };
    Ok(columns(read_sums(&sums)?.into_iter().map(figures)).into_pyarray(py))
}

#[pyfunction]
pub fn loo_residuals<'py>(
    py: Python<'py>,
    residuals: Matrix,
    leverages: Vector,
) -> PyResult<NewMatrix<'py>> {
    Ok(internal::loo_residuals(residuals.as_array(), slice(&leverages)?)
        .map_err(raised)?
        .into_pyarray(py))
}

#[pyfunction]
pub fn studentized_residuals<'py>(
    py: Python<'py>,
    residuals: Matrix,
    leverages: Vector,
    weights: Option<Vector>,
    sigmas: Vector,
) -> PyResult<NewMatrix<'py>> {
    let values = internal::studentized_residuals(
        residuals.as_array(),
        slice(&leverages)?,
        optional(&weights)?,
        slice(&sigmas)?,
    );
    Ok(values.map_err(raised)?.into_pyarray(py))
}

#[pyfunction]
pub fn cooks_distances<'py>(
    py: Python<'py>,
    studentized: Matrix,
    leverages: Vector,
    parameters: f64,
) -> PyResult<NewMatrix<'py>> {
    Ok(internal::cooks_distances(studentized.as_array(), slice(&leverages)?, parameters)
        .map_err(raised)?
        .into_pyarray(py))
}

#[pyfunction]
pub fn jackknife<'py>(
    py: Python<'py>,
    source: Source,
    weights: Option<Vector>,
    factor: Factor,
    coefficients: Matrix,
    runs: (Matrix, Vector),
    progress: Progress,
) -> PyResult<(NewMatrix<'py>, usize)> {
    let (source, weights, factor, coefficients) =
        (source.view(), optional(&weights)?, factor.view(), coefficients.as_array());
    let runs = (runs.0.as_array(), slice(&runs.1)?);
    let work = source.work(runs.1.len());
    let found = run(py, work, progress, |context| {
        internal::jackknife(&source.problem(weights)?, factor, coefficients, runs, context)
    })?;
    let table =
        columns(found.iter().map(|j| {
            [j.mean.0, j.mean.1, j.variance.0, j.variance.1, j.mean_error.0, j.mean_error.1]
        }));
    Ok((table.into_pyarray(py), found[0].sampled))
}

#[pyfunction]
pub fn moments<'py>(
    py: Python<'py>,
    terms: &Terms,
    coefficients: Matrix,
) -> PyResult<NewMatrix<'py>> {
    let coefficients = coefficients.as_array();
    if coefficients.nrows() != terms.0.len() {
        return Err(refused("each term needs one coefficient"));
    }
    let pairs = coefficients.columns().into_iter().map(|own| internal::moments(&terms.0, own));
    Ok(columns(pairs.map(<[f64; 2]>::from)).into_pyarray(py))
}

#[pyfunction]
pub fn aggregate_weights(py: Python<'_>, stds: Vec<f64>) -> NewVector<'_> {
    internal::aggregate_weights(&stds).into_pyarray(py)
}

/// Each output's squared magnitudes over its squared unit, to be summed over sets of terms.
#[pyclass(frozen, module = "chaosfit._core")]
pub struct Shares {
    terms: Py<Terms>,
    magnitudes: Array2<f64>,
    units: Vec<f64>,
}

impl Shares {
    fn outputs(&self) -> impl Iterator<Item = internal::Shares<'_>> {
        let pairs = self.magnitudes.columns().into_iter().zip(&self.units);
        pairs
            .map(|(magnitudes, unit)| internal::Shares::new(&self.terms.get().0, magnitudes, *unit))
    }
}

#[pymethods]
impl Shares {
    #[new]
    fn new(terms: Py<Terms>, magnitudes: Matrix, units: Vec<f64>) -> PyResult<Self> {
        if magnitudes.as_array().dim() != (terms.get().0.len(), units.len()) {
            return Err(refused("each term and output needs one magnitude"));
        }
        Ok(Self { terms, magnitudes: magnitudes.as_array().to_owned(), units })
    }

    fn indices<'py>(&self, py: Python<'py>) -> (NewMatrix<'py>, NewMatrix<'py>, NewMatrix<'py>) {
        let (terms, outputs) = (&self.terms.get().0, self.units.len());
        let mut tables = [terms.len(), terms.dimension(), terms.dimension()]
            .map(|rows| Array2::zeros((outputs, rows)));
        for (output, sobol) in self.outputs().map(|shares| shares.indices()).enumerate() {
            for (table, values) in tables.iter_mut().zip([sobol.terms, sobol.first, sobol.total]) {
                table.row_mut(output).assign(&aview1(&values));
            }
        }
        tables.map(|table| table.reversed_axes().into_pyarray(py)).into()
    }

    fn second<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray3<f64>>> {
        let seconds = self
            .outputs()
            .map(|shares| shares.second())
            .collect::<Result<Vec<_>, _>>()
            .map_err(raised)?;
        let stacked: Result<Array3<f64>, _> = ndarray::stack(
            Axis(2),
            &seconds.iter().map(|second| second.view()).collect::<Vec<_>>(),
        );
        Ok(stacked.map_err(|error| refused(error.to_string()))?.into_pyarray(py))
    }

    fn group<'py>(&self, py: Python<'py>, inputs: Vec<usize>) -> NewMatrix<'py> {
        columns(self.outputs().map(|shares| <[f64; 2]>::from(shares.group(&inputs))))
            .into_pyarray(py)
    }
}
