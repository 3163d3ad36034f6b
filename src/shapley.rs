//! Shapley effects, and first and total indices, of inputs that a Gaussian copula joins.
//!
//! A walk goes from one point to another, independent one, taking on the inputs in some order and
//! keeping the rest true to their conditional law. With y₀ … y_d the values on the way, the mean of
//! (y_d − (y_k + y_k₋₁)/2)(y_k − y_k₋₁) is the variance that the k-th input explains beyond those
//! before it (Goda, 2021). A Shapley effect is the mean of that over the orders.

use ndarray::{Array1, Array2, Array3, ArrayView1, ArrayView2, Axis, ShapeBuilder, s, stack};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::basis::Basis;
use crate::context::Context;
use crate::error::{Result, ensure};
use crate::lstsq::Design;
use crate::stats::{Shares, moments};

const WALKS_IN_ORDER: usize = 64;
const FIRST_BLOCKS: usize = 16;
/// Sampling ends at this standard error in every share, or after so many multiplications.
const ENOUGH: f64 = 0.0013;
const MOST_WORK: f64 = 5e10;

/// A law in variables that are independent: standard normal ones for the coupled inputs.
#[derive(Clone, Copy, Debug)]
pub struct Latent<'a> {
    pub coupled: &'a [usize],
    /// The coupled inputs' scores are this times their variables; then its inverse.
    pub factor: ArrayView2<'a, f64>,
    pub whitener: ArrayView2<'a, f64>,
    /// Equally likely values of each other input: values × inputs.
    pub pools: ArrayView2<'a, f64>,
}

