//! The inverse Gram matrix C of a design, as runs enter and leave.
//!
//! For rows x and i write d(x, i) = xᵀCi and φ(x, i) = xᵀCΩCi, where tr ΩC is the criterion of an
//! A or S design. Putting x in the place of i multiplies det C⁻¹ by
//! ρ = (1 + d(x, x))(1 − d(i, i)) + d(x, i)², and lowers tr ΩC by
//! [(1 − d(i, i)) φ(x, x) + 2 d(x, i) φ(x, i) − (1 + d(x, x)) φ(i, i)] / ρ.

use nalgebra::{DMatrix, DVector};
use ndarray::{Array2, ArrayView2};

use crate::context::Context;
use crate::error::{Error, Result};
use crate::limits::zeros;
use crate::linalg::{Into, cholesky, gram_into, invert_upper, mirror_upper, outer_of_upper};
use crate::lstsq::{Design, Method, Problem, Reduction};
use crate::vector::vectorized;

/// An exchange must gain more than rounding could.
pub(super) const LEAST_GAIN: f64 = 1e-9;
/// Added to the Gram matrix of a start that does not determine every term.
pub(super) const RIDGE: f64 = 1e-7;

/// The products of a new row x and a leaving row i, under d or under φ.
#[derive(Clone, Copy, Default)]
pub(super) struct Products {
    pub new: f64,
    pub cross: f64,
    pub old: f64,
}

/// The share by which an exchange improves the criterion; `trace` is φ and tr ΩC, unless that
/// criterion is the determinant.
#[inline(always)]
pub(super) fn gain(d: Products, trace: Option<(Products, f64)>) -> f64 {
    let ratio = (1.0 + d.new) * (1.0 - d.old) + d.cross * d.cross;
    match trace {
        None => ratio - 1.0,
        Some(_) if ratio < 1e-6 => -1.0,
        Some((phi, total)) => {
            ((1.0 - d.old) * phi.new + 2.0 * d.cross * phi.cross - (1.0 + d.new) * phi.old)
                / (ratio * total)
        }
    }
}

pub(super) struct Information {
    pub inverse: DMatrix<f64>,
    /// ln det C, per term.
    pub log_determinant: f64,
    /// Whether a ridge was needed.
    pub singular: bool,
}

impl Information {
    /// For the Gram matrix `base` plus that of `rows`.
    pub fn new(base: &Array2<f64>, rows: ArrayView2<f64>, context: &Context) -> Result<Self> {
        let (terms, mut gram) =
            (base.nrows(), crate::limits::copy(base.view(), "the Gram matrix")?);
        gram_into(gram.view_mut(), Into::Add, rows, context)?;
        let typical = (gram.diag().sum() / terms as f64).max(1.0);
        for ridge in [0.0, RIDGE * typical] {
            let mut r = gram.clone();
            r.diag_mut().map_inplace(|entry| *entry += ridge);
            match cholesky(&mut r, context) {
                Err(Error::Rank { .. }) => continue,
                other => other?,
            }
            let mut inverse = outer_of_upper(invert_upper(r.view(), context)?.view(), context)?;
            if ridge == 0.0 && !inverse.diag().iter().zip(gram.diag()).all(|(c, g)| c * g < 1e11) {
                continue;
            }
            mirror_upper(inverse.view_mut());
            let log_determinant =
                -2.0 * r.diag().iter().map(|entry| entry.ln()).sum::<f64>() / terms as f64;
            let inverse = DMatrix::from_vec(terms, terms, inverse.into_raw_vec_and_offset().0);
            return Ok(Self { inverse, log_determinant, singular: ridge > 0.0 });
        }
        Err(Error::Input(crate::lstsq::OVERFLOW.into()))
    }

    /// C · row.
    pub fn times(&self, row: &[f64]) -> DVector<f64> {
        matrix_times(&self.inverse, row)
    }

    /// Adds (`sign` +1) or removes (−1) a row whose product with C is `image`, and whose d is
    /// `own`. Returns the multiple of image · imageᵀ that was added to C.
    pub fn update(&mut self, image: &DVector<f64>, own: f64, sign: f64) -> f64 {
        let factor = -sign / (1.0 + sign * own);
        vectorized(
            #[inline(always)]
            || {
                for (column, entry) in
                    self.inverse.as_mut_slice().chunks_exact_mut(image.len()).zip(image.as_slice())
                {
                    column
                        .iter_mut()
                        .zip(image.as_slice())
                        .for_each(|(c, g)| *c += factor * entry * g);
                }
            },
        );
        factor
    }
}

/// A symmetric matrix times a vector.
pub(super) fn matrix_times(matrix: &DMatrix<f64>, vector: &[f64]) -> DVector<f64> {
    DVector::from_iterator(
        vector.len(),
        matrix
            .as_slice()
            .chunks_exact(vector.len())
            .map(|column| crate::vector::dot(column, vector)),
    )
}

/// The upper triangle of the Gram matrix of `rows`.
pub(super) fn gram_of(rows: ArrayView2<f64>, context: &Context) -> Result<Array2<f64>> {
    let mut gram = zeros(rows.ncols(), rows.ncols(), "the Gram matrix")?;
    gram_into(gram.view_mut(), Into::Replace, rows, context).map(|()| gram)
}

/// The rank of `rows`, and the W that gives them orthonormal columns.
pub(super) fn whitening(rows: ArrayView2<f64>, context: &Context) -> Result<(usize, Array2<f64>)> {
    let problem = Problem::new(Design::matrix(rows)?, None, None)?;
    let mut reduced =
        Reduction::from_problem(&problem, zeros(rows.nrows(), 1, "y")?.view(), context)?;
    reduced.runs = reduced.runs.max(rows.ncols());
    let factorization = reduced.solve(Method::Qr, None, context)?.0;
    Ok((factorization.rank, factorization.inverse))
}
