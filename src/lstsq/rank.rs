//! From a triangle to the QR solution, dropping each column that depends on earlier ones.

use ndarray::{Array2, ArrayView2, Axis, s};

use super::factor::{Factorization, Method, Tolerances};
use super::householder::{reflect, reflector};
use crate::context::Context;
use crate::error::Result;
use crate::limits::{copy, zeros};
use crate::linalg::{invert_upper, solve_upper, strips};
use crate::vector::{add_scaled, column, column_mut, contiguous_mut, norm};

pub(super) fn solve(
    r: ArrayView2<f64>,
    mut z: Array2<f64>,
    tolerances: Tolerances,
    context: &Context,
) -> Result<(Factorization, Array2<f64>)> {
    context.stage("inverting the factor", r.nrows());
    let whole =
        Factorization::new(Method::Qr, invert_upper(r, context)?, tolerances.lengths.clone());
    // Rounding in all columns together is too small to matter, so in each alone it is too.
    if !tolerances.is_noise(whole.unit_errors().into_iter().enumerate()) {
        context.each(strips(z.view_mut()), |(_, strip)| {
            solve_upper(r, strip);
            Ok(())
        })?;
        return Ok((whole, z));
    }
    drop(whole);
    let mut r = copy(r, "the triangular factor")?;
    let (kept, inverse) = drop_dependent(&mut r, &mut z, &tolerances, context)?;
    let rank = kept.len();
    solve_upper(r.slice(s![..rank, ..]).select(Axis(1), &kept).view(), z.slice_mut(s![..rank, ..]));
    let mut coefficients = zeros(z.nrows(), z.ncols(), "the coefficients")?;
    for (place, &index) in kept.iter().enumerate() {
        coefficients.row_mut(index).assign(&z.row(place));
    }
    let dropped = (0..r.ncols()).filter(|index| kept.binary_search(index).is_err()).collect();
    let factorization = Factorization::new(Method::Qr, inverse, tolerances.lengths);
    Ok((Factorization { rank, dropped, ..factorization }, coefficients))
}

/// Moves the independent columns' triangle into the top rows of `r`. Returns those columns, and
/// W with zeros for the others.
fn drop_dependent(
    r: &mut Array2<f64>,
    z: &mut Array2<f64>,
    tolerances: &Tolerances,
    context: &Context,
) -> Result<(Vec<usize>, Array2<f64>)> {
    let terms = r.nrows();
    let (mut kept, mut inverse) = (Vec::<usize>::new(), zeros(terms, terms, "the inverse factor")?);
    for index in 0..terms {
        context.check()?;
        let rank = kept.len();
        // The combination of columns that leaves only this one's new direction.
        let mut combination = vec![0.0; index + 1];
        for (&earlier, &overlap) in kept.iter().zip(column(r, index)) {
            add_scaled(&mut combination, -overlap, &column(&inverse, earlier)[..=earlier]);
        }
        combination[index] = 1.0;
        let length = norm(&column(r, index)[rank..=index]);
        if tolerances.is_noise(combination.iter().map(|weight| weight / length).enumerate()) {
            continue;
        }
        let (mut own, mut later) = r.slice_mut(s![rank..=index, index..]).split_at(Axis(1), 1);
        let (head, u) = contiguous_mut(own.column_mut(0)).split_at_mut(1);
        let tau = reflector(&mut head[0], u);
        let mut responses = z.slice_mut(s![rank..=index, ..]);
        for other in later.columns_mut().into_iter().chain(responses.columns_mut()) {
            let (head, tail) = contiguous_mut(other).split_at_mut(1);
            reflect(tau, u, &mut head[0], tail);
        }
        add_scaled(column_mut(&mut inverse, index), 1.0 / head[0], &combination);
        kept.push(index);
    }
    Ok((kept, inverse))
}
