//! The rounds in which the prior is learned, on more and more of the runs.

use super::evidence::{Evidence, Posterior};
use super::pool::{self, Pool};
use super::prior::Prior;
use super::sample::Sample;
use super::space::Space;
use super::{FIRST_RUNS, MOST_FITTED, Search};
use crate::context::Context;
use crate::error::Result;

/// The rounds on the first runs; each later one has four times the runs.
const EARLY_ROUNDS: usize = 6;
/// At this error on all the runs, studying more of them has nothing to add.
const SETTLED: f64 = 1e-12;
const STEPS_IN_ROUND: usize = 5;
/// The most terms in a round, unless there are very many inputs.
const MOST_STUDIED: usize = 1_000;
/// The multiplications allowed for one round's Gram matrix.
const ROUND_WORK: f64 = 5e9;

pub(super) struct Learned {
    pub pool: Pool,
    pub posterior: Posterior,
    pub prior: Prior,
    /// The runs behind the posterior.
    pub rows: usize,
    /// The nats that it takes to name the prior, and then those runs.
    pub cost: f64,
}

impl Search<'_> {
    pub(super) fn learn(
        &self,
        space: &Space,
        sample: &Sample,
        context: &Context,
    ) -> Result<Learned> {
        let inputs = self.recurrences.len();
        let first = sample.len().min(FIRST_RUNS.max(3 * inputs).min(MOST_STUDIED));
        let mut schedule = vec![first; EARLY_ROUNDS];
        while let Some(&rows) = schedule.last().filter(|rows| **rows < sample.len()) {
            schedule.push(sample.len().min(4 * rows));
        }
        if first < sample.len() {
            schedule.push(sample.len());
        }
        context.stage("searching", schedule.len());
        let (mut prior, mut noise) = (Prior::new(space), 1e-2);
        let (mut hints, mut last) = (space.first_terms(), None::<(Pool, Posterior, usize)>);
        let screened = self.basis(space.low_terms())?;
        for (round, &wanted) in schedule.iter().enumerate() {
            let full = (7 * wanted / 2).clamp(200, MOST_STUDIED).max(MOST_FITTED.min(3 * inputs));
            // With ample runs the noise is known by now, and terms far below it need no place.
            let least = if round < EARLY_ROUNDS { 0.0 } else { 1e-3 * noise / sample.len() as f64 };
            let known = last
                .as_ref()
                .map_or(vec![], |(pool, posterior, _)| pool.reaching(space, posterior));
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
            if round >= EARLY_ROUNDS + 2
                && last.as_ref().is_some_and(|(.., before)| *before >= rows && rows < wanted)
            {
                break;
            }
            let quiet = context.quiet().parallel_if(rows > 200);
            let evidence = Evidence::new(self.basis(pool.terms.clone())?, sample, rows, &quiet)?;
            let mut features = prior.features(&pool.terms);
            let mut posterior = evidence.posterior(prior.variances(&features), noise, &quiet)?;
            for _ in 0..STEPS_IN_ROUND {
                let adaptation = prior.adaptation(&features, &posterior);
                prior.improve(&mut features, &posterior);
                posterior = evidence.posterior(
                    prior.variances(&features),
                    posterior.better_noise(adaptation),
                    &quiet,
                )?;
            }
            noise = posterior.noise;
            if round + 1 < schedule.len() {
                prior.admit_surprises(&features, &posterior);
                hints =
                    pool::hinted(self, space, &screened, &pool.terms, &posterior, sample, &quiet)?;
            }
            let settled = round + 1 >= EARLY_ROUNDS
                && rows < sample.len()
                && evidence.error_on_all_runs(&posterior, &quiet)? < SETTLED;
            last = Some((pool, posterior, rows));
            if settled {
                break;
            }
            context.advance(1)?;
        }
        let (pool, posterior, rows) = last.expect("the schedule has rounds");
        let features = prior.features(&pool.terms);
        let cost = posterior.cost + prior.cost(&features, &posterior);
        Ok(Learned { pool, posterior, prior, rows, cost })
    }
}
