//! Each family's fit by maximum likelihood, or None where it does not apply.
//!
//! Fitted bounds lie one expected gap beyond the extreme values, where a new run may yet fall.

use std::convert::Infallible;

use basin::{BrentRoot, NewtonRoot};
use statrs::function::gamma::digamma;

use super::law::{Law, Shape};
use super::logarithms::{ln, mapped, over, sum, sum_of_logs};
use super::minimize::{near, within};
use crate::vector::{dots, exp_of_negative};

type Fit = fn(&Column) -> Option<Law>;
/// The shape and the scale of a law that starts at zero, from positive sorted values.
type Positive = fn(&[f64]) -> Option<(Shape, f64)>;

/// Each with the number of parameters that it takes from the data.
pub(super) const FAMILIES: [(&str, usize, Fit); 17] = [
    ("normal", 2, |c| Some(Shape::Normal.at(c.mean, c.deviation))),
    ("uniform", 2, Column::uniform),
    ("lognormal", 2, |c| c.unshifted(lognormal)),
    ("gamma", 2, |c| c.unshifted(gamma)),
    ("Weibull", 2, |c| c.unshifted(weibull)),
    ("exponential", 2, Column::exponential),
    ("Gumbel", 2, Column::gumbel),
    ("Gumbel of minima", 2, |c| gumbel_of_minima(&c.x)),
    ("logistic", 2, Column::logistic),
    ("Laplace", 2, Column::laplace),
    ("Student t", 3, Column::student),
    ("triangular", 3, Column::triangular),
    ("shifted lognormal", 3, |c| c.shifted(lognormal)),
    ("shifted gamma", 3, |c| c.shifted(gamma)),
    ("shifted Weibull", 3, |c| c.shifted(weibull)),
    // The data suggest the range (0, 1), so it counts as one parameter.
    ("beta on (0, 1)", 3, Column::unit_beta),
    ("beta", 4, Column::beta),
];

/// With less deviation for its mean, a law is all but normal, and its likelihood loses its digits.
const LEAST_VARIATION: f64 = 1e-4;
/// Where a search for bounds starts; see `Column::range`.
const NEAR_BOUND: f64 = -4.0;
const COARSE: f64 = 1e-3;
const FINE: f64 = 1e-6;

/// Sorted values that are not all the same.
pub(super) struct Column {
    pub x: Vec<f64>,
    /// What they were divided by.
    unit: f64,
    count: f64,
    mean: f64,
    deviation: f64,
    width: f64,
    /// The least distances of the bounds from the data: nearer, a likelihood can be infinite.
    gaps: [f64; 2],
}

impl Column {
    pub fn new(x: Vec<f64>, unit: f64) -> Self {
        let (first, last, (mean, deviation)) = (x[0], x[x.len() - 1], moments(&x));
        let largest = first.abs().max(last.abs());
        let least = (1e-12 * (last - first)).max(4.0 * (largest.next_up() - largest));
        let gaps = [
            x[x.partition_point(|value| *value == first)] - first,
            last - x[x.partition_point(|value| *value < last) - 1],
        ];
        let (count, gaps) = (x.len() as f64, gaps.map(|gap| gap.max(least)));
        Self { x, unit, count, mean, deviation, width: last - first, gaps }
    }

    fn quantile(&self, level: f64) -> f64 {
        let place = level * (self.count - 1.0);
        let below = self.x[place as usize];
        below + place.fract() * (self.x[place as usize + 1] - below)
    }

    /// The location and scale of a range that holds the values, from two unconstrained numbers.
    fn range(&self, free: &[f64]) -> (f64, f64) {
        let [below, above] =
            [0, 1].map(|end| self.gaps[end] + self.width * free[end].min(3.0).exp());
        (self.x[0] - below, self.width + below + above)
    }

    fn likeliest(&self, start: &[f64], tolerance: f64, law: &dyn Fn(&[f64]) -> Law) -> Option<Law> {
        Some(law(&near(start, tolerance, &|free| -law(free).log_likelihood(&self.x))))
    }