impl Latent<'_> {
    /// The effects, first and total indices of an orthonormal expansion, 3 × inputs, and their
    /// greatest standard error.
    pub fn of_expansion(
        &self,
        basis: &Basis,
        coefficients: ArrayView1<f64>,
        seed: u64,
        context: &Context,
    ) -> Result<(Array2<f64>, f64)> {
        let (terms, inputs) = (basis.terms(), self.checked()?);
        ensure!(terms.dimension() == inputs && terms.len() == coefficients.len(), "sizes differ");
        let std = moments(terms, coefficients).1;
        // Terms of independent inputs alone, and the slopes in the others, need no sampling.
        let (mut sizes, mut apart) = (&coefficients / std, Array1::zeros(terms.len()));
        let (mut known, mut slopes) = (vec![], Array1::zeros(self.coupled.len()));
        for (term, factors) in terms.iter().enumerate() {
            let place = factors.iter().find_map(|factor| self.place(factor.input()));
            match (factors, place) {
                ([], _) => sizes[term] = 0.0,
                (_, None) => apart[term] = coefficients[term],
                ([only], Some(place)) if only.degree() == 1 => slopes[place] = sizes[term],
                _ => continue,
            }
            known.push(term);
        }
        let shares = Shares::new(terms, apart.view(), std);
        let sobol = shares.indices();
        let exact = [shares.shapley(), sobol.first, sobol.total].concat();
        let exact = Array2::from_shape_vec((3, inputs), exact).expect("each input has three");
        if self.coupled.is_empty() || std == 0.0 {
            return Ok((exact, 0.0));
        }
        let control = Basis::new(basis.recurrences().to_vec(), terms.picked(&known))?;
        let parts = [(basis, sizes.clone()), (&control, sizes.select(Axis(0), &known))];
        let alone = context.quiet().parallel_if(false);
        let evaluate = |points: ArrayView2<f64>| {
            let mut values = Array2::zeros((points.nrows(), 0));
            for (basis, sizes) in parts.iter().filter(|_| known.len() < terms.len()) {
                let sizes = sizes.view().insert_axis(Axis(1));
                let own = Design::predict(Some(basis), points.view(), sizes, &alone)?;
                values.append(Axis(1), own.view()).expect("each point has a value");
            }
            Ok(values)
        };
        let work = (6 * WALKS_IN_ORDER * inputs * inputs * (terms.len() + 8 * inputs)) as f64;
        let (mut blocks, mut count) = (vec![], FIRST_BLOCKS);
        loop {
            blocks.extend(context.map(blocks.len()..count, |block| {
                let own = self.block([seed, block as u64], WALKS_IN_ORDER, slopes.view(), evaluate);
                own.map(|own: Array2<f64>| own + &exact)
            })?);
            let views: Vec<_> = blocks.iter().map(|block| block.view()).collect();
            let all: Array3<f64> = stack(Axis(0), &views).expect("the blocks have one shape");
            let error = all.std_axis(Axis(0), 1.0).fold(0.0, |most: f64, own| most.max(*own))
                / (count as f64).sqrt();
            let wanted = (1.1 * count as f64 * (error / ENOUGH).powi(2)).min(MOST_WORK / work);
            if error <= ENOUGH || wanted <= count as f64 + 1.0 {
                return Ok((all.sum_axis(Axis(0)) / count as f64, error));
            }
            count = (wanted as usize).min(8 * count);
        }
    }

    fn checked(&self) -> Result<usize> {
        let (inputs, square) = (self.pools.ncols(), (self.coupled.len(), self.coupled.len()));
        ensure!(
            self.pools.nrows() > 0
                && self.coupled.iter().all(|input| *input < inputs)
                && [self.factor.dim(), self.whitener.dim()] == [square; 2],
            "the law's tables disagree"
        );
        Ok(inputs)
    }

    fn place(&self, input: usize) -> Option<usize> {
        self.coupled.iter().position(|own| *own == input)
    }

    /// An estimate of the three variances of each input, over orders in which each stands twice in
    /// each place.
    ///
    /// `evaluate` gives the centred values of a model and of a control, points × 2, or no columns
    /// where they are equal. The result is the model's less the control's, plus that of `slopes`.
    pub fn block<E: From<crate::Error>>(
        &self,
        [seed, stream]: [u64; 2],
        walks: usize,
        slopes: ArrayView1<f64>,
        evaluate: impl Fn(ArrayView2<f64>) -> std::result::Result<Array2<f64>, E>,
    ) -> std::result::Result<Array2<f64>, E> {
        let (inputs, mut random) = (self.checked()?, ChaCha8Rng::seed_from_u64(seed));
        random.set_stream(stream);
        let mut order: Vec<usize> = (0..inputs).collect();
        order.shuffle(&mut random);
        let (mut sums, mut points) =
            (Array2::zeros((3, inputs)), Array2::zeros(((3 * inputs + 1) * walks, inputs).f()));
        for turn in 0..2 * inputs {
            if turn == inputs {
                order.reverse()
            } else {
                order.rotate_left(1)
            }
            let steps = self.steps(&order);
            for (&input, step) in order.iter().zip(&steps) {
                for (kind, direction) in step.iter().flatten().enumerate() {
                    sums[[kind, input]] += direction.dot(&slopes).powi(2);
                }
            }
            self.walk(&order, &steps, &mut random, &mut points);
            for (values, sign) in evaluate(points.view())?.columns().into_iter().zip([1.0, -1.0]) {
                let at = |slot: usize| values.slice(s![slot * walks..(slot + 1) * walks]);
                let (start, end, weight) = (at(0), at(inputs), sign / walks as f64);
                for (k, &input) in order.iter().enumerate() {
                    let (before, after) = (at(k), at(k + 1));
                    let (only, but) = (at(inputs + 1 + k), at(2 * inputs + 1 + k));
                    let mut own = [0.0; 3];
                    for w in 0..walks {
                        own[0] += (end[w] - (before[w] + after[w]) / 2.0) * (after[w] - before[w]);
                        own[1] += end[w] * (only[w] - start[w]);
                        own[2] += (end[w] - but[w]).powi(2) / 2.0;
                    }
                    sums.column_mut(input).scaled_add(weight, &ndarray::aview1(&own));
                }
            }
        }
        Ok(sums / (2 * inputs) as f64)
    }

    /// For each coupled input, the unit directions of what it adds to those before it, of itself,
    /// and of what it adds to all the others.
    fn steps(&self, order: &[usize]) -> Vec<Option<[Array1<f64>; 3]>> {
        let unit = |own: Array1<f64>| &own / own.dot(&own).sqrt();
        let mut steps: Vec<Option<[Array1<f64>; 3]>> = vec![];
        for &input in order {
            let step = self.place(input).map(|place| {
                let mut new = self.factor.row(place).to_owned();
                for [old, ..] in steps.iter().flatten() {
                    new = &new - old * new.dot(old);
                }
                let (own, last) = (self.factor.row(place), self.whitener.column(place));
                [new, own.to_owned(), last.to_owned()].map(unit)
            });
            steps.push(step);
        }
        steps
    }

    /// Fills `points` with the d + 1 stages of some walks, then each input taken on alone, then
    /// each left out alone.
    fn walk(
        &self,
        order: &[usize],
        steps: &[Option<[Array1<f64>; 3]>],
        random: &mut ChaCha8Rng,
        points: &mut Array2<f64>,
    ) {
        let inputs = order.len();
        let walks = points.nrows() / (3 * inputs + 1);
        let [start, end] = [(); 2].map(|()| {
            let mut sample = Array2::<f64>::zeros((walks, inputs).f());
            for (input, mut column) in sample.columns_mut().into_iter().enumerate() {
                let (pool, is_coupled) = (self.pools.column(input), self.place(input).is_some());
                column.map_inplace(|value| {
                    *value = match is_coupled {
                        true => random.sample(StandardNormal),
                        false => pool[random.random_range(0..pool.len())],
                    }
                });
            }
            sample
        });
        let gap = (&end - &start).select(Axis(1), self.coupled);
        let mut put = |slot: usize, sample: &Array2<f64>| {
            points.slice_mut(s![slot * walks..(slot + 1) * walks, ..]).assign(sample);
        };
        let (mut current, mut only, mut but) = (start.clone(), start.clone(), start.clone());
        put(0, &start);
        for (k, (&input, step)) in order.iter().zip(steps).enumerate() {
            only.assign(&start);
            but.assign(&end);
            let moves =
                [(&mut current, 1.0, &end), (&mut only, 1.0, &end), (&mut but, -1.0, &start)];
            for (kind, (sample, sign, source)) in moves.into_iter().enumerate() {
                if let Some(directions) = step {
                    let along = gap.dot(&directions[kind]);
                    for (&column, share) in self.coupled.iter().zip(&directions[kind]) {
                        sample.column_mut(column).scaled_add(sign * share, &along);
                    }
                } else {
                    sample.column_mut(input).assign(&source.column(input));
                }
                put(kind * inputs + 1 + k, sample);
            }
        }
    }
}
