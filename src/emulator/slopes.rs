//! A Matérn part's covariances with observed slopes.
//!
//! With f = Aᵀu the features, s the squared distance between two points' features, k₁ to k₃ the
//! kernel's derivatives in s, M = AAᵀ and w = M(u − u′), a slope along b at u has the covariance
//! 2k₁w_b with the value at u′, and −2k₁M_ab − 4k₂w_a w_b with the slope along a there.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, ShapeBuilder};

use super::kernel::Part;
use crate::vector::{column, column_mut, exp_of_negative};

/// The centre and the input of each slope, centre by centre.
pub(super) type Observed = [(usize, usize)];

pub(super) struct Sloping<'a> {
    part: &'a Part,
    observed: &'a Observed,
    /// A.
    mixing: Array2<f64>,
    metric: Array2<f64>,
    features: Array2<f64>,
    /// Mu at each centre.
    chained: Array2<f64>,
}

/// A cost's slopes by way of those covariances.
pub(super) struct Pulled {
    pub log_amplitude: f64,
    /// In each ordered pair's s.
    pub squares: Array2<f64>,
    /// In the features and in A, less what comes by way of s.
    pub features: Array2<f64>,
    pub mixing: Array2<f64>,
}

impl<'a> Sloping<'a> {
    pub fn new(part: &'a Part, centres: ArrayView2<f64>, observed: &'a Observed) -> Self {
        let mixing = match part.log_scales.is_empty() {
            true => part.directions.clone(),
            false => Array2::from_diag(&ndarray::aview1(&part.log_scales).exp()),
        };
        let features = part.features(centres);
        let (metric, chained) = (mixing.dot(&mixing.t()), features.dot(&mixing.t()));
        Self { part, observed, mixing, metric, features, chained }
    }

    /// k₁, k₂ and k₃ between a point, given as features, and each centre.
    fn derivatives(&self, point: ArrayView1<f64>) -> Vec<[f64; 3]> {
        let (amplitude, mut squares) =
            (self.part.log_amplitude.exp(), vec![0.0; self.features.nrows()]);
        for (feature, own) in point.iter().enumerate() {
            let pairs = squares.iter_mut().zip(column(&self.features, feature));
            pairs.for_each(|(square, centre)| *square += (own - centre) * (own - centre));
        }
        let each = |square: &f64| {
            let r = (5.0 * square).sqrt();
            let decay = amplitude * exp_of_negative(r);
            // k₃ is always multiplied by w², which vanishes faster than r.
            let third = -125.0 / 24.0 * decay / r.max(1e-100);
            [-5.0 / 6.0 * (1.0 + r) * decay, 25.0 / 12.0 * decay, third]
        };
        squares.iter().map(each).collect()
    }

    /// Calls `each(slopes' places, centre, derivatives, every slope's w_a)` for each centre that has slopes.
    fn by_centres(&self, mut each: impl FnMut(std::ops::Range<usize>, usize, &[[f64; 3]], &[f64])) {
        let (mut start, u) = (0, &self.chained);
        for own in self.observed.chunk_by(|a, b| a.0 == b.0) {
            let j = own[0].0;
            let gaps: Vec<f64> =
                self.observed.iter().map(|&(i, a)| u[[j, a]] - u[[i, a]]).collect();
            each(start..start + own.len(), j, &self.derivatives(self.features.row(j)), &gaps);
            start += own.len();
        }
    }

    /// Adds to the upper triangle of the covariance of the values and then the slopes.
    pub fn add_own(&self, matrix: &mut Array2<f64>) {
        let centres = self.features.nrows();
        self.by_centres(|places, j, k, gaps| {
            for place in places {
                let b = self.observed[place].1;
                let w = self.chained[[j, b]] - &self.chained.column(b);
                let (values, slopes) = column_mut(matrix, centres + place).split_at_mut(centres);
                (0..centres).for_each(|i| values[i] += 2.0 * k[i][0] * w[i]);
                let (metric, rows) = (self.metric.row(b), self.observed[..=place].iter().zip(gaps));
                for (entry, (&(i, a), gap)) in slopes.iter_mut().zip(rows) {
                    *entry -= 2.0 * k[i][0] * metric[a] + 4.0 * k[i][1] * gap * w[i];
                }
            }
        });
    }

