//! Figures for single runs, all without refits.

use ndarray::{Array2, ArrayView2};

use crate::error::{Result, ensure};

/// e = r / (1 − h). A run of leverage 1 cannot be predicted from the others: NaN.
#[inline]
pub(crate) fn loo_residual(residual: f64, leverage: f64) -> f64 {
    if leverage < 1.0 { residual / (1.0 - leverage) } else { f64::NAN }
}

/// What each run's residual would be, had the model been fitted without it.
pub fn loo_residuals(residuals: ArrayView2<f64>, leverages: &[f64]) -> Result<Array2<f64>> {
    ensure!(residuals.nrows() == leverages.len(), "each run needs one leverage");
    Ok(Array2::from_shape_fn(residuals.dim(), |(row, output)| {
        loo_residual(residuals[[row, output]], leverages[row])
    }))
}

/// √w · r / (σ̂ · √(1 − h)), with one σ̂ for each output.
pub fn studentized_residuals(
    residuals: ArrayView2<f64>,
    leverages: &[f64],
    weights: Option<&[f64]>,
    sigmas: &[f64],
) -> Result<Array2<f64>> {
    let mut values = loo_residuals(residuals, leverages)?;
    ensure!(sigmas.len() == values.ncols(), "each output needs one sigma");
    ensure!(weights.is_none_or(|w| w.len() == leverages.len()), "each run needs one weight");
    for ((row, output), value) in values.indexed_iter_mut() {
        *value *=
            (weights.map_or(1.0, |w| w[row]) * (1.0 - leverages[row])).sqrt() / sigmas[output];
    }
    Ok(values)
}

/// Cook's distance, t² · h / (P · (1 − h)), from the studentized residuals t.
pub fn cooks_distances(
    studentized: ArrayView2<f64>,
    leverages: &[f64],
    parameters: f64,
) -> Result<Array2<f64>> {
    let mut distances = loo_residuals(studentized, leverages)?;
    distances
        .indexed_iter_mut()
        .for_each(|(place, value)| *value *= studentized[place] * leverages[place.0] / parameters);
    Ok(distances)
}
