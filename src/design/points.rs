//! Point exchange: each run in turn gives way to the candidate that improves the design most.

use nalgebra::{DMatrix, DVector};
use ndarray::{Array2, ArrayView2, Axis};
use rand::RngExt;

use super::information::{
    Information, LEAST_GAIN, Products, gain, gram_of, matrix_times, whitening,
};
use super::{OptimalDesign, SETTLED};
use crate::context::Context;
use crate::error::{Error, Result, ensure};
use crate::limits::{copy, zeros};
use crate::linalg::product;
use crate::lstsq::{Problem, solve_shrunk};
use crate::vector::{column, dot, dots, scale};

/// [`OptimalDesign::choose`] in a given context.
pub fn exchange_points(
    request: &OptimalDesign,
    candidates: ArrayView2<f64>,
    existing: Option<ArrayView2<f64>>,
    context: &Context,
) -> Result<Vec<usize>> {
    let ((count, terms), runs, quiet) = (candidates.dim(), request.runs, context.quiet());
    let none = Array2::zeros((0, terms));
    let existing = existing.map_or(none.view(), |rows| rows.reborrow());
    ensure!(
        existing.ncols() == terms,
        "the existing runs have {} terms, but the candidates have {terms}",
        existing.ncols()
    );
    ensure!(count > 0, "there are no candidates");
    request.check_runs(terms, existing.nrows(), whitening(existing, &quiet)?.0)?;
    ensure!(
        request.replicates || count >= runs,
        "{runs} runs without replicates need as many candidates, but there are {count}"
    );
    let all = ndarray::concatenate(Axis(0), &[candidates.reborrow(), existing])
        .map_err(|error| Error::Input(error.to_string()))?;
    // In these coordinates the search is as well conditioned as the candidates allow.
    let (rank, mut w) = whitening(all.view(), &quiet)?;
    ensure!(
        rank == terms,
        "the {count} candidates can determine only {rank} of the {terms} terms; offer more varied ones, or use fewer terms"
    );
    w *= (all.nrows() as f64).sqrt();
    let table = Table::new(candidates, &w, request.optimality.weights(terms)?, &quiet)?;
    let base = gram_of(product(existing, w.view(), &quiet)?.view(), &quiet)?;
    let pass_work = (runs * (count + terms) * (terms + 4)) as f64
        * if table.metric.is_some() { 3.0 } else { 2.0 };
    let best = request.best_of(pass_work, context, |mut random, passes| {
        let mut state = State::new(&table, &base, &[], &quiet)?;
        for _ in 0..runs {
            quiet.check()?;
            // Drawn by the volume that each would add, a start determines every term.
            let volume = |c: usize| {
                if request.replicates || state.uses[c] == 0 { state.d[c].max(1e-300) } else { 0.0 }
            };
            let mut left = random.random::<f64>() * (0..count).map(volume).sum::<f64>();
            let mut open = (0..count).filter(|&c| volume(c) > 0.0);
            let drawn = open.clone().find(|&c| {
                left -= volume(c);
                left <= 0.0
            });
            let drawn = drawn.or(open.next_back()).unwrap_or(0);
            state.shift(drawn, 1.0);
        }
        let (mut rows, mut last) = (state.rows(), f64::INFINITY);
        for pass in 0..=passes {
            state = State::new(&table, &base, &rows, &quiet)?;
            let value = state.criterion();
            if pass == passes || last - value < SETTLED {
                break;
            }
            for row in &mut rows {
                quiet.check()?;
                *row = state.exchange(*row, request.replicates);
            }
            last = value;
        }
        Ok((
            if state.information.singular { f64::INFINITY } else { state.criterion() },
            state.rows(),
        ))
    })?;
    best.ok_or_else(|| {
        Error::Input(format!(
            "no {runs} of the {count} candidates were found to determine the {terms} terms"
        ))
    })
}

/// The `count` candidates that lower most, one after the other, the expected squared error of a fit
/// with this `penalty` on its coefficients. The error is averaged over the inputs' law for an
/// orthonormal basis, and over the candidates otherwise.
pub fn next_runs(
    existing: &Problem,
    penalty: &[f64],
    candidates: ArrayView2<f64>,
    count: usize,
    context: &Context,
) -> Result<Vec<usize>> {
    let (offered, terms) = candidates.dim();
    ensure!(terms == existing.design.columns(), "the candidates do not have the fit's terms");
    ensure!(
        count <= offered,
        "{count} runs were asked for, but there are only {offered} candidates that have not been run"
    );
    let (quiet, nothing) = (context.quiet(), zeros(existing.design.rows(), 1, "y")?);
    let mut w = solve_shrunk(existing, nothing.view(), penalty, &quiet)?.factorization.inverse;
    // A new run counts as much as the average one so far.
    w *= ((0..nothing.len()).map(|row| existing.weight(row)).sum::<f64>() / existing.runs as f64)
        .sqrt();
    let mut table = Table::new(candidates, &w, Some(vec![1.0; terms]), &quiet)?;
    if !existing.design.basis().is_some_and(crate::Basis::is_orthonormal) {
        table.metric = Some(square(product(table.rows.view(), table.rows.t(), &quiet)?));
    }
    let mut state = State::new(&table, &Array2::eye(terms), &[], &quiet)?;
    context.stage("choosing runs", count);
    let mut chosen = vec![];
    for _ in 0..count {
        let gains = (0..offered)
            .filter(|&c| state.uses[c] == 0)
            .map(|c| (c, state.phi[c] / (1.0 + state.d[c].max(0.0))));
        let Some((best, _)) = gains.reduce(|best, next| if next.1 > best.1 { next } else { best })
        else {
            break;
        };
        state.shift(best, 1.0);
        chosen.push(best);
        context.advance(1)?;
    }
    Ok(chosen)
}

