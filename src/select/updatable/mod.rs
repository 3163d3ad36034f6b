//! A QR factorization that gains and loses columns, and scores every candidate in one pass.
//!
//! A column enters by Gram–Schmidt, done twice, and leaves by plane rotations, so Q stays
//! orthonormal to rounding however long the search. A candidate c would lower the SSE by
//! (cᵀr)² / ‖c − QQᵀc‖², and both parts follow from its products with r and the newest column of Q.

use ndarray::{Array2, ArrayView2};

use crate::context::Context;
use crate::error::Result;
use crate::linalg::invert_upper;
use crate::vector::{
    add_combination, add_scaled, add_squares, column, dot, dots, norm, rotate, scale,
};

/// A unit column that reaches out of the model by less than this, allowing for cancellation
/// among the model's own columns, depends on it.
const DEPENDENT: f64 = 1e-11;
/// A downdated sum of squares is formed anew once it has shrunk by this factor, or by the second
/// where it only has to show that it is not 0.
const STALE: [f64; 2] = [1e-4, 1e-11];

/// Every candidate's product with a vector, where that is faster than reading the candidates.
pub(super) type Products<'a> = dyn Fn(&[f64]) -> Result<Vec<f64>> + Sync + 'a;

/// A response of unit length.
#[derive(Clone)]
pub(super) struct Response {
    pub values: Vec<f64>,
    /// The squared length that lies outside the rows at hand.
    outside: f64,
    /// The SSE that rounding alone would leave.
    floor: f64,
}

impl Response {
    /// `level` is the length of what centring took away, which was rounded too.
    pub fn new(values: &[f64], outside: f64, level: f64) -> Self {
        let length = norm(values).hypot(outside);
        let unit = if length > 0.0 { length } else { 1.0 };
        let floor = (1e-14 + 4.0 * f64::EPSILON * level.abs() / unit).powi(2);
        Self {
            values: values.iter().map(|value| value / unit).collect(),
            outside: (outside / unit).powi(2),
            floor,
        }
    }
}

#[derive(Clone)]
pub(super) struct Candidate<'a> {
    values: &'a [f64],
    /// ‖c − QQᵀc‖².
    pub reach: f64,
    /// The largest `reach` since it was last formed directly.
    peak: f64,
    /// cᵀr.
    pub slope: f64,
    /// cᵀq, for the column of Q that entered or left last.
    pub overlap: f64,
    active: bool,
}

impl Candidate<'_> {
    /// Whether it would bring a new direction.
    pub fn is_open(&self) -> bool {
        !self.active && self.reach > DEPENDENT * DEPENDENT
    }

    /// The drop in SSE that it would bring.
    pub fn gain(&self) -> f64 {
        self.slope * self.slope / self.reach
    }
}

#[derive(Clone)]
pub(super) struct UpdatableQr<'a> {
    candidates: Vec<Candidate<'a>>,
    products: Option<&'a Products<'a>>,
    active: Vec<usize>,
    q: Vec<Vec<f64>>,
    /// The columns of R and of W = R⁻¹, down to the diagonal.
    r: Vec<Vec<f64>>,
    w: Vec<Vec<f64>>,
    /// The largest entry of W since it was last formed from R.
    w_peak: f64,
    /// Qᵀy.
    z: Vec<f64>,
    /// Its values are the residuals.
    response: Response,
    scored: bool,
    stale: f64,
    context: Context,
}

impl<'a> UpdatableQr<'a> {
    /// The empty model. Each of the `columns` has unit length, or is all zeros.
    pub fn new(columns: &'a Array2<f64>, response: Response, context: &Context) -> Self {
        let candidate = |index: usize| {
            let values = column(columns, index);
            let [reach, slope] = dots(values, [values, &response.values]);
            Candidate { values, reach, peak: reach, slope, overlap: 0.0, active: false }
        };
        Self {
            candidates: (0..columns.ncols()).map(candidate).collect(),
            products: None,
            active: vec![],
            q: vec![],
            r: vec![],
            w: vec![],
            w_peak: 0.0,
            z: vec![],
            response,
            scored: true,
            stale: STALE[0],
            context: context.clone(),
        }
    }

    pub fn with_products(self, products: Option<&'a Products<'a>>) -> Self {
        Self { products, ..self }
    }

    /// For a search that never asks for a candidate's `gain`.
    pub fn without_gains(&mut self) {
        self.stale = STALE[1];
    }

    /// Makes every candidate active at once, where they are the columns of the triangle `r` and
    /// safely independent. From then on candidates are not scored, whatever the answer.
    pub fn take_triangle(&mut self, r: ArrayView2<f64>) -> Result<bool> {
        self.scored = false;
        let (size, inverse) = (r.nrows(), invert_upper(r, &self.context.quiet())?);
        if !inverse.iter().all(|entry| entry.abs() * DEPENDENT * (size as f64) < 1.0) {
            return Ok(false);
        }
        for (index, candidate) in self.candidates.iter_mut().enumerate() {
            candidate.active = true;
            self.active.push(index);
            self.q.push((0..size).map(|row| f64::from(row == index)).collect());
            self.r.push(candidate.values[..=index].to_vec());
            self.w.push(column(&inverse, index)[..=index].to_vec());
        }
        self.z = std::mem::replace(&mut self.response.values, vec![0.0; size]);
        self.w_peak = self.largest_in_w();
        Ok(true)
    }

