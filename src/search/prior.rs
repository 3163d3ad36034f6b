//! The prior variance of every possible term, from effects that terms share.
//!
//! The logarithm of a term's variance is a sum of effects: of its degree, of each of its inputs, of
//! each pair of them, and of its own. So what the runs show of low terms carries over to the many
//! high ones that they cannot determine. Each effect has a heavy-tailed prior of its own, under
//! which it stays near its usual value unless the runs insist.

use std::collections::HashMap;

use super::evidence::Posterior;
use super::knob;
use super::pool::Space;
use crate::basis::{Factor, Terms};
use crate::vector::dot;

/// The degrees of freedom of each effect's Student distribution.
const TAILS: f64 = 4.0;
const SOLVER_STEPS: usize = 16;
/// The effects that all terms share come first: level, degree, inputs, and two curvatures.
const COMMON: usize = 5;
const GRADES: usize = 64;
/// Then for each input: presence, interaction, parity, degree, curvature, and each single degree.
const PER_INPUT: usize = 5;

pub(super) struct Prior {
    effects: Vec<f64>,
    usual: Vec<f64>,
    spreads: Vec<f64>,
    first_of_input: Vec<usize>,
    pairs: HashMap<(u32, u32), usize>,
    own: HashMap<Vec<Factor>, usize>,
    log_factorials: Vec<f64>,
    pair_spread: f64,
    own_spread: f64,
}

/// For each term of a pool, the effects that it has and how much of each; its own is last.
pub(super) struct Features {
    rows: Vec<Vec<(usize, f64)>>,
    last_step: Vec<f64>,
}

impl Prior {
    pub fn new(space: &Space) -> Self {
        let inputs = space.varying() as f64;
        let mut usual = vec![
            -(inputs + 1.0).ln(),
            knob("deg0", -1.5),
            knob("ord0", -1.0) - 0.5 * inputs.ln(),
            0.0,
            0.0,
        ];
        let mut spreads =
            vec![10.0, knob("deg", 1.5), knob("order", 1.0), knob("tot2", 0.5), knob("curv", 0.5)];
        spreads.extend([knob("tot", 0.5); GRADES]);
        let mut first_of_input = vec![];
        let (each, single) = (
            [
                knob("pres", 2.0),
                knob("inter", 1.0),
                knob("par", 1.0),
                knob("slope", 1.0),
                knob("jc", 0.3),
            ],
            knob("jk", 0.7),
        );
        for &top in &space.highest {
            first_of_input.push(spreads.len());
            spreads.extend(each);
            spreads.extend(std::iter::repeat_n(single, top));
        }
        usual.resize(spreads.len(), 0.0);
        let logs = (1..=space.highest.iter().copied().max().unwrap_or(0).max(GRADES))
            .map(|k| (k as f64).ln());
        let log_factorials = [0.0].into_iter().chain(logs.scan(0.0, |sum, log| {
            *sum += log;
            Some(*sum)
        }));
        Self {
            effects: usual.clone(),
            usual,
            spreads,
            first_of_input,
            pairs: HashMap::new(),
            own: HashMap::new(),
            log_factorials: log_factorials.collect(),
            pair_spread: knob("pair", 1.0),
            own_spread: knob("term", 0.7),
        }
    }

    /// The terms that have been in a pool, and the constant.
    pub fn terms_seen(&self) -> usize {
        self.own.len() + 1
    }

