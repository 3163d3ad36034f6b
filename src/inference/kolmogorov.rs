//! Kolmogorov and Smirnov's two-sided test of a sample against a law.

use std::collections::VecDeque;
use std::f64::consts::{PI, TAU};

use ndarray::{Array1, Array2};
use statrs::function::factorial::factorial;

use super::logarithms::{ln, mapped, over};
use crate::vector::{exp_of_negative, vectorized};

/// Beyond this n d², the p-value is under 1e-15.
const HOPELESS: f64 = 18.0;
/// Beyond this n d², both sides are crossed in under 2e-6 of the cases where one is.
const ONE_SIDED: f64 = 2.2;
/// With more values, the asymptotic series is good to five digits.
const MOST_EXACT: usize = 140;

/// The test for samples of one size.
pub(super) struct Kolmogorov {
    /// ln C(n, j) for each j below n.
    binomials: Vec<f64>,
}

impl Kolmogorov {
    pub fn new(n: usize) -> Self {
        let counts: Vec<f64> = (1..=n).map(|count| count as f64).collect();
        let logs = over!(mapped, &counts, |count| ln(count));
        let next = |sum: &mut f64, j: usize| {
            Some(std::mem::replace(sum, *sum + logs[n - 1 - j] - logs[j]))
        };
        Self { binomials: (0..n).scan(0.0, next).collect() }
    }

    /// From the law's distribution function at each place of the sorted sample.
    pub fn p_value(&self, cdf: impl Fn(usize) -> f64) -> f64 {
        let count = self.binomials.len();
        let (n, d) = (count as f64, distance(count, cdf));
        let p = match n * d * d {
            square if square > HOPELESS => 0.0,
            square if square >= ONE_SIDED || d >= 0.5 => 2.0 * self.one_sided(d),
            _ if count <= MOST_EXACT => 1.0 - durbin(count, d),
            square => 1.0 - pelz_good(n, square),
        };
        p.clamp(0.0, 1.0)
    }

    /// Birnbaum and Tingey's d Σ C(n, j) (1 − t)ⁿ⁻ʲ tʲ⁻¹, over t = d + j / n below 1.
    fn one_sided(&self, d: f64) -> f64 {
        let (n, mut terms) = (self.binomials.len() as f64, self.binomials.clone());
        let log_d = d.ln();
        vectorized(
            #[inline(always)]
            || {
                for (term, j) in terms.iter_mut().zip(0_i32..) {
                    let (j, t) = (f64::from(j), d + f64::from(j) / n);
                    let log = log_d + *term + (n - j) * ln(1.0 - t) + (j - 1.0) * ln(t);
                    *term = if t < 1.0 { exp_of_negative((-log).max(0.0)) } else { 0.0 };
                }
            },
        );
        terms.iter().sum()
    }
}

/// The greatest distance between the law and the sample's steps, or any that is hopeless.
///
/// The law rises, so its values at two places bound the distance between them. Only the spans that
/// could hold a greater one are halved.
fn distance(count: usize, cdf: impl Fn(usize) -> f64) -> f64 {
    let n = count as f64;
    // In steps of the sample.
    let point = |place: usize| (place, n * cdf(place));
    let apart = |(place, level): (usize, f64)| ((level - place as f64 - 0.5).abs() + 0.5).min(n);
    let ends = (point(0), point(count - 1));
    let (mut greatest, mut spans) = (apart(ends.0).max(apart(ends.1)), VecDeque::from([ends]));
    while let Some((left, right)) = spans.pop_front() {
        let bound = (right.1 - (left.0 + 1) as f64).max(right.0 as f64 - left.1);
        if right.0 - left.0 > 1 && bound > greatest && greatest * greatest <= HOPELESS * n {
            let middle = point(left.0.midpoint(right.0));
            greatest = greatest.max(apart(middle));
            spans.extend([(left, middle), (middle, right)]);
        }
    }
    greatest / n
}

/// P(D < d) exactly: n! / nⁿ times the central entry of the nth power of Durbin's matrix.
fn durbin(count: usize, d: f64) -> f64 {
    let centre = (count as f64 * d) as usize;
    let (size, h) = (2 * centre + 1, (centre + 1) as f64 - count as f64 * d);
    let matrix = Array2::from_shape_fn((size, size), |(i, j)| {
        let Some(k) = (i + 1).checked_sub(j) else { return 0.0 };
        let edges = u8::from(j == 0) + u8::from(i == size - 1);
        let corner = if edges == 2 { (2.0 * h - 1.0).max(0.0).powi(k as i32) } else { 0.0 };
        let lost = if edges > 0 { f64::from(edges) * h.powi(k as i32) } else { 0.0 };
        (1.0 - lost + corner) / factorial(k as u64)
    });
    let start = Array1::from_shape_fn(size, |i| f64::from(i == centre));
    (1..=count).fold(start, |v, step| matrix.dot(&v) * (step as f64 / count as f64))[centre]
}

/// P(D < d) by Pelz and Good's series in 1 / √n, where s = z² = n d².
fn pelz_good(n: f64, s: f64) -> f64 {
    let mut orders = [0.0; 4];
    for k in 1..=8 {
        let [h, g] = [0.5, 0.0].map(|less| (PI * (f64::from(k) - less)).powi(2));
        let [half, whole] = [h, g].map(|square| (-square / (2.0 * s)).exp());
        let second = (6.0 * s + 2.0) * s * s + (2.0 * s - 5.0) * s * h + (1.0 - 2.0 * s) * h * h;
        let third = (5.0 - 30.0 * s) * h.powi(3)
            + (212.0 * s - 60.0) * s * h * h
            + (135.0 - 96.0 * s) * s * s * h
            - (30.0 + 90.0 * s) * s.powi(3);
        orders[0] += half;
        orders[1] += half * (h - s) / 6.0;
        orders[2] += half * second / 72.0 - whole * g * s * s / 36.0;
        orders[3] += half * third / 6480.0 + whole * g * (3.0 * s - g) * s * s / 216.0;
    }
    let step = 1.0 / (n * s.powi(3)).sqrt();
    (TAU / s).sqrt() * orders.iter().rev().fold(0.0, |sum, order| sum * step + order)
}
