//! Sets of multi-indices, stored by their nonzero entries.

use std::collections::HashMap;

use ndarray::{Array2, ArrayView2};

use super::recurrence::check_degree;
use crate::error::{Error, Result, ensure};
use crate::limits::{MAX_INPUTS, MAX_TERMS, buffer, with_commas};

/// One input's part in a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Factor {
    pub input: u32,
    pub degree: u32,
}

impl Factor {
    pub fn new(input: usize, degree: usize) -> Self {
        Self { input: input as u32, degree: degree as u32 }
    }

    pub fn input(self) -> usize {
        self.input as usize
    }

    pub fn degree(self) -> usize {
        self.degree as usize
    }

    pub fn total_degree(term: &[Self]) -> usize {
        term.iter().map(|factor| factor.degree()).sum()
    }

    /// A hash of a term. The keys of a product's factors add, as do the keys of one input's degrees.
    pub fn key(term: &[Self]) -> u64 {
        let of_factor = |factor: &Self| {
            let mixed = (1..4).fold(u64::from(factor.input) + 1, |bits, _| {
                (bits ^ (bits >> 31)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            });
            mixed.wrapping_mul(factor.degree.into())
        };
        term.iter().map(of_factor).fold(0, u64::wrapping_add)
    }

    /// The term with its degree in `input` moved by `change`, to no less than 0.
    pub fn stepped(term: &[Self], input: usize, change: isize) -> Vec<Self> {
        let mut moved = Vec::with_capacity(term.len() + 1);
        moved.extend(term);
        let place = moved.partition_point(|factor: &Self| factor.input() < input);
        if moved.get(place).is_none_or(|factor| factor.input() != input) {
            moved.insert(place, Self::new(input, 0));
        }
        moved[place] = Self::new(input, moved[place].degree().saturating_add_signed(change));
        moved.retain(|factor| factor.degree > 0);
        moved
    }

    /// By total degree, then with the higher powers of the earlier inputs first.
    pub fn graded_order(a: &[Self], b: &[Self]) -> std::cmp::Ordering {
        let key = |factor: &Self| (factor.input, std::cmp::Reverse(factor.degree));
        let by_degree = Self::total_degree(a).cmp(&Self::total_degree(b));
        by_degree.then_with(|| a.iter().map(key).cmp(b.iter().map(key)))
    }
}

/// An ordered set of terms, each a degree for every input.
///
/// ```
/// let terms = chaosfit::Truncation::total_degree(5).terms(3)?;
/// assert_eq!(terms.len(), 56);
/// assert_eq!(terms.to_indices()?.row(5).to_vec(), [1, 1, 0]);
/// # Ok::<(), chaosfit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Terms {
    dimension: usize,
    starts: Vec<usize>,
    factors: Vec<Factor>,
}

impl Terms {
    /// Explicit multi-indices, terms × inputs, kept in the order given.
    pub fn from_indices(indices: ArrayView2<usize>) -> Result<Self> {
        check_dimension(indices.ncols())?;
        ensure!(indices.nrows() > 0, "there must be at least one term");
        if indices.nrows() > MAX_TERMS {
            return Err(too_many_terms(&with_commas(indices.nrows() as f64)));
        }
        check_degree(indices.iter().copied().max().unwrap_or(0))?;
        let mut terms = Self::empty(indices.ncols());
        for row in indices.rows() {
            let used = row.iter().enumerate().filter(|(_, degree)| **degree > 0);
            terms.push(used.map(|(input, degree)| Factor::new(input, *degree)));
        }
        Ok(terms)
    }

    /// The multi-indices, terms × inputs.
    pub fn to_indices(&self) -> Result<Array2<usize>> {
        let mut indices = buffer(self.len(), self.dimension, "the table of multi-indices")?;
        for (row, term) in indices.chunks_exact_mut(self.dimension).zip(self.iter()) {
            term.iter().for_each(|factor| row[factor.input()] = factor.degree());
        }
        Array2::from_shape_vec((self.len(), self.dimension), indices)
            .map_err(|error| Error::TooLarge(error.to_string()))
    }

    /// The number of terms.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether there is no term.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of inputs.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The position of the constant term, if there is one.
    pub fn constant(&self) -> Option<usize> {
        self.iter().position(<[Factor]>::is_empty)
    }

    /// The `(input, degree)` of each input that a term uses; nothing past the last term.
    pub fn factors(&self, term: usize) -> impl Iterator<Item = (usize, usize)> {
        let factors = if term < self.len() { self.get(term) } else { &[] };
        factors.iter().map(|factor| (factor.input(), factor.degree()))
    }

    /// Each input's highest degree.
    pub fn highest_degrees(&self) -> Vec<usize> {
        let mut highest = vec![0; self.dimension];
        for factor in &self.factors {
            highest[factor.input()] = highest[factor.input()].max(factor.degree());
        }
        highest
    }

    /// For each term, the positions of those that are one degree lower in one input.
    pub fn parents(&self) -> Vec<Vec<usize>> {
        let positions = self.positions();
        let parents_of = |term: &[Factor]| {
            let lowered = term.iter().map(|factor| Factor::stepped(term, factor.input(), -1));
            lowered.filter_map(|parent| positions.get(&parent[..]).copied()).collect()
        };
        self.iter().map(parents_of).collect()
    }

    pub(crate) fn empty(dimension: usize) -> Self {
        Self { dimension, starts: vec![0], factors: vec![] }
    }

    /// Adds a term, given by factors of positive degree in order of input.
    pub(crate) fn push(&mut self, term: impl IntoIterator<Item = Factor>) {
        self.factors.extend(term);
        self.starts.push(self.factors.len());
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> &[Factor] {
        &self.factors[self.starts[index]..self.starts[index + 1]]
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = &[Factor]> {
        self.starts.windows(2).map(|ends| &self.factors[ends[0]..ends[1]])
    }

    /// Where each term first stands.
    pub(crate) fn positions(&self) -> HashMap<&[Factor], usize> {
        (0..self.len()).rev().map(|index| (self.get(index), index)).collect()
    }

    /// The terms at the given positions, in that order.
    pub fn subset(&self, chosen: &[usize]) -> Result<Self> {
        for &index in chosen {
            ensure!(index < self.len(), "there is no column {index} among {} terms", self.len());
        }
        Ok(self.picked(chosen))
    }

    pub(crate) fn picked(&self, chosen: &[usize]) -> Self {
        let mut subset = Self::empty(self.dimension);
        chosen.iter().for_each(|&index| subset.push(self.get(index).iter().copied()));
        subset
    }
}

pub(super) fn check_dimension(dimension: usize) -> Result<()> {
    ensure!(
        (1..=MAX_INPUTS).contains(&dimension),
        "the number of inputs must be from 1 to {MAX_INPUTS}, not {dimension}"
    );
    Ok(())
}

pub(super) fn too_many_terms(count: &str) -> Error {
    Error::TooLarge(format!(
        "the basis would have {count} terms, above the limit of {}; lower the degree, \
         q or max_interaction",
        with_commas(MAX_TERMS as f64)
    ))
}
