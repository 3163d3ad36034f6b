//! Sums over the points, or over the terms of degree up to 2p, with no whole term ever formed.
//!
//! Each is one matrix product for each block of a `cut`. Few parts would make those products too
//! thin, and there a pass over the whole terms' tree is faster.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use ndarray::{Array2, ArrayView2, ArrayViewMut2, ShapeBuilder, s};

use super::cut::{self, Block};
use super::half::Half;
use crate::basis::{Basis, Terms};
use crate::context::{Context, pieces};
use crate::error::Result;
use crate::limits::{MAX_TERMS, buffer, zeros};
use crate::linalg::{Into, claim, multiply};
use crate::lstsq::design::{Design, add_matrices};
use crate::lstsq::problem::Problem;
use crate::vector::{column, column_mut, vectorized};

const FEW_PARTS: usize = 250;
/// So many terms' sums no longer fit in any cache.
pub(super) const UNCACHED: usize = 1 << 21;
/// The halves' parts are too many past this multiple of the basis's terms.
const MANY_PARTS: usize = 4;

/// How the terms are formed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Route {
    Tree,
    Halves,
    HalfDegree,
}

impl Route {
    pub fn fastest(basis: &Basis, halves: &[Half; 2]) -> Self {
        // The tree lists every term, which takes far more memory than their sums.
        let is_listable = super::doubled_count(basis) <= MAX_TERMS as f64;
        match halves.each_ref().map(|half| half.doubled.len()) {
            [a, b] if a.min(b) < FEW_PARTS && is_listable => Self::Tree,
            [a, b] if a + b > MANY_PARTS * basis.terms().len() => Self::HalfDegree,
            _ => Self::Halves,
        }
    }
}

/// The terms, in order of their part in the first half of the inputs, and then in the second.
pub(super) struct Doubled {
    /// Where each first part's terms start, and then the number of terms.
    pub starts: Vec<usize>,
    form: Form,
}

enum Form {
    Whole(Box<Basis>),
    Cut(Box<Cut>),
}

struct Cut {
    parts: [Basis; 2],
    blocks: Vec<Block>,
    /// Where each of the blocks' terms stands, unless they are in order.
    places: Option<Vec<u32>>,
    /// Tables that a thread is done with. Fresh memory costs more than filling it.
    spare: Mutex<Vec<[Array2<f64>; 2]>>,
}

impl Doubled {
    pub fn new(basis: &Basis, halves: &[Half; 2], degree: usize, route: Route) -> Result<Self> {
        let (blocks, mut starts) = (cut::between(halves, degree), vec![0]);
        for block in &blocks {
            let each = block.firsts.clone();
            each.for_each(|first| starts.push(starts[first] + block.seconds.len()));
        }
        let of_terms = |terms: Terms| Basis::new(basis.recurrences().to_vec(), terms);
        let cut = |[firsts, seconds]: [Terms; 2], blocks, places| -> Result<Form> {
            let parts = [of_terms(firsts)?, of_terms(seconds)?];
            Ok(Form::Cut(Box::new(Cut { parts, blocks, places, spare: Mutex::default() })))
        };
        let dimension = basis.terms().dimension();
        let form = match route {
            Route::Tree => {
                let mut terms = Terms::empty(dimension);
                for (first, ends) in halves[0].doubled.iter().zip(starts.windows(2)) {
                    for second in halves[1].doubled.iter().take(ends[1] - ends[0]) {
                        terms.push(first.iter().chain(second).copied());
                    }
                }
                Form::Whole(Box::new(of_terms(terms)?))
            }
            Route::Halves => cut(halves.each_ref().map(|half| half.doubled.clone()), blocks, None)?,
            Route::HalfDegree => {
                let limits: Vec<_> = (0..dimension).map(|k| 2 * basis.highest_degree(k)).collect();
                let (parts, blocks) = cut::at_half_degree(&limits, degree)?;
                let places = places(&parts, &blocks, halves, &starts)?;
                cut(parts, blocks, Some(places))?
            }
        };
        Ok(Self { starts, form })
    }

