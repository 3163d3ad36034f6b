//! The figures that follow from a solved problem.

mod calibration;
mod jackknife;
mod quality;
mod runs;
mod sobol;
mod sums;

pub use calibration::Calibration;
pub(crate) use calibration::normal_quantile;
pub use jackknife::jackknife;
pub use quality::Quality;
pub(crate) use quality::{loo_correction, usual_trace};
pub use runs::{cooks_distances, loo_residuals, studentized_residuals};
pub use sobol::{Shares, Sobol, aggregate_weights, moments};
pub use sums::Sums;
