//! One subject's run as something to move through, forwards and back, and to ask about.
//!
//! Going back is replay: a `timeline` keeps snapshots and the user's alterations. A `search`
//! finds where to stop, and a `scene` is all that can be shown at one position.

mod alteration;
mod breakpoint;
mod error;
mod event_log;
mod explain;
mod frame;
mod live_breakpoints;
mod observers;
mod operations;
mod play;
mod position;
mod record;
mod recording;
mod scene;
mod search;
mod stops;
#[cfg(test)]
mod tests;
mod tick;
mod time_text;
mod timeline;
mod trial_log;
mod trials;
mod watch;

use std::cell::RefCell;
use std::sync::Arc;

pub use alteration::AppliedChanges;
pub use breakpoint::{Anchor, Breakpoint, anchors, is_continuation};
pub use error::DebuggerError;
pub use event_log::{LoggedKind, Raster};
pub use live_breakpoints::LiveBreakpoints;
pub use position::{Direction, Position, Target};
pub use recording::{RecordedResponse, RecordedSession, RecordedStep};
pub use scene::{Ending, PastStep, Scene, Tone};
pub use search::SeekResult;
pub use stops::StopCondition;
pub use time_text::{format_clock, parse_time};
pub use trial_log::TrialLog;
pub use watch::Watch;

use crate::base::duration::Micros;
use crate::lang::expr::{self, Fragment};
use crate::lang::script::{Behavior, LearnerValue, Run, Script};
use crate::protocol::driver::ProtocolDriver;
use crate::sim::learner::ValueReader;
use crate::sim::subject::Subject;
use alteration::{Alteration, ParadigmVersion};
use error::Result;
use event_log::EventLog;
use search::Search;
use timeline::Timeline;

/// The effort of one call of [`Debugger::work`]: a few milliseconds' worth.
const WORK_SLICE: u64 = 20_000;

/// How far ahead of the position idle time is spent on snapshots.
const PREFETCH_TICKS: u64 = 2_000_000;

pub struct Debugger {
    timeline: Timeline,
    subject: usize,
    scene: Scene,
    seek: Option<Seek>,
    trial_log: RefCell<TrialLog>,
    event_log: RefCell<EventLog>,
    /// While the user plays the subject, how far that has gone.
    played_to: Option<Position>,
}

