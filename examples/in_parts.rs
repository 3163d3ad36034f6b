//! A million rows, never more than 10,000 at a time: `cargo run --release --example in_parts`.

use chaosfit::ndarray::{Array2, Axis};
use chaosfit::{Accumulator, Basis, Distribution, Method, Truncation};

fn main() -> chaosfit::Result<()> {
    let legendre = Distribution::uniform(0.0, 1.0).recurrence(3)?;
    let basis = Basis::new(vec![legendre; 2], Truncation::total_degree(3).terms(2)?)?;
    let part = |index: usize| {
        let steps = [2.0_f64, 3.0].map(f64::sqrt);
        let x = Array2::from_shape_fn((10_000, 2), |(row, input)| {
            ((10_000 * index + row) as f64 * steps[input]).fract()
        });
        let y = x.map_axis(Axis(1), |x| x[0] * x[1].powi(2)).insert_axis(Axis(1));
        Accumulator::from_runs(&basis, x.view(), y.view(), None)
    };
    let whole = (1..100).try_fold(part(0)?, |so_far, index| so_far.merge(part(index)?))?;
    println!(
        "{} runs, mean {:.12} (exactly 1/6)",
        whole.runs(),
        whole.coefficients(Method::Qr)?[[0, 0]]
    );
    Ok(())
}
