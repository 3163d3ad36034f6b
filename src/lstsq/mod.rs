//! Least squares through blocks of rows: QR, SVD and Cholesky behind one interface.

mod accumulate;
mod design;
mod extended;
mod factor;
mod gram;
mod householder;
mod interface;
mod leverage;
mod power_sums;
mod problem;
mod rank;
mod reduction;
mod shrunk;
mod solve;
mod streamed;
mod svd;

pub use accumulate::Accumulator;
pub use design::Design;
pub(crate) use design::OVERFLOW;
pub(crate) use extended::polish_where_needed;
pub(crate) use factor::natural_length;
pub use factor::{Factorization, Method};
pub(crate) use gram::gram as gram_matrix;
pub use interface::{Factored, LeastSquares};
pub use leverage::{InverseFactor, quadratic_forms};
pub use problem::Problem;
pub use reduction::Reduction;
pub(crate) use shrunk::solve_shrunk;
pub use solve::{Solution, solve};
