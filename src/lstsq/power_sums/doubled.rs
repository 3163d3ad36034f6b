//! The terms of degree up to 2p, as products of a part in each half of the inputs.
//!
//! All first parts of one degree go with the same leading second parts. So a sum over the points, or
//! over the terms, is one matrix product for each degree, and no whole term is ever formed. Few parts
//! would make those products too thin, and there a pass over the whole terms' tree is faster.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, ArrayViewMut2, ShapeBuilder, s};

use crate::basis::{Basis, Factor, Terms};
use crate::context::{Context, pieces};
use crate::error::Result;
use crate::limits::{buffer, zeros};
use crate::linalg::{Into, multiply};
use crate::lstsq::design::{BLOCK_ROWS, Design, add_matrices};
use crate::lstsq::problem::Problem;
use crate::vector::{column, column_mut, vectorized};

const FEW_PARTS: usize = 250;

/// The first parts of one degree, and how many second parts go with each.
struct Block {
    firsts: Range<usize>,
    seconds: usize,
}

pub(super) struct Doubled {
    /// Each in graded order.
    parts: [Basis; 2],
    blocks: Vec<Block>,
    pub whole: Option<Basis>,
    /// Where each first part's terms start, and then the number of terms.
    pub starts: Vec<usize>,
}

impl Doubled {
    pub fn new(parts: [Basis; 2], degree: usize) -> Result<Self> {
        let [firsts, seconds] = [0, 1].map(|half| -> Vec<usize> {
            parts[half].terms().iter().map(Factor::total_degree).collect()
        });
        let (mut blocks, mut starts) = (vec![], vec![0]);
        for alike in firsts.chunk_by(|a, b| a == b) {
            let (first, count) =
                (starts.len() - 1, seconds.partition_point(|own| own + alike[0] <= degree));
            alike.iter().for_each(|_| starts.push(starts[starts.len() - 1] + count));
            blocks.push(Block { firsts: first..first + alike.len(), seconds: count });
        }
        let mut whole = None;
        if firsts.len().min(seconds.len()) < FEW_PARTS {
            let mut terms = Terms::empty(parts[0].terms().dimension());
            for (first, ends) in parts[0].terms().iter().zip(starts.windows(2)) {
                for second in parts[1].terms().iter().take(ends[1] - ends[0]) {
                    terms.push(first.iter().chain(second).copied());
                }
            }
            whole = Some(Basis::new(parts[0].recurrences().to_vec(), terms)?);
        }
        Ok(Self { parts, blocks, whole, starts })
    }

