//! The explanations of the runs that an emulator weighs, each learned from scratch.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};

use super::forms::{Form, Kind, MATERN, Source};
use super::kernel::{Part, Shape};
use super::likelihood::{Likelihood, Settings};
use super::member::{Member, Model};
use super::optimize::optimized;
use super::polynomial::Polynomial;
use super::process::{MOST_CENTRES, Process};
use super::runs::Runs;
use super::warp::{Warp, mean_and_spread, range};
use crate::basis::Recurrence;
use crate::context::Context;
use crate::error::Result;
use crate::linalg::{product, svd};

/// The runs from which warps and lengths are learned; their cost grows as the cube. More runs then
/// adjust them in a few steps.
const MOST_STUDIED: usize = 400;
const ADJUSTMENTS: usize = 16;
/// A search looks at so many runs in all, within these numbers of evaluations. The cost falls
/// slowly after that, and by tuning to the runs more than by learning from them.
const SEARCHED_RUNS: usize = 10_000;
const EVALUATIONS: (usize, usize) = (60, 100);
/// How far past the runs, in ranges, a warp stays curved. The output's inverse may be steep there.
const INPUT_MARGIN: f64 = 0.5;
const OUTPUT_MARGIN: f64 = 0.2;

/// An input's orthonormal polynomials, and whether they are of its logarithm.
pub type Law = Option<(Recurrence, bool)>;

/// A member, and its leave-one-out residuals with all that it learned held fixed.
pub(super) type Candidate = (Member, Array1<f64>);

fn plain_polynomial(laws: &[Law], runs: &Runs, context: &Context) -> Result<Candidate> {
    // Runs may stray below 0 whatever the law says.
    let usable = |k: usize| {
        laws[k].clone().filter(|(_, logarithmic)| !logarithmic || range(runs.x.column(k)).0 > 0.0)
    };
    let laws: Vec<Law> = (0..laws.len()).map(usable).collect();
    let mut warps: Vec<Warp> =
        laws.iter().map(|law| Warp::plain(law.as_ref().is_some_and(|law| law.1))).collect();
    let (mean, spread) = mean_and_spread(runs.y.view());
    warps.push(Warp { centre: mean, scale: spread, ..Warp::plain(false) });
    let recurrences: Vec<_> = laws.into_iter().map(|law| law.map(|law| law.0)).collect();
    polynomial(&warps, &recurrences, runs, context)
}

fn polynomial(
    warps: &[Warp],
    laws: &[Option<Recurrence>],
    runs: &Runs,
    context: &Context,
) -> Result<Candidate> {
    let fit = |warped: &Runs| {
        Polynomial::new(laws, warped, context).map(|(p, left)| (Model::Polynomial(p), left))
    };
    Member::new(warps, runs, fit, context)
}

/// One candidate for each of `kinds`, less those that are `known` already. `laws` are the inputs'.
pub(super) fn candidates(
    kinds: &[Kind],
    known: &[(Kind, Candidate)],
    laws: &[Law],
    runs: &Runs,
    context: &Context,
) -> Result<Vec<Candidate>> {
    let of_source = |kinds: &[Kind]| {
        let (source, columns) = (kinds[0].0, kinds[0].0.columns(laws.len()));
        let laws: Vec<Law> = columns.clone().map(|k| laws.get(k).cloned().flatten()).collect();
        let runs = if source == Source::Slopes { runs.clone() } else { runs.without_slopes() };
        let runs = runs.of_columns(columns.clone());
        let plain = || match known.iter().find(|own| own.0 == Kind(source, Form::Polynomial)) {
            Some((_, found)) => Ok(found.clone()),
            None => plain_polynomial(&laws, &runs, context),
        };
        let forms: Vec<Form> = kinds.iter().map(|kind| kind.1).collect();
        let mut found = of_forms(&forms, plain, &runs, context)?;
        found.iter_mut().for_each(|(member, _)| member.first = columns.start);
        Ok(found)
    };
    Ok(context.map(kinds.chunk_by(|a, b| a.0 == b.0), of_source)?.into_iter().flatten().collect())
}

