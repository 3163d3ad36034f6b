//! How many of a model's standard deviations a prediction interval needs, from held-out runs.
//!
//! A run's score is the number at which its interval would just have held it. Where the scores
//! clearly rise or fall with an input or with the prediction, trends scale the interval locally.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use statrs::function::erf::erf_inv;

use crate::error::{Result, ensure, ensure_finite};

/// The levels whose quantiles are kept, as far as the runs reach them.
const LEVELS: [f64; 6] = [0.5, 0.65, 0.8, 0.9, 0.95, 0.99];
/// A level above 95% needs so many scores beyond it.
const LEAST_BEYOND: f64 = 5.0;
/// Past the last level, multipliers follow a power of the normal quantile within these bounds, plus
/// a margin, since tails thicken further out.
const TAILS: (f64, f64) = (1.0, 1.6);
const TAIL_MARGIN: f64 = 0.2;
/// No interval is under this share of the model's own.
const LEAST_SHARE: f64 = 0.1;
const KNOTS: usize = 9;
const MOST_TRENDS: usize = 3;
const FOLDS: usize = 5;
const LEAST_FOR_TRENDS: usize = 20;
/// Logarithms are taken of a score plus this share of the median, which tames those near 0. That
/// flattens a trend by about the second factor.
const SOFTENING: (f64, f64) = (0.3, 1.5);

/// That of a central interval.
pub fn normal_quantile(level: f64) -> f64 {
    std::f64::consts::SQRT_2 * erf_inv(level)
}

#[derive(Clone, Debug)]
pub struct Calibration {
    /// Rising pairs of a normal quantile and the multiplier that stands for it: pairs × 2.
    pub ladder: Array2<f64>,
    pub tails: f64,
    /// Each row has a feature's column, its knots, and the logarithm of the local factor at each.
    pub trends: Array2<f64>,
}

impl Calibration {
    /// `features` has a row for each score: the run's inputs and its prediction.
    pub fn new(scores: ArrayView1<f64>, features: ArrayView2<f64>) -> Result<Self> {
        ensure!(!scores.is_empty() && scores.len() == features.nrows(), "each run needs a score");
        ensure!(scores.iter().all(|score| (0.0..f64::INFINITY).contains(score)), "a score is bad");
        ensure_finite(features, "the features")?;
        // A trend flatters the scores that chose it, so each is divided by that of other runs.
        let mut even = vec![];
        for fold in 0..FOLDS {
            let (held, kept): (Vec<usize>, Vec<usize>) =
                (0..scores.len()).partition(|row| row % FOLDS == fold);
            let (own, at) = (scores.select(Axis(0), &kept), features.select(Axis(0), &kept));
            let found = trends(own.view(), at.view());
            even.extend(held.iter().map(|&row| scores[row] / factor(&found, features.row(row))));
        }
        even.sort_by(f64::total_cmp);
        let count = even.len() as f64;
        // A new run is under the k-th of n with probability k/(n + 1).
        let reached = |level: &&f64| **level <= 0.95 || (1.0 - **level) * count >= LEAST_BEYOND;
        let mut levels: Vec<f64> =
            LEVELS.iter().filter(reached).map(|level| level.min(count / (count + 1.0))).collect();
        levels.dedup();
        let step = |level: f64| {
            let (normal, place) = (normal_quantile(level), level * (count + 1.0) - 1.0);
            [normal, between(&even, place).max(LEAST_SHARE * normal)]
        };
        let steps: Vec<[f64; 2]> = levels.into_iter().map(step).collect();
        let (first, last) = (steps[0], steps[steps.len() - 1]);
        let power = (last[1] / first[1]).ln() / (last[0] / first[0]).ln();
        let tails = power.max(TAILS.0).min(TAILS.1) + TAIL_MARGIN;
        Ok(Self { ladder: ndarray::arr2(&steps), tails, trends: trends(scores, features) })
    }

    /// From stored tables, for so many features. Nothing is trusted.
    pub fn checked(self, features: usize) -> Result<Self> {
        let (ladder, trends) = (&self.ladder, &self.trends);
        let is_rising = |values: ArrayView1<f64>| values.iter().is_sorted();
        let is_trend = |row: ArrayView1<f64>| {
            (0.0..features as f64).contains(&row[0])
                && is_rising(row.slice(ndarray::s![1..=KNOTS]))
                && row.iter().skip(1 + KNOTS).all(|log| log.abs() < 100.0)
        };
        ensure!(
            ladder.ncols() == 2
                && ladder.nrows() > 0
                && ladder.iter().chain([&self.tails]).all(|value| *value > 0.0)
                && ladder.columns().into_iter().all(is_rising)
                && (trends.nrows() == 0 || trends.ncols() == 1 + 2 * KNOTS)
                && trends.rows().into_iter().all(is_trend),
            "the calibration is impossible"
        );
        Ok(self)
    }

