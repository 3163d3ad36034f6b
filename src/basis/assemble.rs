//! Passes down the tree, which form every term: the design D, and Dᵀv without D.

use ndarray::{ArrayView2, ArrayViewMut2};
use pulp::Simd;

use super::Basis;
use super::lanes::{Pack, Packed, Workspace, packed, scalars, scalars_mut, times, width};
use super::tree::{NO_TERM, Tree};
use crate::context::pieces;
use crate::vector::{Aligned, contiguous_mut};

impl Basis {
    /// Writes the design at `points` into `block`, whose columns are contiguous.
    pub(crate) fn fill(&self, points: ArrayView2<f64>, mut block: ArrayViewMut2<f64>) {
        let columns = block.columns_mut().into_iter().map(contiguous_mut).collect();
        packed(Fill { basis: self, points, columns });
        for &(copy, original) in &self.tree.repeats {
            let values = block.column(original).to_owned();
            block.column_mut(copy).assign(&values);
        }
    }

    /// Dᵀv: each term's sum over the points, weighted by `values`.
    pub(crate) fn project(&self, points: ArrayView2<f64>, values: &[f64]) -> Vec<f64> {
        let mut sums = packed(Project { basis: self, points, values });
        self.tree.repeats.iter().for_each(|&(copy, original)| sums[copy] = sums[original]);
        sums
    }
}

/// What a pass does with the nodes that it forms.
trait Visitor<S: Simd, const R: usize> {
    /// Takes a fork's value, and its leaves as that value times `table[slot]` for each of `slots`.
    fn fork(
        &mut self,
        simd: S,
        node: usize,
        value: &Pack<S, R>,
        table: &[Pack<S, R>],
        slots: &[u32],
    );
}

#[inline(always)]
fn descend<S: Simd, const R: usize>(
    simd: S,
    tree: &Tree,
    (table, stack): (&[Pack<S, R>], &mut [Pack<S, R>]),
    root: Pack<S, R>,
    visitor: &mut impl Visitor<S, R>,
) {
    let mut node = tree.slots.len();
    for fork in tree.forks.iter().rev() {
        let (leaves, depth) = (fork.leaves as usize, fork.depth as usize);
        node -= leaves + 1;
        let value = match depth {
            0 => root,
            _ => times(simd, &stack[depth - 1], &table[tree.slots[node] as usize]),
        };
        if fork.branches {
            stack[depth] = value;
        }
        visitor.fork(simd, node, &value, table, &tree.slots[node + 1..][..leaves]);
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
    fn write<S: Simd, const R: usize>(&mut self, term: u32, value: &Pack<S, R>) {
        let rest = &mut self.columns[term as usize][self.start..];
        match rest.get_mut(..width::<S, R>()) {
            Some(whole) => whole.copy_from_slice(scalars::<S, R>(value)),
            None => rest.copy_from_slice(&scalars::<S, R>(&{ *value })[..rest.len()]),
        }
    }
}

impl<S: Simd, const R: usize> Visitor<S, R> for Writer<'_, '_> {
    #[inline(always)]
    fn fork(
        &mut self,
        simd: S,
        node: usize,
        value: &Pack<S, R>,
        table: &[Pack<S, R>],
        slots: &[u32],
    ) {
        let terms = &self.terms[node..];
        if terms[0] != NO_TERM {
            self.write::<S, R>(terms[0], value);
        }
        for (&term, &slot) in terms[1..].iter().zip(slots) {
            self.write::<S, R>(term, &times(simd, value, &table[slot as usize]));
        }
    }
}

impl Packed for Fill<'_, '_, '_> {
    type Output = ();
    const STORES: bool = true;

    #[inline(always)]
    fn run<S: Simd, const R: usize>(self, simd: S) {
        let (tree, mut workspace) = (&self.basis.tree, Workspace::new::<S, R>(self.basis));
        let mut writer = Writer { terms: &tree.terms, columns: self.columns, start: 0 };
        for start in (0..self.points.nrows()).step_by(width::<S, R>()) {
            writer.start = start;
            let tables = workspace.tabulate::<S, R>(simd, self.points, start);
            descend(simd, tree, tables, [simd.splat_f64s(1.0); R], &mut writer);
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

impl<S: Simd, const R: usize> Visitor<S, R> for Sums<'_, S> {
    #[inline(always)]
    fn fork(&mut self, simd: S, node: usize, v: &Pack<S, R>, table: &[Pack<S, R>], slots: &[u32]) {
        let sums = &mut self.0[node..=node + slots.len()];
        let (mut low, mut high) = (v[0], v[R / 2]);
        for k in 1..R / 2 {
            (low, high) = (simd.add_f64s(low, v[k]), simd.add_f64s(high, v[R / 2 + k]));
        }
        sums[0] = simd.add_f64s(sums[0], simd.add_f64s(low, high));
        for (sum, &slot) in sums[1..].iter_mut().zip(slots) {
            let factor = &table[slot as usize];
            let (mut low, mut high) = (
                simd.mul_add_e_f64s(v[0], factor[0], *sum),
                simd.mul_f64s(v[R / 2], factor[R / 2]),
            );
            for k in 1..R / 2 {
                low = simd.mul_add_e_f64s(v[k], factor[k], low);
                high = simd.mul_add_e_f64s(v[R / 2 + k], factor[R / 2 + k], high);
            }
            *sum = simd.add_f64s(low, high);
        }
    }
}

impl Packed for Project<'_, '_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn run<S: Simd, const R: usize>(self, simd: S) -> Vec<f64> {
        let (tree, mut workspace) = (&self.basis.tree, Workspace::new::<S, R>(self.basis));
        let mut memory = Aligned::new::<S>(tree.terms.len());
        let mut sums = Sums::<S>(memory.registers::<S>());
        for rows in pieces(0..self.points.nrows(), width::<S, R>()) {
            let tables = workspace.tabulate::<S, R>(simd, self.points, rows.start);
            let mut root = [simd.splat_f64s(0.0); R];
            scalars_mut::<S, R>(&mut root)[..rows.len()].copy_from_slice(&self.values[rows]);
            descend(simd, tree, tables, root, &mut sums);
        }
        let mut totals = vec![0.0; self.basis.terms.len()];
        for (&term, sum) in tree.terms.iter().zip(sums.0).filter(|(term, _)| **term != NO_TERM) {
            totals[term as usize] = simd.reduce_sum_f64s(*sum);
        }
        totals
    }
}
