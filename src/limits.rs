//! Stated limits, and allocation that fails with an error rather than an abort.

use ndarray::{Array2, ShapeBuilder};

use crate::error::{Error, Result};

/// The most terms that a set of multi-indices may have.
pub const MAX_TERMS: usize = 2_000_000;
/// The highest degree in one input.
pub const MAX_DEGREE: usize = 1_000;
/// The most inputs.
pub const MAX_INPUTS: usize = 100_000;
/// The size of the largest single array: 8 GiB.
pub const MAX_ARRAY_BYTES: u64 = 8 << 30;

/// A vector of `rows × columns` default values.
pub(crate) fn buffer<T: Clone + Default>(
    rows: usize,
    columns: usize,
    what: &str,
) -> Result<Vec<T>> {
    let bytes = rows as f64 * columns as f64 * size_of::<T>() as f64;
    let refusal = |reason: &str| {
        let gib = bytes / f64::from(1 << 30);
        Error::TooLarge(format!(
            "{what} ({rows} × {columns}) needs {gib:.2} GiB of memory, {reason}; \
             use fewer terms or rows"
        ))
    };
    if bytes > MAX_ARRAY_BYTES as f64 {
        return Err(refusal(&format!("above the limit of {} GiB", MAX_ARRAY_BYTES >> 30)));
    }
    let mut values = Vec::new();
    values.try_reserve_exact(rows * columns).map_err(|_| refusal("more than is available"))?;
    if bytes < f64::from(1 << 20) {
        values.resize(rows * columns, T::default());
        return Ok(values);
    }
    // The reservation has shown that there is room. Zeroed pages from the system are first
    // touched by the threads that fill them, where `resize` would touch them all here.
    drop(values);
    Ok(vec![T::default(); rows * columns])
}

/// A column-major matrix of zeros.
pub(crate) fn zeros(rows: usize, columns: usize, what: &str) -> Result<Array2<f64>> {
    let values = buffer(rows, columns, what)?;
    Array2::from_shape_vec((rows, columns).f(), values)
        .map_err(|error| Error::TooLarge(format!("{what}: {error}")))
}

/// A column-major copy.
pub(crate) fn copy(matrix: ndarray::ArrayView2<f64>, what: &str) -> Result<Array2<f64>> {
    let mut copy = zeros(matrix.nrows(), matrix.ncols(), what)?;
    copy.assign(&matrix);
    Ok(copy)
}

/// A count with commas between the thousands.
pub(crate) fn with_commas(count: f64) -> String {
    if count >= 1e15 {
        return format!("{count:.2e}");
    }
    let digits = format!("{count:.0}");
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}
