//! A run that can be replayed to any step, from snapshots, with the user's alterations.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::moments::StepListener;
use super::recording::{Agreement, RecordedSession};
use super::step::{FrameTracker, MomentObserver, TimelineStep};
use super::trials::{AppliedChanges, ParadigmVersion};
use crate::lang::expr::{Result, Slot};
use crate::lang::script::{Behavior, Run, Script};
use crate::protocol::driver::{ProtocolDriver, StepTiming};
use crate::sim::learner::ValueReader;
use crate::sim::subject::Subject;

/// The memory for the snapshots between one step and twice that step.
const BYTES_PER_DOUBLING: usize = 4 << 20;
const MIN_SNAPSHOT_SPACING: u64 = 1024;

/// `step` stimuli have been shown, learned from and answered. Then `moment` actions and
/// conditions have run on the way to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub step: u64,
    pub moment: usize,
}

impl Position {
    pub const START: Self = Self::at(0);
    pub const END: Self = Self::at(u64::MAX);

    pub const fn at(step: u64) -> Self {
        Self { step, moment: 0 }
    }
}

#[derive(Clone, Debug)]
pub enum Alteration {
    Response(Behavior),
    Local(Slot, f64),
    Value(ValueReader, f64),
    Reminder,
    Paradigm(Arc<AppliedChanges>),
}

/// Everything at one step. It depends on the step alone, not on how that was reached.
#[derive(Clone)]
pub struct Frame {
    pub subject: Subject,
    pub coach: Option<ProtocolDriver>,
    /// Empty unless the subject is a shadow.
    pub agreement: Agreement,
    /// For each line. Unlike its counter, this is never reset.
    pub visits: Vec<u64>,
    /// For each v and then each w, the step of its last change, and the change.
    pub changes: Vec<(u64, f64)>,
    /// Lines passed, as a measure of work.
    pub effort: u64,
}

impl Frame {
    pub fn step(&self) -> u64 {
        self.subject.world.step()
    }

    /// In `changes`.
    pub fn change_index(&self, gauge: &ValueReader) -> Option<usize> {
        match gauge {
            ValueReader::V(cell) => Some(*cell),
            ValueReader::W(element) => Some(self.subject.learner.v().len() + element),
            ValueReader::P(_) => None,
        }
    }
}

pub struct Timeline {
    pub script: Arc<Script>,
    pub run: usize,
    /// The paradigm that the run began with, which the script may no longer have.
    pub first_version: Option<ParadigmVersion>,
    /// What a real animal did.
    pub recording: Option<RecordedSession>,
    /// Before any alteration.
    origin: Frame,
    snapshots: BTreeMap<u64, Frame>,
    snapshots_per_doubling: u64,
    /// The furthest frame so far, and whether the run ends there.
    frontier: (Frame, bool),
    /// In order of position.
    alterations: Vec<(Position, Alteration)>,
}

impl Timeline {
    pub fn new(
        script: Arc<Script>,
        run: usize,
        subject: Subject,
        coach: Option<ProtocolDriver>,
        recording: Option<RecordedSession>,
    ) -> Self {
        let (lines, values) = (
            script.program.runs[run].lines.len(),
            subject.learner.v().len() + subject.learner.w().len(),
        );
        let paradigm = script.program.runs[run].paradigm.clone();
        let bytes = 4096 * (1 + 4 * usize::from(coach.is_some()))
            + 32 * values
            + 16 * lines
            + 8 * script.program.runs[run].fit_size();
        let agreement = recording
            .as_ref()
            .map(|_| Agreement::new(&script.program.runs[run]))
            .unwrap_or_default();
        let origin = Frame {
            subject,
            coach,
            agreement,
            visits: vec![0; lines],
            changes: vec![(0, 0.0); values],
            effort: 0,
        };
        Self {
            first_version: paradigm
                .map(|paradigm| ParadigmVersion { script: Arc::clone(&script), paradigm }),
            script,
            run,
            snapshots: BTreeMap::from([(0, origin.clone())]),
            snapshots_per_doubling: 1 << (BYTES_PER_DOUBLING / bytes).clamp(16, 256).ilog2(),
            frontier: (origin.clone(), false),
            recording,
            origin,
            alterations: vec![],
        }
    }

