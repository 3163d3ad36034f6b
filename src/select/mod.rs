//! Choosing terms: one updatable factorization, and the searches that run on it.

mod candidates;
mod path;
mod rules;
mod start;
mod stepwise;
mod threshold;
mod updatable;

use ndarray::ArrayView2;

use candidates::Candidates;
use rules::Rule;
pub use rules::{Action, Chosen, Criterion, Selection, Step};
use start::{Hierarchy, Search};

use crate::context::Context;
use crate::error::{Error, Result, ensure};
use crate::lstsq::{Problem, Reduction};

/// Chooses columns of the design for each column of `y`.
///
/// `parents` lists each column's lower-order parents, for a selection that keeps them.
pub fn select(
    problem: &Problem,
    y: ArrayView2<f64>,
    selection: &Selection,
    parents: Option<&[Vec<usize>]>,
    context: &Context,
) -> Result<Vec<Chosen>> {
    let (runs, terms) = (problem.runs, problem.design.columns());
    check(selection, runs, terms, parents)?;
    // F tests need only the triangle, which repays its cost where there are few terms, or so many
    // runs that the design is better not held.
    let tall = runs > 2 * terms && (terms <= 256 || runs * terms > 1 << 26);
    let candidates = match selection.rule {
        Rule::Lars | Rule::Omp => Candidates::of_runs(problem, y, context)?,
        Rule::Stepwise { .. } | Rule::Forward { .. } if !tall => {
            Candidates::of_runs(problem, y, context)?
        }
        _ => Candidates::of_triangle(&Reduction::from_problem(problem, y, context)?)?,
    };
    search(&candidates, selection, parents, context)
}

/// As [`select`], from runs that were reduced to a triangle. Only F tests can work from that.
pub fn select_reduced(
    reduced: &Reduction,
    selection: &Selection,
    parents: Option<&[Vec<usize>]>,
    context: &Context,
) -> Result<Vec<Chosen>> {
    ensure!(
        !matches!(selection.rule, Rule::Lars | Rule::Omp),
        "LARS and OMP need every run's leverage at every step; select stepwise, forward or backward"
    );
    check(selection, reduced.runs, reduced.triangle.nrows(), parents)?;
    search(&Candidates::of_triangle(reduced)?, selection, parents, context)
}

fn check(
    selection: &Selection,
    runs: usize,
    terms: usize,
    parents: Option<&[Vec<usize>]>,
) -> Result<()> {
    selection.check(terms)?;
    ensure!(runs >= 2, "selection needs at least 2 runs, but there are {runs}");
    ensure!(
        runs > terms || !matches!(selection.rule, Rule::Backward { .. }),
        "backward elimination starts from all {terms} terms, so it needs at least {} runs, but \
         there are {runs}; select stepwise or lars instead",
        terms + 1
    );
    let sound = |parents: &[Vec<usize>]| {
        parents.len() == terms && parents.iter().flatten().all(|p| *p < terms)
    };
    if selection.parents && !parents.is_some_and(sound) {
        return Err(Error::Input(
            "parents can be kept only where every term is a product of powers".into(),
        ));
    }
    Ok(())
}

fn search(
    candidates: &Candidates,
    selection: &Selection,
    parents: Option<&[Vec<usize>]>,
    context: &Context,
) -> Result<Vec<Chosen>> {
    let outputs = candidates.outputs();
    let hierarchy = Hierarchy(parents.filter(|_| selection.parents));
    let inner = if outputs == 1 { context.clone() } else { context.quiet() };
    context.stage("selecting terms", outputs);
    context.map(0..outputs, |output| {
        let mut required: Vec<usize> =
            candidates.constant.iter().chain(&selection.keep).copied().collect();
        required.extend(hierarchy.missing_ancestors(&required));
        let search = Search {
            candidates,
            required: &required,
            hierarchy,
            output,
            most: selection.most.min(candidates.runs - 1),
            context: &inner,
        };
        let (mut columns, steps) = match selection.rule {
            Rule::Lars => path::walk(&search, true)?,
            Rule::Omp => path::walk(&search, false)?,
            Rule::Backward { alpha_out } => {
                stepwise::backward(&search, selection.criterion, alpha_out)?
            }
            Rule::Forward { alpha_in } => {
                stepwise::grow(&search, selection.criterion, alpha_in, None)?
            }
            Rule::Stepwise { alpha_in, alpha_out } => {
                stepwise::grow(&search, selection.criterion, alpha_in, Some(alpha_out))?
            }
        };
        ensure!(!columns.is_empty(), "every candidate term is zero at these runs");
        columns.sort_unstable();
        context.advance(1)?;
        Ok(Chosen { columns, steps })
    })
}
