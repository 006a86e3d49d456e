//! Where a protocol meets a script. A [`Coach`] counts the script's events, hands them to the
//! protocol when a session ends, and sets the script's phase and variables as that says.

mod course;
mod directed;
mod events;
#[cfg(test)]
mod tests;
mod unread;

use std::sync::Arc;

pub use course::{Course, steering};
pub use directed::{Directed, Timing};

use crate::base::random::Stream;
use crate::lang::script::{Behavior, LineId, Run};
use crate::protocol::{Counter, Session, Setting, Training, Unit};
use crate::sim::engine::Steer;
use crate::sim::paradigm::Trial;
use crate::sim::subject::Subject;

const DAY: f64 = 86_400.0;

#[derive(Clone)]
pub struct Coach {
    pub course: Arc<Course>,
    pub training: Training,
    /// A simulated animal runs once a day, until it has completed the protocol or had this many
    /// sessions. A real one has one run.
    horizon: Option<u64>,
    /// When this run began, in seconds since 1970, and the seconds since.
    epoch: f64,
    clock: f64,
    /// The session under way: its events, and its trials and time.
    events: Vec<f64>,
    session: Session,
    /// The events as they stood when the trial began, to go back to if it is cut short.
    before_trial: Vec<f64>,
    /// How long the latest step lasted.
    lasted: f64,
    trial: TrialSoFar,
    /// The number of the last trial of the paradigm whose score was counted.
    scored: u64,
}

#[derive(Clone, Copy, Default)]
struct TrialSoFar {
    has_begun: bool,
    has_shown: bool,
    /// Whether it has left its first line, or that line is all there is to a trial.
    is_under_way: bool,
    /// Whether the script's phase has just stopped.
    was_stopped: bool,
}

impl Coach {
    /// For one run of a real animal, which begins at the training's time.
    pub fn new(course: &Arc<Course>, training: Training) -> Self {
        Self {
            course: Arc::clone(course),
            horizon: None,
            epoch: training.state.now,
            clock: 0.0,
            events: vec![0.0; course.events.count()],
            session: Session::empty(&course.protocol),
            before_trial: vec![0.0; course.events.count()],
            lasted: 0.0,
            trial: TrialSoFar::default(),
            scored: 0,
            training,
        }
    }

    /// For animal `index` of a simulated cohort.
    pub fn simulated(course: &Arc<Course>, seed: u64, index: usize, horizon: u64) -> Self {
        let stream = Stream::for_subject(seed, usize::MAX, index);
        let training = Training::new(&course.protocol, &(index + 1).to_string(), 0.0, stream);
        Self { horizon: Some(horizon), ..Self::new(course, training.start(&*course.python)) }
    }

    /// Puts a subject that has not begun where the protocol has it.
    pub fn prepare(&self, subject: &mut Subject, run: &Run) {
        subject.world.start_in(run, self.script_phase());
        self.set(&mut subject.world.slots_mut()[run.layout.variable_slots()]);
    }

    /// Counted from 1.
    pub fn day(&self) -> u64 {
        (self.epoch / DAY) as u64 + 1
    }

    pub fn is_simulated(&self) -> bool {
        self.horizon.is_some()
    }

    /// Ends a run that did not come to its stop condition.
    pub fn interrupt(&mut self, trial: Option<&Trial>) {
        self.run_ended(trial, &mut []);
    }

    fn script_phase(&self) -> usize {
        self.course.script_phases[self.training.state.phase]
    }

    /// In the order of [`steering`].
    fn set(&self, variables: &mut [f64]) {
        let state = &self.training.state;
        let reach_distance = state.setting(Setting::Y) - self.course.first_y;
        let values =
            (0..state.settings.len()).map(|index| state.setting(index)).chain([reach_distance]);
        variables.iter_mut().zip(values).for_each(|(variable, value)| *variable = value);
    }

    #[inline]
    fn arrived(&mut self, line: LineId, is_help: bool) {
        if self.trial.has_begun {
            self.trial.is_under_way = true;
        } else if self.course.starts_trial[line] {
            self.before_trial.copy_from_slice(&self.events);
            (self.trial.has_begun, self.trial.is_under_way) = (true, self.course.is_trial[line]);
        }
        self.trial.has_shown |= !is_help && self.trial.has_begun;
        self.course.events.arrived(line, &mut self.events);
    }

