//! Stated limits, and allocation that fails with an error rather than an abort.

use ndarray::{Array2, ShapeBuilder};

use crate::error::{Error, Result};

/// The most terms that a set of multi-indices may have.
pub const MAX_TERMS: usize = 2_000_000;
/// The highest degree in one input.
pub const MAX_DEGREE: usize = 1_000;
/// The most inputs.
pub const MAX_INPUTS: usize = 100_000;
/// The greatest weight: any number of them has a finite sum.
pub const MAX_WEIGHT: f64 = 1e290;
/// The size of the largest single array: 8 GiB.
pub const MAX_ARRAY_BYTES: u64 = 8 << 30;

/// Smaller arrays are allocated unasked, so each larger one leaves room for some of them.
const PROBED_BYTES: usize = 1 << 20;
const HEADROOM: usize = 8 << 20;

/// A vector of `rows × columns` default values.
pub(crate) fn buffer<T: Clone + Default>(
    rows: usize,
    columns: usize,
    what: &str,
) -> Result<Vec<T>> {
    let bytes = rows.saturating_mul(columns).saturating_mul(size_of::<T>());
    if bytes >= PROBED_BYTES {
        ensure_room(bytes, &format!("{what} ({rows} × {columns})"))?;
    }
    Ok(vec![T::default(); rows * columns])
}

/// Refuses what is past the limit, or what the system would not give.
pub(crate) fn ensure_room(bytes: usize, what: &str) -> Result<()> {
    let reason = if bytes as u64 > MAX_ARRAY_BYTES {
        format!("above the limit of {} GiB", MAX_ARRAY_BYTES >> 30)
    } else if bytes >= PROBED_BYTES && !is_available(bytes + HEADROOM) {
        "more than is available".into()
    } else {
        return Ok(());
    };
    let gib = bytes as f64 / f64::from(1 << 30);
    Err(Error::TooLarge(format!(
        "{what} needs {gib:.2} GiB of memory, {reason}; use fewer terms or rows"
    )))
}

fn is_available(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    // Unobserved, the allocation could be optimized away.
    probe.try_reserve_exact(bytes).is_ok() && std::hint::black_box(&probe).capacity() >= bytes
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
