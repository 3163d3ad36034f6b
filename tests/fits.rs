//! Whole fits, selections and designs, through the public API.

mod common;

use chaosfit::{
    Chaos, ChaosFit, Distribution, Error, Method, OptimalDesign, Optimality, Selection,
};
use common::{config, dense, distance, random};
use ndarray::{Array1, Array2, Axis, array, s};
use proptest::prelude::*;

fn uniform(inputs: usize) -> Chaos {
    Chaos::new(vec![Distribution::uniform(-1.0, 1.0); inputs])
}

fn smooth(x: &Array2<f64>) -> Array1<f64> {
    x.map_axis(Axis(1), |x| (x[0] + 0.5 * x[1] * x[2]).sin())
}

#[test]
fn moments_and_indices_equal_their_closed_forms() {
    let x = random(60, 3, 0) * 2.0;
    let y =
        x.map_axis(Axis(1), |x| x[0] + 2.0 * x[1] + x[2] + 3.0 * x[0] * x[1] + x[0] * x[1] * x[2]);
    let normal = Chaos::new(vec![Distribution::normal(0.0, 1.0); 3]);
    for chaos in [
        normal.clone().degree(3),
        normal.clone().degree(4).select(Selection::stepwise(0.1, 0.1)),
        normal.clone().select(Selection::omp()),
        normal,
    ] {
        let fit = chaos.fit(x.view(), y.view()).unwrap();
        let found = [fit.mean(), fit.variance(), fit.sobol().first[0], fit.sobol().total[0]];
        assert!(distance(&found, &[0.0, 16.0, 1.0 / 16.0, 11.0 / 16.0]) < 1e-11, "{chaos:?}");
    }
}

#[test]
fn lognormal_and_few_valued_inputs_get_their_own_bases() {
    let x = Array2::from_shape_fn((90, 2), |(row, input)| {
        [(row as f64 / 22.0 - 2.0).exp(), (row % 3) as f64][input]
    });
    let y = x.map_axis(Axis(1), |x| 1.0 / x[0] + x[1] * x[1]);
    let chaos =
        Chaos::new([Distribution::lognormal(0.0, 0.5), Distribution::binomial(2, 0.5, 0.0)])
            .degree(9);
    let fit = chaos.fit(x.view(), y.view()).unwrap();
    assert_eq!(fit.terms().highest_degrees(), [9, 2]);
    assert!(distance(&[fit.mean(), fit.variance()], &[1.133148 + 1.5, 0.364696 + 2.25]) < 1e-5);
    assert!(matches!(fit.predict(array![[0.0, 1.0]].view()), Err(Error::Input(_))));
}

#[test]
fn standard_errors_equal_those_of_the_textbook_line() {
    let (x, y) = (array![[0.0], [1.0], [2.0], [3.0], [4.0]], array![1.0, 3.0, 2.0, 5.0, 4.0]);
    let fit =
        Chaos::new([Distribution::normal(2.0, 1.0)]).degree(1).fit(x.view(), y.view()).unwrap();
    assert!(distance(&fit.std_errors(), &[0.24f64.sqrt(), 0.12f64.sqrt()]) < 1e-14);
    assert!(
        distance(&fit.prediction_errors(array![[5.0]].view()).unwrap(), &[1.32f64.sqrt()]) < 1e-14
    );
    assert!((fit.quality().r2 - 0.64).abs() < 1e-14);
}

#[test]
fn a_tall_fit_through_moments_equals_qr() {
    let x = random(20_000, 6, 1);
    let fit =
        |method| uniform(6).degree(4).method(method).fit(x.view(), smooth(&x).view()).unwrap();
    let (auto, qr) = (fit(Method::Auto), fit(Method::Qr));
    assert!(distance(auto.coefficients(), qr.coefficients()) < 1e-13);
    assert!(distance(auto.leverages(), qr.leverages()) < 1e-12);
}

#[test]
fn the_automatic_fit_beats_every_fixed_degree_that_the_runs_allow() {
    let (x, fresh) = (random(70, 3, 2), random(2000, 3, 3));
    let error = |chaos: Chaos| {
        (chaos.fit(x.view(), smooth(&x).view()).unwrap().predict(fresh.view()).unwrap()
            - smooth(&fresh))
        .pow2()
        .sum()
    };
    let fixed =
        (1..=5).map(|degree| error(uniform(3).degree(degree))).fold(f64::INFINITY, f64::min);
    assert!(error(uniform(3)) < 0.1 * fixed);
}

