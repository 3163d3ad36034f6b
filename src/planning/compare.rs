//! The figures by which designs are compared.

use ndarray::ArrayView2;

use crate::context::Context;
use crate::error::Result;
use crate::lstsq::{Factored, Method};

/// For n runs and P terms. Both efficiencies are 1 where DᵀD = nI, and 0 below full rank.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Merit {
    /// det(DᵀD)^(1/P) / n.
    pub d_efficiency: f64,
    /// P / (n · tr C).
    pub a_efficiency: f64,
    /// Of D.
    pub condition: f64,
}

/// The merit of a design matrix, runs × terms.
pub fn merit(design: ArrayView2<f64>, context: &Context) -> Result<Merit> {
    let (runs, terms) = (design.nrows() as f64, design.ncols() as f64);
    let factored =
        (runs >= terms).then(|| Factored::new(design, Method::Qr, None, context)).transpose()?;
    let Some(factored) = factored.filter(|factored| factored.factorization.rank == design.ncols())
    else {
        return Ok(Merit { d_efficiency: 0.0, a_efficiency: 0.0, condition: f64::INFINITY });
    };
    let log_determinant: f64 =
        factored.factorization.inverse.diag().iter().map(|entry| -2.0 * entry.abs().ln()).sum();
    Ok(Merit {
        d_efficiency: (log_determinant / terms).exp() / runs,
        a_efficiency: terms / (runs * factored.factorization.trace()),
        condition: factored.condition(context)?,
    })
}
