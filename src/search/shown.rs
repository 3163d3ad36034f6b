//! The terms that the runs can show at all.
//!
//! On a sweep or a grid, a term may equal a sum of its own divisors at every run: a square where an
//! input has two levels, or a product of inputs that never move together. Any weight on such a term
//! fits the runs equally well, and is a guess everywhere else.

use std::collections::{HashMap, HashSet};
use std::sync::{Mutex, PoisonError};

use ndarray::{Array2, ArrayView1, ArrayView2};

use crate::basis::{Factor, Recurrence};
use crate::vector::{add_scaled, dot, norm, scale};

/// Values nearer than this share of an input's standard deviation are one level, printed twice.
const SAME_LEVEL: f64 = 1e-5;
/// An input is tied where its levels are at most this share of the distinct runs.
const TIED: f64 = 0.75;
/// A term is dependent where its divisors leave this little of it, beside its size under the law.
const DEPENDENT: f64 = 1e-8;
/// A term with more divisors is judged by the terms just below it, unless its inputs take few
/// combinations of levels.
const FEW_DIVISORS: usize = 12;
const MOST_DIVISORS: usize = 64;
const MOST_POINTS: usize = 2_000;

pub(super) struct Shown {
    recurrences: Vec<Recurrence>,
    /// Each input's distinct values.
    levels: Vec<Vec<f64>>,
    /// Distinct runs × inputs: which level.
    labels: Array2<u32>,
    known: Mutex<HashMap<Vec<Factor>, bool>>,
}

impl Shown {
    pub fn new(recurrences: &[Recurrence], points: ArrayView2<f64>) -> Self {
        let points = points.slice(ndarray::s![..points.nrows().min(10 * MOST_POINTS), ..]);
        let mut labels = Array2::zeros(points.dim());
        let levels = (recurrences.iter().zip(points.columns()).zip(labels.columns_mut()))
            .map(|((law, values), mut labels)| {
                let spread = law.beta().first().map_or(0.0, |beta| beta * law.scale());
                let spread = if law.is_contrasts() { 1.0 } else { spread };
                let levels = levels_of(values, spread);
                labels.zip_mut_with(&values, |label, value| {
                    *label = levels.partition_point(|level| level <= value) as u32 - 1;
                });
                levels
            })
            .collect();
        let mut seen = HashSet::new();
        let rows: Vec<usize> =
            (0..labels.nrows()).filter(|&row| seen.insert(labels.row(row).to_vec())).collect();
        let labels = labels.select(ndarray::Axis(0), &rows);
        Self { recurrences: recurrences.to_vec(), levels, labels, known: Mutex::default() }
    }

    pub fn shows(&self, term: &[Factor]) -> bool {
        let levels = |factor: &Factor| self.levels[factor.input()].len();
        if !term.iter().any(|factor| levels(factor) as f64 <= TIED * self.labels.nrows() as f64) {
            return true;
        }
        if let [factor] = term {
            return factor.degree() < levels(factor);
        }
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&shown) = known().get(term) {
            return shown;
        }
        let divisors: f64 = term.iter().map(|factor| factor.degree() as f64 + 1.0).product();
        let shown = term
            .iter()
            .all(|factor| self.shows(&Factor::stepped(term, factor.input(), -1)))
            && (divisors > MOST_DIVISORS as f64 || self.is_independent(term, divisors as usize));
        known().insert(term.to_vec(), shown);
        shown
    }

    fn is_independent(&self, term: &[Factor], divisors: usize) -> bool {
        let mut seen = HashSet::new();
        let label = |row: usize, factor: &Factor| self.labels[[row, factor.input()]] as usize;
        let rows: Vec<usize> = (0..self.labels.nrows())
            .filter(|&row| seen.insert(term.iter().map(|f| label(row, f)).collect::<Vec<_>>()))
            .take(if divisors > FEW_DIVISORS { 2 * divisors } else { MOST_POINTS })
            .collect();
        if divisors > FEW_DIVISORS && rows.len() == 2 * divisors {
            return true;
        }
        // Every divisor's column, with the term's own last.
        let mut columns = vec![vec![1.0; rows.len()]];
        for factor in term {
            let (law, levels) = (&self.recurrences[factor.input()], &self.levels[factor.input()]);
            // One contrast would miss some levels, while the level's number tells them all apart.
            let at = |x: f64| if law.is_contrasts() { vec![1.0, x] } else { law.values(x) };
            let values: Vec<_> = rows.iter().map(|&row| at(levels[label(row, factor)])).collect();
            let times = |degree: usize, column: &Vec<f64>| {
                column.iter().zip(&values).map(|(entry, own)| entry * own[degree]).collect()
            };
            columns = (0..=factor.degree())
                .flat_map(|degree| columns.iter().map(move |column| times(degree, column)))
                .collect();
        }
        let (mut directions, mut is_new) = (Vec::<Vec<f64>>::new(), false);
        for mut column in columns {
            let size = norm(&column).max((rows.len() as f64).sqrt());
            // Twice, as once leaves rounding.
            for direction in directions.iter().chain(&directions) {
                let overlap = dot(&column, direction);
                add_scaled(&mut column, -overlap, direction);
            }
            let length = norm(&column);
            is_new = length > DEPENDENT * size;
            if is_new {
                scale(&mut column, 1.0 / length);
                directions.push(column);
            }
        }
        is_new
    }
}

/// The least value of each level, in order.
fn levels_of(values: ArrayView1<f64>, spread: f64) -> Vec<f64> {
    let mut levels = values.to_vec();
    levels.sort_by(f64::total_cmp);
    // Runs in a sliver of the law, or in its bulk beside a long tail, are still apart.
    let quartiles = levels[3 * levels.len() / 4] - levels[levels.len() / 4];
    let unit = if quartiles > SAME_LEVEL * spread { quartiles.min(spread) } else { spread };
    levels.dedup_by(|value, level| *value - *level <= SAME_LEVEL * unit);
    levels
}
