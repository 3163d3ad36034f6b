//! The solvers, against nalgebra and against each other.

mod common;

use chaosfit::{Accumulator, Error, LeastSquares, Method};
use common::{config, dense, distance, plain_solution, random};
use ndarray::{Array2, Axis, array, s};
use proptest::prelude::*;
use proptest::sample::select;

const METHODS: [Method; 4] = [Method::Auto, Method::Qr, Method::Svd, Method::Cholesky];

#[test]
fn every_method_is_right_on_both_sides_of_each_block_edge() {
    let rows =
        [287, 288, 289, 511, 512, 513, 575, 576, 577, 1023, 1024, 1025].map(|rows| (rows, 9));
    let terms =
        [5, 6, 7, 23, 24, 25, 119, 120, 121, 239, 240, 241].map(|terms| (terms + 60, terms));
    for (rows, terms) in rows.into_iter().chain(terms) {
        let (design, y) = (random(rows, terms, 1), random(rows, 5, 2));
        let q = dense(design.view()).qr().q();
        let leverages: Vec<f64> = q.row_iter().map(|row| row.norm_squared()).collect();
        let expected = plain_solution(design.view(), y.column(4));
        for method in METHODS {
            let solver = LeastSquares::new(design.view(), method, None).unwrap();
            assert!(
                distance(solver.solve(y.view()).unwrap().column(4), &expected) < 1e-11,
                "{rows} {terms} {method:?}"
            );
            assert!(
                distance(solver.hat_diagonal(), &leverages) < 1e-11,
                "{rows} {terms} {method:?}"
            );
        }
    }
}

#[test]
fn the_normal_equations_hold_on_both_sides_of_the_wide_layout() {
    for (terms, method) in [(1023, Method::Qr), (1025, Method::Qr), (1025, Method::Cholesky)] {
        let (design, y) = (random(1300, terms, 3), random(1300, 1, 4));
        let solver = LeastSquares::new(design.view(), method, None).unwrap();
        let residuals = &y.column(0) - &design.dot(&solver.solve(y.view()).unwrap().column(0));
        assert!(design.t().dot(&residuals).iter().all(|slope| slope.abs() < 1e-10));
        assert!((solver.hat_diagonal().iter().sum::<f64>() - terms as f64).abs() < 1e-8);
    }
}

#[test]
fn dependent_columns_are_dropped_or_shared_or_refused() {
    let design = Array2::from_shape_fn((6, 3), |(row, column)| {
        [1.0, f64::from(row > 2), f64::from(row <= 2)][column]
    });
    let y = array![1.0, 2.0, 3.0, 5.0, 6.0, 7.0].insert_axis(Axis(1));
    for (method, expected) in
        [(Method::Qr, [2.0, 4.0, 0.0]), (Method::Svd, [8.0 / 3.0, 10.0 / 3.0, -2.0 / 3.0])]
    {
        let solver = LeastSquares::new(design.view(), method, None).unwrap();
        assert_eq!((solver.rank(), solver.condition().unwrap()), (2, f64::INFINITY));
        assert!(distance(&solver.solve(y.view()).unwrap(), &expected) < 1e-13);
    }
    assert_eq!(
        LeastSquares::new(design.view(), Method::Cholesky, None).unwrap_err(),
        Error::Rank { column: 2 }
    );
    let short = LeastSquares::new(design.slice(s![..2, ..]), Method::Qr, None);
    assert_eq!(short.unwrap_err(), Error::TooFewRuns { runs: 2, terms: 3 });
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn the_matrices_equal_their_definitions(terms in 1..12_usize, spare in 3..30_usize, method in select(METHODS.to_vec()), seed in 0..1000_u64) {
        let rows = terms + spare;
        let (design, weights) = (random(rows, terms, seed), random(rows, 1, seed + 1).mapv(|value| 1.5 + value));
        let solver = LeastSquares::new(design.view(), method, weights.as_slice()).unwrap();
        let d = dense((&design * &weights.sqrt()).view());
        let (inverse, singular) = (d.tr_mul(&d).try_inverse().unwrap(), d.singular_values());
        prop_assert!(distance(&solver.gram().unwrap(), &d.tr_mul(&d)) < 1e-11);
        prop_assert!(distance(&solver.gram_inverse().unwrap(), &inverse) < 1e-10);
        prop_assert!(distance(&solver.hat_matrix().unwrap(), &(&d * inverse * d.transpose())) < 1e-11);
        prop_assert!((solver.condition().unwrap() * singular.min() / singular.max() - 1.0).abs() < 1e-9);
    }

    #[test]
    fn leverages_lie_from_0_to_1_and_sum_to_the_rank(rank in 1..8_usize, extra in 0..4_usize, spare in 0..20_usize, svd: bool, seed in 0..1000_u64) {
        let independent = random(rank + extra + spare, rank, seed);
        let repeats: Vec<usize> = (0..rank + extra).map(|column| column % rank).collect();
        let solver = LeastSquares::new(independent.select(Axis(1), &repeats).view(), if svd { Method::Svd } else { Method::Auto }, None).unwrap();
        prop_assert_eq!(solver.rank(), rank);
        prop_assert!(solver.hat_diagonal().iter().all(|leverage| (0.0..=1.0).contains(leverage)));
        prop_assert!((solver.hat_diagonal().iter().sum::<f64>() - rank as f64).abs() < 1e-9);
    }

    #[test]
    fn the_order_of_rows_and_the_units_of_columns_change_nothing(exponents in [-60..60, -60..60, -60..60_i32], method in select(METHODS.to_vec()), seed in 0..1000_u64) {
        let (design, y, units) = (random(20, 3, seed), random(20, 1, seed + 1), ndarray::aview1(&exponents).mapv(|k| 10f64.powi(k)));
        let scaled = &design * &units;
        let solver = LeastSquares::new(scaled.slice(s![..;-1, ..]), method, None).unwrap();
        let found = &solver.solve(y.slice(s![..;-1, ..])).unwrap().column(0) * &units;
        prop_assert!(distance(&found, &plain_solution(design.view(), y.column(0))) < 1e-12);
    }

    #[test]
    fn merged_parts_equal_the_whole(first in 0..40_usize, second in 0..40_usize, seed in 0..1000_u64) {
        let (mut design, y) = (random(80, 7, seed), random(80, 2, seed + 1));
        // The first part alone is rank-deficient.
        design.slice_mut(s![..first, 3]).fill(0.0);
        let part = |from: usize, to: usize| Accumulator::from_design(design.slice(s![from..to, ..]), y.slice(s![from..to, ..]), None).unwrap();
        let whole = part(0, first).merge(part(first, first + second)).unwrap().merge(part(first + second, 80)).unwrap();
        prop_assert_eq!(whole.runs(), 80);
        prop_assert!(distance(whole.coefficients(Method::Qr).unwrap().column(1), &plain_solution(design.view(), y.column(1))) < 1e-12);
    }
}
