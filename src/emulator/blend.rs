//! Weights for the candidates, and the width of the intervals, from runs that were held out.
//!
//! A candidate's own leave-one-out error is flattered by all that it learned from the same runs,
//! often tenfold, and by a different factor for each. So all the learning is repeated on folds.

use ndarray::{Array1, Array2, ArrayView2, Axis, aview1, concatenate, s};

use super::candidates::{Candidate, Law, candidates};
use super::forms::{Form, Kind, MATERN, Source};
use super::member::{Belief, Member};
use super::process::MOST_CENTRES;
use super::runs::Runs;
use super::warp::mean_and_spread;
use crate::context::Context;
use crate::error::Result;
use crate::stats::Calibration;

const FOLDS: usize = 5;
/// With a cheap model, up to so many runs are each a fold.
const FEW_RUNS: usize = 10;
/// With more runs, one fold holds enough of them. It needs no more than these on either side.
const MANY_RUNS: usize = 500;
const MOST_HELD: usize = 1_000;
const MOST_KEPT: usize = 5_000;
/// A polynomial with a leave-one-out error under this share of the variance needs no rival.
const EXACT: f64 = 1e-13;
/// With very many runs, a candidate this many times worse than the best is not fitted to them all.
const HOPELESS: f64 = 10.0;
/// A fold has fewer runs than the whole, and may miss a form that the whole finds. So this share of
/// a candidate's logarithmic error comes from its leave-one-out error on all the runs.
const OWN_SHARE: f64 = 0.3;
/// Weights fall as this power of the error, and further where runs agree on which is worse.
const SHARPNESS: f64 = 2.0;
const AGREEMENT: f64 = 0.25;
/// A smaller weight is not worth the time that a member adds to every prediction.
const LEAST_WEIGHT: f64 = 0.03;

/// The weighted mean of some beliefs.
pub(super) struct Mixture<F> {
    each: Vec<(f64, Belief, F)>,
}

pub(super) fn mixture(beliefs: Vec<(f64, Belief)>) -> Mixture<impl Fn(f64) -> (f64, f64)> {
    let with_inverse = |(weight, belief): (f64, Belief)| {
        let inverse = belief.output.inverse();
        (weight, belief, inverse)
    };
    Mixture { each: beliefs.into_iter().map(with_inverse).collect() }
}

impl<F: Fn(f64) -> (f64, f64)> Mixture<F> {
    /// The end of an interval at one point, so many deviations up or down; the mean at 0.
    pub fn end(&self, row: usize, deviations: f64) -> f64 {
        let moved = |by: f64| {
            self.each.iter().map(move |(weight, own, inverse)| {
                (weight, inverse(own.means[row] + by * own.deviations[row]).0)
            })
        };
        let mean = |by: f64| moved(by).map(|(weight, value)| weight * value).sum::<f64>();
        let centre = mean(0.0);
        let disagreement = moved(0.0)
            .fold(0.0, |sum: f64, (weight, value)| sum.hypot(weight.sqrt() * (value - centre)));
        centre + (mean(deviations) - centre).hypot(deviations * disagreement).copysign(deviations)
    }

    /// The deviations at which an interval just holds `value`.
    fn needed(&self, row: usize, value: f64) -> f64 {
        let side = 1.0_f64.copysign(value - self.end(row, 0.0));
        let (mut low, mut high) = (1e-3_f64, 1e9);
        for _ in 0..20 {
            let middle = (low * high).sqrt();
            *(if side * (self.end(row, side * middle) - value) >= 0.0 {
                &mut high
            } else {
                &mut low
            }) = middle;
        }
        high
    }
}

pub(super) struct Blend {
    pub members: Vec<(f64, Kind, Member)>,
    /// The same members, as each fold learned them.
    pub folds: Vec<Vec<Member>>,
    /// Each run's standard deviation in its fold; 0 for one that was never held out.
    pub deviations: Array1<f64>,
    pub calibration: Calibration,
    /// Each run's residual in a fit without it: its fold's, or else its leave-one-out one.
    pub left_out: Array1<f64>,
    /// The held runs' mean squared error from the values alone, over that of these members.
    pub help: f64,
}

