//! Rules that say which multi-indices a basis has, and their enumeration.

use std::ops::ControlFlow::{self, Break, Continue};

use super::recurrence::check_degree;
use super::terms::{Factor, Terms, check_dimension, too_many_terms};
use crate::error::{Result, ensure};
use crate::limits::{MAX_TERMS, ensure_room, with_commas};

/// Lets a term that lies exactly on the boundary, such as (2, 2) for q = ½ and degree 8, stay in.
const ROUNDING: f64 = 1.0 + 1e-12;
/// A term in this many inputs implies more lower terms than [`MAX_TERMS`].
const DEEPEST: usize = 32;

/// Keeps the multi-indices α with (Σ (wⱼ αⱼ)^q)^(1/q) at most the degree, in graded order.
///
/// ```
/// let terms = chaosfit::Truncation::total_degree(10).q(0.5).terms(2)?;
/// assert_eq!(terms.len(), 31);
/// # Ok::<(), chaosfit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Truncation {
    degree: usize,
    degrees: Option<Vec<usize>>,
    q: f64,
    max_interaction: usize,
    weights: Option<Vec<f64>>,
    limits: Option<Vec<usize>>,
}

impl Truncation {
    /// Every term whose degrees sum to at most `degree`.
    pub fn total_degree(degree: usize) -> Self {
        Self {
            degree,
            degrees: None,
            q: 1.0,
            max_interaction: usize::MAX,
            weights: None,
            limits: None,
        }
    }

    /// One degree pⱼ for each input: every αⱼ is at most pⱼ, and a term's degree is at most the
    /// largest pⱼ among the inputs that it uses.
    pub fn per_input(degrees: Vec<usize>) -> Self {
        let highest = degrees.iter().copied().max().unwrap_or(0);
        Self { degrees: Some(degrees), ..Self::total_degree(highest) }
    }

    /// A hyperbolic set: q below 1 thins out the interactions.
    pub fn q(self, q: f64) -> Self {
        Self { q, ..self }
    }

    /// At most this many inputs in one term.
    pub fn max_interaction(self, max_interaction: usize) -> Self {
        Self { max_interaction, ..self }
    }

    /// The cost of one degree in each input: a larger weight gives that input fewer terms.
    pub fn weights(self, weights: Vec<f64>) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// The highest degree that each input can have, such as k − 1 for one with k values.
    pub fn limits(self, limits: Vec<usize>) -> Self {
        Self { limits: Some(limits), ..self }
    }

    /// This rule, with further limits.
    pub(crate) fn within(&self, limits: Vec<usize>) -> Self {
        let lowered = |own: &Vec<usize>| {
            own.iter()
                .enumerate()
                .map(|(input, &limit)| limit.min(*limits.get(input).unwrap_or(&limit)))
                .collect()
        };
        self.clone().limits(self.limits.as_ref().map_or(limits.clone(), lowered))
    }

    /// The terms in `dimension` inputs. The cost grows with the terms kept.
    pub fn terms(&self, dimension: usize) -> Result<Terms> {
        let walk = Walk::new(self, dimension)?;
        let count =
            walk.count(MAX_TERMS).ok_or_else(|| too_many_terms(&self.describe_count(dimension)))?;
        // Enough for the list, its sorted copy and a basis's tree.
        ensure_room(256 * count, &format!("a list of {} terms", with_commas(count as f64)))?;
        Ok(Self::listed(&walk, dimension))
    }

    /// The terms, unless there are more than `most` or the rule is unsound.
    pub(crate) fn terms_up_to(&self, dimension: usize, most: usize) -> Option<Terms> {
        let walk = Walk::new(self, dimension).ok()?;
        walk.count(most).map(|_| Self::listed(&walk, dimension))
    }

    fn listed(walk: &Walk, dimension: usize) -> Terms {
        let mut found = Terms::empty(dimension);
        let _ = walk.visit(&mut vec![], 0.0, 0, &mut |term| {
            found.push(term.iter().copied());
            Continue(())
        });
        // The walk meets the terms of any one degree in graded order already.
        let mut order: Vec<usize> = (0..found.len()).collect();
        order.sort_by_cached_key(|&index| Factor::total_degree(found.get(index)));
        found.picked(&order)
    }

