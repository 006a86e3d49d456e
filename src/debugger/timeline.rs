//! A run that can be replayed to any tick, from snapshots, with the user's alterations.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::alteration::{Alteration, ParadigmVersion};
use super::frame::Frame;
use super::observers::{FrameTracker, OperationObserver};
use super::operations::TickListener;
use super::position::{Position, Target};
use super::recording::{Agreement, RecordedSession};
use super::tick::{Input, Progress, Tick};
use crate::base::duration::{Micros, to_micros};
use crate::lang::expr::Result;
use crate::lang::script::{Run, Script};
use crate::protocol::driver::ProtocolDriver;
use crate::sim::subject::Subject;

/// The memory for the snapshots between one tick and twice that tick.
const BYTES_PER_DOUBLING: usize = 4 << 20;

/// In ticks. A moment can cost as much as many steps, since the learner decides as it waits.
const MIN_SNAPSHOT_SPACING: u64 = 1024;
const MIN_TIMED_SNAPSHOT_SPACING: u64 = 32;

type Alterations = [(Position, Alteration)];

pub struct Timeline {
    pub script: Arc<Script>,
    pub run: usize,
    /// The paradigm that the run began with, which the script may no longer have.
    pub first_version: Option<ParadigmVersion>,
    /// What a real animal did.
    pub recording: Option<RecordedSession>,
    /// See [`super::Debugger::set_live_time`].
    pub live_time: Micros,
    /// Before any alteration.
    origin: Frame,
    snapshots: BTreeMap<u64, Frame>,
    snapshots_per_doubling: u64,
    has_timed_phase: bool,
    /// The furthest frame so far.
    frontier: Frame,
    is_frontier_at_end: bool,
    /// In order of position.
    alterations: Vec<(Position, Alteration)>,
    /// What a session was asked for, each with the number of the stimulus that it then showed.
    requests: Vec<(u64, Alteration)>,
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
        let origin = Frame::new(compiled, subject, driver, agreement);
        Self {
            first_version: ParadigmVersion::of(&script, run),
            has_timed_phase: compiled.has_timed_phase(),
            script,
            run,
            snapshots: BTreeMap::from([(0, origin.clone())]),
            snapshots_per_doubling: 1 << (BYTES_PER_DOUBLING / bytes).clamp(16, 256).ilog2(),
            frontier: origin.clone(),
            is_frontier_at_end: false,
            recording,
            live_time: 0,
            origin,
            alterations: vec![],
            requests: vec![],
        }
    }

    /// The same run, on a script that differs only in its paradigms.
    pub fn with_script(&self, script: Arc<Script>) -> Self {
        let (old, run) = (&self.origin.subject, &script.program.runs[self.run]);
        let mut subject = Subject::new(run, old.stream.clone(), old.world.max_steps());
        subject.timed.clone_from(&old.timed);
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
        let (first_version, requests) = (self.first_version.clone(), self.requests.clone());
        let mut timeline = Self { first_version, alterations, requests, ..fresh };
        timeline.invalidate_from(0);
        timeline
    }

    pub fn run(&self) -> &Run {
        &self.script.program.runs[self.run]
    }

    pub fn alterations(&self) -> &Alterations {
        &self.alterations
    }

    /// The user's alterations, or a session's requests.
    pub fn all_alterations(&self) -> impl Iterator<Item = &Alteration> {
        self.alterations.iter().map(|it| &it.1).chain(self.requests.iter().map(|it| &it.1))
    }

    /// Those while the clock runs on from `tick`, those within the next tick, and those at its end.
    #[inline]
    fn alterations_after(&self, tick: u64) -> [&Alterations; 3] {
        if self.alterations.is_empty() {
            return [&[]; 3];
        }
        let bounds = [
            Position::at(tick),
            Position::at_operation(tick, 1),
            Position::at(tick + 1),
            Position::after_waiting(tick + 1, 1),
        ];
        let bounds = bounds.map(|bound| self.alterations.partition_point(|it| it.0 < bound));
        [0, 1, 2].map(|index| &self.alterations[bounds[index]..bounds[index + 1]])
    }

    /// Takes one tick. Unless that gives [`Progress::Advanced`], the frame is left in the middle
    /// of it.
    pub fn advance(
        &self,
        frame: &mut Frame,
        listener: Option<&mut dyn TickListener>,
    ) -> Result<Progress> {
        let (run, step, is_timed) = (self.run(), frame.step(), frame.is_timed());
        let [while_waiting, on_the_way, on_arrival] = self.alterations_after(frame.tick);
        let is_observed = listener.is_some() || !on_the_way.is_empty();
        let listener = if let Some(listener) = listener { listener } else { &mut () };
        let input = match is_timed {
            true => self.next_moment(frame, while_waiting, listener)?,
            false => self.has_step(step + 1).then_some(Input::Step),
        };
        let Some(input) = input else { return Ok(Progress::NoInput) };
        let forced = on_arrival.iter().rev().find_map(|(_, it)| it.response());
        let Frame { subject, driver, tally, .. } = frame;
        tally.cause = None;
        let recording = self.recording.as_ref();
        let tick = Tick { subject, driver, run, input, forced, recording };
        let mut tracker = FrameTracker { run, tick: frame.tick + 1, is_timed, tally };
        let goes_on = match is_observed {
            false => tick.take(&mut tracker)?,
            true => {
                let alterations = on_the_way;
                tick.take(&mut OperationObserver { tracker, listener, alterations, operation: 0 })?
            }
        };
        if !goes_on {
            return Ok(Progress::Ended);
        }
        frame.tick += 1;
        if frame.step() > step {
            frame.visit_tick = frame.tick;
            if self.has_timed_phase || recording.is_some() {
                self.begin_visit(frame)?;
            }
        }
        for (_, alteration) in on_arrival {
            frame.apply(alteration, run)?;
        }
        Ok(Progress::Advanced)
    }

    /// Whether there is anything to go on to after an untimed stimulus.
    #[inline]
    fn has_step(&self, number: u64) -> bool {
        self.recording
            .as_ref()
            .is_none_or(|it| it.finished_at.is_some() || it.step(number).is_some())
    }

    /// Applies what the user altered before the next moment, and finds out what makes that moment.
    fn next_moment(
        &self,
        frame: &mut Frame,
        alterations: &Alterations,
        listener: &mut dyn TickListener,
    ) -> Result<Option<Input>> {
        let (start, mut response) = (frame.time(), None);
        self.alter_while_waiting(frame, alterations, frame.tick + 1, listener)?;
        for (at, alteration) in alterations {
            if let Alteration::TimedResponse(behavior) = alteration {
                response = Some((*behavior, start + at.waited));
            }
        }
        let mut deadline = frame.subject.world.next_deadline();
        if let Some(recording) = &self.recording {
            let next = recording.responses.get(frame.recorded_responses);
            response = next.map(|it| (it.behavior, it.at));
            deadline.take_if(|at| response.is_none() && *at > recording.clock);
        } else if response.is_none() && !frame.is_played {
            return Ok(Some(Input::SimulatedMoment));
        }
        response.take_if(|(_, at)| deadline.is_some_and(|deadline| deadline <= *at));
        let Some(at) = response.map(|(_, at)| at).or(deadline) else { return Ok(None) };
        let response = response.map(|(behavior, _)| behavior);
        if self.recording.is_some() {
            frame.recorded_responses += usize::from(response.is_some());
            frame.agreement.add_moment(&frame.subject, self.run(), response, at);
        }
        Ok(Some(response.map_or(Input::Deadline(at), |it| Input::Response(it, at))))
    }

    /// What the learner learns meanwhile is put down to `tick`.
    fn alter_while_waiting(
        &self,
        frame: &mut Frame,
        alterations: &Alterations,
        tick: u64,
        listener: &mut dyn TickListener,
    ) -> Result<()> {
        let start = frame.time();
        // The others were applied at the end of the tick before.
        for (at, alteration) in alterations.iter().filter(|(at, _)| at.waited > 0) {
            self.wait_until(frame, start + at.waited, tick, listener);
            frame.apply(alteration, self.run())?;
            listener.on_altered(frame.time(), frame.subject.world.slots());
        }
        Ok(())
    }

    fn wait_until(
        &self,
        frame: &mut Frame,
        at: Micros,
        tick: u64,
        listener: &mut dyn TickListener,
    ) {
        let run = self.run();
        let tracker = FrameTracker { run, tick, is_timed: true, tally: &mut frame.tally };
        let observer = &mut OperationObserver { tracker, listener, alterations: &[], operation: 0 };
        frame.subject.move_clock(run, at, observer);
    }

    /// Lets the clock of a timed frame run on, but not past the next moment. The frame is then
    /// only to be looked at, and cannot be advanced.
    pub fn wait(&self, frame: &mut Frame, waited: Micros, listener: &mut dyn TickListener) {
        if frame.is_timed() {
            let (until, [all, ..]) = (frame.time() + waited, self.alterations_after(frame.tick));
            let passed = &all[..all.partition_point(|(at, _)| at.waited <= waited)];
            // An alteration that fails is reported by the next tick.
            let _ = self.alter_while_waiting(frame, passed, frame.tick, listener);
            self.wait_until(frame, until, frame.tick, listener);
        }
    }

    fn begin_visit(&self, frame: &mut Frame) -> Result<()> {
        let (run, world) = (self.run(), &frame.subject.world);
        let Some(recording) = &self.recording else {
            frame.untimed_since = world.now();
            return Ok(());
        };
        let step = world.step();
        frame.untimed_since =
            recording.step(step).map_or(world.now(), |it| to_micros(it.timing.time));
        frame.agreement.add_step(&frame.subject, run);
        self.apply_requests(frame)
    }

    fn apply_requests(&self, frame: &mut Frame) -> Result<()> {
        let step = frame.step();
        let first = self.requests.partition_point(|it| it.0 < step);
        for (_, request) in self.requests[first..].iter().take_while(|it| it.0 == step) {
            frame.apply(request, self.run())?;
        }
        Ok(())
    }

    pub fn explored(&self) -> u64 {
        self.frontier.tick
    }

    /// Whether the frontier has got to `target`, or to the end.
    pub fn has_explored(&self, target: Target) -> bool {
        self.is_frontier_at_end || has_reached(&self.frontier, target)
    }

    /// Pushes the frontier toward `target` by at most `effort`. Returns whether it got there, or to
    /// the end.
    pub fn explore(&mut self, target: Target, effort: u64) -> bool {
        if self.has_explored(target) {
            return true;
        }
        let mut frame = self.frontier.clone();
        let limit = frame.tally.effort.saturating_add(effort);
        while !has_reached(&frame, target) && frame.tally.effort < limit {
            let last = frame.tick;
            if !matches!(self.advance(&mut frame, None), Ok(Progress::Advanced)) {
                (self.frontier, self.is_frontier_at_end) = (self.replay(last), true);
                return true;
            }
            self.snapshot_if_due(&frame);
        }
        self.frontier = frame;
        has_reached(&self.frontier, target)
    }

    /// Snapshots thin out as the run gets longer, so their memory grows as its logarithm.
    #[inline]
    fn snapshot_if_due(&mut self, frame: &Frame) {
        let tick = frame.tick;
        let is_due = match self.has_timed_phase {
            true => tick.is_multiple_of(MIN_TIMED_SNAPSHOT_SPACING),
            false => tick.is_multiple_of(MIN_SNAPSHOT_SPACING),
        };
        if is_due && tick.is_multiple_of(((1 << tick.ilog2()) / self.snapshots_per_doubling).max(1))
        {
            self.snapshots.insert(tick, frame.clone());
        }
    }

    /// In order, up to `tick`.
    fn snapshots(&self, tick: u64) -> impl DoubleEndedIterator<Item = &Frame> {
        self.snapshots.range(..=tick).map(|(_, frame)| frame)
    }

    /// The frame at `tick`, or at the last tick if the run is shorter.
    pub fn frame(&mut self, tick: u64) -> Frame {
        self.explore(Target::Position(Position::at(tick)), u64::MAX);
        self.replay(tick.min(self.explored()))
    }

    /// `tick` must lie within the run.
    pub fn replay(&self, tick: u64) -> Frame {
        let mut frame = self.snapshots(tick).next_back().unwrap_or(&self.origin).clone();
        self.replay_to(&mut frame, tick);
        frame
    }

    /// Brings an earlier frame to `tick`, by a snapshot if one lies between.
    pub fn replay_to(&self, frame: &mut Frame, tick: u64) {
        if let Some(closer) = self.snapshots(tick).next_back().filter(|it| it.tick > frame.tick) {
            frame.clone_from(closer);
        }
        while frame.tick < tick && matches!(self.advance(frame, None), Ok(Progress::Advanced)) {}
    }

    /// The first explored tick that has reached `target`.
    pub fn first_tick(&self, target: Target) -> Option<u64> {
        if !has_reached(&self.frontier, target) {
            return None;
        }
        let before = self.snapshots(u64::MAX).rfind(|frame| !has_reached(frame, target));
        let Some(mut frame) = before.cloned() else { return Some(0) };
        while !has_reached(&frame, target)
            && self.advance(&mut frame, None) == Ok(Progress::Advanced)
        {}
        Some(frame.tick)
    }

    /// The position of a target that has been explored. It is the end if the run is shorter.
    pub fn locate(&self, target: Target) -> Position {
        match target {
            Target::Position(position) => position,
            Target::Step(_) => self.first_tick(target).map_or(Position::END, Position::at),
            Target::Time(time) => {
                let tick = self.first_tick(target).map_or(self.explored(), |it| it.max(1) - 1);
                self.run_clock(self.replay(tick), time)
            }
        }
    }

    /// Where the run is at `time`, from `frame` on. It stops early at an untimed stimulus.
    pub fn run_clock(&self, mut frame: Frame, time: Micros) -> Position {
        loop {
            let mut next = frame.clone();
            let progress = self.advance(&mut next, None);
            if progress == Ok(Progress::NoInput) || next.time() > time {
                let waited = if frame.is_timed() { time.saturating_sub(frame.time()) } else { 0 };
                return Position::after_waiting(frame.tick, waited);
            } else if progress != Ok(Progress::Advanced) {
                return Position::END;
            } else if !next.is_timed() {
                return Position::at(next.tick);
            }
            frame = next;
        }
    }

    /// Drops the alterations that lie ahead of `now`, since the run will now go differently.
    pub fn alter(&mut self, now: Position, at: Position, alteration: Alteration) {
        let kept_until =
            if matches!(alteration, Alteration::Response(_)) { at } else { now.max(at) };
        self.alterations.retain(|(position, kept)| match kept {
            // It lies ahead until its moment has begun.
            Alteration::TimedResponse(_) => Position::at_operation(position.tick, 1) <= kept_until,
            _ => *position <= kept_until,
        });
        self.insert(at, alteration);
        self.invalidate_from(at.tick.min(now.tick));
    }

    pub fn insert(&mut self, at: Position, alteration: Alteration) {
        let index = self.alterations.partition_point(|(position, _)| *position <= at);
        self.alterations.insert(index, (at, alteration));
        self.invalidate_from(at.tick);
    }

    /// Requests come in the order of their steps.
    pub fn add_request(&mut self, step: u64, request: Alteration) {
        self.invalidate_from_step(step);
        self.requests.push((step, request));
        if step == 0 {
            self.invalidate_from(0);
        }
    }

    /// Of what was known, only a stimulus that comes again can have changed.
    pub fn extend_recording(&mut self, more: RecordedSession) {
        if let Some(first) = more.steps.first() {
            self.invalidate_from_step(first.number);
        }
        if let Some(recording) = &mut self.recording {
            recording.extend(more);
        }
        self.is_frontier_at_end = false;
    }

    /// Whether a real animal has yet to answer the frame's untimed stimulus.
    pub fn awaits_response(&self, frame: &Frame) -> bool {
        let Some(recording) = &self.recording else { return false };
        frame.step() > 0
            && !frame.is_timed()
            && recording.step(frame.step()).is_none_or(|it| !it.is_closed)
    }

    pub fn drop_alterations(&mut self) {
        self.alterations.clear();
        self.invalidate_from(0);
    }

    fn invalidate_from_step(&mut self, step: u64) {
        if let Some(tick) = self.first_tick(Target::Step(step)) {
            self.invalidate_from(tick);
        }
    }

    fn invalidate_from(&mut self, tick: u64) {
        self.snapshots.split_off(&tick);
        if tick == 0 {
            let mut first = self.origin.clone();
            // Nothing can fail before a phase has begun.
            for (_, alteration) in self.alterations.iter().filter(|it| it.0 == Position::START) {
                let _ = first.apply(alteration, self.run());
            }
            let _ = self.apply_requests(&mut first);
            self.snapshots.insert(0, first);
        }
        self.frontier = self.replay(tick.saturating_sub(1).min(self.explored()));
        self.is_frontier_at_end = false;
    }
}

/// A time is reached only once it is passed, since more moments may have that same time.
#[inline]
fn has_reached(frame: &Frame, target: Target) -> bool {
    match target {
        Target::Position(position) => frame.tick >= position.tick,
        Target::Step(step) => frame.step() >= step,
        Target::Time(time) => frame.time() > time,
    }
}
