//! The candidate columns and the responses, scaled to unit length so that units do not matter.

use ndarray::{Array2, ArrayView2, Axis, aview1};

use super::updatable::{Products, Response, UpdatableQr};
use crate::basis::Basis;
use crate::context::Context;
use crate::error::Result;
use crate::limits::copy;
use crate::lstsq::{Problem, Reduction, natural_length};
use crate::vector::{column, column_mut, norm, scale};

const ROUNDING: f64 = 1e-12;
/// Past so many entries, reading the columns takes longer than a pass over their terms' tree.
const CACHED_ENTRIES: usize = 1 << 16;

pub(super) struct Candidates<'a> {
    /// The weighted design, or its triangle: both give the same sums of squares.
    pub columns: Array2<f64>,
    /// Each column's length before scaling.
    pub lengths: Vec<f64>,
    pub constant: Option<usize>,
    pub runs: usize,
    /// The mean weight, where the columns are those of an orthonormal basis.
    pub orthonormal_weight: Option<f64>,
    responses: Vec<Response>,
    products: Option<Box<Products<'a>>>,
}

impl<'a> Candidates<'a> {
    pub fn of_runs(problem: &Problem<'a>, y: ArrayView2<f64>, context: &Context) -> Result<Self> {
        let (rows, mut y) = (0..problem.design.rows(), problem.centre(y, context)?);
        let mut columns = problem.design.to_matrix(context)?;
        problem.weigh(rows.clone(), columns.view_mut());
        problem.weigh(rows.clone(), y.values.view_mut());
        let outside = vec![0.0; y.offsets.len()];
        let all =
            Self::new(columns, &y.values, &outside, &y.offsets, problem.constant, problem.runs);
        let orthonormal = problem.design.basis().is_some_and(Basis::is_orthonormal);
        let mean_weight = rows.map(|row| problem.weight(row)).sum::<f64>() / problem.runs as f64;
        let all = Self { orthonormal_weight: orthonormal.then_some(mean_weight), ..all };
        Ok(all.without_rounding(problem.design.basis()).by_tree(*problem, context.quiet()))
    }

    fn by_tree(self, problem: Problem<'a>, context: Context) -> Self {
        // Plain powers may have any size, and a product with them could underflow.
        let is_tame = problem.design.plain_basis().is_some_and(Basis::is_orthonormal);
        if !is_tame || self.columns.len() <= CACHED_ENTRIES {
            return self;
        }
        let unit = |(index, length): (usize, &f64)| {
            let is_zeroed = column(&self.columns, index).iter().all(|value| *value == 0.0);
            if is_zeroed { 0.0 } else { length.recip() }
        };
        let units: Vec<f64> = self.lengths.iter().enumerate().map(unit).collect();
        let products = move |values: &[f64]| {
            let mut values = copy(aview1(values).insert_axis(Axis(1)), "a direction")?;
            problem.weigh(0..values.len(), values.view_mut());
            let sums = problem.design.transpose_times(&values, &context)?;
            Ok(column(&sums, 0).iter().zip(&units).map(|(sum, unit)| sum * unit).collect())
        };
        Self { products: Some(Box::new(products)), ..self }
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
        Self {
            columns,
            lengths,
            constant,
            runs,
            orthonormal_weight: None,
            responses,
            products: None,
        }
    }

    pub fn outputs(&self) -> usize {
        self.responses.len()
    }

    /// The empty model for one output.
    pub fn factorization(&self, output: usize, context: &Context) -> UpdatableQr<'_> {
        UpdatableQr::new(&self.columns, self.responses[output].clone(), context)
            .with_products(self.products.as_deref())
    }
}

/// Scales to unit length, or to zero where there is no length to speak of; returns the length.
pub(super) fn normalize(values: &mut [f64]) -> f64 {
    let length = norm(values);
    scale(values, if length.is_normal() { 1.0 / length } else { 0.0 });
    length
}
