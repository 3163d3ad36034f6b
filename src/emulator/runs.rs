//! The runs as the emulator sees them: distinct, shuffled, and in folds.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, ShapeBuilder, s};
use rand::SeedableRng;
use rand::seq::SliceRandom;

use super::warp::Warp;

#[derive(Clone, Debug)]
pub(super) struct Runs {
    pub x: Array2<f64>,
    pub y: Array1<f64>,
    /// Runs × inputs, with NaN where they are unknown.
    pub slopes: Option<Array2<f64>>,
    /// Over their mean.
    pub weights: Array1<f64>,
    pub mean_weight: f64,
    /// Counts the distinct points, in a random order. Repeats stand together.
    pub points: Vec<usize>,
}

impl Runs {
    /// The runs of positive weight, and for each row of the data the run that stands for it.
    ///
    /// A deterministic simulator's repeats would pass for proof that there is no error, so exact
    /// copies are one run.
    pub fn new(
        x: ArrayView2<f64>,
        y: ArrayView1<f64>,
        slopes: Option<ArrayView2<f64>>,
        weights: Option<&[f64]>,
        seed: u64,
    ) -> (Self, Vec<Option<usize>>) {
        let weight = |row: usize| weights.map_or(1.0, |weights| weights[row]);
        // Sorted first, so that the order of the rows has no part in the fit.
        let key = |row: usize| x.row(row).into_iter().copied();
        let mut sorted: Vec<usize> = (0..y.len()).filter(|&row| weight(row) > 0.0).collect();
        sorted.sort_by(|&a, &b| {
            key(a).chain([y[a]]).partial_cmp(key(b).chain([y[b]])).expect("the runs are finite")
        });
        let mut groups: Vec<&[usize]> = sorted.chunk_by(|&a, &b| x.row(a) == x.row(b)).collect();
        groups.shuffle(&mut rand_chacha::ChaCha8Rng::seed_from_u64(seed));
        let (mut rows, mut points, mut places) = (vec![], vec![], vec![None; y.len()]);
        for (point, group) in groups.iter().enumerate() {
            for copies in group.chunk_by(|&a, &b| y[a] == y[b]) {
                copies.iter().for_each(|&row| places[row] = Some(rows.len()));
                rows.push(copies[0]);
                points.push(point);
            }
        }
        let weights: Array1<f64> = rows.iter().map(|&row| weight(row)).collect();
        let mean_weight = weights.mean().unwrap_or(1.0);
        let weights = weights / mean_weight;
        (
            Self {
                x: x.select(Axis(0), &rows),
                y: y.select(Axis(0), &rows),
                slopes: slopes.map(|slopes| slopes.select(Axis(0), &rows)),
                weights,
                mean_weight,
                points,
            },
            places,
        )
    }

    pub fn len(&self) -> usize {
        self.y.len()
    }

    pub fn point_count(&self) -> usize {
        self.points.last().map_or(0, |last| last + 1)
    }

    pub fn picked(&self, rows: &[usize]) -> Self {
        Self {
            x: self.x.select(Axis(0), rows),
            y: self.y.select(Axis(0), rows),
            slopes: self.slopes.as_ref().map(|slopes| slopes.select(Axis(0), rows)),
            weights: self.weights.select(Axis(0), rows),
            mean_weight: self.mean_weight,
            points: rows.iter().map(|&row| self.points[row]).collect(),
        }
    }

    pub fn without_slopes(&self) -> Self {
        Self { slopes: None, ..self.clone() }
    }

    pub fn of_columns(&self, columns: Range<usize>) -> Self {
        let own = |table: &Array2<f64>| table.slice(s![.., columns.clone()]).to_owned();
        Self { x: own(&self.x), slopes: self.slopes.as_ref().map(own), ..self.clone() }
    }

    /// Under these warps, of which the last is the output's.
    pub fn warped(&self, warps: &[Warp]) -> Self {
        let (output, at) =
            (warps[self.x.ncols()], |row: usize, k: usize| warps[k].at(self.x[[row, k]]));
        let chained = |slopes: &Array2<f64>| {
            Array2::from_shape_fn(slopes.dim(), |(row, k)| {
                slopes[[row, k]] / at(row, k).1 * output.at(self.y[row]).1
            })
        };
        Self {
            x: Array2::from_shape_fn(self.x.dim().f(), |(row, k)| at(row, k).0),
            y: output.values(self.y.view()),
            slopes: self.slopes.as_ref().map(chained),
            ..self.clone()
        }
    }

    /// The run and the input of up to `most` known slopes, run by run, and their values.
    pub fn known_slopes(&self, most: usize) -> (Vec<(usize, usize)>, Vec<f64>) {
        let all = self.slopes.iter().flat_map(|slopes| slopes.indexed_iter());
        all.filter(|(_, slope)| slope.is_finite())
            .take(most)
            .map(|(at, slope)| (at, *slope))
            .unzip()
    }

    /// Up to `most` rows: one for every point before any point has a second.
    pub fn spread_out(&self, most: usize) -> Vec<usize> {
        let mut rows: Vec<usize> = (0..self.len()).collect();
        rows.sort_by_key(|&row| {
            row - self.points.partition_point(|point| *point < self.points[row])
        });
        rows.truncate(most);
        rows.sort_unstable();
        rows
    }
}
