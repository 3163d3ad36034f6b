//! The laws that may describe a column.

use chaosfit::internal;
use pyo3::prelude::*;

use crate::arrays::Vector;
use crate::threads::run;

#[derive(IntoPyObject)]
pub struct Trial {
    family: &'static str,
    parameters: usize,
    law: &'static str,
    arguments: Vec<f64>,
    log_likelihood: f64,
    p_value: f64,
}

#[pyfunction]
pub fn trials(py: Python, x: Vector) -> PyResult<Vec<Trial>> {
    let x = x.as_array().to_vec();
    let found = run(py, 0.0, None, |context| internal::trials(&x, context))?;
    Ok(Vec::from_iter(found.into_iter().map(|trial| Trial {
        family: trial.family,
        parameters: trial.parameters,
        law: trial.law,
        arguments: trial.arguments,
        log_likelihood: trial.log_likelihood,
        p_value: trial.p_value,
    })))
}
