//! Common distributions, and the closed-form recurrences of their polynomials.

use super::recurrence::{Recurrence, check_degree};
use crate::error::{Result, ensure};

/// The distribution of one input. Its parameters are checked when it is used.
#[derive(Clone, Debug, PartialEq)]
pub struct Distribution(Family);

#[derive(Clone, Debug, PartialEq)]
enum Family {
    Hermite { mean: f64, std: f64, of_logarithm: bool },
    Jacobi { alpha: f64, beta: f64, low: f64, high: f64 },
    Laguerre { shape: f64, scale: f64, low: f64 },
    Charlier { rate: f64, low: f64 },
    Krawtchouk { trials: f64, p: f64, low: f64 },
    Meixner { r: f64, p: f64, low: f64 },
    BetaBinomial { trials: f64, alpha: f64, beta: f64, low: f64 },
    Hypergeometric { population: f64, successes: f64, draws: f64, low: f64 },
    Given(Recurrence),
}

impl Distribution {
    /// Uniform from `low` to `high`: Legendre polynomials.
    pub fn uniform(low: f64, high: f64) -> Self {
        Self::beta(1.0, 1.0, low, high)
    }

    /// Normal: Hermite polynomials.
    pub fn normal(mean: f64, std: f64) -> Self {
        Self(Family::Hermite { mean, std, of_logarithm: false })
    }

    /// Lognormal, by the mean and standard deviation of the logarithm. It uses Hermite
    /// polynomials of the logarithm, as its own polynomials are not a complete basis.
    pub fn lognormal(mean: f64, std: f64) -> Self {
        Self(Family::Hermite { mean, std, of_logarithm: true })
    }

    /// Beta, stretched from `low` to `high`: Jacobi polynomials.
    pub fn beta(alpha: f64, beta: f64, low: f64, high: f64) -> Self {
        Self(Family::Jacobi { alpha, beta, low, high })
    }

    /// Gamma from `low` on, the exponential where `shape` is 1: Laguerre polynomials.
    pub fn gamma(shape: f64, scale: f64, low: f64) -> Self {
        Self(Family::Laguerre { shape, scale, low })
    }

    /// `low` plus a Poisson count: Charlier polynomials.
    pub fn poisson(rate: f64, low: f64) -> Self {
        Self(Family::Charlier { rate, low })
    }

    /// `low` plus the successes in `trials`: Krawtchouk polynomials.
    pub fn binomial(trials: u64, p: f64, low: f64) -> Self {
        Self(Family::Krawtchouk { trials: trials as f64, p, low })
    }

    /// `low` plus the failures before the `r`-th success: Meixner polynomials.
    pub fn negative_binomial(r: f64, p: f64, low: f64) -> Self {
        Self(Family::Meixner { r, p, low })
    }

    /// `low` plus a binomial count whose chance is beta-distributed: Hahn polynomials.
    pub fn beta_binomial(trials: u64, alpha: f64, beta: f64, low: f64) -> Self {
        Self(Family::BetaBinomial { trials: trials as f64, alpha, beta, low })
    }

    /// `low` plus the successes among `draws` without replacement: Hahn polynomials.
    pub fn hypergeometric(population: u64, successes: u64, draws: u64, low: f64) -> Self {
        let [population, successes, draws] = [population, successes, draws].map(|n| n as f64);
        Self(Family::Hypergeometric { population, successes, draws, low })
    }

    /// The `count` equally likely values `low`, `low` + 1, …: Hahn polynomials.
    pub fn discrete_uniform(low: f64, count: u64) -> Self {
        Self(Family::BetaBinomial { trials: count as f64 - 1.0, alpha: 1.0, beta: 1.0, low })
    }

    /// Any other distribution, known by its recurrence.
    pub fn from_recurrence(recurrence: Recurrence) -> Self {
        Self(Family::Given(recurrence))
    }

    /// Whether the polynomials are those of the input's logarithm.
    pub(crate) fn is_logarithmic(&self) -> bool {
        matches!(self.0, Family::Hermite { of_logarithm: true, .. })
    }

    /// The highest degree that has a polynomial: k − 1 where there are only k values.
    pub(crate) fn highest_degree(&self) -> usize {
        match self.0 {
            Family::Krawtchouk { trials, .. } | Family::BetaBinomial { trials, .. } => {
                trials as usize
            }
            Family::Hypergeometric { population, successes, draws, .. } => {
                draws.min(successes).min(population - successes).min(population - draws) as usize
            }
            Family::Given(ref recurrence) => recurrence.degree(),
            _ => usize::MAX,
        }
    }

