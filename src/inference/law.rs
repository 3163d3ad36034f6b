//! The laws that are fitted: their likelihoods and distribution functions.

use std::f64::consts::{LN_2, SQRT_2, TAU};

use statrs::function::beta::{checked_beta_reg, checked_ln_beta};
use statrs::function::erf::erfc;
use statrs::function::gamma::{checked_gamma_lr, ln_gamma};

use super::logarithms::{ln, mapped, over, sum, sum_of_logs};
use crate::vector::exp_of_negative;

/// From this shape on, a gamma variable's cube root is normal to within 1e-6 in its distribution
/// function, and statrs's series and continued fractions are slow or stop short.
const LARGE_SHAPE: f64 = 1e4;

/// A law of location 0 and scale 1.
#[derive(Clone, Copy, Debug)]
pub(super) enum Shape {
    Normal,
    Uniform,
    Lognormal(f64),
    Gamma(f64),
    Weibull(f64),
    Exponential,
    Gumbel,
    GumbelOfMinima,
    Logistic,
    Laplace,
    Student(f64),
    Triangular(f64),
    Beta(f64, f64),
}

use Shape::*;

impl Shape {
    pub fn at(self, location: f64, scale: f64) -> Law {
        Law { shape: self, location, scale }
    }

    pub fn in_scipy(self) -> (&'static str, Vec<f64>) {
        match self {
            Normal => ("norm", vec![]),
            Uniform => ("uniform", vec![]),
            Lognormal(sigma) => ("lognorm", vec![sigma]),
            Gamma(a) => ("gamma", vec![a]),
            Weibull(c) => ("weibull_min", vec![c]),
            Exponential => ("expon", vec![]),
            Gumbel => ("gumbel_r", vec![]),
            GumbelOfMinima => ("gumbel_l", vec![]),
            Logistic => ("logistic", vec![]),
            Laplace => ("laplace", vec![]),
            Student(freedom) => ("t", vec![freedom]),
            Triangular(mode) => ("triang", vec![mode]),
            Beta(a, b) => ("beta", vec![a, b]),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Law {
    pub shape: Shape,
    pub location: f64,
    pub scale: f64,
}

impl Law {
    /// Of sorted values; not finite where one lies outside the law's range.
    pub fn log_likelihood(&self, x: &[f64]) -> f64 {
        let (n, location, rate) = (x.len() as f64, self.location, 1.0 / self.scale);
        let z = move |x: f64| (x - location) * rate;
        let (first, last) =
            ((x[0] - location) / self.scale, (x[x.len() - 1] - location) / self.scale);
        let inside = match self.shape {
            Uniform => first >= 0.0 && last <= 1.0,
            Exponential => first >= 0.0,
            Lognormal(_) | Gamma(_) | Weibull(_) => first > 0.0,
            Triangular(_) | Beta(..) => first > 0.0 && z(x[x.len() - 1]) < 1.0,
            _ => true,
        };
        if !inside {
            return f64::NEG_INFINITY;
        }
        let logs = || over!(sum_of_logs, x, |x| z(x));
        // Σ (t − eᵗ), with the greatest power taken out.
        let extreme = |t: &[f64], top: f64| {
            over!(sum, t, |t| t) - top.exp() * over!(sum, t, |t| exp_of_negative(top - t))
        };
        let standard = match self.shape {
            Normal => -0.5 * (over!(sum, x, |x| z(x) * z(x)) + n * TAU.ln()),
            Uniform => 0.0,
            Lognormal(sigma) => {
                let squares = over!(sum, x, |x| ln(z(x)).powi(2));
                -0.5 * (squares / (sigma * sigma) + n * TAU.ln()) - n * sigma.ln() - logs()
            }
            Gamma(a) => (a - 1.0) * logs() - over!(sum, x, |x| z(x)) - n * ln_gamma(a),
            Weibull(c) => {
                extreme(&over!(mapped, x, |x| c * ln(z(x))), c * last.ln()) + n * c.ln() - logs()
            }
            Exponential => -over!(sum, x, |x| z(x)),
            Gumbel => extreme(&over!(mapped, x, |x| -z(x)), -first),
            GumbelOfMinima => extreme(&over!(mapped, x, |x| z(x)), last),
            Logistic => {
                let folded = over!(sum_of_logs, x, |x| 1.0 + exp_of_negative(z(x).abs()));
                -over!(sum, x, |x| z(x).abs()) - 2.0 * folded
            }
            Laplace => -over!(sum, x, |x| z(x).abs()) - n * LN_2,
            Student(freedom) => {
                let share = 1.0 / freedom;
                -0.5 * (freedom + 1.0) * over!(sum_of_logs, x, |x| 1.0 + z(x) * z(x) * share)
                    - n * (ln_beta(0.5, 0.5 * freedom) + 0.5 * freedom.ln())
            }
            Triangular(mode) => {
                over!(sum_of_logs, x, |x| 2.0 * (z(x) / mode).min((1.0 - z(x)) / (1.0 - mode)))
            }
            Beta(a, b) => {
                (a - 1.0) * logs() + (b - 1.0) * over!(sum_of_logs, x, |x| 1.0 - z(x))
                    - n * ln_beta(a, b)
            }
        };
        standard - n * self.scale.ln()
    }

    /// At a value inside the law's range.
    pub fn cdf(&self, x: f64) -> f64 {
        let z = (x - self.location) / self.scale;
        let normal = |z: f64| 0.5 * erfc(-z / SQRT_2);
        let two_sided = |tail: f64| if z < 0.0 { 0.5 * tail } else { 1.0 - 0.5 * tail };
        // The mean and variance of (G / a)^⅓ for a gamma variable G, by Wilson and Hilferty.
        let root = |a: f64| (1.0 - 1.0 / (9.0 * a), 1.0 / (9.0 * a));
        match self.shape {
            Normal => normal(z),
            Uniform => z,
            Lognormal(sigma) => normal(z.ln() / sigma),
            Gamma(a) if a > LARGE_SHAPE => normal(((z / a).cbrt() - root(a).0) / root(a).1.sqrt()),
            Gamma(a) => checked_gamma_lr(a, z).unwrap_or(f64::NAN),
            Weibull(c) => -(-z.powf(c)).exp_m1(),
            Exponential => -(-z).exp_m1(),
            Gumbel => (-(-z).exp()).exp(),
            GumbelOfMinima => -(-z.exp()).exp_m1(),
            Logistic => 1.0 / (1.0 + (-z).exp()),
            Laplace => two_sided((-z.abs()).exp()),
            Student(freedom) => two_sided(
                checked_beta_reg(0.5 * freedom, 0.5, freedom / (freedom + z * z))
                    .unwrap_or(f64::NAN),
            ),
            Triangular(mode) if z < mode => z * z / mode,
            Triangular(mode) => 1.0 - (1.0 - z).powi(2) / (1.0 - mode),
            Beta(a, b) if a.min(b) > LARGE_SHAPE => {
                let (ratio, a, b) = ((b * z / (a * (1.0 - z))).cbrt(), root(a), root(b));
                normal((ratio * b.0 - a.0) / (a.1 + ratio * ratio * b.1).sqrt())
            }
            Beta(a, b) => checked_beta_reg(a, b, z).unwrap_or(f64::NAN),
        }
    }
}

fn ln_beta(a: f64, b: f64) -> f64 {
    checked_ln_beta(a, b).unwrap_or(f64::NAN)
}
