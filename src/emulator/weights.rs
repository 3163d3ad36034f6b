//! How much each candidate counts, from its errors on runs that were held out.

use ndarray::{Array1, Array2, Axis};

use super::forms::Source;
use super::warp::mean_and_spread;

/// A fold has fewer runs than the whole, and may miss a form that the whole finds. So this share of
/// a candidate's logarithmic error comes from its leave-one-out error on all the runs.
const OWN_SHARE: f64 = 0.3;
/// Weights fall as this power of the error, and further where runs agree on which is worse. Few runs
/// get the second power.
const SHARPNESS: [f64; 2] = [2.0, 1.0];
const AGREEMENT: f64 = 0.25;
/// A smaller weight is not worth the time that a member adds to every prediction.
const LEAST_WEIGHT: f64 = 0.03;
/// A cheap model that by itself leaves more of the variance may help by chance alone. So the
/// candidates that see it start that many nats behind, over the number of held runs.
const MOST_LEFT_BY_CHEAP: f64 = 0.25;
const DOUBT_OF_CHEAP: f64 = 18.0;

/// What is known of each candidate besides its held runs.
pub(super) enum Besides {
    /// Its mean squared leave-one-out error, with all that it learned held fixed.
    LeftOut(Array1<f64>),
    /// With few runs that means nothing. This is how far it lies from its own folds, between the runs.
    Unsteadiness(Array1<f64>),
}

/// All errors are in standard deviations of the output.
pub(super) struct Record {
    pub sources: Vec<Source>,
    /// Candidates × held runs.
    pub squares: Array2<f64>,
    pub besides: Besides,
}

impl Record {
    /// Those of the first `count` candidates, from some of the held runs. The runs count by their
    /// mean absolute error, which one run at the edge of a fold does not decide.
    pub fn weights(&self, count: usize, held: &[usize]) -> Array1<f64> {
        let squares = self.squares.select(Axis(1), held);
        let sizes = squares.sqrt().sum_axis(Axis(1)) / held.len() as f64;
        let mut logs = match &self.besides {
            Besides::LeftOut(own) => {
                SHARPNESS[0] * ((1.0 - OWN_SHARE) * 2.0 * sizes.ln() + OWN_SHARE * own.ln())
            }
            Besides::Unsteadiness(own) => SHARPNESS[1] * 2.0 * (&sizes + own).ln(),
        };
        let each = || self.sources.iter().zip(&sizes);
        if !each().any(|(own, size)| *own == Source::Cheap && size * size <= MOST_LEFT_BY_CHEAP) {
            for (log, source) in logs.iter_mut().zip(&self.sources) {
                if [Source::Cheap, Source::Joint].contains(source) {
                    *log += DOUBT_OF_CHEAP / held.len() as f64;
                }
            }
        }
        let best = (0..count).min_by(|&a, &b| logs[a].total_cmp(&logs[b])).expect("there are some");
        let weight = |form: usize| {
            let excess = &squares.row(form) - &squares.row(best);
            let (mean, spread) = mean_and_spread(excess.view());
            let t = (mean / spread).max(0.0) * (excess.len() as f64).sqrt();
            if form < count { (logs[best] - logs[form] - AGREEMENT * t * t).exp() } else { 0.0 }
        };
        let mut weights: Array1<f64> = (0..logs.len()).map(weight).collect();
        let least = LEAST_WEIGHT * weights.sum();
        weights.mapv_inplace(|weight| if weight < least { 0.0 } else { weight });
        &weights / weights.sum()
    }
}
