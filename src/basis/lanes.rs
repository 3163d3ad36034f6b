//! Packs of points, and the table of one-input values from which terms are formed.

use ndarray::{ArrayView2, Axis};
use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::Basis;
use crate::vector::Aligned;

/// A pass that works on packs of `R` registers.
pub(super) trait Packed {
    type Output;
    /// Whether it writes out every term, so that wider packs gain nothing.
    const STORES: bool = false;

    fn run<S: Simd, const R: usize>(self, simd: S) -> Self::Output;
}

/// Runs a pass with the best instructions at hand. Eight registers hide a multiply-add's latency.
/// More lower the cost of walking the tree: AVX2 has room for twelve, and AVX-512 for sixteen.
pub(super) fn packed<P: Packed>(pass: P) -> P::Output {
    struct Dispatched<P>(P);
    impl<P: Packed> WithSimd for Dispatched<P> {
        type Output = P::Output;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> P::Output {
            if const { P::STORES } {
                self.0.run::<S, 8>(simd)
            } else if const { S::F64_LANES >= 8 } {
                self.0.run::<S, 16>(simd)
            } else {
                self.0.run::<S, 12>(simd)
            }
        }
    }
    Arch::new().dispatch(Dispatched(pass))
}

/// One value for each of [`width`] points.
pub(super) type Pack<S, const R: usize> = [<S as Simd>::f64s; R];

pub(super) const fn width<S: Simd, const R: usize>() -> usize {
    R * S::F64_LANES
}

#[inline(always)]
pub(super) fn scalars<S: Simd, const R: usize>(pack: &Pack<S, R>) -> &[f64] {
    cast_slice(pack)
}

#[inline(always)]
pub(super) fn scalars_mut<S: Simd, const R: usize>(pack: &mut Pack<S, R>) -> &mut [f64] {
    cast_slice_mut(pack)
}

#[inline(always)]
pub(super) fn times<S: Simd, const R: usize>(
    simd: S,
    a: &Pack<S, R>,
    b: &Pack<S, R>,
) -> Pack<S, R> {
    let mut product = *a;
    for k in 0..R {
        product[k] = simd.mul_f64s(a[k], b[k]);
    }
    product
}

/// Room for the table, and for the values that wait during a pass over the tree.
pub(super) struct Workspace<'a> {
    basis: &'a Basis,
    memory: Aligned,
}

impl<'a> Workspace<'a> {
    pub fn new<S: Simd, const R: usize>(basis: &'a Basis) -> Self {
        Self { basis, memory: Aligned::new::<S>((basis.slots() + basis.tree.stack) * R) }
    }

    /// Fills the table for the pack of points from row `start`; returns it and the stack. Lanes
    /// past the last point repeat it.
    #[inline(always)]
    pub fn tabulate<S: Simd, const R: usize>(
        &mut self,
        simd: S,
        points: ArrayView2<f64>,
        start: usize,
    ) -> (&[Pack<S, R>], &mut [Pack<S, R>]) {
        let basis = self.basis;
        let packs = self.memory.registers::<S>().as_chunks_mut::<R>().0;
        let (table, stack) = packs.split_at_mut(basis.slots());
        let rest = points.split_at(Axis(0), start).1;
        let rows = rest.split_at(Axis(0), rest.nrows().min(width::<S, R>())).0;
        let by_rows = rows.to_slice();
        let (zero, one) = (simd.splat_f64s(0.0), simd.splat_f64s(1.0));
        for (input, recurrence) in basis.recurrences.iter().enumerate() {
            let slots = basis.first_slot[input]..basis.first_slot[input + 1];
            if slots.is_empty() {
                continue;
            }
            let mut x = [zero; R];
            let (given, padding) = scalars_mut::<S, R>(&mut x).split_at_mut(rows.nrows());
            match by_rows {
                Some(all) => {
                    let each = given.iter_mut().zip(all.chunks_exact(rows.ncols()));
                    each.for_each(|(lane, row)| *lane = row[input]);
                }
                None => ndarray::aview_mut1(given).assign(&rows.column(input)),
            }
            padding.fill(given[given.len() - 1]);
            if recurrence.is_contrasts() {
                for (k, pack) in table[slots].iter_mut().enumerate() {
                    let lanes = scalars_mut::<S, R>(pack).iter_mut().zip(scalars::<S, R>(&x));
                    lanes.for_each(|(value, level)| *value = recurrence.contrast(k, *level));
                }
                continue;
            }
            let shift = simd.splat_f64s(recurrence.shift());
            let inverse_scale = simd.splat_f64s(1.0 / recurrence.scale());
            let (table, steps) = (&mut table[slots.clone()], &basis.steps[slots]);
            // Four registers at a time keep z and two degrees in registers.
            for half in (0..R).step_by(4) {
                let (mut z, mut before, mut now) = ([zero; 4], [zero; 4], [one; 4]);
                for k in 0..4 {
                    z[k] = simd.mul_f64s(simd.sub_f64s(x[half + k], shift), inverse_scale);
                }
                for (pack, &[alpha, gain, back]) in table.iter_mut().zip(steps) {
                    let (alpha, gain) = (simd.splat_f64s(alpha), simd.splat_f64s(gain));
                    let back = simd.splat_f64s(-back);
                    for k in 0..4 {
                        let factor = simd.mul_f64s(simd.sub_f64s(z[k], alpha), gain);
                        let next =
                            simd.mul_add_e_f64s(factor, now[k], simd.mul_f64s(back, before[k]));
                        (before[k], now[k], pack[half + k]) = (now[k], next, next);
                    }
                }
            }
        }
        (table, stack)
    }
}