    fn uniform(&self) -> Option<Law> {
        let gap = self.width / (self.count - 1.0);
        Some(Shape::Uniform.at(self.x[0] - gap, self.width + 2.0 * gap))
    }

    fn exponential(&self) -> Option<Law> {
        let low = self.x[0] - (self.mean - self.x[0]) / (self.count - 1.0);
        Some(Shape::Exponential.at(low, self.mean - low))
    }

    fn gumbel(&self) -> Option<Law> {
        let mirrored = gumbel_of_minima(&self.x.iter().rev().map(|x| -x).collect::<Vec<_>>())?;
        Some(Shape::Gumbel.at(-mirrored.location, mirrored.scale))
    }

    fn logistic(&self) -> Option<Law> {
        let (mean, unit) = (self.mean, self.deviation);
        let law = |free: &[f64]| Shape::Logistic.at(mean + unit * free[0], unit * free[1].exp());
        self.likeliest(&[0.0, -0.6], FINE, &law)
    }

    fn laplace(&self) -> Option<Law> {
        let median = self.quantile(0.5);
        Some(Shape::Laplace.at(median, over!(sum, &self.x, |x| (x - median).abs()) / self.count))
    }

    fn student(&self) -> Option<Law> {
        let (centre, between) = (self.quantile(0.5), self.quantile(0.75) - self.quantile(0.25));
        let unit = if between > 0.0 { between } else { self.deviation };
        self.likeliest(&[2.0, 0.0, -0.4], COARSE, &|free| {
            let shape = Shape::Student(free[0].clamp(-0.7, 7.0).exp());
            shape.at(centre + unit * free[1], unit * free[2].max(-10.0).exp())
        })
    }

    fn triangular(&self) -> Option<Law> {
        // The best mode is always at one of the values, so each is tried in turn.
        let profile = |free: &[f64]| {
            let (low, width) = self.range(free);
            let rises = over!(mapped, &self.x, |x| ln(x - low));
            let falls = over!(mapped, &self.x, |x| ln(width - (x - low)));
            let (mut total, mut before) = (over!(sum, &falls, |fall| fall), 0.0);
            let (mut best, mut mode) = (f64::NEG_INFINITY, 0.0);
            for ((rise, fall), x) in rises.iter().zip(&falls).zip(&self.x) {
                (total, before) = (total + (rise - fall), before + 1.0);
                let value = total - before * rise - (self.count - before) * fall;
                if value > best {
                    (best, mode) = (value, *x);
                }
            }
            let law = Shape::Triangular((mode - low) / width).at(low, width);
            (self.count * width.ln() - best, law)
        };
        Some(profile(&near(&[NEAR_BOUND; 2], COARSE, &|free| profile(free).0)).1)
    }

    fn unshifted(&self, fit: Positive) -> Option<Law> {
        let applies =
            self.x[0] >= f64::MIN_POSITIVE && self.deviation >= LEAST_VARIATION * self.mean;
        applies.then(|| fit(&self.x))?.map(|(shape, scale)| shape.at(0.0, scale))
    }

    /// With the lower bound fitted too, by a search on the profile likelihood.
    fn shifted(&self, fit: Positive) -> Option<Law> {
        let law = |log_gap: f64| {
            let low = self.x[0] - log_gap.exp();
            fit(&over!(mapped, &self.x, |x| x - low)).map(|(shape, scale)| shape.at(low, scale))
        };
        let cost = |log_gap| law(log_gap).map_or(f64::NAN, |law| -law.log_likelihood(&self.x));
        law(within([self.gaps[0].ln(), (100.0 * self.width).ln()], 1e-2, &cost)?)
    }

    /// ln a and ln b of the beta law on this range that has the values' mean and variance.
    fn beta_by_moments(&self, (low, width): (f64, f64)) -> [f64; 2] {
        let mean = (self.mean - low) / width;
        let size = mean * (1.0 - mean) / (self.deviation / width).powi(2) - 1.0;
        [(mean * size).ln(), ((1.0 - mean) * size).ln()]
    }

