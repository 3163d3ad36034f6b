//! The prior variance of every possible term, from effects that terms share.
//!
//! The logarithm of a term's variance is a sum of effects: of its degree, of each of its inputs, of
//! each pair of them, and of its own. So what the runs show of low terms carries over to the many
//! high ones that they cannot determine. Each effect has a heavy-tailed prior of its own, under
//! which it stays near its usual value unless the runs insist. The contrasts in a group have
//! their leader's effects, and so one variance.

use rustc_hash::FxHashMap as HashMap;

use super::evidence::Posterior;
use super::features::{COMMON, Features};
use super::space::Space;
use crate::basis::{Factor, Groups, Terms};
use crate::vector::{add_scaled, scale};

/// Each effect has a Student distribution with these degrees of freedom, and a spread below.
const TAILS: f64 = 3.0;
/// The effects that all terms share come first: the level, the total degree, the number of inputs,
/// and the curvatures ln(total degree!) and Σ ln(degree!). Then one for each total degree.
const COMMON_SPREADS: [f64; COMMON] = [10.0, 1.5, 1.0, 0.5, 0.5];
const GRADES: usize = 64;
const GRADE_SPREAD: f64 = 0.5;
/// Then for each input: presence, interaction, parity, degree, curvature, and each single degree.
const INPUT_SPREADS: [f64; 5] = [1.7, 0.7, 0.8, 0.6, 0.3];
const DEGREE_SPREAD: f64 = 0.5;
const PAIR_SPREAD: f64 = 0.7;
const OWN_SPREAD: f64 = 0.5;
/// Effects share their terms, so a sum over effects taken one by one counts too much.
const OVERLAP: f64 = 0.65;
const MOMENTUM: f64 = 0.5;

pub(super) struct Prior {
    effects: Vec<f64>,
    usual: Vec<f64>,
    spreads: Vec<f64>,
    first_of_input: Vec<usize>,
    pairs: HashMap<(u32, u32), usize>,
    own: HashMap<Vec<Factor>, usize>,
    log_factorials: Vec<f64>,
    groups: Groups,
}

