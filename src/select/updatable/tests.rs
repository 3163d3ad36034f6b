use ndarray::{Array2, Axis, ShapeBuilder, aview1};
use rand::{RngExt, SeedableRng};

use super::*;
use crate::select::candidates::normalize;
use crate::vector::column_mut;
use crate::{LeastSquares, Method};

#[test]
fn stays_accurate_over_thousands_of_updates_on_correlated_columns() {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    let common: Vec<f64> = (0..60).map(|_| random.random::<f64>()).collect();
    let mut columns = Array2::from_shape_fn((60, 24).f(), |(row, index)| {
        common[row] + random.random::<f64>() * if index % 3 == 0 { 1e-5 } else { 1e-2 }
    });
    (0..24).for_each(|index| _ = normalize(column_mut(&mut columns, index)));
    let response =
        Response::new(&(0..60).map(|_| random.random::<f64>()).collect::<Vec<_>>(), 0.0, 0.0);
    let y = aview1(&response.values).insert_axis(Axis(1)).to_owned();
    let refitted_sse = |model: &[usize]| {
        let design = columns.select(Axis(1), model);
        let beta =
            LeastSquares::new(design.view(), Method::Qr, None).unwrap().solve(y.view()).unwrap();
        (0..60).map(|row| (y[[row, 0]] - design.row(row).dot(&beta.column(0))).powi(2)).sum::<f64>()
    };
    let mut qr = UpdatableQr::new(&columns, response, &Context::serial());
    for _ in 0..5000 {
        let index = random.random_range(0..24);
        match qr.active().iter().position(|active| *active == index) {
            Some(position) => qr.remove(position).unwrap(),
            None => assert!(qr.add(index).unwrap()),
        }
    }
    let (model, sse) = (qr.active().to_vec(), qr.sse());
    assert!((4..20).contains(&model.len()) && (sse - refitted_sse(&model)).abs() < 1e-9);
    for (index, candidate) in qr.open() {
        assert!(
            (sse - candidate.gain() - refitted_sse(&[&model[..], &[index]].concat())).abs() < 1e-9
        );
    }
    for (position, loss) in qr.losses().into_iter().enumerate() {
        let without = [&model[..position], &model[position + 1..]].concat();
        assert!((sse + loss - refitted_sse(&without)).abs() < 1e-9);
    }
}
