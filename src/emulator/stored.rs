//! An emulator as named tables of doubles, and back. docs/reference/model-format.md describes them.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use ndarray::{Array1, Array2, ArrayView2, Axis, arr2, aview1};

use super::Emulator;
use super::forms::{Form, Kind, Source};
use super::kernel::{Part, Shape};
use super::member::{Member, Model};
use super::polynomial::Polynomial;
use super::process::{MOST_CENTRES, Process};
use super::warp::Warp;
use crate::basis::{Basis, Recurrence, Terms};
use crate::error::{Error, Result, ensure};
use crate::limits::MAX_DEGREE;
use crate::stats::{Calibration, normal_quantile};

/// A member's tables are named after its form, as in "matern.centres".
#[derive(Clone, Debug, Default)]
pub struct Stored(pub BTreeMap<String, Array2<f64>>);

/// What the names of a cheap model's tables start with.
const CHEAP: &str = "cheap/";

fn row(values: &[f64]) -> Array2<f64> {
    aview1(values).insert_axis(Axis(0)).to_owned()
}

impl Stored {
    pub fn of(emulator: &Emulator) -> Self {
        let (Calibration { ladder, tails, trends }, (low, high)) =
            (emulator.calibration.clone(), emulator.bounds);
        let overall = Calibration { trends: Array2::zeros((0, 0)), ..emulator.calibration.clone() };
        let multiplier = overall.multipliers(0.95, Array2::zeros((1, 0)).view())[0];
        let tables = BTreeMap::from([
            ("calibration".into(), row(&[multiplier, tails, emulator.mean_weight])),
            ("ladder".into(), ladder),
            ("trends".into(), trends),
            ("deviations".into(), row(&emulator.deviations.to_vec())),
            ("bounds".into(), row(&[low.max(f64::MIN), high.min(f64::MAX)])),
            ("left_out".into(), row(&emulator.left_out.to_vec())),
        ]);
        let mut stored = Self(tables);
        stored.0.insert("help".into(), row(&[emulator.help.min(f64::MAX)]));
        let cheap = emulator.cheap.iter().flat_map(|cheap| Self::of(cheap).0);
        stored.0.extend(cheap.map(|(name, table)| (format!("{CHEAP}{name}"), table)));
        for (place, (weight, form, member)) in emulator.members.iter().enumerate() {
            stored.0.insert(format!("{}.weight", form.name()), row(&[*weight, place as f64]));
            stored.put(&form.name(), member);
            for (fold, members) in emulator.folds.iter().enumerate() {
                stored.put(&format!("fold{fold}.{}", form.name()), &members[place]);
            }
        }
        stored
    }

    fn put(&mut self, prefix: &str, member: &Member) {
        let mut put = |name: &str, table| self.0.insert(format!("{prefix}.{name}"), table);
        let warps = member.inputs.iter().chain([&member.output]);
        let fields =
            |w: &Warp| [w.sign, w.centre, w.scale, w.low, w.high, w.bend, w.mean, w.spread];
        put("warps", arr2(&warps.map(fields).collect::<Vec<_>>()));
        put("reach", arr2(&member.reach));
        match &member.model {
            Model::Process(own) => {
                put("scalars", row(&[own.mean, own.variance, own.noise, own.jitter]));
                put("centres", own.centres.clone());
                if !own.observed.is_empty() {
                    let pairs = own.observed.iter().map(|&(centre, k)| [centre as f64, k as f64]);
                    put("observed", arr2(&pairs.collect::<Vec<_>>()));
                }
                put("weights", row(&own.weights));
                put("nuggets", row(&own.nuggets));
                for (k, part) in own.parts.iter().enumerate() {
                    put(&format!("{k}.log_amplitude"), row(&[part.log_amplitude]));
                    put(&format!("{k}.log_scales"), row(&part.log_scales));
                    put(&format!("{k}.directions"), part.directions.clone());
                    put(&format!("{k}.log_odds"), row(&part.log_odds));
                }
            }
            Model::Polynomial(own) => {
                let (terms, laws) = (own.basis.terms(), own.basis.recurrences());
                let mut indices = Array2::zeros((terms.len(), laws.len()));
                for term in 0..terms.len() {
                    terms
                        .factors(term)
                        .for_each(|(input, degree)| indices[[term, input]] = degree as f64);
                }
                let (degrees, mut steps) = (terms.highest_degrees(), vec![]);
                for (law, degree) in laws.iter().zip(degrees) {
                    steps.push([law.shift(), law.scale()]);
                    steps.extend((0..degree).map(|k| [law.alpha()[k], law.beta()[k]]));
                }
                put("indices", indices);
                put("recurrences", arr2(&steps));
                put("coefficients", own.coefficients.clone());
                put("factor", own.factor.clone());
                put("noise", row(&[own.noise]));
            }
        }
    }

