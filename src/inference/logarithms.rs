//! Sums and logarithms in steps that vectorize.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use crate::vector::vectorized;

const LANES: usize = 32;
const FRACTION: u64 = (1 << 52) - 1;
const ONE: u64 = 1.0_f64.to_bits();

/// `over!(pass, x, |value| …)`, with the closure compiled into the pass.
///
/// It captures by value, or each store might change what it holds, and nothing would vectorize.
macro_rules! over {
    ($pass:ident, $x:expr, |$value:ident| $body:expr) => {
        $pass(
            $x,
            #[inline(always)]
            move |$value| $body,
        )
    };
}
pub(super) use over;

/// Σ f(x).
#[inline(always)]
pub(super) fn sum(x: &[f64], f: impl Fn(f64) -> f64) -> f64 {
    vectorized(
        #[inline(always)]
        || {
            let (mut sums, (packs, rest)) = ([0.0; LANES], x.as_chunks::<LANES>());
            for pack in packs {
                for lane in 0..LANES {
                    sums[lane] += f(pack[lane]);
                }
            }
            for (sum, value) in sums.iter_mut().zip(rest) {
                *sum += f(*value);
            }
            sums.iter().sum()
        },
    )
}

/// Σ ln f(x) for positive f, as the logarithm of a product whose exponent is kept apart.
#[inline(always)]
pub(super) fn sum_of_logs(x: &[f64], f: impl Fn(f64) -> f64) -> f64 {
    #[inline(always)]
    fn multiply(fraction: &mut f64, exponent: &mut i64, factor: f64) {
        let bits = (*fraction * factor).to_bits();
        *exponent += (bits >> 52) as i64 - 1023;
        *fraction = f64::from_bits(bits & FRACTION | ONE);
    }
    vectorized(
        #[inline(always)]
        || {
            let (mut fractions, mut exponents) = ([1.0; LANES], [0; LANES]);
            let (packs, rest) = x.as_chunks::<LANES>();
            for pack in packs {
                for lane in 0..LANES {
                    multiply(&mut fractions[lane], &mut exponents[lane], f(pack[lane]));
                }
            }
            for (lane, value) in rest.iter().enumerate() {
                multiply(&mut fractions[lane], &mut exponents[lane], f(*value));
            }
            fractions.iter().product::<f64>().ln() + exponents.iter().sum::<i64>() as f64 * LN_2
        },
    )
}

/// f at each x.
#[inline(always)]
pub(super) fn mapped(x: &[f64], f: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut values = x.to_vec();
    vectorized(
        #[inline(always)]
        || {
            for value in &mut values {
                *value = f(*value);
            }
        },
    );
    values
}

/// ln x for a positive normal x, to rounding: with x = 2ᵉm, it is e ln 2 + 2 artanh((m − 1)/(m + 1)).
#[inline(always)]
pub(super) fn ln(x: f64) -> f64 {
    // A whole number in the low bits of this is added to it.
    const HOLDER: f64 = (1_u64 << 52) as f64;
    const LEAST: u64 = FRAC_1_SQRT_2.to_bits();
    let bits = x.to_bits().wrapping_add(ONE - LEAST);
    let exponent = f64::from_bits(bits >> 52 | HOLDER.to_bits()) - (HOLDER + 1023.0);
    let m = f64::from_bits((bits & FRACTION) + LEAST);
    let s = (m - 1.0) / (m + 1.0);
    let mut series = 0.0;
    for odd in [19.0, 17.0, 15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0] {
        series = series * (s * s) + 2.0 / odd;
    }
    exponent * LN_2 + s * series
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logarithms_equal_the_plain_ones() {
        for length in [1, 31, 32, 33, 700] {
            let x: Vec<f64> = (0..length).map(|k| 1.37_f64.powi(3 * k - length)).collect();
            for (ours, value) in mapped(&x, ln).iter().zip(&x) {
                assert!((ours - value.ln()).abs() <= 1e-15 * value.ln().abs());
            }
            let plain: f64 = x.iter().map(|value| value.ln()).sum();
            for ours in [sum(&x, ln), sum_of_logs(&x, |value| value)] {
                assert!((ours / plain - 1.0).abs() < 1e-13);
            }
        }
    }
}
