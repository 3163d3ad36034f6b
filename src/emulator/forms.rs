//! The kinds of member that an emulator may have.

use std::ops::Range;

use super::kernel::Shape;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// The automatic fit, with no warp.
    Polynomial,
    WarpedPolynomial,
    Kernel(Shape),
    /// A kernel of so many directions, plus one of all inputs for what they miss.
    Directions(usize),
    /// The same, with the last input as the one direction.
    Linked,
}

/// What a member learns from. A cheap model's prediction is one more column, after the inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Values,
    Slopes,
    Cheap,
    /// The inputs and the cheap model.
    Joint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Kind(pub Source, pub Form);

pub(super) const MATERN: Form = Form::Kernel(Shape::Matern);

impl Source {
    pub const ALL: [Self; 4] = [Self::Values, Self::Slopes, Self::Cheap, Self::Joint];

    pub fn kinds(self) -> impl Iterator<Item = Kind> {
        use Form::{Directions, Kernel, Linked, Polynomial, WarpedPolynomial};
        let forms: &[Form] = match self {
            Self::Values => &[
                Polynomial,
                WarpedPolynomial,
                MATERN,
                Kernel(Shape::Product),
                Directions(1),
                Directions(2),
                Directions(3),
            ],
            Self::Slopes => &[Polynomial, WarpedPolynomial, MATERN, Directions(1), Directions(3)],
            Self::Cheap => &[Polynomial, WarpedPolynomial, MATERN],
            Self::Joint => &[Polynomial, WarpedPolynomial, Linked],
        };
        forms.iter().map(move |&form| Kind(self, form))
    }

    pub fn columns(self, inputs: usize) -> Range<usize> {
        match self {
            Self::Values | Self::Slopes => 0..inputs,
            Self::Cheap => inputs..inputs + 1,
            Self::Joint => 0..inputs + 1,
        }
    }
}

impl Kind {
    /// As a saved model has it.
    pub fn name(self) -> String {
        let source = match self.0 {
            Source::Values => "",
            Source::Slopes => "sloped_",
            Source::Cheap => "cheap_",
            Source::Joint => "joint_",
        };
        let form = match self.1 {
            Form::Polynomial => "polynomial",
            Form::WarpedPolynomial => "warped_polynomial",
            Form::Kernel(Shape::Matern) => "matern",
            Form::Kernel(Shape::Product) => "product",
            Form::Directions(1) => "one_direction",
            Form::Directions(2) => "two_directions",
            Form::Directions(_) => "three_directions",
            Form::Linked => "linked",
        };
        format!("{source}{form}")
    }
}
