//! A polynomial chaos fit from data and distributions, in one call.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, CowArray, Ix2};

use crate::basis::{Basis, Distribution, Terms, Truncation};
use crate::context::Context;
use crate::error::{Result, ensure};
use crate::estimate::Estimate;
use crate::limits::MAX_DEGREE;
use crate::lstsq::{Design, Method, Problem, quadratic_forms};
use crate::search::{SEARCH_DEGREE, Search};
use crate::select::{Selection, Step, candidate_degree, select};
use crate::stats::{Quality, Shares, Sobol, loo_residuals, moments};

/// The settings of a polynomial chaos fit of independent inputs. With no degree, the fit finds
/// its own terms.
#[derive(Clone, Debug)]
pub struct Chaos {
    inputs: Vec<Distribution>,
    truncation: Option<Truncation>,
    selection: Option<Selection>,
    method: Method,
    weights: Option<Vec<f64>>,
}

impl Chaos {
    /// One distribution for each column of the data.
    pub fn new(inputs: impl IntoIterator<Item = Distribution>) -> Self {
        Self {
            inputs: inputs.into_iter().collect(),
            truncation: None,
            selection: None,
            method: Method::Auto,
            weights: None,
        }
    }

    /// Uses every term up to this total degree.
    pub fn degree(self, degree: usize) -> Self {
        self.truncation(Truncation::total_degree(degree))
    }

    /// Uses the terms of this rule. An input with k values stops at degree k − 1.
    pub fn truncation(self, truncation: Truncation) -> Self {
        Self { truncation: Some(truncation), ..self }
    }

    /// Chooses among those terms, or with no degree among as many as the runs can judge.
    pub fn select(self, selection: Selection) -> Self {
        Self { selection: Some(selection), ..self }
    }

    /// How to solve; [`Method::Auto`] by default.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// One inverse variance for each run. A run of weight 0 counts for nothing.
    pub fn weights(self, weights: Vec<f64>) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// Fits `y` at the points `x`, runs × inputs, on the current rayon pool.
    pub fn fit(&self, x: ArrayView2<f64>, y: ArrayView1<f64>) -> Result<ChaosFit> {
        let (context, weights, y) =
            (Context::default(), self.weights.as_deref(), y.insert_axis(Axis(1)));
        let logarithmic: Vec<bool> = self.inputs.iter().map(Distribution::is_logarithmic).collect();
        let points = in_basis_variables(x, &logarithmic)?;
        let up_to = |degrees: &[usize]| {
            self.inputs
                .iter()
                .zip(degrees)
                .map(|(input, &k)| input.recurrence(k))
                .collect::<Result<Vec<_>>>()
        };
        let candidates = self.selection.as_ref().map(|selection| {
            Truncation::total_degree(candidate_degree(selection, self.inputs.len(), &[], x.nrows()))
        });
        let Some(truncation) = self.truncation.as_ref().or(candidates.as_ref()) else {
            let recurrences = up_to(&vec![SEARCH_DEGREE; self.inputs.len()])?;
            let search = Search {
                recurrences: &recurrences,
                max_interaction: usize::MAX,
                method: self.method,
                seed: 0,
            };
            let found = search.fit(points.view(), y, weights, &context)?.swap_remove(0);
            return Ok(ChaosFit {
                logarithmic,
                basis: found.basis,
                estimate: found.estimate,
                steps: vec![],
            });
        };
        let terms = truncation
            .within(self.inputs.iter().map(Distribution::highest_degree).collect())
            .terms(self.inputs.len())?;
        // Twice the degree lets a large fit take the route through moments.
        let doubled: Vec<usize> =
            terms.highest_degrees().iter().map(|degree| MAX_DEGREE.min(2 * degree)).collect();
        let mut basis = Basis::new(up_to(&doubled)?, terms)?;
        let mut steps = vec![];
        if let Some(selection) = &self.selection {
            let problem = Problem::new(Design::polynomial(&basis, points.view())?, weights, None)?;
            let chosen =
                select(&problem, y, selection, Some(basis.terms()), &context)?.swap_remove(0);
            (basis, steps) = (basis.subset(&chosen.columns)?, chosen.steps);
        }
        let problem = Problem::new(Design::polynomial(&basis, points.view())?, weights, None)?;
        let estimate = Estimate::fit(&problem, y, self.method, &context)?;
        Ok(ChaosFit { logarithmic, basis, estimate, steps })
    }
}

