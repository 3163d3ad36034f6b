//! The candidate columns and the responses, scaled to unit length so that units do not matter.

use ndarray::{Array2, ArrayView2, Axis};

use super::updatable::{Response, UpdatableQr};
use crate::basis::Basis;
use crate::context::Context;
use crate::error::Result;
use crate::limits::copy;
use crate::lstsq::{Problem, Reduction, natural_length};
use crate::vector::{column, column_mut, norm, scale};

const ROUNDING: f64 = 1e-12;

pub(super) struct Candidates {
    /// The weighted design, or its triangle: both give the same sums of squares.
    pub columns: Array2<f64>,
    /// Each column's length before scaling.
    pub lengths: Vec<f64>,
    pub constant: Option<usize>,
    pub runs: usize,
    /// The mean weight, where the columns are those of an orthonormal basis.
    pub orthonormal_weight: Option<f64>,
    responses: Vec<Response>,
}

impl Candidates {
    pub fn of_runs(problem: &Problem, y: ArrayView2<f64>, context: &Context) -> Result<Self> {
        let (rows, mut y) = (0..problem.design.rows(), problem.centre(y, context)?);
        let mut columns = problem.design.to_matrix(context)?;
        problem.weigh(rows.clone(), columns.view_mut());
        problem.weigh(rows.clone(), y.values.view_mut());
        let outside = vec![0.0; y.offsets.len()];
        let all =
            Self::new(columns, &y.values, &outside, &y.offsets, problem.constant, problem.runs);
        let orthonormal = problem.design.basis().is_some_and(Basis::is_orthonormal);
        let mean_weight = rows.map(|row| problem.weight(row)).sum::<f64>() / problem.runs as f64;
        Ok(Self { orthonormal_weight: orthonormal.then_some(mean_weight), ..all })
    }

    /// Zeroes the columns of `basis` that are only rounding at these runs.
    pub fn without_rounding(mut self, basis: Option<&Basis>) -> Self {
        let least = ROUNDING * natural_length(&self.lengths, basis);
        for (index, _) in self.lengths.iter().enumerate().filter(|(_, length)| **length < least) {
            column_mut(&mut self.columns, index).fill(0.0);
        }
        self
    }

    pub fn of_triangle(reduced: &Reduction) -> Result<Self> {
        let (r, z) = reduced.triangle.view().split_at(Axis(1), reduced.triangle.nrows());
        let (r, z) = (copy(r, "the triangular factor")?, copy(z, "the responses")?);
        Ok(Self::new(r, &z, &reduced.leftovers, &reduced.offsets, reduced.constant, reduced.runs))
    }

    fn new(
        mut columns: Array2<f64>,
        y: &Array2<f64>,
        outside: &[f64],
        offsets: &[f64],
        constant: Option<usize>,
        runs: usize,
    ) -> Self {
        let lengths: Vec<f64> =
            (0..columns.ncols()).map(|index| normalize(column_mut(&mut columns, index))).collect();
        let level = constant.map_or(0.0, |constant| lengths[constant]);
        let response = |k: usize| Response::new(column(y, k), outside[k], offsets[k] * level);
        let responses = (0..y.ncols()).map(response).collect();
        Self { columns, lengths, constant, runs, orthonormal_weight: None, responses }
    }

    pub fn outputs(&self) -> usize {
        self.responses.len()
    }

    /// The empty model for one output.
    pub fn factorization(&self, output: usize, context: &Context) -> UpdatableQr<'_> {
        UpdatableQr::new(&self.columns, self.responses[output].clone(), context)
    }
}

/// Scales to unit length, or to zero where there is no length to speak of; returns the length.
pub(super) fn normalize(values: &mut [f64]) -> f64 {
    let length = norm(values);
    scale(values, if length.is_normal() { 1.0 / length } else { 0.0 });
    length
}
