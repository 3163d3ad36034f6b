//! Weights for the candidates, and the width of the intervals, from runs that were held out.
//!
//! A candidate's own leave-one-out error is flattered by all that it learned from the same runs,
//! often tenfold, and by a different factor for each. So all the learning is repeated on folds.

use ndarray::{Array1, Array2, ArrayView2, Axis, aview1, concatenate, s};
use rand::{RngExt, SeedableRng};

use super::candidates::{Candidate, Law, candidates};
use super::forms::{Form, Kind, MATERN, Source};
use super::member::{Belief, Member};
use super::process::MOST_CENTRES;
use super::runs::Runs;
use super::warp::mean_and_spread;
use super::weights::{Besides, Record};
use super::{Emulator, cheap};
use crate::context::Context;
use crate::error::Result;
use crate::stats::Calibration;

const FOLDS: usize = 5;
/// Up to so many runs are each a fold.
const FEW_RUNS: usize = 10;
/// With more runs, one fold holds enough of them. It needs no more than these on either side.
const MANY_RUNS: usize = 500;
const MOST_HELD: usize = 1_000;
const MOST_KEPT: usize = 5_000;
/// A polynomial with a leave-one-out error under this share of the variance needs no rival.
const EXACT: f64 = 1e-13;
/// With very many runs, a candidate this many times worse than the best is not fitted to them all.
const HOPELESS: f64 = 10.0;
const PROBES: usize = 64;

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

/// `runs.x` has one more column than there are `laws`, if there is a `cheap` model. A `brief` blend
/// has one kernel for each source.
pub(super) fn blend(
    laws: &[Law],
    runs: &Runs,
    cheap: Option<&Emulator>,
    brief: bool,
    context: &Context,
) -> Result<Blend> {
    let (quiet, folds) = (context.quiet(), folds(runs));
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
        Source::Cheap | Source::Joint => cheap.is_some(),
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
    let besides = if runs.point_count() <= FEW_RUNS {
        let probes = recombined(runs.x.slice(s![.., ..laws.len()]));
        let probes = cheap::extended(cheap, probes.view(), &quiet)?;
        let at_probes = |own: &Member| Ok(own.predict(probes.view(), &quiet)?.mapv(|pair| pair.0));
        let distance = |(&form, (whole, _)): (&usize, &Candidate)| -> Result<f64> {
            let (centre, count) = (at_probes(whole)?, (PROBES * learned.len()) as f64);
            let each = learned.iter().map(|fold| Ok((at_probes(&fold[form])? - &centre).abs().sum()));
            Ok((each.sum::<Result<f64>>()? / count / unit).min(1e50))
        };
        Besides::Unsteadiness(tried.iter().zip(&found).map(distance).collect::<Result<_>>()?)
    } else {
        Besides::LeftOut(found.iter().map(own_error).collect())
    };
    let sources: Vec<Source> = tried.iter().map(|&form| forms[form].0).collect();
    let of_values = sources.iter().filter(|source| **source == Source::Values).count();
    let record = Record { sources, squares: errors.select(Axis(0), &tried), besides };
    let (misses, places) = (misses.select(Axis(0), &tried), Vec::from_iter(0..rows.len()));
    let weights = record.weights(tried.len(), &places);
    // Runs flatter the weights that they chose, so each fold is judged under those of the others.
    let fair = |count: usize, fold: &[usize]| {
        let is_other = |place: &usize| folds.len() == 1 || !fold.contains(&rows[*place]);
        record.weights(count, &places.iter().copied().filter(is_other).collect::<Vec<_>>())
    };
    let left = |count: usize| {
        let (mut blended, mut start) = (vec![], 0);
        for (_, fold) in &folds {
            blended.extend(fair(count, fold).dot(&misses.slice(s![.., start..start + fold.len()])));
            start += fold.len();
        }
        squares(&blended.into(), &held.weights).sum()
    };
    let help = if of_values > 0 { left(of_values) / left(tried.len()) } else { f64::MAX };

    let (mut members, mut left_out) = (vec![], Array1::zeros(runs.len()));
    for ((&form, weight), (member, own)) in
        tried.iter().zip(weights).zip(found).filter(|each| each.0.1 > 0.0)
    {
        left_out.scaled_add(weight, &own);
        members.push((weight, forms[form], member));
    }
    let mut needed = vec![];
    let mut deviations = Array1::zeros(runs.len());
    for ((_, held), beliefs) in folds.iter().zip(by_fold) {
        let beliefs = beliefs.into_iter().enumerate().filter(|(form, _)| tried.contains(form));
        let each = fair(tried.len(), held).into_iter().zip(beliefs.map(|own| own.1));
        let mixed = mixture(each.filter(|own| own.0 > 0.0).collect());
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
fn folds(runs: &Runs) -> Vec<(Vec<usize>, Vec<usize>)> {
    let points = runs.point_count();
    let count = if points <= FEW_RUNS { points } else { FOLDS };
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

/// Points that take each input from another run.
fn recombined(x: ArrayView2<f64>) -> Array2<f64> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    Array2::from_shape_fn((PROBES, x.ncols()), |(_, k)| x[[rng.random_range(0..x.nrows()), k]])
}