    /// The model's columns, in order of entry.
    pub fn active(&self) -> &[usize] {
        &self.active
    }

    pub fn candidates(&self) -> &[Candidate<'a>] {
        &self.candidates
    }

    /// The candidates that could enter, with their positions.
    pub fn open(&self) -> impl Iterator<Item = (usize, &Candidate<'a>)> {
        self.candidates.iter().enumerate().filter(|(_, candidate)| candidate.is_open())
    }

    pub fn residuals(&self) -> &[f64] {
        &self.response.values
    }

    /// The columns of Q and of W at one position in the model.
    pub fn direction(&self, position: usize) -> (&[f64], &[f64]) {
        (&self.q[position], &self.w[position])
    }

    pub fn sse(&self) -> f64 {
        dot(&self.response.values, &self.response.values) + self.response.outside
    }

    /// Whether a sum of squares is no more than rounding.
    pub fn is_rounding(&self, squares: f64) -> bool {
        squares <= self.response.floor
    }

    /// For each position in the model, the rise in SSE without it: βⱼ² / Cⱼⱼ.
    pub fn losses(&self) -> Vec<f64> {
        let (mut coefficients, mut diagonal) = (vec![0.0; self.w.len()], vec![0.0; self.w.len()]);
        for (w, z) in self.w.iter().zip(&self.z) {
            add_scaled(&mut coefficients, *z, w);
            add_squares(&mut diagonal, w);
        }
        coefficients.iter().zip(diagonal).map(|(beta, c)| beta * beta / c).collect()
    }

    /// Takes a candidate in; false if it depends on the model, which closes it.
    pub fn add(&mut self, index: usize) -> Result<bool> {
        self.context.check()?;
        let mut q = self.candidates[index].values.to_vec();
        let mut r = orthogonalize(&self.q, &mut q);
        let (length, mut w) = (norm(&q), vec![0.0; r.len()]);
        self.w.iter().zip(&r).for_each(|(column, overlap)| add_scaled(&mut w, -overlap, column));
        w.push(1.0);
        if length <= DEPENDENT * norm(&w) {
            (self.candidates[index].reach, self.candidates[index].peak) = (0.0, 0.0);
            return Ok(false);
        }
        scale(&mut q, 1.0 / length);
        scale(&mut w, 1.0 / length);
        r.push(length);
        let (before, residuals) = (self.sse(), &mut self.response.values);
        let z = dot(&q, residuals);
        add_scaled(residuals, -z, &q);
        self.w_peak = self.w_peak.max(crate::vector::largest_magnitude(&w));
        self.candidates[index].active = true;
        self.active.push(index);
        self.q.push(q.clone());
        self.r.push(r);
        self.w.push(w);
        self.z.push(z);
        // Small residuals must be orthogonal to the model at their own scale, not at that of y.
        let shrunk = self.sse().log2().div_euclid(8.0) < before.log2().div_euclid(8.0);
        if shrunk {
            let corrections = orthogonalize(&self.q, &mut self.response.values);
            add_scaled(&mut self.z, 1.0, &corrections);
        }
        self.rescore(&q, -1.0, (!shrunk).then_some(-z)).map(|()| true)
    }

    /// Takes out the column at one position in the model.
    pub fn remove(&mut self, position: usize) -> Result<()> {
        self.context.check()?;
        let index = self.active.remove(position);
        self.r.remove(position);
        for k in position..self.r.len() {
            // Entries of unit columns cannot overflow, and the pivot is above `DEPENDENT`.
            let (pivot, under) = (self.r[k][k], self.r[k].pop().unwrap_or_default());
            let length = (pivot * pivot + under * under).sqrt();
            let (cos, sin) = (pivot / length, under / length);
            self.r[k][k] = length;
            for r in &mut self.r[k + 1..] {
                (r[k], r[k + 1]) = (cos * r[k] + sin * r[k + 1], cos * r[k + 1] - sin * r[k]);
            }
            self.w[k].push(0.0);
            // Unless candidates are scored, any orthonormal Q keeps the length of the residuals right.
            for columns in [&mut self.w, &mut self.q].into_iter().take(1 + usize::from(self.scored))
            {
                let (left, right) = columns.split_at_mut(k + 1);
                rotate([&mut left[k], &mut right[0]], cos, sin);
            }
            self.w[k].remove(position);
            (self.z[k], self.z[k + 1]) =
                (cos * self.z[k] + sin * self.z[k + 1], cos * self.z[k + 1] - sin * self.z[k]);
        }
        self.w.pop();
        let (q, z) = (self.q.pop().unwrap_or_default(), self.z.pop().unwrap_or_default());
        add_scaled(&mut self.response.values, z, &q);
        // W keeps rounding errors of the size that it once had, so it is renewed when it shrinks.
        if self.w_peak > 1e2 && self.largest_in_w() < 1e-2 * self.w_peak {
            self.renew_w();
        }
        let left = &mut self.candidates[index];
        (left.active, left.reach, left.peak) = (false, 0.0, 0.0);
        // While it was active, its slope was not kept up.
        left.slope = 0.0;
        self.rescore(&q, 1.0, Some(z))
    }

