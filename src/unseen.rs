//! How wrong an expansion may be under the inputs' law, for all that its runs can show.
//!
//! Cross-validation sees a missing term only through the part of it that the fit cannot imitate at
//! the runs. On a sweep, a grid or a corner that part is small or nothing, while the term and its
//! imitation differ widely elsewhere. So each term next to the fit's own gets a likely size, from
//! the terms below it. The residuals then cut that size, as far as they would have shown the term.

use std::collections::{BTreeMap, HashMap, HashSet};

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, s};

use crate::basis::{Basis, Factor, Groups, Terms};
use crate::context::Context;
use crate::error::{Result, ensure};
use crate::limits::zeros;
use crate::lstsq::{Design, Method, Problem, solve};

/// The likely variance of a term over that of one below it: of the next degree in an input that it
/// has; two degrees up, as the one between may be small by chance; and in a new input, times that
/// input's share.
const NEXT_DEGREE: f64 = 0.25;
const NEXT_BUT_ONE: f64 = 0.03;
const NEW_INPUT: f64 = 0.5;
/// The terms that have neighbours are at least this many standard errors from 0, and not rounding.
const SIGNIFICANT: f64 = 2.0;
const ROUNDING: f64 = 1e-22;
/// The runs show nothing of a term where the fit leaves this little of its mean square.
const HIDDEN: f64 = 1e-13;
const MOST_NEIGHBOURS: usize = 1_000;

type Term = Vec<Factor>;

/// Variances are shares of that of the runs' y.
#[derive(Clone, Debug)]
pub struct Unseen {
    /// The fit's terms, then the neighbours.
    pub basis: Basis,
    /// W, a column for each neighbour: the fit's error at a point with terms d has variance dᵀWWᵀd.
    pub factor: Array2<f64>,
    /// For each neighbour, whether the runs show nothing of it.
    pub hidden: Vec<bool>,
    /// The variance of the residuals.
    pub residual: f64,
    /// The error under the law that they would cause, were they noise.
    pub amplified: f64,
}

/// `basis` has the terms that the runs determine, the constant first, and `y` has variance 1.
/// `coefficients` are the fit's, which may be shrunk.
pub fn unseen(
    basis: &Basis,
    coefficients: ArrayView1<f64>,
    points: ArrayView2<f64>,
    y: ArrayView1<f64>,
    context: &Context,
) -> Result<Unseen> {
    let (own, runs) = (basis.terms(), points.nrows() as f64);
    ensure!(own.constant() == Some(0), "the constant must be the first term");
    ensure!(coefficients.len() == own.len(), "each term needs one coefficient");
    let problem = Problem::new(Design::polynomial(basis, points)?, None, None)?;
    let plain = solve(&problem, y.insert_axis(Axis(1)), Method::Qr, context)?;
    let spare = runs - plain.factorization.rank as f64;
    let residual = plain.residuals.iter().map(|r| r * r).sum::<f64>() / spare.max(1.0);
    let groups = Groups::new(basis.recurrences());
    let leaders = groups.leaders(own);
    let mut energies: Vec<_> = leaders.iter().map(|leader| (leader, 0.0)).collect();
    let of_leader = leaders.positions();
    for (term, value) in own.iter().zip(coefficients) {
        energies[of_leader[&groups.leader(term)[..]]].1 += value * value;
    }
    let least = (SIGNIFICANT * SIGNIFICANT * residual / runs).max(ROUNDING);
    energies
        .retain(|(term, energy)| !term.is_empty() && *energy > least * groups.size(term) as f64);
    let mut likely = neighbours(basis, &groups, &energies);
    let kept = |term: usize| !plain.factorization.dropped.contains(&term);
    let places = own.positions();
    likely.retain(|(term, _)| !places.get(&term[..]).is_some_and(|&place| kept(place)));
    likely.truncate(MOST_NEIGHBOURS);

    let mut all = own.clone();
    likely.iter().for_each(|(term, _)| all.push(term.iter().copied()));
    let all = Basis::new(basis.recurrences().to_vec(), all)?;
    let mut factor = zeros(all.terms().len(), likely.len(), "the unseen terms")?;
    let mut shown = vec![];
    if !likely.is_empty() {
        let columns = Design::trusted(Some(&all), points).to_matrix(context)?;
        let imitated = solve(&problem, columns.slice(s![.., own.len()..]), Method::Qr, context)?;
        let left = |column: ArrayView1<f64>| column.dot(&column) / runs;
        let lefts = imitated.residuals.columns().into_iter().map(left);
        shown = lefts.map(|left| if left > HIDDEN { left } else { 0.0 }).collect();
        factor.slice_mut(s![..own.len(), ..]).assign(&-&imitated.coefficients);
        factor.slice_mut(s![own.len().., ..]).diag_mut().fill(1.0);
    }
    let variances = posterior(&groups, &likely, &shown, residual, &energies);
    for (mut column, variance) in factor.columns_mut().into_iter().zip(variances) {
        column *= variance.sqrt();
    }
    let hidden = shown.iter().map(|shown| *shown == 0.0).collect();
    let amplified = residual * plain.factorization.trace();
    Ok(Unseen { basis: all, factor, hidden, residual, amplified })
}

