//! The crate's kernels, and the comparison behind the choice of faer: `cargo bench`.

use std::hint::black_box;

use chaosfit::{
    Basis, Chaos, Distribution, LeastSquares, Method, OptimalDesign, Optimality, Selection,
    Truncation,
};
use criterion::{Criterion, criterion_group, criterion_main};
use ndarray::{Array2, Axis};
use rand::{RngExt, SeedableRng};

fn points(rows: usize, columns: usize) -> Array2<f64> {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    Array2::from_shape_simple_fn((rows, columns), || 2.0 * random.random::<f64>() - 1.0)
}

fn kernels(c: &mut Criterion) {
    let (x, law) = (points(2_000, 8), Distribution::uniform(-1.0, 1.0));
    let y = x.sum_axis(Axis(1)).sin();
    let basis = Basis::new(
        vec![law.recurrence(4).unwrap(); 8],
        Truncation::total_degree(4).terms(8).unwrap(),
    )
    .unwrap();
    let (design, chaos) = (basis.design(x.view()).unwrap(), Chaos::new(vec![law; 8]).degree(4));
    let (fit, many) = (chaos.fit(x.view(), y.view()).unwrap(), points(100_000, 8));

    let mut group = c.benchmark_group("2,000 runs, 495 terms");
    group.sample_size(10);
    group.bench_function("design", |b| b.iter(|| basis.design(black_box(x.view())).unwrap()));
    for method in [Method::Cholesky, Method::Qr, Method::Svd] {
        group.bench_function(method.name(), |b| {
            b.iter(|| LeastSquares::new(black_box(design.view()), method, None).unwrap())
        });
    }
    group.bench_function("whole fit", |b| {
        b.iter(|| chaos.fit(black_box(x.view()), y.view()).unwrap())
    });
    group.bench_function("stepwise", |b| {
        b.iter(|| {
            Selection::stepwise(0.01, 0.01)
                .choose(black_box(design.view()), y.view(), None)
                .unwrap()
        })
    });
    group.bench_function("predict 100,000 points", |b| {
        b.iter(|| fit.predict(black_box(many.view())).unwrap())
    });
    group.finish();

    c.bench_function("terms of 100 inputs, degree 4, q 0.5", |b| {
        b.iter(|| Truncation::total_degree(4).q(0.5).terms(black_box(100)).unwrap())
    });
    let candidates = points(500, 20);
    c.bench_function("40 runs from 500 candidates", |b| {
        b.iter(|| {
            OptimalDesign::new(40, Optimality::D)
                .choose(black_box(candidates.view()), None)
                .unwrap()
        })
    });
}

/// Both on one thread: this build of faer has no others.
fn nalgebra_against_faer(c: &mut Criterion) {
    let values = points(2_000, 495);
    let theirs = nalgebra::DMatrix::from_fn(2_000, 495, |row, column| values[[row, column]]);
    let ours = faer::Mat::from_fn(2_000, 495, |row, column| values[[row, column]]);
    let (their_gram, our_gram) = (theirs.transpose() * &theirs, ours.transpose() * &ours);
    assert!((their_gram[(3, 400)] - our_gram[(3, 400)]).abs() < 1e-10);
    assert!(
        (theirs.clone().qr().r()[(494, 494)].abs() - ours.qr().thin_R()[(494, 494)].abs()).abs()
            < 1e-10
    );

    let their_factor = their_gram.clone().cholesky().unwrap().unpack();
    let our_factor = our_gram.llt(faer::Side::Lower).unwrap();
    assert!((their_factor[(494, 400)] - our_factor.L()[(494, 400)]).abs() < 1e-10);

    let mut group = c.benchmark_group("nalgebra against faer, 2,000 × 495");
    group.sample_size(10);
    group.bench_function("product/nalgebra", |b| {
        b.iter(|| black_box(&theirs).transpose() * &theirs)
    });
    group.bench_function("product/faer", |b| b.iter(|| black_box(&ours).transpose() * &ours));
    group.bench_function("cholesky/nalgebra", |b| {
        b.iter(|| black_box(&their_gram).clone().cholesky())
    });
    group.bench_function("cholesky/faer", |b| {
        b.iter(|| black_box(&our_gram).llt(faer::Side::Lower))
    });
    group.bench_function("qr/nalgebra", |b| b.iter(|| black_box(&theirs).clone().qr()));
    group.bench_function("qr/faer", |b| b.iter(|| black_box(&ours).qr()));
    group.finish();
}

criterion_group!(benches, kernels, nalgebra_against_faer);
criterion_main!(benches);
