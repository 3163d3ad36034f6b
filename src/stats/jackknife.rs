//! The n models that each omit one run, in closed form.
//!
//! Leaving out run i moves the coefficients by −C dᵢ eᵢ, for weighted rows d and leave-one-out
//! residuals e. That gives the model's mean and variance at once, and moves the residual of run j
//! by dⱼᵀ C dᵢ eᵢ: a block of the hat matrix at a time.

use ndarray::{Array2, ArrayView2, Axis, s};

use super::runs::loo_residual;
use crate::context::Context;
use crate::error::{Result, ensure};
use crate::limits::zeros;
use crate::linalg::{Into, multiply};
use crate::lstsq::{Design, InverseFactor, Problem};
use crate::vector::{add_squares, column, column_mut, vectorized};

/// Above this many runs, the mean error is averaged over this many omitted runs, evenly spaced.
const JACKKNIFE_EXACT_RUNS: usize = 5_000;
const BLOCK: usize = 240;

/// For one output, the `(average, variance)` of each figure over the models that omit one run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Jackknife {
    /// Of the model's mean.
    pub mean: (f64, f64),
    /// Of the model's variance.
    pub variance: (f64, f64),
    /// Of the model's mean error on its own n − 1 runs.
    pub mean_error: (f64, f64),
    /// The number of models behind `mean_error`.
    pub sampled: usize,
}

/// The jackknife of each output of a fit on an orthonormal basis.
pub fn jackknife(
    problem: &Problem,
    factor: InverseFactor,
    coefficients: ArrayView2<f64>,
    (residuals, leverages): (ArrayView2<f64>, &[f64]),
    context: &Context,
) -> Result<Vec<Jackknife>> {
    let (rows, terms) = (problem.design.rows(), problem.design.columns());
    factor.check(terms)?;
    problem.check_responses(residuals)?;
    ensure!(
        leverages.len() == rows && coefficients.dim() == (terms, residuals.ncols()),
        "the fit's parts do not match"
    );
    let mut weighted = crate::limits::copy(residuals, "the residuals")?;
    problem.weigh(0..rows, weighted.view_mut());
    let study = Study {
        problem,
        inverse: factor.gram_inverse(context)?,
        coefficients,
        residuals: weighted,
        leverages,
    };
    let counted: Vec<usize> = (0..rows).filter(|&row| problem.weight(row) > 0.0).collect();
    let sampled = counted.len().min(JACKKNIFE_EXACT_RUNS);
    let sample: Vec<usize> = (0..sampled).map(|k| counted[k * counted.len() / sampled]).collect();
    context.stage("jackknife", counted.len() + sampled);
    let moments = context.map(counted.chunks(BLOCK), |runs| {
        context.advance(runs.len()).and_then(|()| study.moment_changes(runs))
    })?;
    let errors = context.map(sample.chunks(BLOCK), |runs| {
        context.advance(runs.len()).and_then(|()| study.mean_errors(runs, &context.quiet()))
    })?;
    let of_output = |(output, own): (usize, ndarray::ArrayView1<f64>)| {
        let mean = problem.constant.map_or(0.0, |constant| own[constant]);
        let variance = own
            .iter()
            .enumerate()
            .filter(|(term, _)| Some(*term) != problem.constant)
            .map(|(_, v)| v * v)
            .sum();
        Jackknife {
            mean: average_and_variance(
                mean,
                moments.iter().flat_map(|part| column(&part[0], output)),
            ),
            variance: average_and_variance(
                variance,
                moments.iter().flat_map(|part| column(&part[1], output)),
            ),
            mean_error: average_and_variance(
                0.0,
                errors.iter().flat_map(|part| column(part, output)),
            ),
            sampled,
        }
    };
    Ok(coefficients.columns().into_iter().enumerate().map(of_output).collect())
}

fn average_and_variance<'a>(
    base: f64,
    changes: impl Iterator<Item = &'a f64> + Clone,
) -> (f64, f64) {
    let count = changes.clone().count() as f64;
    let average = changes.clone().sum::<f64>() / count;
    (base + average, changes.map(|change| (change - average).powi(2)).sum::<f64>() / count)
}

