//! One subject's run as something to move through, forwards and back, and to ask about.
//!
//! Going back is replay: a `timeline` keeps snapshots and the user's alterations. A `search`
//! finds where to stop, and a `scene` is all that can be shown at one position.

mod breakpoint;
mod error;
mod explain;
mod live_breakpoints;
mod moments;
mod recording;
mod scene;
mod search;
mod step;
#[cfg(test)]
mod tests;
mod timeline;
mod trials;
mod watch;

use std::cell::RefCell;
use std::sync::Arc;

pub use breakpoint::{Anchor, Breakpoint, anchors};
pub use error::DebuggerError;
use error::Result;
pub use explain::Tone;
pub use live_breakpoints::LiveBreakpoints;
pub use recording::{RecordedSession, RecordedStep};
pub use scene::{Ending, PastStep, Scene};
pub use search::{HitCount, StopCondition};
pub use timeline::Position;
pub use trials::{AppliedChanges, TrialLog};
pub use watch::Watch;

use crate::lang::expr::{self, Fragment};
use crate::lang::script::{Behavior, LearnerValue, Run, Script};
use crate::protocol::driver::ProtocolDriver;
use crate::sim::learner::ValueReader;
use crate::sim::subject::Subject;
use search::{Search, SearchProgress};
use timeline::{Alteration, Timeline};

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

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Forward,
    Back,
}

enum Seek {
    To(Position),
    Searching(Box<Search>),
}

/// How a journey ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SeekResult {
    Reached,
    /// At the stop with this index.
    Stopped(usize),
    /// At the start or the end of the run.
    StartOrEnd,
}

impl Debugger {
    /// `start` is subject number `subject` of the run, before its first step.
    pub fn new(script: Arc<Script>, run: usize, subject: usize, start: Subject) -> Self {
        Self::from_timeline(Timeline::new(script, run, start, None, None), subject)
    }

    /// For a subject that a protocol drives, or that shadows a real animal, or both.
    pub fn with_drivers(
        script: Arc<Script>,
        run: usize,
        subject: usize,
        (start, coach): (Subject, Option<ProtocolDriver>),
        recording: Option<RecordedSession>,
    ) -> Self {
        Self::from_timeline(Timeline::new(script, run, start, coach, recording), subject)
    }

    fn from_timeline(mut timeline: Timeline, subject: usize) -> Self {
        Self {
            scene: Scene::at(&mut timeline, Position::START),
            timeline,
            subject,
            seek: None,
            trial_log: RefCell::default(),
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

    /// Sets out; [`Debugger::work`] does the travelling.
    pub fn go_to(&mut self, position: Position) {
        self.seek = Some(Seek::To(position));
    }

    /// Sets out for the nearest of `stops`, or else the start or the end.
    pub fn search(&mut self, direction: Direction, stops: Vec<StopCondition>) {
        self.seek = Some(match direction {
            Direction::Forward if stops.is_empty() => Seek::To(Position::END),
            Direction::Back if stops.is_empty() => Seek::To(Position::START),
            _ => Seek::Searching(Box::new(Search::new(
                &mut self.timeline,
                self.scene.position,
                direction,
                stops,
            ))),
        });
    }

    pub fn is_seeking(&self) -> bool {
        self.seek.is_some()
    }

    /// Travels for a few milliseconds. The scene stays as it was until the journey ends.
    pub fn work(&mut self) -> Option<SeekResult> {
        let (position, arrival) = match self.seek.as_mut()? {
            Seek::To(target) if !self.timeline.explore(target.step, WORK_SLICE) => return None,
            Seek::To(target) => (*target, SeekResult::Reached),
            Seek::Searching(search) => match search.work(&mut self.timeline, WORK_SLICE) {
                SearchProgress::Working => return None,
                SearchProgress::Found(position, stop) => (position, SeekResult::Stopped(stop)),
                SearchProgress::StartOrEnd(position) => (position, SeekResult::StartOrEnd),
            },
        };
        self.seek = None;
        self.show(position);
        Some(if self.scene.position.step < position.step {
            SeekResult::StartOrEnd
        } else {
            arrival
        })
    }

    /// Moves the scene to where the journey has come so far.
    pub fn show_progress(&mut self) {
        let reached = match &self.seek {
            Some(Seek::To(target)) => Some(Position::at(self.timeline.explored().min(target.step)))
                .filter(|it| *it > self.scene.position),
            Some(Seek::Searching(search)) => search.searched_to(),
            None => None,
        };
        reached.into_iter().for_each(|position| self.show(position));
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
        let step = self.scene.position.step;
        let line = self.scene.shown_line.ok_or(DebuggerError::NoStimulus)?;
        self.alter(
            Position::at(step),
            Alteration::Response(self.feasible_response(behavior, line)?),
        );
        self.show(Position::at(step));
        Ok(())
    }

    /// Fixes the response to the next stimulus.
    pub fn force(&mut self, behavior: &str) -> Result<()> {
        let line = self.scene.next_line.ok_or(DebuggerError::NoNextStimulus)?;
        self.alter(
            Position::at(self.scene.position.step + 1),
            Alteration::Response(self.feasible_response(behavior, line)?),
        );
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
        let not_settable = || match run.paradigm.as_ref().is_some_and(|it| it.names.has(&target)) {
            true => DebuggerError::SetsParameter {
                name: target.to_string(),
                assignment: assignment.into(),
            },
            false => DebuggerError::NotSettable(target.to_string()),
        };
        if expr::is_name(&target) && run.phases[self.scene.phase].local(&target).is_none() {
            return Err(not_settable());
        }
        let number = Watch::new(&value, run)?
            .value(&self.scene, run)
            .ok_or(DebuggerError::NoValue(value.to_string()))?;
        let (phase, watch) = (&run.phases[self.scene.phase], Watch::new(&target, run)?);
        let is_probe =
            matches!(expr::parse(target).map(|it| it.kind), Ok(expr::ExprKind::Probe(..)));
        match (phase.local(&target), watch.values()) {
            (Some(_), _) if position == Position::START => {
                return Err(DebuggerError::PhaseNotBegun);
            }
            (Some(slot), _) => self.alter(position, Alteration::Local(slot, number)),
            (None, [value]) if is_probe && !matches!(value, LearnerValue::P(..)) => {
                self.alter(
                    Position::at(position.step),
                    Alteration::Value(ValueReader::new(value, &run.learning), number),
                );
            }
            _ => return Err(not_settable()),
        }
        Ok(())
    }

    fn alter(&mut self, at: Position, alteration: Alteration) {
        self.timeline.alter(self.scene.position, at, alteration);
        self.trial_log = RefCell::default();
        self.show(self.scene.position);
    }

    /// Sets out for the same step of the run as it would have gone.
    pub fn drop_alterations(&mut self) {
        self.timeline.drop_alterations();
        self.trial_log = RefCell::default();
        self.go_to(Position::at(self.scene.position.step));
    }
}
