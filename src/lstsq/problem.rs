//! A design with its weights, and responses made ready for it.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};

use super::design::Design;
use crate::context::Context;
use crate::error::{Result, ensure, ensure_finite};
use crate::limits::{MAX_WEIGHT, zeros};
use crate::vector::contiguous_mut;

/// The left-hand side of a least-squares problem.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    pub(crate) design: Design<'a>,
    pub(crate) weights: Option<&'a [f64]>,
    /// The column whose entries are all the same, and not zero.
    pub(crate) constant: Option<usize>,
    /// The runs of positive weight.
    pub(crate) runs: usize,
}

/// Responses less a multiple of the constant column, column-major.
///
/// A constant response then becomes exactly zero, and rounding errors scale with a response's
/// variation rather than with its level.
pub(crate) struct Centred {
    pub values: Array2<f64>,
    /// What each output's constant coefficient lacks.
    pub offsets: Vec<f64>,
}

impl<'a> Problem<'a> {
    /// A run of weight 0 counts for nothing. A basis knows its own constant term; for a matrix,
    /// `constant` names that column, if any.
    pub fn new<'b: 'a>(
        design: Design<'b>,
        weights: Option<&'a [f64]>,
        constant: Option<usize>,
    ) -> Result<Self> {
        let design = Design::trusted(design.basis(), design.data()).with_slopes(design.along());
        let mut runs = design.rows();
        if let Some(weights) = weights {
            ensure!(weights.len() == runs, "there are {} weights for {runs} runs", weights.len());
            for (row, weight) in weights.iter().enumerate() {
                ensure!(
                    *weight >= 0.0 && weight.is_finite(),
                    "weights must be finite and not negative, but row {row} has {weight}"
                );
                ensure!(
                    *weight <= MAX_WEIGHT,
                    "weights must be at most {MAX_WEIGHT:e}, but row {row} has {weight:e}; scale them all down"
                );
            }
            runs = weights.iter().filter(|weight| **weight > 0.0).count();
        }
        let constant = design.basis().map_or(constant, |basis| basis.terms().constant());
        let constant = constant.filter(|_| design.along().is_none());
        if let (Some(index), None) = (constant, design.basis()) {
            ensure!(index < design.columns(), "there is no column {index}");
            let values = design.data().index_axis_move(Axis(1), index);
            ensure!(
                values.iter().all(|v| *v == values[0] && *v != 0.0),
                "column {index} is not constant"
            );
        }
        Ok(Self { design, weights, constant, runs })
    }

    #[inline]
    pub(crate) fn weight(&self, row: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[row])
    }

    /// Scales the given rows, held in `block`, by the roots of their weights.
    pub(crate) fn weigh(&self, rows: Range<usize>, mut block: ArrayViewMut2<f64>) {
        if let Some(weights) = self.weights {
            let roots: Vec<f64> = weights[rows].iter().map(|weight| weight.sqrt()).collect();
            for column in block.columns_mut() {
                contiguous_mut(column)
                    .iter_mut()
                    .zip(&roots)
                    .for_each(|(value, root)| *value *= root);
            }
        }
    }

    /// Dᵀ · diag(weights) · values.
    pub(crate) fn project(&self, values: &Array2<f64>, context: &Context) -> Result<Array2<f64>> {
        let Some(weights) = self.weights else {
            return self.design.transpose_times(values, context);
        };
        let mut weighted = crate::limits::copy(values.view(), "the weighted responses")?;
        weighted *= &ndarray::aview1(weights).insert_axis(Axis(1));
        self.design.transpose_times(&weighted, context)
    }

    /// values − D · coefficients.
    pub(crate) fn residuals(
        &self,
        values: ArrayView2<f64>,
        coefficients: ArrayView2<f64>,
        context: &Context,
    ) -> Result<Array2<f64>> {
        let mut residuals = self.design.times(coefficients, context)?;
        residuals.zip_mut_with(&values, |fitted, value| *fitted = value - *fitted);
        Ok(residuals)
    }

    pub(crate) fn check_responses(&self, y: ArrayView2<f64>) -> Result<()> {
        let rows = self.design.rows();
        ensure!(y.nrows() == rows, "y has {} rows, but there are {rows} runs", y.nrows());
        ensure!(y.ncols() > 0, "y has no columns");
        ensure_finite(y, "y")
    }

    pub(crate) fn centre(&self, y: ArrayView2<f64>, context: &Context) -> Result<Centred> {
        self.check_responses(y)?;
        let mut values = zeros(y.nrows(), y.ncols(), "the responses")?;
        let level = match (self.constant, self.design.basis()) {
            _ if self.runs == 0 => None,
            (Some(index), None) => Some(self.design.data()[[0, index]]),
            (constant, _) => constant.map(|_| 1.0),
        };
        let groups = values.axis_chunks_iter_mut(Axis(1), 32).zip(y.axis_chunks_iter(Axis(1), 32));
        let offsets = context.map(groups, |(mut group, source)| {
            for rows in crate::context::pieces(0..source.nrows(), 256) {
                group.slice_mut(s![rows.clone(), ..]).assign(&source.slice(s![rows, ..]));
            }
            let columns = group.columns_mut().into_iter().map(contiguous_mut);
            Ok(columns
                .map(|values| level.map_or(0.0, |level| self.remove_middle(values) / level))
                .collect::<Vec<_>>())
        })?;
        Ok(Centred { values, offsets: offsets.concat() })
    }

    /// Subtracts the weighted mean, which is formed so as to be exact for equal values.
    fn remove_middle(&self, values: &mut [f64]) -> f64 {
        let counted = || values.iter().enumerate().filter(|(row, _)| self.weight(*row) > 0.0);
        let first = counted().next().map_or(0.0, |(_, value)| *value);
        let total = self.weights.map_or(self.runs as f64, |weights| weights.iter().sum());
        let share = 1.0 / total;
        let mean = first
            + counted()
                .map(|(row, value)| (value - first) * (self.weight(row) * share))
                .sum::<f64>();
        values.iter_mut().for_each(|value| *value -= mean);
        mean
    }
}
