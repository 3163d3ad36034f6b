//! Polynomials of one input, given by a three-term recurrence.

use nalgebra::DMatrix;

use crate::error::{Error, Result, ensure};
use crate::limits::MAX_DEGREE;

/// Polynomials p₀ = 1, p₁, … of z = (x − shift) / scale, with
/// βₖ pₖ₊₁ = (z − αₖ) pₖ − βₖ₋₁ pₖ₋₁.
///
/// They are orthonormal under the distribution whose Jacobi matrix has α on its diagonal and β
/// beside it.
///
/// ```
/// let legendre = chaosfit::Distribution::uniform(-1.0, 1.0).recurrence(2)?;
/// assert!((legendre.values(1.0)[2] - 5f64.sqrt()).abs() < 1e-14);
/// # Ok::<(), chaosfit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Recurrence {
    shift: f64,
    scale: f64,
    alpha: Vec<f64>,
    beta: Vec<f64>,
    kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Orthonormal,
    /// Plain powers of z lack the term in pₖ₋₁.
    Powers,
    /// Of the levels z = 0, 1, …: pₖ₊₁ is αₖ up to level k, βₖ at the next, and 0 beyond.
    Contrasts,
}

impl Recurrence {
    /// Orthonormal polynomials up to degree `alpha.len()`.
    pub fn new(shift: f64, scale: f64, alpha: Vec<f64>, beta: Vec<f64>) -> Result<Self> {
        check_degree(alpha.len())?;
        ensure!(alpha.len() == beta.len(), "a recurrence needs as many alphas as betas");
        ensure!(
            shift.is_finite() && alpha.iter().all(|alpha| alpha.is_finite()),
            "a recurrence's shift and alphas must be finite"
        );
        ensure!(
            beta.iter().chain([&scale]).all(|value| value.is_normal() && *value > 0.0),
            "a recurrence's scale and betas must be positive and finite"
        );
        Ok(Self { shift, scale, alpha, beta, kind: Kind::Orthonormal })
    }

    /// The plain powers 1, z, z², … of z = (x − shift) / scale.
    pub fn powers(shift: f64, scale: f64, degree: usize) -> Result<Self> {
        check_degree(degree)?;
        let plain = Self::new(shift, scale, vec![0.0; degree], vec![1.0; degree])?;
        Ok(Self { kind: Kind::Powers, ..plain })
    }

    /// Helmert's orthonormal contrasts of the levels 0, 1, …, which have these probabilities.
    ///
    /// They span what polynomials of the level would, whose recurrence loses its digits at some
    /// twenty levels.
    #[doc(hidden)]
    pub fn contrasts(probabilities: &[f64]) -> Result<Self> {
        let total: f64 = probabilities.iter().sum();
        let mut shares = probabilities.iter().map(|probability| probability / total);
        let mut before = shares.next().unwrap_or(1.0);
        let (alpha, beta) = shares
            .map(|own| {
                let (ratio, both) = (own / before, before + own);
                before = both;
                (-(ratio / both).sqrt(), (ratio * both).sqrt().recip())
            })
            .unzip();
        Self::of_contrasts(alpha, beta)
    }

    /// The contrasts that have these `alpha` and `beta`.
    #[doc(hidden)]
    pub fn of_contrasts(alpha: Vec<f64>, beta: Vec<f64>) -> Result<Self> {
        Ok(Self { kind: Kind::Contrasts, ..Self::new(0.0, 1.0, alpha, beta)? })
    }

    /// Whether these are a category's contrasts, which obey no recurrence.
    #[doc(hidden)]
    pub fn is_contrasts(&self) -> bool {
        self.kind == Kind::Contrasts
    }

    /// The contrast pₖ₊₁ at a level.
    #[inline(always)]
    pub(crate) fn contrast(&self, k: usize, level: f64) -> f64 {
        let own = (k + 1) as f64;
        if level < own {
            self.alpha[k]
        } else if level == own {
            self.beta[k]
        } else {
            0.0 * level // A NaN must show in the result.
        }
    }