impl Prior {
    pub fn new(space: &Space) -> Self {
        let inputs = space.varying() as f64;
        let mut usual = vec![-(inputs + 1.0).ln(), -1.5, -1.0 - 0.5 * inputs.ln()];
        let mut spreads = [&COMMON_SPREADS[..], &[GRADE_SPREAD; GRADES]].concat();
        let mut first_of_input = vec![];
        for &top in &space.highest {
            first_of_input.push(spreads.len());
            spreads.extend(INPUT_SPREADS);
            spreads.extend(std::iter::repeat_n(DEGREE_SPREAD, top));
        }
        usual.resize(spreads.len(), 0.0);
        // A category's contrasts together are as likely to matter as another input's linear term.
        for (input, &presence) in first_of_input.iter().enumerate() {
            usual[presence] -= (space.groups.size(&[Factor::new(input, 1)]) as f64).ln();
        }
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
            pairs: HashMap::default(),
            own: HashMap::default(),
            log_factorials: log_factorials.collect(),
            groups: space.groups.clone(),
        }
    }

    /// The terms that have been in a pool, and the constant.
    pub fn terms_seen(&self) -> usize {
        self.own.keys().map(|leader| self.groups.size(leader)).sum::<usize>() + 1
    }

    /// A leader's amounts of the common effects.
    fn common(&self, term: &[Factor]) -> [f64; COMMON] {
        let degree = Factor::total_degree(term);
        let grade = degree.min(GRADES);
        [
            1.0,
            degree as f64 - 1.0,
            term.len() as f64 - 1.0,
            self.log_factorials[grade] - (grade - 1) as f64 * self.log_factorials[2],
            term.iter().map(|factor| self.log_factorials[factor.degree()]).sum(),
        ]
    }

    /// The effects that come with a factor, and their amounts.
    fn bundle(&self, factor: Factor, interacts: bool) -> impl Iterator<Item = (usize, f64)> {
        let (first, k) = (self.first_of_input[factor.input()], factor.degree());
        let amounts = [
            1.0,
            f64::from(interacts),
            (k % 2) as f64 - 0.5,
            k as f64 - 1.0,
            self.log_factorials[k],
        ];
        let all = (first..).zip(amounts).chain([(first + INPUT_SPREADS.len() + k - 1, 1.0)]);
        all.take(if self.groups.is_category(factor.input()) { 2 } else { usize::MAX })
    }

    /// Calls `each` with a leader's other known effects, whose amounts are 1; its own is last.
    fn for_singles(&self, term: &[Factor], mut each: impl FnMut(usize)) {
        each(COMMON + Factor::total_degree(term).min(GRADES) - 1);
        for (place, factor) in term.iter().enumerate() {
            let pairs = term[..place]
                .iter()
                .filter_map(|other| self.pairs.get(&(other.input, factor.input)));
            pairs.for_each(|&pair| each(pair));
        }
        self.own.get(term).into_iter().for_each(|&own| each(own));
    }

    /// Of a leader other than the constant.
    pub fn variance(&self, term: &[Factor]) -> f64 {
        let bundles = term.iter().flat_map(|&factor| self.bundle(factor, term.len() > 1));
        let each = self.common(term).into_iter().enumerate().chain(bundles);
        let mut sum: f64 = each.map(|(effect, amount)| self.effects[effect] * amount).sum();
        self.for_singles(term, |effect| sum += self.effects[effect]);
        bounded_exp(sum)
    }

    /// The variance of each term of a pool; 1 for the constant, which has no effects.
    pub fn variances(&self, features: &Features) -> Vec<f64> {
        features.times(&self.effects).into_iter().map(bounded_exp).collect()
    }

    /// Gives these terms, and their pairs of inputs, effects of their own.
    pub fn features(&mut self, terms: &Terms) -> Features {
        let leaders: Vec<_> = terms.iter().map(|term| self.groups.leader(term)).collect();
        for term in leaders.iter().map(|term| &term[..]).filter(|term| !term.is_empty()) {
            let mut added = |spread: f64| {
                self.spreads.push(spread);
                self.spreads.len() - 1
            };
            for (place, factor) in term.iter().enumerate() {
                for other in &term[..place] {
                    self.pairs
                        .entry((other.input, factor.input))
                        .or_insert_with(|| added(PAIR_SPREAD));
                }
            }
            if !self.own.contains_key(term) {
                self.own.insert(term.to_vec(), added(OWN_SPREAD));
            }
        }
        let (mut found, mut bundles) = (Features::default(), HashMap::default());
        for term in &leaders {
            for &factor in &term[..] {
                let interacts = term.len() > 1;
                let bundle = bundles.entry((factor, interacts)).or_insert_with(|| {
                    found.bundles.push(self.bundle(factor, interacts).collect());
                    self.spreads.len() + found.bundles.len() - 1
                });
                found.members.push(*bundle as u32);
            }
            if !term.is_empty() {
                self.for_singles(term, |effect| found.members.push(effect as u32));
            }
            found.common.push(if term.is_empty() { [0.0; COMMON] } else { self.common(term) });
            found.ends.push(found.members.len());
        }
        self.effects.resize(self.spreads.len(), 0.0);
        self.usual.resize(self.spreads.len(), 0.0);
        let groups = self.groups.spans(terms).filter(|span| span.len() > 1).collect();
        Features { last_step: vec![0.0; self.spreads.len()], groups, ..found }
    }

    /// One step of the effects towards the greatest posterior probability.
    ///
    /// The log evidence has the slope (m − γ)/2 in a term's log variance. MacKay's rule would move
    /// a lone term by ln(m/γ); the curvature used here is the one that gives that step.
    pub fn improve(&mut self, features: &mut Features, posterior: &Posterior) {
        let (scores, determined) =
            (features.shared(posterior.squared_scores()), determined(features, posterior));
        let pairs = || scores.iter().copied().zip(&determined);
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
        add_scaled(&mut step, MOMENTUM, &features.last_step);
        let changes = features.times(&step);
        let moved: f64 = changes
            .iter()
            .zip(&posterior.determined)
            .map(|(change, gamma)| gamma * change * change)
            .sum();
        let typical = (moved / posterior.determined.iter().sum::<f64>()).sqrt();
        if typical.is_finite() {
            scale(&mut step, (2.0 / typical).min(1.0));
            add_scaled(&mut self.effects, 1.0, &step);
            features.last_step = step;
        }
    }

    /// The nats that it takes to name the effects: for their distance from the usual values, and
    /// for how finely the runs fix them.
    pub fn cost(&self, features: &Features, posterior: &Posterior) -> f64 {
        let information: Vec<f64> =
            determined(features, posterior).iter().map(|gamma| gamma * gamma / 2.0).collect();
        let of_effect = |(effect, information): (usize, f64)| {
            let (away, spread) = (self.effects[effect] - self.usual[effect], self.spreads[effect]);
            (TAILS + 1.0) * ((away / spread).powi(2) / TAILS).ln_1p()
                + OVERLAP * (information * spread * spread).ln_1p()
        };
        features
            .transpose_times(&information, 2)
            .into_iter()
            .enumerate()
            .map(of_effect)
            .sum::<f64>()
            / 2.0
    }

    /// The degrees of freedom that fitting the effects takes from the residuals.
    ///
    /// A lone term whose variance follows its own estimate uses 2 − γ degrees of freedom, not γ.
    /// Each effect adds that excess, averaged over its terms, as far as the runs and not its own
    /// prior decide it.
    pub fn adaptation(&self, features: &Features, posterior: &Posterior) -> f64 {
        let determined = determined(features, posterior);
        let information: Vec<f64> = determined.iter().map(|gamma| gamma * gamma / 2.0).collect();
        let excess: Vec<f64> =
            determined.iter().map(|gamma| gamma * gamma * (1.0 - gamma)).collect();
        let both = features
            .transpose_times(&information, 2)
            .into_iter()
            .zip(features.transpose_times(&excess, 2));
        OVERLAP
            * both
                .zip(&self.spreads)
                .map(|((information, excess), spread)| excess / (information + spread.powi(-2)))
                .sum::<f64>()
    }

    /// Raises at once the variance of terms that the runs call for far beyond it. The evidence is
    /// flat at such a variance, so small steps would never leave it.
    pub fn admit_surprises(&mut self, features: &Features, posterior: &Posterior) {
        let mut jumps = vec![];
        let (scores, determined) =
            (features.shared(posterior.squared_scores()), determined(features, posterior));
        let mut next = 0;
        let owns: Vec<_> = features.rows().map(|row| row.1.last()).collect();
        for group in owns.chunk_by(|a, b| a == b) {
            let (m, gamma, size) = (scores[next], determined[next], group.len() as f64);
            next += group.len();
            let (Some(&own), true) = (group[0], gamma < 0.3) else { continue };
            let t2 = m / gamma / (1.0 - gamma);
            let jump = ((t2 - 1.0) * (1.0 - gamma) / gamma).ln();
            let cost = (TAILS + 1.0) * (jump * jump / (TAILS * OWN_SPREAD.powi(2))).ln_1p();
            let gain = size * (t2 * (1.0 - gamma) - t2.ln() - 1.0) - 0.7 * cost;
            if gain > 0.0 && jump > 0.0 {
                jumps.push((gain, own as usize, jump));
            }
        }
        jumps.sort_by(|a, b| b.0.total_cmp(&a.0));
        jumps.into_iter().take(8).for_each(|(_, own, jump)| self.effects[own] += jump);
    }
}

fn determined(features: &Features, posterior: &Posterior) -> Vec<f64> {
    features.shared(posterior.determined.iter().copied())
}

fn bounded_exp(log_variance: f64) -> f64 {
    log_variance.clamp(-60.0, 3.0).exp()
}
