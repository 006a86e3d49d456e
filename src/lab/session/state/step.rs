//! The next step or moment, computed on a copy of the state. It counts only once it is in the
//! journal, and an error in the script leaves the session where it was.

use serde_json::Value;

use super::SessionState;
use crate::base::duration::Micros;
use crate::debugger::LiveBreakpoints;
use crate::lab::session::error::StepError;
use crate::lab::session::journal::{SessionEvent, ShownStep};
use crate::lang::config::ConfigError;
use crate::lang::expr::{Datum, EvalObserver, Problem};
use crate::lang::script::{Behavior, Run, Severity};
use crate::protocol::driver::{DrivenObserver, ProtocolDriver, StepTiming};
use crate::protocol::{Counter, Setting, Training};
use crate::sim::engine::{EngineEvent, Observer, Outcome};
use crate::sim::learner::LearningObserver;
use crate::sim::paradigm::{ParadigmState, Trial};
use crate::sim::subject::Subject;

pub struct PendingStep {
    pub subject: Subject,
    pub driver: Option<ProtocolDriver>,
    /// What happened on the way.
    pub events: Vec<SessionEvent>,
    pub outcome: StepOutcome,
}

pub enum StepOutcome {
    Shown(ShownStep),
    /// With the new intensities.
    Changed(Vec<(String, f64)>),
    Stayed,
    Ended,
}

struct StepObserver<'a> {
    run: &'a Run,
    breakpoints: &'a mut LiveBreakpoints,
    events: Vec<SessionEvent>,
    changes: Vec<(String, f64)>,
}

impl SessionState {
    /// From an untimed step or the start, the next stimulus. In a timed phase, the next moment.
    pub fn prepare_step(&mut self, at: f64) -> Result<PendingStep, StepError> {
        let run = self.setup.run();
        let (mut subject, mut driver) = (self.subject.clone(), self.driver.clone());
        let breakpoints = &mut self.live_breakpoints;
        let mut inner = StepObserver { run, breakpoints, events: vec![], changes: vec![] };
        let timing = Some(StepTiming { time: at, duration: 0.0 });
        let mut observer = DrivenObserver { inner: &mut inner, driver: driver.as_mut(), timing };
        let outcome = go_on(&mut subject, run, self.queued_response, &mut observer);
        let StepObserver { mut events, changes, .. } = inner;
        let outcome = outcome.map_err(|problem| self.script_error(&problem))?;
        if let Some(fault) = driver.as_ref().and_then(|it| it.training.fatal_fault()) {
            return Err(StepError::Protocol(fault.to_config_error()));
        }
        let outcome = match outcome {
            Outcome::Arrived => StepOutcome::Shown(shown_step(&subject, driver.as_ref(), run)),
            Outcome::Changed => StepOutcome::Changed(changes),
            Outcome::Stayed => StepOutcome::Stayed,
            Outcome::Ended => StepOutcome::Ended,
        };
        if matches!(outcome, StepOutcome::Shown(_)) {
            self.drop_evident_phase(&mut events);
        }
        events.extend(self.training_events(driver.as_ref()));
        Ok(PendingStep { subject, driver, events, outcome })
    }

    pub(super) fn script_error(&self, problem: &Problem) -> StepError {
        let script = &self.setup.script;
        let error = script.diagnose(Severity::Error, problem);
        StepError::Script(ConfigError::new(script.source.position(error.place), error.summary()))
    }

    /// A `show` tells of a phase with another name, unless a note lies between the two.
    fn drop_evident_phase(&self, events: &mut Vec<SessionEvent>) {
        let phase = &self.setup.run().phases[self.subject.world.phase()].name;
        let (mut before, mut evident) = (Some(phase).filter(|_| self.step() > 0), None);
        for (index, event) in events.iter().enumerate() {
            match event {
                SessionEvent::Phase { name } => {
                    evident = (before.replace(name) != Some(name)).then_some(index)
                }
                SessionEvent::Noted { .. } => evident = None,
                _ => {}
            }
        }
        if let Some(index) = evident {
            events.remove(index);
        }
    }

    /// For a stop before the script ends. A trial counts if its question was answered.
    pub fn prepare_stop(&self) -> PendingStep {
        let (mut subject, mut driver) = (self.subject.clone(), self.driver.clone());
        match (self.is_timed(), &mut driver) {
            (true, Some(driver)) => {
                driver.interrupt_timed(&mut subject.world, self.setup.run(), self.clock)
            }
            (true, None) => subject.world.stop_trial(self.setup.run()),
            (false, _) => self.stop_untimed(&mut subject, &mut driver),
        }
        let trial = subject.world.trials().and_then(ParadigmState::current);
        let mut events = Vec::from_iter(trial.filter(|it| !it.is_cut_short()).map(trial_event));
        events.extend(self.training_events(driver.as_ref()));
        PendingStep { subject, driver, events, outcome: StepOutcome::Ended }
    }

    fn stop_untimed(&self, subject: &mut Subject, driver: &mut Option<ProtocolDriver>) {
        let cues = &self.setup.run().lines[subject.world.line()].cues;
        let response = subject.response.filter(|_| !self.awaits_response);
        if let Some((trials, response)) = subject.world.trials_mut().zip(response) {
            trials.record_response(cues, response);
        }
        let Some((driver, before)) = driver.as_mut().zip(self.driver.as_ref()) else { return };
        driver.interrupt(subject.world.trials().and_then(ParadigmState::current));
        // A session without one whole trial is not counted.
        if driver.training.totals[Counter::TRIALS] == before.training.totals[Counter::TRIALS] {
            driver.clone_from(before);
        }
    }

