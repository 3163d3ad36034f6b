//! Blocked products and factorizations: the only place that names faer.
//!
//! faer always runs on one thread here. Large operations are cut into strips of columns that the
//! [`Context`] shares out, which makes them cancellable and independent of the thread count.

mod small;

use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor as llt;
use faer::linalg::matmul::triangular::BlockStructure::{self, Rectangular, TriangularUpper};
use faer::linalg::matmul::{matmul, triangular};
use faer::linalg::svd::{self, ComputeSvdVectors};
use faer::linalg::{triangular_inverse, triangular_solve};
use faer::{Accum, ColMut, MatMut, MatRef, Par};
use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};

use crate::context::{Context, pieces};
use crate::error::{Error, Result};
use crate::limits::zeros;
use crate::vector::contiguous_mut;
pub(crate) use small::{SMALL, row_squares};

#[allow(unsafe_code)]
fn read(view: ArrayView2<'_, f64>) -> MatRef<'_, f64> {
    let ((rows, columns), strides) = (view.dim(), view.strides());
    // SAFETY: pointer, shape and strides are those of a live view, and the result keeps its borrow.
    unsafe { MatRef::from_raw_parts(view.as_ptr(), rows, columns, strides[0], strides[1]) }
}

#[allow(unsafe_code)]
fn write(mut view: ArrayViewMut2<'_, f64>) -> MatMut<'_, f64> {
    let ((rows, columns), down, across) = (view.dim(), view.strides()[0], view.strides()[1]);
    // SAFETY: as in `read`; a mutable view's entries are distinct and exclusively borrowed.
    unsafe { MatMut::from_raw_parts_mut(view.as_mut_ptr(), rows, columns, down, across) }
}

/// What to do with a product.
#[derive(Clone, Copy)]
pub(crate) enum Into {
    Replace,
    Add,
    Subtract,
}

impl Into {
    fn parts(self) -> (Accum, f64) {
        match self {
            Self::Replace => (Accum::Replace, 1.0),
            Self::Add => (Accum::Add, 1.0),
            Self::Subtract => (Accum::Add, -1.0),
        }
    }
}

/// `a · b` into `target`.
pub(crate) fn multiply(
    target: ArrayViewMut2<f64>,
    into: Into,
    a: ArrayView2<f64>,
    b: ArrayView2<f64>,
) {
    let (accumulate, sign) = into.parts();
    matmul(write(target), accumulate, read(a), read(b), sign, Par::Seq);
}

fn multiply_structured(
    (target, part): (ArrayViewMut2<f64>, BlockStructure),
    into: Into,
    a: ArrayView2<f64>,
    (b, structure): (ArrayView2<f64>, BlockStructure),
) {
    let ((accumulate, sign), target) = (into.parts(), write(target));
    triangular::matmul(
        target,
        part,
        accumulate,
        read(a),
        Rectangular,
        read(b),
        structure,
        sign,
        Par::Seq,
    );
}

/// The strips of a matrix with their column ranges; last first, as those tend to cost most.
pub(crate) fn strips(
    matrix: ArrayViewMut2<'_, f64>,
) -> impl Iterator<Item = (Range<usize>, ArrayViewMut2<'_, f64>)> {
    let (columns, width) = (matrix.ncols(), strip_width(matrix.ncols()));
    pieces(0..columns, width).rev().zip(matrix.into_axis_chunks_iter_mut(Axis(1), width).rev())
}

/// Writes zeros to fresh zeros that are about to be added to. A page that is first read faults twice,
/// and the second time it interrupts every thread.
pub(crate) fn claim(mut fresh: ArrayViewMut2<f64>) {
    fresh.columns_mut().into_iter().for_each(|column| contiguous_mut(column).fill(0.0));
}

fn strip_width(columns: usize) -> usize {
    if columns > 1024 { 240 } else { 120 }
}

/// `a · b` as a new matrix.
pub(crate) fn product(
    a: ArrayView2<f64>,
    b: ArrayView2<f64>,
    context: &Context,
) -> Result<Array2<f64>> {
    let mut result = zeros(a.nrows(), b.ncols(), "a matrix product")?;
    // A few strips would leave threads idle, so a large `a` is shared out by its rows instead.
    if b.ncols() < a.nrows() / 4 && a.len() > 1 << 20 {
        let shares =
            result.axis_chunks_iter_mut(Axis(0), 240).zip(a.axis_chunks_iter(Axis(0), 240));
        context.each(shares, |(rows, a)| {
            multiply(rows, Into::Replace, a, b);
            Ok(())
        })?;
        return Ok(result);
    }
    context.each(strips(result.view_mut()), |(columns, strip)| {
        multiply(strip, Into::Replace, a, b.slice(s![.., columns]));
        Ok(())
    })?;
    Ok(result)
}

/// The upper triangle of `aᵀa` into that of `target`.
pub(crate) fn gram_into(
    target: ArrayViewMut2<f64>,
    into: Into,
    a: ArrayView2<f64>,
    context: &Context,
) -> Result<()> {
    context.each(strips(target), |(columns, strip)| {
        upper_strip(strip, into, a.t(), columns);
        Ok(())
    })
}

/// The given columns of the upper triangle of `a aᵀ`.
fn upper_strip(strip: ArrayViewMut2<f64>, into: Into, a: ArrayView2<f64>, columns: Range<usize>) {
    let own = a.slice(s![columns.clone(), ..]);
    let (above, diagonal) =
        strip.slice_move(s![..columns.end, ..]).split_at(Axis(0), columns.start);
    multiply(above, into, a.slice(s![..columns.start, ..]), own.t());
    multiply_structured((diagonal, TriangularUpper), into, own, (own.t(), Rectangular));
}

/// The upper triangle of `w wᵀ`, for an upper triangular `w`.
pub(crate) fn outer_of_upper(w: ArrayView2<f64>, context: &Context) -> Result<Array2<f64>> {
    let mut result = zeros(w.nrows(), w.nrows(), "the inverse Gram matrix")?;
    context.each(strips(result.view_mut()), |(columns, strip)| {
        upper_strip(strip, Into::Replace, w.slice(s![.., columns.start..]), columns);
        Ok(())
    })?;
    Ok(result)
}

/// The given columns of `a · w`, for an upper triangular `w`.
pub(crate) fn times_upper(
    mut target: ArrayViewMut2<f64>,
    a: ArrayView2<f64>,
    w: ArrayView2<f64>,
    columns: Range<usize>,
) {
    let (before, own) = (0..columns.start, columns);
    let diagonal = (w.slice(s![own.clone(), own.clone()]), TriangularUpper);
    multiply_structured(
        (target.view_mut(), Rectangular),
        Into::Replace,
        a.slice(s![.., own.clone()]),
        diagonal,
    );
    multiply(target, Into::Add, a.slice(s![.., before.clone()]), w.slice(s![before, own]));
}

/// All of `a · w`, as a new matrix.
pub(crate) fn times_triangle(
    a: ArrayView2<f64>,
    w: ArrayView2<f64>,
    context: &Context,
) -> Result<Array2<f64>> {
    let mut result = zeros(a.nrows(), w.ncols(), "a matrix product")?;
    context.each(strips(result.view_mut()), |(columns, strip)| {
        times_upper(strip, a, w, columns);
        Ok(())
    })?;
    Ok(result)
}

/// Overwrites the upper triangle of a Gram matrix with R, where RᵀR equals it. The lower one is
/// used as scratch.
pub(crate) fn cholesky(gram: &mut Array2<f64>, context: &Context) -> Result<()> {
    let size = gram.nrows();
    let scratch = llt::cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default());
    let mut scratch = MemBuffer::new(scratch);
    for panel in pieces(0..size, strip_width(size)) {
        let rest = gram.slice_mut(s![panel.start.., panel.start..]);
        let (top, bottom) = rest.split_at(Axis(0), panel.len());
        let (mut diagonal, mut right) = top.split_at(Axis(1), panel.len());
        // faer wants a lower triangle, and is faster when its columns are contiguous.
        mirror_upper(diagonal.view_mut());
        let stack = MemStack::new(&mut scratch);
        llt::cholesky_in_place(
            write(diagonal.view_mut()),
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        )
        .map_err(|llt::LltError::NonPositivePivot { index }| Error::Rank {
            column: panel.start + index,
        })?;
        mirror_upper(diagonal.view_mut().reversed_axes());
        context.each(strips(right.view_mut()), |(_, strip)| {
            triangular_solve::solve_lower_triangular_in_place(
                read(diagonal.view()),
                write(strip),
                Par::Seq,
            );
            Ok(())
        })?;
        gram_into(bottom.slice_move(s![.., panel.len()..]), Into::Subtract, right.view(), context)?;
        context.advance(panel.len())?;
    }
    Ok(())
}

/// Overwrites `b` with `r⁻¹ b`, for an upper triangular `r`.
pub(crate) fn solve_upper(r: ArrayView2<f64>, b: ArrayViewMut2<f64>) {
    triangular_solve::solve_upper_triangular_in_place(read(r), write(b), Par::Seq);
}

/// A⁻¹b for a small symmetric A; None unless every pivot of A is above `least`.
pub(crate) fn solve_symmetric(mut a: Array2<f64>, b: &[f64], least: f64) -> Option<Vec<f64>> {
    let alone = Context::serial();
    cholesky(&mut a, &alone).ok()?;
    let w = invert_upper(a.view(), &alone).ok()?;
    let is_sound = a.diag().iter().all(|root| root * root > least);
    is_sound.then(|| w.dot(&w.t().dot(&ndarray::aview1(b))).to_vec())
}

/// The inverse of an upper triangular matrix.
pub(crate) fn invert_upper(r: ArrayView2<f64>, context: &Context) -> Result<Array2<f64>> {
    let mut inverse = zeros(r.nrows(), r.nrows(), "the inverse factor")?;
    if r.nrows() <= SMALL {
        small::invert_upper(inverse.view_mut(), r);
        return context.advance(r.nrows()).map(|()| inverse);
    }
    context.each(strips(inverse.view_mut()), |(columns, strip)| {
        let (start, end) = (columns.start, columns.end);
        let (mut above, mut diagonal) = strip.slice_move(s![..end, ..]).split_at(Axis(0), start);
        claim(above.view_mut());
        let own = r.slice(s![start..end, start..end]);
        triangular_inverse::invert_upper_triangular(
            write(diagonal.view_mut()),
            read(own),
            Par::Seq,
        );
        let coupling = r.slice(s![..start, start..end]);
        multiply_structured(
            (above.view_mut(), Rectangular),
            Into::Subtract,
            coupling,
            (diagonal.view(), TriangularUpper),
        );
        solve_upper(r.slice(s![..start, ..start]), above);
        context.advance(columns.len())
    })?;
    Ok(inverse)
}

/// The decomposition `u · diag(values) · vᵀ` of a square matrix, the largest value first.
pub(crate) struct Svd {
    pub u: Array2<f64>,
    pub values: Vec<f64>,
    pub v: Array2<f64>,
}

/// Without `vectors`, `u` and `v` are left empty.
pub(crate) fn svd(matrix: ArrayView2<f64>, vectors: bool, context: &Context) -> Result<Svd> {
    if matrix.nrows() < 400 {
        return decompose(matrix, vectors);
    }
    let owned = crate::limits::copy(matrix, "the SVD")?;
    context.abandonable(move || decompose(owned.view(), vectors))
}

fn decompose(matrix: ArrayView2<f64>, vectors: bool) -> Result<Svd> {
    let size = matrix.nrows();
    let (wanted, columns) =
        if vectors { (ComputeSvdVectors::Full, size) } else { (ComputeSvdVectors::No, 0) };
    let (mut u, mut v) = (zeros(size, columns, "the SVD")?, zeros(size, columns, "the SVD")?);
    let mut values = vec![0.0; size];
    let scratch = svd::svd_scratch::<f64>(size, size, wanted, wanted, Par::Seq, Default::default());
    let mut scratch = MemBuffer::try_new(scratch)
        .map_err(|_| Error::TooLarge(format!("the SVD of {size} terms does not fit in memory")))?;
    svd::svd(
        read(matrix),
        ColMut::from_slice_mut(&mut values).as_diagonal_mut(),
        vectors.then(|| write(u.view_mut())),
        vectors.then(|| write(v.view_mut())),
        Par::Seq,
        MemStack::new(&mut scratch),
        Default::default(),
    )
    .map_err(|_| Error::Input("the SVD did not converge on this design; use QR".into()))?;
    Ok(Svd { u, values, v })
}

/// Copies the upper triangle onto the lower one.
pub(crate) fn mirror_upper(mut matrix: ArrayViewMut2<f64>) {
    let size = matrix.nrows();
    assert_eq!(size, matrix.ncols(), "only a square matrix has a mirror image");
    for rows in pieces(0..size, 64) {
        for column in rows.start..size {
            for row in rows.start..rows.end.min(column) {
                matrix[[column, row]] = matrix[[row, column]];
            }
        }
    }
}
