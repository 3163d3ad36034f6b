//! Kernels on slices, with vector instructions chosen at run time.

use ndarray::{Array2, ArrayView1, ArrayViewMut1, s};
use pulp::{Arch, Simd, WithSimd};

/// Runs `body` compiled for the best instruction set at hand. Mark it `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<R>(body: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(body)
}

/// Asks for a value's cache line, without waiting for it.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub(crate) fn prefetch(value: &f64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has this instruction, and it changes nothing.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(std::ptr::from_ref(value).cast());
    }
}

/// Zeroed registers that start on a cache line, so that no load straddles two.
pub(crate) struct Aligned(Vec<f64>);

impl Aligned {
    pub fn new<S: Simd>(registers: usize) -> Self {
        Self(vec![0.0; registers * S::F64_LANES + 8])
    }

    #[inline(always)]
    pub fn registers<S: Simd>(&mut self) -> &mut [S::f64s] {
        let (offset, length) = (self.0.as_ptr().align_offset(64).min(8), self.0.len() - 8);
        S::as_mut_simd_f64s(&mut self.0[offset..offset + length]).0
    }
}

/// A column of a column-major matrix.
#[inline(always)]
pub(crate) fn column(matrix: &Array2<f64>, index: usize) -> &[f64] {
    contiguous(matrix.column(index))
}

#[inline(always)]
pub(crate) fn column_mut(matrix: &mut Array2<f64>, index: usize) -> &mut [f64] {
    contiguous_mut(matrix.column_mut(index))
}

/// Two different columns of a column-major matrix.
pub(crate) fn column_pair(matrix: &mut Array2<f64>, a: usize, b: usize) -> [&mut [f64]; 2] {
    let (a, b) = matrix.multi_slice_mut((s![.., a], s![.., b]));
    [contiguous_mut(a), contiguous_mut(b)]
}

#[inline(always)]
pub(crate) fn contiguous(values: ArrayView1<'_, f64>) -> &[f64] {
    values.to_slice().expect("working matrices are column-major")
}

#[inline(always)]
pub(crate) fn contiguous_mut(values: ArrayViewMut1<'_, f64>) -> &mut [f64] {
    values.into_slice().expect("working matrices are column-major")
}

/// The products of `a` with each of `N` vectors, in one pass over `a`.
#[inline(always)]
pub(crate) fn dots_with<S: Simd, const N: usize>(simd: S, a: &[f64], b: [&[f64]; N]) -> [f64; N] {
    let (head, tail) = S::as_simd_f64s(a);
    let (groups, singles) = head.as_chunks::<4>();
    let b = b.map(|b| S::as_simd_f64s(&b[..a.len()]));
    let grouped = b.map(|b| &b.0.as_chunks::<4>().0[..groups.len()]);
    let mut sums = [[simd.splat_f64s(0.0); 4]; N];
    for (index, group) in groups.iter().enumerate() {
        for k in 0..N {
            for lane in 0..4 {
                sums[k][lane] =
                    simd.mul_add_e_f64s(group[lane], grouped[k][index][lane], sums[k][lane]);
            }
        }
    }
    let mut totals = [0.0; N];
    for k in 0..N {
        let [s0, s1, s2, s3] = sums[k];
        let mut sum = simd.add_f64s(simd.add_f64s(s0, s1), simd.add_f64s(s2, s3));
        for (a, b) in singles.iter().zip(&b[k].0[4 * groups.len()..]) {
            sum = simd.mul_add_e_f64s(*a, *b, sum);
        }
        totals[k] = simd.reduce_sum_f64s(sum);
        for (a, b) in tail.iter().zip(b[k].1) {
            totals[k] += a * b;
        }
    }
    totals
}

pub(crate) fn dots<const N: usize>(a: &[f64], b: [&[f64]; N]) -> [f64; N] {
    struct Dots<'a, const N: usize>(&'a [f64], [&'a [f64]; N]);
    impl<const N: usize> WithSimd for Dots<'_, N> {
        type Output = [f64; N];
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> [f64; N] {
            dots_with(simd, self.0, self.1)
        }
    }
    Arch::new().dispatch(Dots(a, b))
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    dots(a, [b])[0]
}

/// `target += factor · source`.
pub(crate) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    vectorized(
        #[inline(always)]
        || target.iter_mut().zip(source).for_each(|(t, s)| *t += factor * s),
    );
}

/// `target += Σ factor · source`, in one pass over the target.
pub(crate) fn add_combination<const N: usize>(
    target: &mut [f64],
    factors: [f64; N],
    sources: [&[f64]; N],
) {
    struct Combination<'a, const N: usize>(&'a mut [f64], [f64; N], [&'a [f64]; N]);
    impl<const N: usize> WithSimd for Combination<'_, N> {
        type Output = ();
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            let (Self(target, factors, sources), mut heads) = (self, [&[][..]; N]);
            let (head, tail) = S::as_mut_simd_f64s(target);
            for k in 0..N {
                heads[k] = &S::as_simd_f64s(sources[k]).0[..head.len()];
                let rest = tail.iter_mut().zip(&sources[k][head.len() * S::F64_LANES..]);
                rest.for_each(|(sum, value)| *sum += factors[k] * value);
            }
            for (index, sum) in head.iter_mut().enumerate() {
                for k in 0..N {
                    *sum = simd.mul_add_e_f64s(simd.splat_f64s(factors[k]), heads[k][index], *sum);
                }
            }
        }
    }
    Arch::new().dispatch(Combination(target, factors, sources));
}

