//! One fit from start to end: the choice of route, the coefficients, and what each run shows.

use ndarray::{Array2, ArrayView2};

use super::design::Design;
use super::factor::{Factorization, Method, natural_length};
use super::gram;
use super::leverage::{InverseFactor, quadratic_forms};
use super::power_sums::{Products, measured_accuracy};
use super::problem::{Centred, Problem};
use super::reduction::{Reduction, add_offsets};
use crate::context::Context;
use crate::error::{Error, Result, ensure};
use crate::vector::largest_magnitude;

/// The estimated relative error in 1 − h up to which `Auto` keeps the Gram route.
pub(super) const GRAM_TOLERANCE: f64 = 1e-9;
/// The entries of a design that stays in the cache.
const FORMED_ENTRIES: usize = 1 << 14;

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
    // The Gram route scales each column to unit length, even one that is only rounding.
    let is_sound = |solution: &Solution| {
        let lengths = &solution.factorization.lengths;
        let least = GRAM_TOLERANCE * natural_length(lengths, problem.design.basis());
        lengths.iter().all(|length| *length >= least)
    };
    if let Some(mut solution) = by_gram(problem, &y.values, method, context)?.filter(is_sound) {
        add_offsets(&mut solution.coefficients, problem.constant, &y.offsets);
        return Ok(solution);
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

/// The solution of the normal equations, or None where QR or SVD is to be used.
fn by_gram(
    problem: &Problem,
    y: &Array2<f64>,
    method: Method,
    context: &Context,
) -> Result<Option<Solution>> {
    let Problem { design, weights, constant, runs } = *problem;
    // With hardly more runs than terms, some leverage is bound to be too near 1.
    let promising = method == Method::Auto && 10 * runs >= 11 * design.columns();
    if !promising && method != Method::Cholesky {
        return Ok(None);
    }
    // This route passes over the design six times, so a small one is better formed once.
    if design.basis().is_some() && design.rows() * design.columns() <= FORMED_ENTRIES {
        let matrix = design.to_matrix(context)?;
        let design = Design::trusted(None, matrix.view());
        return by_gram(&Problem { design, weights, constant, runs }, y, method, context);
    }
    let Some((factorization, leverages)) = gram_factor(problem, method, context)? else {
        return Ok(None);
    };
    let (coefficients, residuals) = gram::solve(problem, &factorization, y, context)?;
    Ok(Some(Solution { factorization, coefficients, residuals, leverages }))
}

/// The Cholesky factorization and the leverages; None where `Auto` finds them inaccurate.
fn gram_factor(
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
    let Some((factorization, products)) = accurate_factor(problem, context)? else {
        return Ok(None);
    };
    let forms = match products {
        Some(products) => products.quadratic_forms(&problem.design, &factorization, context)?,
        None => None,
    };
    let leverages = match forms {
        Some(forms) => problem.weigh_forms(forms, factorization.accuracy),
        None => {
            problem.leverages(factorization.inverse_factor(), factorization.accuracy, context)?
        }
    };
    let safe = factorization.accuracy <= GRAM_TOLERANCE * (1.0 - largest_magnitude(&leverages));
    Ok(safe.then_some((factorization, leverages)))
}

/// The Cholesky factorization, with the products if it came from moments; None where it is inaccurate.
pub(super) fn accurate_factor(
    problem: &Problem,
    context: &Context,
) -> Result<Option<(Factorization, Option<Products>)>> {
    let factor = |matrix| match gram::factorize(matrix, context) {
        Ok(found) => Ok(Some(found).filter(|found| found.accuracy <= GRAM_TOLERANCE / 10.0)),
        Err(Error::Rank { .. }) => Ok(None),
        Err(error) => Err(error),
    };
    if let Some(products) = Products::if_faster(&problem.design, context)? {
        let Some(mut found) = factor(products.gram(problem, context)?)? else { return Ok(None) };
        let measured = measured_accuracy(problem, &found, &context.quiet())?;
        if measured <= GRAM_TOLERANCE / 100.0 {
            found.accuracy = found.accuracy.max(measured);
            return Ok(Some((found, Some(products))));
        }
    }
    Ok(factor(gram::gram(problem, context)?)?.map(|found| (found, None)))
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

    pub(super) fn weigh_forms(&self, mut forms: Vec<f64>, accuracy: f64) -> Vec<f64> {
        let near_one = 1.0 - (16.0 * accuracy).clamp(1e-13, 1e-3);
        for (row, form) in forms.iter_mut().enumerate() {
            let leverage = *form * self.weight(row);
            *form = if leverage > near_one { 1.0 } else { leverage };
        }
        forms
    }
}
