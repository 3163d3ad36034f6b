//! How improbable the runs are under some warps and a kernel, and the slopes of that cost.
//!
//! The mean and the overall variance are integrated and profiled out. With K the runs' covariance,
//! P = K⁻¹ less its part along the constant, and z the warped output, the cost is
//! ((n − 1) ln zᵀPz + ln det K + ln 1ᵀK⁻¹1)/2, less the logarithm of the warp's Jacobian. Observed
//! slopes follow the values in z, and have 0 in place of 1.

use ndarray::{Array1, Array2, ArrayView1, Axis, ShapeBuilder, aview1, s};

use super::kernel::Part;
use super::runs::Runs;
use super::slopes::{Observed, Sloping};
use super::warp::{Warp, bent, mean_and_spread};
use crate::context::Context;
use crate::error::Result;
use crate::limits::zeros;
use crate::linalg::{cholesky, invert_upper, mirror_upper, outer_of_upper};
use crate::vector::{add_scaled, column, column_mut, dot};

/// Times √n and the kernel's variance, this is always added to the noise, lest rounding make K
/// indefinite.
pub(super) const JITTER: f64 = 1e-13;
/// The slopes to learn from: so many for each input, but at least the second number.
const STUDIED_SLOPES: [usize; 2] = [8, 240];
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
    /// A slope's noise, over its own prior variance; None where no slopes are used.
    pub log_slope_noise: Option<f64>,
    pub parts: Vec<Part>,
    /// Whether the first part is to follow the last input alone.
    pub pinned: bool,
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
    observed: Vec<(usize, usize)>,
    /// Those slopes, in the base variables.
    slopes: Vec<f64>,
}