fn of_forms(
    forms: &[Form],
    plain: impl Fn() -> Result<Candidate> + Sync,
    runs: &Runs,
    context: &Context,
) -> Result<Vec<Candidate>> {
    let studied = runs.picked(&runs.spread_out(MOST_STUDIED));
    let (least, most) = range(studied.y.view());
    if forms == [Form::Polynomial] || least == most {
        return Ok(vec![plain()?; forms.len()]);
    }
    let mut warps: Vec<Warp> =
        runs.x.columns().into_iter().map(|x| Warp::of(x, INPUT_MARGIN)).collect();
    warps.push(Warp::of(runs.y.view(), OUTPUT_MARGIN));
    let (likelihood, alone) = (Likelihood::new(warps, &studied), context.parallel_if(false));
    let process = |settings: &Settings, runs: &Runs| {
        let mut settings = settings.clone();
        if runs.len() > MOST_STUDIED && runs.slopes.is_none() {
            let wider = Likelihood::new(
                likelihood.warps.clone(),
                &runs.picked(&runs.spread_out(MOST_CENTRES)),
            );
            settings = optimized(&wider, settings, ADJUSTMENTS, &alone)?.1;
        }
        let settings = &settings;
        let fit = |warped: &Runs| {
            Process::new(settings, warped, context).map(|(p, left)| (Model::Process(p), left))
        };
        Member::new(&likelihood.bent_warps(settings), runs, fit, context)
    };

    let budget = (SEARCHED_RUNS / studied.len()).clamp(EVALUATIONS.0, EVALUATIONS.1);
    let budget = if runs.slopes.is_some() { EVALUATIONS.0 } else { budget };
    let improved = |start: Settings| optimized(&likelihood, start, budget, &alone);
    // Each search starts from what those before it found.
    let first = improved(first_settings(&likelihood, &studied, forms.contains(&Form::Linked)))?;
    let has_product = forms.contains(&Form::Kernel(Shape::Product));
    let second = if has_product { improved(as_product(&first.1))? } else { first.clone() };
    let best = if second.0 < first.0 { &second.1 } else { &first.1 };
    let warps = likelihood.bent_warps(best);
    let slopes = match studied.warped(&warps).slopes {
        Some(slopes) => slopes.mapv(|slope| if slope.is_finite() { slope } else { 0.0 }),
        None if forms.iter().any(|form| matches!(form, Form::Directions(_))) => {
            let leader = process(best, &studied)?.0;
            leader.model.gradients(leader.warped(studied.x.view()).0.view(), context)?
        }
        None => Array2::zeros((1, 1)),
    };
    let (shares, directions) = leading_directions(slopes.view(), context)?;

    context.map(forms, |form| match *form {
        Form::Polynomial => plain(),
        Form::WarpedPolynomial => polynomial(&warps, &[], runs, context),
        MATERN | Form::Linked => process(&first.1, runs),
        Form::Kernel(_) => process(&second.1, runs),
        Form::Directions(count) => {
            let start = along(&first.1, &shares, &directions, count);
            process(&improved(Settings { bends: best.bends.clone(), ..start })?.1, runs)
        }
    })
}

/// Nearly straight warps, little noise, and lengths at which typical runs are well correlated.
/// Slopes, where there are any, say which inputs matter.
fn first_settings(likelihood: &Likelihood, runs: &Runs, linked: bool) -> Settings {
    let inputs = runs.x.ncols();
    let mut settings = Settings {
        bends: likelihood.warps.iter().map(|warp| 0.7 * warp.straight()).collect(),
        log_noise: -7.0,
        log_slope_noise: runs.slopes.as_ref().map(|_| -5.0),
        parts: vec![],
        pinned: linked,
    };
    let mut shares = Array1::from_elem(inputs, 1.0);
    if let Some(slopes) = runs.warped(&likelihood.bent_warps(&settings)).slopes {
        let size = |own: ArrayView1<f64>| {
            let known: Array1<f64> =
                own.iter().copied().filter(|slope| slope.is_finite()).collect();
            known.pow2().mean().map_or(1.0 / inputs as f64, |square| square.clamp(1e-5, 1e5))
        };
        shares = slopes.map_axis(Axis(0), size).powf(0.8);
    }
    let scales = shares.iter().map(|share| -0.5 * (shares.sum() / share).ln() - 0.7).collect();
    let mut part = Part::along_inputs(Shape::Matern, 0.0, scales);
    if linked {
        let mut directions = Array2::zeros((inputs, 1));
        directions[[inputs - 1, 0]] = 0.15;
        settings.parts.push(Part { directions, ..Part::along_inputs(Shape::Matern, 0.0, vec![]) });
        part.log_amplitude = -5.0;
    }
    settings.parts.push(part);
    settings
}

/// Nearly a sum of effects of one input each.
fn as_product(matern: &Settings) -> Settings {
    let inputs = matern.bends.len() - 1;
    let log_odds = vec![0.5 - (inputs as f64).ln(); inputs];
    let part = Part { log_odds, ..Part::along_inputs(Shape::Product, 0.0, vec![-1.3; inputs]) };
    Settings { log_noise: matern.log_noise.max(-7.0), parts: vec![part], ..matern.clone() }
}

fn along(matern: &Settings, shares: &[f64], directions: &Array2<f64>, count: usize) -> Settings {
    let count = count.min(shares.len());
    let lengths =
        Array1::from_iter(shares[..count].iter().map(|share| 0.4 * (share / shares[0]).powf(0.25)));
    let directions = &directions.slice(s![.., ..count]) * &lengths;
    let ridge = Part { directions, ..Part::along_inputs(Shape::Matern, 0.0, vec![]) };
    Settings {
        parts: vec![ridge, Part { log_amplitude: -1.0, ..matern.parts[0].clone() }],
        ..matern.clone()
    }
}

/// The principal axes of slopes, points × inputs, as columns; and their shares of the mean square.
pub(super) fn leading_directions(
    slopes: ArrayView2<f64>,
    context: &Context,
) -> Result<(Vec<f64>, Array2<f64>)> {
    let mut squares = product(slopes.t(), slopes, context)?;
    // Slopes of 0 have no direction, and any will do.
    squares.diag_mut().map_inplace(|entry| *entry += 1e-100);
    let mut axes = svd(squares.view(), true, context)?;
    for mut axis in axes.u.axis_iter_mut(Axis(1)) {
        let rise = slopes.dot(&axis).sum();
        axis *= 1.0_f64.copysign(rise);
    }
    let total: f64 = axes.values.iter().sum();
    Ok((axes.values.iter().map(|value| value / total).collect(), axes.u))
}
