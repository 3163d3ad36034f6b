//! The public face of a reduction: data too large for memory, fitted a part at a time.

use ndarray::{Array2, ArrayView2};

use super::{Design, Method, Problem, Reduction};
use crate::basis::Basis;
use crate::context::Context;
use crate::error::Result;

/// Runs reduced to a triangular factor, in parts that merge.
///
/// It holds terms × terms numbers however many runs went into it. A part may be empty, shorter
/// than the number of terms, or rank-deficient.
///
/// ```
/// use chaosfit::{Accumulator, Basis, Distribution, Method, Truncation};
/// use ndarray::array;
///
/// let legendre = Distribution::uniform(-1.0, 1.0).recurrence(1)?;
/// let basis = Basis::new(vec![legendre], Truncation::total_degree(1).terms(1)?)?;
/// let first = Accumulator::from_runs(&basis, array![[-1.0]].view(), array![[1.0]].view(), None)?;
/// let second = Accumulator::from_runs(&basis, array![[1.0]].view(), array![[3.0]].view(), None)?;
/// let coefficients = first.merge(second)?.coefficients(Method::Qr)?;
/// assert!((coefficients[[0, 0]] - 2.0).abs() < 1e-14);
/// # Ok::<(), chaosfit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Accumulator(Reduction);

impl Accumulator {
    /// Reduces the runs at `points` (runs × inputs) with responses `y` (runs × outputs).
    pub fn from_runs(
        basis: &Basis,
        points: ArrayView2<f64>,
        y: ArrayView2<f64>,
        weights: Option<&[f64]>,
    ) -> Result<Self> {
        let problem = Problem::new(Design::polynomial(basis, points)?, weights, None)?;
        Reduction::from_problem(&problem, y, &Context::default()).map(Self)
    }

    /// Reduces the rows of a design (runs × terms) with responses `y` (runs × outputs).
    pub fn from_design(
        design: ArrayView2<f64>,
        y: ArrayView2<f64>,
        weights: Option<&[f64]>,
    ) -> Result<Self> {
        let problem = Problem::new(Design::matrix(design)?, weights, None)?;
        Reduction::from_problem(&problem, y, &Context::default()).map(Self)
    }

    /// The reduction of both sets of runs, which must have the same terms and outputs.
    pub fn merge(self, other: Self) -> Result<Self> {
        self.0.merge(other.0, &Context::default()).map(Self)
    }

    /// The runs of positive weight so far.
    pub fn runs(&self) -> usize {
        self.0.runs
    }

    /// The least-squares coefficients, terms × outputs.
    pub fn coefficients(&self, method: Method) -> Result<Array2<f64>> {
        Ok(self.0.solve(method, None, &Context::default())?.1)
    }
}
