//! A protocol bound to a script, with every name that they share checked.

use std::sync::Arc;

use super::events::EventCounters;
use super::unread_variables;
use crate::lang::config::{ConfigError, ConfigPlace, Result};
use crate::lang::expr::{Code, Datum};
use crate::lang::script::{Line, Program, ProtocolControl, Run};
use crate::protocol::model::PlacedText;
use crate::protocol::{Counter, Protocol, Python, SessionUnit, Setting, lint};

/// For a protocol that defines no counters and names no script: the first of these that the
/// script has is counted.
const DEFAULT_EVENTS: [(usize, [&str; 2]); 4] = [
    (Counter::PRESENTED, ["PRESENT", "pellet"]),
    (Counter::CONSUMED, ["EAT", "reward"]),
    (Counter::SUCCESSFUL, ["SUCCESS", "reward"]),
    (Counter::REACHES, ["REACH", "reach"]),
];

/// The step of the bundled task, in seconds. A script's own is one second.
const REACHING_STEP: f64 = 4.0;

pub struct BoundProtocol {
    pub protocol: Arc<Protocol>,
    pub python: Arc<dyn Python>,
    /// The index of the script's run.
    pub run: usize,
    pub(super) warnings: Vec<ConfigError>,
    /// For each phase of the protocol, the run's phase that it starts in.
    pub(super) script_phases: Vec<usize>,
    /// For each line.
    pub starts_trial: Vec<bool>,
    /// For each line, whether it is a whole trial: it leads only to the start of another.
    pub(super) is_whole_trial: Vec<bool>,
    /// For each line.
    pub(super) is_timed: Vec<bool>,
    pub(super) uses_paradigm_trials: bool,
    pub(super) events: EventCounters,
    pub(super) counters: Vec<(usize, Code, ConfigPlace)>,
    pub(super) step_seconds: f64,
    /// What `reach_distance` is measured from.
    pub(super) first_pellet_y: f64,
}

/// What the script must be compiled with.
pub fn steering(protocol: &Protocol) -> ProtocolControl {
    let phases = protocol.phases.iter().filter_map(|it| it.script_phase.as_ref());
    ProtocolControl {
        run: protocol.task.run.as_ref().map(|run| run.text.clone()),
        phases: phases.map(|name| name.text.clone()).collect(),
        variables: protocol.setting_names().chain(["reach_distance"]).map(String::from).collect(),
    }
}

impl BoundProtocol {
    pub fn new(
        protocol: &Protocol,
        program: &Program,
        python: Arc<dyn Python>,
    ) -> Result<Arc<Self>> {
        let index = run_index(protocol, program)?;
        let (run, mut protocol) = (&program.runs[index], protocol.clone());
        let defaults = &mut protocol.defaults[Setting::COUNT..];
        for (PlacedText { text: name, place }, default) in protocol.variables.iter().zip(defaults) {
            let Some(global) = run.globals.get(name) else {
                let error = place.error(format!("the script has no variable `{name}`"));
                return Err(error.suggest(name, run.globals.keys()));
            };
            *default = Datum::Number(global.value);
        }
        let default_step = if protocol.task.script.is_some() { 1.0 } else { REACHING_STEP };
        let script_phases = script_phases(&protocol, program, run)?;
        let starts_trial = trial_lines(&protocol, run, &script_phases)?;
        let is_trial = |line: &Line| line.successors().all(|next| starts_trial[next]);
        let mut bound = Self {
            python,
            run: index,
            warnings: vec![],
            is_whole_trial: run.lines.iter().map(is_trial).collect(),
            is_timed: run.lines.iter().map(|line| line.is_timed).collect(),
            uses_paradigm_trials: run.lines.iter().map(|it| &it.starts_trial).eq(&starts_trial),
            starts_trial,
            script_phases,
            events: EventCounters::new(run),
            counters: vec![],
            step_seconds: protocol.task.step_seconds.unwrap_or(default_step),
            first_pellet_y: protocol.first_pellet_y(),
            protocol: Arc::new(protocol),
        };
        bound.define_counters(run)?;
        let unread = unread_variables::warnings(&bound.protocol, run, &bound.script_phases);
        bound.warnings.extend(unread);
        Ok(Arc::new(bound))
    }