    /// The same run, on a script that differs only in its paradigms.
    pub fn with_script(&self, script: Arc<Script>) -> Self {
        let (old, run) = (&self.origin.subject, &script.program.runs[self.run]);
        let mut subject = Subject::new(run, old.stream.clone(), old.world.max_steps());
        if let Some((trials, first)) = subject.world.trials_mut().zip(self.first_version.as_ref()) {
            trials.request_paradigm(&first.paradigm);
        }
        self.origin.coach.iter().for_each(|coach| coach.prepare(&mut subject, run));
        let mut alterations = self.alterations.clone();
        for (_, alteration) in &mut alterations {
            if let Alteration::Local(slot, _) = alteration {
                *slot = *slot + run.layout.trial_values - self.run().layout.trial_values;
            }
        }
        let mut timeline = Self {
            first_version: self.first_version.clone(),
            alterations,
            ..Self::new(
                script,
                self.run,
                subject,
                self.origin.coach.clone(),
                self.recording.clone(),
            )
        };
        timeline.invalidate_from(0);
        timeline
    }

    pub fn run(&self) -> &Run {
        &self.script.program.runs[self.run]
    }

    pub fn alterations(&self) -> &[(Position, Alteration)] {
        &self.alterations
    }

    /// Takes one step. Returns false at the run's end, where, as after an error, the frame is
    /// left in the middle of a step.
    pub fn advance(
        &self,
        frame: &mut Frame,
        listener: Option<&mut dyn StepListener>,
    ) -> Result<bool> {
        let (run, step) = (self.run(), frame.step());
        let from = |position: Position| self.alterations.partition_point(|(at, _)| *at < position);
        let (on_the_way, on_arrival) = match self.alterations.is_empty() {
            true => (&[][..], &[][..]),
            false => {
                let cuts = [
                    Position { step, moment: 1 },
                    Position::at(step + 1),
                    Position { step: step + 1, moment: 1 },
                ]
                .map(from);
                (&self.alterations[cuts[0]..cuts[1]], &self.alterations[cuts[1]..cuts[2]])
            }
        };
        let forced = on_arrival
            .iter()
            .rev()
            .find_map(|(_, it)| if let Alteration::Response(it) = it { Some(*it) } else { None });
        let Frame { subject, coach, agreement, visits, changes, effort } = frame;
        let mut stride = TimelineStep {
            subject,
            coach: coach.as_mut(),
            run,
            forced,
            timing: None,
            is_answered: true,
        };
        if let Some(recording) = &self.recording {
            match (recording.steps.get(step as usize), recording.finished_at) {
                (Some(next), _) => {
                    (stride.forced, stride.timing, stride.is_answered) =
                        (next.response, Some(next.timing), next.is_closed)
                }
                (None, Some(at)) => {
                    (stride.timing, stride.is_answered) =
                        (Some(StepTiming { time: at, duration: 0.0 }), false)
                }
                (None, None) => return Ok(false),
            }
        }
        let mut tracker = FrameTracker { run, step, visits, changes, effort };
        let goes_on = match (listener, on_the_way) {
            (None, []) => stride.take(&mut tracker)?,
            (listener, _) => {
                let mut nobody = ();
                let listener =
                    listener.map_or(&mut nobody as &mut dyn StepListener, |listener| listener);
                stride.take(&mut MomentObserver {
                    tracker,
                    listener,
                    alterations: on_the_way,
                    moment: 0,
                })?
            }
        };
        if goes_on {
            self.recording.iter().for_each(|_| agreement.add(subject, run));
            apply(on_arrival, frame, run);
        }
        Ok(goes_on)
    }

    pub fn explored(&self) -> u64 {
        self.frontier.0.step()
    }

    /// Pushes the frontier toward `step` by at most `effort` lines. Returns whether it got there,
    /// or to the end.
    pub fn explore(&mut self, step: u64, effort: u64) -> bool {
        if self.frontier.1 || self.explored() >= step {
            return true;
        }
        let mut frame = self.frontier.0.clone();
        let limit = frame.effort.saturating_add(effort);
        while frame.step() < step && frame.effort < limit {
            let last = frame.step();
            if !matches!(self.advance(&mut frame, None), Ok(true)) {
                self.frontier = (self.replay(last), true);
                return true;
            }
            self.snapshot_if_due(&frame);
        }
        self.frontier.0 = frame;
        self.explored() >= step
    }

