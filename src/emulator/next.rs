//! The runs that would lower an emulator's expected error most.

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use super::Asking;
use super::member::Model;
use crate::error::{Result, ensure};

/// After so many, runs are ranked without allowing for each other.
const MOST_CONDITIONED: usize = 500;

impl Asking<'_> {
    /// The rows of `count` candidates, each lowering most the variance at the `typical` points that
    /// those before it leave. The leading kernel judges, or else the leading polynomial.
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
        let (candidates, typical) = (candidates.view(), typical.view());
        let kernel =
            emulator.members.iter().find(|(.., own)| matches!(own.model, Model::Process(_)));
        let member = &kernel.unwrap_or(&emulator.members[0]).2;
        let (points, model) = (member.warped(candidates).0, &member.model);
        let with = model.covariance_with(points.view(), context)?;
        // An error in the warped output counts as much as the inverse warp is steep.
        let slopes = member.predict(typical, context)?.mapv(|pair| pair.1);
        let slopes = &slopes / crate::vector::largest_magnitude(&slopes);
        let mut across: Array2<f64> = with(member.warped(typical).0.view())? * slopes;
        let mut variances = model.variances(points.view(), context)?;
        let noise = model.noise() + 1e-9 * variances.sum() / offered as f64;
        let (mut chosen, mut taken, mut earlier) =
            (vec![], vec![false; offered], Vec::<Array1<f64>>::new());
        while chosen.len() < count {
            context.check()?;
            let gains = across.pow2().sum_axis(Axis(1)) / (&variances + noise);
            let mut ranked: Vec<usize> = (0..offered).filter(|&row| !taken[row]).collect();
            ranked.sort_by(|&a, &b| gains[b].total_cmp(&gains[a]));
            if chosen.len() == MOST_CONDITIONED {
                chosen.extend(&ranked[..count - chosen.len()]);
                break;
            }
            let best = ranked[0];
            let mut shared = with(points.slice(s![best..=best, ..]))?.remove_axis(Axis(1));
            earlier.iter().for_each(|other| shared.scaled_add(-other[best], other));
            let root = (variances[best] + noise).sqrt();
            let (shared, own) = (shared / root, &across.row(best) / root);
            across
                .columns_mut()
                .into_iter()
                .zip(own)
                .for_each(|(mut column, own)| column.scaled_add(-own, &shared));
            variances.zip_mut_with(&shared, |variance, shared| {
                *variance = (*variance - shared * shared).max(0.0)
            });
            taken[best] = true;
            chosen.push(best);
            earlier.push(shared);
        }
        Ok(chosen)
    }
}