    /// The emulator of so many inputs and rows of data. Nothing is trusted.
    pub fn emulator(&self, inputs: usize, rows: usize) -> Result<Emulator> {
        let whole = Tables { stored: self, prefix: String::new() };
        let ([multiplier, tails, mean_weight], [low, high]) =
            (whole.numbers("calibration")?, whole.numbers("bounds")?);
        let (cheap, mut members) = (self.cheap(inputs)?, vec![]);
        let is_possible = |source: &Source| source.columns(inputs).end == inputs || cheap.is_some();
        let kinds = Source::ALL.into_iter().filter(is_possible).flat_map(Source::kinds);
        for form in kinds.filter(|form| self.0.contains_key(&format!("{}.weight", form.name()))) {
            let own = Tables { stored: self, prefix: format!("{}.", form.name()) };
            let [weight, place] = own.numbers("weight")?;
            members.push((place, (weight, form, own.member(form, inputs, true)?)));
        }
        members.sort_by(|a, b| a.0.total_cmp(&b.0));
        let members: Vec<_> = members.into_iter().map(|(_, member)| member).collect();
        let weights = || members.iter().map(|member| member.0);
        ensure!(
            (weights().sum::<f64>() - 1.0).abs() < 1e-9 && weights().all(|weight| weight > 0.0),
            "the members' weights must be positive, and sum to 1"
        );
        ensure!(
            low < high && multiplier.min(tails).min(mean_weight) > 0.0,
            "the bounds or the calibration are impossible"
        );
        let left_out = Array1::from(whole.list("left_out", rows)?);
        let (ladder, trends, deviations) = if self.0.contains_key("ladder") {
            let table = |name: &str| whole.table(name, None, None).map(|own| own.to_owned());
            (table("ladder")?, table("trends")?, whole.list("deviations", rows)?)
        } else {
            let step = |level: f64| {
                let normal = normal_quantile(level);
                [normal, multiplier * (normal / normal_quantile(0.95)).powf(tails)]
            };
            (arr2(&[0.01, 0.95].map(step)), Array2::zeros((0, 0)), vec![0.0; rows])
        };
        let calibration = Calibration { ladder, tails, trends }.checked(inputs + 1)?;
        let prefix = |fold: usize, form: Kind| format!("fold{fold}.{}.", form.name());
        let fold = |fold: usize| {
            let own = |&(_, form, _): &(f64, Kind, Member)| {
                Tables { stored: self, prefix: prefix(fold, form) }.member(form, inputs, false)
            };
            members.iter().map(own).collect()
        };
        let is_there = |fold: &usize| self.0.contains_key(&(prefix(*fold, members[0].1) + "warps"));
        let folds = (0..).take_while(is_there).map(fold).collect::<Result<_>>()?;
        let deviations = Array1::from(deviations);
        let [help] = if self.0.contains_key("help") { whole.numbers("help")? } else { [1.0] };
        Ok(Emulator {
            inputs,
            cheap,
            help,
            members,
            folds,
            deviations,
            calibration,
            bounds: (low, high),
            mean_weight,
            left_out,
        })
    }

    fn cheap(&self, inputs: usize) -> Result<Option<Box<Emulator>>> {
        let own = |(name, table): (&String, &Array2<f64>)| {
            Some((name.strip_prefix(CHEAP)?.to_owned(), table.clone()))
        };
        let cheap = Self(self.0.iter().filter_map(own).collect());
        let Some(rows) = cheap.0.get("left_out").map(Array2::len) else { return Ok(None) };
        // A crate's user may chain a few models, but a file must not exhaust the stack.
        ensure!(cheap.0.keys().all(|name| name.len() < 200), "there are too many cheap models");
        Ok(Some(Box::new(cheap.emulator(inputs, rows)?)))
    }
}

struct Tables<'a> {
    stored: &'a Stored,
    prefix: String,
}

