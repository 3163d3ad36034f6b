//! Coordinate exchange: each input of each run in turn moves to its best level.
//!
//! Along one input a row is x + Σₖ δₖ eₖ, where eₖ holds the other factors of the terms of degree k
//! in that input, and δₖ is the change in that polynomial. So a few small quadratic forms score
//! every level.

use nalgebra::DVector;
use ndarray::{Array2, ArrayView2};
use rand::seq::SliceRandom;

use super::information::{Information, LEAST_GAIN, Products, gain, gram_of, whitening};
use super::{OptimalDesign, SETTLED};
use crate::basis::{Basis, Factor};
use crate::context::Context;
use crate::error::{Error, Result, ensure};
use crate::limits::buffer;
use crate::vector::{add_scaled, dot, vectorized};

/// The position among `levels` of each input of each run: runs × inputs. `existing` holds the
/// points of the runs already made.
pub fn exchange_coordinates(
    request: &OptimalDesign,
    basis: &Basis,
    levels: &[Vec<f64>],
    existing: ArrayView2<f64>,
    context: &Context,
) -> Result<Array2<usize>> {
    let (runs, terms, inputs, quiet) =
        (request.runs, basis.terms().len(), levels.len(), context.quiet());
    ensure!(inputs == basis.terms().dimension(), "each input needs its levels");
    for (input, levels) in levels.iter().enumerate() {
        let (count, degree) = (levels.len(), basis.highest_degree(input));
        ensure!(
            count > degree,
            "input {input} has {count} values to choose from, but degree {degree} needs {}",
            degree + 1
        );
    }
    let made = crate::lstsq::Design::polynomial(basis, existing)?.to_matrix(&quiet)?;
    request.check_runs(
        terms,
        existing.nrows(),
        if made.is_empty() { 0 } else { whitening(made.view(), &quiet)?.0 },
    )?;
    buffer::<f64>(runs, terms.max(inputs), "the design")?;
    let (grid, base) = (
        Grid::new(basis, levels, request.optimality.weights(terms)?),
        gram_of(made.view(), &quiet)?,
    );
    let factors: usize = grid.members.iter().map(Vec::len).sum();
    let scoring: usize =
        grid.values.iter().map(|values| 6_000 + 8 * values.len() * values[0].len()).sum();
    let pass_work = runs as f64
        * (terms * (4 * terms + factors) + scoring) as f64
        * if grid.weights.is_some() { 1.0 } else { 0.5 };
    let best = request.best_of(pass_work, context, |mut random, passes| {
        let mut design = Array2::zeros((runs, inputs));
        for (mut column, levels) in design.columns_mut().into_iter().zip(levels) {
            let mut spread: Vec<usize> =
                (0..runs).map(|run| (2 * run + 1) * levels.len() / (2 * runs)).collect();
            spread.shuffle(&mut random);
            column.assign(&ndarray::aview1(&spread));
        }
        let mut last = f64::INFINITY;
        for pass in 0.. {
            let points = Array2::from_shape_fn(design.dim(), |(run, input)| {
                levels[input][design[[run, input]]]
            });
            let rows =
                crate::lstsq::Design::trusted(Some(basis), points.view()).to_matrix(&quiet)?;
            let mut information = Information::new(&base, rows.view(), &quiet)?;
            let value = grid.trace(&information).map_or(information.log_determinant, f64::ln);
            if pass == passes || (last - value).abs() < SETTLED {
                return Ok((if information.singular { f64::INFINITY } else { value }, design));
            }
            for (mut run, row) in design.rows_mut().into_iter().zip(rows.rows()) {
                quiet.check()?;
                let moved = grid.improve(&mut information, run.to_vec(), &row.to_vec());
                run.assign(&ndarray::aview1(&moved));
            }
            last = value;
        }
        unreachable!("the passes are limited")
    })?;
    best.ok_or_else(|| Error::Input(format!("no {runs} runs within the inputs' ranges were found to determine the {terms} terms; lower the degree")))
}

struct Grid<'a> {
    basis: &'a Basis,
    /// For each input and level, the polynomials of degree 0, 1, …
    values: Vec<Vec<Vec<f64>>>,
    /// For each input, the terms that have it, and their degree in it less 1.
    members: Vec<Vec<(usize, usize)>>,
    weights: Option<Vec<f64>>,
}

/// A symmetric form along one input: constant + 2 linear·δ + δᵀ square δ, and the form between
/// the moving row and the leaving one.
struct Along {
    now: Products,
    linear: Vec<f64>,
    square: Vec<f64>,
    cross: Vec<f64>,
}

impl Along {
    /// The form of the moved row with itself and with the leaving one, at every level.
    /// `changes` holds each δₖ at every level.
    fn at(&self, changes: &[Vec<f64>]) -> impl Fn(usize) -> Products + use<> {
        let (levels, now) = (changes[0].len(), self.now);
        let (mut new, mut cross, mut inner) =
            (vec![now.new; levels], vec![now.cross; levels], vec![0.0; levels]);
        vectorized(
            #[inline(always)]
            || {
                for (k, (own, square)) in
                    changes.iter().zip(self.square.chunks_exact(changes.len())).enumerate()
                {
                    inner.fill(2.0 * self.linear[k]);
                    for (other, entry) in changes.iter().zip(square) {
                        inner.iter_mut().zip(other).for_each(|(sum, delta)| *sum += entry * delta);
                    }
                    new.iter_mut()
                        .zip(own.iter().zip(&inner))
                        .for_each(|(sum, (delta, inner))| *sum += delta * inner);
                    cross
                        .iter_mut()
                        .zip(own)
                        .for_each(|(sum, delta)| *sum += delta * self.cross[k]);
                }
            },
        );
        move |level| Products { new: new[level], cross: cross[level], old: now.old }
    }
}

