//! Moments and Sobol indices, read off the coefficients of an orthonormal basis.

use ndarray::{Array2, ArrayView1};

use crate::basis::{Factor, Terms};
use crate::error::Result;
use crate::vector::norm;

/// A standard deviation up to this share of the mean is rounding, not variation.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// The mean, β₀, and the standard deviation, the norm of the other coefficients.
pub fn moments(terms: &Terms, coefficients: ArrayView1<f64>) -> (f64, f64) {
    let mut varying = coefficients.to_vec();
    let mean = terms.constant().map_or(0.0, |constant| std::mem::take(&mut varying[constant]));
    let std = norm(&varying);
    (mean, if std <= ROUNDING * mean.abs() { 0.0 } else { std })
}

/// Each output's share of the outputs' summed variance, from their standard deviations.
pub fn aggregate_weights(stds: &[f64]) -> Vec<f64> {
    let total = norm(stds);
    stds.iter().map(|std| (std / total).powi(2)).collect()
}

/// The shares of an output's variance. All are NaN where the output does not vary.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sobol {
    /// Each term's share; 0 for the constant.
    pub terms: Vec<f64>,
    /// For each input, the share of the terms in it alone.
    pub first: Vec<f64>,
    /// For each input, the share of all terms that have it.
    pub total: Vec<f64>,
}

/// An amount of variance for each term, to be summed over sets of terms.
#[derive(Clone, Debug)]
pub struct Shares<'a> {
    terms: &'a Terms,
    values: Vec<f64>,
}

impl<'a> Shares<'a> {
    /// (magnitude / unit)²: with the coefficients and the standard deviation, the Sobol indices.
    pub fn new(terms: &'a Terms, magnitudes: ArrayView1<f64>, unit: f64) -> Self {
        let share = |(term, magnitude): (&[Factor], &f64)| match (unit > 0.0, term.is_empty()) {
            (false, _) => f64::NAN,
            (true, true) => 0.0,
            (true, false) => (magnitude / unit).powi(2),
        };
        Self { terms, values: terms.iter().zip(magnitudes).map(share).collect() }
    }

    /// The sum over no terms: 0, unless the shares are undefined.
    fn nothing(&self) -> f64 {
        if self.values.iter().any(|value| value.is_nan()) { f64::NAN } else { 0.0 }
    }

    /// The sums for each term and each input.
    pub fn indices(&self) -> Sobol {
        let mut first = vec![self.nothing(); self.terms.dimension()];
        let mut total = first.clone();
        for (term, share) in self.terms.iter().zip(&self.values) {
            if let [only] = term {
                first[only.input()] += share;
            }
            term.iter().for_each(|factor| total[factor.input()] += share);
        }
        Sobol { terms: self.values.clone(), first, total }
    }

    /// For each input, its equal part of each term that has it.
    pub fn shapley(&self) -> Vec<f64> {
        let mut effects = vec![self.nothing(); self.terms.dimension()];
        for (term, share) in self.terms.iter().zip(&self.values) {
            term.iter().for_each(|factor| effects[factor.input()] += share / term.len() as f64);
        }
        effects
    }

    /// Inputs × inputs: the sum over the terms in exactly those two.
    pub fn second(&self) -> Result<Array2<f64>> {
        let inputs = self.terms.dimension();
        let mut second = crate::limits::zeros(inputs, inputs, "the second-order indices")?;
        second.fill(self.nothing());
        for (term, share) in self.terms.iter().zip(&self.values) {
            if let [a, b] = term {
                second[[a.input(), b.input()]] += share;
                second[[b.input(), a.input()]] += share;
            }
        }
        Ok(second)
    }

    /// The sums over the terms in these inputs alone, and over those with any of them.
    pub fn group(&self, inputs: &[usize]) -> (f64, f64) {
        let (mut closed, mut total) = (self.nothing(), self.nothing());
        for (term, share) in self.terms.iter().zip(&self.values) {
            let inside = term.iter().filter(|factor| inputs.contains(&factor.input())).count();
            closed += if inside == term.len() { *share } else { 0.0 };
            total += if inside > 0 { *share } else { 0.0 };
        }
        (closed, total)
    }
}
