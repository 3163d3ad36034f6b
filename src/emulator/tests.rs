use ndarray::{Array2, Axis};
use rand::{RngExt, SeedableRng};

use super::kernel::{Part, Shape};
use super::likelihood::{Likelihood, Settings};
use super::optimize::parameters;
use super::runs::Runs;
use super::warp::Warp;
use crate::context::Context;
use crate::vector::exp_of_negative;

#[test]
fn the_exponential_is_right_to_rounding() {
    for step in 0..70_000 {
        let x = f64::from(step) / 100.0;
        assert!((exp_of_negative(x) / (-x).exp() - 1.0).abs() < 2.0 * f64::EPSILON, "{x}");
    }
}

#[test]
fn a_warp_has_its_slope_and_its_inverse_on_both_sides_of_its_ends() {
    for values in [[0.5, 1.0, 9.0], [-9.0, -2.0, -0.1], [-1.0, 0.0, 4.0]] {
        for bend in [-1.2, 0.0, 1e-8, 0.7] {
            let warp =
                Warp { bend, mean: 0.3, spread: 2.0, ..Warp::of(ndarray::aview1(&values), 0.2) };
            for x in [-30.0, -5.0, -0.3, 0.7, 3.0, 40.0] {
                let ((u, slope), h) = (warp.at(x), 1e-6);
                assert!(
                    ((warp.at(x + h).0 - warp.at(x - h).0) / (2.0 * h * slope) - 1.0).abs() < 1e-5
                );
                let (back, steepness) = warp.inverse()(u);
                assert!((back - x).abs() < 1e-9 && (steepness * slope - 1.0).abs() < 1e-9);
            }
        }
    }
}

#[test]
fn the_cost_s_slopes_equal_its_differences() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let x = Array2::from_shape_fn((30, 3), |(_, k)| rng.random::<f64>() - 0.4 * k as f64 + 0.1);
    let y = x.map_axis(Axis(1), |x| (x[0] * x[1] + x[2]).exp());
    let weights: Vec<f64> = (0..30).map(|_| 0.5 + rng.random::<f64>()).collect();
    let slopes = Array2::from_shape_fn((30, 3), |(run, k)| match (run + k) % 5 {
        0 => f64::NAN,
        1 if k == 2 => 0.0,
        _ => y[run] * [x[[run, 1]], x[[run, 0]], 1.0][k],
    });
    let directions = Array2::from_shape_fn((3, 2), |_| rng.random::<f64>() - 0.5);
    for slopes in [None, Some(slopes.view())] {
        let runs = Runs::new(x.view(), y.view(), slopes, Some(&weights), 0).0;
        let warps = x.columns().into_iter().chain([y.view()]).map(|values| Warp::of(values, 0.5));
        let likelihood = Likelihood::new(warps.collect(), &runs.picked(&runs.spread_out(25)));
        let plain = |shape| Part::along_inputs(shape, -0.3, vec![-0.2, -0.9, 0.1]);
        let mut parts = vec![
            Part {
                directions: directions.clone(),
                ..Part::along_inputs(Shape::Matern, 0.0, vec![])
            },
            plain(Shape::Matern),
            Part { log_odds: vec![0.4, -1.0, 0.0], ..plain(Shape::Product) },
        ];
        parts.truncate(if slopes.is_some() { 2 } else { 3 });
        let (bends, log_slope_noise) = (vec![0.3, -0.2, 0.0, 0.25], slopes.map(|_| -3.0));
        let settings = Settings { bends, log_noise: -4.0, log_slope_noise, parts, pinned: false };
        assert_slopes_equal_differences(&likelihood, &settings);
    }
}

fn assert_slopes_equal_differences(likelihood: &Likelihood, settings: &Settings) {
    let cost = |settings: &Settings| likelihood.cost(settings, &Context::serial()).unwrap();
    for (k, (slope, _)) in parameters(&mut cost(settings).1).into_iter().enumerate() {
        let moved = |step: f64| {
            let mut moved = settings.clone();
            *parameters(&mut moved).swap_remove(k).0 += step;
            cost(&moved).0
        };
        assert!(((moved(1e-5) - moved(-1e-5)) / 2e-5 - *slope).abs() < 1e-5, "parameter {k}");
    }
}
