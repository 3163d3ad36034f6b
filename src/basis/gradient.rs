//! The gradient of an expansion, by the product rule.

use ndarray::{Array2, Array3, ArrayView2, ArrayViewMut2, ArrayViewMut3, Axis, ShapeBuilder};

use super::{Basis, Factor};
use crate::context::Context;
use crate::error::{Error, Result, ensure};
use crate::limits::{buffer, zeros};
use crate::vector::{add_scaled, column, column_mut, contiguous_mut};

const BLOCK_ROWS: usize = 128;

/// The slope of each output's expansion along each input: points × inputs × outputs.
pub fn gradient(
    basis: &Basis,
    points: ArrayView2<f64>,
    coefficients: ArrayView2<f64>,
    context: &Context,
) -> Result<Array3<f64>> {
    basis.check_points(points)?;
    ensure!(coefficients.nrows() == basis.terms.len(), "each term needs one coefficient");
    let shape = (points.nrows(), points.ncols(), coefficients.ncols());
    let values = buffer(shape.0, shape.1 * shape.2, "the gradient")?;
    let mut gradient = Array3::from_shape_vec(shape, values)
        .map_err(|error| Error::TooLarge(error.to_string()))?;
    let blocks = points
        .axis_chunks_iter(Axis(0), BLOCK_ROWS)
        .zip(gradient.axis_chunks_iter_mut(Axis(0), BLOCK_ROWS));
    context.each(blocks, |(points, target)| basis.gradient_block(points, coefficients, target))?;
    ensure!(gradient.iter().all(|slope| slope.is_finite()), "the gradient overflows at X");
    Ok(gradient)
}

impl Basis {
    /// The one-input polynomials and their slopes, each points × slots.
    fn tables(&self, points: ArrayView2<f64>) -> [Array2<f64>; 2] {
        let mut values = Array2::zeros((points.nrows(), self.slots()).f());
        let mut slopes = values.clone();
        for ((row, input), x) in points.indexed_iter() {
            let recurrence = &self.recurrences[input];
            let both = recurrence.values_and_slopes((x - recurrence.shift()) / recurrence.scale());
            for (slot, (value, slope)) in
                (self.first_slot[input]..self.first_slot[input + 1]).zip(both.skip(1))
            {
                (values[[row, slot]], slopes[[row, slot]]) = (value, slope / recurrence.scale());
            }
        }
        [values, slopes]
    }

    fn slot(&self, factor: &Factor) -> usize {
        self.first_slot[factor.input()] + factor.degree() - 1
    }

    /// As `fill`, but a row that names an input in `along` gets each term's slope along it.
    pub(crate) fn fill_slopes(
        &self,
        points: ArrayView2<f64>,
        along: &[Option<usize>],
        mut block: ArrayViewMut2<f64>,
    ) {
        let ([mut table, slopes], mut named) =
            (self.tables(points), Array2::zeros(points.dim().f()));
        for (row, input) in along.iter().enumerate().filter_map(|(row, k)| Some((row, (*k)?))) {
            named[[row, input]] = 1.0;
            for slot in self.first_slot[input]..self.first_slot[input + 1] {
                table[[row, slot]] = slopes[[row, slot]];
            }
        }
        let of_values: Vec<f64> = along.iter().map(|k| f64::from(u8::from(k.is_none()))).collect();
        for (term, target) in self.terms.iter().zip(block.columns_mut()) {
            // A term has no slope along an input that it lacks.
            let target = contiguous_mut(target);
            target.copy_from_slice(&of_values);
            term.iter().for_each(|factor| add_scaled(target, 1.0, column(&named, factor.input())));
            for factor in term {
                target.iter_mut().zip(column(&table, self.slot(factor))).for_each(|(t, v)| *t *= v);
            }
        }
    }

    fn gradient_block(
        &self,
        points: ArrayView2<f64>,
        coefficients: ArrayView2<f64>,
        mut target: ArrayViewMut3<f64>,
    ) -> Result<()> {
        let ((rows, inputs, outputs), [values, slopes]) = (target.dim(), self.tables(points));
        let (mut sums, mut partial) =
            (zeros(rows, inputs * outputs, "the gradient")?, vec![0.0; rows]);
        for (term, coefficients) in self.terms.iter().zip(coefficients.rows()) {
            for factor in term {
                partial.copy_from_slice(column(&slopes, self.slot(factor)));
                for other in term.iter().filter(|other| *other != factor) {
                    partial
                        .iter_mut()
                        .zip(column(&values, self.slot(other)))
                        .for_each(|(p, v)| *p *= v);
                }
                for (output, &coefficient) in coefficients.iter().enumerate() {
                    add_scaled(
                        column_mut(&mut sums, factor.input() * outputs + output),
                        coefficient,
                        &partial,
                    );
                }
            }
        }
        target.indexed_iter_mut().for_each(|((row, input, output), slope)| {
            *slope = sums[[row, input * outputs + output]]
        });
        Ok(())
    }
}
