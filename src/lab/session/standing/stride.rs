//! The way to the next stimulus, worked out on a copy. It counts only once it is in the journal,
//! and an error in the script leaves the session where it was.

use serde_json::{Map, Value};

use super::Standing;
use crate::debugger::Sentry;
use crate::lab::session::journal::{Fact, Shown};
use crate::lang::expr::{Datum, Witness};
use crate::lang::script::{Run, Severity};
use crate::protocol::driver::{Coach, Directed, Timing};
use crate::protocol::{Counter, Setting, Training};
use crate::sim::engine::{Event, Observer};
use crate::sim::paradigm::{Trial, Trials};
use crate::sim::subject::Subject;

pub struct Stride {
    pub subject: Subject,
    pub coach: Option<Coach>,
    /// What happened on the way.
    pub facts: Vec<Fact>,
    /// `None` at the end.
    pub shown: Option<Shown>,
}

/// Why there is no next stimulus.
pub struct Stumble {
    pub text: String,
    /// Whether another try, or a change of parameters, could get past it.
    pub is_curable: bool,
}

struct Onlooker<'a> {
    sentry: &'a mut Sentry,
    facts: Vec<Fact>,
}

impl Standing {
    pub fn stride(&mut self, at: f64) -> Result<Stride, Stumble> {
        let (run, mut subject, mut coach) =
            (self.setup.run(), self.subject.clone(), self.coach.clone());
        let mut onlooker = Onlooker { sentry: &mut self.sentry, facts: vec![] };
        let timing = Some(Timing { at, lasted: 0.0 });
        let mut observer = Directed { inner: &mut onlooker, coach: coach.as_mut(), timing };
        let line = subject.world.advance(run, subject.response, &mut subject.stream, &mut observer);
        let line = line.map_err(|problem| {
            let error = self.setup.script.diagnose(Severity::Error, &problem);
            let text =
                format!("{}: {}", self.setup.script.source.position(error.place), error.summary());
            Stumble { text, is_curable: run.paradigm.is_some() }
        })?;
        if let Some(fault) = coach.as_ref().and_then(|it| it.training.fatal_fault()) {
            let flaw = fault.flaw();
            return Err(Stumble {
                text: format!("{}: {}", flaw.position, flaw.message),
                is_curable: true,
            });
        }
        let (mut facts, shown) =
            (onlooker.facts, line.map(|_| shown(&subject, coach.as_ref(), run)));
        facts.extend(self.training_news(coach.as_ref()));
        Ok(Stride { subject, coach, facts, shown })
    }

    /// To an end that the script did not come to. A trial counts if its question was answered.
    pub fn halt(&self) -> Stride {
        let (mut subject, mut coach) = (self.subject.clone(), self.coach.clone());
        let (run, line) = (self.setup.run(), subject.world.line());
        if let Some((trials, response)) = subject.world.trials_mut().zip(subject.response) {
            trials.answer(&run.lines[line].cues, response);
        }
        let trial = subject.world.trials().and_then(Trials::current);
        coach.iter_mut().for_each(|coach| coach.interrupt(trial));
        // A false start, without one whole trial, is no day of training.
        let trials =
            |coach: &Option<Coach>| coach.as_ref().map(|it| it.training.totals[Counter::TRIALS]);
        if trials(&coach) == trials(&self.coach) {
            coach.clone_from(&self.coach);
        }
        let mut facts = Vec::from_iter(trial.filter(|it| !it.is_cut_short()).map(ended));
        facts.extend(self.training_news(coach.as_ref()));
        Stride { subject, coach, facts, shown: None }
    }

    /// To an end that counts nothing.
    pub fn stand_still(&self) -> Stride {
        Stride {
            subject: self.subject.clone(),
            coach: self.coach.clone(),
            facts: vec![],
            shown: None,
        }
    }

    pub fn adopt(&mut self, stride: Stride, at: f64) {
        (self.subject, self.coach) = (stride.subject, stride.coach);
        (self.shown_at, self.is_open, self.has_ended) =
            (at, stride.shown.is_some(), stride.shown.is_none());
    }

    fn training_news(&self, later: Option<&Coach>) -> Vec<Fact> {
        self.coach
            .as_ref()
            .zip(later)
            .map_or(vec![], |(old, new)| news(&old.training, &new.training))
    }
}

