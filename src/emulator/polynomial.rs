//! The automatic fit's sparse polynomial, as a member of an emulator.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use super::runs::Runs;
use super::warp::{mean_and_spread, range};
use crate::basis::{Basis, Distribution, Recurrence, gradient};
use crate::context::Context;
use crate::error::Result;
use crate::linalg::product;
use crate::lstsq::{Design, InverseFactor, Method, quadratic_forms};
use crate::search::{SEARCH_DEGREE, Search};
use crate::sloped::{Sloped, Wanted};
use crate::stats::loo_residuals;

/// Halfway from the kurtosis of a uniform law to that of a normal one.
const BELL_KURTOSIS: f64 = 2.45;
/// The second search of runs with slopes has learned how far to trust them. It is not worth
/// its time past so many slopes.
const MANY_SLOPES: usize = 2_000;

#[derive(Clone, Debug)]
pub(super) struct Polynomial {
    pub basis: Basis,
    /// Terms × 1.
    pub coefficients: Array2<f64>,
    /// The upper triangular W of the coefficients' covariance, in units of the noise.
    pub factor: Array2<f64>,
    /// The variance of a run.
    pub noise: f64,
}

impl Polynomial {
    /// The fit of runs that are already warped, and their leave-one-out residuals. An input with no
    /// polynomials of its own gets those that suit its values.
    pub fn new(
        laws: &[Option<Recurrence>],
        runs: &Runs,
        context: &Context,
    ) -> Result<(Self, Array1<f64>)> {
        let own = |(k, values): (usize, _)| match laws.get(k) {
            Some(Some(law)) => Ok(law.clone()),
            _ => suited(values),
        };
        let recurrences: Vec<_> =
            runs.x.columns().into_iter().enumerate().map(own).collect::<Result<_>>()?;
        let search = Search {
            recurrences: &recurrences,
            max_interaction: usize::MAX,
            method: Method::Auto,
            seed: 0,
        };
        let (x, y, weights) = (runs.x.view(), runs.y.view(), runs.weights.to_vec());
        let weights = weights.iter().any(|weight| *weight != 1.0).then_some(&weights[..]);
        let (found, sigma, left_out) = if let Some(slopes) = &runs.slopes {
            let wanted = Wanted::Searched(search, if slopes.len() > MANY_SLOPES { 1 } else { 2 });
            let own = Sloped::fit(wanted, x, y, slopes.view(), weights, context)?;
            // A run that nothing else predicts counts as missed by a standard deviation.
            (own.found, own.sigma, own.left_out.mapv(|e| if e.is_nan() { 1.0 } else { e }))
        } else {
            let found = search.fit(x, y.insert_axis(Axis(1)), weights, context)?.swap_remove(0);
            let (sigma, own) = (found.estimate.quality(0).sigma, &found.estimate.solution);
            let left_out = loo_residuals(own.residuals.view(), &own.leverages)?;
            (found, sigma, left_out.remove_axis(Axis(1)))
        };
        let solution = found.estimate.solution;
        let polynomial = Self {
            basis: found.basis,
            coefficients: solution.coefficients,
            factor: solution.factorization.inverse,
            noise: sigma.max(f64::EPSILON).powi(2),
        };
        Ok((polynomial, left_out))
    }

    pub fn means(&self, points: ArrayView2<f64>, context: &Context) -> Result<Array1<f64>> {
        let values = Design::predict(Some(&self.basis), points, self.coefficients.view(), context)?;
        Ok(values.remove_axis(Axis(1)))
    }

    pub fn variances(&self, points: ArrayView2<f64>, context: &Context) -> Result<Array1<f64>> {
        let factor = InverseFactor { matrix: self.factor.view(), triangular: true };
        let forms = quadratic_forms(&Design::polynomial(&self.basis, points)?, factor, context)?;
        Ok(Array1::from(forms) * self.noise)
    }

    pub fn variances_of_sums(
        &self,
        points: ArrayView2<f64>,
        weights: ArrayView2<f64>,
        context: &Context,
    ) -> Result<Array1<f64>> {
        let design = Design::polynomial(&self.basis, points)?.to_matrix(context)?;
        let sums = product(weights.t(), design.view(), context)?;
        Ok(product(sums.view(), self.factor.view(), context)?.pow2().sum_axis(Axis(1)) * self.noise)
    }

    /// As [`Process::covariance_with`](super::process::Process::covariance_with).
    pub fn covariance_with<'a>(
        &'a self,
        points: ArrayView2<f64>,
        context: &'a Context,
    ) -> Result<impl Fn(ArrayView2<f64>) -> Result<Array2<f64>> + use<'a>> {
        let whitened = move |points: ArrayView2<f64>| {
            let design = Design::polynomial(&self.basis, points)?.to_matrix(context)?;
            product(design.view(), self.factor.view(), context)
        };
        let own = whitened(points)? * self.noise;
        Ok(move |others: ArrayView2<f64>| product(own.view(), whitened(others)?.t(), context))
    }

    /// Points × inputs.
    pub fn gradients(&self, points: ArrayView2<f64>, context: &Context) -> Result<Array2<f64>> {
        Ok(gradient(&self.basis, points, self.coefficients.view(), context)?.remove_axis(Axis(2)))
    }
}

/// Hermite's polynomials for values with tails, and otherwise Legendre's.
fn suited(values: ArrayView1<f64>) -> Result<Recurrence> {
    let ((mean, spread), (low, high)) = (mean_and_spread(values), range(values));
    let kurtosis = values.mapv(|value| ((value - mean) / spread).powi(4)).mean().unwrap_or(0.0);
    if low == high || kurtosis > BELL_KURTOSIS {
        let degree = if low == high { 0 } else { SEARCH_DEGREE };
        return Distribution::normal(mean, spread).recurrence(degree);
    }
    let gap = (high - low) / values.len() as f64;
    Distribution::uniform(low - gap, high + gap).recurrence(SEARCH_DEGREE)
}