struct Study<'a, 'p, 'c> {
    problem: &'a Problem<'p>,
    inverse: Array2<f64>,
    coefficients: ArrayView2<'c, f64>,
    residuals: Array2<f64>,
    leverages: &'a [f64],
}

impl Study<'_, '_, '_> {
    fn loo(&self, run: usize, output: usize) -> f64 {
        loo_residual(self.residuals[[run, output]], self.leverages[run])
    }

    /// The rows dᵢᵀC of the given runs.
    fn directions(&self, runs: &[usize]) -> Result<Array2<f64>> {
        let design = self.problem.design;
        let mut block = zeros(runs.len(), design.columns(), "a block of the design")?;
        let mut directions = block.clone();
        Design::trusted(design.basis(), design.data().select(Axis(0), runs).view())
            .fill(0, block.view_mut());
        if let Some(weights) = self.problem.weights {
            block
                .rows_mut()
                .into_iter()
                .zip(runs)
                .for_each(|(mut row, &run)| row *= weights[run].sqrt());
        }
        multiply(directions.view_mut(), Into::Replace, block.view(), self.inverse.view());
        Ok(directions)
    }

    /// The changes in the mean and in the variance, each runs × outputs.
    fn moment_changes(&self, runs: &[usize]) -> Result<[Array2<f64>; 2]> {
        let (mut directions, mut of_mean) = (self.directions(runs)?, vec![0.0; runs.len()]);
        if let Some(constant) = self.problem.constant {
            of_mean.swap_with_slice(column_mut(&mut directions, constant));
        }
        let mut squares = vec![0.0; runs.len()];
        (0..directions.ncols())
            .for_each(|term| add_squares(&mut squares, column(&directions, term)));
        let mut means = zeros(runs.len(), self.coefficients.ncols(), "the jackknife")?;
        let mut variances = means.clone();
        multiply(variances.view_mut(), Into::Replace, directions.view(), self.coefficients);
        for ((k, output), overlap) in variances.indexed_iter_mut() {
            let loo = self.loo(runs[k], output);
            means[[k, output]] = -of_mean[k] * loo;
            *overlap = loo * (loo * squares[k] - 2.0 * *overlap);
        }
        Ok([means, variances])
    }

    /// Each model's mean error on the other runs, runs × outputs.
    fn mean_errors(&self, runs: &[usize], context: &Context) -> Result<Array2<f64>> {
        let (directions, design) = (self.directions(runs)?, self.problem.design);
        let mut sums = zeros(runs.len(), self.residuals.ncols(), "the jackknife")?;
        let (mut loo, mut hat) =
            (sums.clone(), zeros(runs.len(), BLOCK, "a block of the hat matrix")?);
        loo.indexed_iter_mut().for_each(|((k, output), value)| *value = self.loo(runs[k], output));
        design.for_blocks(0..design.rows(), BLOCK, context, |rows, mut block| {
            self.problem.weigh(rows.clone(), block.view_mut());
            multiply(
                hat.slice_mut(s![.., ..rows.len()]),
                Into::Replace,
                directions.view(),
                block.t(),
            );
            for output in 0..loo.ncols() {
                let (sums, loo) = (column_mut(&mut sums, output), column(&loo, output));
                vectorized(
                    #[inline(always)]
                    || {
                        for (other, residual) in
                            column(&self.residuals, output)[rows.clone()].iter().enumerate()
                        {
                            for ((sum, entry), loo) in
                                sums.iter_mut().zip(column(&hat, other)).zip(loo)
                            {
                                *sum += (residual + entry * loo).abs();
                            }
                        }
                    },
                );
            }
            Ok(())
        })?;
        // The omitted run's own residual, which is its leave-one-out one, was summed too.
        sums.zip_mut_with(&loo, |sum, loo| {
            *sum = (*sum - loo.abs()) / (self.problem.runs as f64 - 1.0)
        });
        Ok(sums)
    }
}
