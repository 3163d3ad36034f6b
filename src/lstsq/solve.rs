//! One fit from start to end: the choice of route, the coefficients, and what each run shows.

use ndarray::{Array2, ArrayView2};

use super::factor::{Factorization, Method};
use super::gram;
use super::leverage::{InverseFactor, quadratic_forms};
use super::moments::{Products, measured_accuracy};
use super::problem::{Centred, Problem};
use super::reduction::{Reduction, add_offsets};
use crate::context::Context;
use crate::error::{Error, Result, ensure};
use crate::vector::largest_magnitude;

/// The estimated relative error in 1 − h up to which `Auto` keeps the Gram route.
pub(super) const GRAM_TOLERANCE: f64 = 1e-9;

/// A solved least-squares problem.
#[derive(Clone, Debug)]
pub struct Solution {
    /// The factorized design.
    pub factorization: Factorization,
    /// Terms × outputs.
    pub coefficients: Array2<f64>,
    /// Runs × outputs, not weighted.
    pub residuals: Array2<f64>,
    /// The hat matrix's diagonal; exactly 1 where rounding cannot tell it from 1.
    pub leverages: Vec<f64>,
}

/// Fits every column of `y` on one factorization.
pub fn solve(
    problem: &Problem,
    y: ArrayView2<f64>,
    method: Method,
    context: &Context,
) -> Result<Solution> {
    let solution = solve_centred(problem, problem.centre(y, context)?, method, context)?;
    let finite = solution.coefficients.iter().all(|value| value.is_finite());
    ensure!(finite, "the coefficients overflow double precision; rescale y");
    Ok(solution)
}

pub(super) fn solve_centred(
    problem: &Problem,
    mut y: Centred,
    method: Method,
    context: &Context,
) -> Result<Solution> {
    let (runs, terms) = (problem.runs, problem.design.columns());
    if runs < terms {
        return Err(Error::TooFewRuns { runs, terms });
    }
    if let Some((factorization, leverages)) = gram_route(problem, method, context)? {
        let (mut coefficients, residuals) =
            gram::solve(problem, &factorization, &y.values, context)?;
        add_offsets(&mut coefficients, problem.constant, &y.offsets);
        return Ok(Solution { factorization, coefficients, residuals, leverages });
    }
    let reduced = Reduction::reduce(problem, &y, None, context)?;
    let (factorization, mut coefficients, offsets) =
        reduced.solve_centred(method, problem.design.basis(), context)?;
    drop(reduced);
    let mut matching = coefficients.clone();
    y.offsets.iter_mut().zip(&offsets).for_each(|(centred, used)| *centred = used - *centred);
    add_offsets(&mut matching, problem.constant, &y.offsets);
    let residuals = problem.residuals(y.values.view(), matching.view(), &context.quiet())?;
    add_offsets(&mut coefficients, problem.constant, &offsets);
    let leverages =
        problem.leverages(factorization.inverse_factor(), factorization.accuracy, context)?;
    Ok(Solution { factorization, coefficients, residuals, leverages })
}

/// The Cholesky factorization and the leverages, or None where QR or SVD is to be used.
fn gram_route(
    problem: &Problem,
    method: Method,
    context: &Context,
) -> Result<Option<(Factorization, Vec<f64>)>> {
    if method == Method::Cholesky {
        let factorization = gram::factorize(gram::gram(problem, context)?, context)?;
        let leverages =
            problem.leverages(factorization.inverse_factor(), factorization.accuracy, context)?;
        return Ok(Some((factorization, leverages)));
    }
    // With hardly more runs than terms, some leverage is bound to be too near 1.
    if method != Method::Auto || 10 * problem.runs < 11 * problem.design.columns() {
        return Ok(None);
    }
    let products = Products::if_faster(&problem.design)?;
    for products in products.iter().map(Some).chain([None]) {
        let matrix = match products {
            Some(products) => products.gram(problem, context)?,
            None => gram::gram(problem, context)?,
        };
        let mut factorization = match gram::factorize(matrix, context) {
            Ok(factorization) if factorization.accuracy <= GRAM_TOLERANCE / 10.0 => factorization,
            Ok(_) | Err(Error::Rank { .. }) => return Ok(None),
            Err(error) => return Err(error),
        };
        let mut forms = None;
        if let Some(products) = products {
            let measured = measured_accuracy(problem, &factorization, &context.quiet())?;
            if measured.is_nan() || measured > GRAM_TOLERANCE / 100.0 {
                continue;
            }
            factorization.accuracy = factorization.accuracy.max(measured);
            forms = products.quadratic_forms(&problem.design, &factorization, context)?;
        }
        let leverages = match forms {
            Some(forms) => problem.weigh_forms(forms, factorization.accuracy),
            None => problem.leverages(
                factorization.inverse_factor(),
                factorization.accuracy,
                context,
            )?,
        };
        let safe = factorization.accuracy <= GRAM_TOLERANCE * (1.0 - largest_magnitude(&leverages));
        return Ok(safe.then_some((factorization, leverages)));
    }
    Ok(None)
}

impl Problem<'_> {
    /// The leverages of these runs under a factor whose relative error is `accuracy`.
    pub fn leverages(
        &self,
        factor: InverseFactor,
        accuracy: f64,
        context: &Context,
    ) -> Result<Vec<f64>> {
        Ok(self.weigh_forms(quadratic_forms(&self.design, factor, context)?, accuracy))
    }

    fn weigh_forms(&self, mut forms: Vec<f64>, accuracy: f64) -> Vec<f64> {
        let near_one = 1.0 - (16.0 * accuracy).clamp(1e-13, 1e-3);
        for (row, form) in forms.iter_mut().enumerate() {
            let leverage = *form * self.weight(row);
            *form = if leverage > near_one { 1.0 } else { leverage };
        }
        forms
    }
}
