use ndarray::Array2;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::basis::{Distribution, Truncation};
use crate::lstsq::gram;

fn case(
    distribution: &Distribution,
    truncation: &Truncation,
    inputs: usize,
    rows: usize,
) -> (Basis, Array2<f64>) {
    let recurrences = vec![distribution.recurrence(8).unwrap(); inputs];
    let step = |input: usize| [2.0, 3.0, 5.0, 7.0, 11.0, 13.0_f64][input].sqrt();
    let points = Array2::from_shape_fn((rows, inputs), |(row, input)| {
        4.0 * (row as f64 * step(input)).fract()
    });
    (Basis::new(recurrences, truncation.terms(inputs).unwrap()).unwrap(), points)
}

#[test]
fn gram_matrix_and_leverages_equal_the_dense_ones() {
    let laws = [
        Distribution::uniform(0.0, 4.0),
        Distribution::normal(2.0, 1.0),
        Distribution::beta(1.2, 1.5, 0.0, 4.0),
    ];
    let rules = [
        Truncation::total_degree(3),
        Truncation::total_degree(4).q(0.7),
        Truncation::per_input(vec![1, 0, 4, 2, 3]),
    ];
    let (context, weights) =
        (Context::serial(), (0..700).map(|row| f64::from(row % 4)).collect::<Vec<_>>());
    let cases = laws.iter().flat_map(|law| rules.iter().map(move |rule| (law, rule)));
    let routes = [Route::Tree, Route::Halves, Route::HalfDegree];
    for ((law, rule), route) in cases.flat_map(|case| routes.map(|route| (case, route))) {
        let (basis, points) = case(law, rule, 5, 700);
        let design = Design::polynomial(&basis, points.view()).unwrap();
        let problem = Problem::new(design, Some(&weights), None).unwrap();
        let products = Products::new(&basis, |_, _| route, &context).unwrap().unwrap();
        assert_eq!(products.doubled.len() as f64, doubled_count(&basis));
        let (fast, dense) =
            (products.gram(&problem, &context).unwrap(), gram::gram(&problem, &context).unwrap());
        assert!((&fast - &dense).iter().all(|error| error.abs() < 1e-10), "{law:?} {rule:?}");
        let factorization = gram::factorize(fast, &context).unwrap();
        assert!(measured_accuracy(&problem, &factorization, &context).unwrap() < 1e-11);
        let fast = products.quadratic_forms(&design, &factorization, &context).unwrap().unwrap();
        let dense = quadratic_forms(&design, factorization.inverse_factor(), &context).unwrap();
        assert!(fast.iter().zip(&dense).all(|(a, b)| (a - b).abs() < 1e-10 * b));
    }
}

#[test]
fn the_checks_notice_wrong_values() {
    let (basis, points) =
        case(&Distribution::uniform(0.0, 4.0), &Truncation::total_degree(2), 3, 200);
    let (context, design) = (Context::serial(), Design::polynomial(&basis, points.view()).unwrap());
    let problem = Problem::new(design, None, None).unwrap();
    let mut matrix = gram::gram(&problem, &context).unwrap();
    matrix[[1, 4]] += 1e-4;
    let factorization = gram::factorize(matrix, &context).unwrap();
    assert!(measured_accuracy(&problem, &factorization, &context).unwrap() > 1e-8);
    let mut forms = quadratic_forms(&design, factorization.inverse_factor(), &context).unwrap();
    assert!(agree_with_direct(&forms, &design, &factorization, &context).unwrap());
    forms[77] = -1.0;
    assert!(!agree_with_direct(&forms, &design, &factorization, &context).unwrap());
}

#[test]
fn the_route_is_taken_only_where_it_applies_and_pays() {
    let taken = |law: Distribution, rule: Truncation, rows: usize| {
        let (basis, points) = case(&law, &rule, 6, rows);
        let design = Design::polynomial(&basis, points.view()).unwrap();
        Products::if_faster(&design, &Context::serial()).unwrap().is_some()
    };
    let (uniform, full) = (Distribution::uniform(0.0, 4.0), Truncation::total_degree(4));
    assert!(taken(uniform.clone(), full.clone(), 20_000));
    assert!(!taken(uniform.clone(), full.clone(), 300));
    assert!(!taken(uniform, full.clone().q(0.5), 20_000));
    assert!(!taken(Distribution::discrete_uniform(0.0, 5), full, 20_000));
}

#[test]
fn many_inputs_are_cut_at_half_the_degree_and_equal_the_dense_route() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    let law = Distribution::beta(2.0, 3.0, 0.0, 1.0).recurrence(6).unwrap();
    for (inputs, degree) in [(33, 2), (60, 1), (17, 3)] {
        let terms = Truncation::total_degree(degree).terms(inputs).unwrap();
        let (rows, context) = (1_100 + 4 * terms.len(), Context::default());
        let points = Array2::from_shape_simple_fn((rows, inputs), || 0.9 * random.random::<f64>());
        let basis = Basis::new(vec![law.clone(); inputs], terms).unwrap();
        let design = Design::polynomial(&basis, points.view()).unwrap();
        let problem = Problem::new(design, None, None).unwrap();
        let route = |basis: &Basis, halves: &[Half; 2]| {
            assert!(Route::fastest(basis, halves) == Route::HalfDegree, "{inputs}");
            Route::HalfDegree
        };
        let products = Products::new(&basis, route, &context).unwrap().unwrap();
        let (fast, dense) =
            (products.gram(&problem, &context).unwrap(), gram::gram(&problem, &context).unwrap());
        assert!((&fast - &dense).iter().all(|error| error.abs() < 1e-12 * rows as f64), "{inputs}");
        let factorization = gram::factorize(fast, &context).unwrap();
        let fast = products.quadratic_forms(&design, &factorization, &context).unwrap().unwrap();
        let dense = quadratic_forms(&design, factorization.inverse_factor(), &context).unwrap();
        assert!(fast.iter().zip(&dense).all(|(a, b)| (a - b).abs() < 1e-10 * b), "{inputs}");
    }
}
