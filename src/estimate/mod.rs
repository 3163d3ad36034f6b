//! All that a fit knows once its runs have been seen.

mod linear;

use ndarray::{Array2, ArrayView2};

use linear::in_user_units;
pub use linear::{column_ranges, working_powers};

use crate::basis::Basis;
use crate::context::Context;
use crate::error::Result;
use crate::lstsq::{Factorization, Method, Problem, Reduction, Solution, solve, solve_shrunk};
use crate::stats::{Quality, Sums, usual_trace};

/// A fit of some outputs on one set of columns.
#[derive(Clone, Debug)]
pub struct Estimate {
    /// The fit on the working columns.
    pub solution: Solution,
    /// Terms × outputs, for the columns that the user asked for.
    pub coefficients: Array2<f64>,
    /// Their standard errors for σ = 1.
    pub unit_errors: Vec<f64>,
    /// The hat matrix's trace: the rank, or less where coefficients are shrunk.
    pub parameters: f64,
    /// tr C, as the corrected leave-one-out error needs it.
    pub trace: f64,
    /// Each output's totals over the runs.
    pub sums: Vec<Sums>,
    /// What was added to the Gram matrix's diagonal, where the coefficients are shrunk.
    pub penalty: Option<Vec<f64>>,
}

impl Estimate {
    /// Fits any design. The coefficients of an orthonormal basis are reported as they are.
    pub fn fit(
        problem: &Problem,
        y: ArrayView2<f64>,
        method: Method,
        context: &Context,
    ) -> Result<Self> {
        if !problem.design.basis().is_some_and(Basis::is_orthonormal) {
            return Self::linear(problem, y, method, context);
        }
        let solution = solve(problem, y, method, context)?;
        let reported = (solution.coefficients.clone(), solution.factorization.unit_errors());
        Self::new(problem, y, solution, reported, context)
    }

    /// Fits an orthonormal basis with a penalty on each coefficient's square.
    pub(crate) fn shrunk(
        problem: &Problem,
        y: ArrayView2<f64>,
        penalty: Vec<f64>,
        context: &Context,
    ) -> Result<Self> {
        let solution = solve_shrunk(problem, y, &penalty, context)?;
        let reported = (solution.coefficients.clone(), solution.factorization.unit_errors());
        let parameters = solution.leverages.iter().sum();
        Ok(Self {
            parameters,
            penalty: Some(penalty),
            ..Self::new(problem, y, solution, reported, context)?
        })
    }

    /// The figures of merit of one output of a model with a constant.
    pub(crate) fn quality(&self, output: usize) -> Quality {
        let shrinkage =
            self.penalty.as_ref().map(|penalty| (&penalty[..], self.coefficients.column(output)));
        self.sums[output].quality(self.parameters, true, self.trace, shrinkage)
    }

    /// Fits runs that were reduced to a triangle. There are no residuals, leverages or sums, as
    /// those need a second pass; `weight` is the sum of the runs' weights.
    pub fn reduced(
        reduction: &Reduction,
        basis: Option<&Basis>,
        weight: f64,
        method: Method,
        context: &Context,
    ) -> Result<Self> {
        let (factorization, working) = reduction.solve(method, basis, context)?;
        let (coefficients, unit_errors) = match basis.filter(|basis| !basis.is_orthonormal()) {
            Some(basis) => in_user_units(basis, &factorization, working.view())?,
            None => (working.clone(), factorization.unit_errors()),
        };
        let trace = trace(&factorization, basis, reduction.runs as f64, weight);
        let (parameters, residuals) =
            (factorization.rank as f64, Array2::zeros((0, working.ncols())));
        let solution =
            Solution { factorization, coefficients: working, residuals, leverages: vec![] };
        Ok(Self {
            solution,
            coefficients,
            unit_errors,
            parameters,
            trace,
            sums: vec![],
            penalty: None,
        })
    }

    pub(crate) fn new(
        problem: &Problem,
        y: ArrayView2<f64>,
        solution: Solution,
        (coefficients, unit_errors): (Array2<f64>, Vec<f64>),
        context: &Context,
    ) -> Result<Self> {
        let sums = Sums::of_outputs(
            y,
            solution.residuals.view(),
            &solution.leverages,
            problem.weights,
            context,
        )?;
        let trace =
            trace(&solution.factorization, problem.design.basis(), sums[0].runs, sums[0].weight);
        let parameters = solution.factorization.rank as f64;
        Ok(Self { solution, coefficients, unit_errors, parameters, trace, sums, penalty: None })
    }
}

/// tr C for the weights as given, whose sum is `weight`.
fn trace(factorization: &Factorization, basis: Option<&Basis>, runs: f64, weight: f64) -> f64 {
    if basis.is_some_and(Basis::is_orthonormal) {
        return factorization.trace();
    }
    usual_trace(runs, factorization.rank as f64) * runs / weight
}
