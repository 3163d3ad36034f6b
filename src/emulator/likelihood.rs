//! How improbable the runs are under some warps and a kernel, and the slopes of that cost.
//!
//! The mean and the overall variance are integrated and profiled out. With K the runs' covariance,
//! P = K⁻¹ less its part along the constant, and z the warped output, the cost is
//! ((n − 1) ln zᵀPz + ln det K + ln 1ᵀK⁻¹1)/2, less the logarithm of the warp's Jacobian.

use ndarray::{Array1, Array2, ArrayView1, Axis, ShapeBuilder, aview1};

use super::kernel::Part;
use super::runs::Runs;
use super::warp::{Warp, bent, mean_and_spread};
use crate::context::Context;
use crate::error::Result;
use crate::limits::zeros;
use crate::linalg::{cholesky, invert_upper, mirror_upper, outer_of_upper};
use crate::vector::{add_scaled, column, column_mut, dot};

/// Times √n and the kernel's variance, this is always added to the noise, lest rounding make K
/// indefinite.
pub(super) const JITTER: f64 = 1e-13;
/// Each prior is Student's, with these degrees of freedom: it gives way where the runs insist.
const TAILS: f64 = 4.0;
/// Priors' spreads. A power is about 0.5 ± 0.7, and any variable may bend a little.
const POWER_SPREAD: f64 = 0.7;
const INPUT_BEND_SPREAD: f64 = 0.25;
const OUTPUT_BEND_SPREAD: f64 = 0.5;
const DIRECTION_SPREAD: f64 = 1.0;
/// These are about their own mean over the inputs. In a product the shares say which inputs matter,
/// so the lengths stay alike.
const SCALE_SPREAD: f64 = 1.5;
const PRODUCT_SCALE_SPREAD: f64 = 0.7;
const ODDS_SPREAD: f64 = 2.0;

/// All that is learned by likelihood; also the cost's slope in each such number.
#[derive(Clone, Debug)]
pub(super) struct Settings {
    /// Each input's, and then the output's.
    pub bends: Vec<f64>,
    pub log_noise: f64,
    pub parts: Vec<Part>,
}

impl Settings {
    pub fn jitter(&self, runs: usize) -> f64 {
        JITTER * (runs as f64).sqrt() * self.amplitude()
    }

    pub fn amplitude(&self) -> f64 {
        self.parts.iter().map(|part| part.log_amplitude.exp()).sum()
    }
}

pub(super) struct Likelihood {
    /// Each input's, and then the output's; not yet bent.
    pub warps: Vec<Warp>,
    /// Their base variables at the runs.
    bases: Array2<f64>,
    weights: Vec<f64>,
}

impl Likelihood {
    pub fn new(warps: Vec<Warp>, runs: &Runs) -> Self {
        let base = |(row, k): (usize, usize)| {
            warps[k].base(runs.x.get((row, k)).copied().unwrap_or(runs.y[row]))
        };
        let bases = Array2::from_shape_fn((runs.len(), warps.len()).f(), base);
        Self { warps, bases, weights: runs.weights.to_vec() }
    }

    /// The warps under these settings, each giving a standardized variable.
    pub fn bent_warps(&self, settings: &Settings) -> Vec<Warp> {
        let each = self.warps.iter().zip(self.bases.columns()).zip(&settings.bends);
        each.map(|((warp, bases), &bend)| {
            let (mean, spread) = mean_and_spread(bases.mapv(|t| bent(t, bend).0).view());
            Warp { bend, mean, spread, ..*warp }
        })
        .collect()
    }

