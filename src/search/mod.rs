//! The automatic fit: a Bayesian expansion that learns from the runs which terms are likely.
//!
//! Each coefficient has a normal prior with mean 0 and its own variance (`prior`). Rounds alternate
//! between listing the terms of greatest variance (`pool`), and moving the variances and the noise
//! towards those under which the runs are most probable (`evidence`). The fit is the posterior
//! mean, which is least squares with a penalty on each coefficient. Where a few terms fit the runs
//! to rounding, they are fitted plainly instead (`exact`).

mod evidence;
mod exact;
mod pool;
mod prior;
mod sample;

use ndarray::{ArrayView1, ArrayView2, Axis};

pub use pool::neighbours;

use crate::basis::{Basis, Recurrence, Terms};
use crate::context::Context;
use crate::error::{Result, ensure};
use crate::fit::Estimate;
use crate::lstsq::{Design, Method, Problem};
use evidence::{Evidence, LEAST_NOISE, Posterior};
use pool::{Pool, Space};
use prior::Prior;
use sample::Sample;

pub(crate) fn knob(name: &str, default: f64) -> f64 {
    std::env::var(format!("K_{name}")).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

/// The highest degree in one input that is worth offering to the search.
pub const SEARCH_DEGREE: usize = 40;
/// The first rounds study no more runs than this, unless there are very many inputs.
const FIRST_RUNS: usize = 256;
/// The most terms in a round, unless there are very many inputs, and the most in the fit.
const MOST_STUDIED: usize = 1_000;
const MOST_FITTED: usize = 3_000;
/// The multiplications allowed for one round's Gram matrix, and for that of the fit.
const ROUND_WORK: f64 = 5e9;
const FIT_WORK: f64 = 4e10;

/// What the search may use.
#[derive(Clone, Copy, Debug)]
pub struct Search<'a> {
    /// Each input's orthonormal polynomials, as far as terms may go.
    pub recurrences: &'a [Recurrence],
    pub max_interaction: usize,
    /// For a fit that turns out to need no shrinkage.
    pub method: Method,
    /// Picks the runs for the early rounds, where there are many.
    pub seed: u64,
}

/// The fit of one output.
#[derive(Clone, Debug)]
pub struct Found {
    pub basis: Basis,
    pub estimate: Estimate,
    /// How many terms were weighed.
    pub candidates: usize,
}

