//! From a triangle to the solution of least norm.

use ndarray::{Array2, ArrayView2};

use super::factor::{Factorization, Method, Tolerances};
use crate::context::Context;
use crate::error::Result;
use crate::limits::copy;
use crate::linalg::{Svd, product, svd};
use crate::vector::{add_scaled, column, column_mut, column_pair, dot, norm, scale};

pub(super) fn solve(
    r: ArrayView2<f64>,
    z: ArrayView2<f64>,
    tolerances: Tolerances,
    context: &Context,
) -> Result<(Factorization, Array2<f64>)> {
    let terms = r.nrows();
    let units: Vec<f64> =
        tolerances.lengths.iter().map(|&length| if length > 0.0 { length } else { 1.0 }).collect();
    let tolerances = Tolerances { lengths: units.clone(), ..tolerances };
    let mut scaled = copy(r, "the triangular factor")?;
    units
        .iter()
        .enumerate()
        .for_each(|(index, unit)| scale(column_mut(&mut scaled, index), 1.0 / unit));
    context.stage("decomposing", 1);
    let Svd { u, values, v: mut inverse } = svd(scaled.view(), true, context)?;
    for index in 0..terms {
        column_mut(&mut inverse, index)
            .iter_mut()
            .zip(&units)
            .for_each(|(entry, unit)| *entry /= unit);
    }
    let (null, kept): (Vec<usize>, Vec<usize>) = (0..terms).partition(|&index| {
        tolerances
            .is_noise(column(&inverse, index).iter().map(|entry| entry / values[index]).enumerate())
    });
    // The norm that is least is that in the user's units, so the null space is projected out there.
    for (place, &index) in null.iter().enumerate() {
        context.check()?;
        project_out(&mut inverse, index, &null[..place]);
        let length = norm(column(&inverse, index));
        scale(column_mut(&mut inverse, index), if length > 0.0 { 1.0 / length } else { 0.0 });
    }
    for &index in &kept {
        project_out(&mut inverse, index, &null);
        scale(column_mut(&mut inverse, index), 1.0 / values[index]);
    }
    null.iter().for_each(|&index| column_mut(&mut inverse, index).fill(0.0));
    let coefficients = product(inverse.view(), product(u.t(), z, context)?.view(), context)?;
    let factorization = Factorization::new(Method::Svd, inverse, units);
    Ok((Factorization { rank: kept.len(), ..factorization }, coefficients))
}

/// Makes one column orthogonal to some orthonormal ones; twice, as once leaves rounding.
fn project_out(matrix: &mut Array2<f64>, index: usize, others: &[usize]) {
    for &other in others.iter().chain(others) {
        let [own, other] = column_pair(matrix, index, other);
        add_scaled(own, -dot(own, other), other);
    }
}