    pub fn cost(&self, settings: &Settings, context: &Context) -> Result<(f64, Settings)> {
        let (runs, inputs) = (self.bases.nrows(), self.warps.len() - 1);
        let (mut u, mut by_bend) = (self.bases.clone(), self.bases.clone());
        let mut log_spread = (0.0, 0.0);
        for (k, &bend) in settings.bends.iter().enumerate() {
            log_spread = standardize(column_mut(&mut u, k), column_mut(&mut by_bend, k), bend);
        }
        let (points, z) = (u.slice(ndarray::s![.., ..inputs]), u.column(inputs));
        let parts: Vec<_> = settings.parts.iter().map(|part| part.centred(points)).collect();
        let square = || zeros(runs, runs, "the runs' covariance");
        let (mut factor, mut tables) = (square()?, vec![]);
        for part in &parts {
            let (mut values, mut slopes) = (square()?, square()?);
            for run in 0..runs {
                // Past the diagonal, to a whole number of vector registers.
                let count = (run + 1).next_multiple_of(16).min(runs);
                let own = &mut column_mut(&mut values, run)[..count];
                part.row(part.centres.row(run), own, &mut column_mut(&mut slopes, run)[..count]);
                add_scaled(&mut column_mut(&mut factor, run)[..count], 1.0, own);
            }
            mirror_upper(slopes.view_mut());
            tables.push((values, slopes));
        }
        let (noise, jitter) = (settings.log_noise.exp(), settings.jitter(runs));
        (0..runs).for_each(|run| factor[[run, run]] += noise / self.weights[run] + jitter);
        cholesky(&mut factor, context)?;
        let w = invert_upper(factor.view(), context)?;
        let solved = Solved::new(&w, z);
        let log_determinant = 2.0 * factor.diag().iter().map(|entry| entry.ln()).sum::<f64>();
        let spare = runs as f64 - 1.0;
        let mut cost =
            (spare * solved.square.ln() + log_determinant + solved.information.ln()) / 2.0;
        // The spread was taken out of z, and has to go back in.
        let (gain, mut slope) = (spare / solved.square, settings.clone());
        cost += spare * log_spread.0;

        // The cost's slope in each entry of K.
        let mut pulls = outer_of_upper(w.view(), context)?;
        mirror_upper(pulls.view_mut());
        for run in 0..runs {
            let own = column_mut(&mut pulls, run);
            add_scaled(own, -solved.ones[run] / solved.information, &solved.ones);
            add_scaled(own, -solved.weights[run] * gain, &solved.weights);
        }
        pulls *= 0.5;
        let diagonal = pulls.diag().to_owned();
        pulls.diag_mut().fill(0.0);
        slope.log_noise = noise * (&diagonal / &aview1(&self.weights)).sum();
        let mut by_point = Array2::zeros((runs, inputs).f());
        for (((part, own), slope), (values, slopes)) in
            parts.iter().zip(&settings.parts).zip(&mut slope.parts).zip(&mut tables)
        {
            let off_diagonal: f64 =
                (0..runs).map(|run| dot(&column(values, run)[..run], column(&pulls, run))).sum();
            let on_diagonal = own.log_amplitude.exp() * (1.0 + jitter / settings.amplitude());
            slope.log_amplitude = 2.0 * off_diagonal + on_diagonal * diagonal.sum();
            *slopes *= &pulls;
            let mut by_feature = Array2::zeros(part.centres.dim().f());
            slope.log_odds.fill(0.0);
            for run in 0..runs {
                part.pull(
                    part.centres.row(run),
                    column(slopes, run),
                    |feature, in_it, in_share| {
                        // A point stands in a row of K, and in a column too.
                        by_feature[[run, feature]] = 2.0 * in_it;
                        if let Some(share) = part.shares.get(feature) {
                            slope.log_odds[feature] += in_share * share * (1.0 - share);
                        }
                    },
                );
            }
            own.add_chained(by_feature.view(), &mut by_point);
            for (k, slope) in slope.log_scales.iter_mut().enumerate() {
                *slope = dot(column(&by_feature, k), column(&part.centres, k));
            }
            for ((input, k), slope) in slope.directions.indexed_iter_mut() {
                *slope = dot(column(&u, input), column(&by_feature, k));
            }
        }
        for (k, slope) in slope.bends.iter_mut().enumerate() {
            *slope = match k < inputs {
                true => dot(column(&by_point, k), column(&by_bend, k)),
                false => gain * dot(&solved.weights, column(&by_bend, k)) + spare * log_spread.1,
            };
        }
        cost += self.output_jacobian(settings, &mut slope) + self.priors(settings, &mut slope);
        Ok((cost, slope))
    }

