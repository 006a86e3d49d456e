//! Takes a subject through its run, and tells of each event. An untimed step takes one second.

use super::events::{Event, EventKind};
use crate::analysis::timeline::{RowKind, TimelineRecorder};
use crate::base::duration::{Micros, SECOND};
use crate::lang::expr::{EvalObserver, Result};
use crate::lang::script::Run;
use crate::sim::engine::{EngineEvent, Observer, Outcome};
use crate::sim::learner::LearningObserver;
use crate::sim::paradigm::Trial;
use crate::sim::subject::Subject;

pub struct Walk<'r> {
    run: &'r Run,
    /// Every event before this time has been told.
    now: Micros,
    /// The animal waits no longer than this at a time.
    horizon: Micros,
    pub log: WalkLog<'r>,
}

pub struct WalkLog<'r> {
    /// The phases and help lines on the way to the next stimulus.
    passed: Vec<EventKind>,
    /// The trials and the rows that the owner has not taken out yet, if they are wanted.
    pub trials: Option<Vec<Trial>>,
    pub timeline: Option<TimelineRecorder<'r>>,
}

impl<'r> Walk<'r> {
    pub fn new(run: &'r Run) -> Self {
        let log = WalkLog { passed: vec![], trials: None, timeline: None };
        Self { run, now: 0, horizon: 0, log }
    }

    pub fn now(&self) -> Micros {
        self.now
    }

    /// Takes one moment or untimed step, or else goes on towards `before`. Returns false at the
    /// run's end. `visit` sees the subject before a response is judged, and after a stimulus has
    /// been learned from.
    #[inline]
    pub fn advance(
        &mut self,
        subject: &mut Subject,
        before: Micros,
        mut visit: impl FnMut(&Event, &Subject),
    ) -> Result<bool> {
        let (run, log) = (self.run, &mut self.log);
        let mut tell = |kind, time, subject: &Subject| {
            let stimulus = subject.world.stimulus(run);
            visit(&Event { kind, time, stimulus }, subject);
        };
        let outcome = if subject.world.is_timed() {
            if self.horizon <= self.now {
                self.horizon = Subject::wait_horizon(run, self.now);
            }
            let before = before.min(self.horizon);
            let Some(moment) = subject.wait_for_moment(run, before, log)? else {
                self.now = before;
                return Ok(true);
            };
            self.now = moment.at;
            if let Some(response) = moment.response {
                tell(EventKind::Response(response), self.now, subject);
            }
            subject.take_moment(run, moment, None, log)?
        } else {
            let at = if subject.world.step() == 0 { 0 } else { subject.world.now() + SECOND };
            self.now = at.min(before);
            if before <= at {
                return Ok(true);
            } else if let Some(timeline) = &mut log.timeline {
                timeline.now = at;
            }
            if subject.step(run, None, log)? { Outcome::Arrived } else { Outcome::Ended }
        };
        match outcome {
            Outcome::Stayed => {}
            Outcome::Changed => tell(EventKind::Change, self.now, subject),
            Outcome::Arrived => {
                for kind in log.passed.drain(..).chain([EventKind::Visit(subject.world.line())]) {
                    tell(kind, self.now, subject);
                }
                if let Some(response) = subject.response {
                    tell(EventKind::Response(response), self.now, subject);
                    if let Some(timeline) = &mut log.timeline {
                        timeline.add_response(response);
                    }
                }
            }
            Outcome::Ended => {
                if let Some(timeline) = &mut log.timeline {
                    timeline.add(RowKind::End, "", None);
                }
            }
        }
        Ok(outcome != Outcome::Ended)
    }
}

impl EvalObserver for WalkLog<'_> {}
impl LearningObserver for WalkLog<'_> {}

impl Observer for WalkLog<'_> {
    #[inline]
    fn event(&mut self, event: EngineEvent, slots: &mut [f64]) {
        match event {
            EngineEvent::LineEntered { line, is_help: true } => {
                self.passed.push(EventKind::HelpLine(line));
            }
            EngineEvent::PhaseBegan(phase) => {
                // Help lines on the way out of a phase led to no stimulus.
                self.passed.clear();
                self.passed.push(EventKind::PhaseBegan(phase));
            }
            _ => {}
        }
        if let Some(timeline) = &mut self.timeline {
            timeline.event(event, slots);
        }
    }

    fn trial_ended(&mut self, trial: &Trial) {
        if let Some(trials) = &mut self.trials {
            trials.push(trial.clone());
        }
    }

    fn noted(&mut self, text: &str, value: Option<f64>) {
        if let Some(timeline) = &mut self.timeline {
            timeline.noted(text, value);
        }
    }
}