    /// Snapshots thin out as the run gets longer, so their memory grows as its logarithm.
    #[inline]
    fn snapshot_if_due(&mut self, frame: &Frame) {
        let step = frame.step();
        if step.is_multiple_of(MIN_SNAPSHOT_SPACING)
            && step.is_multiple_of(((1 << step.ilog2()) / self.snapshots_per_doubling).max(1))
        {
            self.snapshots.insert(step, frame.clone());
        }
    }

    /// The frame at `step`, or at the last step if the run is shorter.
    pub fn frame(&mut self, step: u64) -> Frame {
        self.explore(step, u64::MAX);
        self.replay(step.min(self.explored()))
    }

    /// `step` must lie within the run.
    pub fn replay(&self, step: u64) -> Frame {
        let mut frame = self
            .snapshots
            .range(..=step)
            .next_back()
            .map_or(&self.origin, |(_, frame)| frame)
            .clone();
        self.replay_to(&mut frame, step);
        frame
    }

    /// Brings an earlier frame to `step`, by a snapshot if one lies between.
    pub fn replay_to(&self, frame: &mut Frame, step: u64) {
        if let Some((_, closer)) =
            self.snapshots.range(..=step).next_back().filter(|(at, _)| **at > frame.step())
        {
            frame.clone_from(closer);
        }
        while frame.step() < step && matches!(self.advance(frame, None), Ok(true)) {}
    }

    /// Alterations that lie ahead of `now` belong to a future that is gone.
    pub fn alter(&mut self, now: Position, at: Position, alteration: Alteration) {
        let kept_until =
            if matches!(alteration, Alteration::Response(_)) { at } else { now.max(at) };
        self.alterations.retain(|(position, _)| *position <= kept_until);
        self.insert(at, alteration);
        self.invalidate_from(at.step.min(now.step));
    }

    pub fn insert(&mut self, at: Position, alteration: Alteration) {
        let index = self.alterations.partition_point(|(position, _)| *position <= at);
        self.alterations.insert(index, (at, alteration));
        self.invalidate_from(at.step);
    }

    /// Only the last step that was known can have changed.
    pub fn extend_recording(&mut self, more: RecordedSession) {
        let Some(recording) = &mut self.recording else { return };
        let last = recording.steps.len() as u64;
        recording.steps.pop_if(|last| !last.is_closed && !more.steps.is_empty());
        recording.steps.extend(more.steps);
        recording.finished_at = more.finished_at;
        self.invalidate_from(last);
    }

    /// Whether a recording has nothing after this step, though its script has not ended.
    pub fn is_end_of_recording(&self, step: u64) -> bool {
        self.recording
            .as_ref()
            .is_some_and(|it| it.finished_at.is_none() && step >= it.steps.len() as u64)
    }

    /// Whether a real animal has yet to answer this step.
    pub fn awaits_response(&self, step: u64) -> bool {
        self.recording
            .as_ref()
            .and_then(|it| it.steps.get(step.checked_sub(1)? as usize))
            .is_some_and(|it| !it.is_closed)
    }

    pub fn drop_alterations(&mut self) {
        self.alterations.clear();
        self.invalidate_from(0);
    }

    fn invalidate_from(&mut self, step: u64) {
        self.snapshots.split_off(&step);
        if step == 0 {
            let mut first = self.origin.clone();
            apply(
                &self.alterations
                    [..self.alterations.partition_point(|(at, _)| *at == Position::START)],
                &mut first,
                self.run(),
            );
            self.snapshots.insert(0, first);
        }
        self.frontier = (self.replay(step.saturating_sub(1).min(self.explored())), false);
    }
}

fn apply(alterations: &[(Position, Alteration)], frame: &mut Frame, run: &Run) {
    for (_, alteration) in alterations {
        match alteration {
            Alteration::Local(slot, value) => frame.subject.world.slots_mut()[*slot] = *value,
            Alteration::Value(gauge, value) => {
                let change =
                    (frame.step(), value - gauge.read(&frame.subject.learner, &run.learning));
                frame
                    .change_index(gauge)
                    .into_iter()
                    .for_each(|index| frame.changes[index] = change);
                gauge.set(&mut frame.subject.learner, &run.learning, *value)
            }
            Alteration::Reminder => {
                frame.subject.world.trials_mut().into_iter().for_each(|it| it.request_reminder())
            }
            Alteration::Paradigm(applied) => frame
                .subject
                .world
                .trials_mut()
                .into_iter()
                .for_each(|it| it.request_paradigm(&applied.version.paradigm)),
            Alteration::Response(_) => {}
        }
    }
}