    /// Adds the slopes' covariances with the value at a point, given as features.
    pub fn add_across(&self, point: ArrayView1<f64>, target: &mut [f64]) {
        let (k, own) = (self.derivatives(point), self.chain(point));
        for (entry, &(j, b)) in target.iter_mut().zip(self.observed) {
            *entry += 2.0 * k[j][0] * (self.chained[[j, b]] - own[b]);
        }
    }

    /// Adds the gradient of those covariances' sum with `weights` at each point.
    pub fn add_gradients(&self, points: ArrayView2<f64>, weights: &[f64], total: &mut Array2<f64>) {
        let mut table = Array2::zeros(self.chained.dim());
        self.observed.iter().zip(weights).for_each(|(&at, weight)| table[at] = *weight);
        let (leaning, features) = (table.dot(&self.mixing), self.part.features(points));
        let mut slopes = Array2::zeros(features.dim().f());
        for (point, mut slope) in features.rows().into_iter().zip(slopes.rows_mut()) {
            let (k, gaps) = (self.derivatives(point), &self.features - &point);
            for ((k, gap), lean) in k.iter().zip(gaps.rows()).zip(leaning.rows()) {
                slope.scaled_add(-2.0 * k[0], &lean);
                slope.scaled_add(-4.0 * k[1] * lean.dot(&gap), &gap);
            }
        }
        self.part.add_chained(slopes.view(), total);
    }

    fn chain(&self, point: ArrayView1<f64>) -> ndarray::Array1<f64> {
        match self.part.log_scales.is_empty() {
            true => self.mixing.map_axis(Axis(1), |row| row.dot(&point)),
            false => &point * &self.mixing.diag(),
        }
    }

    /// From the cost's slope in each entry of the whole covariance, which is symmetric.
    pub fn pulled(&self, pulls: &Array2<f64>) -> Pulled {
        let (centres, inputs) = self.chained.dim();
        let (mut total, mut squares) = (0.0, Array2::<f64>::zeros((centres, centres)));
        let mut by_chained = Array2::<f64>::zeros((centres, inputs));
        let mut by_metric = Array2::<f64>::zeros((inputs, inputs));
        let mut sums = vec![[0.0; 2]; centres];
        self.by_centres(|places, j, k, gaps| {
            for place in places {
                let b = self.observed[place].1;
                let (values, slopes) = column(pulls, centres + place).split_at(centres);
                let (metric, mut own) = (self.metric.row(b), by_metric.row_mut(b));
                sums.fill([0.0; 2]);
                for ((&(i, a), gap), pull) in self.observed.iter().zip(gaps).zip(slopes) {
                    sums[i] = [sums[i][0] + pull * metric[a], sums[i][1] + pull * gap];
                    own[a] -= 2.0 * k[i][0] * pull;
                }
                for (i, ([of_metric, of_gaps], pull)) in sums.iter().zip(values).enumerate() {
                    let w = self.chained[[j, b]] - self.chained[[i, b]];
                    let (first, second) = (4.0 * pull * w - 2.0 * of_metric, -4.0 * of_gaps * w);
                    total += k[i][0] * first + k[i][1] * second;
                    squares[[i, j]] += k[i][1] * first + k[i][2] * second;
                    // The mirrored entry has as much by way of w_a.
                    let in_w = 4.0 * k[i][0] * pull - 8.0 * k[i][1] * of_gaps;
                    by_chained[[j, b]] += in_w;
                    by_chained[[i, b]] -= in_w;
                }
            }
        });
        Pulled {
            log_amplitude: total,
            squares: (&squares + &squares.t()) / 2.0,
            features: by_chained.dot(&self.mixing),
            mixing: by_chained.t().dot(&self.features) + 2.0 * by_metric.dot(&self.mixing),
        }
    }
}
