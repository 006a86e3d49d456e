//! The way to the next stimulus, worked out on a copy. It counts only once it is in the journal,
//! and an error in the script leaves the session where it was.

use serde_json::{Map, Value};

use super::SessionState;
use crate::debugger::LiveBreakpoints;
use crate::lab::session::journal::{SessionEvent, ShownStep};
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

/// Why there is no next stimulus.
pub struct StepError {
    pub text: String,
    /// Whether another try, or a change of parameters, could get past it.
    pub is_recoverable: bool,
}

struct StepObserver<'a> {
    breakpoints: &'a mut LiveBreakpoints,
    events: Vec<SessionEvent>,
}

impl SessionState {
    pub fn prepare_step(&mut self, at: f64) -> Result<PendingStep, StepError> {
        let (run, mut subject, mut coach) =
            (self.setup.run(), self.subject.clone(), self.driver.clone());
        let mut onlooker = StepObserver { breakpoints: &mut self.live_breakpoints, events: vec![] };
        let timing = Some(StepTiming { time: at, duration: 0.0 });
        let mut observer = DrivenObserver { inner: &mut onlooker, driver: coach.as_mut(), timing };
        let line = subject.world.advance(run, subject.response, &mut subject.stream, &mut observer);
        let line = line.map_err(|problem| {
            let error = self.setup.script.diagnose(Severity::Error, &problem);
            let text =
                format!("{}: {}", self.setup.script.source.position(error.place), error.summary());
            StepError { text, is_recoverable: run.paradigm.is_some() }
        })?;
        if let Some(fault) = coach.as_ref().and_then(|it| it.training.fatal_fault()) {
            let flaw = fault.to_config_error();
            return Err(StepError {
                text: format!("{}: {}", flaw.position, flaw.message),
                is_recoverable: true,
            });
        }
        let (mut facts, shown) =
            (onlooker.events, line.map(|_| shown_step(&subject, coach.as_ref(), run)));
        facts.extend(self.training_events(coach.as_ref()));
        Ok(PendingStep { subject, driver: coach, events: facts, shown })
    }

    /// To an end that the script did not come to. A trial counts if its question was answered.
    pub fn prepare_stop(&self) -> PendingStep {
        let (mut subject, mut coach) = (self.subject.clone(), self.driver.clone());
        let (run, line) = (self.setup.run(), subject.world.line());
        if let Some((trials, response)) = subject.world.trials_mut().zip(subject.response) {
            trials.record_response(&run.lines[line].cues, response);
        }
        let trial = subject.world.trials().and_then(ParadigmState::current);
        coach.iter_mut().for_each(|coach| coach.interrupt(trial));
        // A false start, without one whole trial, is no day of training.
        let trials = |coach: &Option<ProtocolDriver>| {
            coach.as_ref().map(|it| it.training.totals[Counter::TRIALS])
        };
        if trials(&coach) == trials(&self.driver) {
            coach.clone_from(&self.driver);
        }
        let mut facts = Vec::from_iter(trial.filter(|it| !it.is_cut_short()).map(trial_event));
        facts.extend(self.training_events(coach.as_ref()));
        PendingStep { subject, driver: coach, events: facts, shown: None }
    }

    /// To an end that counts nothing.
    pub fn prepare_discard(&self) -> PendingStep {
        PendingStep {
            subject: self.subject.clone(),
            driver: self.driver.clone(),
            events: vec![],
            shown: None,
        }
    }

    pub fn commit(&mut self, stride: PendingStep, at: f64) {
        (self.subject, self.driver) = (stride.subject, stride.driver);
        (self.shown_at, self.awaits_response, self.has_ended) =
            (at, stride.shown.is_some(), stride.shown.is_none());
    }

    fn training_events(&self, later: Option<&ProtocolDriver>) -> Vec<SessionEvent> {
        self.driver
            .as_ref()
            .zip(later)
            .map_or(vec![], |(old, new)| events_between(&old.training, &new.training))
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
        for Training { protocol, state, .. } in self.driver.iter().map(|coach| &coach.training) {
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

fn shown_step(subject: &Subject, coach: Option<&ProtocolDriver>, run: &Run) -> ShownStep {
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
        protocol_phase: coach.map(|coach| coach.training.phase().name.clone()),
        locals: locals.map(|(name, value)| (name.into(), json_number(*value))).collect(),
    }
}

fn events_between(old: &Training, new: &Training) -> Vec<SessionEvent> {
    let mut facts = vec![];
    if new.sessions() > old.sessions() {
        let more = new
            .totals
            .iter()
            .zip(&old.totals)
            .map(|(new, old)| json_number(((new - old) * 1e6).round() / 1e6));
        let counts: Map<_, _> = new.protocol.counter_names().map(String::from).zip(more).collect();
        facts.push(SessionEvent::Counted {
            session: new.sessions(),
            phase: old.phase().id.clone(),
            counts,
        });
    }
    let name = |id| {
        new.protocol.phases.iter().find(|it| it.id.as_str() == id).map_or(id, |it| it.name.as_str())
    };
    for it in new.transitions.iter().flatten().skip(old.transitions.as_ref().map_or(0, Vec::len)) {
        facts.push(SessionEvent::Transition {
            kind: it.kind.name().into(),
            from: it.from.clone(),
            to: it.to.clone(),
            values: it.values.clone(),
            text: it.describe(name),
        });
    }
    facts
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
