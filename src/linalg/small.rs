//! Two operations on a small upper triangle.
//!
//! faer halves a triangle down to tiny blocks, and below about a hundred columns those calls take
//! half its time.

use ndarray::{ArrayView2, ArrayViewMut2};
use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use crate::vector::{Aligned, contiguous, contiguous_mut};

/// The most columns at which these are faster than faer.
pub(crate) const SMALL: usize = 96;

/// Writes the upper triangle of W = r⁻¹, by back substitution: Rᵢᵢ Wᵢ = eᵢ − Σ Rᵢₖ Wₖ over the
/// rows k after i.
pub(super) fn invert_upper(inverse: ArrayViewMut2<f64>, r: ArrayView2<f64>) {
    Arch::new().dispatch(Inversion(inverse, r));
}

struct Inversion<'w, 'r>(ArrayViewMut2<'w, f64>, ArrayView2<'r, f64>);

impl WithSimd for Inversion<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        const R: usize = 4;
        let Self(mut inverse, r) = self;
        let (size, width) = (r.nrows(), R * S::F64_LANES);
        let mut memory = Aligned::new::<S>(size * R);
        let rows = memory.registers::<S>().as_chunks_mut::<R>().0;
        // A few columns at a time, whose part of each row fits in R registers.
        for start in (0..size).step_by(width) {
            let end = size.min(start + width);
            for i in (0..end).rev() {
                let (factors, mut sums) = (r.row(i), [simd.splat_f64s(0.0); R]);
                for (k, row) in (i + 1..end).zip(&rows[i + 1..end]).rev() {
                    let factor = simd.splat_f64s(factors[k]);
                    for lane in 0..R {
                        sums[lane] = simd.negate_mul_add_e_f64s(factor, row[lane], sums[lane]);
                    }
                }
                let scale = 1.0 / factors[i];
                for lane in 0..R {
                    rows[i][lane] = simd.mul_f64s(sums[lane], simd.splat_f64s(scale));
                }
                if i >= start {
                    cast_slice_mut(&mut rows[i])[i - start] = scale;
                }
            }
            for j in start..end {
                let upper = &mut contiguous_mut(inverse.column_mut(j))[..=j];
                for (entry, row) in upper.iter_mut().zip(&*rows) {
                    *entry = cast_slice(row)[(j - start) % width];
                }
            }
        }
    }
}

/// Writes the squared length of each row of `a · w`. Both have contiguous columns, and `w` is upper
/// triangular with zeros below.
pub(crate) fn row_squares(squares: &mut [f64], a: ArrayView2<f64>, w: ArrayView2<f64>) {
    Arch::new().dispatch(RowSquares(squares, a, w));
}

struct RowSquares<'s, 'a, 'w>(&'s mut [f64], ArrayView2<'a, f64>, ArrayView2<'w, f64>);

impl WithSimd for RowSquares<'_, '_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // A tile of R registers by C columns, with its operands, fills AVX2's 16 registers.
        const R: usize = 3;
        const C: usize = 4;
        let (Self(squares, a, w), zero) = (self, simd.splat_f64s(0.0));
        let (size, width) = (a.ncols(), R * S::F64_LANES);
        let columns: Vec<&[f64]> = (0..size).map(|j| contiguous(a.column(j))).collect();
        let factors: Vec<&[f64]> = (0..size.next_multiple_of(C))
            .map(|j| if j < size { contiguous(w.column(j)) } else { &[0.0; SMALL] })
            .collect();
        let mut memory = Aligned::new::<S>(size * R);
        let packs = memory.registers::<S>().as_chunks_mut::<R>().0;
        for (index, squares) in squares.chunks_mut(width).enumerate() {
            for (pack, column) in packs.iter_mut().zip(&columns) {
                let (lanes, rest) = (cast_slice_mut(pack), &column[index * width..]);
                match rest.get(..width) {
                    Some(whole) => lanes.copy_from_slice(whole),
                    None => lanes[..rest.len()].copy_from_slice(rest),
                }
            }
            let mut sums = [zero; R];
            for (tile, factors) in factors.as_chunks::<C>().0.iter().enumerate() {
                let packs = &packs[..size.min((tile + 1) * C)];
                let factors = factors.map(|column| &column[..packs.len()]);
                let mut products = [[zero; R]; C];
                for (k, pack) in packs.iter().enumerate() {
                    for (product, column) in products.iter_mut().zip(factors) {
                        let factor = simd.splat_f64s(column[k]);
                        for lane in 0..R {
                            product[lane] = simd.mul_add_e_f64s(pack[lane], factor, product[lane]);
                        }
                    }
                }
                for product in products {
                    for lane in 0..R {
                        sums[lane] = simd.mul_add_e_f64s(product[lane], product[lane], sums[lane]);
                    }
                }
            }
            squares.copy_from_slice(&cast_slice(&sums)[..squares.len()]);
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, Axis, ShapeBuilder};

    use super::*;

    fn filled(rows: usize, columns: usize) -> Array2<f64> {
        Array2::from_shape_fn((rows, columns).f(), |(i, j)| {
            ((7 * i * i + 3 * j + i * j) as f64).sin()
        })
    }

    fn triangle(size: usize) -> Array2<f64> {
        let mut r = filled(size, size);
        r.indexed_iter_mut().filter(|((i, j), _)| i > j).for_each(|(_, entry)| *entry = 0.0);
        r.diag_mut().map_inplace(|entry| *entry += 4.0);
        r
    }

    #[test]
    fn the_inverse_undoes_the_triangle_at_every_size() {
        for size in 1..=SMALL {
            let r = triangle(size);
            let [mut wide, mut plain] = [(); 2].map(|()| Array2::zeros((size, size).f()));
            invert_upper(wide.view_mut(), r.view());
            Inversion(plain.view_mut(), r.view()).with_simd(pulp::Scalar::new());
            for inverse in [wide, plain] {
                assert!((r.dot(&inverse) - Array2::<f64>::eye(size)).abs().sum() < 1e-10, "{size}");
            }
        }
    }

    #[test]
    fn row_squares_equal_those_of_the_plain_product() {
        for (rows, size) in (1..=SMALL).map(|size| (1 + 7 * size % 53, size)) {
            let (a, w) = (filled(rows, size), triangle(size));
            let expected = a.dot(&w).pow2().sum_axis(Axis(1));
            let [mut wide, mut plain] = [(); 2].map(|()| vec![f64::NAN; rows]);
            row_squares(&mut wide, a.view(), w.view());
            RowSquares(&mut plain, a.view(), w.view()).with_simd(pulp::Scalar::new());
            for squares in [wide, plain] {
                let gaps = &ndarray::aview1(&squares) - &expected;
                assert!(gaps.abs().sum() <= 1e-13 * expected.sum(), "{rows} × {size}");
            }
        }
    }
}
