//! Runs reduced to a triangle, which can be pickled and merged across processes.

use chaosfit::internal::{self, Estimate};
use ndarray::{Array2, ShapeBuilder};
use numpy::ToPyArray;
use pyo3::prelude::*;

use crate::arrays::{Matrix, NewMatrix, Source, Vector, optional};
use crate::basis::{Basis, Terms};
use crate::errors::refused;
use crate::estimate::{Fields, fields, parsed};
use crate::select::{Outcome, Rule, outcomes};
use crate::threads::run;

#[pyclass(frozen, module = "chaosfit._core")]
pub struct Reduction(internal::Reduction);

impl Reduction {
    fn work(&self) -> f64 {
        self.0.triangle.len() as f64 * self.0.triangle.nrows() as f64
    }
}

#[pymethods]
impl Reduction {
    #[new]
    fn new(
        triangle: Matrix,
        leftovers: Vec<f64>,
        offsets: Vec<f64>,
        constant: Option<usize>,
        runs: usize,
        gram_error: f64,
    ) -> PyResult<Self> {
        let (given, terms) = (triangle.as_array(), triangle.as_array().nrows());
        if given.ncols() != terms + offsets.len()
            || leftovers.len() != offsets.len()
            || constant >= Some(terms)
        {
            return Err(refused("the parts of a reduction do not match"));
        }
        let mut triangle = Array2::zeros(given.raw_dim().f());
        triangle.assign(&given);
        Ok(Self(internal::Reduction { triangle, leftovers, offsets, constant, runs, gram_error }))
    }

    fn __getnewargs__<'py>(
        &self,
        py: Python<'py>,
    ) -> (NewMatrix<'py>, &[f64], &[f64], Option<usize>, usize, f64) {
        (
            self.0.triangle.to_pyarray(py),
            &self.0.leftovers,
            &self.0.offsets,
            self.0.constant,
            self.0.runs,
            self.0.gram_error,
        )
    }

    #[staticmethod]
    fn of_runs(
        py: Python,
        source: Source,
        y: Matrix,
        weights: Option<Vector>,
        method: &str,
    ) -> PyResult<Self> {
        let (source, y, weights) = (source.view(), y.as_array(), optional(&weights)?);
        let (work, method) = (source.work(source.terms() + y.ncols()), parsed(method)?);
        run(py, work, None, |context| {
            internal::Reduction::of_part(&source.problem(weights)?, y, method, context)
        })
        .map(Self)
    }

    #[getter]
    fn runs(&self) -> usize {
        self.0.runs
    }

    fn resolves(&self, leverage: f64) -> bool {
        self.0.resolves(leverage)
    }

    fn merge(&self, py: Python, other: &Self) -> PyResult<Self> {
        run(py, self.work(), None, |context| self.0.clone().merge(other.0.clone(), context))
            .map(Self)
    }

    fn estimate<'py>(
        &self,
        py: Python<'py>,
        basis: Option<&Basis>,
        weight: f64,
        method: &str,
    ) -> PyResult<Fields<'py>> {
        let (basis, method) = (basis.map(|basis| &basis.0), parsed(method)?);
        let task = |context: &_| Estimate::reduced(&self.0, basis, weight, method, context);
        Ok(fields(py, run(py, self.work(), None, task)?))
    }

    fn select(&self, py: Python, rule: Rule, terms: Option<&Terms>) -> PyResult<Vec<Outcome>> {
        let (selection, terms) = (rule.selection()?, terms.map(|terms| &terms.0));
        run(py, self.work(), None, |context| {
            internal::select_reduced(&self.0, &selection, terms, context)
        })
        .map(outcomes)
    }
}
