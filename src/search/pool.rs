//! Which terms to study next: those of greatest prior variance, and those that the residuals
//! point to.

use std::collections::{BinaryHeap, HashSet};

use super::Search;
use super::evidence::Posterior;
use super::prior::Prior;
use super::sample::Sample;
use crate::basis::{Factor, Recurrence, Terms, Truncation};
use crate::context::Context;
use crate::error::Result;

/// A term grows in its own inputs, and in this many of the most active others.
const ACTIVE_INPUTS: usize = 12;
/// The most terms that are held against the residuals, and the most taken from among them.
const MOST_SCREENED: usize = 25_000;
const MOST_HINTS: usize = 30;
/// The most terms, and the highest degree, in a set of candidates for a sparse model.
const MOST_CANDIDATES: usize = 2_000;
const HIGHEST_LOW_DEGREE: usize = 16;

/// An orthonormal polynomial is this large with a probability under 1e-6.
const LARGEST_VALUE: f64 = 1e3;

type Term = Vec<Factor>;
/// A term, and how many steps the pool may grow from it.
pub(super) type Reaching = (Term, u8);

/// The terms that may be used.
pub(super) struct Space {
    pub highest: Vec<usize>,
    max_interaction: usize,
}

impl Space {
    pub fn new(recurrences: &[Recurrence], max_interaction: usize) -> Self {
        Self { highest: recurrences.iter().map(Recurrence::degree).collect(), max_interaction }
    }

    /// Without the degrees that explode at runs far outside an input's law, given each one's range.
    pub fn tamed(mut self, recurrences: &[Recurrence], ranges: &[(f64, f64)]) -> Self {
        for ((highest, recurrence), &(low, high)) in
            self.highest.iter_mut().zip(recurrences).zip(ranges)
        {
            let tame = |x: f64| {
                recurrence
                    .values(x)
                    .iter()
                    .skip(1)
                    .take_while(|value| value.abs() <= LARGEST_VALUE)
                    .count()
            };
            *highest = (*highest).min(tame(low).min(tame(high)).max(1));
        }
        self
    }

    pub fn varying(&self) -> usize {
        self.highest.iter().filter(|top| **top > 0).count()
    }

    pub fn is_empty(&self) -> bool {
        self.varying() == 0
    }

    /// Every input's linear term, so that each has its chance.
    pub fn first_terms(&self) -> Vec<Reaching> {
        (0..self.highest.len())
            .filter_map(|input| self.raised(&[], input, 1))
            .map(|term| (term, 2))
            .take(super::MOST_FITTED)
            .collect()
    }

    fn raised(&self, term: &[Factor], input: usize, change: usize) -> Option<Term> {
        let own =
            term.iter().find(|factor| factor.input() == input).map_or(0, |factor| factor.degree());
        let allowed =
            own + change <= self.highest[input] && (own > 0 || term.len() < self.max_interaction);
        allowed.then(|| Factor::stepped(term, input, change as isize))
    }

    /// One and two degrees up in its own inputs and in `others`; two, as an odd or even function
    /// lacks every other term.
    fn above<'a>(
        &'a self,
        term: &'a [Factor],
        others: &'a [usize],
    ) -> impl Iterator<Item = Term> + 'a {
        let own = term.iter().map(|factor| factor.input()).filter(|input| !others.contains(input));
        own.chain(others.iter().copied()).flat_map(move |input| {
            [1, 2].into_iter().filter_map(move |change| self.raised(term, input, change))
        })
    }

    /// The sets of degree 1, 2, … under this q, while they grow and have at most `most` terms.
    fn nested(&self, q: f64, most: usize) -> Vec<Terms> {
        let mut sets: Vec<Terms> = vec![];
        for degree in 1..=HIGHEST_LOW_DEGREE {
            let rule = Truncation::total_degree(degree)
                .q(q)
                .max_interaction(self.max_interaction)
                .limits(self.highest.clone());
            let Some(terms) = rule.terms_up_to(self.highest.len(), most) else { break };
            sets.extend(sets.last().is_none_or(|last| terms.len() > last.len()).then_some(terms));
        }
        sets
    }

    /// Sets for a sparse model of so many runs: the largest hyperbolic one, and several total degrees,
    /// as a smaller set needs fewer runs. Costly ones are at least twice apart in size.
    pub fn candidate_sets(&self, runs: usize) -> Vec<Terms> {
        let mut sets: Vec<Terms> = vec![];
        for terms in self.nested(1.0, MOST_CANDIDATES).into_iter().rev() {
            let wanted = sets.last().is_none_or(|larger| {
                larger.len() > runs / 2
                    && (2 * terms.len() <= larger.len() || terms.len() * runs < 30_000)
            });
            sets.extend(wanted.then_some(terms));
        }
        sets.extend(self.nested(0.6, MOST_CANDIDATES).pop().filter(|terms| !sets.contains(terms)));
        sets
    }

    /// The terms that are always held against the residuals; some are there twice.
    pub fn low_terms(&self) -> Terms {
        let mut terms =
            self.nested(0.6, MOST_CANDIDATES).pop().unwrap_or(Terms::empty(self.highest.len()));
        let most = if self.varying() > 15 { MOST_SCREENED } else { 2 * MOST_CANDIDATES };
        self.nested(1.0, most)
            .last()
            .into_iter()
            .flat_map(Terms::iter)
            .for_each(|term| terms.push(term.iter().copied()));
        terms
    }
}

