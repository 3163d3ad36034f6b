//! LARS and OMP: an order of entry, cut where the corrected leave-one-out error is least.
//!
//! With r the least-squares residual and u the equiangular direction (±1 against each active
//! column), the LARS residual is r + λu, where λ is the common correlation. A candidate of length ν
//! draws level at λ = |cᵀr| / (ν − sign(cᵀr)·cᵀu), and the greatest λ enters next. OMP is u = 0.

use super::rules::{Action, Step};
use super::start::{Search, greatest};
use super::updatable::UpdatableQr;
use crate::error::Result;
use crate::stats::{loo_correction, usual_trace};
use crate::vector::add_squares;

/// A path ends after this many steps without a better error.
const PATIENCE: usize = 500;

pub(super) fn walk(search: &Search, least_angle: bool) -> Result<(Vec<usize>, Vec<Step>)> {
    let (candidates, (mut qr, mut steps)) = (search.candidates, search.start()?);
    qr.without_gains();
    // Lengths once the required terms are projected out: the usual centring and scaling.
    let lengths: Vec<f64> =
        qr.candidates().iter().map(|candidate| candidate.reach.max(0.0).sqrt()).collect();
    let units =
        |weight: f64| candidates.lengths.iter().map(|length| weight.sqrt() / length).collect();
    let mut error = PathError {
        leverages: vec![0.0; qr.residuals().len()],
        units: candidates.orthonormal_weight.map(units),
        trace: 0.0,
        counted: 0,
        runs: candidates.runs as f64,
    };
    let mut best = (qr.active().len(), error.update(&qr));
    let mut along = vec![0.0; lengths.len()];
    search.context.stage("selecting terms", candidates.runs.min(lengths.len()));
    while qr.active().len() < search.most && qr.active().len() < best.0 + PATIENCE {
        if qr.is_rounding(qr.sse()) && best.0 > 0 {
            break;
        }
        let levels = qr.open().map(|(term, candidate)| {
            let closing = lengths[term] - 1.0_f64.copysign(candidate.slope) * along[term];
            (term, candidate.slope.abs() / closing.max(f64::EPSILON * lengths[term]))
        });
        let Some((term, _)) = greatest(levels) else { break };
        let sign = qr.candidates()[term].slope.signum();
        let grown = [qr.active(), &[term]].concat();
        if grown.len() + search.hierarchy.missing_ancestors(&grown).len() >= candidates.runs {
            break;
        }
        if !qr.add(term)? {
            continue;
        }
        if least_angle {
            // u gains a multiple of the new column of Q, whose product with the term is 1/Wⱼⱼ.
            let amount = (sign * lengths[term] - along[term])
                * qr.direction(grown.len() - 1).1[grown.len() - 1];
            along
                .iter_mut()
                .zip(qr.candidates())
                .for_each(|(along, candidate)| *along += amount * candidate.overlap);
        }
        let statistic = error.update(&qr);
        steps.push(Step { term, action: Action::Add, statistic, threshold: best.1 });
        if statistic < best.1 * (1.0 - 1e-10) || best.0 == 0 {
            best = (grown.len(), statistic);
        }
        search.context.advance(1)?;
    }
    let mut columns = qr.active()[..best.0].to_vec();
    let parents = search.hierarchy.missing_ancestors(&columns);
    steps.extend(parents.iter().map(|&parent| Step::untested(parent, Action::Parent)));
    columns.extend(parents);
    Ok((columns, steps))
}

/// The corrected leave-one-out error of a model that only grows.
struct PathError {
    leverages: Vec<f64>,
    /// What scales each row of W for tr C, where the columns are those of an orthonormal basis.
    units: Option<Vec<f64>>,
    trace: f64,
    counted: usize,
    runs: f64,
}

impl PathError {
    /// The error now; infinite once a leverage is 1.
    fn update(&mut self, qr: &UpdatableQr) -> f64 {
        for position in self.counted..qr.active().len() {
            let (q, w) = qr.direction(position);
            add_squares(&mut self.leverages, q);
            self.trace = match &self.units {
                Some(units) => {
                    let entries = w.iter().zip(qr.active()).map(|(w, &term)| w * units[term]);
                    self.trace + entries.map(|entry| entry * entry).sum::<f64>()
                }
                None => usual_trace(self.runs, (position + 1) as f64),
            };
        }
        self.counted = qr.active().len();
        if self.leverages.iter().any(|leverage| *leverage > 1.0 - 1e-10) {
            return f64::INFINITY;
        }
        let press: f64 =
            qr.residuals().iter().zip(&self.leverages).map(|(r, h)| (r / (1.0 - h)).powi(2)).sum();
        // The response has unit length, so its variance is 1/(n − 1).
        press * (self.runs - 1.0) / self.runs
            * loo_correction(self.runs, self.counted as f64, self.trace)
    }
}
