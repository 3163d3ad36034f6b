//! A design drawn from a list of candidates, with what each of them would gain.

use nalgebra::{DMatrix, DVector};
use ndarray::{Array2, ArrayView2, Axis};

use super::information::{Information, LEAST_GAIN, Products, gain, matrix_times};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::limits::copy;
use crate::linalg::product;
use crate::vector::{column, column_mut, dot, dots, scale};

pub(super) fn square(matrix: Array2<f64>) -> DMatrix<f64> {
    DMatrix::from_vec(matrix.nrows(), matrix.ncols(), matrix.into_raw_vec_and_offset().0)
}

/// The candidates in whitened coordinates, terms × candidates, and Ω in those coordinates.
pub(super) struct Table {
    pub rows: Array2<f64>,
    pub metric: Option<DMatrix<f64>>,
}

impl Table {
    pub fn new(
        candidates: ArrayView2<f64>,
        w: ArrayView2<f64>,
        weights: Option<Vec<f64>>,
        context: &Context,
    ) -> Result<Self> {
        let metric = |weights: Vec<f64>| -> Result<_> {
            let mut weighted = copy(w.t(), "the inverse factor")?;
            weights
                .iter()
                .enumerate()
                .for_each(|(term, weight)| scale(column_mut(&mut weighted, term), *weight));
            Ok(square(product(weighted.view(), w, context)?))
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
pub(super) struct State<'a> {
    table: &'a Table,
    pub information: Information,
    pub uses: Vec<usize>,
    pub d: Vec<f64>,
    pub phi: Vec<f64>,
    trace: f64,
}

impl<'a> State<'a> {
    pub fn new(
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

    pub fn rows(&self) -> Vec<usize> {
        self.uses
            .iter()
            .enumerate()
            .flat_map(|(row, &uses)| std::iter::repeat_n(row, uses))
            .collect()
    }

    pub fn criterion(&self) -> f64 {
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
    pub fn shift(&mut self, row: usize, sign: f64) {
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
    pub fn exchange(&mut self, row: usize, replicates: bool) -> usize {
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