fn square(matrix: Array2<f64>) -> DMatrix<f64> {
    DMatrix::from_vec(matrix.nrows(), matrix.ncols(), matrix.into_raw_vec_and_offset().0)
}

/// The candidates in whitened coordinates, terms × candidates, and Ω in those coordinates.
struct Table {
    rows: Array2<f64>,
    metric: Option<DMatrix<f64>>,
}

impl Table {
    fn new(
        candidates: ArrayView2<f64>,
        w: &Array2<f64>,
        weights: Option<Vec<f64>>,
        context: &Context,
    ) -> Result<Self> {
        let metric = |weights: Vec<f64>| -> Result<_> {
            let mut weighted = copy(w.t(), "the inverse factor")?;
            weights.iter().enumerate().for_each(|(term, weight)| {
                scale(crate::vector::column_mut(&mut weighted, term), *weight)
            });
            Ok(square(product(weighted.view(), w.view(), context)?))
        };
        Ok(Self {
            rows: product(w.t(), candidates.t(), context)?,
            metric: weights.map(metric).transpose()?,
        })
    }

    fn row(&self, candidate: usize) -> &[f64] {
        column(&self.rows, candidate)
    }
}

/// A design, with d(x, x) and φ(x, x) for every candidate.
struct State<'a> {
    table: &'a Table,
    information: Information,
    uses: Vec<usize>,
    d: Vec<f64>,
    phi: Vec<f64>,
    trace: f64,
}

impl<'a> State<'a> {
    fn new(
        table: &'a Table,
        base: &Array2<f64>,
        rows: &[usize],
        context: &Context,
    ) -> Result<Self> {
        let information = Information::new(base, table.rows.select(Axis(1), rows).t(), context)?;
        let (terms, count) = table.rows.dim();
        let view = |matrix: &'_ DMatrix<f64>| {
            ArrayView2::from_shape((terms, terms), matrix.as_slice()).map(|view| view.to_owned())
        };
        let fault = |error: ndarray::ShapeError| Error::Input(error.to_string());
        let images =
            product(view(&information.inverse).map_err(fault)?.t(), table.rows.view(), context)?;
        let paired = |a: &Array2<f64>, b: &Array2<f64>| {
            (0..count).map(|c| dot(column(a, c), column(b, c))).collect()
        };
        let (d, mut phi, mut trace) = (paired(&images, &table.rows), vec![], 0.0);
        if let Some(metric) = &table.metric {
            phi = paired(
                &images,
                &product(view(metric).map_err(fault)?.t(), images.view(), context)?,
            );
            trace = metric.dot(&information.inverse);
        }
        let mut uses = vec![0; count];
        rows.iter().for_each(|&row| uses[row] += 1);
        Ok(Self { table, information, uses, d, phi, trace })
    }

    fn rows(&self) -> Vec<usize> {
        self.uses
            .iter()
            .enumerate()
            .flat_map(|(row, &uses)| std::iter::repeat_n(row, uses))
            .collect()
    }

    fn criterion(&self) -> f64 {
        if self.table.metric.is_some() { self.trace.ln() } else { self.information.log_determinant }
    }

    /// C · row, and d and φ between that row and every candidate.
    fn crossed(&self, row: usize) -> (DVector<f64>, Vec<[f64; 2]>) {
        let (table, image) = (self.table, self.information.times(self.table.row(row)));
        let all = 0..self.uses.len();
        let products = match &table.metric {
            None => all.map(|c| [dot(table.row(c), image.as_slice()), 0.0]).collect(),
            Some(metric) => {
                let twice =
                    self.information.times(matrix_times(metric, image.as_slice()).as_slice());
                all.map(|c| dots(table.row(c), [image.as_slice(), twice.as_slice()])).collect()
            }
        };
        (image, products)
    }

    /// Adds (`sign` +1) or removes (−1) one use of a candidate.
    fn shift(&mut self, row: usize, sign: f64) {
        let (image, products) = self.crossed(row);
        let [own_d, own_phi] = products[row];
        let factor = self.information.update(&image, own_d, sign);
        self.d.iter_mut().zip(&products).for_each(|(d, [cross, _])| *d += factor * cross * cross);
        for (phi, [d, cross]) in self.phi.iter_mut().zip(&products) {
            *phi += factor * d * (2.0 * cross + factor * d * own_phi);
        }
        self.trace += factor * own_phi;
        self.uses[row] = self.uses[row].saturating_add_signed(sign as isize);
    }

    /// The candidate that now stands where `row` did.
    fn exchange(&mut self, row: usize, replicates: bool) -> usize {
        let (products, mut best) = (self.crossed(row).1, (row, LEAST_GAIN));
        for (c, &[d, phi]) in
            products.iter().enumerate().filter(|(c, _)| replicates || self.uses[*c] == 0)
        {
            let trace = self
                .phi
                .get(c)
                .map(|&new| (Products { new, cross: phi, old: products[row][1] }, self.trace));
            let gain = gain(Products { new: self.d[c], cross: d, old: products[row][0] }, trace);
            if gain > best.1 {
                best = (c, gain);
            }
        }
        if best.0 != row {
            self.shift(best.0, 1.0);
            self.shift(row, -1.0);
        }
        best.0
    }
}