impl Search<'_> {
    /// Fits each column of `y` with its own terms.
    pub fn fit(
        &self,
        points: ArrayView2<f64>,
        y: ArrayView2<f64>,
        weights: Option<&[f64]>,
        context: &Context,
    ) -> Result<Vec<Found>> {
        ensure!(self.max_interaction > 0, "max_interaction must be at least 1");
        let constant = self.basis(Terms::from_indices(
            ndarray::Array2::zeros((1, self.recurrences.len())).view(),
        )?)?;
        ensure!(constant.is_orthonormal(), "the search needs orthonormal polynomials");
        let problem = Problem::new(Design::polynomial(&constant, points)?, weights, None)?;
        problem.check_responses(y)?;
        ensure!(problem.runs > 0, "there are no runs of positive weight");
        let inner = if y.ncols() == 1 { context.clone() } else { context.quiet() };
        context.stage("searching", y.ncols());
        context.map(y.columns(), |y| {
            let found = self.fit_output(&problem, y, &inner)?;
            context.advance(1).map(|()| found)
        })
    }

    fn basis(&self, terms: Terms) -> Result<Basis> {
        Basis::new(self.recurrences.to_vec(), terms)
    }

    /// `constant` is the problem of the constant term alone.
    fn fit_output(
        &self,
        constant: &Problem,
        y: ArrayView1<f64>,
        context: &Context,
    ) -> Result<Found> {
        let (points, column) = (constant.design.data(), y.insert_axis(Axis(1)));
        let space = Space::new(self.recurrences, self.max_interaction);
        let plain = |terms: Terms, candidates: usize| {
            let basis = self.basis(terms)?;
            let problem =
                Problem::new(Design::trusted(Some(&basis), points), constant.weights, None)?;
            let estimate = Estimate::orthonormal(&problem, column, self.method, context)?;
            Ok(Found { basis, estimate, candidates })
        };
        let Some(sample) = Sample::new(constant, y, self.seed).filter(|_| !space.is_empty()) else {
            return plain(Pool::constant(self.recurrences.len()).terms, 1);
        };
        let Learned { pool, posterior, prior, rows } = self.learn(&space, &sample, context)?;
        let posterior = self.tempered(&pool.terms, posterior, &sample, rows, &context.quiet())?;
        let exact = exact::terms(self, &pool.terms, &posterior, &sample, rows, &context.quiet())?;
        let sparse = exact.map(|terms| plain(terms, prior.terms_seen())).transpose()?;
        let loo = |found: &Found| found.estimate.sums[0].loo;
        if let Some(sparse) =
            sparse.as_ref().filter(|sparse| loo(sparse) <= 1e-9 * sparse.estimate.sums[0].spread)
        {
            return Ok(sparse.clone());
        }
        let (terms, penalty) = final_terms(&space, &prior, pool, &posterior, &sample);
        let basis = self.basis(terms)?;
        let problem = Problem::new(Design::trusted(Some(&basis), points), constant.weights, None)?;
        let estimate = Estimate::shrunk(&problem, column, penalty, context)?;
        let shrunk = Found { basis, estimate, candidates: prior.terms_seen() };
        Ok(sparse.filter(|sparse| loo(sparse) < 0.3 * loo(&shrunk)).unwrap_or(shrunk))
    }

    /// The posterior under more noise or a faster decay, where that predicts left-out runs clearly
    /// better. The evidence trusts the prior, whose high terms are wild near the inputs' ends.
    fn tempered(
        &self,
        terms: &Terms,
        posterior: Posterior,
        sample: &Sample,
        rows: usize,
        context: &Context,
    ) -> Result<Posterior> {
        if rows > 2 * FIRST_RUNS || knob("temper", 1.0) == 0.0 {
            return Ok(posterior);
        }
        let evidence = Evidence::in_form(self.basis(terms.clone())?, sample, rows, true, context)?;
        let (mut best, margin) = ((f64::INFINITY, vec![], 0.0), knob("margin", 0.8));
        for (tilt, decay) in [1.0_f64, 0.8, 0.6].into_iter().enumerate() {
            let decayed = terms.iter().zip(&posterior.variances).map(|(term, variance)| {
                variance * decay.powi(crate::basis::Factor::total_degree(term) as i32)
            });
            let variances: Vec<f64> = decayed.collect();
            let noises = [1.0, 4.0, 16.0, 64.0, 256.0].map(|factor| factor * posterior.noise);
            for (place, (error, noise)) in evidence
                .left_out_errors(&variances, &noises, context)?
                .into_iter()
                .zip(noises)
                .enumerate()
            {
                let error = if tilt + place == 0 { error * margin } else { error };
                if error < best.0 {
                    best = (error, variances.clone(), noise);
                }
            }
        }
        if best.0.is_finite() { evidence.posterior(best.1, best.2, context) } else { Ok(posterior) }
    }

    fn learn(&self, space: &Space, sample: &Sample, context: &Context) -> Result<Learned> {
        let inputs = self.recurrences.len();
        let first = sample.len().min(FIRST_RUNS.max(3 * inputs).min(MOST_STUDIED));
        let early = knob("rounds", 6.0) as usize;
        let mut schedule = vec![first; early];
        while let Some(&rows) = schedule.last().filter(|rows| **rows < sample.len()) {
            schedule.push(sample.len().min(4 * rows));
        }
        if first < sample.len() {
            schedule.push(sample.len());
        }
        context.stage("searching", schedule.len());
        let (mut prior, mut noise) = (Prior::new(space), knob("noise0", 1e-2));
        let (mut hints, mut last) = (space.first_terms(), None::<(Pool, Posterior, usize)>);
        for (round, &wanted) in schedule.iter().enumerate() {
            let full = ((knob("pf", 3.5) * wanted as f64) as usize)
                .clamp(knob("pmin", 200.0) as usize, MOST_STUDIED)
                .max(MOST_FITTED.min(3 * inputs));
            // With ample runs the noise is known by now, and terms far below it need no place.
            let least = if round < early { 0.0 } else { 1e-3 * noise / sample.len() as f64 };
            let known =
                last.as_ref().map_or(vec![], |(pool, posterior, _)| pool.reaching(posterior));
            let pool = Pool::likeliest(
                space,
                &prior,
                &hints,
                &known,
                full.min(full * (round + 2) / 4),
                least,
            );
            let rows =
                wanted.min(first.max((ROUND_WORK / pool.terms.len().pow(2) as f64) as usize));
            // Past the limit on work, more rounds would see no more runs.
            if round >= early + 2
                && last.as_ref().is_some_and(|(.., before)| *before >= rows && rows < wanted)
            {
                break;
            }
            let quiet = context.quiet().parallel_if(rows > 200);
            let evidence = Evidence::new(self.basis(pool.terms.clone())?, sample, rows, &quiet)?;
            let mut features = prior.features(&pool.terms);
            let mut posterior = evidence.posterior(prior.variances(&features), noise, &quiet)?;
            for _ in 0..knob("its", 5.0) as usize {
                prior.improve(&mut features, &posterior);
                posterior = evidence.posterior(
                    prior.variances(&features),
                    posterior.better_noise(),
                    &quiet,
                )?;
            }
            noise = posterior.noise;
            if round + 1 < schedule.len() {
                prior.admit_surprises(&features, &posterior);
                hints = pool::hinted(self, space, &pool.terms, &posterior, sample, &quiet)?;
            }
            last = Some((pool, posterior, rows));
            context.advance(1)?;
        }
        let (pool, posterior, rows) = last.expect("the schedule has rounds");
        Ok(Learned { pool, posterior, prior, rows })
    }
}

