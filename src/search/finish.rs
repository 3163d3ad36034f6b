//! From the learned prior to the terms and penalties of the fit.

use super::evidence::{Evidence, LEAST_NOISE, Posterior};
use super::learn::Learned;
use super::pool::Pool;
use super::sample::Sample;
use super::space::Space;
use super::{FIRST_RUNS, MOST_FITTED};
use crate::basis::{Basis, Groups, Terms};
use crate::context::Context;
use crate::error::Result;

/// The multiplications allowed for the fit's Gram matrix.
const FIT_WORK: f64 = 4e10;

/// The posterior under more noise or a faster decay, where that promises clearly less error. The
/// evidence trusts the prior, whose high terms are wild near the inputs' ends and in their tails.
pub(super) fn tempered(
    basis: &Basis,
    learned: Posterior,
    sample: &Sample,
    context: &Context,
) -> Result<Posterior> {
    let evidence = Evidence::in_form(basis.clone(), sample, sample.len(), true, context)?;
    let mut goal = 0.8
        * evidence.posterior(learned.variances.clone(), learned.noise, context)?.expected_error();
    let (groups, mut best) = (Groups::new(basis.recurrences()), None);
    let noises = [1.0, 6.0, 36.0, 216.0].map(|factor| factor * learned.noise);
    for (decay, noises) in [(1.0_f64, &noises[1..]), (0.75, &noises), (0.5, &noises)] {
        let steps = basis.terms().iter().map(|term| groups.degree(term).saturating_sub(1) as i32);
        let variances: Vec<f64> = steps
            .zip(&learned.variances)
            .map(|(steps, variance)| variance * decay.powi(steps))
            .collect();
        for (&noise, least) in
            noises.iter().zip(evidence.least_errors(&variances, noises, context)?)
        {
            if least >= goal {
                continue;
            }
            let tried = evidence.posterior(variances.clone(), noise, context)?;
            if tried.expected_error() < goal {
                (goal, best) = (tried.expected_error(), Some(tried));
            }
        }
    }
    Ok(best.unwrap_or(learned))
}

/// The terms of the fit in graded order, and each one's penalty.
pub(super) fn final_terms(space: &Space, learned: Learned, sample: &Sample) -> (Terms, Vec<f64>) {
    let Learned { pool: studied, posterior, prior, .. } = learned;
    let (runs, mut noise) = (sample.len() as f64, posterior.noise);
    let mut pool = Pool { terms: studied.terms, variances: posterior.variances.clone() };
    // Ample runs can carry more terms than a round could afford, and those were part of its noise.
    let most = MOST_FITTED.min((FIT_WORK / runs).sqrt().min(2.0 * runs) as usize);
    if most > pool.terms.len() && sample.len() > FIRST_RUNS && noise > LEAST_NOISE {
        let (known, studied) = (pool.reaching(space, &posterior), pool.terms.len());
        pool = Pool::likeliest(space, &prior, &known, &[], most, 1e-2 * noise / runs);
        noise = (noise - pool.variances.iter().skip(studied).sum::<f64>()).max(0.1 * noise);
    }
    let mut spans: Vec<_> = space.groups.spans(&pool.terms).skip(1).collect();
    spans.sort_by(|a, b| pool.variances[a.start].total_cmp(&pool.variances[b.start]));
    // Terms whose variances together are far below the error on new runs are left to the noise.
    let (spare, mut dropped) = (0.01 * posterior.uncertainty(), 0.0);
    spans.retain(|span| {
        let variance = pool.variances[span.start] * span.len() as f64;
        let kept = dropped + variance > spare;
        dropped += if kept { 0.0 } else { variance };
        kept
    });
    noise += dropped;
    let mut order: Vec<usize> = spans.into_iter().flatten().chain([0]).collect();
    order.sort_by(|&a, &b| space.groups.graded_order(pool.terms.get(a), pool.terms.get(b)));
    let penalty = |&term: &usize| {
        if term == 0 { 0.0 } else { sample.mean_weight * noise / pool.variances[term] }
    };
    (pool.terms.picked(&order), order.iter().map(penalty).collect())
}