#[test]
fn no_result_depends_on_the_number_of_threads() {
    let x = random(2500, 3, 4);
    let y = smooth(&x) + random(2500, 1, 5).column(0).mapv(|noise| 0.01 * noise);
    let on = |threads: usize| {
        let all = || {
            let fits =
                [uniform(3), uniform(3).degree(6), uniform(3).degree(9).select(Selection::lars())];
            let design = OptimalDesign::new(12, Optimality::D)
                .seed(7)
                .choose(random(200, 8, 6).view(), None)
                .unwrap();
            (
                fits.map(|chaos| chaos.fit(x.view(), y.view()).unwrap().coefficients().to_vec()),
                design,
            )
        };
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(all)
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn bad_data_are_errors() {
    let (x, mut y) = (random(9, 2, 0), Array1::ones(9));
    let refusal = |chaos: Chaos, y: &Array1<f64>| {
        chaos.fit(x.view(), y.view()).map(|fit: ChaosFit| fit.mean()).unwrap_err()
    };
    assert_eq!(refusal(uniform(2).degree(3), &y), Error::TooFewRuns { runs: 9, terms: 10 });
    assert!(refusal(uniform(3), &y).to_string().contains("2 columns"));
    assert!(refusal(uniform(2).weights(vec![1.0]), &y).to_string().contains("1 weights"));
    assert!(
        refusal(uniform(2).degree(1).select(Selection::stepwise(0.2, 0.1)), &y)
            .to_string()
            .contains("alpha_in")
    );
    y[4] = f64::NAN;
    assert!(refusal(uniform(2), &y).to_string().contains("row 4"));
}

proptest! {
    #![proptest_config(config(24))]

    #[test]
    fn leave_one_out_residuals_equal_those_of_refits(degree in 1..4_usize, left_out in 0..40_usize, seed in 0..1000_u64) {
        let (x, mut weights) = (random(40, 3, seed), random(40, 1, seed + 1).column(0).mapv(f64::exp).to_vec());
        let fit = |weights: &[f64]| uniform(3).degree(degree).weights(weights.to_vec()).fit(x.view(), smooth(&x).view()).unwrap();
        let analytical = fit(&weights).loo_residuals().unwrap()[left_out];
        weights[left_out] = 0.0;
        let predicted = fit(&weights).predict(x.slice(s![left_out..=left_out, ..])).unwrap()[0];
        prop_assert!((analytical - smooth(&x)[left_out] + predicted).abs() < 1e-10);
    }

    #[test]
    fn the_response_s_unit_leaves_the_indices_alone(exponent in prop::sample::select(vec![-170, -13, 40, 170]), automatic: bool, seed in 0..1000_u64) {
        let (x, chaos) = (random(30, 3, seed), if automatic { uniform(3) } else { uniform(3).degree(2) });
        let total = |unit: f64| chaos.fit(x.view(), (smooth(&x) * unit).view()).unwrap().sobol().total;
        let (scaled, plain) = (total(10f64.powi(exponent)), total(1.0));
        let tolerance = if automatic { 1e-5 } else { 1e-13 };
        prop_assert!(distance(&scaled, &plain) < tolerance);
    }

    #[test]
    fn small_designs_equal_exhaustive_search(existing in 0..3_usize, kind in 0..3_usize, replicates: bool, seed in 0..1000_u64) {
        let (candidates, made, indices) = (random(7, 3, seed), random(existing, 3, seed + 1), [0.0, 0.9, 0.1]);
        let criterion = |rows: &[usize]| {
            let d = dense(ndarray::concatenate![Axis(0), candidates.select(Axis(0), rows), made].view());
            let Some(c) = d.tr_mul(&d).cholesky().map(|factor| factor.inverse()) else { return f64::INFINITY };
            let weighted = (0..3).map(|j| c[(j, j)] / (1.0 - indices[j])).sum();
            [1.0 / d.tr_mul(&d).determinant().abs(), c.trace(), weighted][kind]
        };
        let all = (0..7_usize.pow(4)).map(|k| [k % 7, k / 7 % 7, k / 49 % 7, k / 343]);
        let best = all.filter(|rows| rows.is_sorted_by(|a, b| a < b || (replicates && a == b))).map(|rows| criterion(&rows)).fold(f64::INFINITY, f64::min);
        let optimality = [Optimality::D, Optimality::A, Optimality::S(indices.to_vec())][kind].clone();
        let rows = OptimalDesign::new(4, optimality).replicates(replicates).choose(candidates.view(), Some(made.view())).unwrap();
        prop_assert!((criterion(&rows) / best - 1.0).abs() < 1e-8);
    }
}
