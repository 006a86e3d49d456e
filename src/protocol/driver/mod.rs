//! Running a script under a protocol. A [`ProtocolDriver`] counts the script's events, hands them to the
//! protocol when a session ends, and sets the script's phase and variables accordingly.

mod bound;
mod events;
mod observer;
#[cfg(test)]
mod tests;
mod unread_variables;

use std::sync::Arc;

pub use bound::{BoundProtocol, steering};
pub use observer::{DrivenObserver, StepTiming};

use crate::base::duration::{Micros, to_micros, to_seconds};
use crate::base::random::Stream;
use crate::lang::script::{Behavior, LineId, Run};
use crate::protocol::{Counter, SessionResult, SessionUnit, Setting, Training};
use crate::sim::engine::{Steer, World};
use crate::sim::paradigm::{ParadigmState, Trial};
use crate::sim::subject::Subject;

const DAY: f64 = 86_400.0;

/// A simulated animal that has gone this many timed runs without a whole trial is stuck.
const MAX_EMPTY_RUNS: u64 = 100;

#[derive(Clone)]
pub struct ProtocolDriver {
    pub bound: Arc<BoundProtocol>,
    pub training: Training,
    /// A simulated animal runs once a day, until it has completed the protocol or had this many
    /// sessions. A real one has one run.
    session_limit: Option<u64>,
    /// When this run began, in seconds since 1970, and the seconds since.
    run_start: f64,
    elapsed: f64,
    /// The session under way: its events, and its trials and time.
    events: Vec<f64>,
    session: SessionResult,
    /// The events as they stood when the trial began, to go back to if it is cut short.
    events_before_trial: Vec<f64>,
    /// How long the latest step lasted.
    step_duration: f64,
    /// Whether the latest line is timed, and whether any was since events were last counted.
    is_timed: bool,
    has_timed_events: bool,
    /// Timed runs that have ended since the latest session.
    empty_runs: u64,
    trial: TrialProgress,
    /// The number of the last trial of the paradigm whose score was counted.
    last_scored_trial: u64,
}

#[derive(Clone, Copy, Default)]
struct TrialProgress {
    has_begun: bool,
    is_timed: bool,
    has_shown_stimulus: bool,
    /// Whether it has left its first line, or the trial has no other line.
    is_under_way: bool,
    /// Whether the script's phase has just stopped.
    was_stopped: bool,
}

impl ProtocolDriver {
    /// For one run of a real animal, which begins at the training's time.
    pub fn new(bound: &Arc<BoundProtocol>, training: Training) -> Self {
        Self {
            bound: Arc::clone(bound),
            session_limit: None,
            run_start: training.state.now,
            elapsed: 0.0,
            events: vec![0.0; bound.events.slot_count],
            session: SessionResult::empty(bound.protocol.counter_count()),
            events_before_trial: vec![0.0; bound.events.slot_count],
            step_duration: 0.0,
            is_timed: false,
            has_timed_events: false,
            empty_runs: 0,
            trial: TrialProgress::default(),
            last_scored_trial: 0,
            training,
        }
    }

    /// For animal `index` of a simulated cohort.
    pub fn simulated(bound: &Arc<BoundProtocol>, seed: u64, index: usize, limit: u64) -> Self {
        let stream = Stream::for_subject(seed, usize::MAX, index);
        let training = Training::new(&bound.protocol, &(index + 1).to_string(), 0.0, stream);
        Self { session_limit: Some(limit), ..Self::new(bound, training.start(&*bound.python)) }
    }

    /// Gives a subject that has not begun the script phase and the variables of its training.
    pub fn prepare(&self, subject: &mut Subject, run: &Run) {
        subject.world.start_in(run, self.script_phase());
        self.write_variables(&mut subject.world.slots_mut()[run.layout.variable_slots()]);
    }

    /// Counted from 1. A timed run can last for days, as in a home cage.
    pub fn day(&self) -> u64 {
        let first = (self.run_start / DAY) as u64 + 1;
        let reached = ((self.run_start + self.elapsed) / DAY).ceil() as u64;
        if self.bound.has_timed_phase() { first.max(reached) } else { first }
    }

    pub fn is_simulated(&self) -> bool {
        self.session_limit.is_some()
    }

