//! The pass up the tree, which sums an expansion: Dβ without D.

use ndarray::{ArrayView1, ArrayView2};
use pulp::Simd;

use super::Basis;
use super::lanes::{Packed, Workspace, packed, scalars, times, width};
use crate::vector::prefetch;

/// An expansion whose coefficients are laid out in the order in which the pass needs them.
pub(crate) struct Horner<'a> {
    basis: &'a Basis,
    coefficients: Vec<f64>,
}

impl Basis {
    pub(crate) fn horner(&self, coefficients: ArrayView1<f64>) -> Horner<'_> {
        let mut by_term = coefficients.to_vec();
        self.tree.repeats.iter().for_each(|&(copy, original)| by_term[original] += by_term[copy]);
        let of_node = |term: &u32| by_term.get(*term as usize).copied().unwrap_or(0.0);
        Horner { basis: self, coefficients: self.tree.terms.iter().map(of_node).collect() }
    }
}

impl Horner<'_> {
    /// Writes the expansion's value at each point.
    pub fn evaluate(&self, points: ArrayView2<f64>, values: &mut [f64]) {
        packed(Ascent { horner: self, points, values });
    }
}

struct Ascent<'a, 'p> {
    horner: &'a Horner<'a>,
    points: ArrayView2<'p, f64>,
    values: &'a mut [f64],
}

impl Packed for Ascent<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd, const R: usize>(self, simd: S) {
        let Horner { basis, coefficients } = self.horner;
        let (tree, mut workspace) = (&basis.tree, Workspace::new::<S, R>(basis));
        let (all, pack) =
            (self.points.to_slice().unwrap_or_default(), width::<S, R>() * self.points.ncols());
        let at_fork = pack.div_ceil(8 * tree.forks.len());
        for (index, values) in self.values.chunks_mut(width::<S, R>()).enumerate() {
            let (table, stack) =
                workspace.tabulate::<S, R>(simd, self.points, index * width::<S, R>());
            // The next pack's points come from memory meanwhile, a few cache lines at each fork.
            let later = all.get((index + 1) * pack..).unwrap_or_default();
            let mut lines = later[..pack.min(later.len())].iter().step_by(8);
            let mut node = 0;
            for fork in &tree.forks {
                lines.by_ref().take(at_fork).for_each(prefetch);
                let (end, depth) = (node + 1 + fork.leaves as usize, fork.depth as usize);
                let mut sum = [simd.splat_f64s(coefficients[node]); R];
                if fork.branches {
                    let below = &stack[depth];
                    for k in 0..R {
                        sum[k] = simd.add_f64s(sum[k], below[k]);
                    }
                }
                for (&coefficient, &slot) in
                    coefficients[node + 1..end].iter().zip(&tree.slots[node + 1..end])
                {
                    let (coefficient, factor) =
                        (simd.splat_f64s(coefficient), &table[slot as usize]);
                    for k in 0..R {
                        sum[k] = simd.mul_add_e_f64s(coefficient, factor[k], sum[k]);
                    }
                }
                if depth == 0 {
                    stack[0] = sum;
                    break;
                }
                let (above, factor) = (&mut stack[depth - 1], &table[tree.slots[node] as usize]);
                if fork.eldest {
                    *above = times(simd, &sum, factor);
                } else {
                    for k in 0..R {
                        above[k] = simd.mul_add_e_f64s(sum[k], factor[k], above[k]);
                    }
                }
                node = end;
            }
            values.copy_from_slice(&scalars::<S, R>(&stack[0])[..values.len()]);
        }
    }
}
