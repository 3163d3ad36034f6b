//! The settings of least cost near a start, by L-BFGS-B.

use std::cell::RefCell;

use basin::{
    BoxBounds, ConstraintDescription, ConstraintSet, ConstraintSolveError, Constraints,
    CostFunction, Executor, FirstOrderState, Gradient, Lbfgsb,
};

use super::likelihood::{Likelihood, Settings};
use crate::context::Context;
use crate::error::{Error, Result};

const LEAST_GAIN: f64 = 1e-6;
const MEMORY: usize = 20;

/// A parameter's usual step and its bounds.
#[derive(Clone, Copy)]
pub(super) struct Span(f64, f64, f64);

/// Each parameter that is searched. The first part's amplitude is the unit of the others.
pub(super) fn parameters(settings: &mut Settings) -> Vec<(&mut f64, Span)> {
    let Settings { bends, log_noise, log_slope_noise, parts, pinned } = settings;
    let mut all = vec![(log_noise, Span(1.0, -32.0, 4.0))];
    all.extend(log_slope_noise.iter_mut().map(|noise| (noise, Span(1.0, -32.0, 6.0))));
    let (output, inputs) = bends.split_last_mut().expect("the output has a warp");
    all.push((output, Span(0.1, -3.0, 3.0)));
    all.extend(inputs.iter_mut().map(|bend| (bend, Span(0.2, -3.0, 3.0))));
    for (place, part) in parts.iter_mut().enumerate() {
        all.extend((place > 0).then_some((&mut part.log_amplitude, Span(1.0, -25.0, 12.0))));
        all.extend(part.log_scales.iter_mut().map(|scale| (scale, Span(1.0, -12.0, 3.0))));
        let fixed = if *pinned { part.directions.len().saturating_sub(1) } else { 0 };
        let entries = part.directions.iter_mut().skip(fixed);
        all.extend(entries.map(|entry| (entry, Span(0.1, -20.0, 20.0))));
        all.extend(part.log_odds.iter_mut().map(|odds| (odds, Span(1.0, -20.0, 6.0))));
    }
    all
}

struct Search<'a> {
    likelihood: &'a Likelihood,
    context: &'a Context,
    bounds: [Vec<f64>; 2],
    seen: &'a RefCell<Seen>,
}

struct Seen {
    best: (f64, Settings),
    /// The last point, its cost and its gradient.
    last: (Vec<f64>, f64, Vec<f64>),
    evaluations_left: usize,
}

impl Search<'_> {
    /// An error ends the search: it is None where nothing went wrong.
    fn visit(&self, point: &Vec<f64>) -> std::result::Result<(), Option<Error>> {
        let seen = &mut *self.seen.borrow_mut();
        if seen.last.0 == *point {
            return Ok(());
        }
        if seen.evaluations_left == 0 || !point.iter().all(|value| value.is_finite()) {
            return Err(None);
        }
        seen.evaluations_left -= 1;
        let mut settings = seen.best.1.clone();
        parameters(&mut settings)
            .into_iter()
            .zip(point)
            .for_each(|((own, span), x)| *own = x * span.0);
        // Where the covariance is singular, a wall sends the line search back.
        seen.last = (point.clone(), seen.best.0 + 1e3, vec![0.0; point.len()]);
        match self.likelihood.cost(&settings, self.context) {
            Ok((cost, mut slope)) => {
                let slopes: Vec<f64> =
                    parameters(&mut slope).iter().map(|(own, span)| **own * span.0).collect();
                if cost.is_finite() && slopes.iter().all(|slope| slope.is_finite()) {
                    seen.last = (point.clone(), cost, slopes);
                    if cost < seen.best.0 {
                        seen.best = (cost, settings);
                    }
                }
                Ok(())
            }
            Err(Error::Rank { .. }) => Ok(()),
            Err(error) => Err(Some(error)),
        }
    }
}

impl CostFunction for Search<'_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Option<Error>;

    fn cost(&self, point: &Vec<f64>) -> std::result::Result<f64, Self::Error> {
        self.visit(point).map(|()| self.seen.borrow().last.1)
    }
}

impl Gradient for Search<'_> {
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> std::result::Result<Vec<f64>, Self::Error> {
        self.visit(point).map(|()| self.seen.borrow().last.2.clone())
    }
}

impl Constraints for Search<'_> {
    type Set = ConstraintSet<BoxBounds<Vec<f64>>>;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new()
            .with_bounds(BoxBounds::new(Some(&self.bounds[0]), Some(&self.bounds[1])))
    }
}

/// The least cost that was met, and its settings.
pub(super) fn optimized(
    likelihood: &Likelihood,
    mut settings: Settings,
    evaluations: usize,
    context: &Context,
) -> Result<(f64, Settings)> {
    let (mut start, mut bounds) = (vec![], [vec![], vec![]]);
    for (value, Span(step, low, high)) in parameters(&mut settings) {
        *value = value.clamp(low, high);
        start.push(*value / step);
        bounds[0].push(low / step);
        bounds[1].push(high / step);
    }
    let seen = RefCell::new(Seen {
        best: (1e100, settings),
        last: (vec![], 0.0, vec![]),
        evaluations_left: evaluations,
    });
    let solver = Lbfgsb::new()
        .with_m_capacity(MEMORY)
        .with_relative_cost_reduction_tolerance(Some(LEAST_GAIN));
    let search = Search { likelihood, context, bounds, seen: &seen };
    let outcome = Executor::new(search, solver, FirstOrderState::new(start))
        .max_iter(evaluations as u64)
        .run();
    match outcome {
        Err(ConstraintSolveError::Evaluation(Some(error))) => Err(error),
        _ => Ok(seen.into_inner().best),
    }
}
