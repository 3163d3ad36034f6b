//! Polynomials, terms and designs.

mod common;

use chaosfit::{Basis, Distribution, Error, Recurrence, Terms, Truncation};
use common::{config, distance, random};
use ndarray::{Array2, array};
use proptest::prelude::*;

#[test]
fn legendre_of_degree_128_is_orthonormal_under_its_gauss_rule() {
    let legendre = Distribution::uniform(-1.0, 1.0).recurrence(129).unwrap();
    assert!((legendre.values(1.0)[128] - 257f64.sqrt()).abs() < 1e-10);
    let (nodes, weights) = legendre.gauss(129).unwrap();
    let table = Array2::from_shape_fn((129, 129), |(node, k)| {
        legendre.values(nodes[node])[k] * weights[node].sqrt()
    });
    assert!(distance(&table.t().dot(&table), &Array2::eye(129)) < 1e-12);
}

#[test]
fn gauss_rules_give_each_family_its_mean_and_variance() {
    let cases = [
        (Distribution::uniform(1.0, 4.0), 2.5, 0.75),
        (Distribution::normal(10.0, 0.1), 10.0, 0.01),
        (Distribution::beta(2.0, 3.0, 0.0, 1.0), 0.4, 0.04),
        (Distribution::gamma(3.0, 2.0, 1.0), 7.0, 12.0),
        (Distribution::poisson(4.0, 1.0), 5.0, 4.0),
        (Distribution::binomial(10, 0.3, 0.0), 3.0, 2.1),
        (Distribution::negative_binomial(3.0, 0.25, 0.0), 9.0, 36.0),
        (Distribution::beta_binomial(10, 2.0, 3.0, 0.0), 4.0, 6.0),
        (Distribution::hypergeometric(21, 7, 6, 0.0), 2.0, 1.0),
        (Distribution::discrete_uniform(1.0, 7), 4.0, 4.0),
    ];
    for (distribution, mean, variance) in cases {
        let (nodes, weights) = distribution.recurrence(4).unwrap().gauss(4).unwrap();
        let moment = |power| {
            nodes.iter().zip(&weights).map(|(x, w)| w * (x - mean).powi(power)).sum::<f64>()
        };
        assert!(
            distance(&[moment(0), moment(1), moment(2)], &[1.0, 0.0, variance]) < 1e-12,
            "{distribution:?}"
        );
    }
}

#[test]
fn a_measure_gives_the_closed_form_and_stops_at_its_last_point() {
    let found = Recurrence::from_measure(&[0.0, 1.0, 2.0, 3.0], &[1.0, 3.0, 3.0, 1.0], 9).unwrap();
    let closed = Distribution::binomial(3, 0.5, 0.0).recurrence(9).unwrap();
    assert_eq!((found.degree(), closed.degree()), (3, 3));
    assert!(distance(&found.values(0.7), &closed.values(0.7)) < 1e-13);
}

#[test]
fn impossible_requests_are_errors() {
    assert!(matches!(Distribution::uniform(1.0, 1.0).recurrence(2), Err(Error::Input(_))));
    assert!(matches!(Distribution::normal(f64::NAN, 1.0).recurrence(2), Err(Error::Input(_))));
    let refusal = Truncation::total_degree(10).terms(100).unwrap_err();
    assert!(
        matches!(&refusal, Error::TooLarge(text) if text.contains("46,897,636,623,981")),
        "{refusal}"
    );
}

#[test]
fn terms_come_in_graded_order() {
    let expected = array![
        [0, 0, 0],
        [1, 0, 0],
        [0, 1, 0],
        [0, 0, 1],
        [2, 0, 0],
        [1, 1, 0],
        [1, 0, 1],
        [0, 2, 0],
        [0, 1, 1],
        [0, 0, 2]
    ];
    assert_eq!(Truncation::total_degree(2).terms(3).unwrap().to_indices().unwrap(), expected);
    assert_eq!(Truncation::per_input(vec![1, 1, 1, 1, 2]).terms(5).unwrap().len(), 11);
    assert_eq!(Truncation::total_degree(4).q(0.5).terms(100).unwrap().len(), 1 + 400 + 4950);
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn a_truncation_keeps_what_brute_force_keeps(degree in 0..7_usize, q in 0.3..=1.0, most in 1..4_usize, weights in [1.0..2.0, 1.0..2.0, 1.0..2.0_f64]) {
        let rule = Truncation::total_degree(degree).q(q).max_interaction(most).weights(weights.to_vec());
        let mut found: Vec<Vec<usize>> = rule.terms(3).unwrap().to_indices().unwrap().rows().into_iter().map(|row| row.to_vec()).collect();
        found.sort();
        let inside = |index: &Vec<usize>| {
            let sum: f64 = index.iter().zip(weights).map(|(&k, w)| (k as f64 * w).powf(q)).sum();
            sum.powf(1.0 / q) <= degree as f64 + 1e-9 && index.iter().filter(|k| **k > 0).count() <= most
        };
        prop_assert_eq!(found, (0..343).map(|k| vec![k / 49, k / 7 % 7, k % 7]).filter(inside).collect::<Vec<_>>());
    }

    #[test]
    fn the_design_equals_plain_products(rows in prop::sample::select(vec![1, 15, 16, 17, 31, 32, 33, 63, 64, 65, 255, 256, 257]), seed in 0..1000_u64) {
        let laws = [Distribution::uniform(-1.0, 1.0), Distribution::normal(0.2, 0.7), Distribution::gamma(2.0, 0.5, -1.0)];
        let recurrences: Vec<_> = laws.iter().map(|law| law.recurrence(4).unwrap()).collect();
        // Terms in any order, with gaps and repeats.
        let indices = random(14, 3, seed).mapv(|value| (value.abs() * 4.9) as usize / (1 + usize::from(value < 0.0) * 3));
        let (basis, points) = (Basis::new(recurrences.clone(), Terms::from_indices(indices.view()).unwrap()).unwrap(), random(rows, 3, seed + 1));
        let plain = Array2::from_shape_fn((rows, 14), |(row, term)| (0..3).map(|j| recurrences[j].values(points[[row, j]])[indices[[term, j]]]).product::<f64>());
        prop_assert!(distance(&basis.design(points.view()).unwrap(), &plain) < 1e-11);
    }
}
