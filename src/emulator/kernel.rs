//! Covariances between points, and their slopes. A kernel is a sum of parts.

use std::array::from_fn;

use ndarray::{Array2, ArrayView1, ArrayView2, ShapeBuilder};

use crate::linalg::{Into, multiply};
use crate::vector::{column, dot, exp_of_negative, vectorized};

/// The features in one pass over the centres, which share a division.
const FUSED: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// Matérn's of order 5/2, for an output with two derivatives.
    Matern,
    /// Π (1 − shareⱼ rⱼ²/(1 + rⱼ²)). Small shares make it a sum of effects of one input each, and
    /// then of two, which needs far fewer runs than a function of all inputs at once.
    Product,
}

/// Its fields are the parameters that are learned. It sees each input over a length of its own, or
/// else only a few mixtures of them.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub shape: Shape,
    pub log_amplitude: f64,
    /// −ln of each input's length; none where there are directions.
    pub log_scales: Vec<f64>,
    /// Inputs × directions.
    pub directions: Array2<f64>,
    /// ln(share / (1 − share)) of each input of a product.
    pub log_odds: Vec<f64>,
}

/// A part between any point and some centres.
pub(super) struct Centred<'a> {
    part: &'a Part,
    /// The centres' features.
    pub centres: Array2<f64>,
    amplitude: f64,
    pub shares: Vec<f64>,
}

impl Part {
    pub fn along_inputs(shape: Shape, log_amplitude: f64, log_scales: Vec<f64>) -> Self {
        let directions = Array2::zeros((log_scales.len(), 0));
        Self { shape, log_amplitude, log_scales, directions, log_odds: vec![] }
    }

    /// The coordinates in which distances count, column-major.
    pub fn features(&self, points: ArrayView2<f64>) -> Array2<f64> {
        if self.log_scales.is_empty() {
            let mut mixed = Array2::zeros((points.nrows(), self.directions.ncols()).f());
            // Entry by entry, so that a point's value does not depend on its neighbours in a batch.
            for ((input, direction), weight) in self.directions.indexed_iter() {
                mixed.column_mut(direction).scaled_add(*weight, &points.column(input));
            }
            return mixed;
        }
        let scales: Vec<f64> = self.log_scales.iter().map(|log| log.exp()).collect();
        Array2::from_shape_fn(points.dim().f(), |(row, input)| points[[row, input]] * scales[input])
    }

    /// Adds slopes in the features to those in the points.
    pub fn add_chained(&self, slopes: ArrayView2<f64>, total: &mut Array2<f64>) {
        if self.log_scales.is_empty() {
            return multiply(total.view_mut(), Into::Add, slopes, self.directions.t());
        }
        for (input, log) in self.log_scales.iter().enumerate() {
            total.column_mut(input).scaled_add(log.exp(), &slopes.column(input));
        }
    }

    /// A Matérn part's variance of the slope along an input.
    pub fn slope_variance(&self, input: usize) -> f64 {
        let mixed = self.directions.row(input).pow2().sum();
        let square = self.log_scales.get(input).map_or(mixed, |log| (2.0 * log).exp());
        5.0 / 3.0 * self.log_amplitude.exp() * square
    }

    pub fn centred(&self, centres: ArrayView2<f64>) -> Centred<'_> {
        let shares = self.log_odds.iter().map(|odds| 1.0 / (1.0 + (-odds).exp())).collect();
        Centred {
            part: self,
            centres: self.features(centres),
            amplitude: self.log_amplitude.exp(),
            shares,
        }
    }
}

impl Centred<'_> {
    /// The covariances of a point, given as features, with the first centres. `slopes` get what
    /// [`Self::pull`] needs: the slopes in r², or a product's values.
    pub fn row(&self, point: ArrayView1<f64>, values: &mut [f64], slopes: &mut [f64]) {
        let (amplitude, shape) = (self.amplitude, self.part.shape);
        vectorized(
            #[inline(always)]
            || {
                values.fill(if shape == Shape::Product { amplitude } else { 0.0 });
                let whole = point.len() - point.len() % FUSED;
                for first in (0..whole).step_by(FUSED) {
                    self.take_in::<FUSED>(point, first, values);
                }
                for feature in whole..point.len() {
                    self.take_in::<1>(point, feature, values);
                }
                match shape {
                    Shape::Product => slopes.copy_from_slice(values),
                    Shape::Matern => {
                        for (value, slope) in values.iter_mut().zip(slopes) {
                            let r = (5.0 * *value).sqrt();
                            let decay = amplitude * exp_of_negative(r);
                            *value = (1.0 + r + r * r * (1.0 / 3.0)) * decay;
                            *slope = (-5.0 / 6.0) * (1.0 + r) * decay;
                        }
                    }
                }
            },
        );
    }

    /// Adds `N` features to the squared distances, or multiplies a product by their factors.
    #[inline(always)]
    #[allow(clippy::needless_range_loop)] // One index for N + 1 slices lets the loop vectorize.
    fn take_in<const N: usize>(&self, point: ArrayView1<f64>, first: usize, values: &mut [f64]) {
        let own: [f64; N] = from_fn(|k| point[first + k]);
        let centres: [&[f64]; N] = from_fn(|k| &column(&self.centres, first + k)[..values.len()]);
        if self.shares.is_empty() {
            for row in 0..values.len() {
                for k in 0..N {
                    values[row] += (own[k] - centres[k][row]) * (own[k] - centres[k][row]);
                }
            }
            return;
        }
        let kept: [f64; N] = from_fn(|k| 1.0 - self.shares[first + k]);
        for row in 0..values.len() {
            let (mut above, mut below) = (1.0, 1.0);
            for k in 0..N {
                let square = (own[k] - centres[k][row]) * (own[k] - centres[k][row]);
                (above, below) = (above * (1.0 + kept[k] * square), below * (1.0 + square));
            }
            values[row] *= above / below;
        }
    }

    /// Calls `each(feature, slope in it, slope in its share)` for Σ weightₖ·covarianceₖ at a point.
    /// `pulls` are the weights times the `slopes` of [`Self::row`].
    pub fn pull(
        &self,
        point: ArrayView1<f64>,
        pulls: &[f64],
        mut each: impl FnMut(usize, f64, f64),
    ) {
        if self.shares.is_empty() {
            let total = ndarray::aview1(pulls).sum();
            for (feature, own) in point.iter().enumerate() {
                each(
                    feature,
                    2.0 * (own * total - dot(pulls, column(&self.centres, feature))),
                    0.0,
                );
            }
            return;
        }
        let (mut in_feature, mut in_share) = (vec![0.0; pulls.len()], vec![0.0; pulls.len()]);
        for (feature, (&own, &share)) in point.iter().zip(&self.shares).enumerate() {
            let targets = in_feature.iter_mut().zip(&mut in_share);
            vectorized(
                #[inline(always)]
                || {
                    for ((first, second), centre) in targets.zip(column(&self.centres, feature)) {
                        let gap = own - centre;
                        let whole = 1.0 + gap * gap;
                        *first = gap / (whole * (whole - share * gap * gap));
                        *second = *first * gap * whole;
                    }
                },
            );
            each(feature, -2.0 * share * dot(pulls, &in_feature), -dot(pulls, &in_share));
        }
    }
}
