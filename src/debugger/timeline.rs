//! A run that can be replayed to any step, from snapshots, with the user's alterations.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::alteration::{Alteration, ParadigmVersion};
use super::moments::StepListener;
use super::position::Position;
use super::recording::{Agreement, RecordedSession};
use super::step::{FrameTracker, MomentObserver, TimelineStep};
use crate::lang::expr::Result;
use crate::lang::script::{Run, Script};
use crate::protocol::driver::{ProtocolDriver, StepTiming};
use crate::sim::learner::ValueReader;
use crate::sim::subject::Subject;

/// The memory for the snapshots between one step and twice that step.
const BYTES_PER_DOUBLING: usize = 4 << 20;
const MIN_SNAPSHOT_SPACING: u64 = 1024;

/// Everything at one step. It depends on the step alone, not on how that was reached.
#[derive(Clone)]
pub struct Frame {
    pub subject: Subject,
    pub driver: Option<ProtocolDriver>,
    /// Empty unless the subject follows a recording.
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

    /// Where `changes` has this value.
    pub fn change_index(&self, reader: &ValueReader) -> Option<usize> {
        match reader {
            ValueReader::V(cell) => Some(*cell),
            ValueReader::W(element) => Some(self.subject.learner.v().len() + element),
            ValueReader::P(_) => None,
        }
    }