    /// Calls `each(effect, amount)` for the known effects of a term other than the constant.
    fn for_effects(&self, term: &[Factor], mut each: impl FnMut(usize, f64)) {
        let degree = Factor::total_degree(term);
        let (grade, others) = (degree.min(GRADES), term.len() as f64 - 1.0);
        let bend: f64 = term.iter().map(|factor| self.log_factorials[factor.degree()]).sum();
        let common = [
            1.0,
            degree as f64 - 1.0,
            others,
            self.log_factorials[grade] - (grade - 1) as f64 * self.log_factorials[2],
            bend,
        ];
        common.into_iter().enumerate().for_each(|(effect, amount)| each(effect, amount));
        each(COMMON + grade - 1, 1.0);
        for (place, factor) in term.iter().enumerate() {
            let (first, k) = (self.first_of_input[factor.input()], factor.degree());
            let amounts = [
                1.0,
                others.min(1.0),
                (k % 2) as f64 - 0.5,
                k as f64 - 1.0,
                self.log_factorials[k],
            ];
            amounts
                .into_iter()
                .enumerate()
                .for_each(|(effect, amount)| each(first + effect, amount));
            each(first + PER_INPUT + k - 1, 1.0);
            term[..place]
                .iter()
                .filter_map(|other| self.pairs.get(&(other.input, factor.input)))
                .for_each(|&pair| each(pair, 1.0));
        }
        self.own.get(term).into_iter().for_each(|&own| each(own, 1.0));
    }

    pub fn variance(&self, term: &[Factor]) -> f64 {
        let mut sum = 0.0;
        self.for_effects(term, |effect, amount| sum += self.effects[effect] * amount);
        bounded_exp(sum)
    }

    /// The variance of each term of a pool; 1 for the constant, which has no effects.
    pub fn variances(&self, features: &Features) -> Vec<f64> {
        features.times(&self.effects).into_iter().map(bounded_exp).collect()
    }

    /// Gives these terms, and their pairs of inputs, effects of their own.
    pub fn features(&mut self, terms: &Terms) -> Features {
        let mut rows = vec![vec![]; terms.len()];
        for (term, row) in terms.iter().zip(&mut rows).filter(|(term, _)| !term.is_empty()) {
            let mut added = |spread: f64| {
                self.spreads.push(spread);
                self.spreads.len() - 1
            };
            for (place, factor) in term.iter().enumerate() {
                for other in &term[..place] {
                    self.pairs
                        .entry((other.input, factor.input))
                        .or_insert_with(|| added(self.pair_spread));
                }
            }
            if !self.own.contains_key(term) {
                self.own.insert(term.to_vec(), added(self.own_spread));
            }
            self.for_effects(term, |effect, amount| {
                row.extend((amount != 0.0).then_some((effect, amount)))
            });
        }
        self.effects.resize(self.spreads.len(), 0.0);
        self.usual.resize(self.spreads.len(), 0.0);
        Features { rows, last_step: vec![0.0; self.spreads.len()] }
    }

    /// One step of the effects towards the greatest posterior probability.
    ///
    /// The log evidence has the slope (m − γ)/2 in a term's log variance. MacKay's rule would move
    /// a lone term by ln(m/γ); the curvature used here is the one that gives that step.
    pub fn improve(&mut self, features: &mut Features, posterior: &Posterior) {
        let pairs = || posterior.squared_scores().zip(&posterior.determined);
        let slopes: Vec<f64> = pairs().map(|(m, gamma)| (m - gamma) / 2.0).collect();
        let secant =
            |(m, gamma): (f64, &f64)| ((m - gamma) / (m / gamma).ln() / 2.0).max(gamma / 8.0);
        let curvatures: Vec<f64> =
            pairs()
                .map(|pair| {
                    if (pair.0 - pair.1).abs() < 1e-6 * pair.1 {
                        pair.1 / 2.0
                    } else {
                        secant(pair)
                    }
                })
                .collect();
        let mut right = features.transpose_times(&slopes, 1);
        let mut precisions = vec![0.0; right.len()];
        for (effect, (right, precision)) in right.iter_mut().zip(&mut precisions).enumerate() {
            let away = self.effects[effect] - self.usual[effect];
            *precision = (TAILS + 1.0) / (TAILS * self.spreads[effect].powi(2) + away * away);
            *right -= *precision * away;
        }
        let mut step = features.solve(&curvatures, &precisions, right);
        crate::vector::add_scaled(&mut step, knob("mom", 0.5), &features.last_step);
        let changes = features.times(&step);
        let moved: f64 = changes
            .iter()
            .zip(&posterior.determined)
            .map(|(change, gamma)| gamma * change * change)
            .sum();
        let typical = (moved / posterior.determined.iter().sum::<f64>()).sqrt();
        if typical.is_finite() {
            crate::vector::scale(&mut step, (2.0 / typical).min(1.0));
            crate::vector::add_scaled(&mut self.effects, 1.0, &step);
            features.last_step = step;
        }
    }

