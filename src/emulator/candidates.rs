//! The explanations of the runs that an emulator weighs, each learned from scratch.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// The automatic fit, with no warp.
    Polynomial,
    WarpedPolynomial,
    Kernel(Shape),
    /// A kernel of so many directions, plus one of all inputs for what they miss.
    Directions(usize),
}

pub(super) const FORMS: [Form; 7] = [
    Form::Polynomial,
    Form::WarpedPolynomial,
    Form::Kernel(Shape::Matern),
    Form::Kernel(Shape::Product),
    Form::Directions(1),
    Form::Directions(2),
    Form::Directions(3),
];

impl Form {
    /// As a saved model has it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Polynomial => "polynomial",
            Self::WarpedPolynomial => "warped_polynomial",
            Self::Kernel(Shape::Matern) => "matern",
            Self::Kernel(Shape::Product) => "product",
            Self::Directions(1) => "one_direction",
            Self::Directions(2) => "two_directions",
            Self::Directions(_) => "three_directions",
        }
    }
}

/// An input's orthonormal polynomials, and whether they are of its logarithm.
pub type Law = Option<(Recurrence, bool)>;

/// A member, and its leave-one-out residuals with all that it learned held fixed.
pub(super) type Candidate = (Member, Array1<f64>);

pub(super) fn plain_polynomial(laws: &[Law], runs: &Runs, context: &Context) -> Result<Candidate> {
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

/// One candidate for each of `forms`, which must start with the plain polynomial; that is `plain`.
pub(super) fn candidates(
    forms: &[Form],
    plain: Candidate,
    runs: &Runs,
    context: &Context,
) -> Result<Vec<Candidate>> {
    let studied = runs.picked(&runs.spread_out(MOST_STUDIED));
    let (least, most) = range(studied.y.view());
    if forms.len() == 1 || least == most {
        return Ok(vec![plain; forms.len()]);
    }
    let mut warps: Vec<Warp> =
        runs.x.columns().into_iter().map(|x| Warp::of(x, INPUT_MARGIN)).collect();
    warps.push(Warp::of(runs.y.view(), OUTPUT_MARGIN));
    let (likelihood, alone) = (Likelihood::new(warps, &studied), context.parallel_if(false));
    let process = |settings: &Settings, runs: &Runs| {
        let mut settings = settings.clone();
        if runs.len() > MOST_STUDIED {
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
    // Each search starts from what those before it found.
    let first = optimized(&likelihood, first_settings(&likelihood.warps), budget, &alone)?;
    let second = optimized(&likelihood, as_product(&first.1), budget, &alone)?;
    let best = if second.0 < first.0 { &second.1 } else { &first.1 };
    let leader = process(best, &studied)?.0;
    let slopes = leader.model.gradients(leader.warped(studied.x.view()).0.view(), context)?;
    let (shares, directions) = leading_directions(slopes.view(), context)?;

    let others = context.map(&forms[1..], |form| match *form {
        Form::Kernel(Shape::Matern) => process(&first.1, runs),
        Form::Kernel(Shape::Product) => process(&second.1, runs),
        Form::Directions(count) => {
            let start = Settings {
                bends: best.bends.clone(),
                ..along(&first.1, &shares, &directions, count)
            };
            process(&optimized(&likelihood, start, budget, &alone)?.1, runs)
        }
        _ => polynomial(&likelihood.bent_warps(best), &[], runs, context),
    })?;
    Ok([plain].into_iter().chain(others).collect())
}

/// Nearly straight warps, little noise, and lengths at which typical runs are well correlated.
fn first_settings(warps: &[Warp]) -> Settings {
    let inputs = warps.len() - 1;
    let scales = vec![-0.5 * (inputs as f64).ln() - 0.7; inputs];
    Settings {
        bends: warps.iter().map(|warp| 0.7 * warp.straight()).collect(),
        log_noise: -7.0,
        parts: vec![Part::along_inputs(Shape::Matern, 0.0, scales)],
    }
}

/// Nearly a sum of effects of one input each.
fn as_product(matern: &Settings) -> Settings {
    let inputs = matern.bends.len() - 1;
    let log_odds = vec![0.5 - (inputs as f64).ln(); inputs];
    let part = Part { log_odds, ..Part::along_inputs(Shape::Product, 0.0, vec![-1.3; inputs]) };
    Settings {
        bends: matern.bends.clone(),
        log_noise: matern.log_noise.max(-7.0),
        parts: vec![part],
    }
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
