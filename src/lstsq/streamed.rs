//! The Gram route for runs that are seen one part at a time.
//!
//! A part's sum of squares is ‖R(c − ĉ)‖² + ‖r‖², for its own solution ĉ and residuals r. So a part
//! that is well conditioned by itself is solved and refined while its runs are at hand, and leaves
//! the triangle [R, Rĉ], with R from its Gram matrix. The error in R then only weighs the parts'
//! solutions against one another: where they agree, it costs no digits.

use ndarray::{ArrayView2, s};

use super::factor::{Factorization, Method};
use super::gram;
use super::leverage::InverseFactor;
use super::power_sums::Products;
use super::problem::{Centred, Problem};
use super::reduction::Reduction;
use super::solve::{GRAM_TOLERANCE, accurate_factor};
use crate::context::Context;
use crate::error::Result;
use crate::limits::zeros;
use crate::linalg::{Into, invert_upper, multiply};
use crate::vector::{all_finite, column, norm};

/// With fewer runs for each term, the two inverses cost what the Gram matrix saves.
const LEAST_RUNS: usize = 4;

impl Reduction {
    /// One part's triangle: by QR, or under `Auto` from the Gram matrix where that is accurate.
    pub fn of_part(
        problem: &Problem,
        y: ArrayView2<f64>,
        method: Method,
        context: &Context,
    ) -> Result<Self> {
        let y = problem.centre(y, context)?;
        if method == Method::Auto
            && problem.runs >= LEAST_RUNS * problem.design.columns()
            && let Some((factorization, _)) = accurate_factor(problem, context)?
            && let Some(part) = Self::of_factor(problem, &factorization, &y, context)?
        {
            return Ok(part);
        }
        Self::reduce(problem, &y, None, context)
    }

    /// Whether 1 − h keeps its digits at a run of this leverage. If not, QR is needed throughout.
    pub fn resolves(&self, leverage: f64) -> bool {
        self.gram_error == 0.0 || self.gram_error <= GRAM_TOLERANCE * (1.0 - leverage)
    }

    /// None where the normal equations overflow.
    fn of_factor(
        problem: &Problem,
        factorization: &Factorization,
        y: &Centred,
        context: &Context,
    ) -> Result<Option<Self>> {
        let (solution, mut residuals) = gram::solve(problem, factorization, &y.values, context)?;
        problem.weigh(0..residuals.nrows(), residuals.view_mut());
        let (terms, outputs) = solution.dim();
        let r = invert_upper(factorization.inverse.view(), context)?;
        let mut triangle = zeros(terms, terms + outputs, "the triangular factor")?;
        triangle.slice_mut(s![.., ..terms]).assign(&r);
        multiply(triangle.slice_mut(s![.., terms..]), Into::Replace, r.view(), solution.view());
        Ok((all_finite(triangle.view()) && all_finite(residuals.view())).then(|| Self {
            triangle,
            leftovers: (0..outputs).map(|output| norm(column(&residuals, output))).collect(),
            offsets: y.offsets.clone(),
            constant: problem.constant,
            runs: problem.runs,
            gram_error: factorization.accuracy,
        }))
    }
}

impl Problem<'_> {
    /// As `leverages`, for the factor of all the parts; on the Gram route, through the moments.
    pub fn leverages_of_part(
        &self,
        factor: InverseFactor,
        accuracy: f64,
        method: Method,
        context: &Context,
    ) -> Result<Vec<f64>> {
        let terms = self.design.columns();
        factor.check(terms)?;
        if method == Method::Cholesky
            && factor.triangular
            && let Some(products) = Products::if_faster(&self.design, context)?
        {
            let inverse = crate::limits::copy(factor.matrix, "the inverse factor")?;
            let whole = Factorization::new(method, inverse, vec![1.0; terms]);
            let forms = products.quadratic_forms(&self.design, &whole, context)?;
            let leverages = forms.map(|forms| self.weigh_forms(forms, accuracy));
            // Above a half, an error in h is a greater one in 1 − h.
            if let Some(leverages) = leverages.filter(|own| own.iter().all(|h| *h <= 0.5)) {
                return Ok(leverages);
            }
        }
        self.leverages(factor, accuracy, context)
    }
}
