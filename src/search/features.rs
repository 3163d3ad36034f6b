//! The sparse matrix F that takes the prior's effects to the terms' log variances.

use std::ops::Range;

use crate::vector::{add_scaled, dot};

const SOLVER_STEPS: usize = 16;

/// For each term of a pool, the effects that it has and how much of each; its own is last.
pub(super) struct Features {
    pub rows: Vec<Vec<(usize, f64)>>,
    pub last_step: Vec<f64>,
    /// The groups of several contrasts, whose rows are equal.
    pub groups: Vec<Range<usize>>,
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

    pub fn times(&self, effects: &[f64]) -> Vec<f64> {
        self.rows
            .iter()
            .map(|row| row.iter().map(|&(effect, amount)| effects[effect] * amount).sum())
            .collect()
    }

    /// With each amount raised to `power`, which is 1 or 2.
    pub fn transpose_times(&self, values: &[f64], power: u8) -> Vec<f64> {
        let mut sums = vec![0.0; self.last_step.len()];
        for (row, value) in self.rows.iter().zip(values) {
            row.iter().for_each(|&(effect, amount)| {
                sums[effect] += value * if power == 2 { amount * amount } else { amount }
            });
        }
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
            let weighted: Vec<f64> =
                self.times(&direction).iter().zip(curvatures).map(|(a, b)| a * b).collect();
            let mut image = self.transpose_times(&weighted, 1);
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
