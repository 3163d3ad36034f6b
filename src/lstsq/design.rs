//! A design matrix that is only ever seen a block of rows at a time.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};

use crate::basis::Basis;
use crate::context::{Context, pieces};
use crate::error::{Error, Result, ensure, ensure_finite};
use crate::limits::zeros;
use crate::linalg::{Into, multiply};
use crate::vector::{add_scaled, all_finite, column, column_mut, contiguous_mut};

/// Rows in a block: whole packs of points, and no power of two, which would crowd the cache.
pub(crate) const BLOCK_ROWS: usize = 288;
/// Up to this many vectors, passes over the tree of terms beat forming the design.
const FEW_VECTORS: usize = 4;

/// The rows that one thread takes at a time.
pub(crate) fn task_rows(rows: usize) -> usize {
    (rows / 32).clamp(1024, 32_768)
}

/// Runs × terms: a matrix, or a basis at points, which is never stored.
#[derive(Clone, Copy, Debug)]
pub struct Design<'a> {
    basis: Option<&'a Basis>,
    /// The points where there is a basis, and otherwise the matrix.
    data: ArrayView2<'a, f64>,
    /// Where some rows are slopes of the basis: along which input.
    along: Option<&'a [Option<usize>]>,
}

impl Basis {
    /// Each term's value at each point: points × terms.
    pub fn design(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        Design::polynomial(self, points)?.to_matrix(&Context::default())
    }
}

impl<'a> Design<'a> {
    /// A matrix that the caller has formed.
    pub fn matrix<'b: 'a>(matrix: ArrayView2<'b, f64>) -> Result<Self> {
        ensure!(matrix.ncols() > 0, "the design has no columns");
        ensure_finite(matrix, "the design")?;
        Ok(Self::trusted(None, matrix))
    }

    /// A basis at points, runs × inputs.
    pub fn polynomial<'b: 'a>(basis: &'a Basis, points: ArrayView2<'b, f64>) -> Result<Self> {
        basis.check_points(points)?;
        Ok(Self::trusted(Some(basis), points))
    }

    /// The number of runs.
    pub fn rows(&self) -> usize {
        self.data.nrows()
    }

    /// The number of terms.
    pub fn columns(&self) -> usize {
        self.basis.map_or(self.data.ncols(), |basis| basis.terms().len())
    }

