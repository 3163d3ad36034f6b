//! Which terms to study next: those of greatest prior variance, and those that the residuals
//! point to.

use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::FxHashSet as HashSet;

use super::evidence::Posterior;
use super::prior::Prior;
use super::sample::Sample;
use super::space::{MOST_SCREENED, Reaching, Space, Term};
use super::{MOST_FITTED, Search};
use crate::basis::{Basis, Factor, Recurrence, Terms};
use crate::context::Context;
use crate::error::Result;

/// A term grows in its own inputs, and in this many of the most active others.
const ACTIVE_INPUTS: usize = 12;
/// The most terms that the residuals may bring into a pool.
const MOST_HINTS: usize = 30;

/// Terms with their prior variances, in whole groups; the constant is first.
pub(super) struct Pool {
    pub terms: Terms,
    pub variances: Vec<f64>,
}

impl Pool {
    pub fn constant(dimension: usize) -> Self {
        let mut terms = Terms::empty(dimension);
        terms.push([]);
        Self { terms, variances: vec![1.0] }
    }

    /// The `required` terms, then the likeliest of `known` and of all that grow from those taken,
    /// up to `size` terms and down to the variance `least`.
    ///
    /// Each term comes with its reach: the steps that may still be taken from it. That keeps the
    /// pool near what the runs have shown, as the prior is not to be trusted far beyond it.
    pub fn likeliest(
        space: &Space,
        prior: &Prior,
        required: &[Reaching],
        known: &[Reaching],
        size: usize,
        least: f64,
    ) -> Self {
        let inputs = 0..space.highest.len();
        let roots =
            |input: usize| [1, 2].into_iter().filter_map(move |k| space.raised(&[], input, k));
        let of_group = |term: Term| prior.variance(&term) * space.groups.size(&term) as f64;
        let activity = inputs.clone().map(|input| (roots(input).map(of_group).sum(), input));
        let active = greatest_of(activity, ACTIVE_INPUTS);
        let (mut pool, mut seen) =
            (Self::constant(inputs.len()), HashSet::from_iter([Factor::key(&[])]));
        // The bits of positive numbers are ordered as the numbers are.
        let mut waiting = BinaryHeap::new();
        for (term, reach) in required.iter().filter(|(term, _)| seen.insert(Factor::key(term))) {
            waiting.push((u64::MAX, term.clone(), *reach));
        }
        let mut offer = |term: Term, reach: u8, most: f64, waiting: &mut BinaryHeap<_>| {
            if seen.insert(Factor::key(&term)) {
                waiting.push((prior.variance(&term).min(most).to_bits(), term, reach));
            }
        };
        let starts = known.iter().cloned().chain(inputs.flat_map(roots).map(|term| (term, 1)));
        starts.for_each(|(term, reach)| offer(term, reach, f64::MAX, &mut waiting));
        while let Some((rank, term, reach)) = waiting.pop() {
            let variance =
                if rank == u64::MAX { prior.variance(&term) } else { f64::from_bits(rank) };
            if rank != u64::MAX && (pool.terms.len() >= size || variance < least) {
                break;
            }
            let (members, room) =
                (space.groups.size(&term), if rank == u64::MAX { MOST_FITTED } else { size });
            if !space.shows(&term) || (members > 1 && pool.terms.len() + members > room) {
                continue;
            }
            if reach > 0 {
                // Terms far down the order have no likely children in the less active inputs.
                let others =
                    if 4 * pool.terms.len() < size { ACTIVE_INPUTS } else { ACTIVE_INPUTS / 3 };
                let below = term.iter().map(|factor| Factor::stepped(&term, factor.input(), -1));
                below.for_each(|next| offer(next, 0, f64::MAX, &mut waiting));
                for next in space.above(&term, &active[..active.len().min(others)]) {
                    offer(next, reach - 1, variance, &mut waiting);
                }
            }
            space.groups.push(&term, &mut pool.terms);
            pool.variances.resize(pool.terms.len(), variance);
        }
        pool
    }

    /// These terms' leaders, each with the reach that the runs have earned it.
    pub fn reaching(&self, space: &Space, posterior: &Posterior) -> Vec<Reaching> {
        let reaching = |span: Range<usize>| {
            let gamma = mean(&span, |term| posterior.determined[term]);
            (self.terms.get(span.start).to_vec(), u8::from(gamma > 0.05) + u8::from(gamma > 0.5))
        };
        space.groups.spans(&self.terms).map(reaching).collect()
    }
}

