//! The next step, computed on a copy of the state. It counts only once it is in the journal,
//! and an error in the script leaves the session where it was.

use serde_json::Value;

use super::SessionState;
use crate::debugger::LiveBreakpoints;
use crate::lab::session::error::StepError;
use crate::lab::session::journal::{SessionEvent, ShownStep};
use crate::lang::config::ConfigError;
use crate::lang::expr::{Datum, EvalObserver};
use crate::lang::script::{Run, Severity};
use crate::protocol::driver::{DrivenObserver, ProtocolDriver, StepTiming};
use crate::protocol::{Counter, Setting, Training};
use crate::sim::engine::{EngineEvent, Observer};
use crate::sim::paradigm::{ParadigmState, Trial};
use crate::sim::subject::Subject;

pub struct PendingStep {
    pub subject: Subject,
    pub driver: Option<ProtocolDriver>,
    /// What happened on the way.
    pub events: Vec<SessionEvent>,
    /// `None` at the end.
    pub shown: Option<ShownStep>,
}

struct StepObserver<'a> {
    breakpoints: &'a mut LiveBreakpoints,
    events: Vec<SessionEvent>,
}

impl SessionState {
    pub fn prepare_step(&mut self, at: f64) -> Result<PendingStep, StepError> {
        let (run, script) = (self.setup.run(), &self.setup.script);
        let (mut subject, mut driver) = (self.subject.clone(), self.driver.clone());
        let mut inner = StepObserver { breakpoints: &mut self.live_breakpoints, events: vec![] };
        let timing = Some(StepTiming { time: at, duration: 0.0 });
        let mut observer = DrivenObserver { inner: &mut inner, driver: driver.as_mut(), timing };
        let line = subject.world.advance(run, subject.response, &mut subject.stream, &mut observer);
        let line = line.map_err(|problem| {
            let error = script.diagnose(Severity::Error, &problem);
            let position = script.source.position(error.place);
            StepError::Script(ConfigError::new(position, error.summary()))
        })?;
        if let Some(fault) = driver.as_ref().and_then(|it| it.training.fatal_fault()) {
            return Err(StepError::Protocol(fault.to_config_error()));
        }
        let shown = line.map(|_| shown_step(&subject, driver.as_ref(), run));
        let mut events = inner.events;
        events.extend(self.training_events(driver.as_ref()));
        Ok(PendingStep { subject, driver, events, shown })
    }

    /// For a stop before the script ends. A trial counts if its question was answered.
    pub fn prepare_stop(&self) -> PendingStep {
        let (mut subject, mut driver) = (self.subject.clone(), self.driver.clone());
        let (run, line) = (self.setup.run(), subject.world.line());
        if let Some((trials, response)) = subject.world.trials_mut().zip(subject.response) {
            trials.record_response(&run.lines[line].cues, response);
        }
        let trial = subject.world.trials().and_then(ParadigmState::current);
        if let Some(driver) = &mut driver {
            driver.interrupt(trial);
        }
        // A session without one whole trial is not counted.
        let trials = |driver: &Option<ProtocolDriver>| {
            driver.as_ref().map(|it| it.training.totals[Counter::TRIALS])
        };
        if trials(&driver) == trials(&self.driver) {
            driver.clone_from(&self.driver);
        }
        let mut events = Vec::from_iter(trial.filter(|it| !it.is_cut_short()).map(trial_event));
        events.extend(self.training_events(driver.as_ref()));
        PendingStep { subject, driver, events, shown: None }
    }

    /// For a stop that counts nothing.
    pub fn prepare_discard(&self) -> PendingStep {
        let (subject, driver) = (self.subject.clone(), self.driver.clone());
        PendingStep { subject, driver, events: vec![], shown: None }
    }

    pub fn commit(&mut self, pending: PendingStep, at: f64) {
        (self.subject, self.driver) = (pending.subject, pending.driver);
        self.shown_at = at;
        self.awaits_response = pending.shown.is_some();
        self.has_ended = pending.shown.is_none();
    }

    fn training_events(&self, later: Option<&ProtocolDriver>) -> Vec<SessionEvent> {
        let (Some(old), Some(new)) = (&self.driver, later) else { return vec![] };
        events_between(&old.training, &new.training)
    }
}

