//! The rival explanation of the runs: a few terms, anywhere among the low ones.
//!
//! The learned prior expects structure. Where a handful of unrelated terms make the whole function,
//! plain selection finds them sooner, and describes the runs in fewer nats.

use std::collections::BTreeMap;

use ndarray::Axis;
use statrs::function::factorial::ln_binomial;

use super::Search;
use super::evidence::{Evidence, LEAST_NOISE};
use super::sample::Sample;
use super::space::Space;
use crate::basis::{Factor, Terms};
use crate::context::Context;
use crate::error::Result;
use crate::lstsq::{Method, solve};
use crate::select::{Selection, select};

const MOST_TERMS: usize = 100;

pub(super) struct Sparse {
    pub terms: Terms,
    /// The nats that it takes to name the terms, and then the runs.
    pub cost: f64,
}

/// The cheapest of the models that LARS and stepwise selection find in each candidate set.
pub(super) fn best(
    search: &Search,
    space: &Space,
    sample: &Sample,
    context: &Context,
) -> Result<Option<Sparse>> {
    let (rows, mut best) = (sample.len(), None::<Sparse>);
    let chosen = |terms: &Terms, selection: Selection| -> Result<Terms> {
        let basis = search.basis(terms.clone())?;
        let found = select(
            &sample.problem(&basis, rows)?,
            sample.y(rows).view(),
            &selection,
            None,
            context,
        )?;
        Ok(terms.picked(&found[0].columns))
    };
    for candidates in space.candidate_sets(rows) {
        // About one idle term in three searches passes a test at this level.
        let alpha = (0.3 / candidates.len() as f64).min(0.05);
        let path = chosen(&candidates, Selection::lars().at_most(MOST_TERMS))?;
        for terms in [
            chosen(&path, Selection::backward(alpha))?,
            chosen(
                &candidates,
                Selection::stepwise(alpha, alpha).at_most(MOST_TERMS.min(rows * 2 / 3)),
            )?,
        ] {
            let leaders = space.groups.leaders(&terms);
            let terms = space.groups.members(&leaders);
            if terms.len() >= rows {
                continue;
            }
            let cost = naming_cost(&leaders, space) + runs_cost(search, &terms, sample, context)?;
            if best.as_ref().is_none_or(|best| cost < best.cost) {
                best = Some(Sparse { terms, cost });
            }
        }
    }
    Ok(best)
}

/// For each degree and number of inputs: how many such terms there are, and then which.
fn naming_cost(terms: &Terms, space: &Space) -> f64 {
    let mut classes = BTreeMap::<(u64, u64), u64>::new();
    for term in terms.iter().filter(|term| !term.is_empty()) {
        *classes.entry((Factor::total_degree(term) as u64, term.len() as u64)).or_default() += 1;
    }
    let cost = |((degree, inputs), count): ((u64, u64), u64)| {
        let possible = (ln_binomial(space.varying() as u64, inputs)
            + ln_binomial(degree - 1, inputs - 1))
        .exp()
        .round();
        let which: f64 =
            (0..count).map(|k| ((possible - k as f64).max(1.0) / (k + 1) as f64).ln()).sum();
        ((degree * inputs * (count + 1)) as f64).ln() + which
    };
    classes.into_iter().map(cost).sum()
}

/// Each coefficient's variance is taken as its own square, at a nat for saying so.
fn runs_cost(search: &Search, terms: &Terms, sample: &Sample, context: &Context) -> Result<f64> {
    let (basis, rows) = (search.basis(terms.clone())?, sample.len());
    let problem = sample.problem(&basis, rows)?;
    let solution = solve(&problem, sample.y(rows).view(), Method::Auto, context)?;
    let sse: f64 =
        solution.residuals.iter().enumerate().map(|(row, r)| problem.weight(row) * r * r).sum();
    let freedom = (rows - terms.len()) as f64;
    let (found, noise) =
        ((sse / freedom).max(sample.rounding.powi(2)), (sse / freedom).max(LEAST_NOISE));
    let mut variances: Vec<f64> = solution
        .coefficients
        .index_axis(Axis(1), 0)
        .iter()
        .map(|value| value * value + LEAST_NOISE)
        .collect();
    variances[0] = 1.0;
    let posterior = Evidence::new(basis.clone(), sample, rows, context)?
        .posterior(variances, noise, context)?;
    // The posterior cannot go below the least noise, but a plain fit can.
    Ok(posterior.cost + terms.len() as f64 + freedom / 2.0 * (found / noise).min(1.0).ln())
}
