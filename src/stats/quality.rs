//! How well a model fits, and how well it would predict.

use std::f64::consts::TAU;

use super::sums::Sums;

/// One output's figures of merit, for n runs and P parameters. An undefined figure is NaN: R² of
/// a constant response, σ̂ with no runs to spare, leave-one-out figures where a leverage is 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quality {
    /// n − P.
    pub degrees_of_freedom: f64,
    /// σ̂ = √(SSE / (n − P)).
    pub sigma: f64,
    /// 1 − SSE/SST, where SST is centred if the model has a constant.
    pub r2: f64,
    /// R², adjusted for the number of parameters.
    pub r2_adjusted: f64,
    /// The mean of |r|.
    pub mean_error: f64,
    /// −2 ln L + 2P, for normal errors.
    pub aic: f64,
    /// −2 ln L + P ln n.
    pub bic: f64,
    /// The F statistic of the model against its constant alone.
    pub f_statistic: f64,
    /// The sum of the squared leave-one-out residuals.
    pub press: f64,
    /// PRESS / n.
    pub loo_mse: f64,
    /// Q² = 1 − MSE/s², s² being the variance of y.
    pub q2: f64,
    /// MSE/s² · n/(n − P) · (1 + tr C): a relative error that allows for few runs.
    pub corrected_loo: f64,
}

impl Quality {
    /// `trace` is tr C for the weights as given.
    pub(crate) fn new(sums: &Sums, parameters: f64, has_constant: bool, trace: f64) -> Self {
        let n = sums.runs;
        let ratio = |a: f64, b: f64| if b > 0.0 { a / b } else { f64::NAN };
        let (total, centred) = if has_constant {
            (sums.spread, 1.0)
        } else {
            (sums.spread.hypot(sums.mean * sums.weight.sqrt()), 0.0)
        };
        let (free, unexplained) = (n - parameters, ratio(sums.residual, total).powi(2));
        let deviance = n * (TAU.ln() + 1.0 + 2.0 * sums.residual.ln() - n.ln()) - sums.log_weight;
        let relative_loo = ratio(sums.loo, sums.spread).powi(2) * (n - 1.0) / n;
        Self {
            degrees_of_freedom: free,
            sigma: ratio(sums.residual, free.sqrt()),
            r2: 1.0 - unexplained,
            r2_adjusted: 1.0 - ratio(n - centred, free) * unexplained,
            mean_error: sums.absolute / n,
            aic: deviance + 2.0 * parameters,
            bic: deviance + n.ln() * parameters,
            f_statistic: ratio(1.0 - unexplained, parameters - centred) / ratio(unexplained, free),
            press: sums.loo * sums.loo,
            loo_mse: sums.loo * sums.loo / n,
            q2: 1.0 - relative_loo,
            corrected_loo: relative_loo * loo_correction(n, parameters, trace * sums.weight / n),
        }
    }
}

/// n/(n − P) · (1 + tr C), for weights that average 1.
pub(crate) fn loo_correction(runs: f64, parameters: f64, trace: f64) -> f64 {
    if runs > parameters { runs / (runs - parameters) * (1.0 + trace) } else { f64::NAN }
}

/// What stands for tr C where the columns are not orthonormal: about what it is for columns that
/// are, at random runs. Their own tr C would change with the inputs' units and origins.
pub(crate) fn usual_trace(runs: f64, parameters: f64) -> f64 {
    parameters / (runs - parameters).max(1.0)
}
