//! Choosing runs: exchange algorithms for optimal designs, and the best runs to add to a fit.

mod candidates;
mod compare;
mod coordinates;
mod information;
mod next;
mod points;

pub use compare::merit;
pub use coordinates::exchange_coordinates;
pub use next::{next_runs, posterior_factor, whitened};
pub use points::exchange_points;

use ndarray::ArrayView2;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::context::Context;
use crate::error::{Result, ensure};

/// A pass that improves the criterion, per term, by less than this share ends a search.
const SETTLED: f64 = 3e-5;
/// The multiplications that all restarts may take together, unless two of them need more.
const BUDGET: f64 = 1e9;
const USUAL_PASSES: f64 = 24.0;
const MOST_RESTARTS: f64 = 64.0;

/// What a design should make small, with C the inverse of its Gram matrix.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Optimality {
    /// det C: the volume of the coefficients' confidence region.
    D,
    /// tr C: the coefficients' summed variance.
    A,
    /// Σ Cⱼⱼ / (1 − Sⱼ), for the terms' Sobol indices S from an earlier fit.
    S(Vec<f64>),
}

impl Optimality {
    /// The weight of each Cⱼⱼ; None for the determinant.
    fn weights(&self, terms: usize) -> Result<Option<Vec<f64>>> {
        let Self::S(indices) = self else {
            return Ok((*self == Self::A).then(|| vec![1.0; terms]));
        };
        ensure!(
            indices.len() == terms,
            "there are {} Sobol indices for {terms} terms",
            indices.len()
        );
        ensure!(
            indices.iter().all(|index| (0.0..=1.0 + 1e-9).contains(index)),
            "Sobol indices must lie from 0 to 1"
        );
        // An index of 1 would have an infinite weight.
        Ok(Some(indices.iter().map(|index| 1.0 / (1.0 - index).max(1e-3)).collect()))
    }
}

/// A search for the best runs among candidates, by point exchange with restarts.
///
/// ```
/// use chaosfit::{Optimality, OptimalDesign};
///
/// let x = [-1.0, -0.5, 0.0, 0.5, 1.0_f64];
/// let quadratic = ndarray::Array2::from_shape_fn((5, 3), |(row, power)| x[row].powi(power as i32));
/// let rows = OptimalDesign::new(4, Optimality::A).choose(quadratic.view(), None)?;
/// assert_eq!(rows, [0, 2, 2, 4]);
/// # Ok::<(), chaosfit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct OptimalDesign {
    runs: usize,
    optimality: Optimality,
    replicates: bool,
    seed: u64,
}

impl OptimalDesign {
    /// A design of this many new runs.
    pub fn new(runs: usize, optimality: Optimality) -> Self {
        Self { runs, optimality, replicates: true, seed: 0 }
    }

    /// Whether a candidate may be used more than once; by default it may.
    pub fn replicates(self, replicates: bool) -> Self {
        Self { replicates, ..self }
    }

    /// One seed gives one design, on any number of threads.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The chosen rows of `candidates`, in order. That matrix, and that of the runs already made,
    /// hold the terms' values: points × terms, as from [`Basis::design`](crate::Basis::design).
    pub fn choose(
        &self,
        candidates: ArrayView2<f64>,
        existing: Option<ArrayView2<f64>>,
    ) -> Result<Vec<usize>> {
        exchange_points(self, candidates, existing, &Context::default())
    }

    /// The best result of `search` from several starts. It is given a generator and the most passes
    /// to make, and returns its criterion's logarithm with its design.
    fn best_of<T: Send>(
        &self,
        pass_work: f64,
        context: &Context,
        search: impl Fn(ChaCha8Rng, usize) -> Result<(f64, T)> + Sync,
    ) -> Result<Option<T>> {
        let restarts = 2
            * (BUDGET / (USUAL_PASSES * pass_work) / 2.0).clamp(1.0, MOST_RESTARTS / 2.0) as usize;
        let passes =
            (2.0 * BUDGET / pass_work / restarts as f64).clamp(USUAL_PASSES / 4.0, 200.0) as usize;
        context.stage("exchanging runs", restarts);
        let found = context.map(0..restarts, |restart| {
            let mut random = ChaCha8Rng::seed_from_u64(self.seed);
            random.set_stream(restart as u64);
            let found = search(random, passes)?;
            context.advance(1).map(|()| found)
        })?;
        let sound = found.into_iter().filter(|(value, _)| value.is_finite());
        Ok(sound
            .reduce(|best, next| if next.0 < best.0 - 1e-10 { next } else { best })
            .map(|(_, design)| design))
    }

    /// Refuses too few runs, given the rank of those already made.
    fn check_runs(&self, terms: usize, existing: usize, rank: usize) -> Result<()> {
        let (runs, needed) = (self.runs, terms - rank);
        ensure!(runs > 0, "a design needs at least 1 run");
        ensure!(
            runs >= needed || existing > 0,
            "{terms} terms need at least {terms} runs, but {runs} were asked for"
        );
        ensure!(
            runs >= needed,
            "the {existing} existing runs determine {rank} of the {terms} terms, so at least {needed} more are needed, but {runs} were asked for"
        );
        Ok(())
    }
}