    pub fn len(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// Each term's weighted sum over the runs, as a column.
    pub fn sums(&self, problem: &Problem, context: &Context) -> Result<Array2<f64>> {
        let points = problem.design.data();
        match &self.form {
            Form::Cut(cut) => cut.sums(problem, context),
            Form::Whole(whole) => {
                let mut weights = zeros(points.nrows(), 1, "the weights")?;
                let each = column_mut(&mut weights, 0).iter_mut().zip(0..);
                each.for_each(|(own, row)| *own = problem.weight(row));
                Design::trusted(Some(whole), points).transpose_times(&weights, context)
            }
        }
    }

    /// An expansion's value at each point.
    pub fn values(
        &self,
        points: ArrayView2<f64>,
        coefficients: Array2<f64>,
        context: &Context,
    ) -> Result<Vec<f64>> {
        match &self.form {
            Form::Cut(cut) => cut.values(points, coefficients, context),
            Form::Whole(whole) => {
                let values =
                    Design::trusted(Some(whole), points).times(coefficients.view(), context)?;
                Ok(values.into_raw_vec_and_offset().0)
            }
        }
    }
}

fn places(
    parts: &[Terms; 2],
    blocks: &[Block],
    halves: &[Half; 2],
    starts: &[usize],
) -> Result<Vec<u32>> {
    let located = |half: &Half, part| (half.key(part), half.position(half.key(part)));
    let [firsts, seconds] = parts.each_ref().map(|parts| -> Vec<_> {
        parts.iter().map(|part| halves.each_ref().map(|half| located(half, part))).collect()
    });
    let mut places = buffer(starts[starts.len() - 1], 1, "the moments")?;
    places.clear();
    for block in blocks {
        for first in &firsts[block.firsts.clone()] {
            places.extend(seconds[block.seconds.clone()].iter().map(|second| {
                // Most products have nothing of one part in a half, and need no search.
                let [left, right] = [0, 1].map(|half| match (first[half], second[half]) {
                    ((_, 0), (_, only)) | ((_, only), (_, 0)) => only,
                    ((a, _), (b, _)) => halves[half].position(a.wrapping_add(b)),
                });
                (starts[left] + right) as u32
            }));
        }
    }
    Ok(places)
}

impl Cut {
    fn len(&self) -> usize {
        self.blocks.iter().map(Block::len).sum()
    }

    /// Each block, with where its terms stand.
    fn spans(&self) -> impl Iterator<Item = (&Block, Range<usize>)> {
        self.blocks.iter().scan(0, |end, block| {
            *end += block.len();
            Some((block, *end - block.len()..*end))
        })
    }

    /// The rows that one thread takes at a time. Each share of the sums has a copy of them.
    fn share_of(&self, rows: usize) -> usize {
        rows.div_ceil(if self.len() > UNCACHED { 4 } else { 8 }).clamp(1000, 32_768)
    }

    /// The points in a block: the parts' tables then take about as much of the cache as the terms.
    fn block_rows(&self) -> usize {
        let parts: usize = self.parts.iter().map(|basis| basis.terms().len()).sum();
        (2 * self.len() / parts).next_multiple_of(64).min(384)
    }

    /// Calls `task` with both parts' designs at each block of these points.
    fn by_blocks(
        &self,
        points: ArrayView2<f64>,
        context: &Context,
        mut task: impl FnMut(Range<usize>, ArrayViewMut2<f64>, ArrayView2<f64>),
    ) -> Result<()> {
        // Columns start on cache lines, an odd number of them apart, so that they do not crowd the cache.
        let table = |half: usize| {
            zeros(self.block_rows() + 8, self.parts[half].terms().len(), "the moments")
        };
        let spare = || self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        let taken = spare().pop();
        let mut tables = match taken {
            Some(tables) => tables,
            None => [table(0)?, table(1)?],
        };
        for rows in pieces(0..points.nrows(), self.block_rows()) {
            let mut blocks = tables.each_mut().map(|table| {
                let skipped = table.as_ptr().align_offset(64).min(7);
                table.slice_mut(s![skipped..skipped + rows.len(), ..])
            });
            for (basis, block) in self.parts.iter().zip(&mut blocks) {
                basis.fill(points.slice(s![rows.clone(), ..]), block.view_mut());
            }
            let [firsts, seconds] = blocks;
            task(rows.clone(), firsts, seconds.view());
            context.advance(rows.len())?;
        }
        spare().push(tables);
        Ok(())
    }

