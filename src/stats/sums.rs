//! Totals over the runs, in parts that merge.

use ndarray::{ArrayView1, ArrayView2};

use super::Quality;
use super::runs::loo_residual;
use crate::context::{Context, pieces};
use crate::error::{Result, ensure};
use crate::vector::{dot, norm};

/// All that [`Quality`](super::Quality) needs to know of one output's runs.
///
/// Sums of squares are kept as their roots, which neither overflow nor underflow.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sums {
    /// The runs of positive weight.
    pub runs: f64,
    /// Σ w.
    pub weight: f64,
    /// Σ ln w.
    pub log_weight: f64,
    /// The weighted mean of y.
    pub mean: f64,
    /// √Σ w (y − mean)².
    pub spread: f64,
    /// √Σ w r².
    pub residual: f64,
    /// √Σ w e², for the leave-one-out residuals e.
    pub loo: f64,
    /// Σ √w |r|.
    pub absolute: f64,
}

const CHUNK: usize = 2048;

impl Sums {
    /// The totals of each column of `y` and of its residuals.
    pub fn of_outputs(
        y: ArrayView2<f64>,
        residuals: ArrayView2<f64>,
        leverages: &[f64],
        weights: Option<&[f64]>,
        context: &Context,
    ) -> Result<Vec<Self>> {
        let rows = y.nrows();
        ensure!(
            residuals.dim() == y.dim()
                && leverages.len() == rows
                && weights.is_none_or(|w| w.len() == rows),
            "y, the residuals, the leverages and the weights must have the same runs"
        );
        let mut totals = vec![Self::default(); y.ncols()];
        let tiles = pieces(0..rows, CHUNK)
            .flat_map(|rows| pieces(0..y.ncols(), 32).map(move |outputs| (rows.clone(), outputs)));
        let parts = context.map(tiles, |(rows, outputs)| {
            let chunk = Chunk::new(rows.clone(), leverages, weights);
            Ok(outputs
                .map(|k| (k, chunk.sums(y.column(k), residuals.column(k))))
                .collect::<Vec<_>>())
        })?;
        parts
            .into_iter()
            .flatten()
            .for_each(|(output, part)| totals[output] = totals[output].merge(part));
        Ok(totals)
    }

    /// The figures of a model with this many parameters, whose tr C is `trace`.
    ///
    /// `shrinkage` is the penalties and the coefficients of a shrunk fit. Its σ̂² is the Bayesian
    /// one, (SSE + Σ penaltyⱼ βⱼ²) / (n − 1), to which every run contributes.
    pub fn quality(
        &self,
        parameters: f64,
        has_constant: bool,
        trace: f64,
        shrinkage: Option<(&[f64], ArrayView1<f64>)>,
    ) -> Quality {
        let plain = Quality::new(self, parameters, has_constant, trace);
        let Some((penalty, coefficients)) = shrinkage else { return plain };
        let charges: Vec<f64> =
            penalty.iter().zip(coefficients).map(|(p, value)| p.sqrt() * value).collect();
        Quality { sigma: norm(&charges).hypot(self.residual) / (self.runs - 1.0).sqrt(), ..plain }
    }

    /// The root mean square of y, by which its rounding is measured.
    pub fn typical(&self) -> f64 {
        (self.spread / self.weight.sqrt()).hypot(self.mean)
    }

    /// Whether the residuals are only rounding, and all but 0 beside y's spread.
    pub fn is_exact(&self) -> bool {
        self.residual / self.weight.sqrt() <= 1e-13 * self.typical()
            && (self.residual <= 1e-6 * self.spread || self.spread == 0.0)
    }

    /// The totals over both sets of runs.
    pub fn merge(self, other: Self) -> Self {
        if self.runs == 0.0 || other.runs == 0.0 {
            return if self.runs == 0.0 { other } else { self };
        }
        let (weight, gap) = (self.weight + other.weight, other.mean - self.mean);
        let share = other.weight / weight;
        Self {
            runs: self.runs + other.runs,
            weight,
            log_weight: self.log_weight + other.log_weight,
            mean: self.mean + gap * share,
            spread: self.spread.hypot(other.spread).hypot(gap * (self.weight * share).sqrt()),
            residual: self.residual.hypot(other.residual),
            loo: self.loo.hypot(other.loo),
            absolute: self.absolute + other.absolute,
        }
    }
}

/// What the outputs share in a stretch of runs; those of weight 0 are left out.
struct Chunk {
    rows: Vec<usize>,
    roots: Vec<f64>,
    /// √w / Σw.
    shares: Vec<f64>,
    /// What turns each residual into a leave-one-out one.
    gains: Vec<f64>,
    shared: Sums,
}

impl Chunk {
    fn new(rows: std::ops::Range<usize>, leverages: &[f64], weights: Option<&[f64]>) -> Self {
        let rows: Vec<usize> = rows.filter(|&row| weights.is_none_or(|w| w[row] > 0.0)).collect();
        let roots: Vec<f64> =
            rows.iter().map(|&row| weights.map_or(1.0, |w| w[row].sqrt())).collect();
        let log_weight = weights.map_or(0.0, |w| rows.iter().map(|&row| w[row].ln()).sum());
        let shared = Sums {
            runs: rows.len() as f64,
            weight: dot(&roots, &roots),
            log_weight,
            ..Sums::default()
        };
        let gains = rows.iter().map(|&row| loo_residual(1.0, leverages[row])).collect();
        let shares = roots.iter().map(|root| root / shared.weight).collect();
        Self { rows, roots, shares, gains, shared }
    }

    fn sums(&self, y: ArrayView1<f64>, residuals: ArrayView1<f64>) -> Sums {
        let Some(&first) = self.rows.first() else { return self.shared };
        let weighted = |values: ArrayView1<f64>, origin: f64| -> Vec<f64> {
            self.rows
                .iter()
                .zip(&self.roots)
                .map(|(&row, root)| (values[row] - origin) * root)
                .collect()
        };
        // Measured from the first value, a constant response has no spread at all.
        let mut deviations = weighted(y, y[first]);
        let offset = dot(&deviations, &self.shares);
        crate::vector::add_scaled(&mut deviations, -offset, &self.roots);
        let mut errors = weighted(residuals, 0.0);
        errors.iter_mut().for_each(|error| *error = error.abs());
        let (residual, absolute) = (norm(&errors), ndarray::aview1(&errors).sum());
        errors.iter_mut().zip(&self.gains).for_each(|(error, gain)| *error *= gain);
        Sums {
            mean: y[first] + offset,
            spread: norm(&deviations),
            residual,
            loo: norm(&errors),
            absolute,
            ..self.shared
        }
    }
}