impl PendingStep {
    /// What a rig is told: the trial's parameters, and the settings that the protocol uses.
    pub fn parameters(
        &self,
        was_sent: impl Fn(&str) -> bool,
    ) -> impl Iterator<Item = (&str, &Datum)> {
        let trial = self.subject.world.trials().and_then(ParadigmState::current);
        let mut settings = vec![];
        if let Some(Training { protocol, state, .. }) = self.driver.as_ref().map(|it| &it.training)
        {
            for (index, (name, value)) in protocol.setting_names().zip(&state.settings).enumerate()
            {
                let is_used = protocol.dialect.is_plan
                    || Setting::ALL.get(index).is_none_or(|usual| usual.default != *value)
                    || protocol.phases[state.phase].entry_settings.iter().any(|it| it.0 == index);
                settings.extend((is_used || was_sent(name)).then_some((name, value)));
            }
        }
        let is_own =
            move |(name, _): &(&str, _)| trial.is_none_or(|it| !it.paradigm.names.has(name));
        settings.into_iter().filter(is_own).chain(trial.into_iter().flat_map(trial_parameters))
    }
}

fn trial_parameters(trial: &Trial) -> impl Iterator<Item = (&str, &Datum)> {
    trial.paradigm.parameter_ids().map(|id| (trial.paradigm.name(id), &trial.values[id]))
}

fn trial_event(trial: &Trial) -> SessionEvent {
    let [ttype, score] = trial.labels().map(String::from);
    let fit =
        trial.paradigm.track.iter().flat_map(|_| ["fit_fa_rate", "fit_midpoint", "fit_slope"]);
    let values =
        trial_parameters(trial).chain(fit.filter_map(|name| Some((name, trial.value(name)?))));
    let values = values.map(|(name, value)| (name.into(), value.to_json())).collect();
    SessionEvent::Trial { trial: trial.number, ttype, score, values }
}

fn shown_step(subject: &Subject, driver: Option<&ProtocolDriver>, run: &Run) -> ShownStep {
    let (world, phase) = (&subject.world, &run.phases[subject.world.phase()]);
    let locals = phase.locals.iter().zip(&world.slots()[phase.locals_slots()]);
    let locals = locals.filter(|(_, value)| value.is_finite());
    let cues = world.stimulus(run).iter();
    ShownStep {
        step: world.step(),
        phase: phase.name.clone(),
        line: run.lines[world.line()].label.clone(),
        stimulus: cues.map(|cue| (run.names.elements[cue.element].into(), cue.intensity)).collect(),
        trial: world.trials().and_then(ParadigmState::current).map(|trial| trial.number),
        protocol_phase: driver.map(|driver| driver.training.phase().name.clone()),
        locals: locals.map(|(name, value)| (name.into(), json_number(*value))).collect(),
    }
}

fn events_between(old: &Training, new: &Training) -> Vec<SessionEvent> {
    let mut events = vec![];
    if new.sessions() > old.sessions() {
        let added = |(new, old): (&f64, &f64)| json_number(((new - old) * 1e6).round() / 1e6);
        let values = new.totals.iter().zip(&old.totals).map(added);
        let counts = new.protocol.counter_names().map(String::from).zip(values).collect();
        let phase = old.phase().id.clone();
        events.push(SessionEvent::Counted { session: new.sessions(), phase, counts });
    }
    let name = |id| {
        new.protocol.phases.iter().find(|it| it.id.as_str() == id).map_or(id, |it| it.name.as_str())
    };
    for it in new.transitions.iter().flatten().skip(old.transitions.as_ref().map_or(0, Vec::len)) {
        events.push(SessionEvent::Transition {
            kind: it.kind.name().into(),
            from: it.from.clone(),
            to: it.to.clone(),
            values: it.values.clone(),
            text: it.describe(name),
        });
    }
    events
}

fn json_number(value: f64) -> Value {
    Datum::Number(value).to_json()
}

impl EvalObserver for StepObserver<'_> {}

impl Observer for StepObserver<'_> {
    const REPORTS_ALL: bool = true;

    fn event(&mut self, event: EngineEvent, slots: &mut [f64]) {
        self.breakpoints.on_event(event, slots);
    }

    fn trial_ended(&mut self, trial: &Trial) {
        self.events.push(trial_event(trial));
    }
}
