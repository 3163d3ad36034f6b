//! NumPy arrays as the crate's views, without copies.

use chaosfit::internal::{Design, InverseFactor, Problem};
use ndarray::ArrayView2;
use numpy::{PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::basis::Basis;
use crate::errors::refused;

pub type Vector<'py> = PyReadonlyArray1<'py, f64>;
pub type Matrix<'py> = PyReadonlyArray2<'py, f64>;
pub type NewVector<'py> = Bound<'py, PyArray1<f64>>;
pub type NewMatrix<'py> = Bound<'py, PyArray2<f64>>;

pub fn slice<'a>(vector: &'a Vector) -> PyResult<&'a [f64]> {
    vector.as_slice().map_err(|_| refused("a vector must be contiguous and aligned"))
}

pub fn optional<'a>(vector: &'a Option<Vector>) -> PyResult<Option<&'a [f64]>> {
    vector.as_ref().map(slice).transpose()
}

/// A basis and its points, or no basis and a matrix; then the matrix's constant column.
#[derive(FromPyObject)]
pub struct Source<'py>(Option<Bound<'py, Basis>>, Matrix<'py>, Option<usize>);

impl Source<'_> {
    /// What can cross to another thread.
    pub fn view(&self) -> SourceView<'_> {
        SourceView {
            basis: self.0.as_ref().map(|basis| &basis.get().0),
            data: self.1.as_array(),
            constant: self.2,
        }
    }
}

#[derive(Clone, Copy)]
pub struct SourceView<'a> {
    basis: Option<&'a chaosfit::Basis>,
    data: ArrayView2<'a, f64>,
    constant: Option<usize>,
}

impl<'a> SourceView<'a> {
    pub fn design(self) -> chaosfit::Result<Design<'a>> {
        match self.basis {
            Some(basis) => Design::polynomial(basis, self.data),
            None => Design::matrix(self.data),
        }
    }

    pub fn problem(self, weights: Option<&'a [f64]>) -> chaosfit::Result<Problem<'a>> {
        Problem::new(self.design()?, weights, self.constant)
    }

    pub fn terms(self) -> usize {
        self.basis.map_or(self.data.ncols(), |basis| basis.terms().len())
    }

    /// The multiplications in a product of the design with this many vectors.
    pub fn work(self, vectors: usize) -> f64 {
        self.data.nrows() as f64 * (self.terms() + self.data.ncols()) as f64 * vectors as f64
    }
}

/// W, and whether it is upper triangular.
#[derive(FromPyObject)]
pub struct Factor<'py>(Matrix<'py>, bool);

impl Factor<'_> {
    pub fn view(&self) -> InverseFactor<'_> {
        InverseFactor { matrix: self.0.as_array(), triangular: self.1 }
    }
}
