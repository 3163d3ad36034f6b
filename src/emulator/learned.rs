//! What an emulator learned, for a summary.

use ndarray::{Array2, ArrayView2, Axis};

use super::Asking;
use super::candidates::leading_directions;
use super::warp::{Warp, mean_and_spread};
use crate::error::Result;

/// Of the leading member, but for the weights.
#[derive(Clone, Debug)]
pub struct Learned {
    /// Each member's form and weight.
    pub members: Vec<(String, f64)>,
    /// The factor by which slopes or a cheap model lowered the held runs' squared error.
    pub help: f64,
    /// The leading member's first column; the cheap model's prediction follows the inputs.
    pub first: usize,
    /// For each input and then the output, the power that is taken of a variable of one sign, and
    /// the curvature of the warp, in standard deviations.
    pub powers: Vec<Option<f64>>,
    pub curvatures: Vec<f64>,
    /// Each direction's share of the mean squared slope, the greatest first.
    pub shares: Vec<f64>,
    /// Warped and standardized inputs × directions.
    pub directions: Array2<f64>,
    /// Points × directions.
    pub coordinates: Array2<f64>,
}

impl Asking<'_> {
    /// The directions are those of the slopes at `x`.
    pub fn learned(&self, x: ArrayView2<f64>) -> Result<Learned> {
        self.emulator.check(x)?;
        let member = &self.emulator.members[0].2;
        let mut points = member.warped(self.emulator.seen(x, self.context)?.view()).0;
        let mut slopes = member.model.gradients(points.view(), self.context)?;
        for (mut values, mut slopes) in points.axis_iter_mut(Axis(1)).zip(slopes.columns_mut()) {
            let (mean, spread) = mean_and_spread(values.view());
            values.mapv_inplace(|value| (value - mean) / spread);
            slopes *= spread;
        }
        let (shares, directions) = leading_directions(slopes.view(), self.context)?;
        let warps = || member.inputs.iter().chain([&member.output]);
        Ok(Learned {
            members: self
                .emulator
                .members
                .iter()
                .map(|(weight, form, _)| (form.name(), *weight))
                .collect(),
            help: self.emulator.help,
            first: member.first,
            powers: warps().map(Warp::power).collect(),
            curvatures: warps().map(|warp| warp.bend - warp.straight()).collect(),
            shares,
            coordinates: points.dot(&directions),
            directions,
        })
    }
}
