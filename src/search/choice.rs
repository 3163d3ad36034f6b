//! The candidate fits of one output, and the choice among them.

use ndarray::{ArrayView1, Axis};

use super::learn::Learned;
use super::pool::Pool;
use super::sample::Sample;
use super::space::Space;
use super::{FIRST_RUNS, Found, Search, exact, finish, sparse};
use crate::basis::{Groups, Terms};
use crate::context::Context;
use crate::error::Result;
use crate::estimate::{Estimate, column_ranges};
use crate::lstsq::{Design, Problem};

/// With fewer runs no selection can be tested; with more, the learned prior finds sparse models too.
const FEW_RUNS: std::ops::RangeInclusive<usize> = 4..=2 * FIRST_RUNS;
/// In nats: the sparse fit is simpler to read, so it wins a near tie.
const SPARSE_FAVOUR: f64 = 3.0;
/// A leave-one-out error under this share of the output's spread leaves shrinkage nothing to gain.
const EXACT: f64 = 1e-9;
/// The terms of an exact fit were picked on these runs, which flatters its leave-one-out error.
/// So it must be under this share of the shrunk fit's.
const CLEARLY_BETTER: f64 = 0.3;
/// A plain fit that passes through some run, whatever its value, cannot be checked. It may give up
/// this many last terms, if its leave-one-out error stays under that share of the spread.
const MOST_GIVEN_UP: usize = 5;
const ALL_BUT_EXACT: f64 = 1e-5;
/// At runs that follow the inputs' law, tr C is near the terms over the runs to spare. Past this
/// they leave much of the law unseen, and there a plain fit may be off by this share of the variance.
const UNSEEN_TRACE: f64 = 100.0;
const MOST_UNSEEN_ERROR: f64 = 1e-3;
/// There, too, a series diverges if its terms past this degree have more variance than the runs.
const HIGH_DEGREE: usize = 8;

/// One output to fit.
pub(super) struct Output<'a, 'y> {
    pub search: &'a Search<'a>,
    /// The problem of the constant term alone.
    pub constant: &'a Problem<'a>,
    pub y: ArrayView1<'y, f64>,
    pub context: &'a Context,
}

impl Output<'_, '_> {
    pub fn fit(&self) -> Result<Found> {
        let Self { search, constant, context, .. } = *self;
        let ranges = column_ranges(constant.design.data(), constant.weights)?;
        let space = Space::new(search.recurrences, search.max_interaction)
            .tamed(search.recurrences, &ranges);
        let sample = Sample::new(constant, self.y, search.seed).filter(|_| !space.is_empty());
        let Some(sample) = sample else {
            return self.fitted(Pool::constant(search.recurrences.len()).terms, None);
        };
        // Slopes show what lies between an input's levels.
        let space = match constant.design.along() {
            Some(_) => space,
            None => space.shown_by(search.recurrences, sample.points.view()),
        };
        let (quiet, few) = (context.quiet(), FEW_RUNS.contains(&sample.len()));
        let few = few && constant.design.along().is_none();
        let (learned, sparse) = context.join(
            || search.learn(&space, &sample, context),
            || few.then(|| sparse::best(search, &space, &sample, &quiet.parallel_if(false))),
        );
        let (learned, sparse) = (learned?, sparse.transpose()?.flatten());
        let candidates = learned.prior.terms_seen();
        let exact = self.checkable(exact::terms(search, &learned, &sample, &quiet)?, &sample)?;
        let briefer = sparse.filter(|sparse| sparse.cost < learned.cost + SPARSE_FAVOUR);
        let sparse = self.checkable(briefer.map(|sparse| sparse.terms), &sample)?;
        let found = chosen(exact, sparse, || self.shrunk(&space, learned, &sample))?;
        Ok(Found { candidates, ..found })
    }

    fn fitted(&self, terms: Terms, penalty: Option<Vec<f64>>) -> Result<Found> {
        let (basis, y) = (self.search.basis(terms)?, self.y.insert_axis(Axis(1)));
        let design = Design::trusted(Some(&basis), self.constant.design.data())
            .with_slopes(self.constant.design.along());
        let problem = Problem::new(design, self.constant.weights, None)?;
        let estimate = match penalty {
            Some(penalty) => Estimate::shrunk(&problem, y, penalty, self.context)?,
            None => Estimate::fit(&problem, y, self.search.method, self.context)?,
        };
        Ok(Found { basis, estimate, candidates: 1 })
    }

    /// The plain fit of these terms, or of all but the last few, that has a leave-one-out error,
    /// unless it is wild.
    fn checkable(&self, terms: Option<Terms>, sample: &Sample) -> Result<Option<Found>> {
        let Some(terms) = terms else { return Ok(None) };
        for count in (1..=terms.len()).rev().take(1 + MOST_GIVEN_UP) {
            let found = self.fitted(terms.picked(&(0..count).collect::<Vec<_>>()), None)?;
            if !error(&found).is_nan() {
                let close = count == terms.len() || error(&found) <= ALL_BUT_EXACT;
                return Ok((close && !is_wild(&found, sample)).then_some(found));
            }
        }
        Ok(None)
    }

    fn shrunk(&self, space: &Space, mut learned: Learned, sample: &Sample) -> Result<Found> {
        if FEW_RUNS.contains(&sample.len()) {
            let (basis, quiet) =
                (self.search.basis(learned.pool.terms.clone())?, self.context.quiet());
            learned.posterior = finish::tempered(&basis, learned.posterior, sample, &quiet)?;
        }
        let (terms, penalty) = finish::final_terms(space, learned, sample);
        self.fitted(terms, Some(penalty))
    }
}

/// The exact fit where it beats its rival, which is the sparse fit if there is one.
fn chosen(
    exact: Option<Found>,
    sparse: Option<Found>,
    shrunk: impl FnOnce() -> Result<Found>,
) -> Result<Found> {
    let (rival, margin) = match (sparse, &exact) {
        (Some(sparse), _) => (sparse, 1.0),
        (None, Some(exact)) if error(exact) <= EXACT => return Ok(exact.clone()),
        (None, _) => (shrunk()?, CLEARLY_BETTER),
    };
    Ok(exact.filter(|exact| error(exact) < margin * error(&rival)).unwrap_or(rival))
}

/// The root of the leave-one-out error, as a share of the output's spread.
fn error(found: &Found) -> f64 {
    found.estimate.sums[0].loo / found.estimate.sums[0].spread
}

/// Whether the errors at the runs would grow large where there are none. Shrinkage prevents that.
fn is_wild(found: &Found, sample: &Sample) -> bool {
    let trace = found.estimate.trace * sample.mean_weight;
    let terms = found.basis.terms().iter().zip(&found.estimate.coefficients);
    let groups = Groups::new(found.basis.recurrences());
    let high = terms.filter(|(term, _)| groups.degree(term) > HIGH_DEGREE);
    let tail: f64 = high.map(|(_, value)| (value / sample.spread).powi(2)).sum();
    trace > UNSEEN_TRACE && (trace * error(found).powi(2) > MOST_UNSEEN_ERROR || tail > 1.0)
}
