//! The emulator: a weighted mean of polynomials and Gaussian processes on warped variables.
//!
//! No one form suits every simulator. So several are learned (`candidates`), each with its own warps
//! of the inputs and the output (`likelihood`), and runs that were held out say how much each counts
//! and how wide an interval must be (`blend`).

mod blend;
mod candidates;
mod cheap;
mod doubt;
mod forms;
mod kernel;
mod learned;
mod likelihood;
mod member;
mod next;
mod optimize;
mod polynomial;
mod process;
mod runs;
mod slopes;
mod stored;
#[cfg(test)]
mod tests;
mod update;
mod warp;
mod weights;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, concatenate, s};

use blend::{Mixture, blend, features, mixture};
pub use candidates::Law;
use forms::Kind;
use member::Member;
use runs::Runs;
pub use stored::Stored;

use crate::basis::Distribution;
use crate::context::{Context, pieces};
use crate::error::{Result, ensure, ensure_finite};
use crate::lstsq::{Design, Problem};
use crate::search::SEARCH_DEGREE;
use crate::sloped::check_slopes;
use crate::stats::Calibration;

/// A fold of fewer could not tell a slope from noise.
const LEAST_POINTS: usize = 4;
const BLOCK_ROWS: usize = 512;
/// An output of one sign whose sizes span this factor is taken to keep its sign; or a tenth of it, if
/// its power is under a half. It then stays above that share of its least size.
const ONE_SIGNED: f64 = 1e3;
const LEAST_SHARE: f64 = 1e-6;

/// The settings of an [`Emulator`]. None is needed.
#[derive(Clone, Debug, Default)]
pub struct Emulation {
    inputs: Option<Vec<Distribution>>,
    bounds: Option<(f64, f64)>,
    weights: Option<Vec<f64>>,
    gradients: Option<Array2<f64>>,
    cheap: Option<Emulator>,
    seed: u64,
}

impl Emulation {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// One distribution for each column of the data. They only choose the polynomials that are tried.
    pub fn inputs(self, inputs: impl IntoIterator<Item = Distribution>) -> Self {
        Self { inputs: Some(inputs.into_iter().collect()), ..self }
    }

    /// Keeps predictions and intervals from `low` to `high`, which may be infinite.
    pub fn bounds(self, low: f64, high: f64) -> Self {
        Self { bounds: Some((low, high)), ..self }
    }

    /// One inverse variance for each run. A run of weight 0 counts for nothing.
    pub fn weights(self, weights: Vec<f64>) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// The output's slope along each input at each run, with NaN where it is unknown. How far to
    /// trust them is learned.
    pub fn gradients(self, gradients: Array2<f64>) -> Self {
        Self { gradients: Some(gradients), ..self }
    }

    /// The emulator of a cheaper model of the same output, fitted at any points.
    pub fn cheap(self, cheap: Emulator) -> Self {
        Self { cheap: Some(cheap), ..self }
    }

    /// Picks the folds; 0 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Fits `y` at the points `x`, runs × inputs, on the current rayon pool.
    pub fn fit(&self, x: ArrayView2<f64>, y: ArrayView1<f64>) -> Result<Emulator> {
        let law =
            |own: &Distribution| Ok(Some((own.recurrence(SEARCH_DEGREE)?, own.is_logarithmic())));
        let laws = match &self.inputs {
            Some(inputs) => inputs.iter().map(law).collect::<Result<_>>()?,
            None => vec![None; x.ncols()],
        };
        let bounds = self.bounds.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
        let (cheap, slopes) = (self.cheap.as_ref(), self.gradients.as_ref().map(|own| own.view()));
        let learning = Learning { laws: &laws, bounds, seed: self.seed, cheap, brief: false };
        learning.fit(x, y, slopes, self.weights.as_deref(), &Context::default())
    }
}

/// What both [`Emulation`] and the bindings ask for.
#[derive(Clone, Copy, Debug)]
pub struct Learning<'a> {
    pub laws: &'a [Law],
    pub bounds: (f64, f64),
    pub seed: u64,
    pub cheap: Option<&'a Emulator>,
    /// Whether to try one kernel only, for an output that matters little.
    pub brief: bool,
}

