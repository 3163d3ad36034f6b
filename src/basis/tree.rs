//! The terms as a tree: each is its parent times one factor, that of its last input.
//!
//! Going down the tree forms every term with one multiplication. Going up sums an expansion, as
//! Horner's rule does, with one multiply-add for each term.

use super::terms::Terms;

/// The `term` of a node that is only there to be a parent.
pub(super) const NO_TERM: u32 = u32::MAX;

/// A node with children, or the root.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fork {
    /// Its children that have none of their own.
    pub leaves: u32,
    /// The forks above it.
    pub depth: u32,
    /// Whether any child is a fork.
    pub branches: bool,
    /// Whether it is the first of its parent's forks.
    pub eldest: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Tree {
    /// Children before parents, so the root is last.
    pub forks: Vec<Fork>,
    /// For each fork in turn, the terms of itself and of its leaves.
    pub terms: Vec<u32>,
    /// Beside `terms`: the slot of each node's own factor.
    pub slots: Vec<u32>,
    /// The most values that wait at once: one for each depth, so that they fit in the cache.
    pub stack: usize,
    /// `(copy, original)` for each term that is listed more than once.
    pub repeats: Vec<(usize, usize)>,
}

/// A node whose children are still being met.
#[derive(Default)]
struct Open {
    term: u32,
    slot: u32,
    leaves: Vec<(u32, u32)>,
    branches: bool,
}

impl Tree {
    pub fn new(terms: &Terms, first_slot: &[usize]) -> Self {
        // The slots of a term's first factors, packed into one number, settle nearly every comparison.
        let bits = usize::BITS - first_slot[terms.dimension()].leading_zeros() + 1;
        let key = |index: usize| {
            let slots = terms
                .get(index)
                .iter()
                .map(|factor| (first_slot[factor.input()] + factor.degree()) as u64);
            slots
                .zip(1..=u64::BITS / bits)
                .map(|(slot, place)| slot << (u64::BITS - place * bits))
                .sum::<u64>()
        };
        let mut order: Vec<(u64, u32)> =
            (0..terms.len()).map(|index| (key(index), index as u32)).collect();
        let whole = |index: u32| (terms.get(index as usize), index);
        order.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| whole(a.1).cmp(&whole(b.1))));
        let mut tree = Self::default();
        // Nodes are reused, so that their lists are allocated once for each depth.
        let mut path = vec![Open { term: NO_TERM, ..Open::default() }];
        let mut previous: &[_] = &[];
        for (_, index) in order {
            let term = terms.get(index as usize);
            let shared = previous.iter().zip(term).take_while(|(a, b)| a == b).count();
            (shared + 1..=previous.len()).rev().for_each(|depth| tree.close(&mut path, depth));
            if path.len() <= term.len() {
                path.resize_with(term.len() + 1, Open::default);
            }
            for (node, factor) in path[1..].iter_mut().zip(term).skip(shared) {
                node.term = NO_TERM;
                node.slot = (first_slot[factor.input()] + factor.degree() - 1) as u32;
            }
            match path[term.len()].term {
                NO_TERM => path[term.len()].term = index,
                original => tree.repeats.push((index as usize, original as usize)),
            }
            previous = term;
        }
        (1..=previous.len()).rev().for_each(|depth| tree.close(&mut path, depth));
        tree.emit(&mut path[0], 0, true);
        tree
    }

    fn close(&mut self, path: &mut [Open], depth: usize) {
        let (above, below) = path.split_at_mut(depth);
        let (parent, node) = (&mut above[depth - 1], &mut below[0]);
        if node.leaves.is_empty() && !node.branches {
            parent.leaves.push((node.term, node.slot));
        } else {
            self.emit(node, depth, !std::mem::replace(&mut parent.branches, true));
        }
    }

    fn emit(&mut self, node: &mut Open, depth: usize, eldest: bool) {
        let (leaves, branches) = (node.leaves.len() as u32, std::mem::take(&mut node.branches));
        self.forks.push(Fork { leaves, depth: depth as u32, branches, eldest });
        self.stack = self.stack.max(depth.max(1));
        for (term, slot) in std::iter::once((node.term, node.slot)).chain(node.leaves.drain(..)) {
            self.terms.push(term);
            self.slots.push(slot);
        }
    }
}
