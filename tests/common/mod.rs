//! Seeded data, and plain answers to hold the crate's against.
#![allow(dead_code)] // Each test file uses a part.

use nalgebra::{DMatrix, DVector};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Uniform on [−1, 1].
pub fn random(rows: usize, columns: usize, seed: u64) -> Array2<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    Array2::from_shape_simple_fn((rows, columns), || 2.0 * random.random::<f64>() - 1.0)
}

pub fn dense(matrix: ArrayView2<f64>) -> DMatrix<f64> {
    DMatrix::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[[row, column]])
}

/// The least-squares solution by nalgebra's QR.
pub fn plain_solution(design: ArrayView2<f64>, y: ArrayView1<f64>) -> Array1<f64> {
    let qr = dense(design).qr();
    let right = qr.q().tr_mul(&DVector::from_vec(y.to_vec()));
    qr.r().solve_upper_triangular(&right).unwrap().iter().copied().collect()
}

pub fn distance<'a>(
    a: impl IntoIterator<Item = &'a f64>,
    b: impl IntoIterator<Item = &'a f64>,
) -> f64 {
    let (a, b): (Vec<_>, Vec<_>) = (a.into_iter().collect(), b.into_iter().collect());
    assert_eq!(a.len(), b.len());
    a.into_iter().zip(b).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap()
}

/// Seeded, with no files written.
pub fn config(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(0);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