    /// The highest degree at hand.
    pub fn degree(&self) -> usize {
        self.alpha.len()
    }

    /// The x at which z is 0.
    pub fn shift(&self) -> f64 {
        self.shift
    }

    /// The change in x for one unit of z.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// α₀, α₁, …
    pub fn alpha(&self) -> &[f64] {
        &self.alpha
    }

    /// β₀, β₁, …
    pub fn beta(&self) -> &[f64] {
        &self.beta
    }

    /// Whether these are plain powers, which are not orthonormal.
    pub fn is_powers(&self) -> bool {
        self.kind == Kind::Powers
    }

    /// `(down, alpha, up)` of z·pₖ = down·pₖ₋₁ + alpha·pₖ + up·pₖ₊₁.
    #[inline(always)]
    pub(crate) fn step(&self, k: usize) -> (f64, f64, f64) {
        let down = if self.is_powers() || k == 0 { 0.0 } else { self.beta[k - 1] };
        (down, self.alpha[k], self.beta[k])
    }

    /// p₀(x), p₁(x), … up to the highest degree.
    pub fn values(&self, x: f64) -> Vec<f64> {
        let z = (x - self.shift) / self.scale;
        self.values_and_slopes(z).take(self.degree() + 1).map(|(value, _)| value).collect()
    }

    /// pₖ and dpₖ/dz at `z`, for k = 0, 1, …
    pub(crate) fn values_and_slopes(&self, z: f64) -> impl Iterator<Item = (f64, f64)> {
        let higher = (0..self.degree()).scan([(0.0, 0.0), (1.0, 0.0)], move |last, k| {
            if self.is_contrasts() {
                return Some((self.contrast(k, z), 0.0));
            }
            let ((down, alpha, up), [before, now]) = (self.step(k), *last);
            let value = ((z - alpha) * now.0 - down * before.0) / up;
            let slope = ((z - alpha) * now.1 + now.0 - down * before.1) / up;
            *last = [now, (value, slope)];
            Some((value, slope))
        });
        std::iter::once((1.0, 0.0)).chain(higher)
    }

    /// The nodes and weights of the Gauss rule, exact up to degree 2·`points` − 1.
    pub fn gauss(&self, points: usize) -> Result<(Vec<f64>, Vec<f64>)> {
        ensure!(!self.is_powers(), "plain powers have no Gauss rule");
        ensure!(!self.is_contrasts(), "contrasts have no Gauss rule");
        ensure!(
            (1..=self.degree()).contains(&points),
            "this recurrence gives Gauss rules of 1 to {} points, not {points}",
            self.degree()
        );
        let jacobi = DMatrix::from_fn(points, points, |row, column| match row.abs_diff(column) {
            0 => self.alpha[row],
            1 => self.beta[row.min(column)],
            _ => 0.0,
        });
        let mut roots: Vec<f64> = jacobi.symmetric_eigenvalues().iter().copied().collect();
        roots.sort_by(f64::total_cmp);
        let rule = roots.into_iter().map(|root| {
            // A Newton step and Christoffel's formula give even the tiniest weights all their digits.
            let step = self.values_and_slopes(root).nth(points).map(|(value, slope)| value / slope);
            let z = root - step.filter(|step| step.is_finite()).unwrap_or(0.0);
            let squares: f64 = self.values_and_slopes(z).take(points).map(|(p, _)| p * p).sum();
            (self.shift + self.scale * z, if squares.is_finite() { 1.0 / squares } else { 0.0 })
        });
        Ok(rule.unzip())
    }
}

pub(crate) fn check_degree(degree: usize) -> Result<()> {
    if degree > MAX_DEGREE {
        return Err(Error::TooLarge(format!("degree {degree} is above the limit of {MAX_DEGREE}")));
    }
    Ok(())
}