/// `target += source²`, entry by entry.
pub(crate) fn add_squares(target: &mut [f64], source: &[f64]) {
    vectorized(
        #[inline(always)]
        || target.iter_mut().zip(source).for_each(|(t, s)| *t += s * s),
    );
}

/// Whether there is no NaN and no infinity.
pub fn all_finite(values: ndarray::ArrayView2<f64>) -> bool {
    let of_slice = |values: &[f64]| {
        vectorized(
            #[inline(always)]
            || {
                values.iter().fold(0, |most, value| most.max(value.to_bits() << 1))
                    < f64::INFINITY.to_bits() << 1
            },
        )
    };
    match values.as_slice_memory_order() {
        Some(all) => of_slice(all),
        None if values.stride_of(ndarray::Axis(0)) == 1 => {
            values.columns().into_iter().all(|column| of_slice(contiguous(column)))
        }
        None => values.iter().all(|value| value.is_finite()),
    }
}

/// Whether every value lies from its column's `low` to its `high`.
pub fn all_within(values: ndarray::ArrayView2<f64>, low: &[f64], high: &[f64]) -> bool {
    let bounds = || low.iter().zip(high);
    let inside = |all: bool, (value, (low, high))| all & (low <= value) & (value <= high);
    match values.as_slice() {
        Some(all) => {
            all.chunks(low.len().max(1)).all(|row| row.iter().zip(bounds()).fold(true, inside))
        }
        None => values.columns().into_iter().zip(bounds()).all(|(column, bounds)| {
            column.into_iter().map(|value| (value, bounds)).fold(true, inside)
        }),
    }
}

pub(crate) fn scale(target: &mut [f64], factor: f64) {
    vectorized(
        #[inline(always)]
        || target.iter_mut().for_each(|value| *value *= factor),
    );
}

/// The plane rotation `(a, b) ← (cos·a + sin·b, cos·b − sin·a)`.
pub(crate) fn rotate([a, b]: [&mut [f64]; 2], cos: f64, sin: f64) {
    vectorized(
        #[inline(always)]
        || {
            for (a, b) in a.iter_mut().zip(b) {
                (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
            }
        },
    );
}

/// The Euclidean norm, right even where the squares overflow or underflow.
pub(crate) fn norm(values: &[f64]) -> f64 {
    let squares = dot(values, values);
    if (1e-280..1e300).contains(&squares) || squares.is_nan() {
        return squares.sqrt();
    }
    let largest = largest_magnitude(values);
    if largest == 0.0 || largest.is_infinite() {
        return largest;
    }
    largest * values.iter().map(|value| (value / largest).powi(2)).sum::<f64>().sqrt()
}

pub(crate) fn largest_magnitude<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().fold(0.0, |largest, value| value.abs().max(largest))
}

/// The greatest power of two at or below `value`, or 1: a unit that costs no rounding.
pub(crate) fn power_of_two(value: f64) -> f64 {
    if value.is_normal() { f64::from_bits(value.to_bits() & (0x7ff << 52)) } else { 1.0 }
}

/// exp(−x) for x ≥ 0, to rounding, in steps that vectorize. It stops at exp(−700).
#[inline(always)]
pub(crate) fn exp_of_negative(x: f64) -> f64 {
    // Adding this rounds to a whole number, and leaves that in the low bits.
    const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
    // ln 2 in two parts, of which the first has exact multiples.
    const LN_2: (f64, f64) = (0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10);
    const TAYLOR: [f64; 14] = {
        let (mut terms, mut k) = ([1.0; 14], 1);
        while k < 14 {
            terms[k] = terms[k - 1] / k as f64;
            k += 1;
        }
        terms
    };
    let x = if x < 700.0 { -x } else { -700.0 };
    let shifted = x * std::f64::consts::LOG2_E + ROUNDER;
    let rest = (x - (shifted - ROUNDER) * LN_2.0) - (shifted - ROUNDER) * LN_2.1;
    let mut series = 0.0;
    for term in TAYLOR.iter().rev() {
        series = series * rest + term;
    }
    series * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dots_and_combinations_equal_plain_sums_at_every_length() {
        for length in 0..70 {
            let a: Vec<f64> = (0..length).map(|i| f64::from(i % 7) - 3.0).collect();
            let b: Vec<f64> = (0..length).map(|i| f64::from(i % 5) + 1.0).collect();
            let plain = |b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
            assert_eq!(dots(&a, [&b, &a]), [plain(&b), plain(&a)]);
            let mut sum = a.clone();
            add_combination(&mut sum, [2.0, -3.0], [&b, &a]);
            assert!(sum.into_iter().eq(a.iter().zip(&b).map(|(a, b)| 2.0 * (b - a))));
        }
    }

    #[test]
    fn norm_survives_extreme_scales() {
        for unit in [1e-300, 1e-170, 1.0, 1e170, 1e300] {
            assert!((norm(&[3.0 * unit, -4.0 * unit]) / unit - 5.0).abs() < 1e-14);
        }
    }
}
