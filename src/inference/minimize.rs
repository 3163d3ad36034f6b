//! basin's searches for a least cost, on closures.

use std::cell::RefCell;
use std::convert::Infallible;

use basin::{
    BoxBounds, Brent, ConstraintDescription, ConstraintSet, Constraints, CostFunction, Executor,
    NelderMead, PointState, SimplexProgress,
};

const MOST_EVALUATIONS: usize = 400;

struct Simplex<'a> {
    cost: &'a dyn Fn(&[f64]) -> f64,
    /// The evaluations so far, the least cost, and its point.
    seen: &'a RefCell<(usize, f64, Vec<f64>)>,
}

impl CostFunction for Simplex<'_> {
    type Param = Vec<f64>;
    type Output = f64;
    /// The evaluations are spent.
    type Error = ();

    fn cost(&self, point: &Vec<f64>) -> Result<f64, ()> {
        let (count, least, best) = &mut *self.seen.borrow_mut();
        // A NaN becomes infinite.
        let cost = (self.cost)(point).min(f64::INFINITY);
        if cost < *least {
            *least = cost;
            best.clone_from(point);
        }
        *count += 1;
        if *count < MOST_EVALUATIONS { Ok(cost) } else { Err(()) }
    }
}

/// By Nelder and Mead's simplex, until both the points and their costs are within `tolerance`.
pub(super) fn near(start: &[f64], tolerance: f64, cost: &dyn Fn(&[f64]) -> f64) -> Vec<f64> {
    let mut vertices = vec![start.to_vec(); start.len() + 1];
    (0..start.len()).for_each(|axis| vertices[axis + 1][axis] += 0.5);
    let seen = RefCell::new((0, f64::INFINITY, start.to_vec()));
    let solver = NelderMead::new()
        .with_absolute_simplex_size_tolerance(tolerance)
        .with_absolute_simplex_cost_tolerance(tolerance);
    let state = SimplexProgress::from_simplex(vertices);
    // However it ends, the best point has been seen.
    let _ = Executor::new(Simplex { cost, seen: &seen }, solver, state).run();
    seen.into_inner().2
}

struct Line<'a> {
    cost: &'a dyn Fn(f64) -> f64,
    bounds: [f64; 2],
}

impl CostFunction for Line<'_> {
    type Param = f64;
    type Output = f64;
    type Error = Infallible;

    fn cost(&self, point: &f64) -> Result<f64, Infallible> {
        Ok((self.cost)(*point).min(f64::MAX))
    }
}

impl Constraints for Line<'_> {
    type Set = ConstraintSet<BoxBounds<f64>>;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new()
            .with_bounds(BoxBounds::new(Some(&self.bounds[0]), Some(&self.bounds[1])))
    }
}

/// By Brent's method, from the golden section of the range.
pub(super) fn within(bounds: [f64; 2], tolerance: f64, cost: &dyn Fn(f64) -> f64) -> Option<f64> {
    let start = bounds[0] + (3.0 - 5.0_f64.sqrt()) / 2.0 * (bounds[1] - bounds[0]);
    let solver = Brent::new().with_absolute_position_tolerance(tolerance / 3.0);
    let outcome = Executor::new(Line { cost, bounds }, solver, PointState::new(start)).run();
    outcome.ok().map(|outcome| *outcome.param())
}
