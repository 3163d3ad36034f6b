//! dᵀCd for each row d of a design: leverages at the runs, and error bands elsewhere.

use ndarray::{Array2, ArrayView2, s};

use super::design::{BLOCK_ROWS, Design, OVERFLOW};
use crate::context::{Context, pieces};
use crate::error::{Result, ensure};
use crate::limits::zeros;
use crate::linalg::{
    Into, SMALL, mirror_upper, multiply, outer_of_upper, product, row_squares, times_upper,
};
use crate::vector::{add_squares, column};

const STRIP: usize = 240;

/// A matrix W with C = W Wᵀ.
#[derive(Clone, Copy, Debug)]
pub struct InverseFactor<'a> {
    /// Terms × anything.
    pub matrix: ArrayView2<'a, f64>,
    /// Whether it is square with zeros below the diagonal, which halves the work.
    pub triangular: bool,
}

impl InverseFactor<'_> {
    pub(crate) fn check(&self, terms: usize) -> Result<()> {
        ensure!(
            self.matrix.nrows() == terms && (!self.triangular || self.matrix.is_square()),
            "the inverse factor does not match the {terms} terms"
        );
        Ok(())
    }

    /// C itself.
    pub(crate) fn gram_inverse(&self, context: &Context) -> Result<Array2<f64>> {
        if !self.triangular {
            return product(self.matrix, self.matrix.t(), context);
        }
        let mut inverse = outer_of_upper(self.matrix, context)?;
        mirror_upper(inverse.view_mut());
        Ok(inverse)
    }
}

/// ‖dᵀW‖² for each row d.
pub fn quadratic_forms(
    design: &Design,
    factor: InverseFactor,
    context: &Context,
) -> Result<Vec<f64>> {
    factor.check(design.columns())?;
    let (w, rows) = (factor.matrix, design.rows());
    let mut forms = crate::limits::buffer(rows, 1, "the leverages")?;
    let size = BLOCK_ROWS * (rows / BLOCK_ROWS / 32).clamp(1, 64);
    context.stage("computing leverages", rows);
    let small = factor.triangular && w.ncols() <= SMALL && w.t().is_standard_layout();
    context.each(pieces(0..rows, size).zip(forms.chunks_mut(size)), |(rows, forms)| {
        let (start, width) = (rows.start, if small { 0 } else { w.ncols().min(STRIP) });
        let mut strip = zeros(rows.len().min(BLOCK_ROWS), width, "a block of the design")?;
        design.read_blocks(rows, BLOCK_ROWS, context, |rows, block| {
            let forms = &mut forms[rows.start - start..rows.end - start];
            if small {
                row_squares(forms, block, w);
                return Ok(());
            }
            for columns in pieces(0..w.ncols(), STRIP) {
                context.check()?;
                let target = strip.slice_mut(s![..rows.len(), ..columns.len()]);
                if factor.triangular {
                    times_upper(target, block, w, columns.clone());
                } else {
                    multiply(target, Into::Replace, block, w.slice(s![.., columns.clone()]));
                }
                (0..columns.len()).for_each(|index| add_squares(forms, column(&strip, index)));
            }
            Ok(())
        })
    })?;
    ensure!(forms.iter().all(|form: &f64| form.is_finite()), "{OVERFLOW}");
    Ok(forms)
}
