//! A session's state in its script. Only records change it, live and in a replay alike, so a
//! resumed session goes on exactly where it was interrupted. There is no I/O and no clock here.

mod breakpoints;
mod changes;
mod moments;
mod step;

use std::sync::Arc;

pub use changes::ScriptVersion;
pub use step::{PendingStep, StepOutcome, rig_parameters};

use super::SessionSetup;
use super::error::ReplayError;
use super::journal::{CloseCause, IgnoreReason, Record, SessionEvent, ShownStep};
use crate::base::duration::Micros;
use crate::debugger::{Breakpoint, LiveBreakpoints};
use crate::lab::rig::InputLevels;
use crate::lang::config::Result;
use crate::lang::script::Behavior;
use crate::protocol::driver::{DrivenObserver, ProtocolDriver, StepTiming};
use crate::sim::subject::Subject;

pub struct SessionState {
    pub setup: Arc<SessionSetup>,
    /// The shadow: the script's learner, made to give the animal's responses.
    pub subject: Subject,
    pub driver: Option<ProtocolDriver>,
    /// When the current step was shown, and whether it is untimed and has no response yet.
    pub shown_at: f64,
    pub awaits_response: bool,
    /// How far the script's clock has come, if it has one. No deadline lies before it.
    pub clock: Micros,
    /// A response in a timed phase that is recorded, and whose moment is yet to be taken.
    pub queued_response: Option<(Behavior, Micros)>,
    /// As the script last saw them, so that a change while its clock stood still is noticed.
    pub input_levels: InputLevels,
    /// The script as it began, and after each change that still holds.
    pub versions: Vec<ScriptVersion>,
    /// How many were made, counting reverts.
    pub change_count: usize,
    pub breakpoints: Vec<Breakpoint>,
    pub pauses_on_break: bool,
    pub has_ended: bool,
    live_breakpoints: LiveBreakpoints,
}

impl SessionState {
    pub fn new(setup: Arc<SessionSetup>) -> Result<Self> {
        let (subject, driver) = setup.initial_state()?;
        let (script, settings) = (Arc::clone(&setup.script), setup.header.settings.clone());
        Ok(Self {
            live_breakpoints: LiveBreakpoints::new(vec![], &subject, None, setup.run()),
            setup,
            subject,
            driver,
            shown_at: 0.0,
            awaits_response: false,
            clock: 0,
            queued_response: None,
            input_levels: InputLevels::new(),
            versions: vec![ScriptVersion { script, settings }],
            change_count: 0,
            breakpoints: vec![],
            pauses_on_break: false,
            has_ended: false,
        })
    }

    pub fn step(&self) -> u64 {
        self.subject.world.step()
    }

    pub fn is_timed(&self) -> bool {
        self.subject.world.is_timed()
    }

    /// Does what a record states, and fails if the script cannot have done that.
    pub fn apply(&mut self, record: &Record) -> Result<(), ReplayError> {
        self.clock = record.clock.unwrap_or(self.clock);
        self.input_levels.extend(self.level_in(&record.event));
        let at = record.script_time();
        match &record.event {
            SessionEvent::Show(shown) if !self.is_timed() => self.apply_show(shown, at)?,
            SessionEvent::Show(ShownStep { step, .. })
            | SessionEvent::Intensity { step, .. }
            | SessionEvent::Stay { step } => self.apply_moment(&record.event, *step)?,
            SessionEvent::TimedResponse { step, response, .. } => {
                self.apply_timed_response(*step, response)?
            }
            SessionEvent::Response { step, response, lasted, .. } => {
                if !std::mem::take(&mut self.awaits_response) || *step != self.step() {
                    return Err(ReplayError::UnexpectedResponse(*step));
                }
                self.apply_response(response.as_deref(), *lasted)?;
            }
            SessionEvent::Python { replies } => {
                for (key, reply) in replies.clone() {
                    self.setup.python.insert(key, reply);
                }
            }
            SessionEvent::Reminder { .. } => {
                if let Some(trials) = self.subject.world.trials_mut() {
                    trials.request_reminder();
                }
            }
            SessionEvent::Change { is_undo, text, settings, .. } => {
                self.apply_change(text, settings, *is_undo)?
            }
            SessionEvent::Breakpoints { breakpoints, pauses, .. } => {
                let breakpoints: Vec<_> = breakpoints.iter().map(Breakpoint::from).collect();
                self.live_breakpoints = self.compile_breakpoints(&breakpoints)?;
                (self.breakpoints, self.pauses_on_break) = (breakpoints, *pauses);
            }
            SessionEvent::End { is_discarded: true, .. } => self.has_ended = true,
            SessionEvent::End { is_by_script, has_failed, .. } => {
                let is_own_end = *is_by_script && !has_failed;
                let last = match self.is_timed() {
                    true => self.take_unrecorded_moments().ok().flatten().filter(|_| is_own_end),
                    false => is_own_end.then(|| self.prepare_step(at).ok()).flatten(),
                };
                self.commit(last.unwrap_or_else(|| self.prepare_stop()), at);
            }
            _ => {}
        }
        Ok(())
    }

    fn level_in(&self, event: &SessionEvent) -> Option<(u8, bool)> {
        match event {
            SessionEvent::Level { pin, is_active } => Some((*pin, *is_active)),
            SessionEvent::Ignored { reason: IgnoreReason::ClockStopped, .. } => None,
            SessionEvent::Ignored { response, .. }
            | SessionEvent::TimedResponse { response, .. }
            | SessionEvent::Response {
                response: Some(response), cause: CloseCause::Animal, ..
            } => self.setup.rig.file.level_after(response),
            _ => None,
        }
    }

    fn apply_show(&mut self, shown: &ShownStep, at: f64) -> Result<(), ReplayError> {
        if self.awaits_response {
            return Err(ReplayError::MissingResponse(self.step()));
        }
        let pending = self.prepare_step(at)?;
        if !matches!(&pending.outcome, StepOutcome::Shown(found) if found == shown) {
            return Err(self.diverged(shown.step));
        }
        self.commit(pending, at);
        Ok(())
    }

    fn diverged(&self, step: u64) -> ReplayError {
        ReplayError::Diverged { step, version: self.setup.header.phasestep.clone() }
    }

    fn apply_response(&mut self, name: Option<&str>, duration: f64) -> Result<(), ReplayError> {
        let run = self.setup.run();
        let unknown = |name: &str| ReplayError::UnknownBehavior(name.into());
        let response = name.map(|it| run.names.behaviors.index(it).ok_or_else(|| unknown(it)));
        let timing = Some(StepTiming { time: self.shown_at, duration });
        let (line, driver) = (&run.lines[self.subject.world.line()], self.driver.as_mut());
        let mut observer = DrivenObserver { inner: &mut CountAll, driver, timing };
        self.subject.learn_and_respond(run, line, response.transpose()?, &mut observer);
        self.live_breakpoints.on_stimulus(&self.subject, self.driver.as_ref(), run);
        Ok(())
    }
}

/// Keeps every counter, since a breakpoint can read any.
struct CountAll;

impl crate::lang::expr::EvalObserver for CountAll {}
impl crate::sim::learner::LearningObserver for CountAll {}

impl crate::sim::engine::Observer for CountAll {
    const COUNTS_ALL: bool = true;
}