    /// Raises at once the variance of terms that the runs call for far beyond it. The evidence is
    /// flat at such a variance, so small steps would never leave it.
    pub fn admit_surprises(&mut self, features: &Features, posterior: &Posterior) {
        let mut jumps = vec![];
        for ((row, m), &gamma) in
            features.rows.iter().zip(posterior.squared_scores()).zip(&posterior.determined)
        {
            let (Some(&(own, _)), true) = (row.last(), gamma < 0.3) else { continue };
            let t2 = m / gamma / (1.0 - gamma);
            let jump = ((t2 - 1.0) * (1.0 - gamma) / gamma).ln();
            let cost = (TAILS + 1.0) * (jump * jump / (TAILS * self.own_spread.powi(2))).ln_1p();
            let gain = t2 * (1.0 - gamma) - t2.ln() - 1.0 - knob("jump", 0.7) * cost;
            if gain > 0.0 && jump > 0.0 {
                jumps.push((gain, own, jump));
            }
        }
        jumps.sort_by(|a, b| b.0.total_cmp(&a.0));
        jumps
            .into_iter()
            .take(knob("jumps", 8.0) as usize)
            .for_each(|(_, own, jump)| self.effects[own] += jump);
    }
}

fn bounded_exp(log_variance: f64) -> f64 {
    log_variance.clamp(-60.0, 3.0).exp()
}

impl Features {
    fn times(&self, effects: &[f64]) -> Vec<f64> {
        self.rows
            .iter()
            .map(|row| row.iter().map(|&(effect, amount)| effects[effect] * amount).sum())
            .collect()
    }

    /// With each amount raised to `power`, which is 1 or 2.
    fn transpose_times(&self, values: &[f64], power: u8) -> Vec<f64> {
        let mut sums = vec![0.0; self.last_step.len()];
        for (row, value) in self.rows.iter().zip(values) {
            row.iter().for_each(|&(effect, amount)| {
                sums[effect] += value * if power == 2 { amount * amount } else { amount }
            });
        }
        sums
    }

    /// Conjugate gradients on (Fᵀ diag(curvatures) F + diag(precisions)) x = residual.
    fn solve(&self, curvatures: &[f64], precisions: &[f64], mut residual: Vec<f64>) -> Vec<f64> {
        let mut diagonal = self.transpose_times(curvatures, 2);
        crate::vector::add_scaled(&mut diagonal, 1.0, precisions);
        let (mut solution, mut direction, mut last) =
            (vec![0.0; residual.len()], vec![0.0; residual.len()], 1.0);
        for _ in 0..SOLVER_STEPS {
            let scaled: Vec<f64> = residual.iter().zip(&diagonal).map(|(r, d)| r / d).collect();
            let size = dot(&residual, &scaled);
            if size < 1e-12 {
                break;
            }
            direction
                .iter_mut()
                .zip(scaled)
                .for_each(|(own, scaled)| *own = scaled + size / last * *own);
            let weighted: Vec<f64> =
                self.times(&direction).iter().zip(curvatures).map(|(a, b)| a * b).collect();
            let mut image = self.transpose_times(&weighted, 1);
            image
                .iter_mut()
                .zip(precisions.iter().zip(&direction))
                .for_each(|(sum, (p, d))| *sum += p * d);
            let length = size / dot(&direction, &image);
            crate::vector::add_scaled(&mut solution, length, &direction);
            crate::vector::add_scaled(&mut residual, -length, &image);
            last = size;
        }
        solution
    }
}
