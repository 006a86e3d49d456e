//! One subject's run as something to move through, forwards and back, and to ask about.
//!
//! Going back is replay: a `timeline` keeps snapshots and the user's alterations. A `search`
//! finds where to stop, and a `scene` is all that can be shown at one position.

mod alteration;
mod breakpoint;
mod error;
mod explain;
mod live_breakpoints;
mod moments;
mod position;
mod recording;
mod scene;
mod search;
mod step;
#[cfg(test)]
mod tests;
mod timeline;
mod trial_log;
mod trials;
mod watch;

use std::cell::RefCell;
use std::sync::Arc;

pub use alteration::AppliedChanges;
pub use breakpoint::{Anchor, Breakpoint, anchors};
pub use error::DebuggerError;
pub use live_breakpoints::LiveBreakpoints;
pub use position::{Direction, Position};
pub use recording::{RecordedResponse, RecordedSession, RecordedStep};
pub use scene::{Ending, PastStep, Scene, Tone};
pub use search::{SeekResult, StopCondition};
pub use trial_log::TrialLog;
pub use watch::Watch;

use crate::lang::expr::{self, Fragment};
use crate::lang::script::{Behavior, LearnerValue, Run, Script};
use crate::protocol::driver::ProtocolDriver;
use crate::sim::learner::ValueReader;
use crate::sim::subject::Subject;
use alteration::{Alteration, ParadigmVersion};
use error::Result;
use search::Search;
use timeline::Timeline;

/// The lines that one call of [`Debugger::work`] passes: a few milliseconds' worth.
const WORK_SLICE: u64 = 20_000;

/// How far ahead of the position idle time is spent on snapshots.
const PREFETCH_STEPS: u64 = 2_000_000;

pub struct Debugger {
    timeline: Timeline,
    subject: usize,
    scene: Scene,
    seek: Option<Seek>,
    trial_log: RefCell<TrialLog>,
}

enum Seek {
    To(Position),
    Searching(Box<Search>),
}

impl Debugger {
    /// `start` is subject number `subject` of the run, before its first step.
    pub fn new(script: Arc<Script>, run: usize, subject: usize, start: Subject) -> Self {
        Self::with_drivers(script, run, subject, (start, None), None)
    }

    /// For a subject that a protocol drives, or that follows a recorded session, or both.
    pub fn with_drivers(
        script: Arc<Script>,
        run: usize,
        subject: usize,
        (start, driver): (Subject, Option<ProtocolDriver>),
        recording: Option<RecordedSession>,
    ) -> Self {
        let mut timeline = Timeline::new(script, run, start, driver, recording);
        let scene = Scene::at(&mut timeline, Position::START);
        Self { timeline, subject, scene, seek: None, trial_log: RefCell::default() }
    }

    pub fn script(&self) -> &Arc<Script> {
        &self.timeline.script
    }

    pub fn run(&self) -> &Run {
        self.timeline.run()
    }

    pub fn run_index(&self) -> usize {
        self.timeline.run
    }

    pub fn subject(&self) -> usize {
        self.subject
    }

    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    pub fn is_altered(&self) -> bool {
        !self.timeline.alterations().is_empty() && !self.is_recorded()
    }

    fn show(&mut self, position: Position) {
        self.scene = Scene::at(&mut self.timeline, position);
    }

    /// By one action or condition.
    pub fn step_moment(&mut self, direction: Direction) {
        let Position { step, moment } = self.scene.position;
        self.show(match direction {
            Direction::Forward if moment < self.scene.moments || self.scene.is_last_step => {
                Position { step, moment: moment + 1 }
            }
            Direction::Forward => Position::at(step + 1),
            Direction::Back if moment > 0 || step == 0 => {
                Position { step, moment: moment.saturating_sub(1) }
            }
            Direction::Back => Position { step: step - 1, moment: usize::MAX },
        });
    }

    /// To the next stimulus, or the one before.
    pub fn step_stimulus(&mut self, direction: Direction) {
        let Position { step, moment } = self.scene.position;
        self.show(Position::at(match direction {
            Direction::Forward => step + 1,
            Direction::Back => step.saturating_sub(u64::from(moment == 0)),
        }));
    }

    /// Starts a jump, which [`Debugger::work`] carries out.
    pub fn go_to(&mut self, position: Position) {
        self.seek = Some(Seek::To(position));
    }

    /// Starts a search for the nearest of `stops`, or else the start or the end.
    pub fn search(&mut self, direction: Direction, stops: Vec<StopCondition>) {
        let from = self.scene.position;
        self.seek = Some(match direction {
            Direction::Forward if stops.is_empty() => Seek::To(Position::END),
            Direction::Back if stops.is_empty() => Seek::To(Position::START),
            _ => Seek::Searching(Box::new(Search::new(&self.timeline, from, direction, stops))),
        });
    }

    pub fn is_seeking(&self) -> bool {
        self.seek.is_some()
    }

    /// Works on the jump or the search for a few milliseconds. The scene changes only at its end.
    pub fn work(&mut self) -> Option<SeekResult> {
        let (position, arrival) = match self.seek.as_mut()? {
            Seek::To(target) if !self.timeline.explore(target.step, WORK_SLICE) => return None,
            Seek::To(target) => (*target, SeekResult::Reached),
            Seek::Searching(search) => search.work(&mut self.timeline, WORK_SLICE)?,
        };
        self.seek = None;
        self.show(position);
        let fell_short = self.scene.position.step < position.step;
        Some(if fell_short { SeekResult::StartOrEnd } else { arrival })
    }

