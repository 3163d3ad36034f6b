//! Stepwise, forward and backward selection: one term at a time, each put to a test.

use std::collections::HashSet;

use super::rules::{Action, Criterion, Step};
use super::start::{Search, greatest};
use super::threshold::f_threshold;
use super::updatable::UpdatableQr;
use crate::error::Result;

/// Stepwise selection, or forward selection where there is no `alpha_out`.
pub(super) fn grow(
    search: &Search,
    criterion: Criterion,
    alpha_in: f64,
    alpha_out: Option<f64>,
) -> Result<(Vec<usize>, Vec<Step>)> {
    let (qr, steps) = search.start()?;
    let mut state = State { search, criterion, qr, steps };
    let most = search.candidates.runs.min(search.candidates.lengths.len());
    search.context.stage("selecting terms", most);
    if alpha_out.is_some() || state.qr.active().is_empty() {
        state.try_adding(alpha_in, true)?;
    }
    let mut seen = HashSet::new();
    loop {
        let mut model = state.qr.active().to_vec();
        model.sort_unstable();
        // A round that changes nothing repeats its model too.
        if !seen.insert(model) {
            return Ok((state.qr.active().to_vec(), state.steps));
        }
        state.try_adding(alpha_in, false)?;
        if let Some(alpha_out) = alpha_out {
            state.try_removing(alpha_out)?;
        }
        search.context.advance(1)?;
    }
}

/// Backward elimination, on candidates that are the columns of a triangle.
pub(super) fn backward(
    search: &Search,
    criterion: Criterion,
    alpha_out: f64,
) -> Result<(Vec<usize>, Vec<Step>)> {
    let (candidates, terms) = (search.candidates, search.candidates.lengths.len());
    let (mut qr, mut steps) = (candidates.factorization(search.output, search.context), vec![]);
    if !qr.take_triangle(candidates.columns.view())? {
        let mut met = HashSet::new();
        for term in search.required.iter().copied().chain(0..terms).filter(|term| met.insert(*term))
        {
            if !qr.add(term)? {
                steps.push(Step::untested(term, Action::Drop));
            }
        }
    }
    let mut state = State { search, criterion, qr, steps };
    search.context.stage("selecting terms", terms);
    while state.try_removing(alpha_out)? {
        search.context.advance(1)?;
    }
    Ok((state.qr.active().to_vec(), state.steps))
}

struct State<'a, 's> {
    search: &'s Search<'s>,
    criterion: Criterion,
    qr: UpdatableQr<'a>,
    steps: Vec<Step>,
}

impl State<'_, '_> {
    /// The statistic and threshold of a term worth `change` in a model of `size` terms and this SSE.
    fn test(&self, change: f64, sse: f64, size: usize, alpha: f64) -> (f64, f64) {
        let runs = self.search.candidates.runs as f64;
        // In an exact fit, a term is either needed or idle.
        let share = match (self.qr.is_rounding(sse), self.qr.is_rounding(change)) {
            (true, true) => 0.0,
            (true, false) => f64::INFINITY,
            (false, _) => change / sse,
        };
        match self.criterion {
            Criterion::F => (share * (runs - size as f64), f_threshold(alpha, runs - size as f64)),
            Criterion::Aic => (runs * share.ln_1p(), 2.0),
            Criterion::Bic => (runs * share.ln_1p(), runs.ln()),
        }
    }

    fn try_adding(&mut self, alpha: f64, regardless: bool) -> Result<()> {
        let (runs, mut passed_over) = (self.search.candidates.runs, vec![]);
        while self.qr.active().len() < self.search.most {
            let (sse, size) = (self.qr.sse(), self.qr.active().len() + 1);
            if self.qr.is_rounding(sse) && size > 1 {
                break;
            }
            let open = self.qr.open().filter(|(term, _)| !passed_over.contains(term));
            let Some((term, gain)) =
                greatest(open.map(|(term, candidate)| (term, candidate.gain())))
            else {
                break;
            };
            let (statistic, threshold) = self.test(gain, sse - gain, size, alpha);
            if statistic <= threshold && !regardless {
                break;
            }
            let parents =
                self.search.hierarchy.missing_ancestors(&[self.qr.active(), &[term]].concat());
            if size + parents.len() >= runs || !self.qr.add(term)? {
                passed_over.push(term);
                continue;
            }
            // The new SSE is now known without cancellation.
            let statistic = self.test(gain, self.qr.sse(), size, alpha).0;
            self.steps.push(Step { term, action: Action::Add, statistic, threshold });
            for parent in parents {
                if self.qr.add(parent)? {
                    self.steps.push(Step::untested(parent, Action::Parent));
                }
            }
            break;
        }
        Ok(())
    }

    fn try_removing(&mut self, alpha: f64) -> Result<bool> {
        let (active, losses) = (self.qr.active(), self.qr.losses());
        let mut held = vec![false; self.qr.candidates().len()];
        for term in self.search.hierarchy.parents_of(active).iter().chain(self.search.required) {
            held[*term] = true;
        }
        let mut free: Vec<usize> =
            (0..active.len()).filter(|&position| !held[active[position]]).collect();
        free.sort_unstable_by_key(|&position| active[position]);
        // Losses that are only rounding tie with each other.
        let loss = |position: usize| {
            if self.qr.is_rounding(losses[position]) { 0.0 } else { losses[position] }
        };
        let weakest = greatest(free.into_iter().map(|position| (position, -loss(position))));
        let Some((position, _)) = weakest.filter(|_| active.len() > 1) else { return Ok(false) };
        let (statistic, threshold) =
            self.test(losses[position], self.qr.sse(), active.len(), alpha);
        if statistic >= threshold {
            return Ok(false);
        }
        self.steps.push(Step {
            term: active[position],
            action: Action::Remove,
            statistic,
            threshold,
        });
        self.qr.remove(position).map(|()| true)
    }
}
