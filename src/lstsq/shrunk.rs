//! Least squares with a penalty on each coefficient: the minimum of ‖y − Dβ‖² + Σ penaltyⱼ βⱼ².
//!
//! The penalty joins the Gram matrix's diagonal, so C, the leverages and the leave-one-out
//! residuals keep their usual formulas, and there may be more terms than runs.

use ndarray::{ArrayView2, Axis};

use super::factor::{Factorization, Method};
use super::gram;
use super::problem::Problem;
use super::reduction::{Reduction, WIDE, add_offsets};
use super::solve::{GRAM_TOLERANCE, Solution};
use crate::context::Context;
use crate::error::{Error, Result, ensure};
use crate::limits::copy;
use crate::linalg::{invert_upper, solve_upper};
use crate::vector::{contiguous, norm};

/// The constant's penalty must be 0.
pub fn solve_shrunk(
    problem: &Problem,
    y: ArrayView2<f64>,
    penalty: &[f64],
    context: &Context,
) -> Result<Solution> {
    let terms = problem.design.columns();
    ensure!(
        penalty.len() == terms && penalty.iter().all(|p| *p >= 0.0 && p.is_finite()),
        "each term needs a penalty of 0 or more"
    );
    let y = problem.centre(y, context)?;
    let (factorization, mut coefficients) = match by_gram(problem, penalty, context)? {
        Some(factorization) => {
            let quiet = context.quiet();
            let mut coefficients =
                factorization.apply(problem.project(&y.values, &quiet)?.view(), &quiet)?.0;
            let residuals = problem.residuals(y.values.view(), coefficients.view(), &quiet)?;
            let slope = problem.project(&residuals, &quiet)?
                - &coefficients * &ndarray::aview1(penalty).insert_axis(Axis(1));
            coefficients += &factorization.apply(slope.view(), &quiet)?.0;
            (factorization, coefficients)
        }
        None => {
            let reduced = Reduction::reduce(problem, &y, Some(penalty), context)?;
            let (r, z) = reduced.triangle.view().split_at(Axis(1), terms);
            let mut coefficients = copy(z, "the coefficients")?;
            solve_upper(r, coefficients.view_mut());
            let lengths = r.columns().into_iter().map(|column| norm(contiguous(column))).collect();
            (
                Factorization::new(Method::Qr, invert_upper(r, &context.quiet())?, lengths),
                coefficients,
            )
        }
    };
    let residuals = problem.residuals(y.values.view(), coefficients.view(), &context.quiet())?;
    add_offsets(&mut coefficients, problem.constant, &y.offsets);
    let leverages =
        problem.leverages(factorization.inverse_factor(), factorization.accuracy, context)?;
    Ok(Solution { factorization, coefficients, residuals, leverages })
}

/// None where the Gram matrix would be slower than QR, or not accurate.
fn by_gram(problem: &Problem, penalty: &[f64], context: &Context) -> Result<Option<Factorization>> {
    // With few runs only the penalty keeps the matrix from being singular. It bounds C's diagonal.
    let is_firm = || {
        let weight: f64 = (0..problem.design.rows()).map(|row| problem.weight(row)).sum();
        let inflation: f64 = penalty.iter().filter(|own| **own > 0.0).map(|own| weight / own).sum();
        f64::EPSILON * inflation <= 100.0 * GRAM_TOLERANCE
    };
    let (runs, terms) = (problem.runs, penalty.len());
    if runs < 3 * terms && !(terms > WIDE && 3 * runs > terms && is_firm()) {
        return Ok(None);
    }
    let mut matrix = gram::gram(problem, context)?;
    matrix.diag_mut().iter_mut().zip(penalty).for_each(|(entry, penalty)| *entry += penalty);
    match gram::factorize(matrix, context) {
        Ok(factorization) => {
            Ok(Some(factorization).filter(|found| found.accuracy <= GRAM_TOLERANCE))
        }
        Err(Error::Rank { .. }) => Ok(None),
        Err(error) => Err(error),
    }
}
