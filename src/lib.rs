#![doc = include_str!("../docs/reference/rust.md")]
// Some of the code serves only the bindings; their build checks that it is all used.
#![cfg_attr(not(feature = "internal"), allow(dead_code, unused_imports))]
// The build without it checks that the public API is documented.
#![cfg_attr(not(feature = "internal"), warn(missing_docs))]

mod basis;
mod chaos;
mod context;
mod emulator;
mod error;
mod estimate;
mod inference;
mod limits;
mod linalg;
mod lstsq;
mod planning;
mod search;
mod select;
mod shapley;
mod sloped;
mod stats;
mod unseen;
mod vector;

pub use basis::{Basis, Distribution, Recurrence, Terms, Truncation};
pub use chaos::{Chaos, ChaosFit};
pub use emulator::{Emulation, Emulator};
pub use error::{Error, Result};
pub use lstsq::{Accumulator, LeastSquares, Method};
pub use ndarray;
pub use planning::{OptimalDesign, Optimality};
pub use select::{Action, Chosen, Criterion, Selection, Step};
pub use stats::{Quality, Sobol};

/// What the Python bindings need beyond the public API. It may change in any release.
#[cfg(feature = "internal")]
#[doc(hidden)]
pub mod internal {
    pub use crate::basis::{gradient, written_in_powers};
    pub use crate::context::{Context, Monitor};
    pub use crate::emulator::{Asking, Law, Learning, Stored};
    pub use crate::estimate::{Estimate, column_ranges, working_powers};
    pub use crate::inference::trials;
    pub use crate::limits::MAX_WEIGHT;
    pub use crate::lstsq::{Design, Factored, InverseFactor, Problem, Reduction, quadratic_forms};
    pub use crate::planning::{
        exchange_coordinates, exchange_points, merit, next_runs, posterior_factor, whitened,
    };
    pub use crate::search::{Found, SEARCH_DEGREE, Search, neighbours};
    pub use crate::select::{candidate_degree, select, select_reduced};
    pub use crate::shapley::Latent;
    pub use crate::sloped::{Sloped, Wanted};
    pub use crate::stats::{
        Calibration, Shares, Sums, aggregate_weights, cooks_distances, jackknife, loo_residuals,
        moments, studentized_residuals,
    };
    pub use crate::unseen::unseen;
    pub use crate::vector::{all_finite, all_within};
}
