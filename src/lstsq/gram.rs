//! The Gram route: DᵀD by blocks, its Cholesky factor, and the normal equations with refinement.

use std::ops::Range;

use ndarray::{Array2, ArrayView2};

use super::design::{add_matrices, task_rows};
use super::factor::{Factorization, Method};
use super::problem::Problem;
use super::reduction::{WIDE, block_rows};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::limits::zeros;
use crate::linalg::{Into, cholesky, gram_into, invert_upper};
use crate::vector::{column, norm};

/// Past this inflation of a coefficient's variance, the Gram matrix has too few digits left to
/// tell a dependent column from an independent one.
const RANK_LIMIT: f64 = 1e12;
const MOST_REFINEMENTS: usize = 8;

/// The upper triangle of the weighted Gram matrix.
pub(crate) fn gram(problem: &Problem, context: &Context) -> Result<Array2<f64>> {
    let (rows, terms) = (problem.design.rows(), problem.design.columns());
    let inner = context.parallel_if(terms > WIDE);
    let task = |rows: Range<usize>| {
        let mut sum = zeros(terms, terms, "the Gram matrix")?;
        let (design, size) = (problem.design, block_rows(terms));
        let mut add = |block: ArrayView2<f64>| gram_into(sum.view_mut(), Into::Add, block, &inner);
        match problem.weights {
            None => design.read_blocks(rows, size, context, |_, block| add(block))?,
            Some(_) => design.for_blocks(rows, size, context, |rows, mut block| {
                problem.weigh(rows, block.view_mut());
                add(block.view())
            })?,
        }
        Ok(sum)
    };
    context.stage("forming the Gram matrix", rows);
    context.reduce(0..rows, if terms > WIDE { rows } else { task_rows(rows) }, &task, &add_matrices)
}

pub(super) fn factorize(mut gram: Array2<f64>, context: &Context) -> Result<Factorization> {
    if let Some(column) = gram.diag().iter().position(|square| !(1e-290..1e300).contains(square)) {
        return Err(Error::Rank { column });
    }
    let lengths: Vec<f64> = gram.diag().iter().map(|square| square.sqrt()).collect();
    context.stage("factorizing", gram.nrows());
    cholesky(&mut gram, context)?;
    context.stage("inverting the factor", gram.nrows());
    let factorization =
        Factorization::new(Method::Cholesky, invert_upper(gram.view(), context)?, lengths);
    if factorization.accuracy < f64::EPSILON * RANK_LIMIT {
        return Ok(factorization);
    }
    let mut total = 0.0;
    let first_weak = (0..gram.ncols()).position(|index| {
        let entries = column(&factorization.inverse, index).iter().zip(&factorization.lengths);
        total += entries.map(|(entry, length)| (entry * length).powi(2)).sum::<f64>();
        total.is_nan() || total >= RANK_LIMIT
    });
    Err(Error::Rank { column: first_weak.unwrap_or(gram.ncols() - 1) })
}

/// The coefficients and residuals from the normal equations, whichever method gave W.
///
/// Each refinement solves for the residuals again, and shrinks the error by `accuracy`.
pub(super) fn solve(
    problem: &Problem,
    factorization: &Factorization,
    y: &Array2<f64>,
    context: &Context,
) -> Result<(Array2<f64>, Array2<f64>)> {
    let context = &context.quiet();
    let step = |values: &Array2<f64>| {
        factorization.apply(problem.project(values, context)?.view(), context)
    };
    let (mut coefficients, fitted) = step(y)?;
    let mut residuals = problem.residuals(y.view(), coefficients.view(), context)?;
    // Nearly orthogonal columns lose no more here than they would in QR.
    let enough = f64::EPSILON * (4 * factorization.lengths.len()).max(16) as f64;
    let squared_condition = f64::EPSILON * factorization.inflation.iter().sum::<f64>();
    let (mut error, mut last) = (factorization.accuracy.max(squared_condition), f64::INFINITY);
    for _ in 0..MOST_REFINEMENTS {
        if error <= enough {
            break;
        }
        let (correction, change) = step(&residuals)?;
        coefficients += &correction;
        residuals = problem.residuals(y.view(), coefficients.view(), context)?;
        let shares = (0..y.ncols()).map(|k| norm(column(&change, k)) / norm(column(&fitted, k)));
        let share = shares.fold(0.0, f64::max);
        if share > last / 2.0 {
            break;
        }
        (error, last) = (share * factorization.accuracy, share);
    }
    Ok((coefficients, residuals))
}
