//! The runs as the emulator sees them: distinct, shuffled, and in folds.

use std::collections::HashMap;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use rand::SeedableRng;
use rand::seq::SliceRandom;

#[derive(Clone, Debug)]
pub(super) struct Runs {
    pub x: Array2<f64>,
    pub y: Array1<f64>,
    /// They average 1.
    pub weights: Array1<f64>,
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
        weights: Option<&[f64]>,
        seed: u64,
    ) -> (Self, Vec<Option<usize>>) {
        let weight = |row: usize| weights.map_or(1.0, |weights| weights[row]);
        let bits = |value: &f64| (value + 0.0).to_bits();
        let (mut groups, mut known) = (Vec::<Vec<usize>>::new(), HashMap::new());
        for row in (0..y.len()).filter(|&row| weight(row) > 0.0) {
            let key: Vec<u64> = x.row(row).iter().map(bits).collect();
            let group = *known.entry(key).or_insert(groups.len());
            groups.resize(groups.len().max(group + 1), vec![]);
            groups[group].push(row);
        }
        groups.shuffle(&mut rand_chacha::ChaCha8Rng::seed_from_u64(seed));
        let (mut rows, mut points, mut places) = (vec![], vec![], vec![None; y.len()]);
        for (point, group) in groups.iter().enumerate() {
            let mut firsts = HashMap::new();
            for &row in group {
                places[row] = Some(*firsts.entry(bits(&y[row])).or_insert_with(|| {
                    rows.push(row);
                    points.push(point);
                    rows.len() - 1
                }));
            }
        }
        let weights: Array1<f64> = rows.iter().map(|&row| weight(row)).collect();
        let weights = &weights / weights.mean().unwrap_or(1.0);
        (Self { x: x.select(Axis(0), &rows), y: y.select(Axis(0), &rows), weights, points }, places)
    }

    pub fn len(&self) -> usize {
        self.y.len()
    }

    pub fn picked(&self, rows: &[usize]) -> Self {
        Self {
            x: self.x.select(Axis(0), rows),
            y: self.y.select(Axis(0), rows),
            weights: self.weights.select(Axis(0), rows),
            points: rows.iter().map(|&row| self.points[row]).collect(),
        }
    }

    /// Up to `most` rows: one for every point before any point has a second.
    pub fn spread_out(&self, most: usize) -> Vec<usize> {
        let mut rows: Vec<usize> = (0..self.len()).collect();
        rows.sort_by_key(|&row| row - self.points.partition_point(|point| *point < self.points[row]));
        rows.truncate(most);
        rows.sort_unstable();
        rows
    }
}
