//! Any number of runs reduced to a triangle, in parts that merge.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis, s};

use super::design::{BLOCK_ROWS, OVERFLOW};
use super::factor::{Factorization, Method, Tolerances};
use super::householder::fold;
use super::problem::{Centred, Problem};
use crate::basis::Basis;
use crate::context::{Context, pieces};
use crate::error::{Error, Result, ensure};
use crate::limits::{copy, zeros};
use crate::linalg::{claim, strips};
use crate::vector::{add_scaled, all_finite, column_pair, contiguous, norm};

/// Above this many terms, threads share the columns of one triangle rather than keep one each.
pub(super) const WIDE: usize = 1024;

/// The R of the QR factorization of a design with its responses beside it.
///
/// It holds terms × terms numbers however many runs went into it. A part may be empty, shorter
/// than the number of terms, or rank-deficient.
#[derive(Clone, Debug)]
pub struct Reduction {
    /// Terms × (terms + outputs): R, then Qᵀy for the centred responses.
    pub triangle: Array2<f64>,
    /// The norm of each response's part outside the triangle's rows.
    pub leftovers: Vec<f64>,
    pub offsets: Vec<f64>,
    pub constant: Option<usize>,
    pub runs: usize,
    /// The relative error in RᵀR of any part that came from a Gram matrix; 0 where none did.
    pub gram_error: f64,
}

impl Reduction {
    pub fn from_problem(problem: &Problem, y: ArrayView2<f64>, context: &Context) -> Result<Self> {
        Self::reduce(problem, &problem.centre(y, context)?, None, context)
    }

    /// A `penalty` joins the diagonal of RᵀR.
    pub(super) fn reduce(
        problem: &Problem,
        y: &Centred,
        penalty: Option<&[f64]>,
        context: &Context,
    ) -> Result<Self> {
        let (rows, terms, outputs) =
            (problem.design.rows(), problem.design.columns(), y.offsets.len());
        let wide = terms + outputs > WIDE;
        let inner = context.parallel_if(wide);
        let task = |rows: Range<usize>| {
            let mut part = Self {
                triangle: zeros(terms, terms + outputs, "the triangular factor")?,
                leftovers: vec![0.0; outputs],
                offsets: y.offsets.clone(),
                constant: problem.constant,
                runs: 0,
                gram_error: 0.0,
            };
            strips(part.triangle.view_mut()).for_each(|(columns, strip)| {
                claim(strip.slice_move(s![..columns.end.min(terms), ..]))
            });
            if let Some(penalty) = penalty.filter(|_| rows.start == 0) {
                part.triangle
                    .diag_mut()
                    .iter_mut()
                    .zip(penalty)
                    .for_each(|(entry, p)| *entry = p.sqrt());
            }
            let mut buffer =
                zeros(rows.len().min(block_rows(terms)), terms + outputs, "a block of the design")?;
            for rows in pieces(rows, block_rows(terms)) {
                let mut block = buffer.slice_mut(s![..rows.len(), ..]);
                problem.design.fill(rows.start, block.slice_mut(s![.., ..terms]));
                block.slice_mut(s![.., terms..]).assign(&y.values.slice(s![rows.clone(), ..]));
                problem.weigh(rows.clone(), block.view_mut());
                part.absorb(block, &inner)?;
                context.advance(rows.len())?;
            }
            Ok(part)
        };
        context.stage("factorizing", rows);
        // A merge costs as much as a third as many runs as there are terms.
        let piece = if wide { rows } else { (rows / 32).clamp(512, 65_536).max(4 * terms + 64) };
        let whole = context.reduce(0..rows, piece, &task, &|a: Self, b| a.merge(b, &inner))?;
        ensure!(
            pieces(0..terms + outputs, 64).all(|columns| all_finite(
                whole.triangle.slice(s![..columns.end.min(terms), columns])
            )),
            "{OVERFLOW}"
        );
        Ok(Self { runs: problem.runs, ..whole })
    }

    fn absorb(&mut self, mut block: ndarray::ArrayViewMut2<f64>, context: &Context) -> Result<()> {
        // The block may lack leading columns, where it is known to be zero.
        let skipped = self.triangle.ncols() - block.ncols();
        fold(self.triangle.slice_mut(s![skipped.., skipped..]), block.view_mut(), context)?;
        let remains = block.slice(s![.., self.triangle.nrows() - skipped..]);
        for (leftover, remains) in self.leftovers.iter_mut().zip(remains.columns()) {
            *leftover = leftover.hypot(norm(contiguous(remains)));
        }
        Ok(())
    }

