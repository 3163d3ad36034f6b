//! One explanation of the runs: warps of the inputs and the output, and a model between them.

use ndarray::{Array1, Array2, ArrayView2, Axis, ShapeBuilder, s};

use super::polynomial::Polynomial;
use super::process::Process;
use super::runs::Runs;
use super::warp::{Warp, range};
use crate::context::Context;
use crate::error::Result;

/// The distances past the runs, in ranges, at which a model is asked how sure it is.
const PROBES: [f64; 7] = [0.0, 0.1, 0.3, 0.8, 2.0, 6.0, 20.0];
const PROBED_RUNS: usize = 4;
/// It is followed while its variance is within this share of the output's, plus that multiple of its
/// own at the last run.
const MOST_DOUBT: f64 = 0.04;
const MOST_GROWTH: f64 = 2.0;

#[derive(Clone, Debug)]
pub(super) enum Model {
    Process(Process),
    Polynomial(Polynomial),
}

pub(super) type Covariance<'a> = Box<dyn Fn(ArrayView2<f64>) -> Result<Array2<f64>> + 'a>;

impl Model {
    fn means(&self, points: ArrayView2<f64>, context: &Context) -> Result<Array1<f64>> {
        match self {
            Self::Process(process) => process.means(points, context),
            Self::Polynomial(polynomial) => polynomial.means(points, context),
        }
    }

    pub fn variances(&self, points: ArrayView2<f64>, context: &Context) -> Result<Array1<f64>> {
        match self {
            Self::Process(process) => process.variances(points, context),
            Self::Polynomial(polynomial) => polynomial.variances(points, context),
        }
    }

    /// The variance of the sum of the values at `points` with each column of `weights`.
    fn variances_of_sums(
        &self,
        points: ArrayView2<f64>,
        weights: ArrayView2<f64>,
        context: &Context,
    ) -> Result<Array1<f64>> {
        match self {
            Self::Process(own) => own.variances_of_sums(points, weights, context),
            Self::Polynomial(own) => own.variances_of_sums(points, weights, context),
        }
    }

    pub fn gradients(&self, points: ArrayView2<f64>, context: &Context) -> Result<Array2<f64>> {
        match self {
            Self::Process(process) => Ok(process.gradients(points)),
            Self::Polynomial(polynomial) => polynomial.gradients(points, context),
        }
    }

