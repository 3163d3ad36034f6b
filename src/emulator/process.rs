//! A Gaussian process, conditioned on the runs.
//!
//! It is a weighted sum of covariances with some centres. Those are the runs themselves while they
//! are few. Past that, a sample of them are centres and all of them set the weights, so that time
//! and memory grow as the runs do.

use std::sync::OnceLock;

use ndarray::{Array1, Array2, ArrayView2, Axis, ShapeBuilder, aview1, s};

use super::kernel::Part;
use super::likelihood::{Settings, Solved, sloping};
use super::runs::Runs;
use crate::context::{Context, pieces};
use crate::error::{Error, Result};
use crate::limits::zeros;
use crate::linalg::{
    Into, cholesky, gram_into, invert_upper, product, solve_symmetric, times_triangle,
};
use crate::vector::{add_scaled, add_squares, column, column_mut, dot};

pub(super) const MOST_CENTRES: usize = 1_200;
/// The values and slopes that one covariance matrix may hold.
pub(super) const MOST_ROWS: usize = 3_200;
const BLOCK_ROWS: usize = 256;

#[derive(Clone, Debug)]
pub(super) struct Process {
    pub parts: Vec<Part>,
    pub centres: Array2<f64>,
    /// The centre and the input of each slope that follows the centres' values.
    pub observed: Vec<(usize, usize)>,
    pub weights: Vec<f64>,
    pub mean: f64,
    /// Covariances, the noise of a run and the nuggets are in this unit.
    pub variance: f64,
    pub noise: f64,
    /// What rounding may add to any variance.
    pub jitter: f64,
    /// What the centres' covariance has on its diagonal beyond the kernel.
    pub nuggets: Vec<f64>,
    /// W, with W Wᵀ the inverse of that covariance.
    pub factor: OnceLock<Array2<f64>>,
}

impl Process {
    /// The process through runs that are already warped, and their leave-one-out residuals.
    pub fn new(settings: &Settings, runs: &Runs, context: &Context) -> Result<(Self, Array1<f64>)> {
        let centres = runs.picked(&runs.spread_out(MOST_CENTRES));
        let (noise, mut jitter) = (settings.log_noise.exp(), settings.jitter(centres.len()));
        let is_whole = centres.len() == runs.len();
        let (observed, slopes) =
            centres.known_slopes(if is_whole { MOST_ROWS - runs.len() } else { 0 });
        let slope_noise = settings.log_slope_noise.map_or(0.0, f64::exp);
        let of_slopes = observed.iter().map(|&(_, input)| {
            slope_noise * settings.parts.iter().map(|part| part.slope_variance(input)).sum::<f64>()
        });
        let noises: Vec<f64> =
            centres.weights.iter().map(|weight| noise / weight).chain(of_slopes).collect();
        let mut process = loop {
            let process = Self {
                parts: settings.parts.clone(),
                centres: centres.x.clone(),
                observed: observed.clone(),
                weights: vec![],
                mean: 0.0,
                variance: 1.0,
                noise,
                jitter,
                nuggets: noises.iter().map(|noise| noise + jitter).collect(),
                factor: OnceLock::new(),
            };
            match process.factor(context).map(|_| ()) {
                Err(Error::Rank { .. }) if jitter < settings.amplitude() => jitter *= 30.0,
                outcome => break outcome.map(|()| process)?,
            }
        };
        let z: Array1<f64> = centres.y.iter().copied().chain(slopes).collect();
        let solved = Solved::new(process.factor(context)?, z.view(), centres.len());
        let left_out = process.left_out(&solved, context)?;
        (process.mean, process.weights) = (solved.mean, solved.weights);
        process.variance = solved.square / (z.len() as f64 - 1.0);
        if is_whole { Ok((process, left_out)) } else { process.regressed(runs, context) }
    }

    /// A centre's value and slopes leave together: its block of P is solved for its part of Pz.
    fn left_out(&self, solved: &Solved, context: &Context) -> Result<Array1<f64>> {
        let (w, centres) = (self.factor(context)?, self.centres.nrows());
        let precisions =
            Array1::from(row_squares(w)) - aview1(&solved.ones).pow2() / solved.information;
        let mut left_out = (&aview1(&solved.weights) / &precisions).slice_move(s![..centres]);
        let mut start = centres;
        for own in self.observed.chunk_by(|a, b| a.0 == b.0) {
            let rows: Vec<usize> = [own[0].0].into_iter().chain(start..start + own.len()).collect();
            start += own.len();
            let some = Array2::from_shape_fn((rows.len(), w.ncols()).f(), |(k, j)| w[[rows[k], j]]);
            let mut block = product(some.view(), some.t(), context)?;
            for ((a, b), entry) in block.indexed_iter_mut() {
                *entry -= solved.ones[rows[a]] * solved.ones[rows[b]] / solved.information;
            }
            let weights: Vec<f64> = rows.iter().map(|&row| solved.weights[row]).collect();
            // Where rounding hides the answer, the run counts as unpredicted.
            left_out[own[0].0] = solve_symmetric(block, &weights, 0.0).map_or(1.0, |own| own[0]);
        }
        Ok(left_out)
    }