    pub fn merge(mut self, mut other: Self, context: &Context) -> Result<Self> {
        ensure!(
            self.triangle.dim() == other.triangle.dim() && self.constant == other.constant,
            "only reductions with the same terms and outputs can be merged"
        );
        if self.runs < other.runs {
            std::mem::swap(&mut self, &mut other);
        }
        other.move_offsets(&self.offsets);
        let terms = self.triangle.nrows();
        for rows in pieces(0..terms, (terms / 4).max(96)) {
            self.absorb(other.triangle.slice_mut(s![rows.clone(), rows.start..]), context)?;
        }
        self.leftovers
            .iter_mut()
            .zip(other.leftovers)
            .for_each(|(own, other)| *own = own.hypot(other));
        self.runs += other.runs;
        self.gram_error = self.gram_error.max(other.gram_error);
        Ok(self)
    }

    /// Restates the responses as centred on other offsets.
    fn move_offsets(&mut self, offsets: &[f64]) {
        let Some(constant) = self.constant else { return };
        let terms = self.triangle.nrows();
        for (output, (own, new)) in self.offsets.iter_mut().zip(offsets).enumerate() {
            let [response, constant] = column_pair(&mut self.triangle, terms + output, constant);
            add_scaled(response, *own - new, constant);
            *own = *new;
        }
    }

    /// The factorization and the coefficients. `basis` says how precisely the columns are known.
    pub(crate) fn solve(
        &self,
        method: Method,
        basis: Option<&Basis>,
        context: &Context,
    ) -> Result<(Factorization, Array2<f64>)> {
        let (factorization, mut coefficients, offsets) =
            self.solve_centred(method, basis, context)?;
        add_offsets(&mut coefficients, self.constant, &offsets);
        Ok((factorization, coefficients))
    }

    /// As `solve`, but the coefficients lack the offsets that are returned beside them.
    pub(super) fn solve_centred(
        &self,
        method: Method,
        basis: Option<&Basis>,
        context: &Context,
    ) -> Result<(Factorization, Array2<f64>, Vec<f64>)> {
        let terms = self.triangle.nrows();
        if self.runs < terms {
            return Err(Error::TooFewRuns { runs: self.runs, terms });
        }
        let (r, z) = self.triangle.view().split_at(Axis(1), terms);
        let tolerances =
            Tolerances::new(r.columns().into_iter().map(|c| norm(contiguous(c))).collect(), basis);
        let (mut factorization, coefficients) = match method {
            Method::Svd => super::svd::solve(r, z, tolerances, context)?,
            _ => super::rank::solve(r, copy(z, "the responses")?, tolerances, context)?,
        };
        if self.gram_error > 0.0 && factorization.method == Method::Qr {
            factorization.method = Method::Cholesky;
            factorization.accuracy = factorization.accuracy.max(self.gram_error);
        }
        if let (Method::Cholesky, Some(&column)) = (method, factorization.dropped.first()) {
            return Err(Error::Rank { column });
        }
        // An offset belongs to the constant only if the solution may use that column freely.
        let constant_is_bound = match method {
            Method::Svd => factorization.rank < terms,
            _ => self.constant.is_some_and(|constant| factorization.dropped.contains(&constant)),
        };
        if constant_is_bound && self.offsets.iter().any(|offset| *offset != 0.0) {
            let mut plain = self.clone();
            plain.move_offsets(&vec![0.0; self.offsets.len()]);
            return plain.solve_centred(method, basis, context);
        }
        Ok((factorization, coefficients, self.offsets.clone()))
    }
}

pub(super) fn add_offsets(
    coefficients: &mut Array2<f64>,
    constant: Option<usize>,
    offsets: &[f64],
) {
    if let Some(constant) = constant {
        coefficients
            .row_mut(constant)
            .iter_mut()
            .zip(offsets)
            .for_each(|(value, offset)| *value += offset);
    }
}

/// Taller blocks repay the passes over a triangle that no longer fits in the cache.
pub(super) fn block_rows(terms: usize) -> usize {
    if terms > WIDE { 4 * BLOCK_ROWS } else { 2 * BLOCK_ROWS }
}