    /// Ends a run that did not come to its stop condition, in an untimed phase.
    pub fn interrupt(&mut self, trial: Option<&Trial>) {
        self.run_ended(trial, &mut []);
    }

    /// The same in a timed phase, at `at` on the script's clock. Every deadline before that must
    /// have been taken. Without a whole trial there is no session, but the time and the events
    /// are counted all the same.
    pub fn interrupt_timed(&mut self, world: &mut World, run: &Run, at: Micros) {
        self.pass_time(at.saturating_sub(world.now()));
        world.stop_trial(run);
        self.end_last_trial(world.trials().and_then(ParadigmState::current));
        if self.session.counts[Counter::TRIALS] > 0.0 {
            self.end_session(&mut []);
        }
        self.count_rest_of_run();
    }

    fn script_phase(&self) -> usize {
        self.bound.script_phases[self.training.state.phase]
    }

    /// In the order of [`steering`].
    fn write_variables(&self, variables: &mut [f64]) {
        let state = &self.training.state;
        let reach_distance = state.setting(Setting::Y) - self.bound.first_pellet_y;
        let values =
            (0..state.settings.len()).map(|index| state.setting(index)).chain([reach_distance]);
        for (variable, value) in variables.iter_mut().zip(values) {
            *variable = value;
        }
    }

    #[inline]
    fn on_line_entered(&mut self, line: LineId, is_help: bool) {
        self.is_timed = self.bound.is_timed[line];
        if self.is_timed && !is_help {
            (self.has_timed_events, self.step_duration) = (true, 0.0);
        }
        if self.trial.has_begun {
            self.trial.is_under_way = true;
        } else if self.bound.starts_trial[line] {
            self.events_before_trial.copy_from_slice(&self.events);
            self.trial.is_timed = self.is_timed;
            (self.trial.has_begun, self.trial.is_under_way) =
                (true, self.bound.is_whole_trial[line]);
        }
        self.trial.has_shown_stimulus |= !is_help && self.trial.has_begun;
        self.bound.events.count_arrival(line, &mut self.events);
    }

    #[inline]
    fn on_response(&mut self, line: LineId, response: Option<Behavior>, duration: Option<f64>) {
        self.bound.events.count_response(line, response, &mut self.events);
        self.step_duration = duration.unwrap_or(self.bound.step_seconds);
        self.session.counts[Counter::TIME] += self.step_duration;
        self.elapsed += self.step_duration;
    }

    /// The sums are kept in whole microseconds, so that an hour of moments is exactly an hour.
    #[inline]
    fn pass_time(&mut self, waited: Micros) {
        if waited > 0 {
            let time = &mut self.session.counts[Counter::TIME];
            for seconds in [time, &mut self.elapsed, &mut self.step_duration] {
                *seconds = to_seconds(to_micros(*seconds) + waited);
            }
        }
    }

    #[inline]
    fn before_line(&mut self, line: LineId, trial: Option<&Trial>, variables: &mut [f64]) -> Steer {
        if std::mem::take(&mut self.trial.was_stopped) {
            self.drop_if_cut_short(trial);
        }
        match self.bound.starts_trial[line] && self.trial.has_shown_stimulus {
            true => self.before_trial(trial, variables),
            false => Steer::Continue,
        }
    }

    fn before_trial(&mut self, trial: Option<&Trial>, variables: &mut [f64]) -> Steer {
        if self.bound.uses_paradigm_trials && trial.is_some_and(Trial::is_aborted) {
            // Its time and its events go to the next trial's session.
            self.trial = TrialProgress::default();
            self.count_score(trial);
            return Steer::Continue;
        }
        self.end_trial(trial);
        if self.bound.protocol.session_unit == SessionUnit::Run {
            return Steer::Continue;
        }
        let before = self.script_phase();
        self.end_session(variables);
        match self.script_phase() {
            _ if self.is_over() => Steer::End,
            phase if phase != before => Steer::BeginPhase(phase),
            _ => Steer::Continue,
        }
    }