/// `runs.x` has one more column than there are `laws`, if there is a cheap model. A `brief` blend has
/// one kernel for each source.
pub(super) fn blend(laws: &[Law], runs: &Runs, brief: bool, context: &Context) -> Result<Blend> {
    let has_cheap = runs.x.ncols() > laws.len();
    let (quiet, folds) = (context.quiet(), folds(runs, has_cheap));
    context.stage("learning", folds.len() + 1);
    let unit = mean_and_spread(runs.y.view()).1;
    let squares = |residuals: &Array1<f64>, weights: &Array1<f64>| {
        ((residuals / unit).pow2() * weights).mapv(|square| square.min(1e100) + 1e-40)
    };
    let own_error =
        |(_, left_out): &Candidate| squares(left_out, &runs.weights).sum() / runs.len() as f64;
    let sources = Source::ALL.into_iter().filter(|source| match source {
        Source::Values => true,
        Source::Slopes => runs.slopes.is_some(),
        Source::Cheap | Source::Joint => has_cheap,
    });
    let is_wanted = |kind: &Kind| !brief || [MATERN, Form::Linked].contains(&kind.1);
    let mut forms: Vec<Kind> = sources.flat_map(Source::kinds).filter(is_wanted).collect();
    let is_plain =
        |kind: &Kind| kind.1 == Form::Polynomial && kind.0.columns(laws.len()).end == laws.len();
    let plain: Vec<Kind> = forms.iter().copied().filter(is_plain).collect();
    let known: Vec<_> =
        plain.iter().copied().zip(candidates(&plain, &[], laws, runs, &quiet)?).collect();
    if let Some((kind, _)) = known.iter().find(|(_, own)| own_error(own) < EXACT) {
        forms = vec![*kind];
    }
    let forms = &forms[..];

    let judged = |(kept, held): &(Vec<usize>, Vec<usize>)| -> Result<(Vec<Belief>, Vec<Member>)> {
        let (kept, held) = (runs.picked(kept), runs.picked(held));
        let found = candidates(forms, &[], laws, &kept, &quiet)?;
        context.advance(1)?;
        let noise = held.weights.recip();
        let both = |(member, _): Candidate| {
            Ok((member.belief(held.x.view(), &noise, &quiet)?, member.without_doubt()))
        };
        found.into_iter().map(both).collect()
    };
    let whole = |forms: &[Kind]| candidates(forms, &known, laws, runs, &quiet);
    let (by_fold, early) = context.join(
        || context.map(&folds, judged),
        || (runs.len() <= MOST_CENTRES).then(|| whole(forms)),
    );
    let (by_fold, learned): (Vec<Vec<Belief>>, Vec<Vec<Member>>) = by_fold?.into_iter().unzip();

    let rows: Vec<usize> = folds.iter().flat_map(|(_, held)| held).copied().collect();
    let held = runs.picked(&rows);
    let mut misses = Array2::zeros((forms.len(), rows.len()));
    let mut errors = misses.clone();
    for form in 0..forms.len() {
        let values =
            by_fold.iter().flat_map(|own| own[form].means.mapv(own[form].output.inverse()));
        let own = &held.y - values.map(|pair| pair.0).collect::<Array1<f64>>();
        errors.row_mut(form).assign(&squares(&own, &held.weights));
        misses.row_mut(form).assign(&own);
    }
    let totals = errors.sum_axis(Axis(1));
    let hopeful = |form: &usize| {
        early.is_some() || *form == 0 || totals.iter().all(|other| totals[*form] < HOPELESS * other)
    };
    let tried: Vec<usize> = (0..forms.len()).filter(hopeful).collect();
    let found = early
        .unwrap_or_else(|| whole(&tried.iter().map(|&form| forms[form]).collect::<Vec<_>>()))?;
    let own_errors: Array1<f64> = found.iter().map(own_error).collect();
    // The weights of the first so many that were tried, and the error that they leave.
    let weighed = |count: usize| {
        let (rows, own) = (&tried[..count], &own_errors.as_slice().expect("it is new")[..count]);
        let weights = weights(&errors.select(Axis(0), rows), own);
        let left =
            squares(&aview1(&weights).dot(&misses.select(Axis(0), rows)), &held.weights).sum();
        (weights, left)
    };
    let (weights, left) = weighed(tried.len());
    let of_values = tried.iter().filter(|&&form| forms[form].0 == Source::Values).count();
    let help = if of_values > 0 { weighed(of_values).1 / left } else { f64::MAX };

    let (mut members, mut left_out, mut by_form) =
        (vec![], Array1::zeros(runs.len()), vec![0.0; forms.len()]);
    for ((form, weight), (member, own)) in
        tried.into_iter().zip(weights).zip(found).filter(|each| each.0.1 > 0.0)
    {
        left_out.scaled_add(weight, &own);
        members.push((weight, forms[form], member));
        by_form[form] = weight;
    }
    let mut needed = vec![];
    let mut deviations = Array1::zeros(runs.len());
    for ((_, held), beliefs) in folds.iter().zip(by_fold) {
        let mixed =
            mixture(by_form.iter().copied().zip(beliefs).filter(|own| own.0 > 0.0).collect());
        for (place, &row) in held.iter().enumerate() {
            left_out[row] = runs.y[row] - mixed.end(place, 0.0);
            let score = mixed.needed(place, runs.y[row]);
            deviations[row] = left_out[row].abs() / score;
            needed.push(score);
        }
    }
    members.sort_by(|a, b| b.0.total_cmp(&a.0));
    let kept = |fold: Vec<Member>| {
        let place = |form: Kind| forms.iter().position(|own| *own == form).expect("it was tried");
        members.iter().map(|member| fold[place(member.1)].clone()).collect()
    };
    let folds = learned.into_iter().map(kept).collect();
    let features =
        features(held.x.slice(s![.., ..laws.len()]), &held.y - left_out.select(Axis(0), &rows));
    let calibration = Calibration::new(aview1(&needed), features.view())?;
    Ok(Blend { members, folds, deviations, calibration, left_out, help })
}

