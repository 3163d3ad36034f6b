//! What every search shares: the terms that must stay, their parents, and the rule for ties.

use super::candidates::Candidates;
use super::rules::{Action, Step};
use super::updatable::UpdatableQr;
use crate::context::Context;
use crate::error::{Result, ensure};

/// Scores within this share of each other are a tie, which the earlier term wins.
const TIE: f64 = 1e-10;

/// Each term's parents, where they are to be kept.
#[derive(Clone, Copy)]
pub(super) struct Hierarchy<'a>(pub Option<&'a [Vec<usize>]>);

impl Hierarchy<'_> {
    /// The ancestors of `terms` that are not among them, in order.
    pub fn missing_ancestors(self, terms: &[usize]) -> Vec<usize> {
        let Some(parents) = self.0 else { return vec![] };
        let mut known: std::collections::HashSet<usize> = terms.iter().copied().collect();
        let (mut waiting, mut missing) = (terms.to_vec(), vec![]);
        while let Some(term) = waiting.pop() {
            for &parent in parents[term].iter().filter(|parent| known.insert(**parent)) {
                waiting.push(parent);
                missing.push(parent);
            }
        }
        missing.sort_unstable();
        missing
    }

    pub fn parents_of(self, terms: &[usize]) -> Vec<usize> {
        self.0.map_or(vec![], |parents| {
            terms.iter().flat_map(|&term| parents[term].iter().copied()).collect()
        })
    }
}

/// What every search for one output starts from.
pub(super) struct Search<'a> {
    pub candidates: &'a Candidates<'a>,
    pub required: &'a [usize],
    pub hierarchy: Hierarchy<'a>,
    pub output: usize,
    /// The most terms that a model may grow to; fewer than there are runs.
    pub most: usize,
    pub context: &'a Context,
}

impl<'a> Search<'a> {
    /// The factorization of the required terms, and the steps that drop those it cannot hold.
    pub fn start(&self) -> Result<(UpdatableQr<'a>, Vec<Step>)> {
        let (mut qr, mut steps) =
            (self.candidates.factorization(self.output, self.context), vec![]);
        for &term in self.required {
            if !qr.active().contains(&term) && !qr.add(term)? {
                steps.push(Step::untested(term, Action::Drop));
            }
        }
        let (held, runs) = (qr.active().len(), self.candidates.runs);
        ensure!(
            held < runs,
            "{held} terms must stay, which needs more than the {runs} runs at hand"
        );
        Ok((qr, steps))
    }
}

/// The term with the greatest score; `scores` must come in order of term.
pub(super) fn greatest(scores: impl IntoIterator<Item = (usize, f64)>) -> Option<(usize, f64)> {
    let (mut scores, to_beat) = (scores.into_iter(), |score: f64| score + TIE * score.abs());
    let mut best = scores.next()?;
    let mut bar = to_beat(best.1);
    while let Some(better) = scores.find(|(_, score)| *score > bar) {
        (best, bar) = (better, to_beat(better.1));
    }
    Some(best)
}