struct Learned {
    pool: Pool,
    posterior: Posterior,
    prior: Prior,
    /// The runs behind the posterior.
    rows: usize,
}

/// The terms of the fit in graded order, and each one's penalty.
fn final_terms(
    space: &Space,
    prior: &Prior,
    studied: Pool,
    posterior: &Posterior,
    sample: &Sample,
) -> (Terms, Vec<f64>) {
    let (runs, mut noise) = (sample.len() as f64, posterior.noise);
    let mut pool = Pool { terms: studied.terms, variances: posterior.variances.clone() };
    // Ample runs can carry more terms than a round could afford, and those were part of its noise.
    let most = MOST_FITTED.min((FIT_WORK / runs).sqrt().min(2.0 * runs) as usize);
    if most > pool.terms.len() && sample.len() > FIRST_RUNS && noise > LEAST_NOISE {
        let known = pool.reaching(posterior);
        pool = Pool::likeliest(space, prior, &known, &[], most, 1e-2 * noise / runs);
        noise = (noise - pool.variances[known.len()..].iter().sum::<f64>()).max(0.1 * noise);
    }
    let mut order: Vec<usize> = (1..pool.terms.len()).collect();
    order.sort_by(|&a, &b| pool.variances[a].total_cmp(&pool.variances[b]));
    // Terms whose variances together are far below the error on new runs change nothing.
    let mut spare = knob("spare", 0.02) * posterior.uncertainty();
    order.retain(|&term| {
        spare -= pool.variances[term];
        spare < 0.0
    });
    order.push(0);
    order
        .sort_by(|&a, &b| crate::basis::Factor::graded_order(pool.terms.get(a), pool.terms.get(b)));
    let penalty = |&term: &usize| {
        if term == 0 { 0.0 } else { sample.mean_weight * noise / pool.variances[term] }
    };
    (pool.terms.picked(&order), order.iter().map(penalty).collect())
}
