//! chaosfit

mod basis;
mod context;
mod error;
mod limits;
mod linalg;
mod linear;
mod lstsq;
mod select;
mod stats;
mod vector;

pub use basis::{Basis, Distribution, Recurrence, Terms, Truncation};
pub use context::{Context, Monitor};
pub use error::{Error, Result};
pub use lstsq::{Accumulator, LeastSquares, Method};
pub use stats::{Quality, Sobol};
pub use lstsq::*;
pub use stats::*;
pub use linear::*;
pub use select::*;
