use super::*;
use crate::lstsq::{Design, Problem};
use crate::{Distribution, Truncation};

#[test]
fn both_forms_equal_the_textbook_posterior() {
    let recurrences = vec![Distribution::uniform(0.0, 1.0).recurrence(4).unwrap(); 2];
    let basis = Basis::new(recurrences, Truncation::total_degree(4).terms(2).unwrap()).unwrap();
    let points = Array2::from_shape_fn((12, 2), |(row, input)| {
        (row as f64 * [2f64, 3.0][input].sqrt()).fract()
    });
    let y = points.map_axis(Axis(1), |x| (3.0 * x[0]).sin() + x[1]);
    let weights: Vec<f64> = (0..12).map(|row| [0.5, 1.5][row % 2]).collect();
    let problem =
        Problem::new(Design::polynomial(&basis, points.view()).unwrap(), Some(&weights), None)
            .unwrap();
    let (sample, context) = (Sample::new(&problem, y.view(), 0).unwrap(), Context::serial());
    let variances: Vec<f64> = (0..15).map(|term| 0.6f64.powi(term)).collect();

    let design = basis.design(points.view()).unwrap();
    let d =
        nalgebra::DMatrix::from_fn(12, 15, |row, term| design[[row, term]] * weights[row].sqrt());
    let y = nalgebra::DVector::from_fn(12, |row, _| sample.y(12)[[row, 0]] * weights[row].sqrt());
    let precision = nalgebra::DMatrix::from_fn(15, 15, |a, b| f64::from(a == b) / variances[a]);
    let covariance = (d.tr_mul(&d) / 0.01 + precision).try_inverse().unwrap();
    let mean = &covariance * d.tr_mul(&y) / 0.01;
    let kernel = &d * nalgebra::DMatrix::from_diagonal(&variances.clone().into()) * d.transpose()
        + nalgebra::DMatrix::identity(12, 12) * 0.01;
    let left_out = |run: usize| {
        let others = kernel.clone().remove_row(run).remove_column(run).try_inverse().unwrap();
        y[run] - kernel.column(run).remove_row(run).dot(&(others * y.clone().remove_row(run)))
    };
    let error = (0..12).map(|run| left_out(run).powi(2)).sum::<f64>() / 12.0;
    let cost = (kernel.determinant().ln() + y.dot(&(kernel.try_inverse().unwrap() * &y))) / 2.0;
    for by_runs in [true, false] {
        let evidence = Evidence::in_form(basis.clone(), &sample, 12, by_runs, &context).unwrap();
        let found = evidence.posterior(variances.clone(), 0.01, &context).unwrap();
        assert!((found.cost - cost).abs() < 1e-9);
        let least = evidence.least_errors(&variances, &[1.0, 0.01], &context).unwrap()[1];
        assert!((least - if by_runs { error } else { 0.0 }).abs() < 1e-10);
        assert!(least <= found.expected_error());
        for term in 0..15 {
            assert!((found.coefficient(term) - mean[term]).abs() < 1e-10);
            assert!(
                (found.determined[term] - 1.0 + covariance[(term, term)] / variances[term]).abs()
                    < 1e-10
            );
        }
        assert!((found.freedom + found.determined.iter().sum::<f64>() - 12.0).abs() < 1e-10);
    }
}
