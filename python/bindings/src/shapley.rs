//! Shapley effects of an expansion, and corrections to them for any other model.

use chaosfit::internal::Latent;
use ndarray::Array1;
use numpy::{IntoPyArray, ToPyArray};
use pyo3::prelude::*;

use crate::arrays::{Matrix, NewMatrix, Vector};
use crate::basis::Basis;
use crate::errors::{raised, refused};
use crate::threads::run;

#[derive(FromPyObject)]
pub struct Law<'py> {
    coupled: Vec<usize>,
    factor: Matrix<'py>,
    whitener: Matrix<'py>,
    pools: Matrix<'py>,
}

impl Law<'_> {
    fn view(&self) -> Latent<'_> {
        Latent {
            coupled: &self.coupled,
            factor: self.factor.as_array(),
            whitener: self.whitener.as_array(),
            pools: self.pools.as_array(),
        }
    }
}

struct Failure(PyErr);

impl From<chaosfit::Error> for Failure {
    fn from(error: chaosfit::Error) -> Self {
        Self(raised(error))
    }
}

#[pyfunction]
pub fn shapley<'py>(
    py: Python<'py>,
    law: Law,
    basis: &Basis,
    coefficients: Vector,
    seed: u64,
) -> PyResult<(NewMatrix<'py>, f64)> {
    let (law, coefficients) = (law.view(), coefficients.as_array());
    let (shares, error) = run(py, f64::INFINITY, None, |context| {
        law.of_expansion(&basis.0, coefficients, seed, context)
    })?;
    Ok((shares.into_pyarray(py), error))
}

#[pyfunction]
pub fn shapley_block<'py>(
    py: Python<'py>,
    law: Law,
    evaluate: Bound<'py, PyAny>,
    seeds: [u64; 2],
    walks: usize,
) -> PyResult<NewMatrix<'py>> {
    let slopes = Array1::zeros(law.coupled.len());
    let sums = law.view().block(seeds, walks, slopes.view(), |points| {
        let values = evaluate.call1((points.to_pyarray(py),)).map_err(Failure)?;
        let values = values.extract::<Matrix>().map_err(Failure)?.as_array().to_owned();
        let fits = values.nrows() == points.nrows();
        fits.then_some(values).ok_or_else(|| Failure(refused("each point needs its values")))
    });
    Ok(sums.map_err(|Failure(error)| error)?.into_pyarray(py))
}
