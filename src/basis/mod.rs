//! Polynomials of one input, sets of terms, and the basis that they make together.

mod assemble;
mod distribution;
mod enumerate;
mod gradient;
mod groups;
mod horner;
mod lanczos;
mod lanes;
mod powers;
mod recurrence;
mod terms;
mod tree;

use ndarray::ArrayView2;

pub use distribution::Distribution;
pub use enumerate::Truncation;
pub use gradient::gradient;
pub(crate) use groups::Groups;
pub(crate) use powers::PowerExpansion;
pub use powers::written_in_powers;
pub use recurrence::Recurrence;
pub(crate) use terms::Factor;
pub use terms::Terms;

use crate::error::{Result, ensure, ensure_finite};
use tree::Tree;

/// Products of one polynomial for each input, one product for each term.
#[derive(Clone, Debug)]
pub struct Basis {
    recurrences: Vec<Recurrence>,
    terms: Terms,
    /// A table of one-input values has input j's degrees 1, 2, … from `first_slot[j]` on.
    first_slot: Vec<usize>,
    /// For each slot, the constants of pₖ₊₁ = (z − alpha) · gain · pₖ − back · pₖ₋₁.
    steps: Vec<[f64; 3]>,
    tree: Tree,
}

impl Basis {
    /// Pairs each input's polynomials with the terms to form from them.
    pub fn new(recurrences: Vec<Recurrence>, terms: Terms) -> Result<Self> {
        ensure!(
            recurrences.len() == terms.dimension(),
            "the terms have {} inputs, but {} are described",
            terms.dimension(),
            recurrences.len()
        );
        let (mut first_slot, mut steps) = (vec![0], vec![]);
        for (input, needed) in terms.highest_degrees().into_iter().enumerate() {
            let reached = recurrences[input].degree();
            ensure!(
                needed <= reached,
                "input {input} has polynomials up to degree {reached} only, but a term needs {needed}"
            );
            first_slot.push(first_slot[input] + needed);
            let own = (0..needed).map(|k| recurrences[input].step(k));
            steps.extend(own.map(|(down, alpha, up)| [alpha, 1.0 / up, down / up]));
        }
        let tree = Tree::new(&terms, &first_slot);
        Ok(Self { recurrences, terms, first_slot, steps, tree })
    }

    /// Each input's polynomials.
    pub fn recurrences(&self) -> &[Recurrence] {
        &self.recurrences
    }

    /// The terms, in the order of the design's columns.
    pub fn terms(&self) -> &Terms {
        &self.terms
    }

    /// The basis of the chosen columns, in the order given.
    pub fn subset(&self, columns: &[usize]) -> Result<Self> {
        Self::new(self.recurrences.clone(), self.terms.subset(columns)?)
    }

    /// Whether no input has plain powers.
    pub fn is_orthonormal(&self) -> bool {
        !self.recurrences.iter().any(Recurrence::is_powers)
    }

    pub(crate) fn check_points(&self, points: ArrayView2<f64>) -> Result<()> {
        let (given, inputs) = (points.ncols(), self.terms.dimension());
        ensure!(given == inputs, "X has {given} columns, but there are {inputs} inputs");
        ensure_finite(points, "X")
    }

    /// The highest degree that the terms use in `input`.
    pub(crate) fn highest_degree(&self, input: usize) -> usize {
        self.first_slot[input + 1] - self.first_slot[input]
    }

    pub(crate) fn uses_every_input(&self) -> bool {
        self.first_slot.windows(2).all(|ends| ends[0] < ends[1])
    }

    fn slots(&self) -> usize {
        self.first_slot[self.terms.dimension()]
    }
}