    fn run_ended(&mut self, trial: Option<&Trial>, variables: &mut [f64]) -> Steer {
        let is_whole = self.end_last_trial(trial);
        if (is_whole || self.bound.protocol.session_unit == SessionUnit::Run) && !self.is_over() {
            self.end_session(variables);
        }
        self.count_rest_of_run();
        if self.empty_runs > MAX_EMPTY_RUNS {
            let message = format_args!(
                "an animal went {MAX_EMPTY_RUNS} runs without a whole trial, and counts as stuck"
            );
            let place = &self.bound.protocol.phases[self.training.state.phase].place;
            self.training.state.add_fault(place, false, message);
        }
        if self.session_limit.is_none() || self.is_over() {
            return Steer::End;
        }
        self.run_start += DAY * (self.elapsed / DAY).ceil().max(1.0);
        (self.elapsed, self.last_scored_trial, self.trial) = (0.0, 0, TrialProgress::default());
        Steer::BeginPhase(self.script_phase())
    }

    /// Returns whether there was a whole one.
    fn end_last_trial(&mut self, trial: Option<&Trial>) -> bool {
        self.drop_if_cut_short(trial);
        let is_whole = self.trial.has_begun;
        if is_whole {
            self.end_trial(trial.filter(|trial| !trial.is_cut_short()));
        }
        is_whole
    }

    /// At a stop, which often comes on the first line of a trial that was never meant to run.
    /// Such a trial is not counted, and nor are its events, unless it is timed: there a stop can
    /// come just after a reward. Its time was spent all the same.
    fn drop_if_cut_short(&mut self, trial: Option<&Trial>) {
        let scored = trial.filter(|it| it.kind.is_some() && self.bound.uses_paradigm_trials);
        let is_answered = |trial: &Trial| !trial.is_cut_short() && !trial.is_aborted();
        let is_whole = scored.map_or(self.trial.is_under_way, is_answered);
        if self.trial.has_begun && !(self.trial.has_shown_stimulus && is_whole) {
            if !self.trial.is_timed {
                self.events.copy_from_slice(&self.events_before_trial);
            }
            self.trial = TrialProgress::default();
        }
    }

    fn end_trial(&mut self, trial: Option<&Trial>) {
        self.session.counts[Counter::TRIALS] += 1.0;
        self.trial = TrialProgress::default();
        self.count_score(trial.filter(|trial| !trial.is_aborted()));
    }

    fn count_score(&mut self, trial: Option<&Trial>) {
        if let Some(trial) = trial.filter(|trial| trial.number > self.last_scored_trial) {
            self.last_scored_trial = trial.number;
            self.bound.events.count_score(trial, &mut self.events);
        }
    }

    fn end_session(&mut self, variables: &mut [f64]) {
        self.evaluate_counters(true);
        let session = &mut self.session;
        // A script has no cameras: a reach is taken to have come just before the last stimulus.
        let delay = session.counts[Counter::TIME] - self.step_duration;
        session.reach_delays = (session.counts[Counter::SUCCESSFUL] > 0.0).then_some([delay; 2]);
        session.end_time = self.run_start + self.elapsed;
        self.training.finish_session(session, &*self.bound.python);
        self.empty_runs = 0;
        self.clear_counts();
        self.write_variables(variables);
    }

    /// What a timed phase did after the run's last session belongs to none, and still counts.
    fn count_rest_of_run(&mut self) {
        if self.has_timed_events {
            self.evaluate_counters(false);
            self.training
                .count_between_sessions(&self.session.counts, self.run_start + self.elapsed);
            self.empty_runs += 1;
        }
        self.clear_counts();
    }

    /// A share may well have no value outside a session, so only there is that a fault.
    fn evaluate_counters(&mut self, is_session: bool) {
        for (counter, code, place) in &self.bound.counters {
            self.session.counts[*counter] =
                code.eval_pure(&self.events).unwrap_or_else(|problem| {
                    if is_session {
                        let message = format_args!("this was counted as 0: {}", problem.message);
                        self.training.state.add_fault(place, false, message);
                    }
                    0.0
                });
        }
    }

    fn clear_counts(&mut self) {
        self.session.counts.fill(0.0);
        self.events.fill(0.0);
        self.has_timed_events = false;
    }

    fn is_over(&self) -> bool {
        let training = &self.training;
        let is_done = training.is_complete
            || training.fatal_fault().is_some()
            || self.empty_runs > MAX_EMPTY_RUNS;
        self.session_limit.is_some_and(|limit| is_done || training.sessions() >= limit)
    }
}
