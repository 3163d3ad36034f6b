//! Point exchange: each run in turn gives way to the candidate that improves the design most.

use ndarray::{Array2, ArrayView2, Axis};
use rand::RngExt;

use super::candidates::{State, Table};
use super::information::{gram_of, whitening};
use super::{OptimalDesign, SETTLED};
use crate::context::Context;
use crate::error::{Error, Result, ensure};
use crate::linalg::product;

/// [`OptimalDesign::choose`] in a given context.
pub fn exchange_points(
    request: &OptimalDesign,
    candidates: ArrayView2<f64>,
    existing: Option<ArrayView2<f64>>,
    context: &Context,
) -> Result<Vec<usize>> {
    let ((count, terms), runs, quiet) = (candidates.dim(), request.runs, context.quiet());
    let none = Array2::zeros((0, terms));
    let existing = existing.map_or(none.view(), |rows| rows.reborrow());
    ensure!(
        existing.ncols() == terms,
        "the existing runs have {} terms, but the candidates have {terms}",
        existing.ncols()
    );
    ensure!(count > 0, "there are no candidates");
    request.check_runs(terms, existing.nrows(), whitening(existing, &quiet)?.0)?;
    ensure!(
        request.replicates || count >= runs,
        "{runs} runs without replicates need as many candidates, but there are {count}"
    );
    let all = ndarray::concatenate(Axis(0), &[candidates.reborrow(), existing])
        .map_err(|error| Error::Input(error.to_string()))?;
    // In these coordinates the search is as well conditioned as the candidates allow.
    let (rank, mut w) = whitening(all.view(), &quiet)?;
    ensure!(
        rank == terms,
        "the {count} candidates can determine only {rank} of the {terms} terms; offer more varied ones, or use fewer terms"
    );
    w *= (all.nrows() as f64).sqrt();
    let table = Table::new(candidates, w.view(), request.optimality.weights(terms)?, &quiet)?;
    let base = gram_of(product(existing, w.view(), &quiet)?.view(), &quiet)?;
    let pass_work = (runs * (count + terms) * (terms + 4)) as f64
        * if table.metric.is_some() { 3.0 } else { 2.0 };
    let best = request.best_of(pass_work, context, |mut random, passes| {
        let mut state = State::new(&table, &base, &[], &quiet)?;
        for _ in 0..runs {
            quiet.check()?;
            // Drawn by the volume that each would add, a start determines every term.
            let volume = |c: usize| {
                if request.replicates || state.uses[c] == 0 { state.d[c].max(1e-300) } else { 0.0 }
            };
            let mut left = random.random::<f64>() * (0..count).map(volume).sum::<f64>();
            let mut open = (0..count).filter(|&c| volume(c) > 0.0);
            let drawn = open.clone().find(|&c| {
                left -= volume(c);
                left <= 0.0
            });
            let drawn = drawn.or(open.next_back()).unwrap_or(0);
            state.shift(drawn, 1.0);
        }
        let (mut rows, mut last) = (state.rows(), f64::INFINITY);
        for pass in 0..=passes {
            state = State::new(&table, &base, &rows, &quiet)?;
            let value = state.criterion();
            if pass == passes || last - value < SETTLED {
                break;
            }
            for row in &mut rows {
                quiet.check()?;
                *row = state.exchange(*row, request.replicates);
            }
            last = value;
        }
        Ok((
            if state.information.singular { f64::INFINITY } else { state.criterion() },
            state.rows(),
        ))
    })?;
    best.ok_or_else(|| {
        Error::Input(format!(
            "no {runs} of the {count} candidates were found to determine the {terms} terms"
        ))
    })
}
