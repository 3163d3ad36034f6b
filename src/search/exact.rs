//! The case in which a few terms fit the runs to rounding, or nearly, and need no shrinkage.

use super::Search;
use super::evidence::LEAST_NOISE;
use super::learn::Learned;
use super::pool::greatest_of;
use super::sample::Sample;
use crate::basis::{Groups, Terms};
use crate::context::Context;
use crate::error::Result;
use crate::linalg::solve_upper;
use crate::lstsq::Reduction;

/// The leading terms of the posterior that leave next to nothing, in graded order, if any do.
pub(super) fn terms(
    search: &Search,
    learned: &Learned,
    sample: &Sample,
    context: &Context,
) -> Result<Option<Terms>> {
    let (pool, posterior, rows) = (&learned.pool.terms, &learned.posterior, learned.rows);
    let at_floor = posterior.noise <= 100.0 * LEAST_NOISE;
    if rows < 3 || (rows > super::FIRST_RUNS && !at_floor) {
        return Ok(None);
    }
    let sizes = (0..pool.len())
        .map(|term| (if term == 0 { f64::MAX } else { posterior.coefficient(term).abs() }, term));
    let order = greatest_of(sizes, rows - (rows / 10).max(1));
    let (basis, rows) = (search.basis(pool.picked(&order))?, rows.min(4 * order.len() + 100));
    let reduced =
        Reduction::from_problem(&sample.problem(&basis, rows)?, sample.y(rows).view(), context)?;
    let z = reduced.triangle.column(order.len());
    // The mean square that each number of leading terms leaves, for each degree of freedom.
    let mut sse = reduced.leftovers[0].powi(2);
    let mut left: Vec<(usize, f64)> = (1..=order.len())
        .rev()
        .map(|count| {
            let own = sse / (rows - count) as f64;
            sse += z[count - 1].powi(2);
            (count, own)
        })
        .collect();
    left.reverse();
    let rounding = 16.0 * sample.rounding;
    let on_new_runs = |&(count, square): &(usize, f64)| square / ((rows - count) as f64).powi(2);
    let best = || {
        left.iter().min_by(|a, b| on_new_runs(a).total_cmp(&on_new_runs(b))).filter(|_| at_floor)
    };
    let Some(&(count, square)) =
        left.iter().find(|(_, square)| *square <= rounding * rounding).or_else(best)
    else {
        return Ok(None);
    };
    let mut coefficients = reduced.triangle.slice(ndarray::s![..count, order.len()..]).to_owned();
    solve_upper(reduced.triangle.slice(ndarray::s![..count, ..count]), coefficients.view_mut());
    if !coefficients.iter().all(|value| value.is_finite()) {
        return Ok(None);
    }
    let idle = if square <= rounding * rounding { 16.0 * rounding } else { 0.0 };
    let mut kept: Vec<usize> = (0..count)
        .filter(|&k| k == 0 || coefficients[[k, 0]].abs() > idle)
        .map(|k| order[k])
        .collect();
    let groups = Groups::new(search.recurrences);
    kept.sort_by(|&a, &b| groups.graded_order(pool.get(a), pool.get(b)));
    Ok(Some(pool.picked(&kept)))
}