    pub fn has_timed_phase(&self) -> bool {
        self.is_timed.contains(&true)
    }

    /// Those of the protocol alone, and then those of how it fits the script.
    pub fn all_warnings(&self) -> Vec<ConfigError> {
        [lint(&self.protocol), self.warnings.clone()].concat()
    }

    fn define_counters(&mut self, run: &Run) -> Result<()> {
        let protocol = &self.protocol;
        for (counter, PlacedText { text, place }) in &protocol.counter_definitions {
            let code = self.events.define(text, run).map_err(|it| place.error(it.summary()))?;
            self.counters.push((*counter, code, place.clone()));
        }
        for (counter, [first, second]) in DEFAULT_EVENTS {
            if protocol.task.script.is_some() || protocol.defines_counter(counter) {
                continue;
            }
            let mut define = |event| self.events.define(&format!("count({event})"), run);
            match define(first).or_else(|_| define(second)) {
                Ok(code) => self.counters.push((counter, code, protocol.place.clone())),
                Err(_) => self.warnings.push(protocol.place.warning(format!(
                    "`{}` stays 0, since the script has no `{first}` and no `{second}`",
                    Counter::NAMES[counter]
                ))),
            }
        }
        Ok(())
    }
}

fn run_index(protocol: &Protocol, program: &Program) -> Result<usize> {
    let labels = || program.runs.iter().map(|run| &run.label);
    let Some(PlacedText { text: label, place }) = &protocol.task.run else {
        let message = "the script has no `@run`, and no phase here names one of its phases";
        return if program.runs.is_empty() { Err(protocol.place.error(message)) } else { Ok(0) };
    };
    let missing = || place.error(format!("the script has no run `{label}`"));
    labels().position(|it| it == label).ok_or_else(|| missing().suggest(label, labels()))
}

fn script_phases(protocol: &Protocol, program: &Program, run: &Run) -> Result<Vec<usize>> {
    let own = run.phases.len() - run.protocol_phases;
    let phases = protocol.phases.iter().map(|phase| match &phase.script_phase {
        None if own > 0 => Ok(0),
        None => {
            Err(phase.place.error("the script has no `@run`, so this phase needs a `script_phase`"))
        }
        Some(PlacedText { text: name, place }) => {
            (own..run.phases.len()).find(|it| run.phases[*it].name == *name).ok_or_else(|| {
                let message = format!("the script has no phase `{name}` above its `@run`");
                place.error(message).suggest(name, &program.phases)
            })
        }
    });
    phases.collect()
}

/// Without `trial:`, a trial starts where the paradigm's does, or else where its phase does.
fn trial_lines(protocol: &Protocol, run: &Run, script_phases: &[usize]) -> Result<Vec<bool>> {
    let label = protocol.task.trial.as_ref();
    let starts = run.lines.iter().enumerate().map(|(id, line)| match (label, &run.paradigm) {
        (Some(label), _) => line.label == label.text,
        (None, Some(_)) => line.starts_trial,
        (None, None) => run.phases[line.phase].first == id,
    });
    let starts: Vec<_> = starts.collect();
    if let Some(label) = label.filter(|_| !starts.contains(&true)) {
        let error = label.place.error(format!("the script has no line `{}`", label.text));
        return Err(error.suggest(&label.text, run.lines.iter().map(|line| &line.label)));
    }
    let recurring: Vec<_> =
        run.lines.iter().flat_map(|line| line.successors()).filter(|id| starts[*id]).collect();
    for (phase, first) in protocol.phases.iter().zip(script_phases) {
        let phases = run.phases_from(*first);
        let recurs = recurring.iter().any(|id| phases.contains(&run.lines[*id].phase));
        if !recurs && protocol.session_unit == SessionUnit::Trial {
            let message = format!(
                "no line of the script's phase `{}` leads back to the start of a trial",
                run.phases[*first].name
            );
            return Err(phase.place.error(message).help("name that line with `trial:` at the top"));
        }
    }
    Ok(starts)
}
