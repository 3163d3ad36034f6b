//! The terms that a search may use, and the steps between them. A leader stands for its group.

use ndarray::ArrayView2;

use super::shown::Shown;
use crate::basis::{Factor, Groups, Recurrence, Terms, Truncation};

/// The most terms that are held against the residuals.
pub(super) const MOST_SCREENED: usize = 25_000;
/// The most terms, and the highest degree, in a set of candidates for a sparse model.
const MOST_CANDIDATES: usize = 2_000;
const HIGHEST_LOW_DEGREE: usize = 16;
/// The most contrasts in one term.
const LARGEST_GROUP: usize = 1_000;

/// An orthonormal polynomial is this large with a probability under 1e-6.
const LARGEST_VALUE: f64 = 1e3;

pub(super) type Term = Vec<Factor>;
/// A term, and how many steps the pool may grow from it.
pub(super) type Reaching = (Term, u8);

/// The terms that may be used.
pub(super) struct Space {
    pub highest: Vec<usize>,
    pub groups: Groups,
    max_interaction: usize,
    shown: Option<Shown>,
}

impl Space {
    pub fn new(recurrences: &[Recurrence], max_interaction: usize) -> Self {
        let groups = Groups::new(recurrences);
        Self { highest: groups.highest(recurrences), groups, max_interaction, shown: None }
    }

    /// Without the terms that runs at these points cannot show.
    pub fn shown_by(self, recurrences: &[Recurrence], points: ArrayView2<f64>) -> Self {
        Self { shown: Some(Shown::new(recurrences, points)), ..self }
    }

    pub fn shows(&self, term: &[Factor]) -> bool {
        self.shown.as_ref().is_none_or(|shown| shown.shows(&self.groups.leader(term)))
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

    pub fn raised(&self, term: &[Factor], input: usize, change: usize) -> Option<Term> {
        let own =
            term.iter().find(|factor| factor.input() == input).map_or(0, |factor| factor.degree());
        let allowed =
            own + change <= self.highest[input] && (own > 0 || term.len() < self.max_interaction);
        let raised = allowed.then(|| Factor::stepped(term, input, change as isize));
        raised.filter(|term| self.groups.size(term) <= LARGEST_GROUP)
    }

    /// One and two degrees up in its own inputs and in `others`; two, as an odd or even function
    /// lacks every other term.
    pub fn above<'a>(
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
            let size = |k: usize| self.groups.size(terms.get(k));
            let small: Vec<_> = (0..terms.len()).filter(|&k| size(k) <= LARGEST_GROUP).collect();
            if small.iter().map(|&k| size(k)).sum::<usize>() > most {
                break;
            }
            let terms = self.groups.members(&terms.picked(&small));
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
        let shown = |terms: &Terms| {
            terms
                .picked(&(0..terms.len()).filter(|&k| self.shows(terms.get(k))).collect::<Vec<_>>())
        };
        let mut sets: Vec<Terms> = sets.iter().map(shown).collect();
        sets.dedup();
        sets
    }

    /// The terms that are always held against the residuals; some are there twice.
    pub fn low_terms(&self) -> Terms {
        let mut terms = Terms::empty(self.highest.len());
        terms.push([]);
        let hyperbolic = self.nested(0.6, MOST_CANDIDATES).pop();
        let most = if self.varying() > 15 { MOST_SCREENED } else { 2 * MOST_CANDIDATES };
        for set in hyperbolic.iter().chain(self.nested(1.0, most).last()) {
            set.iter().for_each(|term| terms.push(term.iter().copied()));
        }
        terms
    }
}
