//! The extension module `chaosfit._core`: conversions, the thread pool and signals. No numerics.

mod arrays;
mod basis;
mod calibration;
mod emulator;
mod errors;
mod estimate;
mod inference;
mod least_squares;
mod planning;
mod reduction;
mod search;
mod select;
mod shapley;
mod stats;
mod sums;
mod threads;

#[pyo3::pymodule(gil_used = true)]
mod _core {
    #[pymodule_export]
    use crate::arrays::{all_finite, all_within};
    #[pymodule_export]
    use crate::basis::{Basis, Recurrence, Terms};
    #[pymodule_export]
    use crate::calibration::{calibration, multipliers};
    #[pymodule_export]
    use crate::emulator::Emulator;
    #[pymodule_export]
    use crate::estimate::{
        column_ranges, design_matrix, fit, fit_monomials, leverages, predict, quadratic_forms,
    };
    #[pymodule_export]
    use crate::inference::trials;
    #[pymodule_export]
    use crate::least_squares::Factored;
    #[pymodule_export]
    use crate::planning::{
        design_merit, exchange_coordinates, exchange_points, neighbours, next_runs,
        posterior_factor, whitened,
    };
    #[pymodule_export]
    use crate::reduction::Reduction;
    #[pymodule_export]
    use crate::search::{fit_with_slopes, search, unseen};
    #[pymodule_export]
    const MAX_WEIGHT: f64 = chaosfit::internal::MAX_WEIGHT;
    #[pymodule_export]
    const SEARCH_DEGREE: usize = chaosfit::internal::SEARCH_DEGREE;
    #[pymodule_export]
    use crate::select::{candidate_degree, select};
    #[pymodule_export]
    use crate::shapley::{shapley, shapley_block};
    #[pymodule_export]
    use crate::stats::{
        Shares, aggregate_weights, cooks_distances, jackknife, loo_residuals, moments,
        studentized_residuals,
    };
    #[pymodule_export]
    use crate::sums::{Quality, Sums};
    #[pymodule_export]
    use crate::threads::{keep_to_this_thread, set_threads, threads};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
