//! Where a session stands in its script. It is moved by records alone, live and in a replay, which
//! is why a resumed session is the one that was interrupted. There is no I/O and no clock here.

mod changes;
mod stride;

use std::sync::Arc;

pub use changes::Version;
pub use stride::{Stride, Stumble};

use super::Setup;
use super::journal::{Fact, Record, Shown};
use crate::debugger::{Breakpoint, Sentry};
use crate::lang::config::Checked;
use crate::lang::script::Behavior;
use crate::protocol::driver::{Coach, Directed, Timing};
use crate::sim::subject::Subject;

pub struct Standing {
    pub setup: Arc<Setup>,
    /// The shadow: the script's learner, made to give the animal's responses.
    pub subject: Subject,
    pub coach: Option<Coach>,
    /// When the current step was shown, and whether it has no response yet.
    pub shown_at: f64,
    pub is_open: bool,
    /// The script as it began, and after each change that still holds.
    pub versions: Vec<Version>,
    /// How many were made, undoings among them.
    pub changes: usize,
    pub breakpoints: Vec<Breakpoint>,
    pub pauses_on_break: bool,
    pub has_ended: bool,
    sentry: Sentry,
}

impl Standing {
    pub fn new(setup: Arc<Setup>) -> Checked<Self> {
        let (subject, coach) = setup.start()?;
        let first =
            Version { script: Arc::clone(&setup.script), settings: setup.header.settings.clone() };
        Ok(Self {
            sentry: Sentry::new(vec![], &subject, None, setup.run()),
            setup,
            subject,
            coach,
            shown_at: 0.0,
            is_open: false,
            versions: vec![first],
            changes: 0,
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
        self.coach.as_ref().map_or(own, |coach| &coach.training.phase().name)
    }

    /// Does what a record states, and fails if the script cannot have done that.
    pub fn take(&mut self, record: &Record) -> Result<(), String> {
        match &record.fact {
            Fact::Show(shown) => return self.show_again(shown, record.t),
            Fact::Response { step, response, lasted, .. } => {
                if !std::mem::take(&mut self.is_open) || *step != self.step() {
                    return Err(format!("step {step} is not waiting for a response"));
                }
                let at = self.shown_at;
                self.answer(self.behavior(response.as_deref())?, Timing { at, lasted: *lasted });
            }
            Fact::Python { replies } => self.setup.learn(replies),
            Fact::Reminder { .. } => {
                self.subject.world.trials_mut().into_iter().for_each(|it| it.remind())
            }
            Fact::Change { is_undo, text, settings, .. } => {
                self.change(text, settings, *is_undo)?
            }
            Fact::Breakpoints { breakpoints, pauses, .. } => {
                self.sentry = self.sentry_for(breakpoints)?;
                (self.breakpoints, self.pauses_on_break) = (breakpoints.clone(), *pauses);
            }
            Fact::End { is_discarded: true, .. } => self.has_ended = true,
            Fact::End { is_by_script, .. } => {
                let stride = if *is_by_script { self.stride(record.t).ok() } else { None };
                let stride = stride.unwrap_or_else(|| self.halt());
                self.adopt(stride, record.t);
            }
            _ => {}
        }
        Ok(())
    }

    fn show_again(&mut self, shown: &Shown, at: f64) -> Result<(), String> {
        if self.is_open {
            return Err(format!("step {} has no response", self.step()));
        }
        let stride = self.stride(at).map_err(|stumble| stumble.text)?;
        if stride.shown.as_ref() != Some(shown) {
            return Err(format!(
                "the script does not come to this step {}; the journal is from phasestep {}",
                shown.step, self.setup.header.phasestep
            ));
        }
        self.adopt(stride, at);
        Ok(())
    }

    pub fn behavior(&self, name: Option<&str>) -> Result<Option<Behavior>, String> {
        let behaviors = &self.setup.run().names.behaviors;
        name.map(|it| behaviors.index(it).ok_or(format!("the script has no behavior `{it}`")))
            .transpose()
    }

    fn answer(&mut self, response: Option<Behavior>, timing: Timing) {
        let run = self.setup.run();
        let mut observer =
            Directed { inner: &mut Counting, coach: self.coach.as_mut(), timing: Some(timing) };
        self.subject.answer(run, &run.lines[self.subject.world.line()], response, &mut observer);
        self.sentry.rest(&self.subject, self.coach.as_ref(), run);
    }

    pub fn sentry_for(&self, breakpoints: &[Breakpoint]) -> Result<Sentry, String> {
        let (script, run) = (&self.setup.script, self.setup.run());
        let stops = breakpoints.iter().map(|it| it.stop(script, run)).collect::<Result<_, _>>()?;
        Ok(Sentry::new(stops, &self.subject, self.coach.as_ref(), run))
    }

    /// The first breakpoint that was hit since this was last asked.
    pub fn take_hit(&mut self) -> Option<&Breakpoint> {
        self.breakpoints.get(self.sentry.take_hit()?)
    }
}

/// Keeps every counter, since a breakpoint can read any.
struct Counting;

impl crate::lang::expr::Witness for Counting {}
impl crate::sim::learner::Lessons for Counting {}

impl crate::sim::engine::Observer for Counting {
    const COUNTS_ALL: bool = true;
}
