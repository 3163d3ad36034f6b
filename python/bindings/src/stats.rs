//! Figures that follow from a fit. Every array has a last axis of outputs.

use chaosfit::internal;
use ndarray::{Array2, Array3, Axis, aview1};
use numpy::{IntoPyArray, PyArray3};
use pyo3::prelude::*;

use crate::arrays::{Factor, Matrix, NewMatrix, NewVector, Source, Vector, optional, slice};
use crate::basis::Terms;
use crate::errors::{raised, refused};
use crate::threads::{Progress, run};

/// One column of two values for each item.
fn columns(items: impl IntoIterator<Item = [f64; 2]>) -> Array2<f64> {
    Array2::from(items.into_iter().collect::<Vec<_>>()).reversed_axes()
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

/// Each figure's average and variance, (2, outputs), and the models behind the last.
#[derive(IntoPyObject)]
pub struct Jackknife<'py> {
    mean: NewMatrix<'py>,
    variance: NewMatrix<'py>,
    mean_error: NewMatrix<'py>,
    models: usize,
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
) -> PyResult<Jackknife<'py>> {
    let (source, weights, factor, coefficients) =
        (source.view(), optional(&weights)?, factor.view(), coefficients.as_array());
    let runs = (runs.0.as_array(), slice(&runs.1)?);
    let work = source.work(runs.1.len());
    let found = run(py, work, progress, |context| {
        internal::jackknife(&source.problem(weights)?, factor, coefficients, runs, context)
    })?;
    Ok(Jackknife {
        mean: columns(found.iter().map(|each| each.mean.into())).into_pyarray(py),
        variance: columns(found.iter().map(|each| each.variance.into())).into_pyarray(py),
        mean_error: columns(found.iter().map(|each| each.mean_error.into())).into_pyarray(py),
        models: found[0].sampled,
    })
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
