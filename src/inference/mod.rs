//! The families of laws that may describe a column of data, each fitted and tested.

mod families;
mod kolmogorov;
mod law;
mod logarithms;
mod minimize;

use crate::context::Context;
use crate::error::{Result, ensure};
use crate::vector::power_of_two;
use families::{Column, FAMILIES};
use kolmogorov::Kolmogorov;

/// One family's fit by maximum likelihood.
#[derive(Clone, Debug)]
pub struct Trial {
    pub family: &'static str,
    /// How many numbers it takes from the data.
    pub parameters: usize,
    /// The law's name in scipy.stats.
    pub law: &'static str,
    /// Its shapes, location and scale there.
    pub arguments: Vec<f64>,
    pub log_likelihood: f64,
    /// That of Kolmogorov and Smirnov's test.
    pub p_value: f64,
}

/// The trial of each family that applies to the sorted values `x`.
pub fn trials(x: &[f64], context: &Context) -> Result<Vec<Trial>> {
    ensure!(
        x.is_sorted() && x.first() < x.last() && x.iter().all(|value| value.is_finite()),
        "the values must be finite, sorted and not all the same"
    );
    // In this unit no square overflows or vanishes.
    let unit = power_of_two(x[0].abs().max(x[x.len() - 1].abs()));
    let column = Column::new(x.iter().map(|value| value / unit).collect(), unit);
    let test = Kolmogorov::new(x.len());
    let mut found = vec![];
    for &(family, parameters, fit) in FAMILIES.iter().filter(|family| family.1 + 1 < x.len()) {
        context.check()?;
        let Some(law) = fit(&column) else { continue };
        let log_likelihood = law.log_likelihood(&column.x) - x.len() as f64 * unit.ln();
        let (name, mut arguments) = law.shape.in_scipy();
        arguments.extend([law.location * unit, law.scale * unit]);
        if log_likelihood.is_finite() && arguments.iter().all(|value| value.is_finite()) {
            let p_value = test.p_value(|place| law.cdf(column.x[place]));
            found.push(Trial { family, parameters, law: name, arguments, log_likelihood, p_value });
        }
    }
    Ok(found)
}
