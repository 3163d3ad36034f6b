//! A factorized matrix that answers many questions.

use ndarray::{Array2, ArrayView2, Axis};

use super::design::Design;
use super::extended::polish_where_needed;
use super::factor::{Factorization, Method};
use super::gram;
use super::problem::{Centred, Problem};
use super::solve::solve_centred;
use crate::context::Context;
use crate::error::{Result, ensure};
use crate::limits::{copy, zeros};
use crate::linalg::{mirror_upper, product, svd};
use crate::vector::largest_magnitude;

/// A design matrix, factorized once for any number of right-hand sides.
///
/// ```
/// use chaosfit::{LeastSquares, Method};
/// use ndarray::array;
///
/// let design = array![[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]];
/// let solver = LeastSquares::new(design.view(), Method::Qr, None)?;
/// let coefficients = solver.solve(array![[1.0], [3.0], [5.0]].view())?;
/// assert!((coefficients - array![[1.0], [2.0]]).abs().sum() < 1e-14);
/// # Ok::<(), chaosfit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LeastSquares(Factored);

impl LeastSquares {
    /// Factorizes a copy of `design` (runs × terms), its rows scaled by the roots of `weights`.
    pub fn new(design: ArrayView2<f64>, method: Method, weights: Option<&[f64]>) -> Result<Self> {
        Factored::new(design, method, weights, &Context::default()).map(Self)
    }

    /// The method that was used; never [`Method::Auto`].
    pub fn method(&self) -> Method {
        self.0.factorization.method
    }

    /// The number of independent columns, judged as if each had unit length.
    pub fn rank(&self) -> usize {
        self.0.factorization.rank
    }

    /// The columns that QR left out because they depend on earlier ones.
    pub fn dropped(&self) -> &[usize] {
        &self.0.factorization.dropped
    }

    /// The leverages.
    pub fn hat_diagonal(&self) -> &[f64] {
        &self.0.leverages
    }

    /// The coefficients, terms × outputs, for `y`, runs × outputs.
    pub fn solve(&self, y: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.0.solve(y, &Context::default())
    }

    /// The ratio of the weighted design's extreme singular values; infinite below full rank.
    pub fn condition(&self) -> Result<f64> {
        self.0.condition(&Context::default())
    }

    /// D C Dᵀ for the weighted design D, runs × runs.
    pub fn hat_matrix(&self) -> Result<Array2<f64>> {
        self.0.hat_matrix(&Context::default())
    }

    /// DᵀD for the weighted design D.
    pub fn gram(&self) -> Result<Array2<f64>> {
        self.0.gram(&Context::default())
    }

    /// C = (DᵀD)⁻¹. Below full rank, QR gives zeros for dropped columns and SVD the pseudo-inverse.
    pub fn gram_inverse(&self) -> Result<Array2<f64>> {
        self.0.gram_inverse(&Context::default())
    }
}

/// The work behind [`LeastSquares`], in a given context.
#[derive(Clone, Debug)]
pub struct Factored {
    pub matrix: Array2<f64>,
    pub weights: Option<Vec<f64>>,
    pub factorization: Factorization,
    pub leverages: Vec<f64>,
}

impl Factored {
    fn problem(&self) -> Result<Problem<'_>> {
        Problem::new(Design::trusted(None, self.matrix.view()), self.weights.as_deref(), None)
    }

    pub fn new(
        design: ArrayView2<f64>,
        method: Method,
        weights: Option<&[f64]>,
        context: &Context,
    ) -> Result<Self> {
        let matrix = copy(design, "the design")?;
        let problem = Problem::new(Design::matrix(matrix.view())?, weights, None)?;
        let nothing = Centred { values: zeros(matrix.nrows(), 0, "y")?, offsets: vec![] };
        let solution = solve_centred(&problem, nothing, method, context)?;
        let weights = weights.map(<[f64]>::to_vec);
        Ok(Self {
            matrix,
            weights,
            factorization: solution.factorization,
            leverages: solution.leverages,
        })
    }

    pub fn solve(&self, y: ArrayView2<f64>, context: &Context) -> Result<Array2<f64>> {
        let (problem, factorization) = (self.problem()?, &self.factorization);
        let values = problem.centre(y, context)?.values;
        let (mut coefficients, mut residuals) =
            gram::solve(&problem, factorization, &values, context)?;
        let (state, errors) = ((&mut coefficients, &mut residuals), factorization.unit_errors());
        let coefficients =
            polish_where_needed(&problem, y, factorization, state, (None, &errors), context)?;
        ensure!(
            coefficients.iter().all(|value| value.is_finite()),
            "the solution overflows; rescale y"
        );
        Ok(coefficients)
    }

    pub fn condition(&self, context: &Context) -> Result<f64> {
        if self.factorization.rank < self.matrix.ncols() {
            return Ok(f64::INFINITY);
        }
        // Greatest singular values are accurate whatever the columns' scales; least ones are not.
        let greatest = |matrix: ArrayView2<f64>| {
            // Entries too small to matter are cleared, as their squares' underflow stalls the SVD.
            let unit = largest_magnitude(matrix);
            let scaled =
                matrix.mapv(|entry| if entry.abs() > 1e-30 * unit { entry / unit } else { 0.0 });
            svd(scaled.view(), false, context).map(|svd| unit * svd.values[0])
        };
        let squared = greatest(self.gram(context)?.view())?;
        Ok(squared.sqrt() * greatest(self.factorization.inverse.view())?)
    }

    pub fn hat_matrix(&self, context: &Context) -> Result<Array2<f64>> {
        let mut q = product(self.matrix.view(), self.factorization.inverse.view(), context)?;
        self.problem()?.weigh(0..q.len_of(Axis(0)), q.view_mut());
        product(q.view(), q.t(), context)
    }

    pub fn gram(&self, context: &Context) -> Result<Array2<f64>> {
        let mut gram = gram::gram(&self.problem()?, context)?;
        ensure!(
            gram.iter().all(|value| value.is_finite()),
            "the Gram matrix overflows; rescale the design"
        );
        mirror_upper(gram.view_mut());
        Ok(gram)
    }

    pub fn gram_inverse(&self, context: &Context) -> Result<Array2<f64>> {
        self.factorization.inverse_factor().gram_inverse(context)
    }
}
