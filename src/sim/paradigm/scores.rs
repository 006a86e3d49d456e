//! Hit rates, false-alarm rates and d′ for each setting, and the psychometric curves they make.

use std::collections::{BTreeMap, BTreeSet};

use super::{Trial, TrialKind};
use crate::lang::expr::Datum;
use crate::lang::script::{Paradigm, ParamSource, RowKind, TrialFact};

/// A curve with more points than this, none of them roved, is pooled into about half as many.
const MAX_POINTS: usize = 24;

/// A setting is a value for each of `names`.
#[derive(Clone, Debug, Default)]
pub struct Scores {
    pub names: Vec<String>,
    roles: Vec<SettingRole>,
    /// For each setting, its go trials and its no-go trials.
    counts: BTreeMap<Vec<Datum>, [YesCount; 2]>,
}

/// How a parameter belongs to a setting.
#[derive(Clone, Copy, Debug, PartialEq)]
enum SettingRole {
    /// Roved in go trials alone, as the level of a signal is.
    Signal,
    /// Roved through the same values in no-go trials, as a masker or a block is.
    Background,
    /// Its expression was changed during the run, and the expression's text is used as its value.
    Changed,
    /// What is plotted against, if it is not roved.
    Computed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct YesCount {
    pub yes: u64,
    pub trials: u64,
}

#[derive(Debug)]
pub struct SettingScores<'a> {
    pub values: &'a [Datum],
    pub go: YesCount,
    /// The no-go trials with the same background.
    pub nogo: YesCount,
}

#[derive(Clone, Debug, Default)]
pub struct DataCurve {
    /// The values of the other parameters, where there is more than one curve.
    pub label: String,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Scores {
    pub const CORRECTION_NOTE: &str = "d' corrects rates 0 and 1 by 1/(2N)";

    pub fn new(paradigm: &Paradigm, against: Option<&str>) -> Self {
        let mut scores = Self::default();
        for table in &paradigm.tables {
            for (column, id) in table.columns.iter().enumerate() {
                let values = |kind| {
                    let rows = table.rows.iter().filter(move |row| row.kind == Some(kind));
                    rows.map(|row| &row.values[column])
                };
                let in_nogo: BTreeSet<_> = values(RowKind::Nogo).collect();
                let is_shared =
                    in_nogo.is_empty() || values(RowKind::Go).all(|it| in_nogo.contains(it));
                let role = if is_shared { SettingRole::Background } else { SettingRole::Signal };
                scores.add_parameter(paradigm.name(*id), role);
            }
        }
        if let Some(name) = against {
            scores.add_parameter(name, SettingRole::Computed);
        }
        scores
    }

    /// Keeps the trials before a change of this parameter apart from those after it.
    pub fn split_at_changes_of(&mut self, name: &str) {
        self.add_parameter(name, SettingRole::Changed);
    }

    fn add_parameter(&mut self, name: &str, role: SettingRole) {
        if self.names.iter().all(|known| known != name) {
            self.names.push(name.into());
            self.roles.push(role);
        }
    }

    /// Reminders and aborted trials are left out.
    pub fn add(&mut self, trial: &Trial) {
        let is_scored = |kind: &TrialKind| *kind != TrialKind::Reminder && !trial.is_aborted();
        let Some(kind) = trial.kind.filter(is_scored) else { return };
        let value = |(name, role): (&String, &SettingRole)| {
            let Some(index) = trial.paradigm.names.index(name) else {
                return Datum::Text("-".into());
            };
            let source = &trial.paradigm.parameters[index].source;
            match (role, source, &trial.values[TrialFact::COUNT + index]) {
                (SettingRole::Changed, ParamSource::Formula(_, text), _) => {
                    Datum::Text(text.as_str().into())
                }
                // It can differ in every trial, so it is kept to three digits.
                (SettingRole::Computed, _, Datum::Number(it)) if it.fract() != 0.0 => {
                    Datum::Number(format!("{it:.2e}").parse().unwrap_or(*it))
                }
                (.., value) => value.clone(),
            }
        };
        let setting = self.names.iter().zip(&self.roles).map(value).collect();
        self.counts.entry(setting).or_default()[usize::from(!kind.is_go())]
            .add(YesCount { yes: trial.is_yes().into(), trials: 1 });
    }

    pub fn merge(&mut self, other: &Self) {
        if self.counts.is_empty() {
            (self.names, self.roles) = (other.names.clone(), other.roles.clone());
        }
        for (setting, [go, nogo]) in &other.counts {
            let [go_sum, nogo_sum] = self.counts.entry(setting.clone()).or_default();
            go_sum.add(*go);
            nogo_sum.add(*nogo);
        }
    }

    /// The settings that had a go trial, in ascending order.
    pub fn settings(&self) -> Vec<SettingScores<'_>> {
        let mut nogos: BTreeMap<_, YesCount> = BTreeMap::new();
        for (values, [_, nogo]) in &self.counts {
            nogos.entry(self.background(values)).or_default().add(*nogo);
        }
        let with_go = self.counts.iter().filter(|(_, [go, _])| go.trials > 0);
        with_go
            .map(|(values, [go, _])| SettingScores {
                values,
                go: *go,
                nogo: nogos[&self.background(values)],
            })
            .collect()
    }

