//! The posterior of a pool's coefficients, for given prior variances Λ and noise σ².
//!
//! With A = DΛ^½, few runs use the runs × runs matrix AAᵀ + σ²I, and many the terms × terms matrix
//! AᵀA + σ²I. Both give the same answer.

use ndarray::{Array2, Axis, ShapeBuilder, aview1};

use super::sample::Sample;
use crate::basis::Basis;
use crate::context::Context;
use crate::error::{Error, Result, ensure};
use crate::limits::{copy, zeros};
use crate::linalg::{Into, cholesky, gram_into, invert_upper, product};
use crate::lstsq::{Design, InverseFactor, OVERFLOW, gram_matrix, quadratic_forms};
use crate::vector::{add_squares, column, column_mut, dot};

/// Below this share of the variance, the noise is lost in the rounding of either matrix.
pub(super) const LEAST_NOISE: f64 = 1e-13;

/// The least mean of 1 − h.
const LEAST_FREEDOM: f64 = 0.02;

pub(super) struct Posterior {
    pub variances: Vec<f64>,
    pub noise: f64,
    /// Each coefficient's mean over its prior standard deviation.
    scores: Vec<f64>,
    /// γ, the share of each prior variance that the runs take away.
    pub determined: Vec<f64>,
    /// Not weighted.
    pub residuals: Array2<f64>,
    sse: f64,
    /// The runs less Σγ.
    pub freedom: f64,
    /// −ln of the runs' probability, less a constant.
    pub cost: f64,
    /// The mean squared leave-one-out residual, and what the prior expects it to be.
    left_out: Option<(f64, f64)>,
}

impl Posterior {
    /// The leave-one-out error, raised as far as the posterior is less sure away from the runs
    /// than at them. Only the form for few runs gives it.
    pub fn expected_error(&self) -> f64 {
        let raised = |(found, expected): (f64, f64)| {
            found * ((self.uncertainty() + self.noise) / expected).max(1.0)
        };
        self.left_out.map_or(f64::INFINITY, raised)
    }

    /// m, whose expectation is γ.
    pub fn squared_scores(&self) -> impl Iterator<Item = f64> {
        self.scores.iter().map(|score| score * score)
    }

    pub fn coefficient(&self, term: usize) -> f64 {
        self.scores[term] * self.variances[term].sqrt()
    }

    /// The expected squared error of the expansion.
    pub fn uncertainty(&self) -> f64 {
        self.variances
            .iter()
            .zip(&self.determined)
            .map(|(variance, gamma)| variance * (1.0 - gamma).max(0.0))
            .sum()
    }

    /// SSE / (n − Σγ − `adaptation`), but enough to keep the leverages off 1.
    pub fn better_noise(&self, adaptation: f64) -> f64 {
        let floor = self.noise * LEAST_FREEDOM * self.residuals.len() as f64 / self.freedom;
        (self.sse / (self.freedom - adaptation).max(0.5 * self.freedom))
            .max(floor)
            .clamp(0.05 * self.noise, 5.0 * self.noise)
            .max(LEAST_NOISE)
    }
}

pub(super) struct Evidence<'a> {
    basis: Basis,
    sample: &'a Sample,
    y: Array2<f64>,
    form: Form,
}

enum Form {
    /// The weighted Dᵀ and y.
    Runs(Array2<f64>, Array2<f64>),
    /// The weighted DᵀD and Dᵀy.
    Terms(Array2<f64>, Array2<f64>),
}

impl<'a> Evidence<'a> {
    pub fn new(basis: Basis, sample: &'a Sample, rows: usize, context: &Context) -> Result<Self> {
        let by_runs = 5 * rows < 3 * basis.terms().len();
        Self::in_form(basis, sample, rows, by_runs, context)
    }

    pub fn in_form(
        basis: Basis,
        sample: &'a Sample,
        rows: usize,
        by_runs: bool,
        context: &Context,
    ) -> Result<Self> {
        let (problem, y) = (sample.problem(&basis, rows)?, sample.y(rows));
        let form = if by_runs {
            let (mut design, mut weighted) = (problem.design.to_matrix(context)?, y.clone());
            problem.weigh(0..rows, design.view_mut());
            problem.weigh(0..rows, weighted.view_mut());
            Form::Runs(copy(design.t(), "the design")?, weighted)
        } else {
            Form::Terms(gram_matrix(&problem, context)?, problem.project(&y, context)?)
        };
        Ok(Self { basis, sample, y, form })
    }

