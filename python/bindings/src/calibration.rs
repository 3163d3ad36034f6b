//! The calibration of prediction intervals, as tables that Python keeps.

use chaosfit::internal::Calibration;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{Matrix, NewMatrix, NewVector, Vector};
use crate::errors::raised;

#[pyfunction]
pub fn calibration<'py>(
    py: Python<'py>,
    scores: Vector,
    features: Matrix,
) -> PyResult<(NewMatrix<'py>, f64, NewMatrix<'py>)> {
    let found = Calibration::new(scores.as_array(), features.as_array()).map_err(raised)?;
    Ok((found.ladder.into_pyarray(py), found.tails, found.trends.into_pyarray(py)))
}

#[pyfunction]
pub fn multipliers<'py>(
    py: Python<'py>,
    calibration: (Matrix, f64, Matrix),
    level: f64,
    features: Matrix,
) -> PyResult<NewVector<'py>> {
    let ((ladder, tails, trends), features) = (calibration, features.as_array());
    let (ladder, trends) = (ladder.as_array().to_owned(), trends.as_array().to_owned());
    let own = Calibration { ladder, tails, trends }.checked(features.ncols()).map_err(raised)?;
    Ok(own.multipliers(level, features).into_pyarray(py))
}