impl Learning<'_> {
    pub fn fit(
        &self,
        x: ArrayView2<f64>,
        y: ArrayView1<f64>,
        slopes: Option<ArrayView2<f64>>,
        weights: Option<&[f64]>,
        context: &Context,
    ) -> Result<Emulator> {
        let (columns, inputs, (low, high)) = (x.ncols(), self.laws.len(), self.bounds);
        ensure!(
            columns == inputs && inputs > 0,
            "x has {columns} columns, but there are {inputs} inputs"
        );
        ensure_finite(x, "x")?;
        Problem::new(Design::matrix(x)?, weights, None)?.check_responses(y.insert_axis(Axis(1)))?;
        ensure!(low < high, "the lower bound, {low}, must be under the upper one, {high}");
        slopes.map_or(Ok(()), |slopes| check_slopes(x, slopes))?;
        let slopes = slopes.filter(|slopes| slopes.iter().any(|slope| !slope.is_nan()));
        let seen = cheap::extended(self.cheap, x, &context.quiet())?;
        let (runs, places) = Runs::new(seen.view(), y, slopes, weights, self.seed);
        for (row, value) in y.iter().enumerate().filter(|(row, _)| places[*row].is_some()) {
            ensure!(
                (low..=high).contains(value),
                "y is {value} at row {row}, outside its bounds, {low} to {high}"
            );
        }
        let points = runs.point_count();
        ensure!(
            points >= LEAST_POINTS,
            "an emulator needs runs at {LEAST_POINTS} or more points, but there are {points}"
        );
        for values in runs.x.columns().into_iter().chain([runs.y.view()]) {
            let (least, most) = warp::range(values);
            ensure!(
                most - least < 1e300,
                "values from {least:e} to {most:e} are too far apart for double precision"
            );
        }
        let found = blend(self.laws, &runs, self.cheap, self.brief, context)?;
        let mut emulator = Emulator {
            bounds: kept_sign(self.bounds, &runs, &found.members[0].2),
            inputs,
            cheap: self.cheap.cloned().map(Box::new),
            help: found.help,
            members: found.members,
            folds: found.folds,
            deviations: places.iter().map(|run| run.map_or(0.0, |k| found.deviations[k])).collect(),
            calibration: found.calibration,
            mean_weight: runs.mean_weight,
            left_out: Array1::zeros(y.len()),
        };
        for (row, place) in places.into_iter().enumerate() {
            let predicted = match place {
                Some(run) => emulator.bounded(y[row] - found.left_out[run]),
                None => emulator.predict_in(x.slice(s![row..=row, ..]), &context.quiet())?[0],
            };
            emulator.left_out[row] = y[row] - predicted;
        }
        Ok(emulator)
    }
}

fn kept_sign((low, high): (f64, f64), runs: &Runs, leader: &Member) -> (f64, f64) {
    let (least, most) = warp::range(runs.y.view());
    let span = if leader.output.power().is_some_and(|power| power < 0.5) {
        0.1 * ONE_SIGNED
    } else {
        ONE_SIGNED
    };
    match () {
        () if least > 0.0 && most >= span * least => (low.max(LEAST_SHARE * least), high),
        () if most < 0.0 && least <= span * most => (low, high.min(LEAST_SHARE * most)),
        () => (low, high),
    }
}

/// A surrogate of one output that has learned its own form. [`Emulation::fit`] makes one.
#[derive(Clone, Debug)]
pub struct Emulator {
    inputs: usize,
    cheap: Option<Box<Emulator>>,
    /// The factor by which slopes or the cheap model lowered the held runs' squared error.
    help: f64,
    /// Each with its weight, the greatest first.
    members: Vec<(f64, Kind, Member)>,
    /// The same members as each fold learned them, which can only predict.
    folds: Vec<Vec<Member>>,
    /// Each row's standard deviation in its fold; 0 for one that was never held out.
    deviations: Array1<f64>,
    calibration: Calibration,
    bounds: (f64, f64),
    /// That of the runs, to which the members' noise belongs.
    mean_weight: f64,
    left_out: Array1<f64>,
}

impl Emulator {
    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// The value at each row of `x`.
    pub fn predict(&self, x: ArrayView2<f64>) -> Result<Array1<f64>> {
        self.predict_in(x, &Context::default())
    }

    /// The slope along each input: points × inputs.
    pub fn gradient(&self, x: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.gradient_in(x, &Context::default())
    }

    /// The low and the high end, points × 2, of the interval that holds the mean response with
    /// probability `level`; or with `new_run`, a new run of weight 1.
    pub fn interval(&self, x: ArrayView2<f64>, level: f64, new_run: bool) -> Result<Array2<f64>> {
        let noise = Array1::from_elem(x.nrows(), f64::from(u8::from(new_run)));
        self.band_in(x, level, noise.view(), &Context::default())
    }