    fn sums(&self, problem: &Problem, context: &Context) -> Result<Array2<f64>> {
        let points = problem.design.data();
        let task = |share: Range<usize>| {
            let mut sums = zeros(self.len(), 1, "the moments")?;
            claim(sums.view_mut());
            self.by_blocks(
                points.slice(s![share.clone(), ..]),
                context,
                |rows, mut firsts, seconds| {
                    if let Some(weights) = problem.weights {
                        let own = &weights[share.start..][rows.clone()];
                        firsts *= &ndarray::aview1(own).insert_axis(ndarray::Axis(1));
                    }
                    for (block, span) in self.spans() {
                        let (shape, own) =
                            ((block.seconds.len(), block.firsts.len()), column_mut(&mut sums, 0));
                        let target = ArrayViewMut2::from_shape(shape.f(), &mut own[span]);
                        multiply(
                            target.expect("a block has a term for each pair"),
                            Into::Add,
                            seconds.slice(s![.., block.seconds.clone()]).t(),
                            firsts.slice(s![.., block.firsts.clone()]),
                        );
                    }
                },
            )?;
            Ok(sums)
        };
        let sums = context.reduce(
            0..points.nrows(),
            self.share_of(points.nrows()),
            &task,
            &add_matrices,
        )?;
        let Some(places) = &self.places else { return Ok(sums) };
        let mut ordered = zeros(self.len(), 1, "the moments")?;
        let entries = column_mut(&mut ordered, 0);
        places
            .iter()
            .zip(column(&sums, 0))
            .for_each(|(&place, sum)| entries[place as usize] = *sum);
        Ok(ordered)
    }

    fn values(
        &self,
        points: ArrayView2<f64>,
        mut coefficients: Array2<f64>,
        context: &Context,
    ) -> Result<Vec<f64>> {
        if let Some(places) = &self.places {
            let ordered =
                std::mem::replace(&mut coefficients, zeros(self.len(), 1, "the moments")?);
            let (ordered, each) = (column(&ordered, 0), column_mut(&mut coefficients, 0));
            each.iter_mut().zip(places).for_each(|(own, &place)| *own = ordered[place as usize]);
        }
        let coefficients = column(&coefficients, 0);
        let (mut values, size) =
            (buffer(points.nrows(), 1, "the leverages")?, self.share_of(points.nrows()));
        let sides = self.blocks.iter().map(|block| {
            if block.sums_seconds() { block.firsts.len() } else { block.seconds.len() }
        });
        let widest = sides.max().unwrap_or(0);
        context.each(
            pieces(0..points.nrows(), size).zip(values.chunks_mut(size)),
            |(share, values)| {
                let mut inner = zeros(self.block_rows(), widest, "the moments")?;
                self.by_blocks(points.slice(s![share, ..]), context, |rows, firsts, seconds| {
                    for (block, span) in self.spans() {
                        let shape = (block.seconds.len(), block.firsts.len());
                        let own = ArrayView2::from_shape(shape.f(), &coefficients[span]);
                        let own = own.expect("a block has a term for each pair");
                        let firsts = firsts.slice(s![.., block.firsts.clone()]);
                        let seconds = seconds.slice(s![.., block.seconds.clone()]);
                        let (summed, own, others) = if block.sums_seconds() {
                            (seconds, own, firsts)
                        } else {
                            (firsts, own.t(), seconds)
                        };
                        multiply(
                            inner.slice_mut(s![..rows.len(), ..own.ncols()]),
                            Into::Replace,
                            summed,
                            own,
                        );
                        for (k, other) in others.columns().into_iter().enumerate() {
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
