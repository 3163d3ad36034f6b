//! A factorized matrix.

use chaosfit::internal::{self, Context};
use ndarray::Array2;
use numpy::{IntoPyArray, ToPyArray};
use pyo3::prelude::*;

use crate::arrays::{Matrix, NewMatrix, NewVector, Vector, optional};
use crate::estimate::parsed;
use crate::threads::run;

#[pyclass(frozen, module = "chaosfit._core")]
pub struct Factored {
    inner: internal::Factored,
    /// The multiplications that factorizing took; later work is of that order.
    work: f64,
}

impl Factored {
    fn matrix<'py>(
        &self,
        py: Python<'py>,
        task: impl FnOnce(&Context) -> chaosfit::Result<Array2<f64>> + Send,
    ) -> PyResult<NewMatrix<'py>> {
        Ok(run(py, self.work, None, task)?.into_pyarray(py))
    }
}

#[pymethods]
impl Factored {
    #[new]
    fn new(py: Python, design: Matrix, method: &str, weights: Option<Vector>) -> PyResult<Self> {
        let (design, method, weights) = (design.as_array(), parsed(method)?, optional(&weights)?);
        let work = design.len() as f64 * design.ncols() as f64;
        Ok(Self {
            inner: run(py, work, None, |context| {
                internal::Factored::new(design, method, weights, context)
            })?,
            work,
        })
    }

    fn __getnewargs__<'py>(
        &self,
        py: Python<'py>,
    ) -> (NewMatrix<'py>, &str, Option<NewVector<'py>>) {
        let weights = self.inner.weights.as_ref().map(|weights| weights.to_pyarray(py));
        (self.inner.matrix.to_pyarray(py), self.method(), weights)
    }

    #[getter]
    fn method(&self) -> &'static str {
        self.inner.factorization.method.name()
    }

    #[getter]
    fn rank(&self) -> usize {
        self.inner.factorization.rank
    }

    #[getter]
    fn dropped(&self) -> Vec<usize> {
        self.inner.factorization.dropped.clone()
    }

    fn solve<'py>(&self, py: Python<'py>, y: Matrix) -> PyResult<NewMatrix<'py>> {
        let y = y.as_array();
        self.matrix(py, |context| self.inner.solve(y, context))
    }

    fn condition(&self, py: Python) -> PyResult<f64> {
        run(py, self.work, None, |context| self.inner.condition(context))
    }

    fn hat_diagonal<'py>(&self, py: Python<'py>) -> NewVector<'py> {
        self.inner.leverages.to_pyarray(py)
    }

    fn hat_matrix<'py>(&self, py: Python<'py>) -> PyResult<NewMatrix<'py>> {
        self.matrix(py, |context| self.inner.hat_matrix(context))
    }

    fn gram<'py>(&self, py: Python<'py>) -> PyResult<NewMatrix<'py>> {
        self.matrix(py, |context| self.inner.gram(context))
    }

    fn gram_inverse<'py>(&self, py: Python<'py>) -> PyResult<NewMatrix<'py>> {
        self.matrix(py, |context| self.inner.gram_inverse(context))
    }
}
