//! Where a session stands in its script. It is moved by records alone, live and in a replay, which
//! is why a resumed session is the one that was interrupted. There is no I/O and no clock here.

mod changes;
mod step;

use std::sync::Arc;

pub use changes::ScriptVersion;
pub use step::{PendingStep, StepError};

use super::SessionSetup;
use super::journal::{Record, SessionEvent, ShownStep};
use crate::debugger::{Breakpoint, LiveBreakpoints};
use crate::lang::config::Result;
use crate::lang::script::Behavior;
use crate::protocol::driver::{DrivenObserver, ProtocolDriver, StepTiming};
use crate::sim::subject::Subject;

pub struct SessionState {
    pub setup: Arc<SessionSetup>,
    /// The shadow: the script's learner, made to give the animal's responses.
    pub subject: Subject,
    pub driver: Option<ProtocolDriver>,
    /// When the current step was shown, and whether it has no response yet.
    pub shown_at: f64,
    pub awaits_response: bool,
    /// The script as it began, and after each change that still holds.
    pub versions: Vec<ScriptVersion>,
    /// How many were made, undoings among them.
    pub change_count: usize,
    pub breakpoints: Vec<Breakpoint>,
    pub pauses_on_break: bool,
    pub has_ended: bool,
    live_breakpoints: LiveBreakpoints,
}

impl SessionState {
    pub fn new(setup: Arc<SessionSetup>) -> Result<Self> {
        let (subject, coach) = setup.initial_state()?;
        let first = ScriptVersion {
            script: Arc::clone(&setup.script),
            settings: setup.header.settings.clone(),
        };
        Ok(Self {
            live_breakpoints: LiveBreakpoints::new(vec![], &subject, None, setup.run()),
            setup,
            subject,
            driver: coach,
            shown_at: 0.0,
            awaits_response: false,
            versions: vec![first],
            change_count: 0,
            breakpoints: vec![],
            pauses_on_break: false,
            has_ended: false,
        })
    }

    pub fn step(&self) -> u64 {
        self.subject.world.step()
    }

    /// The protocol's, or else the script's.
    pub fn phase_name(&self) -> &str {
        let own = &self.setup.run().phases[self.subject.world.phase()].name;
        self.driver.as_ref().map_or(own, |coach| &coach.training.phase().name)
    }

    /// Does what a record states, and fails if the script cannot have done that.
    pub fn apply(&mut self, record: &Record) -> Result<(), String> {
        match &record.event {
            SessionEvent::Show(shown) => return self.replay_show(shown, record.t),
            SessionEvent::Response { step, response, lasted, .. } => {
                if !std::mem::take(&mut self.awaits_response) || *step != self.step() {
                    return Err(format!("step {step} is not waiting for a response"));
                }
                let at = self.shown_at;
                self.apply_response(
                    self.find_behavior(response.as_deref())?,
                    StepTiming { time: at, duration: *lasted },
                );
            }
            SessionEvent::Python { replies } => self.setup.add_replies(replies),
            SessionEvent::Reminder { .. } => {
                self.subject.world.trials_mut().into_iter().for_each(|it| it.request_reminder())
            }
            SessionEvent::Change { is_undo, text, settings, .. } => {
                self.apply_change(text, settings, *is_undo)?
            }
            SessionEvent::Breakpoints { breakpoints, pauses, .. } => {
                self.live_breakpoints = self.compile_breakpoints(breakpoints)?;
                (self.breakpoints, self.pauses_on_break) = (breakpoints.clone(), *pauses);
            }
            SessionEvent::End { is_discarded: true, .. } => self.has_ended = true,
            SessionEvent::End { is_by_script, .. } => {
                let stride = if *is_by_script { self.prepare_step(record.t).ok() } else { None };
                let stride = stride.unwrap_or_else(|| self.prepare_stop());
                self.commit(stride, record.t);
            }
            _ => {}
        }
        Ok(())
    }

    fn replay_show(&mut self, shown: &ShownStep, at: f64) -> Result<(), String> {
        if self.awaits_response {
            return Err(format!("step {} has no response", self.step()));
        }
        let stride = self.prepare_step(at).map_err(|stumble| stumble.text)?;
        if stride.shown.as_ref() != Some(shown) {
            return Err(format!(
                "the script does not come to this step {}; the journal is from phasestep {}",
                shown.step, self.setup.header.phasestep
            ));
        }
        self.commit(stride, at);
        Ok(())
    }

    pub fn find_behavior(&self, name: Option<&str>) -> Result<Option<Behavior>, String> {
        let behaviors = &self.setup.run().names.behaviors;
        name.map(|it| behaviors.index(it).ok_or(format!("the script has no behavior `{it}`")))
            .transpose()
    }

    fn apply_response(&mut self, response: Option<Behavior>, timing: StepTiming) {
        let run = self.setup.run();
        let mut observer = DrivenObserver {
            inner: &mut CountAll,
            driver: self.driver.as_mut(),
            timing: Some(timing),
        };
        self.subject.learn_and_respond(
            run,
            &run.lines[self.subject.world.line()],
            response,
            &mut observer,
        );
        self.live_breakpoints.on_stimulus(&self.subject, self.driver.as_ref(), run);
    }

    pub fn compile_breakpoints(
        &self,
        breakpoints: &[Breakpoint],
    ) -> Result<LiveBreakpoints, String> {
        let (script, run) = (&self.setup.script, self.setup.run());
        let stops =
            breakpoints.iter().map(|it| it.compile(script, run)).collect::<Result<_, _>>()?;
        Ok(LiveBreakpoints::new(stops, &self.subject, self.driver.as_ref(), run))
    }

    /// The first breakpoint that was hit since this was last asked.
    pub fn take_hit(&mut self) -> Option<&Breakpoint> {
        self.breakpoints.get(self.live_breakpoints.take_hit()?)
    }
}

/// Keeps every counter, since a breakpoint can read any.
struct CountAll;

impl crate::lang::expr::EvalObserver for CountAll {}
impl crate::sim::learner::LearningObserver for CountAll {}

impl crate::sim::engine::Observer for CountAll {
    const COUNTS_ALL: bool = true;
}
