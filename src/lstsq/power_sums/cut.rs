//! Two ways to cut each term of degree up to 2p into a first part and a second, in later inputs.
//!
//! Either way, the terms fall into a few blocks, each of which pairs a range of first parts with a
//! range of second parts.

use std::ops::Range;

use super::half::Half;
use crate::basis::{Factor, Terms, Truncation};
use crate::context::pieces;
use crate::error::Result;

/// So many second parts stay in the cache while the first parts pass by.
const MOST_SECONDS: usize = 192;

/// A term for each pair, with the second part changing faster.
pub(super) struct Block {
    pub firsts: Range<usize>,
    pub seconds: Range<usize>,
}

impl Block {
    pub fn len(&self) -> usize {
        self.firsts.len() * self.seconds.len()
    }

    /// Whether a matrix product over the terms should sum the second parts, rather than the first.
    pub fn sums_seconds(&self) -> bool {
        self.seconds.len() >= self.firsts.len().min(MOST_SECONDS / 2)
    }
}

/// The blocks of a cut between the halves of the inputs: one for each degree of the first part.
pub(super) fn between(halves: &[Half; 2], degree: usize) -> Vec<Block> {
    let seconds = by_degree(&halves[1].doubled);
    let block = |(own, firsts): (usize, Range<usize>)| Block {
        firsts,
        seconds: 0..seconds[(degree - own).min(seconds.len() - 1)].end,
    };
    by_degree(&halves[0].doubled).into_iter().enumerate().map(block).collect()
}

/// The parts and blocks of a cut after the factor at which a term's degree reaches p. Half of many
/// inputs has nearly as many parts as there are terms, while these parts stay few.
pub(super) fn at_half_degree(limits: &[usize], degree: usize) -> Result<([Terms; 2], Vec<Block>)> {
    let (dimension, half) = (limits.len(), degree / 2);
    let seconds = Truncation::total_degree(half).limits(limits.to_vec()).terms(dimension)?;
    let (grades, mut firsts, mut blocks) = (by_degree(&seconds), Terms::empty(dimension), vec![]);
    let begins: Vec<usize> =
        seconds.iter().map(|part| part.first().map_or(dimension, |f| f.input())).collect();
    let end = |part: &[Factor]| part.last().map_or(0, |factor| factor.input() + 1);
    let low = || seconds.iter().take_while(|part| Factor::total_degree(part) < half);
    low().for_each(|part| firsts.push(part.iter().copied()));
    blocks.push(Block { firsts: 0..firsts.len(), seconds: 0..1 });
    let mut ends = vec![dimension; firsts.len()];
    for own in half..=degree {
        let start = firsts.len();
        for (input, &limit) in limits.iter().enumerate() {
            for part in low().filter(|part| end(part) <= input) {
                let last = Factor::new(input, own - Factor::total_degree(part));
                if last.degree() <= limit {
                    firsts.push(part.iter().copied().chain([last]));
                    ends.push(input + 1);
                }
            }
        }
        for seconds in grades.iter().take(degree - own + 1).cloned() {
            staircase(Block { firsts: start..firsts.len(), seconds }, &ends, &begins, &mut blocks);
        }
    }
    Ok(([firsts, seconds], blocks))
}

/// Covers the pairs of `all` whose first part ends before the second begins, with blocks as large
/// as halving gives. Both `ends` and `begins` are sorted over its ranges.
fn staircase(all: Block, ends: &[usize], begins: &[usize], blocks: &mut Vec<Block>) {
    let Block { firsts, seconds } = all;
    if firsts.is_empty() || seconds.is_empty() || ends[firsts.start] > begins[seconds.end - 1] {
        return;
    }
    let (least, most) = (ends[firsts.start], ends[firsts.end - 1]);
    let cut = if most <= begins[seconds.start] { most } else { least.midpoint(most) };
    let first = firsts.start + ends[firsts.clone()].partition_point(|end| *end <= cut);
    let second = seconds.start + begins[seconds.clone()].partition_point(|begin| *begin < cut);
    for seconds in pieces(second..seconds.end, MOST_SECONDS) {
        blocks.push(Block { firsts: firsts.start..first, seconds });
    }
    for (firsts, seconds) in
        [(firsts.start..first, seconds.start..second), (first..firsts.end, second..seconds.end)]
    {
        staircase(Block { firsts, seconds }, ends, begins, blocks);
    }
}

/// Where the terms of degree 0, 1, 2, … stand in a graded list.
fn by_degree(terms: &Terms) -> Vec<Range<usize>> {
    let mut grades: Vec<Range<usize>> = vec![];
    for (place, term) in terms.iter().enumerate() {
        match grades.get_mut(Factor::total_degree(term)) {
            Some(grade) => grade.end += 1,
            None => grades.push(place..place + 1),
        }
    }
    grades
}
