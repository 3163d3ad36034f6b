//! The upper α point of F(1, ν), which is the square of Student's two-sided one.

use std::f64::consts::SQRT_2;

use statrs::function::beta::{beta_reg, ln_beta};
use statrs::function::erf::erfc_inv;

pub(super) fn f_threshold(alpha: f64, freedom: f64) -> f64 {
    // Fisher's expansion of Student's quantile about the normal one, in powers of 1/ν.
    let z = SQRT_2 * erfc_inv(alpha);
    let s = z * z;
    let terms = [
        (s + 1.0) / 4.0,
        ((5.0 * s + 16.0) * s + 3.0) / 96.0,
        (((3.0 * s + 19.0) * s + 17.0) * s - 15.0) / 384.0,
    ];
    let mut t = z * (1.0 + terms.iter().rev().fold(0.0, |sum, term| (sum + term) / freedom));
    if freedom > 1e3 * s.max(1.0) {
        return t * t;
    }
    // Newton's method on ln P(|T| > t) against ln t, which is concave and so converges from anywhere.
    let log_scale = 2f64.ln() - 0.5 * freedom.ln() - ln_beta(0.5, freedom / 2.0);
    for _ in 0..60 {
        let tail = beta_reg(freedom / 2.0, 0.5, freedom / (freedom + t * t));
        let density = (log_scale - (freedom + 1.0) / 2.0 * (t * t / freedom).ln_1p()).exp();
        let step = (tail / alpha).ln() * tail / (t * density);
        if !step.is_finite() || step.abs() < 1e-13 {
            break;
        }
        t *= step.exp();
    }
    t * t
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_the_closed_forms_for_one_and_two_degrees_of_freedom() {
        for alpha in [1e-9, 0.01, 0.15, 0.5, 0.99_f64] {
            let one = (std::f64::consts::FRAC_PI_2 * alpha).tan().powi(-2);
            let two = 2.0 * (1.0 - alpha).powi(2) / (alpha * (2.0 - alpha));
            assert!((f_threshold(alpha, 1.0) / one - 1.0).abs() < 1e-9, "{alpha}");
            assert!((f_threshold(alpha, 2.0) / two - 1.0).abs() < 1e-9, "{alpha}");
        }
    }
}