impl Likelihood {
    pub fn new(warps: Vec<Warp>, runs: &Runs) -> Self {
        let base = |(row, k): (usize, usize)| {
            warps[k].base(runs.x.get((row, k)).copied().unwrap_or(runs.y[row]))
        };
        let bases = Array2::from_shape_fn((runs.len(), warps.len()).f(), base);
        let most = (STUDIED_SLOPES[0] * runs.x.ncols()).max(STUDIED_SLOPES[1]);
        let (observed, slopes) = runs.warped(&warps).known_slopes(most);
        Self { warps, bases, weights: runs.weights.to_vec(), observed, slopes }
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
        let standardized = |(k, &bend): (usize, &f64)| {
            standardize(column_mut(&mut u, k), column_mut(&mut by_bend, k), bend)
        };
        let log_spreads: Vec<_> = settings.bends.iter().enumerate().map(standardized).collect();
        // The logarithm of a warp's slope at a run, and the slope of that in the bend.
        let steepness = |run: usize, k: usize| {
            let t = self.bases[[run, k]];
            (settings.bends[k] * t - log_spreads[k].0, t - log_spreads[k].1)
        };
        let log_factor =
            |&(run, k): &(usize, usize)| steepness(run, inputs).0 - steepness(run, k).0;
        let slopes =
            self.observed.iter().zip(&self.slopes).map(|(at, own)| own * log_factor(at).exp());
        let z: Array1<f64> = u.column(inputs).iter().copied().chain(slopes).collect();
        let (points, log_spread, rows) = (u.slice(s![.., ..inputs]), log_spreads[inputs], z.len());
        let parts: Vec<_> = settings.parts.iter().map(|part| part.centred(points)).collect();
        let sloping = sloping(&settings.parts, points, &self.observed);
        let square = || zeros(runs, runs, "the runs' covariance");
        let (mut factor, mut tables) = (zeros(rows, rows, "the runs' covariance")?, vec![]);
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
        sloping.iter().for_each(|own| own.add_own(&mut factor));
        let slope_noise = settings.log_slope_noise.map_or(0.0, f64::exp);
        let variances = factor.diag().slice(s![runs..]).to_owned();
        (runs..rows)
            .for_each(|row| factor[[row, row]] += slope_noise * variances[row - runs] + jitter);
        cholesky(&mut factor, context)?;
        let w = invert_upper(factor.view(), context)?;
        let solved = Solved::new(&w, z.view(), runs);
        let log_determinant = 2.0 * factor.diag().iter().map(|entry| entry.ln()).sum::<f64>();
        let (spare, spare_values) = (rows as f64 - 1.0, runs as f64 - 1.0);
        let mut cost =
            (spare * solved.square.ln() + log_determinant + solved.information.ln()) / 2.0;
        // The spread was taken out of z, and has to go back in.
        let (gain, mut slope) = (spare / solved.square, settings.clone());
        cost += spare_values * log_spread.0;

        // The cost's slope in each entry of K.
        let mut pulls = outer_of_upper(w.view(), context)?;
        mirror_upper(pulls.view_mut());
        for row in 0..rows {
            let own = column_mut(&mut pulls, row);
            add_scaled(own, -solved.ones[row] / solved.information, &solved.ones);
            add_scaled(own, -solved.weights[row] * gain, &solved.weights);
        }
        pulls *= 0.5;
        let whole_diagonal = pulls.diag().to_owned();
        let (diagonal, of_slopes) = whole_diagonal.view().split_at(Axis(0), runs);
        (0..runs).for_each(|run| pulls[[run, run]] = 0.0);
        (runs..rows).for_each(|row| pulls[[row, row]] *= 1.0 + slope_noise);
        slope.log_noise = noise * (&diagonal / &aview1(&self.weights)).sum();
        slope.log_slope_noise =
            slope.log_slope_noise.map(|_| slope_noise * of_slopes.dot(&variances));
        let mut pulled = sloping.iter().map(|own| own.pulled(&pulls));
        let mut by_point = Array2::zeros((runs, inputs).f());
        for (((part, own), slope), (values, slopes)) in
            parts.iter().zip(&settings.parts).zip(&mut slope.parts).zip(&mut tables)
        {
            let off_diagonal: f64 =
                (0..runs).map(|run| dot(&column(values, run)[..run], column(&pulls, run))).sum();
            let on_diagonal = diagonal.sum() + jitter / settings.amplitude() * whole_diagonal.sum();
            slope.log_amplitude = 2.0 * off_diagonal + own.log_amplitude.exp() * on_diagonal;
            *slopes *= &pulls.slice(s![..runs, ..runs]);
            let pulled = pulled.next();
            pulled.iter().for_each(|more| *slopes += &more.squares);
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
            pulled.iter().for_each(|more| by_feature += &more.features);
            own.add_chained(by_feature.view(), &mut by_point);
            for (k, slope) in slope.log_scales.iter_mut().enumerate() {
                *slope = dot(column(&by_feature, k), column(&part.centres, k));
            }
            for ((input, k), slope) in slope.directions.indexed_iter_mut() {
                *slope = dot(column(&u, input), column(&by_feature, k));
            }
            if let Some(more) = pulled {
                slope.log_amplitude += more.log_amplitude;
                slope.directions += &more.mixing.slice(s![.., ..own.directions.ncols()]);
                for (k, slope) in slope.log_scales.iter_mut().enumerate() {
                    *slope += more.mixing[[k, k]] * own.log_scales[k].exp();
                }
            }
        }
        for (k, slope) in slope.bends.iter_mut().enumerate() {
            *slope = match k < inputs {
                true => dot(column(&by_point, k), column(&by_bend, k)),
                false => {
                    gain * dot(column(&by_bend, k), &solved.weights) + spare_values * log_spread.1
                }
            };
        }
        for (at, row) in self.observed.iter().zip(runs..) {
            // A slope of exactly 0 stays so under any warp, and has no Jacobian.
            let stretched = f64::from(u8::from(z[row] != 0.0));
            let pull = gain * solved.weights[row] * z[row] - stretched;
            cost -= stretched * log_factor(at);
            slope.bends[inputs] += pull * steepness(at.0, inputs).1;
            slope.bends[at.1] -= pull * steepness(at.0, at.1).1;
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

/// Each part with these slopes; none if there are no slopes.
pub(super) fn sloping<'a>(
    parts: &'a [Part],
    centres: ndarray::ArrayView2<f64>,
    observed: &'a Observed,
) -> Vec<Sloping<'a>> {
    let parts = parts.iter().filter(|_| !observed.is_empty());
    parts.map(|part| Sloping::new(part, centres, observed)).collect()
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
    /// The first `values` entries of `z` have the mean in them.
    pub fn new(w: &Array2<f64>, z: ArrayView1<f64>, values: usize) -> Self {
        let ones = w.slice(s![..values, ..]).sum_axis(Axis(0));
        let mut half = Array1::zeros(z.len());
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