    /// The mean squared error of the posterior mean, on the runs beyond those studied too.
    pub fn error_on_all_runs(&self, posterior: &Posterior, context: &Context) -> Result<f64> {
        let (rows, terms) = (self.sample.len(), posterior.variances.len());
        let coefficients =
            Array2::from_shape_fn((terms, 1), |(term, _)| posterior.coefficient(term));
        let residuals = self.sample.problem(&self.basis, rows)?.residuals(
            self.sample.y(rows).view(),
            coefficients.view(),
            context,
        )?;
        Ok(residuals.iter().map(|r| r * r).sum::<f64>() / rows as f64)
    }

    /// For each noise, a floor under `expected_error` that costs a small part of a posterior.
    pub fn least_errors(
        &self,
        variances: &[f64],
        noises: &[f64],
        context: &Context,
    ) -> Result<Vec<f64>> {
        let Form::Runs(transposed, y) = &self.form else { return Ok(vec![0.0; noises.len()]) };
        let roots: Vec<f64> = variances.iter().map(|variance| variance.sqrt()).collect();
        let [_, kernel] = covariance(transposed, &roots, context)?;
        context.map(noises, |&noise| match Solved::new(kernel.clone(), y, noise, context) {
            Err(Error::Rank { .. }) => Ok(0.0),
            solved => Ok(solved?.left_out().0),
        })
    }

    /// The noise is raised where the matrix cannot be factorized with it.
    pub fn posterior(
        &self,
        variances: Vec<f64>,
        mut noise: f64,
        context: &Context,
    ) -> Result<Posterior> {
        let roots: Vec<f64> = variances.iter().map(|variance| variance.sqrt()).collect();
        let Moments { scores, determined, freedom, log_determinant, left_out } = loop {
            let found = match &self.form {
                Form::Runs(transposed, y) => by_runs(transposed, y, &roots, noise, context),
                Form::Terms(gram, right) => {
                    by_terms(gram, right, &roots, noise, self.y.len(), context)
                }
            };
            match found {
                Ok(found) if found.freedom > 0.0 => break found,
                Ok(_) | Err(Error::Rank { .. }) => noise *= 30.0,
                Err(error) => return Err(error),
            }
            ensure!(noise < 1e6, "{OVERFLOW}");
        };
        let problem = self.sample.problem(&self.basis, self.y.len())?;
        let coefficients: Vec<f64> =
            scores.iter().zip(&roots).map(|(score, root)| score * root).collect();
        let residuals = problem.residuals(
            self.y.view(),
            aview1(&coefficients).insert_axis(Axis(1)),
            context,
        )?;
        let sse: f64 =
            residuals.iter().enumerate().map(|(row, r)| problem.weight(row) * r * r).sum();
        let determined = determined.into_iter().map(|gamma| gamma.clamp(1e-200, 1.0)).collect();
        let cost = (log_determinant + sse / noise + dot(&scores, &scores)) / 2.0;
        Ok(Posterior {
            variances,
            noise,
            scores,
            determined,
            residuals,
            sse,
            freedom,
            cost,
            left_out,
        })
    }
}

/// What either form gives; see [`Posterior`].
struct Moments {
    scores: Vec<f64>,
    determined: Vec<f64>,
    freedom: f64,
    /// Of AAᵀ + σ²I.
    log_determinant: f64,
    left_out: Option<(f64, f64)>,
}

/// ln det (W Wᵀ)⁻¹.
fn log_determinant(w: &Array2<f64>) -> f64 {
    -2.0 * w.diag().iter().map(|entry| entry.ln()).sum::<f64>()
}

/// W with W Wᵀ = (matrix + noise · I)⁻¹.
fn inverse_factor(mut matrix: Array2<f64>, noise: f64, context: &Context) -> Result<Array2<f64>> {
    matrix.diag_mut().map_inplace(|entry| *entry += noise);
    cholesky(&mut matrix, context)?;
    invert_upper(matrix.view(), context)
}

