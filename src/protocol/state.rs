//! All that predicates read and actions write.

use std::collections::VecDeque;
use std::sync::Arc;

use serde_json::{Map, Value};

use super::model::Protocol;
use super::property::{Counter, Property, PropertyReader, Setting};
use super::python::Python;
use crate::base::random::Stream;
use crate::lang::config::{ConfigError, ConfigPlace};
use crate::lang::expr::Datum;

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
    /// For each piece of Python that is a predicate.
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

/// An action or a predicate that could not be carried out, and was passed over.
#[derive(Clone, Debug)]
pub struct ProtocolFault {
    pub place: ConfigPlace,
    /// Of the first time.
    pub message: String,
    pub occurrences: u64,
    /// Python did not answer, so nothing after this can be trusted.
    pub is_fatal: bool,
}

/// What an action or a predicate works with.
pub struct TrainingContext<'a> {
    pub protocol: &'a Protocol,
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
    pub fn empty(protocol: &Protocol) -> Self {
        Self { counts: vec![0.0; protocol.counter_count()], ..Self::default() }
    }

    /// Notes a reach that got a pellet.
    pub fn add_reach(&mut self, delay: f64) {
        let [first, fastest] = self.reach_delays.unwrap_or([delay; 2]);
        self.reach_delays = Some([first, fastest.min(delay)]);
    }
}

impl TrainingState {
    pub fn new(protocol: &Protocol, animal: &str, now: f64, stream: Stream) -> Self {
        let counts = vec![0.0; protocol.counter_count()];
        let record = |phase: &super::model::TrainingPhase| PhaseRecord {
            counts: counts.clone(),
            streaks: vec![0.0; phase.streaks.len()],
            ..PhaseRecord::default()
        };
        let dictionaries =
            if protocol.dialect.shares_dictionary { 1 } else { protocol.phases.len() };
        Self {
            animal: animal.into(),
            phase: 0,
            records: protocol.phases.iter().map(record).collect(),
            settings: protocol.defaults.clone(),
            latest: SessionResult::empty(protocol),
            recent: VecDeque::new(),
            user_dictionaries: vec![protocol.user_dictionary.clone(); dictionaries],
            recent_sums: counts,
            now,
            stream,
            python_results: vec![None; protocol.python_places.len()],
            faults: vec![],
        }
    }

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
        (Setting::X..).zip(to).for_each(|(axis, value)| self.set_setting(axis, value));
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
        self.recent_sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
        if self.recent.len() > window * counts.len() {
            let oldest = self.recent.drain(..counts.len());
            self.recent_sums.iter_mut().zip(oldest).for_each(|(sum, count)| *sum -= count);
        }
    }

    /// A write to a path that does not resolve is skipped.
    pub fn write(&mut self, property: &Property, value: Datum) -> Result<(), String> {
        let number = || {
            value.as_number().ok_or_else(|| format!("it needs a number, not {}", value.describe()))
        };
        match property {
            Property::Setting(index) => self.settings[*index] = number().and(Ok(value.clone()))?,
            Property::Count(index) => self.record_mut().counts[*index] = number()?,
            Property::User(keys) => {
                let (last, parents) = keys.split_last().ok_or("it needs a key")?;
                let mut map = self.user_dictionary_mut();
                for key in parents {
                    let inner = map.entry(key).or_insert(Value::Object(Map::new())).as_object_mut();
                    map = inner.ok_or_else(|| format!("`{key}` is not a dictionary"))?;
                }
                map.insert(last.clone(), value.to_json());
            }
            _ => {}
        }
        Ok(())
    }

    pub fn add_fault(
        &mut self,
        place: &ConfigPlace,
        is_fatal: bool,
        message: impl FnOnce() -> String,
    ) {
        match self.faults.iter_mut().find(|it| it.place == *place && it.is_fatal == is_fatal) {
            Some(known) => known.occurrences += 1,
            None => self.faults.push(ProtocolFault {
                place: place.clone(),
                message: message(),
                occurrences: 1,
                is_fatal,
            }),
        }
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
                return Datum::from_json(
                    keys[1..].iter().try_fold(first, |value, key| value.get(key))?,
                );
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