    /// Moves the scene as far as the jump or the search has come.
    pub fn show_progress(&mut self) {
        let reached = match &self.seek {
            Some(Seek::To(target)) => Some(Position::at(self.timeline.explored().min(target.step)))
                .filter(|it| *it > self.scene.position),
            Some(Seek::Searching(search)) => search.searched_to(),
            None => None,
        };
        if let Some(position) = reached {
            self.show(position);
        }
    }

    pub fn pause(&mut self) {
        self.show_progress();
        self.seek = None;
    }

    /// Takes snapshots ahead, so that a later jump is instant. Returns whether there is more to do.
    pub fn prefetch(&mut self) -> bool {
        let ahead = PREFETCH_STEPS / (1 + self.run().fit_size() as u64 / 4);
        !self.timeline.explore(self.scene.position.step + ahead, WORK_SLICE)
    }

    /// Replaces the response to the current stimulus.
    pub fn respond(&mut self, behavior: &str) -> Result<()> {
        let at = Position::at(self.scene.position.step);
        let line = self.scene.shown_line.ok_or(DebuggerError::NoStimulus)?;
        self.alter(at, Alteration::Response(self.feasible_response(behavior, line)?));
        self.show(at);
        Ok(())
    }

    /// Sets the response to the next stimulus.
    pub fn force(&mut self, behavior: &str) -> Result<()> {
        let line = self.scene.next_line.ok_or(DebuggerError::NoNextStimulus)?;
        let at = Position::at(self.scene.position.step + 1);
        self.alter(at, Alteration::Response(self.feasible_response(behavior, line)?));
        Ok(())
    }

    fn feasible_response(&self, name: &str, line: usize) -> Result<Behavior> {
        let (behaviors, line) = (&self.run().names.behaviors, &self.run().lines[line]);
        behaviors.index(name).filter(|behavior| line.feasible.contains(behavior)).ok_or_else(|| {
            let feasible = line.feasible.iter().map(|it| behaviors[*it].to_string()).collect();
            DebuggerError::NotFeasible { name: name.into(), line: line.label.to_string(), feasible }
        })
    }

    /// `x = x + 1` for a local, or `v(lever->press) = 2`, `w(lever) = 0` and `vss(tone->food) = 1`.
    pub fn set(&mut self, assignment: &str) -> Result<()> {
        let (target, value) =
            Fragment::new(assignment).split_pair("=").ok_or(DebuggerError::BadAssignment)?;
        let (run, position) = (self.run(), self.scene.position);
        let local = run.phases[self.scene.phase].local(&target);
        let name = target.to_string();
        let not_settable = match run.paradigm.as_ref().is_some_and(|it| it.names.has(&name)) {
            true => DebuggerError::SetsParameter { name, assignment: assignment.into() },
            false => DebuggerError::NotSettable(name),
        };
        if expr::is_name(&target) && local.is_none() {
            return Err(not_settable);
        }
        let number = Watch::new(&value, run)?.value(&self.scene, run);
        let number = number.ok_or(DebuggerError::NoValue(value.to_string()))?;
        let is_probe =
            expr::parse(target).is_ok_and(|it| matches!(it.kind, expr::ExprKind::Probe(..)));
        match (local, Watch::new(&target, run)?.values()) {
            (Some(_), _) if position == Position::START => {
                return Err(DebuggerError::PhaseNotBegun);
            }
            (Some(slot), _) => self.alter(position, Alteration::Local(slot, number)),
            (None, [value]) if is_probe && !matches!(value, LearnerValue::P(..)) => {
                let reader = ValueReader::new(value, &run.learning);
                self.alter(Position::at(position.step), Alteration::Value(reader, number));
            }
            _ => return Err(not_settable),
        }
        Ok(())
    }

    fn alter(&mut self, at: Position, alteration: Alteration) {
        self.timeline.alter(self.scene.position, at, alteration);
        self.trial_log = RefCell::default();
        self.show(self.scene.position);
    }

    /// Also starts a jump to the same step of the unaltered run.
    pub fn drop_alterations(&mut self) {
        self.timeline.drop_alterations();
        self.trial_log = RefCell::default();
        self.go_to(Position::at(self.scene.position.step));
    }

    pub fn is_recorded(&self) -> bool {
        self.timeline.recording.is_some()
    }

    /// Adds what a session has done since, starting with the last step again if that was open.
    pub fn extend_recording(&mut self, more: RecordedSession) {
        self.timeline.extend_recording(more);
        self.trial_log.get_mut().invalidate_from(self.timeline.explored());
    }

    /// After [`Debugger::extend_recording`], shows the latest step, or the same position again.
    pub fn refresh(&mut self, follows: bool) {
        self.show(if follows { Position::END } else { self.scene.position });
    }

    pub fn record_reminder(&mut self, step: u64) {
        self.timeline.insert(Position::at(step), Alteration::Reminder);
    }

    pub fn record_changes(
        &mut self,
        step: u64,
        script: Arc<Script>,
        applied: impl FnOnce(ParadigmVersion) -> AppliedChanges,
    ) {
        let Some(version) = ParadigmVersion::of(&script, self.run_index()) else { return };
        self.timeline.insert(Position::at(step), Alteration::Paradigm(Arc::new(applied(version))));
    }
}
