//! The sparse matrix F that takes the prior's effects to the terms' log variances.

use std::ops::Range;

use crate::vector::{add_scaled, dot};

const SOLVER_STEPS: usize = 16;

/// The effects that every term but the constant has, which come first.
pub(super) const COMMON: usize = 5;

/// F, with the effects that come with a factor in a bundle, which the terms that have it share.
#[derive(Default)]
pub(super) struct Features {
    /// Each term's amounts of the common effects.
    pub common: Vec<[f64; COMMON]>,
    /// What else each term has once. Its own effect is last, and the bundles follow the effects.
    pub members: Vec<u32>,
    /// Where each term's members end.
    pub ends: Vec<usize>,
    /// Each bundle's effects, with their amounts.
    pub bundles: Vec<Vec<(usize, f64)>>,
    pub last_step: Vec<f64>,
    /// The groups of several contrasts, whose rows are equal.
    pub groups: Vec<Range<usize>>,
}

type Row<'a> = (&'a [f64; COMMON], &'a [u32]);

#[inline(always)]
fn row_times((common, members): Row, bundled: &[f64]) -> f64 {
    let shared: f64 = common.iter().zip(&bundled[..COMMON]).map(|(a, b)| a * b).sum();
    shared + members.iter().map(|&member| bundled[member as usize]).sum::<f64>()
}

impl Features {
    /// A figure of each term, with its group's mean for a contrast. That mean is the same whichever
    /// contrasts were chosen.
    pub fn shared(&self, figures: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut figures: Vec<f64> = figures.into_iter().collect();
        for span in &self.groups {
            let own = &mut figures[span.clone()];
            let mean = own.iter().sum::<f64>() / own.len() as f64;
            own.fill(mean);
        }
        figures
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let spans = [&0].into_iter().chain(&self.ends).zip(&self.ends);
        self.common.iter().zip(spans.map(|(&start, &end)| &self.members[start..end]))
    }

    pub fn times(&self, effects: &[f64]) -> Vec<f64> {
        let bundled = self.bundled(effects);
        self.rows().map(|row| row_times(row, &bundled)).collect()
    }

    /// The effects, and then each bundle's sum of them.
    fn bundled(&self, effects: &[f64]) -> Vec<f64> {
        let sum = |bundle: &Vec<(usize, f64)>| {
            bundle.iter().map(|&(effect, amount)| effects[effect] * amount).sum()
        };
        effects.iter().copied().chain(self.bundles.iter().map(sum)).collect()
    }

    /// With each amount raised to `power`, which is 1 or 2.
    pub fn transpose_times(&self, values: &[f64], power: u8) -> Vec<f64> {
        self.gathered(|term, _| values[term], |own| if power == 2 { own * own } else { own })
    }

    /// The sum of the rows, each with its amounts `changed` and times its `weight`.
    #[inline(always)]
    fn gathered(
        &self,
        weight: impl Fn(usize, Row) -> f64,
        changed: impl Fn(f64) -> f64,
    ) -> Vec<f64> {
        // Kept apart, the common sums stay in registers.
        let effects = self.last_step.len();
        let (mut sums, mut shared) = (vec![0.0; effects + self.bundles.len()], [0.0; COMMON]);
        for (term, row) in self.rows().enumerate() {
            let weight = weight(term, row);
            shared.iter_mut().zip(row.0).for_each(|(sum, own)| *sum += weight * changed(*own));
            row.1.iter().for_each(|&member| sums[member as usize] += weight);
        }
        for (bundle, weight) in self.bundles.iter().zip(sums.split_off(effects)) {
            bundle.iter().for_each(|&(effect, own)| sums[effect] += weight * changed(own));
        }
        sums[..COMMON].copy_from_slice(&shared);
        sums
    }

    /// Conjugate gradients on (Fᵀ diag(curvatures) F + diag(precisions)) x = residual.
    pub fn solve(
        &self,
        curvatures: &[f64],
        precisions: &[f64],
        mut residual: Vec<f64>,
    ) -> Vec<f64> {
        let mut diagonal = self.transpose_times(curvatures, 2);
        add_scaled(&mut diagonal, 1.0, precisions);
        let (mut solution, mut direction, mut last) =
            (vec![0.0; residual.len()], vec![0.0; residual.len()], 1.0);
        for _ in 0..SOLVER_STEPS {
            let scaled: Vec<f64> = residual.iter().zip(&diagonal).map(|(r, d)| r / d).collect();
            let size = dot(&residual, &scaled);
            if size < 1e-12 {
                break;
            }
            direction
                .iter_mut()
                .zip(scaled)
                .for_each(|(own, scaled)| *own = scaled + size / last * *own);
            let bundled = self.bundled(&direction);
            let weight = |term: usize, row: Row| curvatures[term] * row_times(row, &bundled);
            let mut image = self.gathered(weight, |own| own);
            image
                .iter_mut()
                .zip(precisions.iter().zip(&direction))
                .for_each(|(sum, (p, d))| *sum += p * d);
            let length = size / dot(&direction, &image);
            add_scaled(&mut solution, length, &direction);
            add_scaled(&mut residual, -length, &image);
            last = size;
        }
        solution
    }
}
