//! Hit rates, false-alarm rates and d′ for each setting, and the psychometric curves they make.

use std::collections::BTreeMap;

use super::{Kind, Trial};
use crate::expr::Datum;
use crate::script::Paradigm;

/// A curve with more points than this, none of them roved, is pooled into about half as many.
const MOST_POINTS: usize = 24;

/// A setting is the values of `names`: the roved parameters, and the one that is plotted against.
#[derive(Clone, Debug, Default)]
pub struct Scores {
    pub names: Vec<String>,
    roved: usize,
    /// For each setting, its go trials and its no-go trials.
    counts: BTreeMap<Vec<Datum>, [Count; 2]>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Count {
    pub yes: u64,
    pub trials: u64,
}

#[derive(Debug)]
pub struct Setting<'a> {
    pub values: &'a [Datum],
    pub go: Count,
    /// The no-go trials that are most like it.
    pub nogo: Count,
}

#[derive(Clone, Debug, Default)]
pub struct Curve {
    /// The values of the other parameters, where there is more than one curve.
    pub label: String,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Scores {
    pub const CORRECTION: &str = "for d', a rate of 0 or 1 is moved in by half a trial";

    pub fn new(paradigm: &Paradigm, against: Option<&str>) -> Self {
        let mut names: Vec<String> =
            paradigm.columns().map(|id| paradigm.name(id).into()).collect();
        let roved = names.len();
        names.extend(against.filter(|name| names.iter().all(|it| it != name)).map(String::from));
        Self { names, roved, counts: BTreeMap::new() }
    }

    /// Reminders are left out, and so are trials from before a parameter was added.
    pub fn add(&mut self, trial: &Trial) {
        // A computed value can differ in every trial, so it is kept to three digits.
        let value = |(index, name): (usize, &String)| match trial.value(name)? {
            Datum::Number(number) if index >= self.roved && number.fract() != 0.0 => {
                format!("{number:.2e}").parse().ok().map(Datum::Number)
            }
            other => Some(other.clone()),
        };
        let setting: Option<Vec<_>> = self.names.iter().enumerate().map(value).collect();
        if let Some((setting, kind)) = setting.zip(trial.kind.filter(|kind| *kind != Kind::Remind))
        {
            self.counts.entry(setting).or_default()[usize::from(!kind.is_go())]
                .add(Count { yes: trial.is_yes().into(), trials: 1 });
        }
    }

    pub fn merge(&mut self, other: &Self) {
        if self.counts.is_empty() {
            (self.roved, self.names) = (other.roved, other.names.clone());
        }
        for (setting, counts) in &other.counts {
            self.counts
                .entry(setting.clone())
                .or_default()
                .iter_mut()
                .zip(counts)
                .for_each(|(sum, count)| sum.add(*count));
        }
    }

    /// Those with a go trial, in ascending order. Each is paired with the no-go trials that share
    /// the most roved values with it, so that a masker or a block has its own false-alarm rate.
    pub fn settings(&self) -> Vec<Setting<'_>> {
        let mut nogos: BTreeMap<&[Datum], Count> = BTreeMap::new();
        for (values, [_, nogo]) in self.counts.iter().filter(|(_, [_, nogo])| nogo.trials > 0) {
            nogos.entry(&values[..self.roved]).or_default().add(*nogo);
        }
        let pair = |values: &[Datum]| {
            let shared = |other: &[Datum]| other.iter().zip(values).filter(|(a, b)| a == b).count();
            nogos.get(&values[..self.roved]).copied().unwrap_or_else(|| {
                let most = nogos.keys().map(|other| shared(other)).max();
                nogos
                    .iter()
                    .filter(|(other, _)| Some(shared(other)) == most)
                    .map(|(_, count)| *count)
                    .sum()
            })
        };
        let with_go = self.counts.iter().filter(|(_, [go, _])| go.trials > 0);
        with_go.map(|(values, [go, _])| Setting { values, go: *go, nogo: pair(values) }).collect()
    }

    /// The hit rate against `name`. Where other parameters vary at one x, each of their
    /// combinations has a curve.
    pub fn curves(&self, name: &str) -> Vec<Curve> {
        let Some(column) = self.names.iter().position(|it| it == name) else { return vec![] };
        let settings = self.settings();
        let mut by_x: BTreeMap<&Datum, Vec<&Setting>> = BTreeMap::new();
        settings.iter().for_each(|it| by_x.entry(&it.values[column]).or_default().push(it));
        let splits = |other: &usize| {
            by_x.values()
                .any(|alike| alike.iter().any(|it| it.values[*other] != alike[0].values[*other]))
        };
        let others: Vec<_> = (0..self.names.len()).filter(splits).collect();

        let mut curves: BTreeMap<Vec<&Datum>, Vec<(f64, Count)>> = BTreeMap::new();
        for setting in by_x.values().flatten() {
            let point = setting.values[column].number().map(|x| (x, setting.go));
            curves
                .entry(others.iter().map(|other| &setting.values[*other]).collect())
                .or_default()
                .extend(point);
        }
        let curve = |(values, points): (Vec<&Datum>, Vec<(f64, Count)>)| {
            let label: Vec<_> = others
                .iter()
                .zip(values)
                .map(|(other, value)| format!("{} {value}", self.names[*other]))
                .collect();
            let pooled = if column >= self.roved && points.len() > MOST_POINTS {
                points.len().div_ceil(MOST_POINTS / 2)
            } else {
                1
            };
            let point = |points: &[(f64, Count)]| {
                let all: Count = points.iter().map(|(_, count)| *count).sum();
                (
                    points
                        .iter()
                        .map(|(x, count)| x * (count.trials as f64 / all.trials as f64))
                        .sum::<f64>(),
                    all.rate().unwrap_or(f64::NAN),
                )
            };
            let (x, y) = points.chunks(pooled).map(point).unzip();
            Curve { label: label.join(", "), x, y }
        };
        curves.into_iter().filter(|(_, points)| !points.is_empty()).map(curve).collect()
    }
}

impl Count {
    fn add(&mut self, other: Self) {
        (self.yes, self.trials) = (self.yes + other.yes, self.trials + other.trials);
    }

    pub fn rate(self) -> Option<f64> {
        (self.trials > 0).then(|| self.yes as f64 / self.trials as f64)
    }

    /// The rate's z-score, with [`Scores::CORRECTION`]. That would make any one trial a rate of 0.5.
    fn z(self) -> Option<f64> {
        let half = 0.5 / self.trials as f64;
        let rate = self.rate().filter(|_| self.trials > 1)?.clamp(half, 1.0 - half);
        // Newton's method, which from 0 comes to the root from one side.
        let refine = |z: f64, _| {
            z - (libm::erfc(-z / std::f64::consts::SQRT_2) / 2.0 - rate)
                * std::f64::consts::TAU.sqrt()
                * (z * z / 2.0).exp()
        };
        Some((0..40).fold(0.0, refine))
    }
}

impl std::iter::Sum for Count {
    fn sum<I: Iterator<Item = Self>>(counts: I) -> Self {
        let mut sum = Self::default();
        counts.for_each(|count| sum.add(count));
        sum
    }
}

impl Setting<'_> {
    pub fn d_prime(&self) -> Option<f64> {
        Some(self.go.z()? - self.nogo.z()?)
    }
}