fn mean(span: &Range<usize>, figure: impl Fn(usize) -> f64) -> f64 {
    span.clone().map(figure).sum::<f64>() / span.len() as f64
}

/// Terms outside the pool that match the residuals better than chance would have it.
pub(super) fn hinted(
    search: &Search,
    space: &Space,
    low: &Basis,
    pool: &Terms,
    posterior: &Posterior,
    sample: &Sample,
    context: &Context,
) -> Result<Vec<Reaching>> {
    let mut candidates = Terms::empty(pool.dimension());
    candidates.push([]);
    let sizes = (space.groups.spans(pool).skip(1))
        .filter(|span| mean(span, |term| posterior.determined[term]) > 0.5)
        .map(|span| (span.clone().map(|k| posterior.coefficient(k).powi(2)).sum(), span.start));
    let inputs = space.highest.len();
    for term in greatest_of(sizes, 40.min(MOST_SCREENED / inputs)) {
        (0..inputs)
            .flat_map(|input| [1, 2].map(|k| space.raised(pool.get(term), input, k)))
            .flatten()
            .for_each(|term| space.groups.push(&term, &mut candidates));
    }
    let (near, rows) = (search.basis(candidates)?, posterior.residuals.len());
    // A term's overlap with the residuals has about this variance if the term is idle.
    let chance = posterior.noise * posterior.freedom;
    let (mut seen, mut striking) = (pool.iter().map(Factor::key).collect::<HashSet<_>>(), vec![]);
    for basis in [low, &near] {
        let overlaps = sample.problem(basis, rows)?.project(&posterior.residuals, context)?;
        // An idle group's sum is χ², which is brought to about the tail of a lone term's.
        let scores = space.groups.spans(basis.terms()).map(|span| {
            let (size, term) = (span.len() as f64, basis.terms().get(span.start));
            let sum: f64 = span.map(|k| overlaps[[k, 0]] * overlaps[[k, 0]] / chance).sum();
            ((sum - (size - 1.0)) / size.sqrt(), term)
        });
        striking
            .extend(scores.filter(|(score, term)| *score > 5.0 && seen.insert(Factor::key(term))));
    }
    Ok(greatest_of(striking.into_iter(), MOST_HINTS.max(rows / 20))
        .into_iter()
        .map(|term| (term.to_vec(), 0))
        .collect())
}

/// Up to `most` terms just beyond a fit's own, with how likely each is to be needed: the summed
/// `shares` of the terms that it grows from.
pub fn neighbours(
    recurrences: &[Recurrence],
    terms: &Terms,
    shares: &[f64],
    most: usize,
) -> (Terms, Vec<f64>) {
    let space = Space::new(recurrences, usize::MAX);
    let (own, groups) = (terms.positions(), &space.groups);
    let mut found = std::collections::BTreeMap::<Term, f64>::new();
    let inputs = terms.dimension().min(recurrences.len());
    for term in
        greatest_of(shares.iter().copied().zip(0..terms.len()), (8 * MOST_SCREENED / inputs).max(1))
    {
        for (input, (change, decay)) in
            (0..inputs).flat_map(|input| [(input, (1, 1.0)), (input, (2, 0.2))])
        {
            if let Some(next) = space.raised(&groups.leader(terms.get(term)), input, change) {
                *found.entry(next).or_default() += decay * shares[term];
            }
        }
    }
    let mut members = vec![];
    for (leader, likelihood) in found {
        let mut group = Terms::empty(terms.dimension());
        groups.push(&leader, &mut group);
        let new = group.iter().filter(|term| !own.contains_key(term));
        members.extend(new.map(|term| (term.to_vec(), likelihood / group.len() as f64)));
    }
    let (mut beyond, mut likelihoods) = (Terms::empty(terms.dimension()), vec![]);
    for (term, likelihood) in greatest_of(members.into_iter().map(|pair| (pair.1, pair)), most) {
        beyond.push(term);
        likelihoods.push(likelihood);
    }
    (beyond, likelihoods)
}

/// The items of the `count` greatest keys, greatest first; ties go to the earlier item.
pub(super) fn greatest_of<T>(items: impl Iterator<Item = (f64, T)>, count: usize) -> Vec<T> {
    let mut items: Vec<_> = items.collect();
    items.sort_by(|a, b| b.0.total_cmp(&a.0));
    items.into_iter().take(count).map(|(_, item)| item).collect()
}
