//! Term selection.

use chaosfit::{Action, Chosen, Criterion, Selection, Step, internal};
use pyo3::prelude::*;

use crate::arrays::{Matrix, Source, Vector, optional};
use crate::basis::Terms;
use crate::errors::refused;
use crate::threads::{Progress, run};

#[derive(FromPyObject)]
pub struct Rule {
    name: String,
    alpha_in: f64,
    alpha_out: f64,
    criterion: String,
    keep: Vec<usize>,
    parents: bool,
}

impl Rule {
    pub fn selection(&self) -> PyResult<Selection> {
        let selection = match self.name.as_str() {
            "stepwise" => Selection::stepwise(self.alpha_in, self.alpha_out),
            "forward" => Selection::forward(self.alpha_in),
            "backward" => Selection::backward(self.alpha_out),
            "lars" => Selection::lars(),
            "omp" => Selection::omp(),
            other => return Err(refused(format!("there is no selection {other:?}"))),
        };
        let criterion = match self.criterion.as_str() {
            "f" => Criterion::F,
            "aic" => Criterion::Aic,
            "bic" => Criterion::Bic,
            other => return Err(refused(format!("there is no criterion {other:?}"))),
        };
        Ok(selection.criterion(criterion).keep(self.keep.clone()).parents(self.parents))
    }
}

#[pyfunction]
pub fn candidate_degree(
    rule: Rule,
    ordered: usize,
    contrasts: Vec<usize>,
    runs: usize,
) -> PyResult<usize> {
    Ok(internal::candidate_degree(&rule.selection()?, ordered, &contrasts, runs))
}

#[derive(IntoPyObject)]
pub struct Outcome {
    columns: Vec<usize>,
    steps: Vec<Row>,
}

#[derive(IntoPyObject)]
struct Row {
    term: usize,
    action: &'static str,
    statistic: f64,
    threshold: f64,
}

pub fn outcomes(chosen: Vec<Chosen>) -> Vec<Outcome> {
    let row = |step: Step| {
        let action = match step.action {
            Action::Add => "add",
            Action::Remove => "remove",
            Action::Parent => "parent",
            _ => "drop",
        };
        Row { term: step.term, action, statistic: step.statistic, threshold: step.threshold }
    };
    chosen
        .into_iter()
        .map(|chosen| Outcome {
            columns: chosen.columns,
            steps: chosen.steps.into_iter().map(row).collect(),
        })
        .collect()
}

#[pyfunction]
pub fn select(
    py: Python,
    source: Source,
    y: Matrix,
    weights: Option<Vector>,
    rule: Rule,
    terms: Option<&Terms>,
    progress: Progress,
) -> PyResult<Vec<Outcome>> {
    let (source, y, weights) = (source.view(), y.as_array(), optional(&weights)?);
    let (selection, terms) = (rule.selection()?, terms.map(|terms| &terms.0));
    let work = source.work(source.terms().min(y.nrows()) * y.ncols());
    run(py, work, progress, |context| {
        internal::select(&source.problem(weights)?, y, &selection, terms, context)
    })
    .map(outcomes)
}
