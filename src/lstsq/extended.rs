//! Refinement in double-double, for the digits that rounding in a factorization costs.
//!
//! The solution, the residuals r and Dᵀr are all held in double-double; W only steers. Each step
//! then shrinks the error by the factorization's accuracy, however large the residuals are.

use std::ops::Range;

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, aview1};
use qd::Quad;

use super::design::task_rows;
use super::factor::Factorization;
use super::problem::Problem;
use crate::basis::PowerExpansion;
use crate::context::{Context, pieces};
use crate::error::Result;
use crate::vector::{column, column_mut, norm, vectorized};

/// Rows handled side by side.
const LANES: usize = 16;
const MOST_STEPS: usize = 12;
/// Up to this many entries in the design, refinement costs a fraction of a millisecond.
const SMALL: usize = 50_000;

/// Refines, in place, each output whose reported coefficients may have lost digits, and returns
/// those coefficients: `expansion` times the design's own, or the design's own.
///
/// `unit_errors` are the reported coefficients' standard errors for σ = 1.
pub(crate) fn polish_where_needed(
    problem: &Problem,
    y: ArrayView2<f64>,
    factorization: &Factorization,
    (coefficients, residuals): (&mut Array2<f64>, &mut Array2<f64>),
    (expansion, unit_errors): (Option<&PowerExpansion>, &[f64]),
    context: &Context,
) -> Result<Array2<f64>> {
    let report = |own: &[Quad]| match expansion {
        Some(expansion) => expansion.apply(own.iter().copied()),
        None => own.iter().map(|value| value.0).collect(),
    };
    let mut reported = coefficients.clone();
    for (output, y) in y.columns().into_iter().enumerate() {
        let mut own: Vec<Quad> =
            column(coefficients, output).iter().map(|value| Quad::from(*value)).collect();
        let values = report(&own);
        // The error as a distance between fitted vectors; a unit error turns it into a coefficient's.
        let sizes =
            own.iter().zip(&factorization.lengths).map(|(value, length)| value.0.abs() * length);
        let weighted: Vec<f64> = residuals
            .column(output)
            .iter()
            .enumerate()
            .map(|(row, r)| r * problem.weight(row).sqrt())
            .collect();
        let distance = f64::EPSILON * sizes.sum::<f64>() + factorization.accuracy * norm(&weighted);
        let parts = match expansion {
            Some(expansion) => expansion.apply_magnitudes(own.iter().map(|value| value.0)),
            None => values.clone(),
        };
        let errors = unit_errors
            .iter()
            .zip(&parts)
            .map(|(unit, part)| unit * distance + f64::EPSILON * part.abs());
        let worst =
            errors.zip(&values).map(|(error, value)| error / value.abs()).fold(0.0, f64::max);
        if is_needed(worst, problem, factorization) {
            let goal = distance * (1e-17 / worst).max(1e-16);
            polish(
                problem,
                y,
                factorization,
                &mut own,
                column_mut(residuals, output),
                goal,
                context,
            )?;
            column_mut(coefficients, output)
                .iter_mut()
                .zip(&own)
                .for_each(|(value, own)| *value = own.0);
        }
        column_mut(&mut reported, output).copy_from_slice(&report(&own));
    }
    Ok(reported)
}

/// A large, well-conditioned fit is not slowed for the last digits of a coefficient near zero.
fn is_needed(relative_error: f64, problem: &Problem, factorization: &Factorization) -> bool {
    let small = problem.design.rows() * problem.design.columns() <= SMALL;
    let collinear = factorization.inflation.iter().any(|inflation| *inflation > 1e4);
    relative_error > if small || collinear { 1e-14 } else { 1e-8 }
}

fn polish(
    problem: &Problem,
    y: ArrayView1<f64>,
    factorization: &Factorization,
    coefficients: &mut [Quad],
    residuals: &mut [f64],
    goal: f64,
    context: &Context,
) -> Result<()> {
    let (context, size, mut last) = (&context.quiet(), task_rows(y.len()), f64::INFINITY);
    let mut trial = vec![0.0; residuals.len()];
    for _ in 0..MOST_STEPS {
        let tasks = pieces(0..y.len(), size).zip(trial.chunks_mut(size));
        let parts = context
            .map(tasks, |(rows, trial)| pass(problem, y, coefficients, rows, trial, context))?;
        let total = |term: usize| parts.iter().fold(Quad::ZERO, |sum, part| sum + part[term]).0;
        let slopes: Vec<f64> = (0..coefficients.len()).map(total).collect();
        let (correction, change) =
            factorization.apply(aview1(&slopes).insert_axis(Axis(1)), context)?;
        let distance = norm(column(&change, 0));
        // Not finite where the products overflow; the plain solution then stands.
        if !distance.is_finite() || distance > last / 2.0 {
            break;
        }
        coefficients
            .iter_mut()
            .zip(&correction)
            .for_each(|(value, step)| *value += Quad::from(*step));
        let moved = problem.design.times(correction.view(), context)?;
        residuals
            .iter_mut()
            .zip(trial.iter().zip(&moved))
            .for_each(|(r, (old, moved))| *r = old - moved);
        if distance * factorization.accuracy <= goal {
            break;
        }
        last = distance;
    }
    Ok(())
}

