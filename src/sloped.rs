//! Least squares on the runs' values and slopes together.
//!
//! Each known slope is one more row. The values, and the slopes along each input, are groups with
//! a variance of their own: their squared residuals over their share of the degrees of freedom.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use crate::basis::{Basis, Recurrence};
use crate::context::Context;
use crate::error::{Result, ensure};
use crate::estimate::Estimate;
use crate::limits::zeros;
use crate::linalg::{Into, gram_into, product, solve_symmetric};
use crate::lstsq::{Design, Method, Problem};
use crate::search::{Found, Search};
use crate::stats::Sums;
use crate::vector::norm;

/// What a fit misses has about this many times the variance in a slope, for each standard deviation
/// of its input, as in a value.
const STEEPER: f64 = 4.0;
/// In degrees of freedom: how far an input's slopes follow the others', and a variance its last value.
const POOLED: f64 = 4.0;
const INERTIA: f64 = 0.5;
/// The bounds of a slope's weight, over its first one.
const LEAST_TRUST: f64 = 1e-28;
const MOST_TRUST: f64 = 1e3;
/// The most reweighings of given terms, and of those that a search found.
const ROUNDS: [usize; 2] = [16, 3];
/// The factors by which weights must move to be worth another solution, and another search.
const WORTH_SOLVING: f64 = 1.2;
const WORTH_SEARCHING: f64 = 4.0;

