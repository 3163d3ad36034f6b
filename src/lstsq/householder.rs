//! Folding a block of rows into an upper triangle with Householder reflections.
//!
//! faer's QR would work on the triangle's zeros too, and skips a column that is nearly dependent
//! within one block, though the whole design may need it.
//!
//! Reflector j is I − τ v vᵀ with v = (eⱼ, u): a unit vector beside the triangle, and u, which
//! overwrites column j of the block. A panel of them is I − V T Vᵀ, with T upper triangular.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, ShapeBuilder, s};

use crate::context::{Context, pieces};
use crate::error::Result;
use crate::linalg::{Into, multiply, strips};
use crate::vector::{add_scaled, contiguous_mut, dot, norm, scale};

const UNBLOCKED: usize = 6;

/// Makes `triangle` the R of itself stacked on `block`. Columns past its square part are carried
/// along; what remains of them is left in `block`.
pub(super) fn fold(
    mut triangle: ArrayViewMut2<f64>,
    mut block: ArrayViewMut2<f64>,
    context: &Context,
) -> Result<()> {
    let size = triangle.nrows();
    let width = if size > 1024 { 96 } else { 24 };
    for panel in pieces(0..size, width) {
        let rows = triangle.slice_mut(s![panel.clone(), panel.start..]);
        let (diagonal, mut beside) = rows.split_at(Axis(1), panel.len());
        let (mut u, mut rest) =
            block.slice_mut(s![.., panel.start..]).split_at(Axis(1), panel.len());
        let mut t = Array2::zeros((panel.len(), panel.len()).f());
        factor_panel(diagonal, u.view_mut(), t.view_mut());
        context.each(
            strips(beside.view_mut()).zip(strips(rest.view_mut())),
            |((_, top), (_, bottom))| {
                apply(u.view(), t.view(), top, bottom);
                Ok(())
            },
        )?;
    }
    Ok(())
}

fn factor_panel(mut r: ArrayViewMut2<f64>, u: ArrayViewMut2<f64>, mut t: ArrayViewMut2<f64>) {
    let size = r.nrows();
    if size <= UNBLOCKED {
        return factor_columns(r, u, t);
    }
    let half = size / 2;
    let (mut left, mut right) = u.split_at(Axis(1), half);
    factor_panel(r.slice_mut(s![..half, ..half]), left.view_mut(), t.slice_mut(s![..half, ..half]));
    apply(
        left.view(),
        t.slice(s![..half, ..half]),
        r.slice_mut(s![..half, half..]),
        right.view_mut(),
    );
    factor_panel(
        r.slice_mut(s![half.., half..]),
        right.view_mut(),
        t.slice_mut(s![half.., half..]),
    );
    // T₁₂ = −T₁ U₁ᵀU₂ T₂.
    let mut overlap = Array2::zeros((half, size - half).f());
    let mut scaled = overlap.clone();
    multiply(overlap.view_mut(), Into::Replace, left.t(), right.view());
    multiply(scaled.view_mut(), Into::Replace, t.slice(s![..half, ..half]), overlap.view());
    let (corner, second) = t.multi_slice_mut((s![..half, half..], s![half.., half..]));
    multiply(corner, Into::Subtract, scaled.view(), second.view());
}

fn factor_columns(mut r: ArrayViewMut2<f64>, mut u: ArrayViewMut2<f64>, mut t: ArrayViewMut2<f64>) {
    let mut columns: Vec<&mut [f64]> = u.columns_mut().into_iter().map(contiguous_mut).collect();
    for j in 0..columns.len() {
        let (done, later) = columns.split_at_mut(j + 1);
        let tau = reflector(&mut r[[j, j]], done[j]);
        for (k, other) in (j + 1..).zip(later) {
            reflect(tau, done[j], &mut r[[j, k]], other);
        }
        t[[j, j]] = tau;
        for k in 0..j {
            let overlap = -tau * dot(done[k], done[j]);
            (0..=k).for_each(|i| t[[i, j]] += t[[i, k]] * overlap);
        }
    }
}

/// Turns `(head, tail)` into its signed length and the vector u; returns τ.
pub(super) fn reflector(head: &mut f64, tail: &mut [f64]) -> f64 {
    let length = norm(tail);
    if length < f64::MIN_POSITIVE {
        return 0.0;
    }
    let signed = -head.hypot(length).copysign(*head);
    scale(tail, 1.0 / (*head - signed));
    let tau = (signed - *head) / signed;
    *head = signed;
    tau
}

/// Applies one reflector to `(head, tail)`.
pub(super) fn reflect(tau: f64, u: &[f64], head: &mut f64, tail: &mut [f64]) {
    let amount = tau * (*head + dot(u, tail));
    *head -= amount;
    add_scaled(tail, -amount, u);
}

/// Applies a panel's reflectors to `top` stacked on `bottom`.
fn apply(
    u: ArrayView2<f64>,
    t: ArrayView2<f64>,
    mut top: ArrayViewMut2<f64>,
    bottom: ArrayViewMut2<f64>,
) {
    let mut overlap = Array2::zeros(top.raw_dim().f());
    let mut amounts = overlap.clone();
    overlap.assign(&top);
    multiply(overlap.view_mut(), Into::Add, u.t(), bottom.view());
    multiply(amounts.view_mut(), Into::Replace, t.t(), overlap.view());
    top -= &amounts;
    multiply(bottom, Into::Subtract, u, amounts.view());
}