    fn phase_began(&mut self) {
        self.trial.was_stopped = self.trial.has_begun;
    }

    #[inline]
    fn answered(&mut self, line: LineId, response: Option<Behavior>, lasted: Option<f64>) {
        self.course.events.answered(line, response, &mut self.events);
        self.lasted = lasted.unwrap_or(self.course.step_seconds);
        self.session.counts[Counter::TIME] += self.lasted;
        self.clock += self.lasted;
    }

    #[inline]
    fn line_ahead(&mut self, line: LineId, trial: Option<&Trial>, variables: &mut [f64]) -> Steer {
        if std::mem::take(&mut self.trial.was_stopped) {
            self.drop_if_cut_short(trial);
        }
        match self.course.starts_trial[line] && self.trial.has_shown {
            true => self.trial_ahead(trial, variables),
            false => Steer::GoOn,
        }
    }

    fn trial_ahead(&mut self, trial: Option<&Trial>, variables: &mut [f64]) -> Steer {
        self.end_trial(trial);
        if self.course.protocol.unit == Unit::Run {
            return Steer::GoOn;
        }
        let before = self.script_phase();
        self.end_session(variables);
        match self.script_phase() {
            _ if self.is_over() => Steer::End,
            phase if phase != before => Steer::Begin(phase),
            _ => Steer::GoOn,
        }
    }

    fn run_ended(&mut self, trial: Option<&Trial>, variables: &mut [f64]) -> Steer {
        self.drop_if_cut_short(trial);
        let is_whole = self.trial.has_begun;
        if is_whole {
            self.end_trial(trial.filter(|trial| !trial.is_cut_short()));
        }
        if (is_whole || self.course.protocol.unit == Unit::Run) && !self.is_over() {
            self.end_session(variables);
        }
        self.events.fill(0.0);
        self.session.counts.fill(0.0);
        if self.horizon.is_none() || self.is_over() {
            return Steer::End;
        }
        self.epoch += DAY * (self.clock / DAY).ceil().max(1.0);
        (self.clock, self.scored, self.trial) = (0.0, 0, TrialSoFar::default());
        Steer::Begin(self.script_phase())
    }

    /// At a stop, which often comes on the first line of a trial that was never meant to run.
    /// Such a trial is not counted, and nor are its events. Its time was spent all the same.
    fn drop_if_cut_short(&mut self, trial: Option<&Trial>) {
        let scored = trial.filter(|it| it.kind.is_some() && self.course.has_paradigms_trials);
        let is_whole = scored.map_or(self.trial.is_under_way, |it| !it.is_cut_short());
        if self.trial.has_begun && !(self.trial.has_shown && is_whole) {
            self.events.copy_from_slice(&self.before_trial);
            self.trial = TrialSoFar::default();
        }
    }

    fn end_trial(&mut self, trial: Option<&Trial>) {
        self.session.counts[Counter::TRIALS] += 1.0;
        self.trial = TrialSoFar::default();
        if let Some(trial) = trial.filter(|trial| trial.number > self.scored) {
            self.scored = trial.number;
            self.course.events.scored(trial, &mut self.events);
        }
    }

    fn end_session(&mut self, variables: &mut [f64]) {
        let (course, session) = (&*self.course, &mut self.session);
        for (counter, code, place) in &course.counters {
            session.counts[*counter] = code.value(&self.events).unwrap_or_else(|problem| {
                self.training
                    .state
                    .fault(place, false, || format!("this was counted as 0: {}", problem.message));
                0.0
            });
        }
        // A script has no cameras: a reach is taken to have come just before the last stimulus.
        let delay = session.counts[Counter::TIME] - self.lasted;
        session.reach_delays = (session.counts[Counter::SUCCESSFUL] > 0.0).then_some([delay; 2]);
        session.ended = self.epoch + self.clock;
        self.training.finish(session, &*course.python);
        session.counts.fill(0.0);
        self.events.fill(0.0);
        self.set(variables);
    }

    fn is_over(&self) -> bool {
        let training = &self.training;
        self.horizon.is_some_and(|horizon| {
            training.is_complete
                || training.sessions() >= horizon
                || training.fatal_fault().is_some()
        })
    }
}
