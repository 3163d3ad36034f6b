//! What every method leaves behind: a factor W of the inverse Gram matrix, C = W Wᵀ.

use std::str::FromStr;

use ndarray::{Array2, ArrayView2};

use super::leverage::InverseFactor;
use crate::basis::Basis;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::linalg::product;
use crate::vector::{column, vectorized};

/// How to solve a least-squares problem.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The fastest route that is accurate on the data: Cholesky where it is safe, or else QR.
    #[default]
    Auto,
    /// Householder QR. A column that depends on earlier ones gets the coefficient 0.
    Qr,
    /// The singular value decomposition. Dependent columns get the solution of least norm.
    Svd,
    /// The Gram matrix's Cholesky factor, with refinement. Dependent columns are an error.
    Cholesky,
}

impl Method {
    /// The name that [`FromStr`] reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Qr => "qr",
            Self::Svd => "svd",
            Self::Cholesky => "cholesky",
        }
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let known = [Self::Auto, Self::Qr, Self::Svd, Self::Cholesky];
        known.into_iter().find(|method| method.name() == name).ok_or_else(|| {
            Error::Input(format!("method must be auto, qr, svd or cholesky, not {name:?}"))
        })
    }
}

/// A factorized design.
#[derive(Clone, Debug)]
pub struct Factorization {
    /// The method that was used; never `Auto`.
    pub method: Method,
    /// W, terms × terms. It is upper triangular unless the method is SVD.
    pub inverse: Array2<f64>,
    /// The number of independent columns.
    pub rank: usize,
    /// The columns that were left out because they depend on earlier ones.
    pub dropped: Vec<usize>,
    /// Each column's length.
    pub lengths: Vec<f64>,
    /// The diagonal of C for columns of unit length: 1 where a column is orthogonal to the rest.
    pub inflation: Vec<f64>,
    /// An estimate of the relative error in leverages.
    pub accuracy: f64,
}

impl Factorization {
    pub(super) fn new(method: Method, inverse: Array2<f64>, lengths: Vec<f64>) -> Self {
        let terms = lengths.len();
        let mut inflation = vec![0.0; terms];
        vectorized(
            #[inline(always)]
            || {
                for index in 0..terms {
                    let rows = if method == Method::Svd { terms } else { index + 1 };
                    for ((sum, entry), length) in
                        inflation.iter_mut().zip(&column(&inverse, index)[..rows]).zip(&lengths)
                    {
                        *sum += (entry * length) * (entry * length);
                    }
                }
            },
        );
        // The trace bounds the square of the condition number, near enough.
        let trace: f64 = inflation.iter().sum();
        let accuracy = f64::EPSILON * if method == Method::Cholesky { trace } else { trace.sqrt() };
        Self { method, inverse, rank: terms, dropped: vec![], lengths, inflation, accuracy }
    }

    /// W, with its structure.
    pub fn inverse_factor(&self) -> InverseFactor<'_> {
        InverseFactor { matrix: self.inverse.view(), triangular: self.method != Method::Svd }
    }

    /// √Cⱼⱼ, the standard errors for σ = 1; NaN for a dropped column.
    pub fn unit_errors(&self) -> Vec<f64> {
        let errors = self.inflation.iter().zip(&self.lengths);
        errors
            .map(
                |(&inflation, length)| {
                    if inflation > 0.0 { inflation.sqrt() / length } else { f64::NAN }
                },
            )
            .collect()
    }

    /// tr C.
    pub fn trace(&self) -> f64 {
        self.unit_errors().iter().filter(|error| !error.is_nan()).map(|error| error * error).sum()
    }

    /// C · values, and Wᵀ · values on the way there.
    pub(super) fn apply(
        &self,
        values: ArrayView2<f64>,
        context: &Context,
    ) -> Result<(Array2<f64>, Array2<f64>)> {
        let half = product(self.inverse.t(), values, context)?;
        Ok((product(self.inverse.view(), half.view(), context)?, half))
    }
}

/// How much of each column may be rounding error.
pub(super) struct Tolerances {
    pub lengths: Vec<f64>,
    /// A share of each column's length.
    pub relative: Vec<f64>,
}

impl Tolerances {
    pub fn new(mut lengths: Vec<f64>, basis: Option<&Basis>) -> Self {
        let least = natural_length(&lengths, basis);
        lengths.iter_mut().for_each(|length| *length = length.max(least));
        let mut relative = vec![f64::EPSILON * (64 + lengths.len()) as f64; lengths.len()];
        // Centring hides the rounding of inputs far from the origin: °C and K must stay dependent.
        for (tolerance, term) in
            relative.iter_mut().zip(basis.iter().flat_map(|basis| basis.terms().iter()))
        {
            let recurrences =
                term.iter().filter_map(|factor| Some(&basis?.recurrences()[factor.input()]));
            let distances = recurrences.map(|r| r.shift().abs() / r.scale());
            *tolerance += 4.0 * f64::EPSILON * distances.fold(0.0, f64::max);
        }
        Self { lengths, relative }
    }

    /// Whether the columns, combined with these weights into a vector of unit length, may owe
    /// all of it to rounding. This judges them as if scaled to unit length.
    pub fn is_noise(&self, combination: impl IntoIterator<Item = (usize, f64)>) -> bool {
        let errors = combination
            .into_iter()
            .map(|(index, weight)| weight * self.lengths[index] * self.relative[index]);
        let squares: f64 = errors.map(|error| error * error).sum();
        squares.is_nan() || squares >= 1.0
    }
}

/// The length against which a column's rounding counts, however short the column is. An orthonormal
/// polynomial is of size 1, so at its roots it is all rounding; plain powers have no such size.
pub(crate) fn natural_length(lengths: &[f64], basis: Option<&Basis>) -> f64 {
    let constant = |basis: &Basis| basis.terms().constant().map(|constant| lengths[constant]);
    basis.filter(|basis| basis.is_orthonormal()).and_then(constant).unwrap_or(0.0)
}
