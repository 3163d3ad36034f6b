//! An emulator's own doubts before any calibration, from which those of its statistics follow.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};

use super::Asking;
use crate::error::{Result, ensure};

impl Asking<'_> {
    /// Each row's standard deviation in its fold; 0 for one that was never held out.
    pub fn held_deviations(&self) -> ArrayView1<'_, f64> {
        self.emulator.deviations.view()
    }

    /// The standard deviation of a new run of the runs' mean weight, at each row of `x`.
    pub fn deviations(&self, x: ArrayView2<f64>) -> Result<Array1<f64>> {
        let own = self.emulator;
        let found = own.by_blocks(x, 1, self.context, |rows, context| {
            let noise = Array1::from_elem(rows.len(), own.mean_weight.recip());
            let mixed = own.believed(x.slice(s![rows, ..]), noise.view(), context)?;
            let half = |(row, _)| (mixed.end(row, 1.0) - mixed.end(row, -1.0)) / 2.0;
            Ok(Array2::from_shape_fn((noise.len(), 1), half))
        })?;
        Ok(found.remove_axis(Axis(1)))
    }

    /// The value at each row of `x` in each fit that learned without a fold: points × folds.
    pub fn without_folds(&self, x: ArrayView2<f64>) -> Result<Array2<f64>> {
        let own = self.emulator;
        own.by_blocks(x, own.folds.len(), self.context, |rows, context| {
            let x = own.seen(x.slice(s![rows, ..]), context)?;
            let mut total = Array2::zeros((x.nrows(), own.folds.len()));
            for (fold, mut total) in own.folds.iter().zip(total.columns_mut()) {
                for ((weight, ..), member) in own.members.iter().zip(fold) {
                    total.scaled_add(
                        *weight,
                        &member.predict(x.view(), context)?.mapv(|pair| pair.0),
                    );
                }
            }
            Ok(total.mapv(|value| own.bounded(value)))
        })
    }

    /// The standard deviation of the sum of the values at `x` with each column of `weights`: the
    /// members' mean one, and their disagreement.
    pub fn doubts(&self, x: ArrayView2<f64>, weights: ArrayView2<f64>) -> Result<Array1<f64>> {
        self.emulator.check(x)?;
        ensure!(weights.nrows() == x.nrows(), "each point needs its weights");
        let (members, seen) = (&self.emulator.members, self.emulator.seen(x, self.context)?);
        let each =
            self.context.map(members, |(.., own)| own.sums(seen.view(), weights, self.context))?;
        let doubt = |k: usize| {
            let own = || members.iter().zip(&each).map(|(m, own)| (m.0, own.0[k], own.1[k]));
            let centre: f64 = own().map(|(weight, sum, _)| weight * sum).sum();
            let mean: f64 = own().map(|(weight, _, deviation)| weight * deviation).sum();
            own().fold(mean, |all, (weight, sum, _)| all.hypot(weight.sqrt() * (sum - centre)))
        };
        Ok((0..weights.ncols()).map(doubt).collect())
    }

    /// The same from the cheap model's doubt, as its own held runs have scaled it; 0 if there is none.
    pub fn borrowed_doubts(
        &self,
        x: ArrayView2<f64>,
        weights: ArrayView2<f64>,
    ) -> Result<Array1<f64>> {
        self.emulator.check(x)?;
        ensure!(weights.nrows() == x.nrows(), "each point needs its weights");
        let Some(cheap) = &self.emulator.cheap else { return Ok(Array1::zeros(weights.ncols())) };
        let chained = &weights * &self.emulator.link(x, self.context)?.insert_axis(Axis(1));
        let held = cheap.left_out.iter().zip(&cheap.deviations).filter(|own| *own.1 > 0.0);
        let scores: Array1<f64> =
            held.map(|(miss, deviation)| (miss / deviation).powi(2)).collect();
        let own = Asking { emulator: cheap, ..*self }.doubts(x, chained.view())?;
        Ok(own * scores.mean().unwrap_or(1.0).sqrt())
    }

    /// The emulator of the cheap runs, if there were any.
    pub fn cheap(&self) -> Option<super::Emulator> {
        self.emulator.cheap.as_deref().cloned()
    }
}