    /// Refits the weights to all the runs: a ridge regression on the whitened covariances.
    fn regressed(mut self, runs: &Runs, context: &Context) -> Result<(Self, Array1<f64>)> {
        let size = self.centres.nrows();
        let bare = Self {
            nuggets: vec![30.0 * self.jitter; size],
            factor: OnceLock::new(),
            ..self.clone()
        };
        let w = bare.factor(context)?;
        let blocks = || pieces(0..runs.len(), 8 * BLOCK_ROWS);
        let whitened = |rows: &std::ops::Range<usize>| -> Result<Array2<f64>> {
            let block = bare.whitened(runs.x.slice(s![rows.clone(), ..]), context)?;
            Ok(block * runs.weights.slice(s![rows.clone()]).sqrt().insert_axis(Axis(1)))
        };
        let z = ((&runs.y - self.mean) * runs.weights.sqrt()).insert_axis(Axis(1));
        let (mut gram, mut right) =
            (zeros(size, size, "the centres' covariance")?, Array2::zeros((size, 1)));
        for rows in blocks() {
            let block = whitened(&rows)?;
            gram_into(gram.view_mut(), Into::Add, block.view(), context)?;
            right += &product(block.t(), z.slice(s![rows, ..]), context)?;
        }
        // What the centres cannot express counts as noise, and so does the sum's rounding.
        let (count, trace) = (runs.len() as f64, gram.diag().sum());
        let lost = (self.amplitude() * runs.weights.sum() - trace).max(0.0) / count;
        gram.diag_mut().map_inplace(|entry| *entry += self.noise + lost + 1e-14 * trace);
        cholesky(&mut gram, context)?;
        let inverse = invert_upper(gram.view(), context)?;
        let fitted = inverse.dot(&inverse.t().dot(&right));
        let mut left_out = vec![];
        for rows in blocks() {
            let block = whitened(&rows)?;
            let residuals = &z.slice(s![rows, ..]) - &block.dot(&fitted);
            let leverages = row_squares(&times_triangle(block.view(), inverse.view(), context)?);
            left_out.extend(residuals.iter().zip(leverages).map(|(r, h)| r / (1.0 - h).max(1e-3)));
        }
        self.weights = w.dot(&fitted).into_iter().collect();
        Ok((self, Array1::from(left_out) / runs.weights.sqrt()))
    }

    fn amplitude(&self) -> f64 {
        self.parts.iter().map(|part| part.log_amplitude.exp()).sum()
    }

    fn factor(&self, context: &Context) -> Result<&Array2<f64>> {
        if let Some(w) = self.factor.get() {
            return Ok(w);
        }
        let (centres, rows) = (self.centres.view(), self.nuggets.len());
        let mut matrix = zeros(rows, rows, "the covariances")?;
        let values = covariances(&self.parts, centres, centres, context)?;
        matrix.slice_mut(s![..values.nrows(), ..values.ncols()]).assign(&values);
        sloping(&self.parts, centres, &self.observed)
            .iter()
            .for_each(|own| own.add_own(&mut matrix));
        matrix.diag_mut().zip_mut_with(&aview1(&self.nuggets), |entry, nugget| *entry += nugget);
        cholesky(&mut matrix, context)?;
        let w = invert_upper(matrix.view(), context)?;
        Ok(self.factor.get_or_init(|| w))
    }

    /// The covariances of the centres' values and slopes with each point: rows × points.
    fn across(&self, points: ArrayView2<f64>, context: &Context) -> Result<Array2<f64>> {
        let values = covariances(&self.parts, self.centres.view(), points, context)?;
        if self.observed.is_empty() {
            return Ok(values);
        }
        let mut all = zeros(self.nuggets.len(), points.nrows(), "the covariances")?;
        all.slice_mut(s![..values.nrows(), ..]).assign(&values);
        let sloping = sloping(&self.parts, self.centres.view(), &self.observed);
        for (part, own) in self.parts.iter().zip(sloping) {
            for (k, point) in part.features(points).rows().into_iter().enumerate() {
                own.add_across(point, &mut column_mut(&mut all, k)[values.nrows()..]);
            }
        }
        Ok(all)
    }

    /// kᵀW at each point, whose products are the covariance that the runs take away.
    fn whitened(&self, points: ArrayView2<f64>, context: &Context) -> Result<Array2<f64>> {
        let across = self.across(points, context)?;
        times_triangle(across.t(), self.factor(context)?.view(), context)
    }

