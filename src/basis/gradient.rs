//! The gradient of an expansion, by the product rule.

use ndarray::{Array3, ArrayView2, ArrayViewMut3, Axis};

use super::Basis;
use crate::context::Context;
use crate::error::{Error, Result, ensure};
use crate::limits::{buffer, zeros};
use crate::vector::{add_scaled, column, column_mut};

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
    fn gradient_block(
        &self,
        points: ArrayView2<f64>,
        coefficients: ArrayView2<f64>,
        mut target: ArrayViewMut3<f64>,
    ) -> Result<()> {
        let (rows, inputs, outputs) = target.dim();
        let mut values = zeros(rows, self.slots(), "the gradient")?;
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
        let slot = |factor: &super::Factor| self.first_slot[factor.input()] + factor.degree() - 1;
        let (mut sums, mut partial) =
            (zeros(rows, inputs * outputs, "the gradient")?, vec![0.0; rows]);
        for (term, coefficients) in self.terms.iter().zip(coefficients.rows()) {
            for factor in term {
                partial.copy_from_slice(column(&slopes, slot(factor)));
                for other in term.iter().filter(|other| *other != factor) {
                    partial.iter_mut().zip(column(&values, slot(other))).for_each(|(p, v)| *p *= v);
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