    /// The orthonormal polynomials up to `degree`, or up to k − 1 where there are only k values.
    pub fn recurrence(&self, degree: usize) -> Result<Recurrence> {
        check_degree(degree)?;
        // Each closure gives aₖ and bₖ₊₁ of the monic form πₖ₊₁ = (z − aₖ) πₖ − bₖ πₖ₋₁.
        let build = |shift, scale, monic: &dyn Fn(f64) -> (f64, f64)| {
            let steps = (0..degree.min(self.highest_degree())).map(|k| monic(k as f64));
            let (alpha, beta) = steps.map(|(a, b)| (a, b.sqrt())).unzip();
            Recurrence::new(shift, scale, alpha, beta)
        };
        match *self.checked()? {
            Family::Hermite { mean, std, .. } => build(mean, std, &|k| (0.0, k + 1.0)),
            Family::Jacobi { alpha, beta, low, high } => {
                build(low.midpoint(high), high / 2.0 - low / 2.0, &|k| jacobi(k, alpha, beta))
            }
            Family::Laguerre { shape, scale, low } => {
                build(low, scale, &|k| (2.0 * k + shape, (k + 1.0) * (k + shape)))
            }
            Family::Charlier { rate, low } => build(low, 1.0, &|k| (k + rate, (k + 1.0) * rate)),
            Family::Krawtchouk { trials, p, low } => build(low, 1.0, &|k| {
                (p * (trials - k) + k * (1.0 - p), (k + 1.0) * p * (1.0 - p) * (trials - k))
            }),
            Family::Meixner { r, p, low } => build(low, 1.0, &|k| {
                ((k + (k + r) * (1.0 - p)) / p, (k + 1.0) * (k + r) * (1.0 - p) / (p * p))
            }),
            Family::BetaBinomial { trials, alpha, beta, low } => {
                build(low, 1.0, &|k| hahn(k, alpha, beta, trials))
            }
            Family::Hypergeometric { population, successes, draws, low } => {
                let failures = population - successes;
                let least = (draws - failures).max(0.0);
                let shift = if self.highest_degree() == 0 { low + least } else { low };
                build(shift, 1.0, &|k| hahn(k, -successes, -failures, draws))
            }
            Family::Given(ref recurrence) => Ok(recurrence.clone()),
        }
    }

    fn checked(&self) -> Result<&Family> {
        let chance = |p: f64| p > 0.0 && p < 1.0;
        let (sound, rule) = match self.0 {
            Family::Hermite { std, .. } => (std > 0.0, "a positive standard deviation"),
            Family::Jacobi { alpha, beta, low, high } => {
                (alpha > 0.0 && beta > 0.0 && low < high, "positive shapes, and low below high")
            }
            Family::Laguerre { shape, scale, .. } => {
                (shape > 0.0 && scale > 0.0, "a positive shape and scale")
            }
            Family::Charlier { rate, .. } => (rate > 0.0, "a positive rate"),
            Family::Krawtchouk { p, .. } => (chance(p), "p between 0 and 1"),
            Family::Meixner { r, p, .. } => {
                (r > 0.0 && chance(p), "r above 0, and p between 0 and 1")
            }
            Family::BetaBinomial { trials, alpha, beta, .. } => {
                (trials >= 0.0 && alpha > 0.0 && beta > 0.0, "a value, and positive shapes")
            }
            Family::Hypergeometric { population, successes, draws, .. } => {
                (successes.max(draws) <= population, "successes and draws within the population")
            }
            Family::Given(ref given) => (!given.is_powers(), "orthonormal polynomials"),
        };
        ensure!(sound, "the distribution {:?} needs {rule}", self.0);
        Ok(&self.0)
    }
}

/// For the density ∝ (1 + z)^(alpha − 1) (1 − z)^(beta − 1) on [−1, 1].
fn jacobi(k: f64, alpha: f64, beta: f64) -> (f64, f64) {
    let sum = alpha + beta;
    let s = 2.0 * k + sum;
    // At k = 0 the general forms are 0/0 for some shapes.
    let (centre, ratio) = if k == 0.0 {
        (1.0 / sum, 1.0)
    } else {
        ((sum - 2.0) / ((s - 2.0) * s), (k + sum - 1.0) / (s - 1.0))
    };
    let squared = 4.0 * (k + 1.0) * (k + alpha) * (k + beta) * ratio / (s * s * (s + 1.0));
    ((alpha - beta) * centre, squared)
}

/// For the beta-binomial law; negative whole shapes give the hypergeometric one.
fn hahn(k: f64, alpha: f64, beta: f64, trials: f64) -> (f64, f64) {
    let sum = alpha + beta;
    let ratio = if k == 0.0 { 1.0 } else { (k + sum - 1.0) / (2.0 * k + sum - 1.0) };
    let forward = ratio * (k + alpha) * (trials - k) / (2.0 * k + sum);
    let backward = |n: f64| {
        let s = 2.0 * n + sum;
        if n == 0.0 {
            0.0
        } else {
            n * (n + sum + trials - 1.0) * (n + beta - 1.0) / ((s - 2.0) * (s - 1.0))
        }
    };
    (forward + backward(k), forward * backward(k + 1.0))
}
