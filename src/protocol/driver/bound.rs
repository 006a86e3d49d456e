//! A protocol bound to a script, with every name that they share checked.

use std::sync::Arc;

use super::events::EventCounters;
use super::unread_variables;
use crate::lang::config::{ConfigError, ConfigPlace, Result};
use crate::lang::expr::{Code, Datum};
use crate::lang::script::{Line, Program, ProtocolControl, Run};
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
    pub(super) starts_trial: Vec<bool>,
    /// For each line, whether it is a whole trial: it leads only to the start of another.
    pub(super) is_whole_trial: Vec<bool>,
    pub(super) uses_paradigm_trials: bool,
    pub(super) events: EventCounters,
    pub(super) counters: Vec<(usize, Code, ConfigPlace)>,
    pub(super) step_seconds: f64,
    /// What `reach_distance` is measured from.
    pub(super) first_pellet_y: f64,
}

/// What the script must be compiled with.
pub fn steering(protocol: &Protocol) -> ProtocolControl {
    ProtocolControl {
        run: protocol.task.run.as_ref().map(|run| run.text.clone()),
        phases: protocol
            .phases
            .iter()
            .filter_map(|it| Some(it.script_phase.as_ref()?.text.clone()))
            .collect(),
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
        for (variable, default) in
            protocol.variables.iter().zip(&mut protocol.defaults[Setting::COUNT..])
        {
            let missing = || {
                variable
                    .place
                    .error(format!("the script has no variable `{}`", variable.text))
                    .suggest(&variable.text, run.globals.keys())
            };
            *default = Datum::Number(run.globals.get(&variable.text).ok_or_else(missing)?.value);
        }
        let script_phases = script_phases(&protocol, program, run)?;
        let starts_trial = trial_lines(&protocol, run, &script_phases)?;
        let is_trial = |line: &Line| line.successors().all(|next| starts_trial[next]);
        let mut bound = Self {
            python,
            run: index,
            warnings: vec![],
            is_whole_trial: run.lines.iter().map(is_trial).collect(),
            uses_paradigm_trials: run.lines.iter().map(|it| &it.starts_trial).eq(&starts_trial),
            starts_trial,
            script_phases,
            events: EventCounters::new(run),
            counters: vec![],
            step_seconds: protocol.task.step_seconds.unwrap_or(if protocol.task.script.is_some() {
                1.0
            } else {
                REACHING_STEP
            }),
            first_pellet_y: protocol.first_pellet_y(),
            protocol: Arc::new(protocol),
        };
        bound.define_counters(run)?;
        bound.warnings.extend(unread_variables::warnings(
            &bound.protocol,
            run,
            &bound.script_phases,
        ));
        Ok(Arc::new(bound))
    }

    /// Those of the protocol alone, and then those of how it fits the script.
    pub fn all_warnings(&self) -> Vec<ConfigError> {
        [lint(&self.protocol), self.warnings.clone()].concat()
    }

    fn define_counters(&mut self, run: &Run) -> Result<()> {
        let protocol = &self.protocol;
        for (counter, definition) in &protocol.counter_definitions {
            let code = self
                .events
                .define(&definition.text, run)
                .map_err(|it| definition.place.error(it.summary()))?;
            self.counters.push((*counter, code, definition.place.clone()));
        }
        let is_open = |counter: &usize| {
            protocol.task.script.is_none()
                && protocol.counter_definitions.iter().all(|it| it.0 != *counter)
        };
        for (counter, names) in DEFAULT_EVENTS.into_iter().filter(|it| is_open(&it.0)) {
            match names
                .iter()
                .find_map(|name| self.events.define(&format!("count({name})"), run).ok())
            {
                Some(code) => self.counters.push((counter, code, protocol.place.clone())),
                None => self.warnings.push(protocol.place.warning(format!(
                    "`{}` stays 0, since the script has no `{}` and no `{}`",
                    Counter::NAMES[counter],
                    names[0],
                    names[1]
                ))),
            }
        }
        Ok(())
    }
}

fn run_index(protocol: &Protocol, program: &Program) -> Result<usize> {
    let labels = || program.runs.iter().map(|run| &run.label);
    match (&protocol.task.run, program.runs.len()) {
        (Some(run), _) => labels().position(|label| *label == run.text).ok_or_else(|| {
            run.place
                .error(format!("the script has no run `{}`", run.text))
                .suggest(&run.text, labels())
        }),
        (None, 0) => Err(protocol
            .place
            .error("the script has no `@run`, and no phase here names one of its phases")),
        (None, _) => Ok(0),
    }
}

fn script_phases(protocol: &Protocol, program: &Program, run: &Run) -> Result<Vec<usize>> {
    let own = run.phases.len() - run.protocol_phases;
    let phases = protocol.phases.iter().map(|phase| match &phase.script_phase {
        None if own > 0 => Ok(0),
        None => {
            Err(phase.place.error("the script has no `@run`, so this phase needs a `script_phase`"))
        }
        Some(name) => {
            (own..run.phases.len()).find(|it| run.phases[*it].name == name.text).ok_or_else(|| {
                let error = name
                    .place
                    .error(format!("the script has no phase `{}` above its `@run`", name.text));
                error.suggest(&name.text, &program.phases)
            })
        }
    });
    phases.collect()
}

/// Without a word on it, a trial starts where the paradigm's does, or else where its phase does.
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
    for (phase, first) in protocol
        .phases
        .iter()
        .zip(script_phases)
        .filter(|_| protocol.session_unit == SessionUnit::Trial)
    {
        let phases = run.phases_from(*first);
        if !recurring.iter().any(|id| phases.contains(&run.lines[*id].phase)) {
            let message = format!(
                "no line of the script's phase `{}` leads back to the start of a trial",
                run.phases[*first].name
            );
            return Err(phase.place.error(message).help("name that line with `trial:` at the top"));
        }
    }
    Ok(starts)
}