    /// −Σ ln dz/dt. It is 0 unless these are only some of the runs that made the warp.
    fn output_jacobian(&self, settings: &Settings, slope: &mut Settings) -> f64 {
        let last = self.warps.len() - 1;
        let total = self.bases.column(last).sum() * (1.0 - 1.0 / self.weights.len() as f64);
        slope.bends[last] -= total;
        -settings.bends[last] * total
    }

    fn priors(&self, settings: &Settings, slope: &mut Settings) -> f64 {
        let mut cost = 0.0;
        let mut charge = |away: f64, spread: f64| {
            cost += (TAILS + 1.0) / 2.0 * (away * away / (TAILS * spread * spread)).ln_1p();
            (TAILS + 1.0) * away / (TAILS * spread * spread + away * away)
        };
        for (k, warp) in self.warps.iter().enumerate() {
            let least =
                if k + 1 < self.warps.len() { INPUT_BEND_SPREAD } else { OUTPUT_BEND_SPREAD };
            let spread = least.hypot(POWER_SPREAD * warp.straight());
            slope.bends[k] += charge(settings.bends[k] - warp.straight() / 2.0, spread);
        }
        for (own, slope) in settings.parts.iter().zip(&mut slope.parts) {
            slope.directions += &own.directions.mapv(|entry| charge(entry, DIRECTION_SPREAD));
            let of_scales =
                if own.log_odds.is_empty() { SCALE_SPREAD } else { PRODUCT_SCALE_SPREAD };
            for (values, slopes, spread) in [
                (&own.log_scales, &mut slope.log_scales, of_scales),
                (&own.log_odds, &mut slope.log_odds, ODDS_SPREAD),
            ] {
                let mean = aview1(values).mean().unwrap_or(0.0);
                let pulls = aview1(values).mapv(|value| charge(value - mean, spread));
                let pulls = &pulls - pulls.mean().unwrap_or(0.0);
                slopes.iter_mut().zip(pulls).for_each(|(slope, pull)| *slope += pull);
            }
        }
        cost
    }
}

/// Turns base variables into standardized bent ones, with their slopes in the bend. Returns the
/// logarithm of the spread that was divided out, and its slope.
fn standardize(values: &mut [f64], slopes: &mut [f64], bend: f64) -> (f64, f64) {
    values
        .iter_mut()
        .zip(&mut *slopes)
        .for_each(|(value, slope)| (*value, *slope) = bent(*value, bend));
    let ((mean, spread), count) = (mean_and_spread(aview1(values)), values.len() as f64);
    let mean_slope = aview1(slopes).sum() / count;
    values.iter_mut().for_each(|value| *value = (*value - mean) / spread);
    slopes.iter_mut().for_each(|slope| *slope = (*slope - mean_slope) / spread);
    let widening = dot(values, slopes) / count;
    add_scaled(slopes, -widening, values);
    (spread.ln(), widening)
}

/// Generalized least squares for the mean, given K⁻¹ = W Wᵀ.
pub(super) struct Solved {
    pub mean: f64,
    /// K⁻¹(z − mean).
    pub weights: Vec<f64>,
    /// K⁻¹1, and its sum.
    pub ones: Vec<f64>,
    pub information: f64,
    /// zᵀPz.
    pub square: f64,
}

impl Solved {
    pub fn new(w: &Array2<f64>, z: ArrayView1<f64>) -> Self {
        let (ones, mut half) = (w.sum_axis(Axis(0)), Array1::zeros(z.len()));
        let z = z.to_vec();
        half.indexed_iter_mut().for_each(|(k, entry)| *entry = dot(column(w, k), &z));
        let information = ones.dot(&ones);
        let mean = ones.dot(&half) / information;
        half.scaled_add(-mean, &ones);
        let times_w = |values: &Array1<f64>| {
            let mut sum = vec![0.0; z.len()];
            values.indexed_iter().for_each(|(k, value)| add_scaled(&mut sum, *value, column(w, k)));
            sum
        };
        let square = half.dot(&half).max(f64::MIN_POSITIVE);
        Self { mean, weights: times_w(&half), ones: times_w(&ones), information, square }
    }
}
