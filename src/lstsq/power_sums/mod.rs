//! The Gram matrix and the leverages with less arithmetic than a dense product needs.
//!
//! A product of two terms of degree up to p is a short sum of terms of degree up to 2p. So the
//! Gram matrix follows from the sample sums of those terms, and the leverage dᵀCd is one
//! expansion in them. At 10 inputs and degree 5 that is 184,756 terms in place of 4.5 million pairs.

mod cut;
mod doubled;
mod half;

use std::ops::Range;

use ndarray::{Array2, Axis, aview1};

use super::design::{Design, add_matrices};
use super::factor::Factorization;
use super::leverage::quadratic_forms;
use super::problem::Problem;
use crate::basis::{Basis, Factor};
use crate::context::Context;
use crate::error::Result;
use crate::limits::{ensure_room, zeros};
use crate::linalg::{claim, outer_of_upper, product, strips};
use crate::vector::{column, column_mut, contiguous_mut, norm};
use doubled::{Doubled, Route, UNCACHED};
use half::{Half, Summand};

/// The relative error that directly computed leverages may show before the route is given up.
const LEVERAGE_TOLERANCE: f64 = 1e-10;
/// The most doubled terms: a few vectors of them are held at once.
const MOST_DOUBLED: f64 = 5e7;

/// The products of all pairs of a basis's terms.
///
/// A term is a part in the first half of the inputs times a part in the second. Products are
/// tabulated for each half alone, which is far smaller than for whole terms.
pub(super) struct Products {
    doubled: Doubled,
    halves: [Half; 2],
}

impl Products {
    /// None where the route does not apply, or is expected to be slower than the dense one.
    pub fn if_faster(design: &Design, context: &Context) -> Result<Option<Self>> {
        let Some(basis) = design.plain_basis() else { return Ok(None) };
        let (rows, terms) = (design.rows() as f64, design.columns() as f64);
        // Costs in processor cycles, as measured.
        let dense = rows * terms * (terms / 6.0 + 2.0);
        let fixed = 1e6 + terms * terms * (40.0 + terms / 30.0);
        if fixed > dense {
            return Ok(None);
        }
        let doubled = doubled_count(basis);
        let pays = fixed + doubled * (0.5 * rows + 400.0) < dense && doubled <= MOST_DOUBLED;
        // The dense route needs less memory, so it is left to a machine that is short of it.
        let bytes = 64.0 * doubled + 16.0 * terms * terms;
        if pays && ensure_room(bytes as usize, "the moments").is_ok() {
            Self::new(basis, Route::fastest, context)
        } else {
            Ok(None)
        }
    }

    fn new(
        basis: &Basis,
        route: impl Fn(&Basis, &[Half; 2]) -> Route,
        context: &Context,
    ) -> Result<Option<Self>> {
        let (dimension, degree) = (basis.terms().dimension(), 2 * total_degree(basis));
        let reachable = |input: usize| {
            let law = &basis.recurrences()[input];
            !law.is_contrasts() && law.degree() >= 2 * basis.highest_degree(input)
        };
        if dimension < 2 || degree > crate::limits::MAX_DEGREE || !(0..dimension).all(reachable) {
            return Ok(None);
        }
        let middle = dimension / 2;
        let half = |inputs: Range<usize>| move || Half::new(basis, inputs, degree, context);
        let (Some(first), Some(second)) = context.join(half(0..middle), half(middle..dimension))
        else {
            return context.check().map(|()| None);
        };
        let halves = [first, second];
        let doubled = Doubled::new(basis, &halves, degree, route(basis, &halves))?;
        Ok(Some(Self { doubled, halves }))
    }

    /// The product of term j with each term up to it, as a sum in each half.
    #[inline(always)]
    fn with(&self, j: usize) -> impl Iterator<Item = (&[Summand], &[Summand])> {
        self.halves[0].with(j).zip(self.halves[1].with(j))
    }

    /// Calls `each(term, weight)` for the doubled terms of one product.
    #[inline(always)]
    fn for_terms(
        &self,
        (lefts, rights): (&[Summand], &[Summand]),
        mut each: impl FnMut(usize, f64),
    ) {
        for left in lefts {
            let start = self.doubled.starts[left.term];
            rights.iter().for_each(|right| each(start + right.term, left.weight * right.weight));
        }
    }

