//! The automatic fit: a Bayesian expansion that learns from the runs which terms are likely.
//!
//! Each coefficient has a normal prior with mean 0 and its own variance (`prior`). Rounds alternate
//! between listing the terms of greatest variance (`pool`), and moving the variances and the noise
//! towards those under which the runs are most probable (`evidence`). The fit is the posterior
//! mean, which is least squares with a penalty on each coefficient. Where a few terms fit the runs
//! to rounding (`exact`), or explain them more briefly (`sparse`), they are fitted plainly instead.

mod evidence;
mod exact;
mod features;
mod finish;
mod learn;
mod pool;
mod prior;
mod sample;
mod space;
mod sparse;

use ndarray::{ArrayView1, ArrayView2, Axis};

pub use pool::neighbours;

use crate::basis::{Basis, Recurrence, Terms};
use crate::context::Context;
use crate::error::{Result, ensure};
use crate::fit::{Estimate, column_ranges};
use crate::lstsq::{Design, Method, Problem};
use pool::Pool;
use sample::Sample;
use space::Space;

/// The highest degree in one input that is worth offering to the search.
pub const SEARCH_DEGREE: usize = 40;
/// The first rounds study no more runs than this, unless there are very many inputs.
const FIRST_RUNS: usize = 256;
/// The most terms in a fit.
const MOST_FITTED: usize = 3_000;
/// In nats: a plain fit wins a near tie.
const SPARSE_FAVOUR: f64 = 3.0;

/// What the search may use.
#[derive(Clone, Copy, Debug)]
pub struct Search<'a> {
    /// Each input's orthonormal polynomials, as far as terms may go.
    pub recurrences: &'a [Recurrence],
    pub max_interaction: usize,
    /// For a fit that turns out to need no shrinkage.
    pub method: Method,
    /// Picks the runs for the early rounds, where there are many.
    pub seed: u64,
}

/// The fit of one output.
#[derive(Clone, Debug)]
pub struct Found {
    pub basis: Basis,
    pub estimate: Estimate,
    /// How many terms were weighed.
    pub candidates: usize,
}

impl Search<'_> {
    /// Fits each column of `y` with its own terms.
    pub fn fit(
        &self,
        points: ArrayView2<f64>,
        y: ArrayView2<f64>,
        weights: Option<&[f64]>,
        context: &Context,
    ) -> Result<Vec<Found>> {
        ensure!(self.max_interaction > 0, "max_interaction must be at least 1");
        let constant = self.basis(Terms::from_indices(
            ndarray::Array2::zeros((1, self.recurrences.len())).view(),
        )?)?;
        ensure!(constant.is_orthonormal(), "the search needs orthonormal polynomials");
        let problem = Problem::new(Design::polynomial(&constant, points)?, weights, None)?;
        problem.check_responses(y)?;
        ensure!(problem.runs > 0, "there are no runs of positive weight");
        let inner = if y.ncols() == 1 { context.clone() } else { context.quiet() };
        context.stage("searching", y.ncols());
        context.map(y.columns(), |y| {
            let found = self.fit_output(&problem, y, &inner)?;
            context.advance(1).map(|()| found)
        })
    }

    fn basis(&self, terms: Terms) -> Result<Basis> {
        Basis::new(self.recurrences.to_vec(), terms)
    }

    /// `constant` is the problem of the constant term alone.
    fn fit_output(
        &self,
        constant: &Problem,
        y: ArrayView1<f64>,
        context: &Context,
    ) -> Result<Found> {
        let (points, column) = (constant.design.data(), y.insert_axis(Axis(1)));
        let space = Space::new(self.recurrences, self.max_interaction)
            .tamed(self.recurrences, &column_ranges(points, constant.weights)?);
        let plain = |terms: Terms, candidates: usize| {
            let basis = self.basis(terms)?;
            let problem =
                Problem::new(Design::trusted(Some(&basis), points), constant.weights, None)?;
            let estimate = Estimate::orthonormal(&problem, column, self.method, context)?;
            Ok(Found { basis, estimate, candidates })
        };
        let Some(sample) = Sample::new(constant, y, self.seed).filter(|_| !space.is_empty()) else {
            return plain(Pool::constant(self.recurrences.len()).terms, 1);
        };
        let (quiet, few) = (context.quiet(), (4..=2 * FIRST_RUNS).contains(&sample.len()));
        let (learned, rival) = context.join(
            || self.learn(&space, &sample, context),
            || {
                if few {
                    sparse::best(self, &space, &sample, &quiet.parallel_if(false))
                } else {
                    Ok(None)
                }
            },
        );
        let mut learned = learned?;
        let candidates = learned.prior.terms_seen();
        let exact = exact::terms(
            self,
            &learned.pool.terms,
            &learned.posterior,
            &sample,
            learned.rows,
            &quiet,
        )?;
        let loo = |found: &Found| found.estimate.sums[0].loo;
        // A plain fit that passes through some run, whatever its value, cannot be checked. It may
        // give up its last few terms, if it stays all but exact.
        let checked = |terms: Option<Terms>| -> Result<_> {
            let Some(terms) = terms else { return Ok(None) };
            for count in (1..=terms.len()).rev().take(6) {
                let found = plain(terms.picked(&(0..count).collect::<Vec<_>>()), candidates)?;
                if !loo(&found).is_nan() {
                    let sound =
                        count == terms.len() || loo(&found) <= 1e-5 * found.estimate.sums[0].spread;
                    return Ok(sound.then_some(found));
                }
            }
            Ok(None)
        };
        let exact = checked(exact)?;
        let rival = rival?.filter(|rival| rival.cost < learned.cost + SPARSE_FAVOUR);
        if let Some(rival) = checked(rival.map(|rival| rival.terms))? {
            return Ok(exact.filter(|exact| loo(exact) < loo(&rival)).unwrap_or(rival));
        }
        if let Some(exact) =
            exact.as_ref().filter(|exact| loo(exact) <= 1e-9 * exact.estimate.sums[0].spread)
        {
            return Ok(exact.clone());
        }
        if few {
            let basis = self.basis(learned.pool.terms.clone())?;
            learned.posterior = finish::tempered(&basis, learned.posterior, &sample, &quiet)?;
        }
        let (terms, penalty) = finish::final_terms(&space, learned, &sample);
        let basis = self.basis(terms)?;
        let problem = Problem::new(Design::trusted(Some(&basis), points), constant.weights, None)?;
        let estimate = Estimate::shrunk(&problem, column, penalty, context)?;
        let shrunk = Found { basis, estimate, candidates };
        Ok(exact.filter(|exact| loo(exact) < 0.3 * loo(&shrunk)).unwrap_or(shrunk))
    }
}
