//! An animal's state in a protocol: what conditions read and actions write.

use std::collections::VecDeque;
use std::fmt::Display;
use std::sync::Arc;

use serde_json::{Map, Value};

use super::dialect::Dialect;
use super::property::{Counter, Property, PropertyReader, Setting};
use super::python::Python;
use crate::base::random::Stream;
use crate::lang::config::{ConfigError, ConfigPlace};
use crate::lang::expr::{Datum, Problem};

#[derive(Clone, Debug)]
pub struct TrainingState {
    pub animal: Arc<str>,
    pub phase: usize,
    pub records: Vec<PhaseRecord>,
    /// The [`Setting`]s, then the script's variables.
    pub settings: Vec<Datum>,
    pub latest: SessionResult,
    /// The counts of the latest sessions, end to end, and their sums.
    pub recent: VecDeque<f64>,
    pub recent_sums: Vec<f64>,
    /// One, or one for each phase.
    pub user_dictionaries: Vec<Map<String, Value>>,
    /// In seconds since 1970.
    pub now: f64,
    pub stream: Stream,
    /// For each piece of Python that is a condition.
    pub python_results: Vec<Option<bool>>,
    pub faults: Vec<ProtocolFault>,
}

/// The latest attempt at a phase.
#[derive(Clone, Debug, Default)]
pub struct PhaseRecord {
    pub attempts: u64,
    pub counts: Vec<f64>,
    pub streaks: Vec<f64>,
    pub did_finalize: bool,
    pub start_location: Option<[f64; 3]>,
    pub first_entered: Option<f64>,
}

/// What an animal did in a trial or a run.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SessionResult {
    /// For each counter; the duration among them.
    pub counts: Vec<f64>,
    /// See [`PropertyReader::reach_delays`].
    pub reach_delays: Option<[f64; 2]>,
    pub status: AnalysisStatus,
    /// When it ended, in seconds since 1970.
    pub end_time: f64,
}

/// How far a rig got with the analysis of a trial.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum AnalysisStatus {
    #[default]
    Succeeded,
    /// It is counted and checked, but moves the animal nowhere.
    Failed,
    /// It is only counted.
    Unanalysed,
}

/// An action or a condition that failed, and was skipped.
#[derive(Clone, Debug)]
pub struct ProtocolFault {
    pub place: ConfigPlace,
    /// Of the first occurrence.
    pub message: String,
    pub occurrences: u64,
    /// Python did not answer, so nothing after this can be trusted.
    pub is_fatal: bool,
}

/// Why an action could not set a path.
#[derive(Debug, thiserror::Error)]
pub enum SetError {
    #[error("`{0}` has no value")]
    MissingInput(Arc<str>),
    #[error("{}", .0.message)]
    Evaluation(Box<Problem>),
    #[error("it needs a number, not {}", .0.describe())]
    NotANumber(Datum),
    #[error("it needs a number")]
    NullOrDictionary,
    #[error("`{0}` is not a dictionary")]
    NotADictionary(String),
    #[error("code reaches only the variables that it spells out, as `{0}`")]
    UnnamedVariable(String),
    #[error("it is not a setting, a variable or a counter")]
    NotWritable,
}

/// What an action or a condition works with.
pub struct TrainingContext<'a> {
    pub dialect: &'a Dialect,
    /// The paths that Python sees.
    pub paths: &'a [(String, Property)],
    pub state: &'a mut TrainingState,
    pub python: &'a dyn Python,
}

impl ProtocolFault {
    pub fn to_config_error(&self) -> ConfigError {
        match (self.is_fatal, self.occurrences) {
            (true, _) => self.place.error(&self.message),
            (_, 1) => self.place.warning(&self.message),
            (_, times) => self.place.warning(format!("{} ({times} times)", self.message)),
        }
    }
}

impl SessionResult {
    pub fn empty(counter_count: usize) -> Self {
        Self { counts: vec![0.0; counter_count], ..Self::default() }
    }

    /// Notes a reach that got a pellet.
    pub fn add_reach(&mut self, delay: f64) {
        let [first, fastest] = self.reach_delays.unwrap_or([delay; 2]);
        self.reach_delays = Some([first, fastest.min(delay)]);
    }
}

impl TrainingState {
    pub fn record(&self) -> &PhaseRecord {
        &self.records[self.phase]
    }

    pub fn record_mut(&mut self) -> &mut PhaseRecord {
        &mut self.records[self.phase]
    }