impl<'a> Grid<'a> {
    fn new(basis: &'a Basis, levels: &[Vec<f64>], weights: Option<Vec<f64>>) -> Self {
        let of_input = |(input, levels): (usize, &Vec<f64>)| {
            levels
                .iter()
                .map(|&x| {
                    basis.recurrences()[input].values(x)[..=basis.highest_degree(input)].to_vec()
                })
                .collect()
        };
        let mut members = vec![vec![]; levels.len()];
        for (index, term) in basis.terms().iter().enumerate() {
            term.iter()
                .for_each(|factor| members[factor.input()].push((index, factor.degree() - 1)));
        }
        Self { basis, values: levels.iter().enumerate().map(of_input).collect(), members, weights }
    }

    fn trace(&self, information: &Information) -> Option<f64> {
        Some(
            self.weights
                .as_ref()?
                .iter()
                .enumerate()
                .map(|(term, weight)| weight * information.inverse[(term, term)])
                .sum(),
        )
    }

    /// Moves one run, whose row is `old`, and brings C up to date.
    fn improve(
        &self,
        information: &mut Information,
        mut run: Vec<usize>,
        old: &[f64],
    ) -> Vec<usize> {
        let (terms, total) = (old.len(), self.trace(information));
        let old_image = information.times(old);
        let weighted = |image: &[f64]| -> Vec<f64> {
            image.iter().zip(self.weights.as_deref().unwrap_or(&[])).map(|(g, w)| g * w).collect()
        };
        let old_weighted = weighted(old_image.as_slice());
        let same = |value: f64| Products { new: value, cross: value, old: value };
        let (mut d, mut phi) =
            (same(dot(old, old_image.as_slice())), same(dot(&old_weighted, old_image.as_slice())));
        let (mut image, mut best, mut moved) = (old_image.clone(), LEAST_GAIN, false);
        for (input, members) in
            self.members.iter().enumerate().filter(|(_, members)| !members.is_empty())
        {
            let (values, degrees) = (&self.values[input], self.basis.highest_degree(input));
            let value =
                |factor: &Factor| self.values[factor.input()][run[factor.input()]][factor.degree()];
            let others = |term: usize| {
                self.basis
                    .terms()
                    .get(term)
                    .iter()
                    .filter(|f| f.input() != input)
                    .map(value)
                    .product()
            };
            let entries: Vec<f64> = members.iter().map(|&(term, _)| others(term)).collect();
            // C eₖ for each degree.
            let mut images = vec![vec![0.0; terms]; degrees];
            for (&(term, k), &entry) in members.iter().zip(&entries) {
                add_scaled(
                    &mut images[k],
                    entry,
                    &information.inverse.as_slice()[term * terms..][..terms],
                );
            }
            let against = |vector: &[f64]| {
                let mut sums = vec![0.0; degrees];
                members
                    .iter()
                    .zip(&entries)
                    .for_each(|(&(term, k), entry)| sums[k] += entry * vector[term]);
                sums
            };
            let square = images.iter().flat_map(|each| against(each)).collect();
            let along_d = Along {
                now: d,
                linear: against(image.as_slice()),
                square,
                cross: against(old_image.as_slice()),
            };
            let along_phi = total.map(|total| {
                let against = |vector: &[f64]| {
                    images.iter().map(|each| dot(each, vector)).collect::<Vec<f64>>()
                };
                let square = images.iter().flat_map(|each| against(&weighted(each))).collect();
                (
                    Along {
                        now: phi,
                        linear: against(&weighted(image.as_slice())),
                        square,
                        cross: against(&old_weighted),
                    },
                    total,
                )
            });
            let from = &values[run[input]];
            let changes: Vec<Vec<f64>> =
                (1..=degrees).map(|k| values.iter().map(|to| to[k] - from[k]).collect()).collect();
            let (d_at, phi_at) =
                (along_d.at(&changes), along_phi.map(|(along, total)| (along.at(&changes), total)));
            let trace_at = |level: usize| phi_at.as_ref().map(|(at, total)| (at(level), *total));
            let mut winner = None;
            for (level, gain) in
                (0..values.len()).map(|level| (level, gain(d_at(level), trace_at(level))))
            {
                if gain > best {
                    (best, winner) = (gain, Some(level));
                }
            }
            if let Some(level) = winner {
                images.iter().zip(&changes).for_each(|(each, change)| {
                    add_scaled(image.as_mut_slice(), change[level], each)
                });
                (d, phi) = (d_at(level), trace_at(level).map_or(phi, |trace| trace.0));
                (run[input], moved, best) = (level, true, best + LEAST_GAIN);
            }
        }
        if moved {
            let factor = information.update(&image, d.new, 1.0);
            let leaving: DVector<f64> = old_image + image * (factor * d.cross);
            information.update(&leaving, d.old + factor * d.cross * d.cross, -1.0);
        }
        run
    }
}