/// Terms with their prior variances; the constant is first.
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
        let activity = inputs
            .clone()
            .map(|input| (roots(input).map(|term| prior.variance(&term)).sum(), input));
        let active = greatest_of(activity, ACTIVE_INPUTS);
        let (mut pool, mut seen) = (Self::constant(inputs.len()), HashSet::from([vec![]]));
        // The bits of positive numbers are ordered as the numbers are.
        let mut waiting = BinaryHeap::new();
        for (term, reach) in required.iter().filter(|(term, _)| seen.insert(term.clone())) {
            waiting.push((u64::MAX, term.clone(), *reach));
        }
        let mut offer = |term: Term, reach: u8, most: f64, waiting: &mut BinaryHeap<_>| {
            if !seen.contains(&term) {
                seen.insert(term.clone());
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
            pool.variances.push(variance);
            pool.terms.push(term);
        }
        pool
    }

    /// These terms, each with the reach that the runs have earned it.
    pub fn reaching(&self, posterior: &Posterior) -> Vec<Reaching> {
        let reach = |gamma: &f64| u8::from(*gamma > 0.05) + u8::from(*gamma > 0.5);
        self.terms.iter().map(<[_]>::to_vec).zip(posterior.determined.iter().map(reach)).collect()
    }
}

/// Terms outside the pool that match the residuals better than chance would have it.
pub(super) fn hinted(
    search: &Search,
    space: &Space,
    low: &Terms,
    pool: &Terms,
    posterior: &Posterior,
    sample: &Sample,
    context: &Context,
) -> Result<Vec<Reaching>> {
    let mut candidates = low.clone();
    let sizes = (1..pool.len())
        .filter(|&term| posterior.determined[term] > 0.5)
        .map(|term| (posterior.coefficient(term).abs(), term));
    let inputs = space.highest.len();
    for term in greatest_of(sizes, 40.min(MOST_SCREENED / inputs)) {
        (0..inputs)
            .flat_map(|input| [1, 2].map(|k| space.raised(pool.get(term), input, k)))
            .flatten()
            .for_each(|term| candidates.push(term));
    }
    let (basis, rows) = (search.basis(candidates)?, posterior.residuals.len());
    let overlaps = sample.problem(&basis, rows)?.project(&posterior.residuals, context)?;
    // A term's overlap with the residuals has about this variance if the term is idle.
    let chance = posterior.noise * posterior.freedom;
    let mut seen: HashSet<&[Factor]> = pool.iter().collect();
    let scores = basis
        .terms()
        .iter()
        .zip(&overlaps)
        .map(|(term, overlap)| (overlap * overlap / chance, term));
    let striking = scores.filter(|(score, term)| *score > 5.0 && seen.insert(term));
    Ok(greatest_of(striking, MOST_HINTS.max(rows / 20))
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
    let (space, own) = (Space::new(recurrences, usize::MAX), terms.positions());
    let mut found = std::collections::BTreeMap::<Term, f64>::new();
    let inputs = terms.dimension().min(recurrences.len());
    for term in
        greatest_of(shares.iter().copied().zip(0..terms.len()), (8 * MOST_SCREENED / inputs).max(1))
    {
        for (input, (change, decay)) in
            (0..inputs).flat_map(|input| [(input, (1, 1.0)), (input, (2, 0.2))])
        {
            if let Some(next) = space
                .raised(terms.get(term), input, change)
                .filter(|next| !own.contains_key(&next[..]))
            {
                *found.entry(next).or_default() += decay * shares[term];
            }
        }
    }
    let (mut beyond, mut likelihoods) = (Terms::empty(terms.dimension()), vec![]);
    for (term, likelihood) in greatest_of(found.into_iter().map(|pair| (pair.1, pair)), most) {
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
