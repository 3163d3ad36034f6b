//! The runs that would lower a fit's expected error most.

use ndarray::{Array2, ArrayView2};

use super::candidates::{State, Table, square};
use crate::context::Context;
use crate::error::{Result, ensure};
use crate::limits::zeros;
use crate::linalg::product;
use crate::lstsq::{Problem, solve_shrunk};

/// The W of a fit with this `penalty` on its coefficients, for a new run that counts as much as the
/// average one so far.
pub fn posterior_factor(
    existing: &Problem,
    penalty: &[f64],
    context: &Context,
) -> Result<Array2<f64>> {
    let nothing = zeros(existing.design.rows(), 1, "y")?;
    let w = solve_shrunk(existing, nothing.view(), penalty, context)?.factorization.inverse;
    let weight: f64 = (0..nothing.len()).map(|row| existing.weight(row)).sum();
    Ok(w * (weight / existing.runs as f64).sqrt())
}

/// The `count` candidates that lower most, one after the other, the expected squared error of the
/// fit whose [`posterior_factor`] is `w`. The error is averaged over the inputs' law for an
/// `orthonormal` basis, and over the candidates otherwise.
pub fn next_runs(
    w: ArrayView2<f64>,
    orthonormal: bool,
    candidates: ArrayView2<f64>,
    count: usize,
    context: &Context,
) -> Result<Vec<usize>> {
    let ((offered, terms), quiet) = (candidates.dim(), context.quiet());
    ensure!(w.dim() == (terms, terms), "the candidates do not have the fit's terms");
    ensure!(
        count <= offered,
        "{count} runs were asked for, but there are only {offered} candidates that have not been run"
    );
    let mut table = Table::new(candidates, w, Some(vec![1.0; terms]), &quiet)?;
    if !orthonormal {
        table.metric = Some(square(product(table.rows.view(), table.rows.t(), &quiet)?));
    }
    let mut state = State::new(&table, &Array2::eye(terms), &[], &quiet)?;
    context.stage("choosing runs", count);
    let mut chosen = vec![];
    for _ in 0..count {
        let gains = (0..offered)
            .filter(|&c| state.uses[c] == 0)
            .map(|c| (c, state.phi[c] / (1.0 + state.d[c].max(0.0))));
        let Some((best, _)) = gains.reduce(|best, next| if next.1 > best.1 { next } else { best })
        else {
            break;
        };
        state.shift(best, 1.0);
        chosen.push(best);
        context.advance(1)?;
    }
    Ok(chosen)
}
