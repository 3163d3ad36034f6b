//! What a user asks of a selection, and what it answers.

use ndarray::{ArrayView1, ArrayView2, Axis};

use crate::context::Context;
use crate::error::{Result, ensure};
use crate::lstsq::{Design, Problem};

/// What a term must achieve to be in a stepwise, forward or backward model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Criterion {
    /// Its partial F must pass the upper α point of F(1, n − P).
    #[default]
    F,
    /// It must lower Akaike's criterion.
    Aic,
    /// It must lower the Bayesian criterion.
    Bic,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rule {
    Stepwise { alpha_in: f64, alpha_out: f64 },
    Forward { alpha_in: f64 },
    Backward { alpha_out: f64 },
    Lars,
    Omp,
}

/// A way to choose terms among the candidates. The constant always stays.
#[derive(Clone, Debug, PartialEq)]
pub struct Selection {
    pub(super) rule: Rule,
    pub(super) criterion: Criterion,
    pub(super) keep: Vec<usize>,
    pub(super) parents: bool,
    pub(super) most: usize,
}

impl Selection {
    fn new(rule: Rule) -> Self {
        Self { rule, criterion: Criterion::F, keep: vec![], parents: false, most: usize::MAX }
    }

    /// In each round, adds the best candidate if it passes, then removes the worst term if it fails.
    pub fn stepwise(alpha_in: f64, alpha_out: f64) -> Self {
        Self::new(Rule::Stepwise { alpha_in, alpha_out })
    }

    /// Adds the best candidate while it passes.
    pub fn forward(alpha_in: f64) -> Self {
        Self::new(Rule::Forward { alpha_in })
    }

    /// Starts from every term, and removes the worst while it fails.
    pub fn backward(alpha_out: f64) -> Self {
        Self::new(Rule::Backward { alpha_out })
    }

    /// Least-angle regression, refitted by least squares and cut by corrected leave-one-out error.
    pub fn lars() -> Self {
        Self::new(Rule::Lars)
    }

    /// Orthogonal matching pursuit, cut by corrected leave-one-out error.
    pub fn omp() -> Self {
        Self::new(Rule::Omp)
    }

    /// The test for stepwise, forward and backward selection.
    pub fn criterion(self, criterion: Criterion) -> Self {
        Self { criterion, ..self }
    }

    /// Candidates, by position, that must stay.
    pub fn keep(self, keep: Vec<usize>) -> Self {
        Self { keep, ..self }
    }

    /// Whether each chosen term brings, and holds on to, its lower-order parents.
    pub fn parents(self, parents: bool) -> Self {
        Self { parents, ..self }
    }

    /// Chooses among the columns of `design`, runs × terms, for the response `y`. A column whose
    /// entries are all the same, and not 0, is taken as the constant.
    ///
    /// ```
    /// use ndarray::array;
    ///
    /// let design = array![[1.0, 0.0], [1.0, 1.0], [1.0, 2.0], [1.0, 3.0], [1.0, 4.0]];
    /// let y = array![1.0, 3.0, 2.0, 5.0, 4.0];
    /// let chosen = chaosfit::Selection::backward(0.10).choose(design.view(), y.view(), None)?;
    /// assert_eq!(chosen.columns, [0]);
    /// # Ok::<(), chaosfit::Error>(())
    /// ```
    pub fn choose(
        &self,
        design: ArrayView2<f64>,
        y: ArrayView1<f64>,
        weights: Option<&[f64]>,
    ) -> Result<Chosen> {
        let level = |column: ArrayView1<f64>| {
            column.first().is_some_and(|first| *first != 0.0 && column.iter().all(|v| v == first))
        };
        let problem = Problem::new(
            Design::matrix(design)?,
            weights,
            design.columns().into_iter().position(level),
        )?;
        Ok(super::select(&problem, y.insert_axis(Axis(1)), self, None, &Context::default())?
            .swap_remove(0))
    }

    /// Stops growing at this many terms.
    pub(crate) fn at_most(self, most: usize) -> Self {
        Self { most, ..self }
    }

    pub(super) fn check(&self, terms: usize) -> Result<()> {
        let (alpha_in, alpha_out) = match self.rule {
            Rule::Stepwise { alpha_in, alpha_out } => (Some(alpha_in), Some(alpha_out)),
            Rule::Forward { alpha_in } => (Some(alpha_in), None),
            Rule::Backward { alpha_out } => (None, Some(alpha_out)),
            Rule::Lars | Rule::Omp => (None, None),
        };
        for (name, alpha) in [("alpha_in", alpha_in), ("alpha_out", alpha_out)] {
            let Some(alpha) = alpha else { continue };
            ensure!(
                alpha > 0.0 && alpha < 1.0,
                "{name} must lie strictly between 0 and 1, not {alpha}"
            );
        }
        if let (Some(alpha_in), Some(alpha_out)) = (alpha_in, alpha_out) {
            ensure!(
                alpha_in <= alpha_out,
                "alpha_in ({alpha_in}) must not be above alpha_out ({alpha_out}), or a term could enter and leave for ever"
            );
        }
        for term in &self.keep {
            ensure!(*term < terms, "keep names term {term}, but there are only {terms} candidates");
        }
        Ok(())
    }
}

/// What happened to a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// It entered on its own merit.
    Add,
    /// It failed its test and left.
    Remove,
    /// It entered as a parent of a chosen term.
    Parent,
    /// It was left out because it is zero, or depends on other terms.
    Drop,
}

/// One step of a selection.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The candidate's position.
    pub term: usize,
    /// What happened to it.
    pub action: Action,
    /// Its partial F; for AIC and BIC, n · ln(SSE without / SSE with); on a path, the corrected
    /// leave-one-out error so far. NaN where there was no test.
    pub statistic: f64,
    /// What the statistic was held against; on a path, the least error before this step.
    pub threshold: f64,
}

impl Step {
    pub(super) fn untested(term: usize, action: Action) -> Self {
        Self { term, action, statistic: f64::NAN, threshold: f64::NAN }
    }
}

/// The outcome for one output.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Chosen {
    /// The chosen candidates, in their own order.
    pub columns: Vec<usize>,
    /// How they were found. A path's steps go on past the cut.
    pub steps: Vec<Step>,
}