    fn describe_count(&self, dimension: usize) -> String {
        let unlimited = self.limits.iter().flatten().all(|limit| *limit >= self.degree);
        let uniform = self.degrees.iter().flatten().all(|degree| *degree == self.degree);
        // Terms in exactly k inputs number C(dimension, k) · C(degree, k).
        let (mut in_k, mut count) = (1.0, 1.0);
        for k in 1..=self.degree.min(dimension).min(self.max_interaction) {
            in_k = in_k * (dimension + 1 - k) as f64 / k as f64 * (self.degree + 1 - k) as f64
                / k as f64;
            count += in_k.round();
        }
        if self.q == 1.0 && self.weights.is_none() && unlimited && uniform && count.is_finite() {
            return with_commas(count);
        }
        format!("more than {}", with_commas(MAX_TERMS as f64))
    }
}

/// A depth-first walk that adds one input's factor at a time, and enters no empty branch.
struct Walk {
    max_interaction: usize,
    /// degreeᑫ, for each degree.
    powers: Vec<f64>,
    inputs: Vec<Input>,
}

struct Input {
    /// wᑫ.
    cost: f64,
    highest: usize,
    /// The degree that a term may have if it uses this input.
    allows: usize,
    /// The least cost and the most generous allowance from this input on.
    least_cost: f64,
    most_allowed: usize,
}

impl Walk {
    fn new(rule: &Truncation, dimension: usize) -> Result<Self> {
        check_dimension(dimension)?;
        check_degree(rule.degree)?;
        ensure!(rule.q > 0.0 && rule.q <= 1.0, "q must be above 0 and at most 1, not {}", rule.q);
        ensure!(rule.max_interaction > 0, "max_interaction must be at least 1");
        for (what, length) in [
            ("degree", rule.degrees.as_ref().map(Vec::len)),
            ("weights", rule.weights.as_ref().map(Vec::len)),
            ("limits", rule.limits.as_ref().map(Vec::len)),
        ] {
            let length = length.unwrap_or(dimension);
            ensure!(length == dimension, "{what} has {length} values for {dimension} inputs");
        }
        let mut inputs = Vec::with_capacity(dimension);
        let (mut least_cost, mut most_allowed, mut top) = (f64::INFINITY, 0, rule.degree);
        for input in (0..dimension).rev() {
            let weight = rule.weights.as_ref().map_or(1.0, |weights| weights[input]);
            ensure!(
                weight > 0.0 && weight.is_finite(),
                "weights must be positive, but weight {input} is {weight}"
            );
            let allows = rule.degrees.as_ref().map_or(rule.degree, |degrees| degrees[input]);
            let reach = (rule.degree as f64 / weight * ROUNDING) as usize;
            let own = if rule.degrees.is_some() { allows } else { reach };
            let highest = own.min(rule.limits.as_ref().map_or(own, |limits| limits[input]));
            check_degree(highest)?;
            let cost = weight.powf(rule.q);
            if highest > 0 {
                (least_cost, most_allowed) = (least_cost.min(cost), most_allowed.max(allows));
            }
            top = top.max(highest);
            inputs.push(Input { cost, highest, allows, least_cost, most_allowed });
        }
        inputs.reverse();
        let powers = (0..=top).map(|degree| (degree as f64).powf(rule.q)).collect();
        Ok(Self { max_interaction: rule.max_interaction, powers, inputs })
    }

    /// None above `most`.
    fn count(&self, most: usize) -> Option<usize> {
        let mut count = 0;
        let counted = self.visit(&mut vec![], 0.0, 0, &mut |_| {
            count += 1;
            if count > most { Break(()) } else { Continue(()) }
        });
        counted.is_continue().then_some(count)
    }

    fn visit(
        &self,
        term: &mut Vec<Factor>,
        spent: f64,
        allowed: usize,
        found: &mut impl FnMut(&[Factor]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if term.len() > DEEPEST {
            return Break(());
        }
        if spent <= self.powers[allowed] * ROUNDING {
            found(term)?;
        }
        if term.len() == self.max_interaction {
            return Continue(());
        }
        let next = term.last().map_or(0, |factor| factor.input() + 1);
        for (index, input) in self.inputs.iter().enumerate().skip(next) {
            let left = self.powers[allowed.max(input.most_allowed)] * ROUNDING - spent;
            if input.least_cost > left {
                break;
            }
            let affordable =
                self.powers[1..=input.highest].partition_point(|power| power * input.cost <= left);
            for degree in (1..=affordable).rev() {
                term.push(Factor::new(index, degree));
                self.visit(
                    term,
                    spent + self.powers[degree] * input.cost,
                    allowed.max(input.allows),
                    found,
                )?;
                term.pop();
            }
        }
        Continue(())
    }
}