    fn unit_beta(&self) -> Option<Law> {
        let (one, last) = (1.0 / self.unit, self.x[self.x.len() - 1]);
        if self.x[0] <= 0.0 || last >= one || self.deviation < LEAST_VARIATION * one {
            return None;
        }
        // The data fix a / b far better than a + b, so those are the axes of the search.
        let [a, b] = self.beta_by_moments((0.0, one));
        self.likeliest(&[b, a - b], FINE, &|free| {
            Shape::Beta((free[0] + free[1]).exp(), free[0].exp()).at(0.0, one)
        })
    }

    fn beta(&self) -> Option<Law> {
        let [a, b] = self.beta_by_moments(self.range(&[NEAR_BOUND; 2]));
        self.likeliest(&[a, b, NEAR_BOUND, NEAR_BOUND], COARSE, &|free| {
            let (low, width) = self.range(&free[2..]);
            Shape::Beta(free[0].exp(), free[1].exp()).at(low, width)
        })
    }
}

/// The mean and the standard deviation.
fn moments(x: &[f64]) -> (f64, f64) {
    let (n, first) = (x.len() as f64, x[0]);
    let mean = first + over!(sum, x, |x| x - first) / n;
    (mean, (over!(sum, x, |x| (x - mean) * (x - mean)) / n).sqrt())
}

fn lognormal(x: &[f64]) -> Option<(Shape, f64)> {
    let (mean, deviation) = moments(&over!(mapped, x, |x| ln(x)));
    Some((Shape::Lognormal(deviation), mean.exp()))
}

/// The shape solves ln a − ψ(a) = ln mean(x) − mean(ln x), whose left side is from 1/2a to 1/a.
fn gamma(x: &[f64]) -> Option<(Shape, f64)> {
    let mean = moments(x).0;
    let excess = -over!(sum_of_logs, x, |x| x / mean) / x.len() as f64;
    let score = |a: f64| Ok::<_, Infallible>(a.ln() - digamma(a) - excess);
    let a = BrentRoot::new(0.4 / excess, 1.1 / excess).solve(score).ok()?.root();
    Some((Shape::Gamma(a), mean / a))
}

/// Its logarithm follows Gumbel's law of minima.
fn weibull(x: &[f64]) -> Option<(Shape, f64)> {
    let law = gumbel_of_minima(&over!(mapped, x, |x| ln(x)))?;
    Some((Shape::Weibull(1.0 / law.scale), law.location.exp()))
}

/// For the rate k = 1 / scale, the mean under the weights exp(kx) is the plain mean plus 1 / k.
fn gumbel_of_minima(x: &[f64]) -> Option<Law> {
    let ((mean, unit), top) = (moments(x), x[x.len() - 1]);
    let depths = over!(mapped, x, |x| (top - x) / unit);
    let squares = over!(mapped, &depths, |depth| depth * depth);
    let weighed = |rate: f64| {
        let weights = over!(mapped, &depths, |depth| exp_of_negative(rate * depth));
        (over!(sum, &weights, |weight| weight), dots(&weights, [&depths, &squares]))
    };
    let score = |rate: f64| {
        let (total, sums) = weighed(rate);
        let [first, second] = sums.map(|sum| sum / total);
        let slope = second - first * first + 1.0 / (rate * rate);
        Ok::<_, Infallible>(((top - mean) / unit - first - 1.0 / rate, slope))
    };
    // At unit variance the law's own rate is π / √6.
    let solver = NewtonRoot::new(1e-3, 1e3).with_initial_guess(1.28);
    let rate = solver.solve_combined(score).ok()?.root();
    let scale = unit / rate;
    Some(Shape::GumbelOfMinima.at(top + scale * (weighed(rate).0 / x.len() as f64).ln(), scale))
}