    pub fn covariance_with<'a>(
        &'a self,
        points: ArrayView2<'a, f64>,
        context: &'a Context,
    ) -> Result<Covariance<'a>> {
        Ok(match self {
            Self::Process(process) => Box::new(process.covariance_with(points, context)?),
            Self::Polynomial(polynomial) => Box::new(polynomial.covariance_with(points, context)?),
        })
    }

    /// The variance of a run of weight 1.
    pub fn noise(&self) -> f64 {
        match self {
            Self::Process(process) => process.variance * process.noise,
            Self::Polynomial(polynomial) => polynomial.noise,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Member {
    /// The first of the columns that it sees.
    pub first: usize,
    pub inputs: Vec<Warp>,
    /// It gives a variable of variance 1 at the runs.
    pub output: Warp,
    /// For each warped input, the least and greatest value at which the model is followed, and the
    /// runs' range. Beyond, the prediction stays as it is and only the doubt grows.
    pub reach: Vec<[f64; 3]>,
    pub model: Model,
}

/// What a member believes of the warped output at some points.
pub(super) struct Belief {
    pub output: Warp,
    pub means: Array1<f64>,
    pub deviations: Array1<f64>,
}

impl Member {
    /// The member that `fit` makes of the warped runs, and its leave-one-out residuals in y.
    /// The last warp is the output's.
    pub fn new(
        warps: &[Warp],
        runs: &Runs,
        fit: impl FnOnce(&Runs) -> Result<(Model, Array1<f64>)>,
        context: &Context,
    ) -> Result<(Self, Array1<f64>)> {
        let (inputs, output) = (warps[..runs.x.ncols()].to_vec(), warps[runs.x.ncols()]);
        let warped = runs.warped(warps);
        let (model, left_out) = fit(&warped)?;
        let inverse = output.inverse();
        let left_out = &runs.y - (&warped.y - left_out).mapv(|z| inverse(z).0);
        let reach = context.map(0..inputs.len(), |k| reach(&model, warped.x.view(), k, context))?;
        Ok((Self { first: 0, inputs, output, reach, model }, left_out))
    }

    /// A smaller member that can only predict.
    pub fn without_doubt(mut self) -> Self {
        match &mut self.model {
            Model::Process(own) => own.factor = std::sync::OnceLock::new(),
            Model::Polynomial(own) => own.factor = Array2::zeros((0, 0)),
        }
        self
    }

    /// The sum of the predictions at `x` with each column of `weights`, and its standard deviation.
    pub fn sums(
        &self,
        x: ArrayView2<f64>,
        weights: ArrayView2<f64>,
        context: &Context,
    ) -> Result<(Array1<f64>, Array1<f64>)> {
        let (points, beyond) = self.warped(x);
        let means = self.model.means(points.view(), context)?;
        let (values, beyond) =
            (means.mapv(self.output.inverse()), beyond + means.mapv(self.output.doubt()).pow2());
        let slopes = values.mapv(|pair| pair.1);
        // In units of the steepest, so that the squares stay within the doubles.
        let unit = crate::vector::largest_magnitude(&slopes);
        let chained = &weights * &(slopes / unit).insert_axis(Axis(1));
        let variances = self.model.variances_of_sums(points.view(), chained.view(), context)?
            + beyond.sqrt().dot(&chained).pow2();
        Ok((values.mapv(|pair| pair.0).dot(&weights), variances.sqrt() * unit))
    }

    pub fn columns(&self) -> std::ops::Range<usize> {
        self.first..self.first + self.inputs.len()
    }

    /// The model's points, and how many ranges each lay beyond its reach, squared.
    pub fn warped(&self, x: ArrayView2<f64>) -> (Array2<f64>, Array1<f64>) {
        let (x, mut beyond) = (x.slice(s![.., self.columns()]), Array1::zeros(x.nrows()));
        let points = Array2::from_shape_fn(x.dim().f(), |(row, k)| {
            let (u, [low, high, range]) = (self.inputs[k].value(x[[row, k]]), self.reach[k]);
            let inside = u.max(low).min(high);
            beyond[row] += ((u - inside) / range).powi(2).min(1e30);
            inside
        });
        (points, beyond)
    }

    /// The values in the user's units, and their slopes in the warped output.
    pub fn predict(&self, x: ArrayView2<f64>, context: &Context) -> Result<Array1<(f64, f64)>> {
        Ok(self.model.means(self.warped(x).0.view(), context)?.mapv(self.output.inverse()))
    }

    pub fn gradient(&self, x: ArrayView2<f64>, context: &Context) -> Result<Array2<f64>> {
        let (values, points) = (self.predict(x, context)?, self.warped(x).0);
        let mut slopes = Array2::zeros(x.dim());
        for ((row, k), slope) in self.model.gradients(points.view(), context)?.indexed_iter() {
            let (u, by_input) = self.inputs[k].at(x[[row, self.first + k]]);
            if u == points[[row, k]] {
                slopes[[row, self.first + k]] = *slope * by_input * values[row].1;
            }
        }
        Ok(slopes)
    }

    /// `noise` is the inverse weight of a new run at each point, or 0 for the mean response.
    pub fn belief(
        &self,
        x: ArrayView2<f64>,
        noise: &Array1<f64>,
        context: &Context,
    ) -> Result<Belief> {
        let (points, beyond) = self.warped(x);
        let means = self.model.means(points.view(), context)?;
        let unknown = beyond + means.mapv(self.output.doubt()).pow2() + noise * self.model.noise();
        let variances = self.model.variances(points.view(), context)? + unknown;
        Ok(Belief { output: self.output, means, deviations: variances.sqrt() })
    }
}

fn reach(
    model: &Model,
    points: ArrayView2<f64>,
    input: usize,
    context: &Context,
) -> Result<[f64; 3]> {
    let (low, high) = range(points.column(input));
    let end = |last: f64, step: f64| -> Result<f64> {
        let rows: Vec<usize> =
            (0..PROBES.len() * PROBED_RUNS).map(|k| k % PROBED_RUNS % points.nrows()).collect();
        let mut probes = points.select(Axis(0), &rows);
        let place = |k: usize| last + step * PROBES[k];
        probes.column_mut(input).indexed_iter_mut().for_each(|(k, u)| *u = place(k / PROBED_RUNS));
        let variances = model.variances(probes.view(), context)?;
        let doubts: Vec<f64> =
            variances.exact_chunks(PROBED_RUNS).into_iter().map(|own| own.sum()).collect();
        let limit = MOST_DOUBT * PROBED_RUNS as f64 + MOST_GROWTH * doubts[0];
        Ok(place(doubts[1..].iter().take_while(|doubt| **doubt <= limit).count()))
    };
    // Of an input that never varied, any other value is a whole range away, or a share of itself.
    let range = if high > low { high - low } else { low.abs().max(1.0) };
    Ok([end(low, low - high)?, end(high, high - low)?, range])
}