    /// The standard deviations on either side, at each row of `features`.
    pub fn multipliers(&self, level: f64, features: ArrayView2<f64>) -> Array1<f64> {
        let (normal, logs) = (normal_quantile(level).ln(), self.ladder.ln());
        let (quantiles, last) = (logs.column(0), logs.nrows() - 1);
        let beyond =
            (normal - quantiles[0]).min(0.0) + self.tails * (normal - quantiles[last]).max(0.0);
        let overall = (interpolated(quantiles, logs.column(1), normal) + beyond).exp();
        features.rows().into_iter().map(|row| overall * factor(&self.trends, row)).collect()
    }
}

fn factor(trends: &Array2<f64>, features: ArrayView1<f64>) -> f64 {
    let log = |row: ArrayView1<f64>| {
        let (knots, logs) = row.slice(ndarray::s![1..]).split_at(Axis(0), KNOTS);
        interpolated(knots, logs, features[row[0] as usize])
    };
    trends.rows().into_iter().map(log).sum::<f64>().exp()
}

/// Level beyond the knots. Tied knots give the mean of their values.
fn interpolated(knots: ArrayView1<f64>, values: ArrayView1<f64>, x: f64) -> f64 {
    let (under, reached) =
        (knots.iter().filter(|k| **k < x).count(), knots.iter().filter(|k| **k <= x).count());
    match under {
        _ if reached > under => (values[under] + values[reached - 1]) / 2.0,
        0 => values[0],
        _ if under == knots.len() => values[under - 1],
        _ => {
            let along = (x - knots[under - 1]) / (knots[under] - knots[under - 1]);
            values[under - 1] + along * (values[under] - values[under - 1])
        }
    }
}

/// Of sorted values, at a fractional place.
fn between(sorted: &[f64], place: f64) -> f64 {
    let place = place.clamp(0.0, sorted.len() as f64 - 1.0);
    let (low, high) = (sorted[place as usize], sorted[place.ceil() as usize]);
    low + place.fract() * (high - low)
}

fn knots(values: ArrayView1<f64>) -> Array1<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    Array1::linspace(0.0, sorted.len() as f64 - 1.0, KNOTS).mapv(|place| between(&sorted, place))
}

/// Forward selection among a slope and a bowl in the rank of each feature.
fn trends(scores: ArrayView1<f64>, features: ArrayView2<f64>) -> Array2<f64> {
    let (count, width) = (scores.len() as f64, features.ncols());
    let mut found = Array2::zeros((0, 1 + 2 * KNOTS));
    if scores.len() < LEAST_FOR_TRENDS {
        return found;
    }
    let mut left = (&scores + SOFTENING.0 * knots(scores)[KNOTS / 2] + 1e-30).ln();
    left -= left.sum() / count;
    let mut candidates = vec![];
    for (column, values) in features.columns().into_iter().enumerate() {
        // The t² that chance seldom reaches among so many; the prediction is the likeliest.
        let bar = if column + 1 == width { 6.0 } else { 2.0 + 4.0 * (2.0 * width as f64).ln() };
        let (knots, ranks) = (knots(values), Array1::linspace(-1.0, 1.0, KNOTS));
        for (shape, bar) in [(ranks.pow2(), bar + 4.0), (ranks, bar)] {
            let at_runs = values.mapv(|x| interpolated(knots.view(), shape.view(), x));
            let (mean, spread) = (at_runs.sum() / count, at_runs.std(0.0));
            if spread > 1e-6 {
                let (shape, at_runs) = ((shape - mean) / spread, (at_runs - mean) / spread);
                candidates.push((column, bar, knots.clone(), shape, at_runs));
            }
        }
    }
    while found.nrows() < MOST_TRENDS {
        let variance = left.dot(&left) / count;
        let tested = candidates.iter().enumerate().map(|(place, (_, bar, .., at_runs))| {
            let slope = at_runs.dot(&left) / count;
            let t2 = count * slope * slope / (variance - slope * slope).max(1e-12);
            (t2 - bar, t2, slope, place)
        });
        let best = tested.filter(|each| each.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, t2, slope, place)) = best else { break };
        let (column, bar, knots, shape, at_runs) = candidates.swap_remove(place);
        left.scaled_add(-slope, &at_runs);
        let logs = shape * (SOFTENING.1 * slope * (1.0 - 0.5 * bar / t2));
        let row: Array1<f64> = [column as f64].into_iter().chain(knots).chain(logs).collect();
        found.push_row(row.view()).expect("the rows have one width");
    }
    found
}
