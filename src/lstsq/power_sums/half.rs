//! The products of the terms' parts in a range of inputs.

use std::ops::Range;

use rustc_hash::FxHashMap as HashMap;

use crate::basis::{Basis, Factor, Recurrence, Terms, Truncation};
use crate::error::Result;

/// The most pairs of parts that are worth tabulating.
const MOST_PAIRS: usize = 1 << 22;

/// One term of a product.
#[derive(Clone, Copy)]
pub(super) struct Summand {
    pub term: usize,
    pub weight: f64,
}

pub(super) struct Half {
    /// Every part that a product can have, in graded order.
    pub doubled: Terms,
    /// Each term's part, as a position among the distinct parts.
    part_of: Vec<usize>,
    parts: usize,
    /// Parts × parts: where that product stands in `summands`.
    spans: Vec<(u32, u32)>,
    summands: Vec<Summand>,
}

/// The products of one term's part with each of the others.
pub(super) struct Row<'a> {
    half: &'a Half,
    spans: &'a [(u32, u32)],
}

impl Row<'_> {
    #[inline(always)]
    pub fn product(&self, term: usize) -> &[Summand] {
        let (start, end) = self.spans[self.half.part_of[term]];
        &self.half.summands[start as usize..end as usize]
    }
}

impl Half {
    /// None where the half has too many inputs or parts.
    pub fn new(basis: &Basis, inputs: Range<usize>, degree: usize) -> Result<Option<Self>> {
        let dimension = basis.terms().dimension();
        let limit =
            |input| if inputs.contains(&input) { 2 * basis.highest_degree(input) } else { 0 };
        // A part's key has its degrees as digits, so the keys of a product's factors add.
        let mut digits = vec![1_u128];
        for input in 0..dimension {
            let Some(next) = digits[input].checked_mul(limit(input) as u128 + 1) else {
                return Ok(None);
            };
            digits.push(next);
        }
        let key = |part: &[Factor]| {
            part.iter().map(|f| digits[f.input()] * u128::from(f.degree)).sum::<u128>()
        };
        let doubled = Truncation::total_degree(degree)
            .limits((0..dimension).map(limit).collect())
            .terms(dimension)?;
        let positions: HashMap<u128, usize> = doubled.iter().map(key).zip(0..).collect();

        let (mut distinct, mut seen) = (vec![], HashMap::default());
        let locate = |term: &'_ [Factor]| {
            let part: Vec<Factor> =
                term.iter().copied().filter(|f| inputs.contains(&f.input())).collect();
            *seen.entry(key(&part)).or_insert_with(|| {
                distinct.push(part);
                distinct.len() - 1
            })
        };
        let part_of = basis.terms().iter().map(locate).collect();
        let parts = distinct.len();
        if parts * parts > MOST_PAIRS {
            return Ok(None);
        }

        let tables: Vec<_> = (0..dimension)
            .map(|input| linearization(&basis.recurrences()[input], limit(input) / 2))
            .collect();
        let (mut spans, mut summands) = (vec![(0, 0); parts * parts], vec![]);
        let (mut sum, mut next) = (vec![], vec![]);
        for (i, a) in distinct.iter().enumerate() {
            for (j, b) in distinct.iter().enumerate().take(i + 1) {
                sum.clear();
                sum.push((key(a) + key(b), 1.0));
                let shared =
                    a.iter().filter_map(|x| Some((x, b.iter().find(|y| y.input == x.input)?)));
                for (x, y) in shared {
                    let (digit, table) =
                        (digits[x.input()], &tables[x.input()][x.degree()][y.degree()]);
                    for &(key, weight) in &sum {
                        next.extend(
                            table
                                .iter()
                                .map(|&(lost, factor)| (key - digit * lost, weight * factor)),
                        );
                    }
                    std::mem::swap(&mut sum, &mut next);
                    next.clear();
                }
                let start = summands.len() as u32;
                summands.extend(
                    sum.iter().map(|&(key, weight)| Summand { term: positions[&key], weight }),
                );
                if summands.len() > 4 * MOST_PAIRS {
                    return Ok(None);
                }
                spans[i * parts + j] = (start, summands.len() as u32);
                spans[j * parts + i] = spans[i * parts + j];
            }
        }
        Ok(Some(Self { doubled, part_of, parts, spans, summands }))
    }

    pub fn with(&self, term: usize) -> Row<'_> {
        Row { half: self, spans: &self.spans[self.part_of[term] * self.parts..][..self.parts] }
    }
}

/// For a and b up to `degree`: the `(k, weight)` of pₐ p_b = Σ weight · p₍ₐ₊b₋ₖ₎.
fn linearization(recurrence: &Recurrence, degree: usize) -> Vec<Vec<Vec<(u128, f64)>>> {
    let mut table = vec![vec![vec![]; degree + 1]; degree + 1];
    for a in 0..=degree {
        // The recurrence in b, run on the expansion of pₐ p_b.
        let (mut before, mut now) = (vec![0.0; 2 * degree + 1], vec![0.0; 2 * degree + 1]);
        now[a] = 1.0;
        #[allow(clippy::needless_range_loop)] // b indexes both axes of the table.
        for b in 0..=a {
            let summands =
                (a - b..=a + b).filter(|&c| now[c] != 0.0).map(|c| ((a + b - c) as u128, now[c]));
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
