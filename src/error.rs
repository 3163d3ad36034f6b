//! The crate's one error type.

/// Why a call could not finish. Every message names the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument cannot be used.
    #[error("{0}")]
    Input(String),
    /// There are fewer runs than terms, and no selection was asked for.
    #[error(
        "{terms} terms need at least {terms} runs, but there are {runs}; add runs, \
         use fewer terms, or have them chosen with `select`"
    )]
    TooFewRuns {
        /// The runs of positive weight.
        runs: usize,
        /// The terms to fit.
        terms: usize,
    },
    /// The Cholesky method met a column that it cannot tell from the earlier ones.
    #[error(
        "column {column} of the design depends on earlier ones, or nearly so, which \
         the Cholesky method cannot handle; use QR or SVD"
    )]
    Rank {
        /// The first such column.
        column: usize,
    },
    /// The work is past a stated limit, or past the memory at hand.
    #[error("{0}")]
    TooLarge(String),
    /// The work was stopped from outside, as by Ctrl-C in Python.
    #[error("the work was cancelled")]
    Cancelled,
}

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Returns [`Error::Input`] with the formatted message unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::Error::Input(format!($($message)+)));
        }
    };
}
pub(crate) use ensure;

/// Refuses a table with a NaN or an infinity, naming its place.
pub(crate) fn ensure_finite(values: ndarray::ArrayView2<f64>, what: &str) -> Result<()> {
    if crate::vector::all_finite(values) {
        return Ok(());
    }
    for ((row, column), value) in values.indexed_iter() {
        ensure!(value.is_finite(), "{what} has the value {value} at row {row}, column {column}");
    }
    Ok(())
}