    pub fn len(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    fn span(&self, block: &Block) -> Range<usize> {
        self.starts[block.firsts.start]..self.starts[block.firsts.end]
    }

    /// Calls `task` with both halves' designs at each block of these points.
    fn by_blocks(
        &self,
        points: ArrayView2<f64>,
        context: &Context,
        mut task: impl FnMut(Range<usize>, &mut Array2<f64>, ArrayView2<f64>),
    ) -> Result<()> {
        let table = |half: usize| zeros(BLOCK_ROWS, self.parts[half].terms().len(), "the moments");
        let mut tables = [table(0)?, table(1)?];
        for rows in pieces(0..points.nrows(), BLOCK_ROWS) {
            for (basis, table) in self.parts.iter().zip(&mut tables) {
                basis.fill(
                    points.slice(s![rows.clone(), ..]),
                    table.slice_mut(s![..rows.len(), ..]),
                );
            }
            let [firsts, seconds] = &mut tables;
            task(rows.clone(), firsts, seconds.slice(s![..rows.len(), ..]));
            context.advance(rows.len())?;
        }
        Ok(())
    }

    /// Each term's weighted sum over the runs, as a column.
    pub fn sums(&self, problem: &Problem, context: &Context) -> Result<Array2<f64>> {
        let points = problem.design.data();
        if let Some(whole) = &self.whole {
            let mut weights = zeros(points.nrows(), 1, "the weights")?;
            column_mut(&mut weights, 0)
                .iter_mut()
                .zip(0..)
                .for_each(|(own, row)| *own = problem.weight(row));
            return Design::trusted(Some(whole), points).transpose_times(&weights, context);
        }
        let task = |share: Range<usize>| {
            let mut sums = zeros(self.len(), 1, "the moments")?;
            self.by_blocks(
                points.slice(s![share.clone(), ..]),
                context,
                |rows, firsts, seconds| {
                    if let Some(weights) = problem.weights {
                        let own = &weights[share.start..][rows.clone()];
                        for k in 0..firsts.ncols() {
                            column_mut(firsts, k)
                                .iter_mut()
                                .zip(own)
                                .for_each(|(value, w)| *value *= w);
                        }
                    }
                    for block in &self.blocks {
                        let (shape, own) =
                            ((block.seconds, block.firsts.len()), column_mut(&mut sums, 0));
                        let target =
                            ArrayViewMut2::from_shape(shape.f(), &mut own[self.span(block)]);
                        multiply(
                            target.expect("a block has a term for each pair"),
                            Into::Add,
                            seconds.slice(s![.., ..block.seconds]).t(),
                            firsts.slice(s![..rows.len(), block.firsts.clone()]),
                        );
                    }
                },
            )?;
            Ok(sums)
        };
        context.reduce(0..points.nrows(), share_of(points.nrows()), &task, &add_matrices)
    }

    /// An expansion's value at each point.
    pub fn values(
        &self,
        points: ArrayView2<f64>,
        coefficients: &[f64],
        context: &Context,
    ) -> Result<Vec<f64>> {
        if let Some(whole) = &self.whole {
            let own = ndarray::aview1(coefficients).insert_axis(ndarray::Axis(1));
            let values = Design::trusted(Some(whole), points).times(own, context)?;
            return Ok(values.into_raw_vec_and_offset().0);
        }
        let (mut values, size) =
            (buffer(points.nrows(), 1, "the leverages")?, share_of(points.nrows()));
        let sides = self.blocks.iter().map(|block| block.seconds.min(block.firsts.len()));
        let widest = sides.max().unwrap_or(0);
        context.each(
            pieces(0..points.nrows(), size).zip(values.chunks_mut(size)),
            |(share, values)| {
                let mut inner = zeros(BLOCK_ROWS, widest, "the moments")?;
                self.by_blocks(points.slice(s![share, ..]), context, |rows, firsts, seconds| {
                    for block in &self.blocks {
                        let shape = (block.seconds, block.firsts.len());
                        let own =
                            ArrayView2::from_shape(shape.f(), &coefficients[self.span(block)]);
                        let own = own.expect("a block has a term for each pair");
                        let firsts = firsts.slice(s![..rows.len(), block.firsts.clone()]);
                        let seconds = seconds.slice(s![.., ..block.seconds]);
                        // The longer side is summed in the matrix product.
                        let (long, own, short) = if shape.0 >= shape.1 {
                            (seconds, own, firsts)
                        } else {
                            (firsts, own.t(), seconds)
                        };
                        multiply(
                            inner.slice_mut(s![..rows.len(), ..own.ncols()]),
                            Into::Replace,
                            long,
                            own,
                        );
                        for (k, other) in short.columns().into_iter().enumerate() {
                            let pairs =
                                crate::vector::contiguous(other).iter().zip(column(&inner, k));
                            let each = values[rows.clone()].iter_mut().zip(pairs);
                            vectorized(
                                #[inline(always)]
                                || each.for_each(|(sum, (a, b))| *sum += a * b),
                            );
                        }
                    }
                })
            },
        )?;
        Ok(values)
    }
}

/// The rows that one thread takes at a time.
fn share_of(rows: usize) -> usize {
    rows.div_ceil(8).clamp(1024, 32_768)
}
