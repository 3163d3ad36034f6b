//! The emulator, through the public API.

mod common;

use chaosfit::ndarray::{Array2, Axis, array};
use chaosfit::{Distribution, Emulation, Error};
use common::random;

#[test]
fn a_product_of_powers_is_learned_from_few_runs() {
    let (x, points) = (random(30, 3, 0) + 1.2, random(200, 3, 1) * 0.8 + 1.2);
    let [y, truth] =
        [&x, &points].map(|x| x.map_axis(Axis(1), |x| x[0].powi(3) * x[1].sqrt() / x[2]));
    for settings in [
        Emulation::new(),
        Emulation::new().inputs(vec![Distribution::uniform(0.2, 2.2); 3]).seed(4),
    ] {
        let emulator = settings.bounds(0.0, f64::INFINITY).fit(x.view(), y.view()).unwrap();
        let (values, slopes) =
            (emulator.predict(points.view()).unwrap(), emulator.gradient(points.view()).unwrap());
        let ends = emulator.interval(points.view(), 0.95, true).unwrap();
        for (row, truth) in truth.iter().enumerate() {
            assert!((values[row] / truth - 1.0).abs() < 1e-2);
            assert!((slopes[[row, 0]] * points[[row, 0]] / truth - 3.0).abs() < 0.1);
            assert!(ends[[row, 0]] < values[row] && values[row] < ends[[row, 1]]);
        }
        assert_eq!(emulator.held_out_residuals().len(), 30);
        assert!(matches!(emulator.predict(random(1, 2, 0).view()), Err(Error::Input(_))));
    }
}

#[test]
fn gradients_and_a_cheap_model_each_lower_the_error() {
    let phases = |x: &Array2<f64>| x.dot(&array![2.0, 1.0, -1.5]);
    let (x, many, points) = (random(8, 3, 0), random(60, 3, 1), random(200, 3, 2));
    let error = |settings: Emulation| {
        let emulator = settings.fit(x.view(), phases(&x).sin().view()).unwrap();
        (emulator.predict(points.view()).unwrap() - phases(&points).sin()).pow2().sum()
    };
    let slopes = phases(&x).cos().insert_axis(Axis(1)) * array![2.0, 1.0, -1.5];
    let cheap = Emulation::new().fit(many.view(), (3.0 - phases(&many).sin()).view()).unwrap();
    let plain = error(Emulation::new());
    assert!(error(Emulation::new().gradients(slopes)) < plain / 10.0);
    assert!(error(Emulation::new().cheap(cheap)) < plain / 10.0);
    let short = Emulation::new().gradients(random(7, 3, 0)).fit(x.view(), phases(&x).view());
    assert!(matches!(short, Err(Error::Input(_))));
}
