//! A basis written out in plain powers of the inputs, in their own units.

use std::collections::HashMap;

use ndarray::{Array2, ArrayView1, ArrayView2};
use qd::Quad;

use super::terms::too_many_terms;
use super::{Basis, Factor, Recurrence, Terms};
use crate::error::{Result, ensure};
use crate::limits::{MAX_TERMS, zeros};

/// The matrix T that takes a basis's coefficients to those of monomials. The expansion cancels
/// heavily for inputs far from the origin, so T is held in double-double.
pub(crate) struct PowerExpansion {
    /// The basis's own terms first, then any lower ones that it lacks.
    pub monomials: Terms,
    /// For each term of the basis, its monomials and their factors.
    pub columns: Vec<Vec<(usize, Quad)>>,
}

impl PowerExpansion {
    pub fn new(basis: &Basis) -> Result<Self> {
        Self::about(basis, &vec![0.0; basis.recurrences.len()])
    }

    /// In powers of each input's distance from its origin.
    fn about(basis: &Basis, origins: &[f64]) -> Result<Self> {
        let inputs = basis.recurrences.iter().enumerate();
        let tables: Vec<_> = inputs
            .map(|(input, r)| in_powers(r, basis.highest_degree(input), origins[input]))
            .collect();
        let mut monomials = basis.terms.clone();
        let mut positions: HashMap<Vec<Factor>, usize> = basis
            .terms
            .positions()
            .into_iter()
            .map(|(term, index)| (term.to_vec(), index))
            .collect();
        let mut columns = Vec::with_capacity(basis.terms.len());
        for (index, term) in basis.terms.iter().enumerate() {
            let mut products = vec![(vec![], Quad::ONE)];
            for factor in term {
                let powers = &tables[factor.input()][factor.degree()];
                let used = || powers.iter().enumerate().filter(|(_, weight)| weight.0 != 0.0);
                if products.len() * used().count() > MAX_TERMS {
                    return Err(too_many_terms("too many expanded"));
                }
                let times = |(monomial, product): &(Vec<Factor>, Quad)| -> Vec<_> {
                    let raised = |power| Factor::stepped(monomial, factor.input(), power as isize);
                    used().map(|(power, weight)| (raised(power), *product * *weight)).collect()
                };
                products = products.iter().flat_map(times).collect();
            }
            let placed = products.into_iter().map(|(monomial, weight)| {
                if monomial == term {
                    return (index, weight);
                }
                let position = positions.entry(monomial).or_insert_with_key(|monomial| {
                    monomials.push(monomial.iter().copied());
                    monomials.len() - 1
                });
                (*position, weight)
            });
            columns.push(placed.collect());
        }
        Ok(Self { monomials, columns })
    }

    /// T times a vector.
    pub fn apply(&self, coefficients: impl IntoIterator<Item = Quad>) -> Vec<f64> {
        let mut sums = vec![Quad::ZERO; self.monomials.len()];
        for (column, coefficient) in self.columns.iter().zip(coefficients) {
            if coefficient.0 != 0.0 {
                column.iter().for_each(|&(row, weight)| sums[row] += weight * coefficient);
            }
        }
        sums.into_iter().map(|sum| sum.0).collect()
    }

    /// |T| times a vector of magnitudes: how large the parts of each sum are.
    pub fn apply_magnitudes(&self, magnitudes: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut sums = vec![0.0; self.monomials.len()];
        for (column, magnitude) in self.columns.iter().zip(magnitudes) {
            column.iter().for_each(|&(row, weight)| sums[row] += (weight.0 * magnitude).abs());
        }
        sums
    }

    /// T times a matrix.
    pub fn apply_columns(&self, matrix: ArrayView2<f64>) -> Result<Array2<f64>> {
        let mut result = zeros(self.monomials.len(), matrix.ncols(), "the expanded coefficients")?;
        for (source, mut target) in matrix.columns().into_iter().zip(result.columns_mut()) {
            target.assign(&ndarray::aview1(
                &self.apply(source.iter().map(|value| Quad::from(*value))),
            ));
        }
        Ok(result)
    }
}

/// An expansion in powers of x − origin: the monomials, their coefficients, and the size of the
/// parts that each coefficient was summed from, which bounds its rounding error.
pub fn written_in_powers(
    basis: &Basis,
    coefficients: ArrayView1<f64>,
    origins: &[f64],
) -> Result<(Terms, Vec<f64>, Vec<f64>)> {
    ensure!(coefficients.len() == basis.terms.len(), "each term needs one coefficient");
    ensure!(origins.len() == basis.recurrences.len(), "each input needs one origin");
    let expansion = PowerExpansion::about(basis, origins)?;
    let values = expansion.apply(coefficients.iter().map(|value| Quad::from(*value)));
    let sizes = expansion.apply_magnitudes(coefficients.iter().copied());
    Ok((expansion.monomials, values, sizes))
}

/// For each degree, the coefficients of 1, x − origin, (x − origin)², … in that polynomial.
/// A category's power k is 1 at its level k, and 0 at the others.
fn in_powers(recurrence: &Recurrence, degree: usize, origin: f64) -> Vec<Vec<Quad>> {
    if recurrence.is_contrasts() {
        let in_levels = |k: usize| {
            let at = |level: usize| Quad::from(recurrence.contrast(k, level as f64));
            let others = (1..=recurrence.degree()).map(|level| at(level) - at(0));
            std::iter::once(at(0)).chain(others).collect()
        };
        return std::iter::once(vec![Quad::ONE]).chain((0..degree).map(in_levels)).collect();
    }
    let (shift, scale) =
        (Quad::from(recurrence.shift()) - Quad::from(origin), Quad::from(recurrence.scale()));
    let mut table = vec![vec![Quad::ONE]];
    for k in 0..degree {
        let (down, alpha, up) = recurrence.step(k);
        let root = shift / scale + Quad::from(alpha);
        let mut next = vec![Quad::ZERO; k + 2];
        for (power, &weight) in table[k].iter().enumerate() {
            next[power + 1] += weight / scale;
            next[power] -= weight * root;
        }
        for (power, &weight) in table[k.saturating_sub(1)].iter().enumerate() {
            next[power] -= weight * Quad::from(down);
        }
        table.push(next.into_iter().map(|weight| weight / Quad::from(up)).collect());
    }
    table
}