impl Tables<'_> {
    /// None stands for any size.
    fn table(
        &self,
        name: &str,
        rows: Option<usize>,
        columns: Option<usize>,
    ) -> Result<ArrayView2<'_, f64>> {
        let name = format!("{}{name}", self.prefix);
        let table =
            self.stored.0.get(&name).ok_or_else(|| Error::Input(format!("{name:?} is missing")))?;
        let fits = rows.is_none_or(|rows| rows == table.nrows())
            && columns.is_none_or(|columns| columns == table.ncols());
        ensure!(fits, "{name:?} cannot have the shape {:?}", table.dim());
        ensure!(table.iter().all(|value| value.is_finite()), "{name:?} must be finite");
        Ok(table.view())
    }

    fn list(&self, name: &str, size: usize) -> Result<Vec<f64>> {
        Ok(self.table(name, Some(1), Some(size))?.iter().copied().collect())
    }

    fn numbers<const N: usize>(&self, name: &str) -> Result<[f64; N]> {
        self.list(name, N).map(|list| std::array::from_fn(|k| list[k]))
    }

    fn rows<const N: usize>(&self, name: &str, count: Option<usize>) -> Result<Vec<[f64; N]>> {
        Ok(self
            .table(name, count, Some(N))?
            .rows()
            .into_iter()
            .map(|row| std::array::from_fn(|k| row[k]))
            .collect())
    }

    fn member(&self, kind: Kind, inputs: usize, with_doubt: bool) -> Result<Member> {
        let (form, columns) = (kind.1, kind.0.columns(inputs));
        let (first, inputs) = (columns.start, columns.len());
        let mut warps = vec![];
        for [sign, centre, scale, low, high, bend, mean, spread] in
            self.rows("warps", Some(inputs + 1))?
        {
            let signed =
                sign == 0.0 || (sign.abs() == 1.0 && sign * low > 0.0 && sign * high > 0.0);
            ensure!(signed && low <= high && scale.min(spread) > 0.0, "a warp is impossible");
            warps.push(Warp { sign, centre, scale, low, high, bend, mean, spread });
        }
        let reach: Vec<[f64; 3]> = self.rows("reach", Some(inputs))?;
        ensure!(
            reach.iter().all(|[low, high, range]| low <= high && *range > 0.0),
            "a reach is impossible"
        );
        // A form whose runs did not vary has the polynomial's tables.
        let model = match self.stored.0.contains_key(&format!("{}centres", self.prefix)) {
            true => Model::Process(self.process(form, inputs)?),
            false => Model::Polynomial(self.polynomial(inputs, with_doubt)?),
        };
        ensure!(model.noise() >= 0.0, "a variance is negative");
        Ok(Member { first, output: warps.remove(inputs), inputs: warps, reach, model })
    }

    fn process(&self, form: Form, inputs: usize) -> Result<Process> {
        let part = |k: usize, shape: Shape, directions: usize| -> Result<Part> {
            let list = |name: &str, has: bool| {
                self.list(&format!("{k}.{name}"), if has { inputs } else { 0 })
            };
            Ok(Part {
                shape,
                log_amplitude: self.numbers::<1>(&format!("{k}.log_amplitude"))?[0],
                log_scales: list("log_scales", directions == 0)?,
                directions: self
                    .table(&format!("{k}.directions"), Some(inputs), Some(directions))?
                    .to_owned(),
                log_odds: list("log_odds", shape == Shape::Product)?,
            })
        };
        let parts = match form {
            Form::Kernel(shape) => vec![part(0, shape, 0)?],
            Form::Directions(count) => {
                vec![part(0, Shape::Matern, count.min(inputs))?, part(1, Shape::Matern, 0)?]
            }
            Form::Linked => vec![part(0, Shape::Matern, 1)?, part(1, Shape::Matern, 0)?],
            _ => return Err(Error::Input("a polynomial has no centres".into())),
        };
        let centres = self.table("centres", None, Some(inputs))?.to_owned();
        let [mean, variance, noise, jitter] = self.numbers("scalars")?;
        let mut observed = vec![];
        if self.stored.0.contains_key(&format!("{}observed", self.prefix)) {
            let pairs = self.rows::<2>("observed", None)?.into_iter();
            observed.extend(pairs.map(|[centre, input]| (centre as usize, input as usize)));
        }
        let exists = |&(centre, input): &(usize, usize)| centre < centres.nrows() && input < inputs;
        let is_matern = parts.iter().all(|part| part.shape == Shape::Matern);
        ensure!(observed.iter().all(|at| is_matern && exists(at)), "a slope is impossible");
        let rows = centres.nrows() + observed.len();
        let (weights, nuggets) = (self.list("weights", rows)?, self.list("nuggets", rows)?);
        ensure!(
            (1..=8 * MOST_CENTRES).contains(&weights.len()),
            "a kernel cannot have {} centres",
            weights.len()
        );
        ensure!(
            nuggets.iter().chain([&variance, &jitter]).all(|own| *own >= 0.0),
            "a variance is negative"
        );
        Ok(Process {
            parts,
            centres,
            observed,
            weights,
            mean,
            variance,
            noise,
            jitter,
            nuggets,
            factor: OnceLock::new(),
        })
    }

    fn polynomial(&self, inputs: usize, with_doubt: bool) -> Result<Polynomial> {
        let indices = self.table("indices", None, Some(inputs))?;
        let whole =
            |degree: &f64| degree.fract() == 0.0 && (0.0..=MAX_DEGREE as f64).contains(degree);
        ensure!(
            indices.iter().all(whole) && !indices.is_empty(),
            "a polynomial needs terms, of whole degrees"
        );
        let terms = Terms::from_indices(indices.mapv(|degree| degree as usize).view())?;
        let degrees = terms.highest_degrees();
        let mut steps = self
            .rows::<2>("recurrences", Some(inputs + degrees.iter().sum::<usize>()))?
            .into_iter();
        let recurrence = |&degree: &usize| {
            let [shift, scale] = steps.next().expect("the rows were counted");
            let (alpha, beta) = steps.by_ref().take(degree).map(<(f64, f64)>::from).unzip();
            Recurrence::new(shift, scale, alpha, beta)
        };
        let (size, side) = (Some(terms.len()), Some(if with_doubt { terms.len() } else { 0 }));
        Ok(Polynomial {
            basis: Basis::new(degrees.iter().map(recurrence).collect::<Result<_>>()?, terms)?,
            coefficients: self.table("coefficients", size, Some(1))?.to_owned(),
            factor: self.table("factor", side, side)?.to_owned(),
            noise: self.numbers::<1>("noise")?[0],
        })
    }
}
