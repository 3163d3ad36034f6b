//! Whole fits: a solved problem together with the figures that judge it.

mod chaos;
mod estimate;
mod linear;

pub use chaos::{Chaos, ChaosFit};
pub use estimate::Estimate;
pub use linear::{column_ranges, working_powers};
