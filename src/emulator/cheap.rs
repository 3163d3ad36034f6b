//! A cheaper model's emulator, whose prediction some members take as one more input.

use ndarray::{Array1, Array2, ArrayView2, Axis, CowArray, Ix2, concatenate, s};

use super::Emulator;
use crate::context::Context;
use crate::error::Result;

pub(super) fn extended<'a>(
    cheap: Option<&Emulator>,
    x: ArrayView2<'a, f64>,
    context: &Context,
) -> Result<CowArray<'a, f64, Ix2>> {
    let Some(cheap) = cheap else { return Ok(x.into()) };
    let values = cheap.predict_in(x, context)?.insert_axis(Axis(1));
    Ok(concatenate(Axis(1), &[x.view(), values.view()]).expect("each point has a value").into())
}

impl Emulator {
    /// The columns that the members see.
    pub(super) fn seen<'a>(
        &self,
        x: ArrayView2<'a, f64>,
        context: &Context,
    ) -> Result<CowArray<'a, f64, Ix2>> {
        extended(self.cheap.as_deref(), x, context)
    }

    /// The slope along each of those columns.
    fn partials(&self, x: ArrayView2<f64>, context: &Context) -> Result<Array2<f64>> {
        let seen = self.seen(x, context)?;
        let mut total = Array2::zeros(seen.dim());
        for (weight, _, member) in &self.members {
            total.scaled_add(*weight, &member.gradient(seen.view(), context)?);
        }
        Ok(total)
    }

    pub(super) fn chained_gradient(
        &self,
        x: ArrayView2<f64>,
        context: &Context,
    ) -> Result<Array2<f64>> {
        let partials = self.partials(x, context)?;
        let Some(cheap) = &self.cheap else { return Ok(partials) };
        let (own, link) = partials.view().split_at(Axis(1), self.inputs);
        Ok(cheap.gradient_in(x, context)? * link + own)
    }

    /// The slope in the cheap model's prediction.
    pub(super) fn link(&self, x: ArrayView2<f64>, context: &Context) -> Result<Array1<f64>> {
        Ok(self.partials(x, context)?.slice_move(s![.., self.inputs]))
    }

    /// The half-width that the cheap model's own interval at `level` gives each point.
    pub(super) fn borrowed_doubt(
        &self,
        x: ArrayView2<f64>,
        level: f64,
        context: &Context,
    ) -> Result<Array1<f64>> {
        let none = Array1::zeros(x.nrows());
        let Some(cheap) = &self.cheap else { return Ok(none) };
        let ends = cheap.band_in(x, level, none.view(), context)?;
        Ok((&ends.column(1) / 2.0 - &ends.column(0) / 2.0) * self.link(x, context)?.abs())
    }
}
