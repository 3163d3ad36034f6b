//! The Ishigami function from 100 runs: `cargo run --release --example ishigami`.

use std::f64::consts::PI;

use chaosfit::ndarray::{Array2, Axis};
use chaosfit::{Chaos, Distribution};

fn main() -> chaosfit::Result<()> {
    // Multiples of irrational steps fill the cube evenly.
    let steps = [2.0_f64, 3.0, 5.0].map(f64::sqrt);
    let x = Array2::from_shape_fn((100, 3), |(run, input)| {
        PI * (2.0 * ((run + 1) as f64 * steps[input]).fract() - 1.0)
    });
    let y =
        x.map_axis(Axis(1), |x| x[0].sin() * (1.0 + 0.1 * x[2].powi(4)) + 7.0 * x[1].sin().powi(2));

    let fit = Chaos::new(vec![Distribution::uniform(-PI, PI); 3]).fit(x.view(), y.view())?;
    println!("mean {:.6} (exactly 3.5), variance {:.6} (13.844588)", fit.mean(), fit.variance());
    println!("total Sobol indices {:.4?}", fit.sobol().total);
    println!("{} terms, leave-one-out MSE {:.1e}", fit.terms().len(), fit.quality().loo_mse);
    Ok(())
}
