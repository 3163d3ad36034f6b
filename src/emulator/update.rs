//! An emulator that takes in more runs without learning its form again.

use ndarray::{ArrayView1, ArrayView2, Axis, concatenate, s};

use super::forms::Source;
use super::likelihood::Settings;
use super::member::{Member, Model};
use super::polynomial::Polynomial;
use super::process::Process;
use super::runs::Runs;
use super::{Asking, Emulator};
use crate::error::{Result, ensure, ensure_finite};

impl Asking<'_> {
    /// Through `x` and `y`, whose first rows are its own runs, all of one weight. Warps, lengths,
    /// weights and the calibration stay, and each new run's residual is that from before it was seen.
    pub fn updated(&self, x: ArrayView2<f64>, y: ArrayView1<f64>) -> Result<Emulator> {
        let (Self { emulator, context }, known) = (*self, self.emulator.left_out.len());
        emulator.check(x).and_then(|()| ensure_finite(y.insert_axis(Axis(1)), "y"))?;
        ensure!(x.nrows() == y.len() && y.len() >= known, "the runs must include the old ones");
        let is_plain = emulator.members.iter().all(|member| member.1.0 == Source::Values);
        ensure!(is_plain, "an emulator of slopes or cheap runs cannot take in more runs");
        let (runs, new) = (Runs::new(x, y, None, None, 0).0, x.slice(s![known.., ..]));
        let members = context.map(&emulator.members, |(weight, form, own)| {
            let fit = |warped: &Runs| match &own.model {
                Model::Process(Process { parts, noise, .. }) => {
                    let (parts, log_noise) = (parts.clone(), noise.ln());
                    let settings = Settings {
                        bends: vec![],
                        log_noise,
                        log_slope_noise: None,
                        parts,
                        pinned: false,
                    };
                    Process::new(&settings, warped, context)
                        .map(|(process, left)| (Model::Process(process), left))
                }
                Model::Polynomial(old) => {
                    let laws: Vec<_> = old.basis.recurrences().iter().cloned().map(Some).collect();
                    Polynomial::new(&laws, warped, context)
                        .map(|(polynomial, left)| (Model::Polynomial(polynomial), left))
                }
            };
            let warps = [&own.inputs[..], &[own.output]].concat();
            Ok((*weight, *form, Member::new(&warps, &runs, fit, context)?.0))
        })?;
        let joined = |old: ArrayView1<f64>, new: ndarray::Array1<f64>| {
            concatenate(Axis(0), &[old.view(), new.view()]).expect("both are vectors")
        };
        Ok(Emulator {
            members,
            cheap: None,
            folds: vec![],
            deviations: joined(emulator.deviations.view(), self.deviations(new)?),
            left_out: joined(emulator.left_out.view(), &y.slice(s![known..]) - self.predict(new)?),
            calibration: emulator.calibration.clone(),
            ..*emulator
        })
    }
}
