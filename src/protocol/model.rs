//! A protocol, whichever format it was written in.

use std::sync::Arc;

use serde_json::{Map, Value};

use super::actions::{Action, Kind};
use super::condition::Condition;
use super::dialect::Dialect;
use super::property::{Counter, Property, PropertyReader, Setting};
use super::python::PythonSnippet;
use super::report::{ActionReport, ConditionReport};
use crate::lang::config::{ConfigError, ConfigPlace};
use crate::lang::expr::Datum;

pub const MAX_WARNINGS: usize = 100;

#[derive(Clone, Debug)]
pub struct Protocol {
    pub id: String,
    pub version: String,
    pub name: String,
    /// Changes with anything that changes what the protocol does.
    pub digest: String,
    pub dialect: &'static Dialect,
    pub place: ConfigPlace,
    pub session_unit: SessionUnit,
    /// The sessions that `recent` looks back on.
    pub window: usize,
    pub phases: Arc<[TrainingPhase]>,
    /// The counters that are defined on the script's events.
    pub counter_definitions: Vec<(usize, PlacedText)>,
    /// The names of the counters that follow [`Counter::NAMES`].
    pub custom_counters: Vec<String>,
    /// The script's variables that it sets. They follow the [`Setting`]s.
    pub variables: Vec<PlacedText>,
    /// What each setting and variable is put back to.
    pub defaults: Vec<Datum>,
    pub user_dictionary: Map<String, Value>,
    pub task: Task,
    /// Each piece of Python, with the name of its phase.
    pub python_places: Vec<PlacedText>,
    pub(super) snippets: Vec<PythonSnippet>,
    /// The known paths and those of the variables, which Python sees.
    pub(super) paths: Vec<(String, Property)>,
    /// From reading the file.
    pub warnings: Vec<ConfigError>,
}

/// What a protocol calls a session.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SessionUnit {
    Trial,
    Run,
}

/// Text from the file, which a later check may have to point at.
#[derive(Clone, Debug)]
pub struct PlacedText {
    pub text: String,
    pub place: ConfigPlace,
}

/// The script that the animal works on.
#[derive(Clone, Debug, Default)]
pub struct Task {
    pub script: Option<PlacedText>,
    pub run: Option<PlacedText>,
    /// The label of the line that starts a trial.
    pub trial: Option<PlacedText>,
    /// How long a simulated step lasts.
    pub step_seconds: Option<f64>,
}

#[derive(Debug)]
pub struct TrainingPhase {
    pub id: String,
    pub version: String,
    pub name: String,
    pub description: String,
    pub place: ConfigPlace,
    pub script_phase: Option<PlacedText>,
    /// The settings and variables that it sets on entry.
    pub entry_settings: Vec<(usize, Datum)>,
    /// Whether entry also sets the magnet to its baseline.
    pub uses_baseline: bool,
    /// As they are before the first attempt.
    pub actions: Vec<Action>,
    pub advance: Option<Condition>,
    pub fall_back: Option<Condition>,
    /// The conditions under `in_a_row`.
    pub streaks: Vec<Arc<Condition>>,
}

impl Protocol {
    pub fn counter_names(&self) -> impl Iterator<Item = &str> {
        Counter::NAMES.into_iter().chain(self.custom_counters.iter().map(String::as_str))
    }

    pub fn counter_count(&self) -> usize {
        Counter::NAMES.len() + self.custom_counters.len()
    }

    pub fn defines_counter(&self, counter: usize) -> bool {
        self.counter_definitions.iter().any(|it| it.0 == counter)
    }

    pub fn setting_names(&self) -> impl Iterator<Item = &str> {
        let variables = self.variables.iter().map(|it| &*it.text);
        Setting::ALL.iter().map(|it| -> &str { it.name }).chain(variables)
    }

    /// Whether a condition to advance or to fall back depends on when the sessions were.
    pub fn reads_calendar(&self) -> bool {
        let conditions = self.phases.iter().flat_map(|it| it.advance.iter().chain(&it.fall_back));
        conditions.flat_map(Condition::paths).any(|it| it.property == Property::CalendarTime)
    }

    /// The name of the phase with this id.
    pub fn phase_name<'a>(&'a self, id: &'a str) -> &'a str {
        self.phases.iter().find(|phase| phase.id == id).map_or(id, |phase| &phase.name)
    }

    /// The sessions that a simulated animal gets, unless the user gave a limit.
    pub fn session_limit(&self, given: Option<u64>) -> u64 {
        given.unwrap_or(if self.session_unit == SessionUnit::Trial { 2000 } else { 100 })
    }

    /// The pellet's y in the first phase that places it.
    pub fn first_pellet_y(&self) -> f64 {
        let scan_y = |action: &Action| match &action.kind {
            Kind::Scan(scan) => Some(scan.y),
            _ => None,
        };
        let y = |it: &TrainingPhase| it.entry_y().or_else(|| it.actions.iter().find_map(scan_y));
        self.phases.iter().find_map(y).unwrap_or(0.0)
    }

    /// The actions of a phase, apart from any animal.
    pub fn planned_actions(&self, phase: usize) -> Vec<ActionReport> {
        self.phases[phase].actions.iter().map(|action| action.report(None)).collect()
    }

    /// The conditions to advance and to fall back.
    pub fn condition_reports(
        &self,
        phase: usize,
        reader: &dyn PropertyReader,
    ) -> [Option<ConditionReport>; 2] {
        let phase = &self.phases[phase];
        [&phase.advance, &phase.fall_back].map(|it| it.as_ref().map(|it| it.report(reader, None)))
    }

    /// By its id, its name, or its number from 1.
    pub fn find_phase(&self, word: &str) -> Option<usize> {
        let by =
            |text: fn(&TrainingPhase) -> &str| self.phases.iter().position(|it| text(it) == word);
        let by_number =
            || word.parse::<usize>().ok()?.checked_sub(1).filter(|it| *it < self.phases.len());
        by(|it| &it.id).or_else(|| by(|it| &it.name)).or_else(by_number)
    }
}

impl SessionUnit {
    pub fn name(self) -> &'static str {
        if self == Self::Trial { "trial" } else { "session" }
    }
}

impl TrainingPhase {
    /// The pellet's y, if it is set on entry.
    pub fn entry_y(&self) -> Option<f64> {
        self.entry_settings.iter().find(|it| it.0 == Setting::Y)?.1.as_number()
    }

    /// The variables of the script that its ramps move, by their index among the settings.
    pub fn ramped_variables(&self) -> impl Iterator<Item = (usize, &ConfigPlace)> {
        self.actions.iter().filter_map(|action| match &action.kind {
            Kind::Ramp(ramp) => match ramp.target.property {
                Property::Setting(index @ Setting::COUNT..) => Some((index, &action.place)),
                _ => None,
            },
            _ => None,
        })
    }

    /// Whether anything could ever make an animal ready to leave it for the next.
    pub fn can_advance(&self) -> bool {
        self.advance.is_some() || self.actions.iter().any(Action::has_progress)
    }
}
