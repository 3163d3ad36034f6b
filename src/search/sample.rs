//! The runs as the search sees them: shuffled, with a response of unit variance.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use ndarray::{Array1, Array2, ArrayView1, Axis, s};
use rand::SeedableRng;
use rand::seq::SliceRandom;

use crate::basis::Basis;
use crate::error::Result;
use crate::lstsq::{Design, Problem};
use crate::vector::norm;

pub(super) struct Sample {
    pub points: Array2<f64>,
    along: Option<Vec<Option<usize>>>,
    y: Array1<f64>,
    /// Those of the values average 1.
    weights: Option<Vec<f64>>,
    pub mean_weight: f64,
    /// The values' standard deviation, which is the unit of y.
    pub spread: f64,
    /// The rounding error in y, in that unit.
    pub rounding: f64,
}

impl Sample {
    /// The distinct runs of positive weight; None where the response does not vary.
    pub fn new(problem: &Problem, y: ArrayView1<f64>, seed: u64) -> Option<Self> {
        let mut rows: Vec<usize> = (0..y.len()).filter(|&row| problem.weight(row) > 0.0).collect();
        // A deterministic simulator's repeats would pass for proof that there is no error.
        let (points, mut seen) = (problem.design.data(), HashSet::new());
        let along = |row: usize| problem.design.along().and_then(|along| along[row]);
        rows.retain(|&row| {
            let mut hasher = DefaultHasher::new();
            along(row).hash(&mut hasher);
            points
                .row(row)
                .iter()
                .chain([&y[row]])
                .for_each(|value| (value + 0.0).to_bits().hash(&mut hasher));
            seen.insert(hasher.finish())
        });
        if rows.len() > super::FIRST_RUNS {
            rows.shuffle(&mut rand_chacha::ChaCha8Rng::seed_from_u64(seed));
        }
        // Only the values have a level to take out, and only they give the units.
        let counted = || rows.iter().filter(|row| along(**row).is_none());
        let total = counted().count() as f64;
        let mean_weight: f64 = counted().map(|&row| problem.weight(row) / total).sum();
        let weights: Vec<f64> = rows.iter().map(|&row| problem.weight(row) / mean_weight).collect();
        let values = || rows.iter().zip(&weights).filter(|(row, _)| along(**row).is_none());
        let origin = y[*values().next()?.0];
        let offset: f64 = values().map(|(&row, w)| (y[row] - origin) * (w / total)).sum();
        let centre =
            |row: usize| if along(row).is_some() { y[row] } else { y[row] - origin - offset };
        let centred: Array1<f64> = rows.iter().map(|&row| centre(row)).collect();
        let weighted: Vec<f64> =
            values().map(|(&row, w)| centre(row) * (w / total).sqrt()).collect();
        let spread = norm(&weighted);
        let rounding = f64::EPSILON * (1.0 + (origin + offset).abs() / spread);
        (spread.is_normal() && rounding < 0.25).then(|| Self {
            points: problem.design.data().select(Axis(0), &rows),
            along: problem.design.along().map(|_| rows.iter().map(|&row| along(row)).collect()),
            y: centred / spread,
            weights: problem.weights.map(|_| weights),
            mean_weight,
            spread,
            rounding,
        })
    }

    pub fn len(&self) -> usize {
        self.y.len()
    }

    /// The problem of a basis on the first `rows` runs.
    pub fn problem<'a>(&'a self, basis: &'a Basis, rows: usize) -> Result<Problem<'a>> {
        let design = Design::trusted(Some(basis), self.points.slice(s![..rows, ..]))
            .with_slopes(self.along.as_ref().map(|along| &along[..rows]));
        Problem::new(design, self.weights.as_ref().map(|weights| &weights[..rows]), None)
    }

    /// The first `rows` responses, as a column.
    pub fn y(&self, rows: usize) -> Array2<f64> {
        Array2::from_shape_fn((rows, 1), |(row, _)| self.y[row])
    }
}