    fn background<'a>(&self, values: &'a [Datum]) -> Vec<&'a Datum> {
        let roles = values.iter().zip(&self.roles);
        roles
            .filter(|(_, role)| matches!(role, SettingRole::Background | SettingRole::Changed))
            .map(|(value, _)| value)
            .collect()
    }

    /// The hit rate against `name`. Where other parameters vary at one x, each of their
    /// combinations has a curve.
    pub fn curves(&self, name: &str) -> Vec<DataCurve> {
        let Some(column) = self.names.iter().position(|it| it == name) else { return vec![] };
        let settings = self.settings();
        let mut by_x: BTreeMap<&Datum, Vec<&SettingScores>> = BTreeMap::new();
        for setting in &settings {
            by_x.entry(&setting.values[column]).or_default().push(setting);
        }
        let splits = |other: &usize| {
            by_x.values()
                .any(|alike| alike.iter().any(|it| it.values[*other] != alike[0].values[*other]))
        };
        let others: Vec<_> = (0..self.names.len()).filter(splits).collect();

        let mut curves: BTreeMap<Vec<&Datum>, Vec<(f64, YesCount)>> = BTreeMap::new();
        for setting in by_x.values().flatten() {
            let point = setting.values[column].as_number().map(|x| (x, setting.go));
            let key = others.iter().map(|other| &setting.values[*other]).collect();
            curves.entry(key).or_default().extend(point);
        }
        let curve = |(values, points): (Vec<&Datum>, Vec<(f64, YesCount)>)| {
            let named = |(other, value): (&usize, _)| format!("{} {value}", self.names[*other]);
            let label: Vec<_> = others.iter().zip(values).map(named).collect();
            let is_pooled =
                self.roles[column] == SettingRole::Computed && points.len() > MAX_POINTS;
            let pool_size = if is_pooled { points.len().div_ceil(MAX_POINTS / 2) } else { 1 };
            let (x, y) = points.chunks(pool_size).map(pool).unzip();
            DataCurve { label: label.join(", "), x, y }
        };
        curves.into_iter().filter(|(_, points)| !points.is_empty()).map(curve).collect()
    }
}

/// The mean x, weighted by trials, and the rate over all those trials.
fn pool(points: &[(f64, YesCount)]) -> (f64, f64) {
    let mut all = YesCount::default();
    for (_, count) in points {
        all.add(*count);
    }
    let weighted = points.iter().map(|(x, count)| x * (count.trials as f64 / all.trials as f64));
    (weighted.sum(), all.rate().unwrap_or(f64::NAN))
}

impl YesCount {
    fn add(&mut self, other: Self) {
        (self.yes, self.trials) = (self.yes + other.yes, self.trials + other.trials);
    }

    pub fn rate(self) -> Option<f64> {
        (self.trials > 0).then(|| self.yes as f64 / self.trials as f64)
    }

    /// The rate's z-score, with rates of 0 and 1 corrected by 1/(2N). A single trial has none,
    /// since the correction would always make its rate 0.5.
    fn z_score(self) -> Option<f64> {
        let half = 0.5 / self.trials as f64;
        let rate = self.rate().filter(|_| self.trials > 1)?.clamp(half, 1.0 - half);
        // Newton's method, which converges monotonically when it starts at 0.
        let refine = |z: f64, _| {
            z - (libm::erfc(-z / std::f64::consts::SQRT_2) / 2.0 - rate)
                * std::f64::consts::TAU.sqrt()
                * (z * z / 2.0).exp()
        };
        Some((0..40).fold(0.0, refine))
    }
}

impl SettingScores<'_> {
    pub fn d_prime(&self) -> Option<f64> {
        Some(self.go.z_score()? - self.nogo.z_score()?)
    }
}
