//! Linear models in the user's own units.
//!
//! Monomials of inputs far from the origin are nearly parallel, so they are fitted as powers of
//! centred, scaled inputs. That is the same model wherever each term's lower powers are in it too.

use ndarray::{Array2, ArrayView2};

use super::Estimate;
use crate::basis::{Basis, Factor, PowerExpansion, Recurrence, Terms};
use crate::context::Context;
use crate::error::{Result, ensure, ensure_finite};
use crate::lstsq::{Design, Factorization, Method, Problem, Solution, polish_where_needed, solve};
use crate::vector::{norm, power_of_two};

impl Estimate {
    /// Fits a design that is a matrix, or a basis from [`working_powers`].
    pub(super) fn linear(
        problem: &Problem,
        y: ArrayView2<f64>,
        method: Method,
        context: &Context,
    ) -> Result<Self> {
        let mut solution = solve(problem, y, method, context)?;
        let Solution { factorization, coefficients, residuals, .. } = &mut solution;
        let expansion = problem.design.basis().map(closed_expansion).transpose()?;
        let unit_errors = match &expansion {
            Some(expansion) => expanded_errors(expansion, factorization)?,
            None => factorization.unit_errors(),
        };
        let reporting = (expansion.as_ref(), &unit_errors[..]);
        let coefficients = polish_where_needed(
            problem,
            y,
            factorization,
            (coefficients, residuals),
            reporting,
            context,
        )?;
        ensure!(
            coefficients.iter().all(|value| value.is_finite()),
            "the coefficients overflow double precision in these units; rescale X or y"
        );
        Self::new(problem, y, solution, (coefficients, unit_errors), context)
    }

    /// Fits the monomials `terms` of the columns of `points`; also returns the working basis.
    pub fn monomials(
        terms: &Terms,
        points: ArrayView2<f64>,
        y: ArrayView2<f64>,
        weights: Option<&[f64]>,
        method: Method,
        context: &Context,
    ) -> Result<(Basis, Self)> {
        let ranges = column_ranges(points, weights)?;
        let fit = |basis: Basis| {
            let problem = Problem::new(Design::polynomial(&basis, points)?, weights, None)?;
            Self::linear(&problem, y, method, context).map(|solution| (basis.clone(), solution))
        };
        let (basis, centred) = fit(working_powers(terms, &ranges)?)?;
        let Factorization { rank, dropped, .. } = &centred.solution.factorization;
        // Least norm, and a dropped term's zero, hold in the units in which they were found.
        let expansion = PowerExpansion::new(&basis)?;
        let mut kept = (0..terms.len()).filter(|term| !dropped.contains(term));
        let revived =
            kept.any(|term| expansion.columns[term].iter().any(|(row, _)| dropped.contains(row)));
        if method == Method::Svd && *rank < terms.len() {
            return fit(powers(terms, |_| (0.0, 1.0))?);
        }
        if revived {
            return fit(powers(terms, |input| uncentred(ranges[input]))?);
        }
        Ok((basis, centred))
    }
}

/// Each column's least and greatest value over the runs of positive weight.
pub fn column_ranges(points: ArrayView2<f64>, weights: Option<&[f64]>) -> Result<Vec<(f64, f64)>> {
    ensure_finite(points, "X")?;
    let mut ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); points.ncols()];
    for (row, values) in points.rows().into_iter().enumerate() {
        if weights.and_then(|weights| weights.get(row)).is_none_or(|weight| *weight > 0.0) {
            ranges
                .iter_mut()
                .zip(values)
                .for_each(|((low, high), &x)| (*low, *high) = (low.min(x), high.max(x)));
        }
    }
    Ok(ranges
        .into_iter()
        .map(|(low, high)| if low <= high { (low, high) } else { (0.0, 0.0) })
        .collect())
}

/// The well-conditioned basis that spans the monomials `terms` of inputs with these ranges.
pub fn working_powers(terms: &Terms, ranges: &[(f64, f64)]) -> Result<Basis> {
    let (given, inputs) = (ranges.len(), terms.dimension());
    ensure!(given == inputs, "X has {given} columns, but the terms have {inputs} inputs");
    let (positions, mut closed) = (terms.positions(), vec![true; inputs]);
    for term in terms.iter() {
        for factor in term {
            closed[factor.input()] &=
                positions.contains_key(&Factor::stepped(term, factor.input(), -1)[..]);
        }
    }
    powers(terms, |input| match ranges[input] {
        (low, high) if closed[input] && low < high => {
            (low.midpoint(high), power_of_two(high / 2.0 - low / 2.0))
        }
        range => uncentred(range),
    })
}

fn uncentred((low, high): (f64, f64)) -> (f64, f64) {
    (0.0, power_of_two(low.abs().max(high.abs())))
}

fn powers(terms: &Terms, shift_and_scale: impl Fn(usize) -> (f64, f64)) -> Result<Basis> {
    let recurrences = terms.highest_degrees().into_iter().enumerate().map(|(input, degree)| {
        let (shift, scale) = shift_and_scale(input);
        // Twice the degree lets a large fit take the route through moments.
        Recurrence::powers(shift, scale, (2 * degree).min(crate::limits::MAX_DEGREE))
    });
    Basis::new(recurrences.collect::<Result<_>>()?, terms.clone())
}

fn closed_expansion(basis: &Basis) -> Result<PowerExpansion> {
    let expansion = PowerExpansion::new(basis)?;
    let powers = basis.recurrences().iter().all(Recurrence::is_powers);
    ensure!(
        powers && expansion.monomials.len() == basis.terms().len(),
        "the basis does not span its own monomials"
    );
    Ok(expansion)
}

/// The row norms of T·W.
fn expanded_errors(expansion: &PowerExpansion, factorization: &Factorization) -> Result<Vec<f64>> {
    let factor = expansion.apply_columns(factorization.inverse.view())?;
    let lengths = factor.rows().into_iter().map(|row| norm(&row.to_vec()));
    Ok(lengths.map(|length| if length > 0.0 { length } else { f64::NAN }).collect())
}

/// The coefficients and unit errors, in the user's units, of a fit on [`working_powers`].
pub(super) fn in_user_units(
    basis: &Basis,
    factorization: &Factorization,
    coefficients: ArrayView2<f64>,
) -> Result<(Array2<f64>, Vec<f64>)> {
    let expansion = closed_expansion(basis)?;
    Ok((expansion.apply_columns(coefficients)?, expanded_errors(&expansion, factorization)?))
}
