//! NumPy arrays as the crate's views, without copies, and checks of their values.

use chaosfit::internal::{self, Design, InverseFactor, Problem};
use ndarray::{ArrayView, ArrayView2, Dimension, Ix1, Ix2};
use numpy::{PyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::basis::Basis;

pub type Vector<'py> = Readable<'py, Ix1>;
pub type Matrix<'py> = Readable<'py, Ix2>;
pub type NewVector<'py> = Bound<'py, PyArray1<f64>>;
pub type NewMatrix<'py> = Bound<'py, PyArray2<f64>>;

/// A float array that is safe to view. Unpickled arrays can be unaligned; those are copied, as
/// are vectors with gaps.
pub struct Readable<'py, D: Dimension>(PyReadonlyArray<'py, f64, D>);

impl<'py, D: Dimension + 'py> FromPyObject<'_, 'py> for Readable<'py, D> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let array = object.cast::<PyArray<f64, D>>()?;
        if array.is_aligned() && (array.ndim() > 1 || array.is_contiguous()) {
            return Ok(Self(array.try_readonly()?));
        }
        Ok(Self(object.call_method0("copy")?.extract()?))
    }
}

impl<D: Dimension> Readable<'_, D> {
    pub fn as_array(&self) -> ArrayView<'_, f64, D> {
        self.0.as_array()
    }
}

pub fn slice<'a>(vector: &'a Vector) -> PyResult<&'a [f64]> {
    Ok(vector.0.as_slice()?)
}

pub fn optional<'a>(vector: &'a Option<Vector>) -> PyResult<Option<&'a [f64]>> {
    vector.as_ref().map(slice).transpose()
}

#[pyfunction]
pub fn all_finite(values: Matrix) -> bool {
    internal::all_finite(values.as_array())
}

#[pyfunction]
pub fn all_within(values: Matrix, low: Vector, high: Vector) -> PyResult<bool> {
    Ok(internal::all_within(values.as_array(), slice(&low)?, slice(&high)?))
}

/// A basis and its points, or no basis and a matrix; then the matrix's constant column.
#[derive(FromPyObject)]
pub struct Source<'py> {
    basis: Option<Bound<'py, Basis>>,
    data: Matrix<'py>,
    constant: Option<usize>,
}

impl Source<'_> {
    /// What can cross to another thread.
    pub fn view(&self) -> SourceView<'_> {
        SourceView {
            basis: self.basis.as_ref().map(|basis| &basis.get().0),
            data: self.data.as_array(),
            constant: self.constant,
        }
    }
}

#[derive(Clone, Copy)]
pub struct SourceView<'a> {
    pub basis: Option<&'a chaosfit::Basis>,
    pub data: ArrayView2<'a, f64>,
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
pub struct Factor<'py> {
    matrix: Matrix<'py>,
    triangular: bool,
}

impl Factor<'_> {
    pub fn view(&self) -> InverseFactor<'_> {
        InverseFactor { matrix: self.matrix.as_array(), triangular: self.triangular }
    }
}

#[derive(FromPyObject)]
pub struct Runs<'py> {
    #[pyo3(attribute("X"))]
    pub points: Matrix<'py>,
    pub y: Matrix<'py>,
    pub weights: Option<Vector<'py>>,
}
