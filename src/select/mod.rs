//! Choosing terms: one updatable factorization, and the searches that run on it.

mod candidates;
mod path;
mod rules;
mod start;
mod stepwise;
mod threshold;
mod updatable;

use ndarray::ArrayView2;
use statrs::function::factorial::binomial;

use candidates::Candidates;
use rules::Rule;
pub use rules::{Action, Chosen, Criterion, Selection, Step};
use start::{Hierarchy, Search};

use crate::basis::Terms;
use crate::context::Context;
use crate::error::{Result, ensure};
use crate::lstsq::{Method, Problem, Reduction};

/// Where no degree is given, these keep a selection to seconds.
const MOST_CANDIDATES: f64 = 3_000.0;
const HIGHEST_CANDIDATE_DEGREE: usize = 10;

/// Chooses columns of the design for each column of `y`.
///
/// `indices` are the columns' multi-indices, which a selection that keeps parents needs.
pub fn select(
    problem: &Problem,
    y: ArrayView2<f64>,
    selection: &Selection,
    indices: Option<&Terms>,
    context: &Context,
) -> Result<Vec<Chosen>> {
    let (runs, terms) = (problem.runs, problem.design.columns());
    check(selection, runs, terms, indices)?;
    // F tests need only the triangle, which repays its cost where there are few terms, or so many
    // runs that the design is better not held.
    let tall = runs > 2 * terms && (terms <= 256 || runs * terms > 1 << 26);
    let candidates = match selection.rule {
        Rule::Lars | Rule::Omp => Candidates::of_runs(problem, y, context)?,
        Rule::Stepwise { .. } | Rule::Forward { .. } if !tall => {
            Candidates::of_runs(problem, y, context)?
        }
        _ => Candidates::of_triangle(&Reduction::of_part(problem, y, Method::Auto, context)?)?
            .without_rounding(problem.design.basis()),
    };
    search(&candidates, selection, indices, context)
}

/// As [`select`], from runs that were reduced to a triangle. Only F tests can work from that.
pub fn select_reduced(
    reduced: &Reduction,
    selection: &Selection,
    indices: Option<&Terms>,
    context: &Context,
) -> Result<Vec<Chosen>> {
    ensure!(
        !matches!(selection.rule, Rule::Lars | Rule::Omp),
        "LARS and OMP need every run's leverage at every step; select stepwise, forward or backward"
    );
    check(selection, reduced.runs, reduced.triangle.nrows(), indices)?;
    search(&Candidates::of_triangle(reduced)?, selection, indices, context)
}

/// The highest total degree whose terms a selection can judge on these runs. Beside the `ordered`
/// inputs there are categories, each with so many `contrasts`.
pub fn candidate_degree(
    selection: &Selection,
    ordered: usize,
    contrasts: &[usize],
    runs: usize,
) -> usize {
    // Backward elimination fits every candidate at once, while a path visits only a few.
    let terms_for_a_run = match selection.rule {
        Rule::Backward { .. } => 0.5,
        Rule::Lars | Rule::Omp => 2.0,
        _ => 1.0,
    };
    let room = MOST_CANDIDATES.min(terms_for_a_run * runs as f64);
    // The products of contrasts of 0, 1, 2, … categories.
    let mut products = [0.0; HIGHEST_CANDIDATE_DEGREE + 1];
    products[0] = 1.0;
    for &count in contrasts {
        (1..products.len()).rev().for_each(|k| products[k] += count as f64 * products[k - 1]);
    }
    let with_powers = |left: usize| binomial((ordered + left) as u64, left as u64);
    let fits = |degree: &usize| {
        (0..=*degree).map(|k| products[k] * with_powers(degree - k)).sum::<f64>() <= room
    };
    (2..=HIGHEST_CANDIDATE_DEGREE).take_while(fits).last().unwrap_or(1)
}

fn check(selection: &Selection, runs: usize, terms: usize, indices: Option<&Terms>) -> Result<()> {
    selection.check(terms)?;
    ensure!(runs >= 2, "selection needs at least 2 runs, but there are {runs}");
    ensure!(
        runs > terms || !matches!(selection.rule, Rule::Backward { .. }),
        "backward elimination starts from all {terms} terms, so it needs at least {} runs, but \
         there are {runs}; select stepwise or lars instead",
        terms + 1
    );
    ensure!(
        !selection.parents || indices.is_some_and(|indices| indices.len() == terms),
        "parents can be kept only where every term is a product of powers"
    );
    Ok(())
}

fn search(
    candidates: &Candidates,
    selection: &Selection,
    indices: Option<&Terms>,
    context: &Context,
) -> Result<Vec<Chosen>> {
    let outputs = candidates.outputs();
    let parents = indices.filter(|_| selection.parents).map(Terms::parents);
    let hierarchy = Hierarchy(parents.as_deref());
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