    fn largest_in_w(&self) -> f64 {
        crate::vector::largest_magnitude(self.w.iter().flatten())
    }

    fn renew_w(&mut self) {
        for (k, r) in self.r.iter().enumerate() {
            let mut w = vec![0.0; k + 1];
            self.w[..k]
                .iter()
                .zip(r)
                .for_each(|(column, overlap)| add_scaled(&mut w, -overlap / r[k], column));
            w[k] = 1.0 / r[k];
            self.w[k] = w;
        }
        self.w_peak = self.largest_in_w();
    }

    /// The pass over the candidates, after `q` entered (`sign` −1) or left (+1). The residuals
    /// `moved` by that multiple of it; without one, the slopes are formed anew.
    fn rescore(&mut self, q: &[f64], sign: f64, moved: Option<f64>) -> Result<()> {
        if !self.scored {
            return Ok(());
        }
        let overlaps = self.products_with(q)?;
        let slopes =
            if moved.is_none() { self.products_with(&self.response.values)? } else { vec![] };
        let mut stale = vec![];
        for (index, candidate) in
            self.candidates.iter_mut().enumerate().filter(|(_, own)| !own.active)
        {
            let overlap = overlaps[index];
            candidate.overlap = overlap;
            candidate.slope =
                moved.map_or_else(|| slopes[index], |z| candidate.slope + z * overlap);
            candidate.reach += sign * overlap * overlap;
            if candidate.reach > candidate.peak {
                candidate.peak = candidate.reach;
            } else if candidate.reach < self.stale * candidate.peak
                && candidate.peak > DEPENDENT * DEPENDENT
            {
                stale.push(candidate);
            }
        }
        self.context.each(stale.chunks_mut(16), |stale| {
            for candidate in stale {
                candidate.reach = direct_reach(&self.q, candidate.values);
                candidate.peak = candidate.reach;
            }
            Ok(())
        })
    }

    fn products_with(&self, values: &[f64]) -> Result<Vec<f64>> {
        if let Some(products) = self.products {
            return products(values);
        }
        let (mut products, share) =
            (vec![0.0; self.candidates.len()], (25_000 / values.len()).max(4) * 4);
        let shares = products.chunks_mut(share).zip(self.candidates.chunks(share));
        self.context.each(shares, |(products, candidates)| {
            let (fours, rest) = candidates.as_chunks::<4>();
            let fours =
                fours.iter().flat_map(|four| dots(values, four.each_ref().map(|c| c.values)));
            let all = fours.chain(rest.iter().map(|candidate| dot(values, candidate.values)));
            products.iter_mut().zip(all).for_each(|(product, found)| *product = found);
            Ok(())
        })?;
        Ok(products)
    }
}

/// Removes from `values` their part in the span of `q`, and returns that part's coordinates.
fn orthogonalize(q: &[Vec<f64>], values: &mut [f64]) -> Vec<f64> {
    let mut coordinates = vec![0.0; q.len()];
    for is_second in [false, true] {
        let before = dot(values, values);
        let (fours, rest) = q.as_chunks::<4>();
        let (sums, last) = coordinates.as_chunks_mut::<4>();
        let (each, step) = (fours.iter().zip(sums), |(four, sums)| take_out(four, sums, values));
        // The second pass runs backwards, to start with what is still in the cache.
        if is_second {
            each.rev().for_each(step)
        } else {
            each.for_each(step)
        }
        for (q, sum) in rest.iter().zip(last) {
            take_out(std::array::from_ref(q), std::array::from_mut(sum), values);
        }
        if dot(values, values) > 0.5 * before {
            break;
        }
    }
    coordinates
}

fn take_out<const N: usize>(q: &[Vec<f64>; N], coordinates: &mut [f64; N], values: &mut [f64]) {
    let q = q.each_ref().map(Vec::as_slice);
    let overlaps = dots(values, q);
    add_combination(values, overlaps.map(|overlap| -overlap), q);
    coordinates.iter_mut().zip(overlaps).for_each(|(sum, overlap)| *sum += overlap);
}

fn direct_reach(q: &[Vec<f64>], values: &[f64]) -> f64 {
    let mut rest = values.to_vec();
    orthogonalize(q, &mut rest);
    dot(&rest, &rest)
}

#[cfg(test)]
mod tests;