/// What a calibration's trends follow.
pub(super) fn features(x: ArrayView2<f64>, predictions: Array1<f64>) -> Array2<f64> {
    let finite = predictions.clamp(f64::MIN, f64::MAX).insert_axis(Axis(1));
    concatenate(Axis(1), &[x, finite.view()]).expect("each point has a prediction")
}

/// The rows kept and the rows held in each fold. Repeats of a point stay together.
fn folds(runs: &Runs, has_cheap: bool) -> Vec<(Vec<usize>, Vec<usize>)> {
    let points = runs.points[runs.len() - 1] + 1;
    let count = if has_cheap && points <= FEW_RUNS { points } else { FOLDS.min(points) };
    let fold = |fold: usize| {
        let (held, kept): (Vec<usize>, Vec<usize>) =
            (0..runs.len()).partition(|&row| runs.points[row] % count == fold);
        let some = |rows: Vec<usize>, most: usize| {
            runs.picked(&rows).spread_out(most).iter().map(|&k| rows[k]).collect()
        };
        (some(kept, MOST_KEPT), some(held, MOST_HELD))
    };
    (0..if points > MANY_RUNS { 1 } else { count }).map(fold).collect()
}

/// From squared errors on held runs, candidates × runs, and the mean leave-one-out ones. The former
/// count by their mean root, which one run at the edge of a fold does not decide.
fn weights(held: &Array2<f64>, own: &[f64]) -> Vec<f64> {
    let logs: Vec<f64> = (held.rows().into_iter().zip(own))
        .map(|(held, own)| (1.0 - OWN_SHARE) * 2.0 * held.sqrt().sum().ln() + OWN_SHARE * own.ln())
        .collect();
    let best =
        (0..logs.len()).min_by(|&a, &b| logs[a].total_cmp(&logs[b])).expect("there are candidates");
    let weight = |form: usize| {
        let excess = &held.row(form) - &held.row(best);
        let (mean, spread) = mean_and_spread(excess.view());
        let t = (mean / spread).max(0.0) * (excess.len() as f64).sqrt();
        (SHARPNESS * (logs[best] - logs[form]) - AGREEMENT * t * t).exp()
    };
    let mut weights: Array1<f64> = (0..logs.len()).map(weight).collect();
    let least = LEAST_WEIGHT * weights.sum();
    weights.mapv_inplace(|weight| if weight < least { 0.0 } else { weight });
    (&weights / weights.sum()).to_vec()
}