/// A fitted expansion of one output. [`Chaos::fit`] makes one.
#[derive(Clone, Debug)]
pub struct ChaosFit {
    logarithmic: Vec<bool>,
    basis: Basis,
    estimate: Estimate,
    steps: Vec<Step>,
}

impl ChaosFit {
    /// The terms, in the order of the coefficients.
    pub fn terms(&self) -> &Terms {
        self.basis.terms()
    }

    /// The coefficients of the orthonormal basis.
    pub fn coefficients(&self) -> ArrayView1<'_, f64> {
        self.estimate.coefficients.column(0)
    }

    /// The coefficients' standard errors; NaN for a dropped term. They are optimistic after a
    /// selection, and approximate for a fit that found its own terms.
    pub fn std_errors(&self) -> Array1<f64> {
        &ndarray::aview1(&self.estimate.unit_errors) * self.quality().sigma
    }

    /// The terms that were left out because they depend on earlier ones at these runs.
    pub fn dropped(&self) -> &[usize] {
        &self.estimate.solution.factorization.dropped
    }

    /// The steps of the selection, whose positions are among the candidates; none without one.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The output's mean.
    pub fn mean(&self) -> f64 {
        moments(self.terms(), self.coefficients()).0
    }

    /// The output's variance.
    pub fn variance(&self) -> f64 {
        moments(self.terms(), self.coefficients()).1.powi(2)
    }

    /// The shares of that variance.
    pub fn sobol(&self) -> Sobol {
        Shares::new(self.terms(), self.coefficients(), moments(self.terms(), self.coefficients()).1)
            .indices()
    }

    /// The Shapley effects: each term's share of the variance, split equally among its inputs.
    pub fn shapley(&self) -> Vec<f64> {
        let std = moments(self.terms(), self.coefficients()).1;
        Shares::new(self.terms(), self.coefficients(), std).shapley()
    }

    /// R², Q², the leave-one-out error and other figures of merit.
    pub fn quality(&self) -> Quality {
        self.estimate.quality(0)
    }

    /// y less the fitted values.
    pub fn residuals(&self) -> ArrayView1<'_, f64> {
        self.estimate.solution.residuals.column(0)
    }

    /// The hat matrix's diagonal.
    pub fn leverages(&self) -> &[f64] {
        &self.estimate.solution.leverages
    }

    /// What each run's residual would be, had the model been fitted without it; NaN at leverage 1.
    pub fn loo_residuals(&self) -> Result<Array1<f64>> {
        Ok(loo_residuals(self.estimate.solution.residuals.view(), self.leverages())?
            .remove_axis(Axis(1)))
    }

    /// The model's value at each row of `x`.
    pub fn predict(&self, x: ArrayView2<f64>) -> Result<Array1<f64>> {
        let points = in_basis_variables(x, &self.logarithmic)?;
        let coefficients = self.estimate.coefficients.view();
        let values =
            Design::predict(Some(&self.basis), points.view(), coefficients, &Context::default())?;
        Ok(values.remove_axis(Axis(1)))
    }

    /// The standard error of the mean response at each row of `x`.
    pub fn prediction_errors(&self, x: ArrayView2<f64>) -> Result<Array1<f64>> {
        let (points, factor) = (
            in_basis_variables(x, &self.logarithmic)?,
            self.estimate.solution.factorization.inverse_factor(),
        );
        let forms = quadratic_forms(
            &Design::polynomial(&self.basis, points.view())?,
            factor,
            &Context::default(),
        )?;
        Ok(Array1::from(forms).sqrt() * self.quality().sigma)
    }
}

/// `x`, with the logarithm of each lognormal input.
fn in_basis_variables<'a>(
    x: ArrayView2<'a, f64>,
    logarithmic: &[bool],
) -> Result<CowArray<'a, f64, Ix2>> {
    ensure!(
        x.ncols() == logarithmic.len(),
        "x has {} columns, but there are {} inputs",
        x.ncols(),
        logarithmic.len()
    );
    if !logarithmic.contains(&true) {
        return Ok(x.into());
    }
    let mut points: Array2<f64> = x.to_owned();
    for ((row, input), value) in
        points.indexed_iter_mut().filter(|((_, input), _)| logarithmic[*input])
    {
        ensure!(
            *value > 0.0,
            "lognormal input {input} is {value} at row {row}, but must be positive"
        );
        *value = value.ln();
    }
    Ok(points.into())
}