/// The terms to fit.
#[derive(Clone, Copy, Debug)]
pub enum Wanted<'a> {
    Given(&'a Basis, Method),
    /// A search, which is made at most so many times.
    Searched(Search<'a>, usize),
}

/// The fit of one output. The figures of `found` are those of the values alone.
#[derive(Clone, Debug)]
pub struct Sloped {
    pub found: Found,
    /// Each run's residual in the fit without its value and its slopes.
    pub left_out: Array1<f64>,
    /// The weight of a slope along each input, where that of its run's value is 1.
    pub trust: Vec<f64>,
    /// The standard deviation of a row of weight 1, and its degrees of freedom.
    pub sigma: f64,
    pub freedom: f64,
}

/// Each run's value, and then its slopes.
struct Rows {
    points: Array2<f64>,
    along: Vec<Option<usize>>,
    y: Array2<f64>,
    /// That of the row's run.
    weights: Vec<f64>,
    /// Each run's first row, and then the number of rows.
    starts: Vec<usize>,
    first_trust: Vec<f64>,
}

impl Sloped {
    /// `slopes` are runs × inputs, with NaN where they are unknown.
    pub fn fit(
        wanted: Wanted,
        x: ArrayView2<f64>,
        y: ArrayView1<f64>,
        slopes: ArrayView2<f64>,
        weights: Option<&[f64]>,
        context: &Context,
    ) -> Result<Self> {
        let laws = match wanted {
            Wanted::Given(basis, _) => basis.recurrences(),
            Wanted::Searched(search, _) => search.recurrences,
        };
        ensure!(x.ncols() == laws.len(), "each input needs its polynomials");
        check_slopes(x, slopes)?;
        Problem::new(Design::matrix(x)?, weights, None)?.check_responses(y.insert_axis(Axis(1)))?;
        let (rows, quiet) = (Rows::new(laws, x, y, slopes, weights), context.quiet());
        let mut trust = rows.first_trust.clone();
        let found = match wanted {
            Wanted::Given(basis, method) => {
                let known = rows.weights.iter().filter(|weight| **weight > 0.0).count();
                let terms = basis.terms().len();
                ensure!(
                    known >= terms,
                    "the runs give {known} values and slopes, but there are {terms} terms; add runs or lower the degree"
                );
                let estimate = rows.solved(basis, &trust, None, method, &quiet)?;
                let found = Found { basis: basis.clone(), estimate, candidates: terms };
                rows.reweighed(found, &mut trust, method, ROUNDS[0], &quiet)?
            }
            Wanted::Searched(search, mut searches) => loop {
                let (before, own) = (trust.clone(), rows.weighed(&trust));
                let (points, along) = (rows.points.view(), Some(&rows.along[..]));
                let found = search
                    .fit_rows(points, along, rows.y.view(), Some(&own), context)?
                    .swap_remove(0);
                let found = rows.reweighed(found, &mut trust, search.method, ROUNDS[1], &quiet)?;
                searches = searches.saturating_sub(1);
                if searches == 0 || typical_change(&before, &trust) < WORTH_SEARCHING {
                    break found;
                }
            },
        };
        rows.of_values(found, trust, &quiet)
    }
}

pub(crate) fn check_slopes(x: ArrayView2<f64>, slopes: ArrayView2<f64>) -> Result<()> {
    let (given, wanted) = (slopes.dim(), x.dim());
    ensure!(given == wanted, "the gradients have the shape {given:?}, but x has {wanted:?}");
    ensure!(!slopes.iter().any(|slope| slope.is_infinite()), "a gradient is infinite");
    Ok(())
}

/// The geometric mean of the factors between two sets of weights.
fn typical_change(before: &[f64], after: &[f64]) -> f64 {
    let total: f64 = before.iter().zip(after).map(|(a, b)| (a / b).ln().abs()).sum();
    (total / before.len() as f64).exp()
}

impl Rows {
    fn new(
        laws: &[Recurrence],
        x: ArrayView2<f64>,
        y: ArrayView1<f64>,
        slopes: ArrayView2<f64>,
        weights: Option<&[f64]>,
    ) -> Self {
        let (mut runs, mut along, mut starts) = (vec![], vec![], vec![0]);
        for (run, own) in slopes.rows().into_iter().enumerate() {
            let known = (0..own.len()).filter(|&k| !own[k].is_nan()).map(Some);
            along.extend([None].into_iter().chain(known));
            runs.resize(along.len(), run);
            starts.push(along.len());
        }
        let observed = |(row, _): (usize, usize)| {
            along[row].map_or(y[runs[row]], |input| slopes[[runs[row], input]])
        };
        let spread = |law: &Recurrence| law.beta().first().unwrap_or(&1.0) * law.scale();
        Self {
            points: x.select(Axis(0), &runs),
            y: Array2::from_shape_fn((runs.len(), 1), observed),
            weights: runs.iter().map(|&run| weights.map_or(1.0, |weights| weights[run])).collect(),
            first_trust: laws.iter().map(|law| spread(law).powi(2) / STEEPER).collect(),
            along,
            starts,
        }
    }

    fn weighed(&self, trust: &[f64]) -> Vec<f64> {
        let each = self.weights.iter().zip(&self.along);
        each.map(|(weight, along)| weight * along.map_or(1.0, |input| trust[input])).collect()
    }

    fn design<'a>(&'a self, basis: &'a Basis) -> Design<'a> {
        Design::trusted(Some(basis), self.points.view()).with_slopes(Some(&self.along))
    }

    fn solved(
        &self,
        basis: &Basis,
        trust: &[f64],
        penalty: Option<Vec<f64>>,
        method: Method,
        context: &Context,
    ) -> Result<Estimate> {
        let weights = self.weighed(trust);
        let problem = Problem::new(self.design(basis), Some(&weights), None)?;
        match penalty {
            Some(penalty) => Estimate::shrunk(&problem, self.y.view(), penalty, context),
            None => Estimate::fit(&problem, self.y.view(), method, context),
        }
    }

    fn reweighed(
        &self,
        mut found: Found,
        trust: &mut Vec<f64>,
        method: Method,
        rounds: usize,
        context: &Context,
    ) -> Result<Found> {
        for _ in 0..rounds {
            let Some((better, of_values)) = self.better_trust(&found.estimate, trust) else {
                break;
            };
            let penalty = found.estimate.penalty.as_ref();
            let penalty = penalty.map(|own| own.iter().map(|each| each * of_values).collect());
            let estimate = self.solved(&found.basis, &better, penalty, method, context)?;
            // Slopes that count for next to nothing may still be needed to determine some terms.
            if estimate.solution.factorization.rank < found.estimate.solution.factorization.rank {
                break;
            }
            (found.estimate, *trust) = (estimate, better);
        }
        Ok(found)
    }

    /// The weights that the residuals call for, and the factor on the values' variance. None once
    /// they have settled.
    fn better_trust(&self, estimate: &Estimate, trust: &[f64]) -> Option<(Vec<f64>, f64)> {
        let (solution, weights, inputs) = (&estimate.solution, self.weighed(trust), trust.len());
        let (sums, mut groups) = (estimate.sums[0], vec![[0.0; 2]; inputs + 1]);
        let sigma = sums.residual / (sums.runs - estimate.parameters).sqrt();
        if sums.residual <= 1e-13 * sums.typical() * sums.weight.sqrt() || !sigma.is_normal() {
            return None;
        }
        for row in (0..weights.len()).filter(|&row| weights[row] > 0.0) {
            let [square, freedom] = &mut groups[self.along[row].unwrap_or(inputs)];
            *square += (solution.residuals[[row, 0]] / sigma * weights[row].sqrt()).powi(2);
            *freedom += 1.0 - solution.leverages[row];
        }
        let of_values = (groups[inputs][0] + INERTIA) / (groups[inputs][1] + INERTIA);
        // Slopes are pooled at their first weights, under which the inputs are alike.
        let trusted = |k: usize| trust[k] / self.first_trust[k];
        let each = |k: usize| [(groups[k][0] + INERTIA) / trusted(k), groups[k][1] + INERTIA];
        let known = || (0..inputs).filter(|&k| groups[k][1] > 0.0).map(each);
        // A geometric mean, lest one bad input cost the others their weight.
        let pooled =
            known().map(|[square, freedom]| freedom * (square / freedom).ln()).sum::<f64>()
                / known().map(|own| own[1]).sum::<f64>();
        let better = |k: usize| {
            let variance = (each(k)[0] + POOLED * pooled.exp()) / (each(k)[1] + POOLED);
            self.first_trust[k] * (of_values / variance).clamp(LEAST_TRUST, MOST_TRUST)
        };
        let better: Vec<f64> = (0..inputs).map(better).collect();
        (typical_change(trust, &better) > WORTH_SOLVING).then_some((better, of_values))
    }

    fn of_values(&self, mut found: Found, trust: Vec<f64>, context: &Context) -> Result<Sloped> {
        let (weights, firsts) = (self.weighed(&trust), &self.starts[..self.starts.len() - 1]);
        let (design, estimate) = (self.design(&found.basis), &mut found.estimate);
        let sigma = estimate.quality(0).sigma;
        let freedom = estimate.sums[0].runs - estimate.parameters;
        let solution = &mut estimate.solution;
        // A run's rows leave together: their residuals become (I − H)⁻¹r, for their block H of the hat.
        let left_out = context.map(self.starts.windows(2), |ends| {
            let (rows, alone) = (ends[0]..ends[1], Context::serial());
            let residuals =
                solution.residuals.column(0).slice_axis_move(Axis(0), rows.clone().into());
            if weights[rows.start] == 0.0 {
                return Ok(residuals[0]);
            }
            let roots = ndarray::aview1(&weights[rows.clone()]).sqrt();
            let mut block = zeros(rows.len(), design.columns(), "a block of the design")?;
            design.fill(rows.start, block.view_mut());
            block *= &roots.view().insert_axis(Axis(1));
            let half = product(block.view(), solution.factorization.inverse.view(), &alone)?;
            let mut free = zeros(rows.len(), rows.len(), "a block of the hat matrix")?;
            free.diag_mut().fill(1.0);
            gram_into(free.view_mut(), Into::Subtract, half.t(), &alone)?;
            let solved = solve_symmetric(free, &(&residuals * &roots).to_vec(), 1e-11);
            Ok(solved.map_or(f64::NAN, |own| own[0] / roots[0]))
        })?;
        solution.residuals = solution.residuals.select(Axis(0), firsts);
        solution.leverages = firsts.iter().map(|&row| solution.leverages[row]).collect();
        let own: Vec<f64> = firsts.iter().map(|&row| weights[row]).collect();
        let (y, residuals) = (self.y.select(Axis(0), firsts), solution.residuals.view());
        let sums =
            Sums::of_outputs(y.view(), residuals, &solution.leverages, Some(&own), context)?[0];
        let weighted: Vec<f64> = left_out.iter().zip(&own).map(|(e, w)| e * w.sqrt()).collect();
        let loo = if weighted.iter().any(|e| e.is_nan()) { f64::NAN } else { norm(&weighted) };
        estimate.parameters = solution.leverages.iter().sum();
        estimate.sums = vec![Sums { loo, ..sums }];
        Ok(Sloped { found, left_out: left_out.into(), trust, sigma, freedom })
    }
}
