//! The products of the terms' parts in a range of inputs.

use std::ops::Range;

use rustc_hash::FxHashMap as HashMap;

use crate::basis::{Basis, Factor, Recurrence, Terms, Truncation};
use crate::context::Context;
use crate::limits::MAX_TERMS;

/// The most pairs of parts that are worth tabulating.
const MOST_PAIRS: usize = 1 << 24;

/// One term of a product.
#[derive(Clone, Copy)]
pub(super) struct Summand {
    pub term: usize,
    pub weight: f64,
}

pub(super) struct Half {
    /// Every part that a product can have, in graded order.
    pub doubled: Terms,
    inputs: Range<usize>,
    positions: HashMap<u64, u32>,
    /// Each term's part, as a position among the distinct parts.
    part_of: Vec<usize>,
    parts: usize,
    /// Parts × parts: where that product stands in `summands`.
    spans: Vec<(u32, u32)>,
    summands: Vec<Summand>,
}

impl Half {
    /// None where the half has too many parts, or the work is cancelled.
    pub fn new(
        basis: &Basis,
        inputs: Range<usize>,
        degree: usize,
        context: &Context,
    ) -> Option<Self> {
        let dimension = basis.terms().dimension();
        let limit =
            |input| if inputs.contains(&input) { 2 * basis.highest_degree(input) } else { 0 };
        let key = |term: &[Factor]| Factor::key(part_of(term, &inputs));
        let doubled = Truncation::total_degree(degree)
            .limits((0..dimension).map(limit).collect())
            .terms_up_to(dimension, MAX_TERMS)?;
        let positions: HashMap<u64, u32> = doubled.iter().map(key).zip(0..).collect();
        if positions.len() < doubled.len() {
            return None;
        }

        let (mut distinct, mut seen) = (vec![], HashMap::default());
        let locate = |term: &'_ [Factor]| {
            *seen.entry(key(term)).or_insert_with(|| {
                distinct.push((part_of(term, &inputs).to_vec(), key(term)));
                distinct.len() - 1
            })
        };
        let places = basis.terms().iter().map(locate).collect();
        let parts = distinct.len();
        if parts * parts > MOST_PAIRS {
            return None;
        }

        let tables: Vec<_> = (0..dimension)
            .map(|input| linearization(&basis.recurrences()[input], limit(input) / 2))
            .collect();
        let (mut spans, mut summands) = (vec![(0, 0); parts * parts], vec![]);
        let (mut sum, mut next) = (vec![], vec![]);
        for (i, (a, key_a)) in distinct.iter().enumerate() {
            context.check().ok()?;
            for (j, (b, key_b)) in distinct.iter().enumerate().take(i + 1) {
                sum.clear();
                sum.push((key_a.wrapping_add(*key_b), 1.0));
                let shared =
                    a.iter().filter_map(|x| Some((x, b.iter().find(|y| y.input == x.input)?)));
                for (x, y) in shared {
                    let (number, table) = (
                        Factor::key(&[Factor::new(x.input(), 1)]),
                        &tables[x.input()][x.degree()][y.degree()],
                    );
                    for &(key, weight) in &sum {
                        next.extend(table.iter().map(|&(lost, factor)| {
                            (key.wrapping_sub(number.wrapping_mul(lost)), weight * factor)
                        }));
                    }
                    std::mem::swap(&mut sum, &mut next);
                    next.clear();
                }
                let start = summands.len() as u32;
                summands.extend(
                    sum.iter()
                        .map(|&(key, weight)| Summand { term: positions[&key] as usize, weight }),
                );
                if summands.len() > MOST_PAIRS {
                    return None;
                }
                spans[i * parts + j] = (start, summands.len() as u32);
                spans[j * parts + i] = spans[i * parts + j];
            }
        }
        Some(Self { doubled, inputs, positions, part_of: places, parts, spans, summands })
    }

    /// The key of a term's part in this half.
    pub fn key(&self, term: &[Factor]) -> u64 {
        Factor::key(part_of(term, &self.inputs))
    }

    /// Where that part stands among the doubled ones.
    pub fn position(&self, key: u64) -> usize {
        self.positions[&key] as usize
    }

    /// The products of a term's part with those of the terms up to it.
    #[inline(always)]
    pub fn with(&self, term: usize) -> impl Iterator<Item = &[Summand]> {
        let spans = &self.spans[self.part_of[term] * self.parts..][..self.parts];
        self.part_of[..=term]
            .iter()
            .map(|&part| &self.summands[spans[part].0 as usize..spans[part].1 as usize])
    }
}

fn part_of<'a>(term: &'a [Factor], inputs: &Range<usize>) -> &'a [Factor] {
    let place = |input: usize| term.partition_point(|factor| factor.input() < input);
    &term[place(inputs.start)..place(inputs.end)]
}

/// For a and b up to `degree`: the `(k, weight)` of pₐ p_b = Σ weight · p₍ₐ₊b₋ₖ₎.
fn linearization(recurrence: &Recurrence, degree: usize) -> Vec<Vec<Vec<(u64, f64)>>> {
    let mut table = vec![vec![vec![]; degree + 1]; degree + 1];
    for a in 0..=degree {
        // The recurrence in b, run on the expansion of pₐ p_b.
        let (mut before, mut now) = (vec![0.0; 2 * degree + 1], vec![0.0; 2 * degree + 1]);
        now[a] = 1.0;
        #[allow(clippy::needless_range_loop)] // b indexes both axes of the table.
        for b in 0..=a {
            let summands =
                (a - b..=a + b).filter(|&c| now[c] != 0.0).map(|c| ((a + b - c) as u64, now[c]));
            table[a][b] = summands.collect();
            table[b][a] = table[a][b].clone();
            if b == a {
                break;
            }
            let (down, alpha, up) = recurrence.step(b);
            let mut next: Vec<f64> = before.iter().map(|value| -down * value).collect();
            for c in a - b..=a + b {
                let step = recurrence.step(c);
                next[c - 1] += step.0 * now[c];
                next[c] += (step.1 - alpha) * now[c];
                next[c + 1] += step.2 * now[c];
            }
            before =
                std::mem::replace(&mut now, next.into_iter().map(|value| value / up).collect());
        }
    }
    table
}
