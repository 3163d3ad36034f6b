//! Recurrences, terms and bases as frozen classes.

use chaosfit::{Distribution, Truncation, internal};
use ndarray::Array2;
use numpy::{IntoPyArray, PyArray2, PyArray3, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::arrays::{Matrix, NewMatrix, NewVector, Vector};
use crate::errors::{raised, refused};
use crate::threads::run;

#[pyclass(frozen, module = "chaosfit._core")]
pub struct Recurrence(pub chaosfit::Recurrence);

#[pymethods]
impl Recurrence {
    #[new]
    #[pyo3(signature = (shift, scale, alpha, beta, is_powers = false, is_contrasts = false))]
    fn new(
        shift: f64,
        scale: f64,
        alpha: Vec<f64>,
        beta: Vec<f64>,
        is_powers: bool,
        is_contrasts: bool,
    ) -> PyResult<Self> {
        if is_contrasts {
            return chaosfit::Recurrence::of_contrasts(alpha, beta).map(Self).map_err(raised);
        }
        if is_powers {
            return chaosfit::Recurrence::powers(shift, scale, alpha.len())
                .map(Self)
                .map_err(raised);
        }
        chaosfit::Recurrence::new(shift, scale, alpha, beta).map(Self).map_err(raised)
    }

    fn __getnewargs__(&self) -> (f64, f64, &[f64], &[f64], bool, bool) {
        (
            self.shift(),
            self.scale(),
            self.alpha(),
            self.beta(),
            self.is_powers(),
            self.is_contrasts(),
        )
    }

    #[staticmethod]
    fn contrasts(probabilities: Vec<f64>) -> PyResult<Self> {
        chaosfit::Recurrence::contrasts(&probabilities).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn classical(family: &str, parameters: Vec<f64>, degree: usize) -> PyResult<Self> {
        let distribution = match (family, &parameters[..]) {
            ("uniform", &[low, high]) => Distribution::uniform(low, high),
            ("normal", &[mean, std]) => Distribution::normal(mean, std),
            ("beta", &[alpha, beta, low, high]) => Distribution::beta(alpha, beta, low, high),
            ("gamma", &[shape, scale, low]) => Distribution::gamma(shape, scale, low),
            ("poisson", &[rate, low]) => Distribution::poisson(rate, low),
            ("binomial", &[trials, p, low]) => Distribution::binomial(trials as u64, p, low),
            ("negative_binomial", &[r, p, low]) => Distribution::negative_binomial(r, p, low),
            ("beta_binomial", &[trials, alpha, beta, low]) => {
                Distribution::beta_binomial(trials as u64, alpha, beta, low)
            }
            ("hypergeometric", &[population, successes, draws, low]) => {
                Distribution::hypergeometric(population as u64, successes as u64, draws as u64, low)
            }
            ("discrete_uniform", &[low, high]) => {
                Distribution::discrete_uniform(low, (high - low + 1.0).round() as u64)
            }
            _ => {
                return Err(refused(format!(
                    "no family {family:?} has the parameters {parameters:?}"
                )));
            }
        };
        distribution.recurrence(degree).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn from_measure(py: Python, nodes: Vector, weights: Vector, degree: usize) -> PyResult<Self> {
        let (nodes, weights) = (nodes.as_array().to_vec(), weights.as_array().to_vec());
        run(py, 0.0, None, |_| chaosfit::Recurrence::from_measure(&nodes, &weights, degree))
            .map(Self)
    }

    #[getter]
    fn degree(&self) -> usize {
        self.0.degree()
    }

    #[getter]
    fn shift(&self) -> f64 {
        self.0.shift()
    }

    #[getter]
    fn scale(&self) -> f64 {
        self.0.scale()
    }

    #[getter]
    fn alpha(&self) -> &[f64] {
        self.0.alpha()
    }

    #[getter]
    fn beta(&self) -> &[f64] {
        self.0.beta()
    }

    #[getter]
    fn is_powers(&self) -> bool {
        self.0.is_powers()
    }

    #[getter]
    fn is_contrasts(&self) -> bool {
        self.0.is_contrasts()
    }

    fn evaluate<'py>(&self, py: Python<'py>, x: Vector) -> NewMatrix<'py> {
        let x = x.as_array();
        let mut table = Array2::zeros((x.len(), self.degree() + 1));
        for (mut row, &x) in table.rows_mut().into_iter().zip(x) {
            row.assign(&ndarray::aview1(&self.0.values(x)));
        }
        table.into_pyarray(py)
    }

    fn gauss<'py>(
        &self,
        py: Python<'py>,
        points: usize,
    ) -> PyResult<(NewVector<'py>, NewVector<'py>)> {
        let (nodes, weights) = run(py, 0.0, None, |_| self.0.gauss(points))?;
        Ok((nodes.into_pyarray(py), weights.into_pyarray(py)))
    }
}