    pub fn count(&self, counter: usize) -> f64 {
        self.record().counts[counter]
    }

    pub fn trials(&self) -> f64 {
        self.count(Counter::TRIALS)
    }

    pub fn setting(&self, setting: usize) -> f64 {
        self.settings[setting].as_number().unwrap_or(0.0)
    }

    pub fn set_setting(&mut self, setting: usize, value: f64) {
        self.settings[setting] = Datum::Number(value);
    }

    pub fn pellet_position(&self) -> [f64; 3] {
        [Setting::X, Setting::Y, Setting::Z].map(|axis| self.setting(axis))
    }

    pub fn move_pellet(&mut self, to: [f64; 3]) {
        self.settings[Setting::X..=Setting::Z].clone_from_slice(&to.map(Datum::Number));
    }

    pub fn user_dictionary(&self) -> &Map<String, Value> {
        &self.user_dictionaries[self.phase.min(self.user_dictionaries.len() - 1)]
    }

    pub fn user_dictionary_mut(&mut self) -> &mut Map<String, Value> {
        let index = self.phase.min(self.user_dictionaries.len() - 1);
        &mut self.user_dictionaries[index]
    }

    /// Adds a session's counts to the window, and drops those that fall out of it.
    pub fn push_recent(&mut self, counts: &[f64], window: usize) {
        self.recent.extend(counts);
        add_counts(&mut self.recent_sums, counts);
        if self.recent.len() > window * counts.len() {
            for (sum, count) in self.recent_sums.iter_mut().zip(self.recent.drain(..counts.len())) {
                *sum -= count;
            }
        }
    }

    /// A write to a path that does not resolve is skipped.
    pub fn write(&mut self, property: &Property, value: Datum) -> Result<(), SetError> {
        match (property, value.as_number()) {
            (Property::Setting(index), Some(_)) => self.settings[*index] = value,
            (Property::Count(index), Some(number)) => self.record_mut().counts[*index] = number,
            (Property::Setting(_) | Property::Count(_), None) => Err(SetError::NotANumber(value))?,
            (Property::User(keys), _) => {
                let Some((last, parents)) = keys.split_last() else { return Ok(()) };
                let mut map = self.user_dictionary_mut();
                for key in parents {
                    let inner = map.entry(key).or_insert(Value::Object(Map::new())).as_object_mut();
                    map = inner.ok_or_else(|| SetError::NotADictionary(key.clone()))?;
                }
                map.insert(last.clone(), value.to_json());
            }
            _ => {}
        }
        Ok(())
    }

    pub fn add_fault(&mut self, place: &ConfigPlace, is_fatal: bool, message: impl Display) {
        match self.faults.iter_mut().find(|it| it.place == *place && it.is_fatal == is_fatal) {
            Some(known) => known.occurrences += 1,
            None => {
                let (place, message) = (place.clone(), message.to_string());
                self.faults.push(ProtocolFault { place, message, occurrences: 1, is_fatal });
            }
        }
    }
}

pub fn add_counts(sums: &mut [f64], counts: &[f64]) {
    for (sum, count) in sums.iter_mut().zip(counts) {
        *sum += count;
    }
}

impl PropertyReader for TrainingState {
    fn read(&self, property: &Property) -> Option<Datum> {
        Some(Datum::Number(match property {
            Property::Count(counter) => self.count(*counter),
            Property::Latest(counter) => self.latest.counts[*counter],
            Property::Recent(counter) => self.recent_sums[*counter],
            Property::Attempts => self.record().attempts as f64,
            Property::CalendarTime => (self.now - self.record().first_entered?).max(0.0),
            Property::Start(axis) => self.record().start_location?[*axis],
            Property::Setting(index) => return Some(self.settings[*index].clone()),
            Property::Animal => return Some(Datum::Text(Arc::clone(&self.animal))),
            Property::User(keys) => {
                let first = self.user_dictionary().get(keys.first()?)?;
                let value = keys[1..].iter().try_fold(first, |value, key| value.get(key))?;
                return Datum::from_json(value);
            }
            Property::Unknown => return None,
        }))
    }

    fn reach_delays(&self) -> Option<[f64; 2]> {
        self.latest.reach_delays
    }

    fn is_partial(&self) -> bool {
        false
    }

    fn streak(&self, index: usize) -> Option<f64> {
        self.record().streaks.get(index).copied()
    }

    fn python_result(&self, index: usize) -> Option<bool> {
        self.python_results[index]
    }
}
