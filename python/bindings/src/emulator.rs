//! The emulator of one output.

use std::collections::BTreeMap;

use chaosfit::internal::{Asking, Context, Law, Learning, Stored};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::arrays::{Matrix, NewMatrix, NewVector, Runs, Vector, optional};
use crate::basis::Recurrence;
use crate::errors::{raised, refused};
use crate::threads::{Progress, run};

/// About the multiplications that one input of one point costs.
const WORK: f64 = 2e3;

#[pyclass(frozen, module = "chaosfit._core")]
pub struct Emulator(chaosfit::Emulator);

#[derive(FromPyObject)]
struct Request<'py> {
    low: f64,
    high: f64,
    seed: u64,
    brief: bool,
    slopes: Option<Matrix<'py>>,
    cheap: Option<Bound<'py, Emulator>>,
}

#[derive(IntoPyObject)]
pub struct Learned<'py> {
    members: Vec<(String, f64)>,
    help: f64,
    first: usize,
    powers: Vec<Option<f64>>,
    curvatures: Vec<f64>,
    shares: Vec<f64>,
    directions: NewMatrix<'py>,
    coordinates: NewMatrix<'py>,
}

impl Emulator {
    fn ask<T: Send>(
        &self,
        py: Python,
        size: usize,
        task: impl FnOnce(Asking) -> chaosfit::Result<T> + Send,
    ) -> PyResult<T> {
        run(py, WORK * size as f64, None, |context: &Context| {
            task(Asking { emulator: &self.0, context })
        })
    }
}

#[pymethods]
impl Emulator {
    #[new]
    fn new(tables: BTreeMap<String, Matrix>, inputs: usize, rows: usize) -> PyResult<Self> {
        let tables = tables.into_iter().map(|(name, table)| (name, table.as_array().to_owned()));
        Stored(tables.collect()).emulator(inputs, rows).map(Self).map_err(raised)
    }

    fn __getnewargs__<'py>(
        &self,
        py: Python<'py>,
    ) -> (BTreeMap<String, NewMatrix<'py>>, usize, usize) {
        (self.tables(py), self.0.inputs(), self.0.held_out_residuals().len())
    }

    fn tables<'py>(&self, py: Python<'py>) -> BTreeMap<String, NewMatrix<'py>> {
        Stored::of(&self.0)
            .0
            .into_iter()
            .map(|(name, table)| (name, table.into_pyarray(py)))
            .collect()
    }

    #[staticmethod]
    fn fit(
        py: Python,
        runs: Runs,
        laws: Vec<Option<(Bound<Recurrence>, bool)>>,
        request: Request,
        progress: Progress,
    ) -> PyResult<Self> {
        let (x, y, weights) = (runs.points.as_array(), runs.y.as_array(), optional(&runs.weights)?);
        let y = y.columns().into_iter().next().ok_or_else(|| refused("y has no columns"))?;
        let laws: Vec<Law> = laws
            .iter()
            .map(|law| law.as_ref().map(|(own, log)| (own.get().0.clone(), *log)))
            .collect();
        let Request { low, high, seed, brief, ref slopes, ref cheap } = request;
        let (slopes, cheap) =
            (slopes.as_ref().map(Matrix::as_array), cheap.as_ref().map(|own| &own.get().0));
        let learning = Learning { laws: &laws, bounds: (low, high), seed, cheap, brief };
        let task = |context: &_| learning.fit(x, y, slopes, weights, context);
        run(py, f64::INFINITY, progress, task).map(Self)
    }

    fn cheap(&self, py: Python) -> PyResult<Option<Self>> {
        Ok(self.ask(py, 0, |own| Ok(own.cheap()))?.map(Self))
    }

    fn borrowed_doubts<'py>(
        &self,
        py: Python<'py>,
        x: Matrix,
        weights: Matrix,
    ) -> PyResult<NewVector<'py>> {
        let (x, weights) = (x.as_array(), weights.as_array());
        Ok(self.ask(py, usize::MAX, |own| own.borrowed_doubts(x, weights))?.into_pyarray(py))
    }

    fn updated(&self, py: Python, x: Matrix, y: Vector) -> PyResult<Self> {
        let (x, y) = (x.as_array(), y.as_array());
        self.ask(py, usize::MAX, |own| own.updated(x, y)).map(Self)
    }

    fn left_out<'py>(&self, py: Python<'py>) -> NewVector<'py> {
        self.0.held_out_residuals().to_owned().into_pyarray(py)
    }

    fn predict<'py>(&self, py: Python<'py>, x: Matrix) -> PyResult<NewVector<'py>> {
        let x = x.as_array();
        Ok(self.ask(py, x.len(), |own| own.predict(x))?.into_pyarray(py))
    }

    fn gradient<'py>(&self, py: Python<'py>, x: Matrix) -> PyResult<NewMatrix<'py>> {
        let x = x.as_array();
        Ok(self.ask(py, x.len(), |own| own.gradient(x))?.into_pyarray(py))
    }

    fn held_deviations<'py>(&self, py: Python<'py>) -> PyResult<NewVector<'py>> {
        Ok(self.ask(py, 0, |own| Ok(own.held_deviations().to_owned()))?.into_pyarray(py))
    }

    fn deviations<'py>(&self, py: Python<'py>, x: Matrix) -> PyResult<NewVector<'py>> {
        let x = x.as_array();
        Ok(self.ask(py, 10 * x.len(), |own| own.deviations(x))?.into_pyarray(py))
    }

    fn without_folds<'py>(&self, py: Python<'py>, x: Matrix) -> PyResult<NewMatrix<'py>> {
        let x = x.as_array();
        Ok(self.ask(py, 5 * x.len(), |own| own.without_folds(x))?.into_pyarray(py))
    }

    fn doubts<'py>(&self, py: Python<'py>, x: Matrix, weights: Matrix) -> PyResult<NewVector<'py>> {
        let (x, weights) = (x.as_array(), weights.as_array());
        Ok(self.ask(py, usize::MAX, |own| own.doubts(x, weights))?.into_pyarray(py))
    }

    fn band<'py>(
        &self,
        py: Python<'py>,
        x: Matrix,
        level: f64,
        noise: Vector,
    ) -> PyResult<NewMatrix<'py>> {
        let (x, noise) = (x.as_array(), noise.as_array());
        Ok(self.ask(py, 10 * x.len(), |own| own.band(x, level, noise))?.into_pyarray(py))
    }

    fn best_runs(
        &self,
        py: Python,
        candidates: Matrix,
        typical: Matrix,
        count: usize,
    ) -> PyResult<Vec<usize>> {
        let (candidates, typical) = (candidates.as_array(), typical.as_array());
        self.ask(py, usize::MAX, |own| own.best_runs(candidates, typical, count))
    }

    fn learned<'py>(&self, py: Python<'py>, x: Matrix) -> PyResult<Learned<'py>> {
        let x = x.as_array();
        let found = self.ask(py, x.len(), |own| own.learned(x))?;
        Ok(Learned {
            members: found.members,
            help: found.help,
            first: found.first,
            powers: found.powers,
            curvatures: found.curvatures,
            shares: found.shares,
            directions: found.directions.into_pyarray(py),
            coordinates: found.coordinates.into_pyarray(py),
        })
    }
}