    fn apply(&mut self, alterations: &[(Position, Alteration)], run: &Run) {
        for (_, alteration) in alterations {
            match (alteration, self.subject.world.trials_mut()) {
                (Alteration::Local(slot, value), _) => {
                    self.subject.world.slots_mut()[*slot] = *value
                }
                (Alteration::Value(reader, value), _) => {
                    let change = value - reader.read(&self.subject.learner, &run.learning);
                    if let Some(index) = self.change_index(reader) {
                        self.changes[index] = (self.step(), change);
                    }
                    reader.set(&mut self.subject.learner, &run.learning, *value);
                }
                (Alteration::Reminder, Some(trials)) => trials.request_reminder(),
                (Alteration::Paradigm(applied), Some(trials)) => {
                    trials.request_paradigm(&applied.version.paradigm)
                }
                _ => {}
            }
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
    /// The furthest frame so far.
    frontier: Frame,
    is_frontier_at_end: bool,
    /// In order of position.
    alterations: Vec<(Position, Alteration)>,
}

impl Timeline {
    pub fn new(
        script: Arc<Script>,
        run: usize,
        subject: Subject,
        driver: Option<ProtocolDriver>,
        recording: Option<RecordedSession>,
    ) -> Self {
        let compiled = &script.program.runs[run];
        let lines = compiled.lines.len();
        let values = subject.learner.v().len() + subject.learner.w().len();
        let driver_bytes = if driver.is_some() { 4 * 4096 } else { 0 };
        let bytes = 4096 + driver_bytes + 32 * values + 16 * lines + 8 * compiled.fit_size();
        let agreement = recording.as_ref().map(|_| Agreement::new(compiled)).unwrap_or_default();
        let (visits, changes) = (vec![0; lines], vec![(0, 0.0); values]);
        let origin = Frame { subject, driver, agreement, visits, changes, effort: 0 };
        Self {
            first_version: ParadigmVersion::of(&script, run),
            script,
            run,
            snapshots: BTreeMap::from([(0, origin.clone())]),
            snapshots_per_doubling: 1 << (BYTES_PER_DOUBLING / bytes).clamp(16, 256).ilog2(),
            frontier: origin.clone(),
            is_frontier_at_end: false,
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
        let driver = self.origin.driver.clone();
        if let Some(driver) = &driver {
            driver.prepare(&mut subject, run);
        }
        let mut alterations = self.alterations.clone();
        for (_, alteration) in &mut alterations {
            if let Alteration::Local(slot, _) = alteration {
                *slot = *slot + run.layout.trial_values - self.run().layout.trial_values;
            }
        }
        let fresh = Self::new(script, self.run, subject, driver, self.recording.clone());
        let mut timeline = Self { first_version: self.first_version.clone(), alterations, ..fresh };
        timeline.invalidate_from(0);
        timeline
    }

    pub fn run(&self) -> &Run {
        &self.script.program.runs[self.run]
    }

    pub fn alterations(&self) -> &[(Position, Alteration)] {
        &self.alterations
    }

    /// Those at the moments on the way from `step` to the next, and those at that next stimulus.
    #[inline]
    fn alterations_after(&self, step: u64) -> [&[(Position, Alteration)]; 2] {
        if self.alterations.is_empty() {
            return [&[], &[]];
        }
        let index =
            |step, moment| self.alterations.partition_point(|it| it.0 < Position { step, moment });
        let arrival = index(step + 1, 0);
        [index(step, 1)..arrival, arrival..index(step + 1, 1)].map(|range| &self.alterations[range])
    }

    /// Takes one step. Returns false at the run's end, where, as after an error, the frame is
    /// left in the middle of a step.
    pub fn advance(
        &self,
        frame: &mut Frame,
        listener: Option<&mut dyn StepListener>,
    ) -> Result<bool> {
        let (run, step) = (self.run(), frame.step());
        let [on_the_way, on_arrival] = self.alterations_after(step);
        let mut forced = on_arrival.iter().rev().find_map(|(_, it)| it.response());
        let (mut timing, mut is_answered) = (None, true);
        if let Some(recording) = &self.recording {
            (forced, timing, is_answered) =
                match (recording.steps.get(step as usize), recording.finished_at) {
                    (Some(next), _) => (next.response, Some(next.timing), next.is_closed),
                    (None, Some(time)) => (forced, Some(StepTiming { time, duration: 0.0 }), false),
                    (None, None) => return Ok(false),
                };
        }
        let Frame { subject, driver, agreement, visits, changes, effort } = frame;
        let next = TimelineStep { subject, driver, run, forced, timing, is_answered };
        let mut tracker = FrameTracker { run, step, visits, changes, effort };
        let goes_on = match (listener, on_the_way) {
            (None, []) => next.take(&mut tracker)?,
            (listener, alterations) => {
                let listener = if let Some(listener) = listener { listener } else { &mut () };
                next.take(&mut MomentObserver { tracker, listener, alterations, moment: 0 })?
            }
        };
        if goes_on {
            if self.recording.is_some() {
                agreement.add(subject, run);
            }
            frame.apply(on_arrival, run);
        }
        Ok(goes_on)
    }

    pub fn explored(&self) -> u64 {
        self.frontier.step()
    }

    /// Pushes the frontier toward `step` by at most `effort` lines. Returns whether it got there,
    /// or to the end.
    pub fn explore(&mut self, step: u64, effort: u64) -> bool {
        if self.is_frontier_at_end || self.explored() >= step {
            return true;
        }
        let mut frame = self.frontier.clone();
        let limit = frame.effort.saturating_add(effort);
        while frame.step() < step && frame.effort < limit {
            let last = frame.step();
            if !matches!(self.advance(&mut frame, None), Ok(true)) {
                (self.frontier, self.is_frontier_at_end) = (self.replay(last), true);
                return true;
            }
            self.snapshot_if_due(&frame);
        }
        self.frontier = frame;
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
        let nearest = self.snapshots.range(..=step).next_back();
        let mut frame = nearest.map_or(&self.origin, |(_, frame)| frame).clone();
        self.replay_to(&mut frame, step);
        frame
    }

    /// Brings an earlier frame to `step`, by a snapshot if one lies between.
    pub fn replay_to(&self, frame: &mut Frame, step: u64) {
        let nearest = self.snapshots.range(..=step).next_back();
        if let Some((_, closer)) = nearest.filter(|(at, _)| **at > frame.step()) {
            frame.clone_from(closer);
        }
        while frame.step() < step && matches!(self.advance(frame, None), Ok(true)) {}
    }

    /// Drops the alterations that lie ahead of `now`, since the run will now go differently.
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
        recording.extend(more);
        self.invalidate_from(last);
    }

    /// Whether a recording has nothing after this step, though its script has not ended.
    pub fn is_end_of_recording(&self, step: u64) -> bool {
        let Some(recording) = &self.recording else { return false };
        recording.finished_at.is_none() && step >= recording.steps.len() as u64
    }

    /// Whether a real animal has yet to answer this step.
    pub fn awaits_response(&self, step: u64) -> bool {
        let Some(recording) = &self.recording else { return false };
        step > 0 && recording.steps.get(step as usize - 1).is_some_and(|it| !it.is_closed)
    }

    pub fn drop_alterations(&mut self) {
        self.alterations.clear();
        self.invalidate_from(0);
    }

    fn invalidate_from(&mut self, step: u64) {
        self.snapshots.split_off(&step);
        if step == 0 {
            let mut first = self.origin.clone();
            let at_start = self.alterations.partition_point(|(at, _)| *at == Position::START);
            first.apply(&self.alterations[..at_start], self.run());
            self.snapshots.insert(0, first);
        }
        self.frontier = self.replay(step.saturating_sub(1).min(self.explored()));
        self.is_frontier_at_end = false;
    }
}