    /// The upper triangle of the weighted Gram matrix.
    pub fn gram(&self, problem: &Problem, context: &Context) -> Result<Array2<f64>> {
        let (rows, terms) = (problem.design.rows(), problem.design.columns());
        context.stage("forming the Gram matrix", rows);
        let sums = self.doubled.sums(problem, context)?;
        let (sums, mut gram) = (column(&sums, 0), zeros(terms, terms, "the Gram matrix")?);
        context.each(strips(gram.view_mut()), |(columns, mut strip)| {
            for (j, entries) in columns.zip(strip.columns_mut()) {
                for (entry, product) in contiguous_mut(entries).iter_mut().zip(self.with(j)) {
                    let mut sum = 0.0;
                    self.for_terms(product, |term, weight| sum += weight * sums[term]);
                    *entry = sum;
                }
            }
            Ok(())
        })?;
        Ok(gram)
    }

    /// dᵀCd at every run, or None where a direct check shows lost digits.
    pub fn quadratic_forms(
        &self,
        design: &Design,
        factorization: &Factorization,
        context: &Context,
    ) -> Result<Option<Vec<f64>>> {
        let (terms, inverse) =
            (design.columns(), outer_of_upper(factorization.inverse.view(), context)?);
        let task = |places: Range<usize>| {
            let mut expansion = zeros(self.doubled.len(), 1, "the leverage polynomial")?;
            claim(expansion.view_mut());
            let sums = column_mut(&mut expansion, 0);
            // Short and long columns alternate, so that the pieces cost the same.
            for j in
                places.map(|place| if place % 2 == 0 { place / 2 } else { terms - 1 - place / 2 })
            {
                context.check()?;
                for (i, (entry, product)) in
                    column(&inverse, j).iter().zip(self.with(j)).enumerate()
                {
                    let both = if i == j { *entry } else { 2.0 * entry };
                    self.for_terms(product, |term, weight| sums[term] += weight * both);
                }
            }
            Ok(expansion)
        };
        let shares = if self.doubled.len() > UNCACHED { 2 } else { 8 };
        let expansion = context.reduce(0..terms, terms.div_ceil(shares), &task, &add_matrices)?;
        drop(inverse);
        context.stage("computing leverages", design.rows());
        let forms = self.doubled.values(design.data(), expansion, context)?;
        Ok(agree_with_direct(&forms, design, factorization, &context.quiet())?.then_some(forms))
    }
}

/// Checks the least and the greatest value, where cancellation is worst, and a few others.
fn agree_with_direct(
    forms: &[f64],
    design: &Design,
    factorization: &Factorization,
    context: &Context,
) -> Result<bool> {
    let by_value = |a: &usize, b: &usize| forms[*a].total_cmp(&forms[*b]);
    let extremes = [(0..forms.len()).min_by(by_value), (0..forms.len()).max_by(by_value)];
    let rows: Vec<usize> = (0..forms.len())
        .step_by(forms.len().div_ceil(10))
        .chain(extremes.into_iter().flatten())
        .collect();
    let points = design.data().select(Axis(0), &rows);
    let direct = quadratic_forms(
        &Design::trusted(design.basis(), points.view()),
        factorization.inverse_factor(),
        context,
    )?;
    Ok(rows
        .iter()
        .zip(direct)
        .all(|(&row, direct)| (forms[row] - direct).abs() <= LEVERAGE_TOLERANCE * direct))
}

/// How far WᵀDᵀDW is from the identity along one direction, with D itself in place of the sums.
pub(super) fn measured_accuracy(
    problem: &Problem,
    factorization: &Factorization,
    context: &Context,
) -> Result<f64> {
    let signs: Vec<f64> =
        (0..factorization.rank).map(|k| if k.count_ones() % 2 == 0 { 1.0 } else { -1.0 }).collect();
    let (w, direction) = (factorization.inverse.view(), aview1(&signs).insert_axis(Axis(1)));
    let values = problem.design.times(product(w, direction, context)?.view(), context)?;
    let error = product(w.t(), problem.project(&values, context)?.view(), context)? - direction;
    Ok(norm(column(&error, 0)) / norm(&signs))
}

fn total_degree(basis: &Basis) -> usize {
    basis.terms().iter().map(Factor::total_degree).max().unwrap_or(0)
}

/// The number of doubled terms, without listing them.
fn doubled_count(basis: &Basis) -> f64 {
    let mut by_degree = vec![0.0; 2 * total_degree(basis) + 1];
    by_degree[0] = 1.0;
    for input in 0..basis.terms().dimension() {
        let highest = 2 * basis.highest_degree(input);
        for degree in (0..by_degree.len()).rev() {
            by_degree[degree] = by_degree[degree.saturating_sub(highest)..=degree].iter().sum();
        }
    }
    by_degree.iter().sum()
}

#[cfg(test)]
mod tests;
