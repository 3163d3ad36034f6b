//! Passes down the tree, which form every term: the design D, and Dᵀv without D.

use ndarray::{ArrayView2, ArrayViewMut2};
use pulp::{Arch, Simd, WithSimd};

use super::Basis;
use super::lanes::{Aligned, Pack, REGISTERS, Workspace, scalars, scalars_mut, times, width};
use super::tree::{NO_TERM, Tree};
use crate::context::pieces;
use crate::vector::contiguous_mut;

impl Basis {
    /// Writes the design at `points` into `block`, whose columns are contiguous.
    pub(crate) fn fill(&self, points: ArrayView2<f64>, mut block: ArrayViewMut2<f64>) {
        let columns = block.columns_mut().into_iter().map(contiguous_mut).collect();
        Arch::new().dispatch(Fill { basis: self, points, columns });
        for &(copy, original) in &self.tree.repeats {
            let values = block.column(original).to_owned();
            block.column_mut(copy).assign(&values);
        }
    }

    /// Dᵀv: each term's sum over the points, weighted by `values`.
    pub(crate) fn project(&self, points: ArrayView2<f64>, values: &[f64]) -> Vec<f64> {
        let mut sums = Arch::new().dispatch(Project { basis: self, points, values });
        self.tree.repeats.iter().for_each(|&(copy, original)| sums[copy] = sums[original]);
        sums
    }
}

/// What a pass does with the nodes that it forms.
trait Visitor<S: Simd> {
    /// Takes a fork's value, and its leaves as that value times `table[slot]` for each of `slots`.
    fn fork(&mut self, simd: S, node: usize, value: &Pack<S>, table: &[Pack<S>], slots: &[u32]);
}

#[inline(always)]
fn descend<S: Simd>(
    simd: S,
    tree: &Tree,
    (table, stack): (&[Pack<S>], &mut [Pack<S>]),
    root: Pack<S>,
    visitor: &mut impl Visitor<S>,
) {
    stack[0] = root;
    let (mut top, mut node, mut link) = (1, tree.slots.len(), tree.links.len());
    for fork in tree.forks.iter().rev() {
        let (leaves, forks) = (fork.leaves as usize, fork.forks as usize);
        (top, node, link) = (top - 1, node - leaves - 1, link - forks);
        let value = stack[top];
        visitor.fork(simd, node, &value, table, &tree.slots[node + 1..][..leaves]);
        for (below, &slot) in stack[top..top + forks].iter_mut().zip(&tree.links[link..]) {
            *below = times(simd, &value, &table[slot as usize]);
        }
        top += forks;
    }
}

struct Fill<'a, 'p, 'b> {
    basis: &'a Basis,
    points: ArrayView2<'p, f64>,
    columns: Vec<&'b mut [f64]>,
}

struct Writer<'a, 'b> {
    terms: &'a [u32],
    columns: Vec<&'b mut [f64]>,
    start: usize,
}

impl Writer<'_, '_> {
    #[inline(always)]
    fn write<S: Simd>(&mut self, term: u32, value: &Pack<S>) {
        let rest = &mut self.columns[term as usize][self.start..];
        match rest.get_mut(..width::<S>()) {
            Some(whole) => whole.copy_from_slice(scalars::<S>(value)),
            None => rest.copy_from_slice(&scalars::<S>(&{ *value })[..rest.len()]),
        }
    }
}

impl<S: Simd> Visitor<S> for Writer<'_, '_> {
    #[inline(always)]
    fn fork(&mut self, simd: S, node: usize, value: &Pack<S>, table: &[Pack<S>], slots: &[u32]) {
        let terms = &self.terms[node..];
        if terms[0] != NO_TERM {
            self.write::<S>(terms[0], value);
        }
        for (&term, &slot) in terms[1..].iter().zip(slots) {
            self.write::<S>(term, &times(simd, value, &table[slot as usize]));
        }
    }
}

impl WithSimd for Fill<'_, '_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (tree, mut workspace) = (&self.basis.tree, Workspace::new::<S>(self.basis));
        let mut writer = Writer { terms: &tree.terms, columns: self.columns, start: 0 };
        for start in (0..self.points.nrows()).step_by(width::<S>()) {
            writer.start = start;
            let tables = workspace.tabulate(simd, self.points, start);
            descend(simd, tree, tables, [simd.splat_f64s(1.0); REGISTERS], &mut writer);
        }
    }
}

struct Project<'a, 'p> {
    basis: &'a Basis,
    points: ArrayView2<'p, f64>,
    values: &'a [f64],
}

/// One register of partial sums for each node.
struct Sums<'a, S: Simd>(&'a mut [S::f64s]);

impl<S: Simd> Visitor<S> for Sums<'_, S> {
    #[inline(always)]
    fn fork(&mut self, simd: S, node: usize, v: &Pack<S>, table: &[Pack<S>], slots: &[u32]) {
        let sums = &mut self.0[node..=node + slots.len()];
        let low = simd.add_f64s(simd.add_f64s(v[0], v[1]), simd.add_f64s(v[2], v[3]));
        let high = simd.add_f64s(simd.add_f64s(v[4], v[5]), simd.add_f64s(v[6], v[7]));
        sums[0] = simd.add_f64s(sums[0], simd.add_f64s(low, high));
        for (sum, &slot) in sums[1..].iter_mut().zip(slots) {
            let factor = &table[slot as usize];
            let (mut low, mut high) =
                (simd.mul_f64s(v[0], factor[0]), simd.mul_f64s(v[4], factor[4]));
            for k in 1..4 {
                low = simd.mul_add_e_f64s(v[k], factor[k], low);
                high = simd.mul_add_e_f64s(v[4 + k], factor[4 + k], high);
            }
            *sum = simd.add_f64s(*sum, simd.add_f64s(low, high));
        }
    }
}

impl WithSimd for Project<'_, '_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<f64> {
        let (tree, mut workspace) = (&self.basis.tree, Workspace::new::<S>(self.basis));
        let mut memory = Aligned::new::<S>(tree.terms.len());
        let mut sums = Sums::<S>(memory.registers::<S>());
        for rows in pieces(0..self.points.nrows(), width::<S>()) {
            let tables = workspace.tabulate(simd, self.points, rows.start);
            let mut root = [simd.splat_f64s(0.0); REGISTERS];
            scalars_mut::<S>(&mut root)[..rows.len()].copy_from_slice(&self.values[rows]);
            descend(simd, tree, tables, root, &mut sums);
        }
        let mut totals = vec![0.0; self.basis.terms.len()];
        for (&term, sum) in tree.terms.iter().zip(sums.0).filter(|(term, _)| **term != NO_TERM) {
            totals[term as usize] = simd.reduce_sum_f64s(*sum);
        }
        totals
    }
}
