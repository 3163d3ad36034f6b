//! The runs that would lower an emulator's expected error most.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use super::Asking;
use super::member::{Covariance, Member};
use crate::context::Context;
use crate::error::{Result, ensure};
use crate::vector::{add_scaled, add_squares, column, column_mut, largest_magnitude};

/// After so many, runs are ranked without allowing for each other.
const MOST_CONDITIONED: usize = 500;
/// So many of the leading members have a say, unless they have under this share of the first's weight.
const MOST_JUDGES: usize = 3;
const LEAST_SHARE: f64 = 0.3;

/// One member's posterior, given the runs that have been chosen.
struct Judge<'a> {
    /// Its weight, over the variance at the typical points.
    say: f64,
    points: &'a Array2<f64>,
    with: Covariance<'a>,
    /// Candidates × typical points.
    across: Array2<f64>,
    variances: Array1<f64>,
    noise: f64,
    earlier: Vec<Array1<f64>>,
}

impl<'a> Judge<'a> {
    fn new(
        weight: f64,
        member: &'a Member,
        points: &'a Array2<f64>,
        typical: ArrayView2<f64>,
        context: &'a Context,
    ) -> Result<Self> {
        let (model, targets) = (&member.model, member.warped(typical).0);
        let with = model.covariance_with(points.view(), context)?;
        // An error in the warped output counts as much as the inverse warp is steep.
        let slopes = member.predict(typical, context)?.mapv(|pair| pair.1);
        let slopes = &slopes / largest_magnitude(&slopes);
        let (across, variances) = (with(targets.view())?, model.variances(points.view(), context)?);
        let whole = model.variances(targets.view(), context)?.dot(&slopes.pow2());
        let noise = model.noise() + 1e-9 * variances.sum() / points.nrows() as f64;
        let say = weight / whole.max(1e-150);
        Ok(Self { say, points, with, across: across * slopes, variances, noise, earlier: vec![] })
    }

    fn gains(&self) -> Array1<f64> {
        let mut squares = vec![0.0; self.variances.len()];
        (0..self.across.ncols()).for_each(|k| add_squares(&mut squares, column(&self.across, k)));
        Array1::from(squares) / (&self.variances + self.noise) * self.say
    }

    fn take(&mut self, row: usize) -> Result<()> {
        let mut shared = (self.with)(self.points.slice(s![row..=row, ..]))?.remove_axis(Axis(1));
        self.earlier.iter().for_each(|other| shared.scaled_add(-other[row], other));
        let root = (self.variances[row] + self.noise).sqrt();
        let shared = (shared / root).to_vec();
        for k in 0..self.across.ncols() {
            let own = column_mut(&mut self.across, k);
            add_scaled(own, -own[row] / root, &shared);
        }
        let shared = Array1::from(shared);
        self.variances.zip_mut_with(&shared, |left, own| *left = (*left - own * own).max(0.0));
        self.earlier.push(shared);
        Ok(())
    }
}

impl Asking<'_> {
    /// The rows of `count` candidates, each lowering most the variance at the `typical` points that
    /// those before it leave.
    pub fn best_runs(
        &self,
        candidates: ArrayView2<f64>,
        typical: ArrayView2<f64>,
        count: usize,
    ) -> Result<Vec<usize>> {
        let (Self { emulator, context }, offered) = (*self, candidates.nrows());
        emulator.check(candidates).and_then(|()| emulator.check(typical))?;
        ensure!(
            count <= offered,
            "{count} runs were asked for, but there are only {offered} candidates"
        );
        let (candidates, typical) =
            (emulator.seen(candidates, context)?, emulator.seen(typical, context)?);
        let leading = (emulator.members.iter().take(MOST_JUDGES))
            .filter(|own| own.0 >= LEAST_SHARE * emulator.members[0].0);
        let points: Vec<_> = leading.clone().map(|own| own.2.warped(candidates.view()).0).collect();
        let mut judges: Vec<Judge> = (leading.zip(&points))
            .map(|(own, points)| Judge::new(own.0, &own.2, points, typical.view(), context))
            .collect::<Result<_>>()?;
        let (mut chosen, mut open) = (vec![], Vec::from_iter(0..offered));
        while chosen.len() < count {
            context.check()?;
            let gains = judges.iter().fold(Array1::zeros(offered), |sum, own| sum + own.gains());
            open.sort_by(|&a, &b| f64::total_cmp(&gains[b], &gains[a]));
            if chosen.len() == MOST_CONDITIONED || chosen.len() + 1 == count {
                chosen.extend(&open[..count - chosen.len()]);
                break;
            }
            judges.iter_mut().try_for_each(|own| own.take(open[0]))?;
            chosen.push(open.remove(0));
        }
        Ok(chosen)
    }
}
