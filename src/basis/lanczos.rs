//! The recurrence of a discrete measure, by the Lanczos process.

use super::recurrence::{Recurrence, check_degree};
use crate::error::{Result, ensure};
use crate::limits::zeros;
use crate::vector::{add_scaled, column, column_mut, dot, norm, scale};

/// How far, in the measure's norm, the recurrence's values may be from an orthonormal set.
const DRIFT_LIMIT: f64 = 1e-10;

impl Recurrence {
    /// The polynomials that are orthonormal under `weights` on `nodes`.
    ///
    /// The result stops below `degree` where the measure has too few points, or where running the
    /// recurrence would no longer give orthonormal values.
    pub fn from_measure(nodes: &[f64], weights: &[f64], degree: usize) -> Result<Self> {
        check_degree(degree)?;
        ensure!(nodes.len() == weights.len(), "a measure needs one weight for each node");
        ensure!(nodes.iter().all(|node| node.is_finite()), "a measure's nodes must be finite");
        let total: f64 = weights.iter().sum();
        ensure!(
            weights.iter().all(|weight| *weight >= 0.0) && total.is_normal(),
            "a measure's weights must be non-negative, with a positive, finite sum"
        );
        let roots: Vec<f64> = weights.iter().map(|weight| (weight / total).sqrt()).collect();
        let heaviest = (0..nodes.len()).max_by(|&a, &b| weights[a].total_cmp(&weights[b]));
        let origin = nodes[heaviest.unwrap_or(0)];
        let weighted = |centre: f64| -> Vec<f64> {
            nodes.iter().zip(&roots).map(|(node, root)| (node - centre) * root).collect()
        };
        let mean = origin + dot(&weighted(origin), &roots);
        let spread = norm(&weighted(mean));
        if spread == 0.0 {
            return Self::new(mean, 1.0, vec![], vec![]);
        }
        let z: Vec<f64> = nodes.iter().map(|node| (node - mean) / spread).collect();
        let (alpha, beta) = lanczos(&z, roots, degree.min(nodes.len() - 1))?;
        Self::new(mean, spread, alpha, beta)
    }
}

fn lanczos(z: &[f64], roots: Vec<f64>, degree: usize) -> Result<(Vec<f64>, Vec<f64>)> {
    let (mut alpha, mut beta) = (vec![], vec![]);
    let mut vectors = zeros(z.len(), degree + 1, "the Lanczos vectors")?;
    column_mut(&mut vectors, 0).copy_from_slice(&roots);
    // The bare recurrence runs beside the reorthogonalized one: it is what a fit will use.
    let (mut bare_before, mut bare) = (vec![0.0; z.len()], roots);
    for k in 0..degree {
        let mut next: Vec<f64> = column(&vectors, k).iter().zip(z).map(|(q, z)| q * z).collect();
        let (diagonal, length) = (dot(&next, column(&vectors, k)), norm(&next));
        for earlier in (0..=k).rev().chain(0..=k).map(|j| column(&vectors, j)) {
            let overlap = dot(&next, earlier);
            add_scaled(&mut next, -overlap, earlier);
        }
        let up = norm(&next);
        if !up.is_normal() || up <= 1e-12 * length {
            break;
        }
        scale(&mut next, 1.0 / up);
        let down = beta.last().copied().unwrap_or(0.0);
        for ((before, now), z) in bare_before.iter_mut().zip(&mut bare).zip(z) {
            (*before, *now) = (*now, ((z - diagonal) * *now - down * *before) / up);
        }
        let drift: f64 = bare.iter().zip(&next).map(|(a, b)| (a - b).powi(2)).sum();
        if drift.is_nan() || drift.sqrt() > DRIFT_LIMIT {
            break;
        }
        column_mut(&mut vectors, k + 1).copy_from_slice(&next);
        alpha.push(diagonal);
        beta.push(up);
    }
    Ok((alpha, beta))
}
