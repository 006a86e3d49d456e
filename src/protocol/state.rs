//! All that predicates read and actions write.

use std::collections::VecDeque;
use std::sync::Arc;

use serde_json::{Map, Value};

use super::model::Protocol;
use super::property::{Counter, Property, Reader, Setting};
use super::python::Python;
use crate::base::random::Stream;
use crate::lang::config::{Flaw, Place};
use crate::lang::expr::Datum;

#[derive(Clone, Debug)]
pub struct State {
    pub animal: Arc<str>,
    pub phase: usize,
    pub records: Vec<Record>,
    /// The [`Setting`]s, then the script's variables.
    pub settings: Vec<Datum>,
    pub latest: Session,
    /// The counts of the latest sessions, end to end, and their sums.
    pub recent: VecDeque<f64>,
    pub recent_sums: Vec<f64>,
    /// One, or one for each phase.
    pub dictionaries: Vec<Map<String, Value>>,
    /// In seconds since 1970.
    pub now: f64,
    pub stream: Stream,
    /// For each piece of Python that is a predicate.
    pub answers: Vec<Option<bool>>,
    pub faults: Vec<Fault>,
}

/// The latest attempt at a phase.
#[derive(Clone, Debug, Default)]
pub struct Record {
    pub attempts: u64,
    pub counts: Vec<f64>,
    pub streaks: Vec<f64>,
    pub did_finalize: bool,
    pub start_location: Option<[f64; 3]>,
    pub first_entered: Option<f64>,
}

/// What an animal did in a trial or a run.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Session {
    /// For each counter; the duration among them.
    pub counts: Vec<f64>,
    /// See [`Reader::reach_delays`].
    pub reach_delays: Option<[f64; 2]>,
    pub status: Status,
    /// When it ended, in seconds since 1970.
    pub ended: f64,
}

/// How far a rig got with the analysis of a trial.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Status {
    #[default]
    Succeeded,
    /// It is counted and checked, but moves the animal nowhere.
    Failed,
    /// It is only counted.
    Unanalysed,
}

/// An action or a predicate that could not be carried out, and was passed over.
#[derive(Clone, Debug)]
pub struct Fault {
    pub place: Place,
    /// Of the first time.
    pub message: String,
    pub times: u64,
    /// Python did not answer, so nothing after this can be trusted.
    pub is_fatal: bool,
}

/// What an action or a predicate works with.
pub struct Scope<'a> {
    pub protocol: &'a Protocol,
    pub state: &'a mut State,
    pub python: &'a dyn Python,
}

impl Fault {
    pub fn flaw(&self) -> Flaw {
        match (self.is_fatal, self.times) {
            (true, _) => self.place.error(&self.message),
            (_, 1) => self.place.warning(&self.message),
            (_, times) => self.place.warning(format!("{} ({times} times)", self.message)),
        }
    }
}

impl Session {
    pub fn empty(protocol: &Protocol) -> Self {
        Self { counts: vec![0.0; protocol.counter_count()], ..Self::default() }
    }

    /// Notes a reach that got a pellet.
    pub fn reached(&mut self, delay: f64) {
        let [first, fastest] = self.reach_delays.unwrap_or([delay; 2]);
        self.reach_delays = Some([first, fastest.min(delay)]);
    }
}

impl State {
    pub fn new(protocol: &Protocol, animal: &str, now: f64, stream: Stream) -> Self {
        let counts = vec![0.0; protocol.counter_count()];
        let record = |phase: &super::model::Phase| Record {
            counts: counts.clone(),
            streaks: vec![0.0; phase.streaks.len()],
            ..Record::default()
        };
        let dictionaries =
            if protocol.dialect.shares_dictionary { 1 } else { protocol.phases.len() };
        Self {
            animal: animal.into(),
            phase: 0,
            records: protocol.phases.iter().map(record).collect(),
            settings: protocol.defaults.clone(),
            latest: Session::empty(protocol),
            recent: VecDeque::new(),
            dictionaries: vec![protocol.dictionary.clone(); dictionaries],
            recent_sums: counts,
            now,
            stream,
            answers: vec![None; protocol.python.len()],
            faults: vec![],
        }
    }

    pub fn record(&self) -> &Record {
        &self.records[self.phase]
    }

    pub fn record_mut(&mut self) -> &mut Record {
        &mut self.records[self.phase]
    }

    pub fn count(&self, counter: usize) -> f64 {
        self.record().counts[counter]
    }

    pub fn trials(&self) -> f64 {
        self.count(Counter::TRIALS)
    }

    pub fn setting(&self, setting: usize) -> f64 {
        self.settings[setting].number().unwrap_or(0.0)
    }

    pub fn set(&mut self, setting: usize, value: f64) {
        self.settings[setting] = Datum::Number(value);
    }

    pub fn pellet(&self) -> [f64; 3] {
        [Setting::X, Setting::Y, Setting::Z].map(|axis| self.setting(axis))
    }

    pub fn move_pellet(&mut self, to: [f64; 3]) {
        (Setting::X..).zip(to).for_each(|(axis, value)| self.set(axis, value));
    }

    pub fn dictionary(&self) -> &Map<String, Value> {
        &self.dictionaries[self.phase.min(self.dictionaries.len() - 1)]
    }

    pub fn dictionary_mut(&mut self) -> &mut Map<String, Value> {
        let index = self.phase.min(self.dictionaries.len() - 1);
        &mut self.dictionaries[index]
    }

    /// Adds a session's counts to the window, and drops those that fall out of it.
    pub fn remember(&mut self, counts: &[f64], window: usize) {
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
            value.number().ok_or_else(|| format!("it needs a number, not {}", value.described()))
        };
        match property {
            Property::Setting(index) => self.settings[*index] = number().and(Ok(value.clone()))?,
            Property::Count(index) => self.record_mut().counts[*index] = number()?,
            Property::User(keys) => {
                let (last, parents) = keys.split_last().ok_or("it needs a key")?;
                let mut map = self.dictionary_mut();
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

    pub fn fault(&mut self, place: &Place, is_fatal: bool, message: impl FnOnce() -> String) {
        match self.faults.iter_mut().find(|it| it.place == *place && it.is_fatal == is_fatal) {
            Some(known) => known.times += 1,
            None => self.faults.push(Fault {
                place: place.clone(),
                message: message(),
                times: 1,
                is_fatal,
            }),
        }
    }
}

impl Reader for State {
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
                let first = self.dictionary().get(keys.first()?)?;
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

    fn answer(&self, index: usize) -> Option<bool> {
        self.answers[index]
    }
}