/// Double-double values side by side, laid out so that the compiler vectorizes their arithmetic.
#[derive(Clone, Copy, Default)]
struct Lanes([f64; LANES], [f64; LANES]);

impl Lanes {
    #[inline(always)]
    fn from_fn(value: impl Fn(usize) -> Quad) -> Self {
        let mut lanes = Self::default();
        for lane in 0..LANES {
            Quad(lanes.0[lane], lanes.1[lane]) = value(lane);
        }
        lanes
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> Quad {
        Quad(self.0[lane], self.1[lane])
    }
}

/// Writes the residuals of `rows`, and returns their part of Dᵀ · diag(weights) · r.
fn pass(
    problem: &Problem,
    y: ArrayView1<f64>,
    coefficients: &[Quad],
    rows: Range<usize>,
    residuals: &mut [f64],
    context: &Context,
) -> Result<Vec<Quad>> {
    let mut entries = vec![Lanes::default(); coefficients.len()];
    let (mut sums, mut powers) = (entries.clone(), vec![]);
    for (rows, residuals) in pieces(rows, LANES).zip(residuals.chunks_mut(LANES)) {
        context.check()?;
        // Spare lanes repeat the last row, with no weight.
        let row: [usize; LANES] = std::array::from_fn(|lane| (rows.start + lane).min(rows.end - 1));
        let weights: [f64; LANES] =
            std::array::from_fn(
                |lane| if lane < rows.len() { problem.weight(row[lane]) } else { 0.0 },
            );
        vectorized(
            #[inline(always)]
            || {
                form_entries(problem, &row, &mut powers, &mut entries);
                let mut r = Lanes::from_fn(|lane| Quad::from(y[row[lane]]));
                for (entry, &coefficient) in entries.iter().zip(coefficients) {
                    r = Lanes::from_fn(
                        #[inline(always)]
                        |lane| r.get(lane) - entry.get(lane) * coefficient,
                    );
                }
                residuals.copy_from_slice(&r.0[..rows.len()]);
                let r = Lanes::from_fn(
                    #[inline(always)]
                    |lane| r.get(lane) * Quad::from(weights[lane]),
                );
                for (sum, entry) in sums.iter_mut().zip(&entries) {
                    *sum = Lanes::from_fn(
                        #[inline(always)]
                        |lane| sum.get(lane) + entry.get(lane) * r.get(lane),
                    );
                }
            },
        );
    }
    Ok(sums
        .iter()
        .map(|sum| (0..LANES).fold(Quad::ZERO, |total, lane| total + sum.get(lane)))
        .collect())
}

/// The design's entries in the given rows. A basis must be one of plain powers.
#[inline(always)]
fn form_entries(
    problem: &Problem,
    row: &[usize; LANES],
    powers: &mut Vec<Vec<Lanes>>,
    entries: &mut [Lanes],
) {
    let data = problem.design.data();
    let Some(basis) = problem.design.basis() else {
        for (term, entry) in entries.iter_mut().enumerate() {
            *entry = Lanes::from_fn(|lane| Quad::from(data[[row[lane], term]]));
        }
        return;
    };
    powers.resize(data.ncols(), vec![]);
    for (input, (recurrence, powers)) in
        basis.recurrences().iter().zip(powers.iter_mut()).enumerate()
    {
        // The scale is a power of two, so z is exact.
        let (shift, inverse_scale) =
            (Quad::from(recurrence.shift()), Quad::from(1.0 / recurrence.scale()));
        let x = row.map(|row| data[[row, input]]);
        let z = Lanes::from_fn(
            #[inline(always)]
            |lane| (Quad::from(x[lane]) - shift) * inverse_scale,
        );
        powers.clear();
        powers.push(z);
        for lower in 0..basis.highest_degree(input).saturating_sub(1) {
            let lower = powers[lower];
            powers.push(Lanes::from_fn(
                #[inline(always)]
                |lane| lower.get(lane) * z.get(lane),
            ));
        }
    }
    for (term, entry) in basis.terms().iter().zip(entries) {
        let mut factors = term.iter().map(|factor| &powers[factor.input()][factor.degree() - 1]);
        *entry = factors.next().copied().unwrap_or(Lanes([1.0; LANES], [0.0; LANES]));
        for factor in factors {
            *entry = Lanes::from_fn(
                #[inline(always)]
                |lane| entry.get(lane) * factor.get(lane),
            );
        }
    }
}