/// Terms one step from the groups with these variances, each with its likely one; greatest first.
fn neighbours(basis: &Basis, groups: &Groups, energies: &[(&[Factor], f64)]) -> Vec<(Term, f64)> {
    let highest = groups.highest(basis.recurrences());
    let varying = highest.iter().filter(|top| **top > 0).count() as f64;
    // An input that does nothing alone may still act through others.
    let mut shares = vec![NEXT_DEGREE / varying; highest.len()];
    let total: f64 = energies.iter().map(|(_, energy)| energy).sum();
    for (term, energy) in energies {
        term.iter().for_each(|factor| shares[factor.input()] += energy / total);
    }
    let (known, mut found) = (energies.iter().copied().collect::<HashMap<_, _>>(), BTreeMap::new());
    let mut offer = |term: &[Factor], input: usize, steps: isize, variance: f64| {
        let next = Factor::stepped(term, input, steps);
        if next.iter().all(|factor| factor.degree() <= highest[factor.input()]) {
            let best: &mut f64 = found.entry(next).or_default();
            *best = best.max(variance);
        }
    };
    for (input, share) in shares.into_iter().enumerate() {
        offer(&[], input, 1, 1.0 / varying);
        offer(&[], input, 2, NEXT_DEGREE / varying);
        for &(term, energy) in energies {
            let Some(factor) = term.iter().find(|factor| factor.input() == input) else {
                offer(term, input, 1, NEW_INPUT * share.min(1.0) * energy);
                continue;
            };
            offer(term, input, 1, NEXT_DEGREE * energy);
            let has = |step| known.contains_key(&Factor::stepped(term, input, step)[..]);
            if has(1) {
                offer(term, input, 2, NEXT_BUT_ONE * energy);
            } else if factor.degree() > 1 && !has(-1) {
                // An even or odd function skips a degree, so levels that mirror each other count once.
                offer(term, input, 2, NEXT_DEGREE * energy);
            }
        }
    }
    let mut members = vec![];
    for (leader, variance) in found {
        let mut group = Terms::empty(highest.len());
        if groups.size(&leader) <= MOST_NEIGHBOURS {
            groups.push(&leader, &mut group);
        }
        members.extend(group.iter().map(|term| (term.to_vec(), variance / group.len() as f64)));
    }
    members.sort_by(|a, b| b.1.total_cmp(&a.1));
    members
}

/// The neighbours' variances, cut until together they would leave no more than the `residual`.
fn posterior(
    groups: &Groups,
    likely: &[(Term, f64)],
    shown: &[f64],
    residual: f64,
    energies: &[(&[Factor], f64)],
) -> Vec<f64> {
    let cut = |level: f64| {
        let pairs = likely.iter().zip(shown);
        pairs.map(move |((_, variance), shown)| variance / (1.0 + variance * shown / level))
    };
    let left = |level: f64| cut(level).zip(shown).map(|(own, shown)| own * shown).sum::<f64>();
    let mut levels = (0..400).map(|step| 1e3 * 0.75_f64.powi(step));
    let level = levels.find(|level| left(*level) <= residual).unwrap_or(1e-50);
    let mut variances: Vec<f64> = cut(level).collect();
    // Where the fit needs no interaction of some degree, and the runs show some such to be absent,
    // those that they hide are likely absent too.
    let class = |term: &[Factor]| (term.len() > 1).then(|| groups.degree(term));
    let known: HashSet<&[Factor]> = energies.iter().map(|(term, _)| *term).collect();
    let mut seen = HashMap::<Option<usize>, (f64, f64)>::new();
    for (((term, prior), shown), variance) in likely.iter().zip(shown).zip(&variances) {
        let term = &groups.leader(term)[..];
        // A term with an absent divisor may have been shown only through that.
        let has_divisor =
            |factor: &Factor| known.contains(&Factor::stepped(term, factor.input(), -1)[..]);
        if *shown > 0.0 && class(term).is_some() && term.iter().all(has_divisor) {
            let sums = seen.entry(class(term)).or_default();
            *sums = (sums.0 + variance, sums.1 + prior);
        }
    }
    for (term, energy) in energies {
        seen.entry(class(term)).and_modify(|sums| *sums = (sums.0 + energy, sums.1 + energy));
    }
    for (((term, _), shown), variance) in likely.iter().zip(shown).zip(&mut variances) {
        if let (0.0, Some((found, prior))) = (shown, seen.get(&class(term))) {
            *variance *= found / prior;
        }
    }
    variances
}
