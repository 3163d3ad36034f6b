//! The pass up the tree, which sums an expansion: Dβ without D.

use ndarray::{ArrayView1, ArrayView2};
use pulp::Simd;

use super::Basis;
use super::lanes::{Packed, Workspace, packed, scalars, width};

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
        for (index, values) in self.values.chunks_mut(width::<S, R>()).enumerate() {
            let (table, stack) =
                workspace.tabulate::<S, R>(simd, self.points, index * width::<S, R>());
            let (mut top, mut node, mut link) = (0, 0, 0);
            for fork in &tree.forks {
                let (end, forks) = (node + 1 + fork.leaves as usize, fork.forks as usize);
                let mut sum = [simd.splat_f64s(coefficients[node]); R];
                for (&coefficient, &slot) in
                    coefficients[node + 1..end].iter().zip(&tree.slots[node + 1..end])
                {
                    let (coefficient, factor) =
                        (simd.splat_f64s(coefficient), &table[slot as usize]);
                    for k in 0..R {
                        sum[k] = simd.mul_add_e_f64s(coefficient, factor[k], sum[k]);
                    }
                }
                top -= forks;
                for (below, &slot) in stack[top..top + forks].iter().zip(&tree.links[link..]) {
                    let factor = &table[slot as usize];
                    for k in 0..R {
                        sum[k] = simd.mul_add_e_f64s(below[k], factor[k], sum[k]);
                    }
                }
                stack[top] = sum;
                (top, node, link) = (top + 1, end, link + forks);
            }
            values.copy_from_slice(&scalars::<S, R>(&stack[0])[..values.len()]);
        }
    }
}
