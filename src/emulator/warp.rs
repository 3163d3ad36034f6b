//! An increasing map of one variable, which straightens the output's dependence on it.
//!
//! With t the standardized variable, or its logarithm where it has one sign, the map is
//! (exp(bend·t) − 1)/bend. So a positive variable gets any power, from its inverse through its
//! logarithm to itself. Past the runs the map goes on as a straight line, and so is defined and tame
//! everywhere.

use ndarray::{Array1, ArrayView1};

use crate::vector::norm;

#[derive(Clone, Copy, Debug)]
pub(super) struct Warp {
    /// That of the values where t is their logarithm, and otherwise 0.
    pub sign: f64,
    pub centre: f64,
    pub scale: f64,
    /// Where the straight lines start.
    pub low: f64,
    pub high: f64,
    pub bend: f64,
    /// These standardize the bent variable.
    pub mean: f64,
    pub spread: f64,
}

impl Warp {
    /// The variable itself, or its logarithm.
    pub fn plain(logarithmic: bool) -> Self {
        let (sign, low) = if logarithmic { (1.0, 1e-300) } else { (0.0, f64::MIN) };
        Self {
            sign,
            centre: 0.0,
            scale: 1.0,
            low,
            high: f64::MAX,
            bend: 0.0,
            mean: 0.0,
            spread: 1.0,
        }
    }

    /// An unbent map of these values, curved until `margin` times their range past either end.
    pub fn of(values: ArrayView1<f64>, margin: f64) -> Self {
        let one_sign = |sign: &f64| values.iter().all(|value| sign * value > 0.0);
        let unit = Self {
            sign: [1.0, -1.0].into_iter().find(one_sign).unwrap_or(0.0),
            ..Self::plain(false)
        };
        let (centre, scale) = mean_and_spread(values.mapv(|value| unit.base(value)).view());
        let warp = Self { centre, scale, ..unit };
        let (low, high) = range(values);
        let beyond = margin * (warp.base(high) - warp.base(low));
        // A margin may not cross 0, or leave the doubles.
        let end = |value: f64, step: f64| {
            let end = warp.unbase(warp.base(value) + step);
            if end.is_normal() && (end - value) * step > 0.0 { end } else { value }
        };
        Self { low: end(low, -beyond), high: end(high, beyond), ..warp }
    }

    /// The bend at which the map is a straight line.
    pub fn straight(&self) -> f64 {
        self.sign * self.scale
    }

    /// The power that is taken of a variable of one sign; 0 stands for the logarithm.
    pub fn power(&self) -> Option<f64> {
        (self.sign != 0.0).then(|| self.bend / self.straight())
    }

    pub fn base(&self, x: f64) -> f64 {
        let raw = if self.sign == 0.0 { x } else { self.sign * (self.sign * x).ln() };
        (raw - self.centre) / self.scale
    }

    fn unbase(&self, t: f64) -> f64 {
        let raw = self.centre + self.scale * t;
        if self.sign == 0.0 { raw } else { self.sign * (self.sign * raw).exp() }
    }

    /// The map's value and slope.
    pub fn at(&self, x: f64) -> (f64, f64) {
        let inside = x.max(self.low).min(self.high);
        let (t, size) = (self.base(inside), if self.sign == 0.0 { 1.0 } else { inside.abs() });
        let slope = (self.bend * t).exp() / self.spread / self.scale / size;
        let straight = if x == inside { 0.0 } else { (x - inside) * slope };
        ((bent(t, self.bend).0 - self.mean) / self.spread + straight, slope)
    }

    /// The value alone, which is quicker.
    pub fn value(&self, x: f64) -> f64 {
        if !(self.low..=self.high).contains(&x) {
            return self.at(x).0;
        }
        (bent(self.base(x), self.bend).0 - self.mean) / self.spread
    }

    /// How far from a value `u` the map may be, where it follows a straight line and not its curve.
    pub fn doubt(&self) -> impl Fn(f64) -> f64 {
        let ends = [self.low, self.high].map(|end| {
            let curvature = (self.bend - self.straight()).abs() * self.spread;
            (
                self.at(end).0,
                if curvature > 0.0 { curvature * (-self.bend * self.base(end)).exp() } else { 0.0 },
            )
        });
        move |u| {
            let (beyond, curvature) =
                if u < ends[0].0 { (ends[0].0 - u, ends[0].1) } else { (u - ends[1].0, ends[1].1) };
            if beyond > 0.0 { beyond * (0.5 * curvature * beyond).min(1.0) } else { 0.0 }
        }
    }

    pub fn values(&self, x: ArrayView1<f64>) -> Array1<f64> {
        x.mapv(|x| self.value(x))
    }

    /// The inverse map's value and slope, as a function.
    pub fn inverse(self) -> impl Fn(f64) -> (f64, f64) + Sync {
        let (low, high) = (self.at(self.low), self.at(self.high));
        move |u| {
            let (x, (from, slope)) = match u {
                _ if u <= low.0 => (self.low, low),
                _ if u >= high.0 => (self.high, high),
                _ => {
                    let v = self.mean + self.spread * u;
                    let t = if self.bend == 0.0 { v } else { (self.bend * v).ln_1p() / self.bend };
                    let x = self.unbase(t).max(self.low).min(self.high);
                    (x, (u, self.at(x).1))
                }
            };
            (x + (u - from) / slope, 1.0 / slope)
        }
    }
}

/// (exp(bend·t) − 1)/bend, and its slope in the bend.
pub(super) fn bent(t: f64, bend: f64) -> (f64, f64) {
    let product = bend * t;
    if product.abs() < 1e-6 {
        return (
            t * (1.0 + product / 2.0 + product * product / 6.0),
            t * t * (0.5 + product / 3.0),
        );
    }
    let rise = product.exp_m1();
    (rise / bend, (t * (rise + 1.0) - rise / bend) / bend)
}

/// The mean and the standard deviation; 1 stands for a deviation of 0.
pub(super) fn mean_and_spread(values: ArrayView1<f64>) -> (f64, f64) {
    let (first, count) = (values[0], values.len() as f64);
    let mean = first + values.iter().map(|value| (value - first) / count).sum::<f64>();
    let deviations: Vec<f64> = values.iter().map(|value| value - mean).collect();
    let spread = norm(&deviations) / count.sqrt();
    (mean, if spread.is_normal() { spread } else { 1.0 })
}

pub(super) fn range(values: ArrayView1<f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &x| (low.min(x), high.max(x)))
}