#[derive(FromPyObject)]
pub enum Degree {
    Total(usize),
    PerInput(Vec<usize>),
}

#[pyclass(frozen, module = "chaosfit._core")]
pub struct Terms(pub chaosfit::Terms);

#[pymethods]
impl Terms {
    #[new]
    fn new(indices: PyReadonlyArray2<i64>) -> PyResult<Self> {
        if indices.as_array().iter().any(|degree| *degree < 0) {
            return Err(refused("a term cannot have a negative degree"));
        }
        chaosfit::Terms::from_indices(indices.as_array().mapv(|degree| degree as usize).view())
            .map(Self)
            .map_err(raised)
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyArray2<i64>>,)> {
        Ok((self.indices(py)?,))
    }

    #[staticmethod]
    fn truncated(
        py: Python,
        dimension: usize,
        degree: Degree,
        q: f64,
        max_interaction: Option<usize>,
        weights: Option<Vec<f64>>,
        limits: Option<Vec<usize>>,
    ) -> PyResult<Self> {
        let mut rule = match degree {
            Degree::Total(degree) => Truncation::total_degree(degree),
            Degree::PerInput(degrees) => Truncation::per_input(degrees),
        };
        rule = rule.q(q).max_interaction(max_interaction.unwrap_or(usize::MAX));
        rule = weights.into_iter().fold(rule, Truncation::weights);
        rule = limits.into_iter().fold(rule, Truncation::limits);
        run(py, 0.0, None, |_| rule.terms(dimension)).map(Self)
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    #[getter]
    fn constant(&self) -> Option<usize> {
        self.0.constant()
    }

    fn indices<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<i64>>> {
        Ok(self
            .0
            .to_indices()
            .map_err(raised)?
            .mapv_into_any(|degree| degree as i64)
            .into_pyarray(py))
    }

    fn factors(&self) -> Vec<Vec<(usize, usize)>> {
        (0..self.0.len()).map(|term| self.0.factors(term).collect()).collect()
    }

    fn highest_degrees(&self) -> Vec<usize> {
        self.0.highest_degrees()
    }

    fn subset(&self, columns: Vec<usize>) -> PyResult<Self> {
        self.0.subset(&columns).map(Self).map_err(raised)
    }

    fn completed(&self, recurrences: Vec<Bound<Recurrence>>) -> PyResult<Self> {
        self.0.completed(&unwrapped(&recurrences)).map(Self).map_err(raised)
    }
}

#[pyclass(frozen, module = "chaosfit._core")]
pub struct Basis(pub chaosfit::Basis);

pub fn unwrapped(recurrences: &[Bound<Recurrence>]) -> Vec<chaosfit::Recurrence> {
    recurrences.iter().map(|recurrence| recurrence.get().0.clone()).collect()
}

#[pymethods]
impl Basis {
    #[new]
    fn new(recurrences: Vec<Bound<Recurrence>>, terms: &Terms) -> PyResult<Self> {
        chaosfit::Basis::new(unwrapped(&recurrences), terms.0.clone()).map(Self).map_err(raised)
    }

    fn __getnewargs__(&self) -> (Vec<Recurrence>, Terms) {
        (self.recurrences(), self.terms())
    }

    #[staticmethod]
    fn working_powers(terms: &Terms, ranges: Vec<(f64, f64)>) -> PyResult<Self> {
        internal::working_powers(&terms.0, &ranges).map(Self).map_err(raised)
    }

    #[getter]
    fn recurrences(&self) -> Vec<Recurrence> {
        self.0.recurrences().iter().cloned().map(Recurrence).collect()
    }

    #[getter]
    fn terms(&self) -> Terms {
        Terms(self.0.terms().clone())
    }

    fn gradient<'py>(
        &self,
        py: Python<'py>,
        points: Matrix,
        coefficients: Matrix,
    ) -> PyResult<Bound<'py, PyArray3<f64>>> {
        let (points, coefficients) = (points.as_array(), coefficients.as_array());
        let work = 8.0 * points.nrows() as f64 * coefficients.len() as f64;
        Ok(run(py, work, None, |context| {
            internal::gradient(&self.0, points, coefficients, context)
        })?
        .into_pyarray(py))
    }

    fn in_powers(
        &self,
        py: Python,
        coefficients: Vector,
        origins: Vec<f64>,
    ) -> PyResult<(Terms, Vec<f64>, Vec<f64>)> {
        let coefficients = coefficients.as_array();
        let (terms, values, sizes) =
            run(py, 0.0, None, |_| internal::written_in_powers(&self.0, coefficients, &origins))?;
        Ok((Terms(terms), values, sizes))
    }
}