    pub fn means(&self, points: ArrayView2<f64>, context: &Context) -> Result<Array1<f64>> {
        let across = self.across(points, context)?;
        Ok((0..points.nrows())
            .map(|k| self.mean + dot(column(&across, k), &self.weights))
            .collect())
    }

    pub fn variances(&self, points: ArrayView2<f64>, context: &Context) -> Result<Array1<f64>> {
        let (known, whole) = (row_squares(&self.whitened(points, context)?), self.amplitude());
        Ok(known
            .iter()
            .map(|known| self.variance * ((whole - known).max(0.0) + self.jitter))
            .collect())
    }

    pub fn variances_of_sums(
        &self,
        points: ArrayView2<f64>,
        weights: ArrayView2<f64>,
        context: &Context,
    ) -> Result<Array1<f64>> {
        let mut prior = Array1::zeros(weights.ncols());
        let mut across = Array2::zeros((self.nuggets.len(), weights.ncols()));
        for rows in pieces(0..points.nrows(), 2 * BLOCK_ROWS) {
            let (some, own) = (points.slice(s![rows.clone(), ..]), weights.slice(s![rows, ..]));
            let with = |table: Array2<f64>| product(table.view(), own, context);
            prior += &(with(covariances(&self.parts, points, some, context)?)? * weights)
                .sum_axis(Axis(0));
            across += &with(self.across(some, context)?)?;
        }
        let known =
            row_squares(&times_triangle(across.t(), self.factor(context)?.view(), context)?);
        let rounding = weights.pow2().sum_axis(Axis(0)) * self.jitter;
        Ok(((prior - aview1(&known)).mapv(|left| left.max(0.0)) + rounding) * self.variance)
    }

    /// The posterior covariances with `points`, as a function of other points: points × others.
    pub fn covariance_with<'a>(
        &'a self,
        points: ArrayView2<'a, f64>,
        context: &'a Context,
    ) -> Result<impl Fn(ArrayView2<f64>) -> Result<Array2<f64>> + 'a> {
        let whitened = self.whitened(points, context)?;
        Ok(move |others: ArrayView2<f64>| {
            let known = product(whitened.view(), self.whitened(others, context)?.t(), context)?;
            Ok((covariances(&self.parts, points, others, context)? - known) * self.variance)
        })
    }

    /// Points × inputs.
    pub fn gradients(&self, points: ArrayView2<f64>) -> Array2<f64> {
        let mut total = Array2::zeros(points.dim());
        let (of_values, of_slopes) = self.weights.split_at(self.centres.nrows());
        let (mut values, mut pulls) = (of_values.to_vec(), of_values.to_vec());
        for own in sloping(&self.parts, self.centres.view(), &self.observed) {
            own.add_gradients(points, of_slopes, &mut total);
        }
        for own in &self.parts {
            let (part, features) = (own.centred(self.centres.view()), own.features(points));
            let mut slopes = Array2::zeros(features.dim().f());
            for (row, point) in features.rows().into_iter().enumerate() {
                part.row(point, &mut values, &mut pulls);
                pulls.iter_mut().zip(&self.weights).for_each(|(pull, weight)| *pull *= weight);
                part.pull(point, &pulls, |feature, slope, _| slopes[[row, feature]] = slope);
            }
            own.add_chained(slopes.view(), &mut total);
        }
        total
    }
}

/// Centres × points.
fn covariances(
    parts: &[Part],
    centres: ArrayView2<f64>,
    points: ArrayView2<f64>,
    context: &Context,
) -> Result<Array2<f64>> {
    let mut matrix = zeros(centres.nrows(), points.nrows(), "the covariances")?;
    for own in parts {
        let (part, features) = (own.centred(centres), own.features(points));
        let blocks = matrix.axis_chunks_iter_mut(Axis(1), BLOCK_ROWS);
        context.each(
            blocks.zip(features.axis_chunks_iter(Axis(0), BLOCK_ROWS)),
            |(mut block, points)| {
                let (mut values, mut slopes) =
                    (vec![0.0; centres.nrows()], vec![0.0; centres.nrows()]);
                for (target, point) in block.columns_mut().into_iter().zip(points.rows()) {
                    part.row(point, &mut values, &mut slopes);
                    add_scaled(crate::vector::contiguous_mut(target), 1.0, &values);
                }
                Ok(())
            },
        )?;
    }
    Ok(matrix)
}

fn row_squares(matrix: &Array2<f64>) -> Vec<f64> {
    let mut sums = vec![0.0; matrix.nrows()];
    (0..matrix.ncols()).for_each(|k| add_squares(&mut sums, column(matrix, k)));
    sums
}