impl Stride {
    /// What a rig is told: the trial's parameters, and the settings that the protocol uses.
    pub fn parameters(
        &self,
        was_sent: impl Fn(&str) -> bool,
    ) -> impl Iterator<Item = (&str, &Datum)> {
        let trial = self.subject.world.trials().and_then(Trials::current);
        let mut settings = vec![];
        for Training { protocol, state, .. } in self.coach.iter().map(|coach| &coach.training) {
            for (index, (name, value)) in protocol.setting_names().zip(&state.settings).enumerate()
            {
                let is_used = protocol.dialect.is_plan
                    || Setting::ALL.get(index).is_none_or(|usual| usual.default != *value)
                    || protocol.phases[state.phase].entry.iter().any(|it| it.0 == index);
                settings.extend((is_used || was_sent(name)).then_some((name, value)));
            }
        }
        let is_own =
            move |(name, _): &(&str, _)| trial.is_none_or(|it| !it.paradigm.names.has(name));
        settings.into_iter().filter(is_own).chain(trial.into_iter().flat_map(parameters))
    }
}

fn parameters(trial: &Trial) -> impl Iterator<Item = (&str, &Datum)> {
    trial.paradigm.parameter_ids().map(|id| (trial.paradigm.name(id), &trial.values[id]))
}

fn ended(trial: &Trial) -> Fact {
    let [ttype, score] = trial.words().map(String::from);
    let fit =
        trial.paradigm.track.iter().flat_map(|_| ["fit_fa_rate", "fit_midpoint", "fit_slope"]);
    let values = parameters(trial).chain(fit.filter_map(|name| Some((name, trial.value(name)?))));
    let values = values.map(|(name, value)| (name.into(), value.to_json())).collect();
    Fact::Trial { trial: trial.number, ttype, score, values }
}

fn shown(subject: &Subject, coach: Option<&Coach>, run: &Run) -> Shown {
    let (world, phase) = (&subject.world, &run.phases[subject.world.phase()]);
    let locals = phase.locals.iter().zip(&world.slots()[phase.locals_slots()]);
    let locals = locals.filter(|(_, value)| value.is_finite());
    let cues = world.stimulus(run).iter();
    Shown {
        step: world.step(),
        phase: phase.name.clone(),
        line: run.lines[world.line()].label.clone(),
        stimulus: cues.map(|cue| (run.names.elements[cue.element].into(), cue.intensity)).collect(),
        trial: world.trials().and_then(Trials::current).map(|trial| trial.number),
        protocol_phase: coach.map(|coach| coach.training.phase().name.clone()),
        locals: locals.map(|(name, value)| (name.into(), number(*value))).collect(),
    }
}

fn news(old: &Training, new: &Training) -> Vec<Fact> {
    let mut facts = vec![];
    if new.sessions() > old.sessions() {
        let more = new
            .totals
            .iter()
            .zip(&old.totals)
            .map(|(new, old)| number(((new - old) * 1e6).round() / 1e6));
        let counts: Map<_, _> = new.protocol.counter_names().map(String::from).zip(more).collect();
        facts.push(Fact::Counted {
            session: new.sessions(),
            phase: old.phase().id.clone(),
            counts,
        });
    }
    let name = |id| {
        new.protocol.phases.iter().find(|it| it.id.as_str() == id).map_or(id, |it| it.name.as_str())
    };
    for it in new.transitions.iter().flatten().skip(old.transitions.as_ref().map_or(0, Vec::len)) {
        facts.push(Fact::Transition {
            kind: it.kind.name().into(),
            from: it.from.clone(),
            to: it.to.clone(),
            values: it.values.clone(),
            text: it.described(name),
        });
    }
    facts
}

fn number(value: f64) -> Value {
    Datum::Number(value).to_json()
}

impl Witness for Onlooker<'_> {}

impl Observer for Onlooker<'_> {
    const EXPLAINS: bool = true;

    fn event(&mut self, event: Event, slots: &mut [f64]) {
        self.sentry.heard(event, slots);
    }

    fn trial_ended(&mut self, trial: &Trial) {
        self.facts.push(ended(trial));
    }
}
