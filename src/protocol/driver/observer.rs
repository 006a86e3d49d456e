//! An observer that passes the engine's events to a protocol driver, and gives it a real clock.

use super::ProtocolDriver;
use crate::base::duration::Micros;
use crate::lang::expr::{EvalObserver, Slot, Span};
use crate::lang::script::{Behavior, Cue, Element, LineId};
use crate::sim::engine::{EngineEvent, Observer, Steer};
use crate::sim::learner::{LearningObserver, UpdateTerms, ValueChange};
use crate::sim::paradigm::Trial;

pub struct DrivenObserver<'a, O> {
    pub inner: &'a mut O,
    pub driver: Option<&'a mut ProtocolDriver>,
    /// Without it, time is simulated. A timed phase needs none: its active time is the script's
    /// clock, and a `time` that is given only dates what the protocol does.
    pub timing: Option<StepTiming>,
}

/// Of a real step, in seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StepTiming {
    /// When it was reached, from the start of the session.
    pub time: f64,
    pub duration: f64,
}

impl<O> DrivenObserver<'_, O> {
    fn synced_driver(&mut self) -> Option<&mut ProtocolDriver> {
        let driver = self.driver.as_deref_mut()?;
        if let Some(StepTiming { time, .. }) = self.timing {
            driver.elapsed = if driver.is_timed { driver.elapsed.max(time) } else { time };
        }
        Some(driver)
    }
}

impl<O: Observer> Observer for DrivenObserver<'_, O> {
    const REPORTS_ALL: bool = O::REPORTS_ALL;
    const COUNTS_ALL: bool = O::COUNTS_ALL;
    const STEERS: bool = true;

    #[inline(always)]
    fn event(&mut self, event: EngineEvent, slots: &mut [f64]) {
        match (event, &mut self.driver) {
            (EngineEvent::LineEntered { line, is_help }, Some(driver)) => {
                driver.on_line_entered(line, is_help)
            }
            (EngineEvent::PhaseBegan(_), Some(driver)) => {
                driver.trial.was_stopped = driver.trial.has_begun
            }
            (EngineEvent::MomentBegan { waited, .. }, Some(driver)) => driver.pass_time(waited),
            _ => {}
        }
        self.inner.event(event, slots);
    }

    fn noted(&mut self, text: &str, value: Option<f64>) {
        self.inner.noted(text, value);
    }

    fn trial_ended(&mut self, trial: &Trial) {
        self.inner.trial_ended(trial);
    }

    #[inline(always)]
    fn responded(&mut self, line: LineId, response: Option<Behavior>) {
        if let Some(driver) = &mut self.driver {
            driver.on_response(line, response, self.timing.map(|timing| timing.duration));
        }
    }

    #[inline(always)]
    fn responded_in_visit(&mut self, stimulus: &[Cue], response: Behavior) {
        if let Some(driver) = &mut self.driver {
            driver.bound.events.count_timed_response(stimulus, response, &mut driver.events);
        }
        self.inner.responded_in_visit(stimulus, response);
    }

    #[inline(always)]
    fn came_on(&mut self, element: Element) {
        if let Some(driver) = &mut self.driver {
            driver.bound.events.count_onset(element, &mut driver.events);
        }
        self.inner.came_on(element);
    }

    #[inline(always)]
    fn before_line(&mut self, line: LineId, trial: Option<&Trial>, variables: &mut [f64]) -> Steer {
        self.synced_driver()
            .map_or(Steer::Continue, |driver| driver.before_line(line, trial, variables))
    }

    fn run_ended(&mut self, trial: Option<&Trial>, variables: &mut [f64]) -> Steer {
        self.synced_driver().map_or(Steer::End, |driver| driver.run_ended(trial, variables))
    }

    fn time(&self) -> Option<f64> {
        self.timing.map(|timing| timing.time).or(self.driver.as_ref().map(|driver| driver.elapsed))
    }
}

impl<O: EvalObserver> EvalObserver for DrivenObserver<'_, O> {
    #[inline(always)]
    fn on_value(&mut self, source: Span, value: f64) {
        self.inner.on_value(source, value);
    }

    #[inline(always)]
    fn on_timer(&mut self, source: Span, from: Slot, elapsed: Micros, needed: Micros) {
        self.inner.on_timer(source, from, elapsed, needed);
    }
}

impl<O: LearningObserver> LearningObserver for DrivenObserver<'_, O> {
    #[inline(always)]
    fn update_began(&mut self, update: UpdateTerms) {
        self.inner.update_began(update);
    }

    #[inline(always)]
    fn value_changed(&mut self, change: ValueChange) {
        self.inner.value_changed(change);
    }
}