    /// For a stop that counts nothing.
    pub fn prepare_discard(&self) -> PendingStep {
        let (subject, driver) = (self.subject.clone(), self.driver.clone());
        PendingStep { subject, driver, events: vec![], outcome: StepOutcome::Ended }
    }

    pub fn commit(&mut self, pending: PendingStep, at: f64) {
        (self.subject, self.driver) = (pending.subject, pending.driver);
        self.queued_response = None;
        self.has_ended = matches!(pending.outcome, StepOutcome::Ended);
        self.awaits_response = !self.has_ended && !self.is_timed();
        if matches!(pending.outcome, StepOutcome::Shown(_)) {
            self.shown_at = at;
        }
        if self.is_timed() && !self.has_ended {
            let (subject, driver) = (&self.subject, self.driver.as_ref());
            self.live_breakpoints.on_stimulus(subject, driver, self.setup.run());
        }
    }

    fn training_events(&self, later: Option<&ProtocolDriver>) -> Vec<SessionEvent> {
        let (Some(old), Some(new)) = (&self.driver, later) else { return vec![] };
        events_between(&old.training, &new.training)
    }
}

impl PendingStep {
    /// The record that closes its `events`. `None` at the end, and if it leaves no record.
    pub fn closing_event(&self) -> Option<SessionEvent> {
        let step = self.subject.world.step();
        match &self.outcome {
            StepOutcome::Shown(shown) => Some(SessionEvent::Show(shown.clone())),
            StepOutcome::Changed(changes) => {
                Some(SessionEvent::Intensity { step, changes: changes.clone() })
            }
            StepOutcome::Stayed if !self.events.is_empty() => Some(SessionEvent::Stay { step }),
            StepOutcome::Stayed | StepOutcome::Ended => None,
        }
    }

    /// Whether nothing is to be written of it, since a replay finds it again.
    pub fn is_unrecorded(&self) -> bool {
        matches!(self.outcome, StepOutcome::Stayed) && self.events.is_empty()
    }
}

/// A queued response comes before any deadline, since none was due when it was recorded.
pub(super) fn go_on<O: Observer + LearningObserver>(
    subject: &mut Subject,
    run: &Run,
    queued_response: Option<(Behavior, Micros)>,
    observer: &mut O,
) -> Result<Outcome, Box<Problem>> {
    let outcome = match queued_response {
        Some((response, at)) => subject.take_response(run, response, at, observer)?,
        None if subject.world.is_timed() => subject.take_deadline(run, observer)?,
        None => {
            let line = subject.world.advance(run, subject.response, &mut subject.stream, observer);
            line?.map_or(Outcome::Ended, |_| Outcome::Arrived)
        }
    };
    if outcome == Outcome::Arrived && subject.world.is_timed() {
        subject.learn_and_respond(run, &run.lines[subject.world.line()], None, observer);
    }
    Ok(outcome)
}

/// What a rig is told: the trial's parameters, and the settings that the protocol uses.
pub fn rig_parameters<'a>(
    subject: &'a Subject,
    driver: Option<&'a ProtocolDriver>,
    was_sent: impl Fn(&str) -> bool,
) -> impl Iterator<Item = (&'a str, &'a Datum)> {
    let trial = subject.world.trials().and_then(ParadigmState::current);
    let mut settings = vec![];
    if let Some(Training { protocol, state, .. }) = driver.map(|it| &it.training) {
        for (index, (name, value)) in protocol.setting_names().zip(&state.settings).enumerate() {
            let is_used = protocol.dialect.is_plan
                || Setting::ALL.get(index).is_none_or(|usual| usual.default != *value)
                || protocol.phases[state.phase].entry_settings.iter().any(|it| it.0 == index);
            settings.extend((is_used || was_sent(name)).then_some((name, value)));
        }
    }
    let is_own = move |(name, _): &(&str, _)| trial.is_none_or(|it| !it.paradigm.names.has(name));
    settings.into_iter().filter(is_own).chain(trial.into_iter().flat_map(trial_parameters))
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
    let [onset, latency] = trial.times();
    SessionEvent::Trial { trial: trial.number, ttype, score, values, onset, latency }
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
        is_timed: world.is_timed(),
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
impl LearningObserver for StepObserver<'_> {}

impl Observer for StepObserver<'_> {
    const REPORTS_ALL: bool = true;

    fn event(&mut self, event: EngineEvent, slots: &mut [f64]) {
        self.breakpoints.on_event(event, slots);
        match event {
            EngineEvent::PhaseBegan(phase) => {
                self.events.push(SessionEvent::Phase { name: self.run.phases[phase].name.clone() })
            }
            EngineEvent::IntensityChanged { element, intensity, .. } => {
                self.changes.push((self.run.names.elements[element].into(), intensity))
            }
            _ => {}
        }
    }

    fn noted(&mut self, text: &str, value: Option<f64>) {
        self.events.push(SessionEvent::Noted { text: text.into(), value });
    }

    fn trial_ended(&mut self, trial: &Trial) {
        self.events.push(trial_event(trial));
    }
}
