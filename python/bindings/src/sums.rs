//! Totals over the runs, and the figures of merit that follow. Each is an array over the outputs.

use chaosfit::internal;
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::arrays::{Matrix, NewVector, Vector, optional, slice};
use crate::errors::refused;
use crate::threads::run;

/// A class around one record for each output, with a getter for each field.
macro_rules! by_output {
    ($class:ident($record:ty): $($field:ident)+ { $($methods:tt)* }) => {
        #[pyclass(frozen, module = "chaosfit._core")]
        pub struct $class(pub Vec<$record>);

        #[pymethods]
        impl $class {
            $(#[getter]
            fn $field<'py>(&self, py: Python<'py>) -> NewVector<'py> {
                PyArray1::from_iter(py, self.0.iter().map(|own| own.$field))
            })+

            #[staticmethod]
            fn side_by_side(parts: Vec<Bound<Self>>) -> Self {
                Self(parts.iter().flat_map(|part| part.get().0.clone()).collect())
            }

            $($methods)*
        }
    };
}

by_output!(Quality(chaosfit::Quality):
    degrees_of_freedom sigma r2 r2_adjusted mean_error aic bic f_statistic
    press loo_mse q2 corrected_loo {
    /// With σ̂ from rows other than the runs' values too.
    fn with_sigma(&self, sigma: f64) -> Self {
        let mut each = self.0.clone();
        each.iter_mut().for_each(|own| own.sigma = sigma);
        Self(each)
    }
}
);

by_output!(Sums(internal::Sums): runs weight log_weight mean spread residual loo absolute {
    #[new]
    fn new(outputs: Vec<Totals>) -> Self {
        let sums = |Totals { runs, weight, log_weight, mean, spread, residual, loo, absolute }| {
            internal::Sums { runs, weight, log_weight, mean, spread, residual, loo, absolute }
        };
        Self(outputs.into_iter().map(sums).collect())
    }

    fn __getnewargs__(&self) -> (Vec<Totals>,) {
        (self.totals(),)
    }

    fn totals(&self) -> Vec<Totals> {
        let totals = |own: &internal::Sums| {
            let internal::Sums { runs, weight, log_weight, mean, spread, residual, loo, absolute } =
                *own;
            Totals { runs, weight, log_weight, mean, spread, residual, loo, absolute }
        };
        self.0.iter().map(totals).collect()
    }

    #[staticmethod]
    fn of_runs(
        py: Python,
        y: Matrix,
        residuals: Matrix,
        leverages: Vector,
        weights: Option<Vector>,
    ) -> PyResult<Self> {
        let (y, residuals) = (y.as_array(), residuals.as_array());
        let (leverages, weights) = (slice(&leverages)?, optional(&weights)?);
        let task = |context: &_| internal::Sums::of_outputs(y, residuals, leverages, weights, context);
        run(py, 10.0 * y.len() as f64, None, task).map(Self)
    }

    fn of_output(&self, output: usize) -> PyResult<Self> {
        Ok(Self(vec![*self.0.get(output).ok_or_else(|| refused("there is no such output"))?]))
    }

    fn merge(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(own, other)| own.merge(*other)).collect())
    }

    #[getter]
    fn typical<'py>(&self, py: Python<'py>) -> NewVector<'py> {
        PyArray1::from_iter(py, self.0.iter().map(internal::Sums::typical))
    }

    #[getter]
    fn exact<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<bool>> {
        PyArray1::from_iter(py, self.0.iter().map(internal::Sums::is_exact))
    }

    #[pyo3(signature = (parameters = 0.0, has_constant = true, trace = 0.0, shrinkage = None))]
    fn quality(
        &self,
        parameters: f64,
        has_constant: bool,
        trace: f64,
        shrinkage: Option<(Vec<f64>, Vector)>,
    ) -> Quality {
        let shrinkage = shrinkage.as_ref().map(|(penalty, values)| (&penalty[..], values.as_array()));
        let figures = |own: &internal::Sums| own.quality(parameters, has_constant, trace, shrinkage);
        Quality(self.0.iter().map(figures).collect())
    }
});

/// One output's sums, as a dictionary.
#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
struct Totals {
    runs: f64,
    weight: f64,
    log_weight: f64,
    mean: f64,
    spread: f64,
    residual: f64,
    loo: f64,
    absolute: f64,
}
