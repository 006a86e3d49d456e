//! A protocol, whichever format it was written in.

use std::sync::Arc;

use serde_json::{Map, Value};

use super::actions::{Action, Kind};
use super::dialect::Dialect;
use super::predicate::Predicate;
use super::property::{Counter, Property, Setting};
use super::python::Code;
use crate::lang::config::{Flaw, Place};
use crate::lang::expr::Datum;

#[derive(Clone, Debug)]
pub struct Protocol {
    pub id: String,
    pub version: String,
    pub name: String,
    /// Changes with anything that changes what the protocol does.
    pub digest: String,
    pub dialect: &'static Dialect,
    pub place: Place,
    pub unit: Unit,
    /// The sessions that `recent` looks back on.
    pub window: usize,
    pub phases: Arc<[Phase]>,
    /// The counters that are defined on the script's events.
    pub definitions: Vec<(usize, Named)>,
    /// The names of the counters that follow [`Counter::NAMES`].
    pub own_counters: Vec<String>,
    /// The script's variables that it sets. They follow the [`Setting`]s.
    pub variables: Vec<Named>,
    /// What each setting and variable is put back to.
    pub defaults: Vec<Datum>,
    pub dictionary: Map<String, Value>,
    pub task: Task,
    /// Each piece of Python, with the name of its phase.
    pub python: Vec<Named>,
    pub(super) codes: Vec<Code>,
    /// What reading the file gave cause to warn of.
    pub warnings: Vec<Flaw>,
}

/// What a protocol calls a session.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    Trial,
    Run,
}

/// Text from the file, which a later check may have to point at.
#[derive(Clone, Debug)]
pub struct Named {
    pub text: String,
    pub place: Place,
}

/// The script that the animal works on.
#[derive(Clone, Debug, Default)]
pub struct Task {
    pub script: Option<Named>,
    pub run: Option<Named>,
    /// The label of the line that starts a trial.
    pub trial: Option<Named>,
    /// How long a simulated step lasts.
    pub step_seconds: Option<f64>,
}

#[derive(Debug)]
pub struct Phase {
    pub id: String,
    pub version: String,
    pub name: String,
    pub description: String,
    pub place: Place,
    pub script_phase: Option<Named>,
    /// The settings and variables that it sets on entry.
    pub entry: Vec<(usize, Datum)>,
    /// Whether entry also sets the magnet to its baseline.
    pub uses_baseline: bool,
    /// As they are before the first attempt.
    pub actions: Vec<Action>,
    pub advance: Option<Predicate>,
    pub fall_back: Option<Predicate>,
    /// The conditions whose unbroken runs are counted.
    pub streaks: Vec<Arc<Predicate>>,
}

impl Protocol {
    pub fn counter_names(&self) -> impl Iterator<Item = &str> {
        Counter::NAMES.into_iter().chain(self.own_counters.iter().map(String::as_str))
    }

    pub fn counter_count(&self) -> usize {
        Counter::NAMES.len() + self.own_counters.len()
    }

    pub fn setting_names(&self) -> impl Iterator<Item = &str> {
        let variables = self.variables.iter().map(|it| &*it.text);
        Setting::ALL.iter().map(|it| -> &str { it.name }).chain(variables)
    }

    /// Whether a condition to advance or to fall back depends on when the sessions were.
    pub fn reads_calendar(&self) -> bool {
        let conditions = self.phases.iter().flat_map(|it| it.advance.iter().chain(&it.fall_back));
        conditions.flat_map(Predicate::paths).any(|it| it.property == Property::CalendarTime)
    }

    /// The name of the phase with this id.
    pub fn name_of<'a>(&'a self, id: &'a str) -> &'a str {
        self.phases.iter().find(|phase| phase.id == id).map_or(id, |phase| &phase.name)
    }

    /// The sessions that a simulated animal gets, unless the user has said.
    pub fn horizon(&self, given: Option<u64>) -> u64 {
        given.unwrap_or(if self.unit == Unit::Trial { 2000 } else { 100 })
    }

    /// The pellet's y in the first phase that places it.
    pub fn first_y(&self) -> f64 {
        let placed = self.phases.iter().flat_map(|phase| {
            let on_entry =
                phase.entry.iter().filter(|it| it.0 == Setting::Y).filter_map(|it| it.1.number());
            on_entry.chain(
                phase.actions.iter().filter_map(|it| {
                    if let Kind::Scan(scan) = &it.kind { Some(scan.y) } else { None }
                }),
            )
        });
        { placed }.next().unwrap_or(0.0)
    }

    /// By its id, its name, or its number from 1.
    pub fn phase(&self, word: &str) -> Option<usize> {
        let by = |text: fn(&Phase) -> &str| self.phases.iter().position(|it| text(it) == word);
        let by_number =
            || word.parse::<usize>().ok()?.checked_sub(1).filter(|it| *it < self.phases.len());
        by(|it| &it.id).or_else(|| by(|it| &it.name)).or_else(by_number)
    }
}

impl Unit {
    pub fn word(self) -> &'static str {
        if self == Self::Trial { "trial" } else { "session" }
    }
}

impl Phase {
    /// The variables of the script that its ramps move, by their index among the settings.
    pub fn ramped_variables(&self) -> impl Iterator<Item = (usize, &Place)> {
        self.actions.iter().filter_map(|action| match &action.kind {
            Kind::Ramp(ramp) => match ramp.target.property {
                Property::Setting(index @ Setting::COUNT..) => Some((index, &action.place)),
                _ => None,
            },
            _ => None,
        })
    }

    /// Whether anything could ever make an animal ready to leave it for the next.
    pub fn has_way_on(&self) -> bool {
        self.advance.is_some() || self.actions.iter().any(Action::has_progress)
    }
}
