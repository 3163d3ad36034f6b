//! The automatic fit: a Bayesian expansion that learns from the runs which terms are likely.
//!
//! Each coefficient has a normal prior with mean 0 and its own variance (`prior`). Rounds alternate
//! between listing the terms of greatest variance (`pool`), and moving the variances and the noise
//! towards those under which the runs are most probable (`evidence`). The fit is the posterior
//! mean, which is least squares with a penalty on each coefficient. Where a few terms fit the runs
//! to rounding (`exact`), or explain them more briefly (`sparse`), they are fitted plainly instead.

mod choice;
mod evidence;
mod exact;
mod features;
mod finish;
mod learn;
mod pool;
mod prior;
mod sample;
mod shown;
mod space;
mod sparse;

use ndarray::ArrayView2;

pub use pool::neighbours;

use crate::basis::{Basis, Recurrence, Terms};
use crate::context::Context;
use crate::error::{Result, ensure};
use crate::estimate::Estimate;
use crate::lstsq::{Design, Method, Problem};
use choice::Output;

/// The highest degree in one input that is worth offering to the search.
pub const SEARCH_DEGREE: usize = 40;
/// The first rounds study no more runs than this, unless there are very many inputs.
const FIRST_RUNS: usize = 256;
/// The most terms in a fit.
const MOST_FITTED: usize = 3_000;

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
        self.fit_rows(points, None, y, weights, context)
    }

    /// `along` names an input for each row that holds a slope.
    pub(crate) fn fit_rows(
        &self,
        points: ArrayView2<f64>,
        along: Option<&[Option<usize>]>,
        y: ArrayView2<f64>,
        weights: Option<&[f64]>,
        context: &Context,
    ) -> Result<Vec<Found>> {
        ensure!(self.max_interaction > 0, "max_interaction must be at least 1");
        let constant = self.basis(Terms::from_indices(
            ndarray::Array2::zeros((1, self.recurrences.len())).view(),
        )?)?;
        ensure!(constant.is_orthonormal(), "the search needs orthonormal polynomials");
        let design = Design::polynomial(&constant, points)?.with_slopes(along);
        let problem = Problem::new(design, weights, None)?;
        problem.check_responses(y)?;
        ensure!(problem.runs > 0, "there are no runs of positive weight");
        let inner = if y.ncols() == 1 { context.clone() } else { context.quiet() };
        context.stage("searching", y.ncols());
        context.map(y.columns(), |y| {
            let found = Output { search: self, constant: &problem, y, context: &inner }.fit()?;
            context.advance(1).map(|()| found)
        })
    }

    fn basis(&self, terms: Terms) -> Result<Basis> {
        Basis::new(self.recurrences.to_vec(), terms)
    }
}