/// Aᵀ, and the upper triangle of AAᵀ.
fn covariance(
    transposed: &Array2<f64>,
    roots: &[f64],
    context: &Context,
) -> Result<[Array2<f64>; 2]> {
    let runs = transposed.ncols();
    let mut entries = Vec::with_capacity(transposed.len());
    for run in 0..runs {
        entries.extend(column(transposed, run).iter().zip(roots).map(|(entry, root)| entry * root));
    }
    let scaled =
        Array2::from_shape_vec(transposed.raw_dim().f(), entries).expect("the shape is the same");
    let mut kernel = zeros(runs, runs, "the runs' covariance")?;
    gram_into(kernel.view_mut(), Into::Replace, scaled.view(), context)?;
    Ok([scaled, kernel])
}

/// The runs' covariance under one noise, solved.
struct Solved {
    w: Array2<f64>,
    /// Its inverse times y, and that inverse's diagonal.
    weights: Array2<f64>,
    diagonal: Vec<f64>,
}

impl Solved {
    fn new(kernel: Array2<f64>, y: &Array2<f64>, noise: f64, context: &Context) -> Result<Self> {
        let w = inverse_factor(kernel, noise, context)?;
        let weights = product(w.view(), product(w.t(), y.view(), context)?.view(), context)?;
        Ok(Self { diagonal: inverse_diagonal(&w), weights, w })
    }

    /// See [`Posterior::left_out`].
    fn left_out(&self) -> (f64, f64) {
        let (runs, each) = (self.diagonal.len() as f64, self.weights.iter().zip(&self.diagonal));
        let found = each.map(|(a, c)| (a / c).powi(2)).sum::<f64>();
        (found / runs, self.diagonal.iter().map(|c| 1.0 / c).sum::<f64>() / runs)
    }
}

fn inverse_diagonal(w: &Array2<f64>) -> Vec<f64> {
    let mut diagonal = vec![0.0; w.nrows()];
    (0..w.nrows()).for_each(|k| add_squares(&mut diagonal, &column(w, k)[..=k]));
    diagonal
}

fn by_runs(
    transposed: &Array2<f64>,
    y: &Array2<f64>,
    roots: &[f64],
    noise: f64,
    context: &Context,
) -> Result<Moments> {
    let [scaled, kernel] = covariance(transposed, roots, context)?;
    let solved = Solved::new(kernel, y, noise, context)?;
    let factor = InverseFactor { matrix: solved.w.view(), triangular: true };
    Ok(Moments {
        scores: column(&product(scaled.view(), solved.weights.view(), context)?, 0).to_vec(),
        determined: quadratic_forms(&Design::trusted(None, scaled.view()), factor, context)?,
        freedom: noise * solved.diagonal.iter().sum::<f64>(),
        log_determinant: log_determinant(&solved.w),
        left_out: Some(solved.left_out()),
    })
}

fn by_terms(
    gram: &Array2<f64>,
    right: &Array2<f64>,
    roots: &[f64],
    noise: f64,
    runs: usize,
    context: &Context,
) -> Result<Moments> {
    let mut scaled = zeros(roots.len(), roots.len(), "the Gram matrix")?;
    for (term, own) in roots.iter().enumerate() {
        let entries = column(gram, term).iter().zip(&roots[..=term]);
        let each = column_mut(&mut scaled, term).iter_mut().zip(entries);
        each.for_each(|(scaled, (entry, root))| *scaled = entry * (root * own));
    }
    let w = inverse_factor(scaled, noise, context)?;
    let right = right * &aview1(roots).insert_axis(Axis(1));
    let scores = product(w.view(), product(w.t(), right.view(), context)?.view(), context)?;
    let diagonal = inverse_diagonal(&w);
    // Where 1 − σ² Cⱼⱼ is all rounding, γ is nearly that of a term unrelated to the others.
    let gamma = |term: usize| match gram[[term, term]] * roots[term].powi(2) / noise {
        alone if alone < 1e-8 => alone,
        _ => (1.0 - noise * diagonal[term]).max(1e-12),
    };
    let determined: Vec<f64> = (0..roots.len()).map(gamma).collect();
    let freedom = runs as f64 - determined.iter().sum::<f64>();
    let log_determinant = log_determinant(&w) + (runs as f64 - roots.len() as f64) * noise.ln();
    Ok(Moments {
        scores: column(&scores, 0).to_vec(),
        determined,
        freedom,
        log_determinant,
        left_out: None,
    })
}

#[cfg(test)]
mod tests;
