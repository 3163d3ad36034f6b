//! The runs that would lower a fit's expected error most.

use ndarray::{Array2, ArrayView2, Axis, ShapeBuilder};
use rand::{RngExt, SeedableRng};

use crate::context::Context;
use crate::error::{Result, ensure};
use crate::limits::zeros;
use crate::linalg::{product, times_triangle};
use crate::lstsq::{Design, InverseFactor, Problem, solve_shrunk};
use crate::vector::{add_scaled, column, dot, dots, scale};

/// Past so many multiplications, random sketches of this width pick the candidates worth weighing:
/// so many for each run that is wanted, and at least the second number.
const MOST_WORK: usize = 4_000_000_000;
const SKETCH: usize = 48;
const SHORTLIST: [usize; 2] = [20, 300];

/// The W of a fit with this `penalty` on its coefficients, for a new run that counts as much as the
/// average one so far.
pub fn posterior_factor(
    existing: &Problem,
    penalty: &[f64],
    context: &Context,
) -> Result<Array2<f64>> {
    let nothing = zeros(existing.design.rows(), 1, "y")?;
    let w = solve_shrunk(existing, nothing.view(), penalty, context)?.factorization.inverse;
    let weight: f64 = (0..nothing.len()).map(|row| existing.weight(row)).sum();
    Ok(w * (weight / existing.runs as f64).sqrt())
}

/// The `count` candidates that lower most, one after the other, the expected squared error of the
/// fit whose [`posterior_factor`] is `w`. That error is the squared norm of `metric`, which is `w`
/// itself for the mean over the law of an orthonormal basis, or some points' design times `w`.
pub fn next_runs(
    w: ArrayView2<f64>,
    metric: ArrayView2<f64>,
    candidates: &Design,
    count: usize,
    context: &Context,
) -> Result<Vec<usize>> {
    let (offered, terms, quiet) = (candidates.rows(), candidates.columns(), context.quiet());
    ensure!(
        w.dim() == (terms, terms) && metric.ncols() == terms,
        "the candidates do not have the fit's terms"
    );
    ensure!(
        count <= offered,
        "{count} runs were asked for, but there are only {offered} candidates that have not been run"
    );
    let (mut listed, kept) = (Vec::from_iter(0..offered), (SHORTLIST[0] * count).max(SHORTLIST[1]));
    if offered > kept && offered * terms * terms > MOST_WORK {
        let gains = rough_gains(w, metric, candidates, &quiet)?;
        listed.sort_by(|&a, &b| gains[b].total_cmp(&gains[a]));
        listed.truncate(kept);
    }
    let points = candidates.data().select(Axis(0), &listed);
    let rows = whitened(&Design::trusted(candidates.basis(), points.view()), w, &quiet)?;
    let rows = crate::limits::copy(rows.t(), "the candidates")?;
    Ok(greedy(&rows, metric, count, context)?.into_iter().map(|k| listed[k]).collect())
}

/// A design times a [`posterior_factor`].
pub fn whitened(design: &Design, w: ArrayView2<f64>, context: &Context) -> Result<Array2<f64>> {
    InverseFactor { matrix: w, triangular: true }.check(design.columns())?;
    times_triangle(design.to_matrix(context)?.view(), w, context)
}

fn rough_gains(
    w: ArrayView2<f64>,
    metric: ArrayView2<f64>,
    candidates: &Design,
    context: &Context,
) -> Result<Vec<f64>> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    let mut signs = |rows: usize| {
        Array2::from_shape_simple_fn((rows, SKETCH).f(), || if rng.random() { 1.0 } else { -1.0 })
    };
    let pulled = product(metric.t(), signs(metric.nrows()).view(), context)?;
    let sketches = ndarray::concatenate![Axis(1), pulled, signs(w.ncols())];
    let squares = candidates.times(product(w, sketches.view(), context)?.view(), context)?.pow2();
    let (effects, variances) = squares.view().split_at(Axis(1), SKETCH);
    Ok((effects.sum_axis(Axis(1)) / (variances.sum_axis(Axis(1)) + SKETCH as f64)).to_vec())
}

/// `rows` are terms × candidates, in coordinates where the posterior covariance starts as I. Each
/// run takes uuᵀ from it.
fn greedy(
    rows: &Array2<f64>,
    metric: ArrayView2<f64>,
    count: usize,
    context: &Context,
) -> Result<Vec<usize>> {
    let (quiet, all) = (context.quiet(), 0..rows.ncols());
    let squares = |table: &Array2<f64>| -> Vec<f64> {
        all.clone().map(|c| dot(column(table, c), column(table, c))).collect()
    };
    let images = product(metric, rows.view(), &quiet)?;
    let (mut effects, mut variances, mut chosen) = (squares(&images), squares(rows), vec![]);
    // Each u so far, with its image.
    let mut taken = Vec::<[Vec<f64>; 2]>::new();
    context.stage("choosing runs", count);
    for _ in 0..count {
        let gain = |c: usize| effects[c] / (1.0 + variances[c].max(0.0));
        let better = |best: usize, next: usize| if gain(next) > gain(best) { next } else { best };
        let best = all.clone().reduce(better).expect("there are candidates");
        let [mut u, mut image] = [rows, &images].map(|table| column(table, best).to_vec());
        for [earlier, its_image] in &taken {
            let overlap = dot(earlier, column(rows, best));
            add_scaled(&mut u, -overlap, earlier);
            add_scaled(&mut image, -overlap, its_image);
        }
        let unit = (1.0 + variances[best].max(0.0)).sqrt().recip();
        [&mut u, &mut image].into_iter().for_each(|values| scale(values, unit));
        // What the earlier runs took from each candidate's image, along this one.
        let mut lost = vec![0.0; u.len()];
        taken.iter().for_each(|[u, its_image]| add_scaled(&mut lost, dot(its_image, &image), u));
        let own = dot(&image, &image);
        for c in all.clone() {
            let [shared, lost] = dots(column(rows, c), [&u, &lost]);
            let crossed = dot(column(&images, c), &image) - lost;
            effects[c] += shared * (shared * own - 2.0 * crossed);
            variances[c] -= shared * shared;
        }
        effects[best] = f64::NEG_INFINITY;
        chosen.push(best);
        taken.push([u, image]);
        context.advance(1)?;
    }
    Ok(chosen)
}
