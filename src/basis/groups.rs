//! The contrasts of a category, which count as degree 1 and come together.
//!
//! Terms that differ only in their contrasts make a group. Its leader has the first contrast of
//! each category, and so stands for the group wherever degrees are counted or raised.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::HashSet;
use std::ops::Range;

use super::terms::too_many_terms;
use super::{Factor, Recurrence, Terms};
use crate::error::Result;
use crate::limits::{MAX_TERMS, with_commas};

#[derive(Clone)]
pub(crate) struct Groups {
    /// For each input, its number of contrasts; 0 where its values are ordered.
    contrasts: Vec<usize>,
}

impl Groups {
    pub fn new(recurrences: &[Recurrence]) -> Self {
        let count = |law: &Recurrence| if law.is_contrasts() { law.degree() } else { 0 };
        Self { contrasts: recurrences.iter().map(count).collect() }
    }

    pub fn is_category(&self, input: usize) -> bool {
        self.contrasts.get(input).is_some_and(|count| *count > 0)
    }

    /// The highest degree of a leader in each input.
    pub fn highest(&self, recurrences: &[Recurrence]) -> Vec<usize> {
        let own = |(input, law): (usize, &Recurrence)| {
            if self.is_category(input) { 1 } else { law.degree() }
        };
        recurrences.iter().enumerate().map(own).collect()
    }

    pub fn leader<'a>(&self, term: &'a [Factor]) -> Cow<'a, [Factor]> {
        let mut leader = Cow::Borrowed(term);
        for (place, factor) in term.iter().enumerate() {
            if factor.degree > 1 && self.is_category(factor.input()) {
                leader.to_mut()[place].degree = 1;
            }
        }
        leader
    }

    pub fn degree(&self, term: &[Factor]) -> usize {
        Factor::total_degree(&self.leader(term))
    }

    pub fn graded_order(&self, a: &[Factor], b: &[Factor]) -> Ordering {
        Factor::graded_order(&self.leader(a), &self.leader(b)).then_with(|| a.cmp(b))
    }

    /// The number of terms in this term's group.
    pub fn size(&self, term: &[Factor]) -> usize {
        term.iter().fold(1, |size, factor| size.saturating_mul(self.choices(factor)))
    }

    /// Adds every term of this term's group to `terms`.
    pub fn push(&self, term: &[Factor], terms: &mut Terms) {
        let size = self.size(term);
        for member in 0..size {
            let mut stride = size;
            terms.push(term.iter().map(|factor| {
                if !self.is_category(factor.input()) {
                    return *factor;
                }
                stride /= self.choices(factor);
                Factor::new(factor.input(), 1 + member / stride % self.choices(factor))
            }));
        }
    }

    /// The leader of each group that has a term here, in the order met.
    pub fn leaders(&self, terms: &Terms) -> Terms {
        let (mut leaders, mut seen) = (Terms::empty(terms.dimension()), HashSet::new());
        for leader in terms.iter().map(|term| self.leader(term)) {
            if seen.insert(leader.clone()) {
                leaders.push(leader.iter().copied());
            }
        }
        leaders
    }

    /// The terms of these leaders' groups.
    pub fn members(&self, leaders: &Terms) -> Terms {
        let mut terms = Terms::empty(leaders.dimension());
        leaders.iter().for_each(|leader| self.push(leader, &mut terms));
        terms
    }

    /// Where each group stands among terms that list whole groups, one after another.
    pub fn spans<'a>(&'a self, terms: &'a Terms) -> impl Iterator<Item = Range<usize>> + 'a {
        let from = move |start: usize| {
            (start < terms.len()).then(|| start..start + self.size(terms.get(start)))
        };
        std::iter::successors(from(0), move |span| from(span.end))
    }

    fn choices(&self, factor: &Factor) -> usize {
        self.contrasts.get(factor.input()).map_or(1, |count| (*count).max(1))
    }
}

impl Terms {
    /// These terms, where one with any contrast of a category brings all of them.
    #[doc(hidden)]
    pub fn completed(&self, recurrences: &[Recurrence]) -> Result<Self> {
        let groups = Groups::new(recurrences);
        let leaders = groups.leaders(self);
        let count: f64 = leaders.iter().map(|leader| groups.size(leader) as f64).sum();
        if count > MAX_TERMS as f64 {
            return Err(too_many_terms(&with_commas(count)));
        }
        Ok(groups.members(&leaders))
    }
}