    /// Each run's residual in a fit that learned everything without it. Past 500 runs that holds
    /// for a sample of them, and the rest are leave-one-out residuals.
    pub fn held_out_residuals(&self) -> ArrayView1<'_, f64> {
        self.left_out.view()
    }

    fn bounded(&self, value: f64) -> f64 {
        value.clamp(self.bounds.0, self.bounds.1)
    }

    fn check(&self, x: ArrayView2<f64>) -> Result<()> {
        let (columns, inputs) = (x.ncols(), self.inputs());
        ensure!(columns == inputs, "x has {columns} columns, but there are {inputs} inputs");
        ensure_finite(x, "x")
    }

    /// The rows that `task` gives for each block of rows of `x`, one under the other.
    fn by_blocks(
        &self,
        x: ArrayView2<f64>,
        width: usize,
        context: &Context,
        task: impl Fn(std::ops::Range<usize>, &Context) -> Result<Array2<f64>> + Sync,
    ) -> Result<Array2<f64>> {
        self.check(x)?;
        let (alone, none) = (context.quiet().parallel_if(false), Array2::zeros((0, width)));
        let blocks = context.map(pieces(0..x.nrows(), BLOCK_ROWS), |rows| task(rows, &alone))?;
        let views: Vec<_> = [&none].into_iter().chain(&blocks).map(|block| block.view()).collect();
        let all = concatenate(Axis(0), &views).expect("the blocks have one width");
        ensure!(
            all.iter().all(|value| value.is_finite()),
            "the emulator overflows double precision at these points"
        );
        Ok(all)
    }

    fn unbounded(&self, x: ArrayView2<f64>, context: &Context) -> Result<Array1<f64>> {
        let (mut total, x) = (Array1::zeros(x.nrows()), self.seen(x, context)?);
        for (weight, _, member) in &self.members {
            total.zip_mut_with(&member.predict(x.view(), context)?, |sum, (value, _)| {
                *sum += weight * value
            });
        }
        Ok(total)
    }

    fn predict_in(&self, x: ArrayView2<f64>, context: &Context) -> Result<Array1<f64>> {
        let values = self.by_blocks(x, 1, context, |rows, context| {
            Ok(self
                .unbounded(x.slice(s![rows, ..]), context)?
                .mapv(|value| self.bounded(value))
                .insert_axis(Axis(1)))
        })?;
        Ok(values.remove_axis(Axis(1)))
    }

    fn gradient_in(&self, x: ArrayView2<f64>, context: &Context) -> Result<Array2<f64>> {
        self.by_blocks(x, x.ncols(), context, |rows, context| {
            let x = x.slice(s![rows, ..]);
            let total = self.chained_gradient(x, context)?;
            let free = self
                .unbounded(x, context)?
                .mapv(|value| f64::from(u8::from(self.bounded(value) == value)));
            Ok(total * free.insert_axis(Axis(1)))
        })
    }

    /// `noise` is the inverse weight of a new run at each point, or 0 for the mean response.
    fn band_in(
        &self,
        x: ArrayView2<f64>,
        level: f64,
        noise: ArrayView1<f64>,
        context: &Context,
    ) -> Result<Array2<f64>> {
        ensure!(level > 0.0 && level < 1.0, "level must lie strictly between 0 and 1, not {level}");
        ensure!(noise.len() == x.nrows(), "each point needs one weight");
        self.by_blocks(x, 2, context, |rows, context| {
            let x = x.slice(s![rows.clone(), ..]);
            let mixed = self.believed(x, noise.slice(s![rows]), context)?;
            let centres = (0..x.nrows()).map(|row| mixed.end(row, 0.0)).collect();
            let deviations = self.calibration.multipliers(level, features(x, centres).view());
            let borrowed = self.borrowed_doubt(x, level, context)?;
            let end = |(row, side): (usize, usize)| {
                let own = mixed.end(row, [-1.0, 1.0][side] * deviations[row]);
                if borrowed[row] == 0.0 {
                    return self.bounded(own);
                }
                let centre = mixed.end(row, 0.0);
                self.bounded(centre + [-1.0, 1.0][side] * (own - centre).hypot(borrowed[row]))
            };
            Ok(Array2::from_shape_fn((x.nrows(), 2), end))
        })
    }

    fn believed(
        &self,
        x: ArrayView2<f64>,
        noise: ArrayView1<f64>,
        context: &Context,
    ) -> Result<Mixture<impl Fn(f64) -> (f64, f64) + use<>>> {
        let (noise, x) = (&noise * self.mean_weight, self.seen(x, context)?);
        let belief = |(weight, _, member): &(f64, Kind, Member)| {
            Ok((*weight, member.belief(x.view(), &noise, context)?))
        };
        Ok(mixture(self.members.iter().map(belief).collect::<Result<_>>()?))
    }
}

/// An emulator's methods that take a [`Context`], for the bindings.
#[derive(Clone, Copy, Debug)]
pub struct Asking<'a> {
    pub emulator: &'a Emulator,
    pub context: &'a Context,
}

impl Asking<'_> {
    pub fn predict(&self, x: ArrayView2<f64>) -> Result<Array1<f64>> {
        self.emulator.predict_in(x, self.context)
    }

    pub fn gradient(&self, x: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.emulator.gradient_in(x, self.context)
    }

    pub fn band(
        &self,
        x: ArrayView2<f64>,
        level: f64,
        noise: ArrayView1<f64>,
    ) -> Result<Array2<f64>> {
        self.emulator.band_in(x, level, noise, self.context)
    }
}