enum Seek {
    To(Target),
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
        Self {
            timeline,
            subject,
            scene,
            seek: None,
            trial_log: RefCell::default(),
            event_log: RefCell::default(),
            played_to: None,
        }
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
        !self.timeline.alterations().is_empty()
    }

    fn show(&mut self, position: Position) {
        let before = self.scene.position;
        self.scene = Scene::at(&mut self.timeline, position);
        // A wait for the player has no end to go forward to.
        if self.scene.ending == Some(Ending::WaitsForPlayer)
            && (self.scene.position..position).contains(&before)
            && self.scene.position != before
        {
            self.scene = Scene::at(&mut self.timeline, before);
        }
    }

    /// By one action or condition.
    pub fn step_operation(&mut self, direction: Direction) {
        let Position { tick, operation, waited } = self.scene.position;
        self.show(match direction {
            Direction::Forward if operation < self.scene.operations || self.scene.is_last_tick => {
                Position::at_operation(tick, operation + 1)
            }
            Direction::Forward => Position::at(tick + 1),
            Direction::Back if operation > 0 || waited > 0 || tick == 0 => {
                Position::at_operation(tick, operation.saturating_sub(1))
            }
            Direction::Back => Position::at_operation(tick - 1, usize::MAX),
        });
    }

    /// By one moment of a timed phase, or one step of an untimed one.
    pub fn step_tick(&mut self, direction: Direction) {
        let position @ Position { tick, .. } = self.scene.position;
        self.show(Position::at(match direction {
            Direction::Forward => tick + 1,
            Direction::Back => tick.saturating_sub(u64::from(position == Position::at(tick))),
        }));
    }

    /// To the next stimulus, or the one before. A timed visit can be of any length, so the way to
    /// its end is a jump.
    pub fn step_stimulus(&mut self, direction: Direction) {
        let (step, visit) = (self.scene.step, Position::at(self.scene.frame().visit_tick));
        match direction {
            Direction::Forward if self.scene.is_timed() => self.go_to(Target::Step(step + 1)),
            Direction::Forward => self.step_tick(direction),
            Direction::Back if self.scene.position > visit => self.show(visit),
            Direction::Back => {
                self.show(self.timeline.locate(Target::Step(step.saturating_sub(1))))
            }
        }
    }

    /// Starts a jump, which [`Debugger::work`] carries out.
    pub fn go_to(&mut self, target: Target) {
        self.seek = Some(Seek::To(target));
    }

    /// Starts a jump to a time since the run began.
    pub fn go_to_time(&mut self, time: Micros) -> Result<()> {
        self.scene.time.ok_or(DebuggerError::NoClock)?;
        self.go_to(Target::Time(self.scene.run_start() + time));
        Ok(())
    }

    /// Starts a search for the nearest of `stops`, or else the start or the end.
    pub fn search(&mut self, direction: Direction, stops: Vec<StopCondition>) {
        let from = self.scene.position;
        self.seek = Some(match direction {
            Direction::Forward if stops.is_empty() => Seek::To(Target::Position(Position::END)),
            Direction::Back if stops.is_empty() => Seek::To(Target::Position(Position::START)),
            _ => Seek::Searching(Box::new(Search::new(&self.timeline, from, direction, stops))),
        });
    }

    pub fn is_seeking(&self) -> bool {
        self.seek.is_some()
    }

    /// Works on the jump or the search for a few milliseconds. The scene changes only at its end.
    pub fn work(&mut self) -> Option<SeekResult> {
        let (position, arrival) = match self.seek.as_mut()? {
            Seek::To(target) if !self.timeline.explore(*target, WORK_SLICE) => return None,
            Seek::To(target) => (self.timeline.locate(*target), SeekResult::Reached),
            Seek::Searching(search) => search.work(&mut self.timeline, WORK_SLICE)?,
        };
        self.seek = None;
        self.show(position);
        let fell_short = self.scene.position.tick < position.tick
            || self.scene.ending.is_some() && self.scene.position.waited < position.waited;
        Some(if fell_short { SeekResult::StartOrEnd } else { arrival })
    }

    /// Moves the scene as far as the jump or the search has come.
    pub fn show_progress(&mut self) {
        let reached = match &self.seek {
            Some(Seek::To(target)) if !self.timeline.has_explored(*target) => {
                Some(Position::at(self.timeline.explored())).filter(|it| *it > self.scene.position)
            }
            Some(Seek::To(target)) => Some(self.timeline.locate(*target)),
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
        let ahead = PREFETCH_TICKS / (1 + self.run().fit_size() as u64 / 4);
        let target = Target::Position(Position::at(self.scene.position.tick + ahead));
        !self.is_played() && !self.timeline.explore(target, WORK_SLICE)
    }

    /// Replaces the response to the current stimulus. In a timed phase, it responds now.
    pub fn respond(&mut self, behavior: &str) -> Result<()> {
        if self.scene.is_timed() {
            let after = self.give_timed_response(behavior)?;
            self.show(after);
            return Ok(());
        }
        let at = Position::at(self.scene.position.tick);
        let line = self.scene.shown_line.ok_or(DebuggerError::NoStimulus)?;
        self.alter(at, Alteration::Response(self.feasible_response(behavior, line)?));
        self.show(at);
        Ok(())
    }

    /// Whether [`Debugger::force`] makes a moment.
    pub fn forces_moment(&self) -> bool {
        self.scene.is_timed()
            || self.scene.next_line.is_some_and(|it| self.run().lines[it].is_timed)
    }

    /// Sets the response to the next stimulus. In a timed phase, it comes at the present time.
    pub fn force(&mut self, behavior: &str) -> Result<()> {
        if self.forces_moment() {
            return self.give_timed_response(behavior).map(drop);
        }
        let line = self.scene.next_line.ok_or(DebuggerError::NoNextStimulus)?;
        let at = Position::at(self.scene.position.tick + 1);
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
            (Some(slot), _) => {
                let alteration = Alteration::Local(slot, number);
                if position.operation == 0 {
                    let trial = self.scene.frame().clone().apply(&alteration, run);
                    trial.map_err(DebuggerError::Expression)?;
                }
                self.alter(position, alteration);
            }
            (None, [value]) if is_probe && !matches!(value, LearnerValue::P(..)) => {
                let reader = ValueReader::new(value, &run.learning);
                self.alter(self.before_operations(), Alteration::Value(reader, number));
            }
            _ => return Err(not_settable),
        }
        Ok(())
    }

    /// The latest position up to the current one that is not within a tick.
    fn before_operations(&self) -> Position {
        let position @ Position { tick, operation, .. } = self.scene.position;
        if operation == 0 {
            return position;
        }
        let waited = self.scene.frame().time() - self.timeline.replay(tick).time();
        Position::after_waiting(tick, waited)
    }

    fn clear_logs(&mut self) {
        (self.trial_log, self.event_log) = Default::default();
    }

    fn alter(&mut self, at: Position, alteration: Alteration) {
        self.timeline.alter(self.scene.position, at, alteration);
        self.clear_logs();
        self.show(self.scene.position);
    }

    /// Also starts a jump to the same step of the unaltered run, or in a timed phase to the same time.
    pub fn drop_alterations(&mut self) {
        self.timeline.drop_alterations();
        self.clear_logs();
        self.played_to = None;
        self.go_to(self.same_place());
    }

    /// Where another course of the run is best compared with this one.
    pub fn same_place(&self) -> Target {
        match self.scene.time {
            Some(time) if self.scene.is_timed() => Target::Time(time),
            _ => Target::Step(self.scene.step),
        }
    }

    /// Adds what a session has done since, starting with the last step again if that was open.
    pub fn extend_recording(&mut self, more: RecordedSession) {
        self.timeline.extend_recording(more);
        self.trial_log.get_mut().invalidate_from(self.timeline.explored());
        self.event_log.get_mut().invalidate_from(self.timeline.explored());
    }

    /// Where a live session's clock is thought to be, which is later than its journal says. The
    /// latest position then lies there, but short of any deadline that the journal lacks.
    pub fn set_live_time(&mut self, time: Micros) {
        self.timeline.live_time = time;
    }

    /// After [`Debugger::extend_recording`], shows the latest step, or the same position again.
    pub fn refresh(&mut self, follows: bool) {
        self.show(if follows { Position::END } else { self.scene.position });
    }

    pub fn record_reminder(&mut self, step: u64) {
        self.timeline.add_request(step, Alteration::Reminder);
    }

    pub fn record_changes(
        &mut self,
        step: u64,
        script: Arc<Script>,
        applied: impl FnOnce(ParadigmVersion) -> AppliedChanges,
    ) {
        let Some(version) = ParadigmVersion::of(&script, self.run_index()) else { return };
        self.timeline.add_request(step, Alteration::Paradigm(Arc::new(applied(version))));
    }
}