    pub(crate) fn basis(&self) -> Option<&'a Basis> {
        self.basis
    }

    pub(crate) fn data(&self) -> ArrayView2<'a, f64> {
        self.data
    }

    /// Another basis, or another matrix, whose data are known to be sound.
    pub(crate) fn trusted<'b: 'a>(basis: Option<&'a Basis>, data: ArrayView2<'b, f64>) -> Self {
        Self { basis, data: data.reborrow(), along: None }
    }

    pub(crate) fn with_slopes(self, along: Option<&'a [Option<usize>]>) -> Self {
        Self { along, ..self }
    }

    pub(crate) fn along(&self) -> Option<&'a [Option<usize>]> {
        self.along
    }

    /// The basis, if every row holds its values.
    pub(crate) fn plain_basis(&self) -> Option<&'a Basis> {
        self.basis.filter(|_| self.along.is_none())
    }

    /// Writes the rows from `start` on into `block`, whose columns are contiguous.
    pub(crate) fn fill(&self, start: usize, mut block: ArrayViewMut2<f64>) {
        let data = self.data.slice(s![start..start + block.nrows(), ..]);
        match (self.basis, self.along) {
            (Some(basis), None) => basis.fill(data, block),
            (Some(basis), Some(along)) => {
                basis.fill_slopes(data, &along[start..][..data.nrows()], block)
            }
            (None, _) => {
                // A few rows at a time, so that a row-major source stays in the cache.
                let sources = data.axis_chunks_iter(Axis(0), 64);
                for (mut rows, source) in block.axis_chunks_iter_mut(Axis(0), 64).zip(sources) {
                    rows.assign(&source);
                }
            }
        }
    }

    /// Calls `task` with each block of `rows` in turn.
    pub(crate) fn for_blocks(
        &self,
        rows: Range<usize>,
        block_rows: usize,
        context: &Context,
        mut task: impl FnMut(Range<usize>, ArrayViewMut2<f64>) -> Result<()>,
    ) -> Result<()> {
        let mut buffer =
            zeros(block_rows.min(rows.len()), self.columns(), "a block of the design")?;
        for rows in pieces(rows, block_rows) {
            let mut block = buffer.slice_mut(s![..rows.len(), ..]);
            self.fill(rows.start, block.view_mut());
            task(rows.clone(), block)?;
            context.advance(rows.len())?;
        }
        Ok(())
    }

    /// As `for_blocks`, with no copy of a matrix whose columns are contiguous already.
    pub(crate) fn read_blocks(
        &self,
        rows: Range<usize>,
        block_rows: usize,
        context: &Context,
        mut task: impl FnMut(Range<usize>, ArrayView2<f64>) -> Result<()>,
    ) -> Result<()> {
        if self.basis.is_some() || self.data.stride_of(Axis(0)) != 1 {
            return self
                .for_blocks(rows, block_rows, context, |rows, block| task(rows, block.view()));
        }
        pieces(rows, block_rows).try_for_each(|rows| {
            task(rows.clone(), self.data.slice_axis(Axis(0), rows.clone().into()))?;
            context.advance(rows.len())
        })
    }

    /// The whole matrix, column-major.
    pub fn to_matrix(&self, context: &Context) -> Result<Array2<f64>> {
        let mut matrix = zeros(self.rows(), self.columns(), "the design")?;
        let size = if self.rows() < 2048 { 256 } else { 1024 };
        context.each(
            matrix.axis_chunks_iter_mut(Axis(0), size).enumerate(),
            |(index, mut block)| {
                self.fill(index * size, block.view_mut());
                ensure!(all_finite(block.view()), "{OVERFLOW}");
                Ok(())
            },
        )?;
        Ok(matrix)
    }

    /// A basis's expansions at points, or a matrix's product, column-major.
    pub fn predict<'b: 'a>(
        basis: Option<&'a Basis>,
        data: ArrayView2<'b, f64>,
        coefficients: ArrayView2<f64>,
        context: &Context,
    ) -> Result<Array2<f64>> {
        // A bad value shows in the result, so the points need no pass of their own, unless no term
        // has its input.
        let design = match basis {
            Some(basis)
                if basis.uses_every_input() && data.ncols() == basis.terms().dimension() =>
            {
                Self::trusted(Some(basis), data)
            }
            Some(basis) => Self::polynomial(basis, data)?,
            None => Self::matrix(data)?,
        };
        ensure!(coefficients.nrows() == design.columns(), "each term needs one coefficient");
        context.stage("predicting", design.rows());
        let values = design.times(coefficients, context)?;
        if !all_finite(values.view()) {
            ensure_finite(data, "X")?;
            return Err(Error::Input(OVERFLOW.into()));
        }
        Ok(values)
    }

    /// D · coefficients, column-major.
    pub(crate) fn times(
        &self,
        coefficients: ArrayView2<f64>,
        context: &Context,
    ) -> Result<Array2<f64>> {
        let mut result = zeros(self.rows(), coefficients.ncols(), "the predictions")?;
        let size = task_rows(self.rows());
        let tasks = pieces(0..self.rows(), size).zip(result.axis_chunks_iter_mut(Axis(0), size));
        if let Some(basis) = self.plain_basis().filter(|_| coefficients.ncols() <= FEW_VECTORS) {
            let sums: Vec<_> =
                coefficients.columns().into_iter().map(|c| basis.horner(c)).collect();
            context.each(tasks, |(rows, mut target)| {
                for (sum, values) in sums.iter().zip(target.columns_mut()) {
                    sum.evaluate(self.data.slice(s![rows.clone(), ..]), contiguous_mut(values));
                }
                context.advance(rows.len())
            })?;
            return Ok(result);
        }
        context.each(tasks, |(rows, mut target)| {
            let start = rows.start;
            self.read_blocks(rows, 2 * BLOCK_ROWS, context, |rows, block| {
                let target = target.slice_mut(s![rows.start - start..rows.end - start, ..]);
                multiply(target, Into::Replace, block, coefficients);
                Ok(())
            })
        })?;
        Ok(result)
    }

    /// Dᵀ · values, for column-major values.
    pub(crate) fn transpose_times(
        &self,
        values: &Array2<f64>,
        context: &Context,
    ) -> Result<Array2<f64>> {
        let task = |rows: Range<usize>| {
            let mut sums = zeros(self.columns(), values.ncols(), "the projections")?;
            if let Some(basis) = self.plain_basis().filter(|_| values.ncols() <= FEW_VECTORS) {
                for index in 0..values.ncols() {
                    let (points, values) =
                        (self.data.slice(s![rows.clone(), ..]), column(values, index));
                    column_mut(&mut sums, index)
                        .copy_from_slice(&basis.project(points, &values[rows.clone()]));
                }
                return context.advance(rows.len()).map(|()| sums);
            }
            self.read_blocks(rows, 2 * BLOCK_ROWS, context, |rows, block| {
                multiply(sums.view_mut(), Into::Add, block.t(), values.slice(s![rows, ..]));
                Ok(())
            })?;
            Ok(sums)
        };
        context.reduce(0..self.rows(), task_rows(self.rows()), &task, &add_matrices)
    }
}

pub(super) fn add_matrices(mut sum: Array2<f64>, other: Array2<f64>) -> Result<Array2<f64>> {
    (0..sum.ncols())
        .for_each(|index| add_scaled(column_mut(&mut sum, index), 1.0, column(&other, index)));
    Ok(sum)
}

pub(crate) const OVERFLOW: &str = "the terms overflow double precision at these points; \
    look for values far outside the inputs' ranges, or lower the degree";
