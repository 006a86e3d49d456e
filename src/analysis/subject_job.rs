//! Takes one subject through its run, and fills its record, its series and its rows.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::export::{Chunk, RowWriter};
use super::plan::{Plan, Workspace};
use super::tally::Tally;
use super::timed::{TimedPlan, Walk};
use super::timeline::TimelineRecorder;
use crate::lang::expr::Result;
use crate::lang::script::Run;
use crate::sim::subject::Subject;

/// A subject whose record grows past this is first run to its end unrecorded, so that a phase
/// that never stops cannot fill the memory or the disk.
const DRY_RUN_BYTES: u64 = 8 << 20;
const CHECK_INTERVAL: u64 = 1 << 12;
const EVENT_CHECK_INTERVAL: u64 = 1 << 8;

pub struct SubjectJob<'a> {
    pub plan: &'a Plan<'a>,
    pub timed: &'a TimedPlan<'a>,
    pub writers: &'a [RowWriter<'a>],
    pub cancelled: &'a AtomicBool,
}

impl SubjectJob<'_> {
    /// `tallies` are those of the timed plan. Returns false if the batch was cancelled.
    pub fn simulate(
        &self,
        subject: &mut Subject,
        number: usize,
        workspace: &mut Workspace,
        chunks: &mut [Chunk],
        tallies: &mut [Tally],
    ) -> Result<bool> {
        let wants_trials =
            self.plan.plots_trials() || self.writers.iter().any(RowWriter::wants_trials);
        workspace.record.clear(self.plan.run);
        workspace.record.events.trials = wants_trials.then(Vec::new);
        if self.plan.run.has_timed_phase() {
            return self.follow_events(subject, number, workspace, chunks, tallies);
        }
        // Time takes a pass of its own, so that the loop over untimed steps knows nothing of it.
        let needs_time =
            self.timed.series.iter().any(|it| it.series.view.subjects.includes(number))
                || self.writers.iter().any(|writer| writer.wants_timeline(number));
        let start = needs_time.then(|| subject.clone());
        let is_done = self.record_steps(subject, number, workspace, chunks)?;
        let Some(start) = start.filter(|_| is_done) else { return Ok(is_done) };
        (*subject, workspace.record.events.trials) = (start, None);
        self.follow_events(subject, number, workspace, chunks, tallies)
    }

    fn follow_events(
        &self,
        subject: &mut Subject,
        number: usize,
        workspace: &mut Workspace,
        chunks: &mut [Chunk],
        tallies: &mut [Tally],
    ) -> Result<bool> {
        let (run, is_cancelled) = (self.plan.run, || self.cancelled.load(Relaxed));
        let (mut walk, mut gatherer) = (Walk::new(run), self.timed.gatherer(number));
        let wants_timeline = self.writers.iter().any(|writer| writer.wants_timeline(number));
        walk.log.timeline = wants_timeline.then(|| TimelineRecorder::new(run));
        walk.log.trials = workspace.record.events.trials.clone();
        // An untimed run has been to its end already, and its steps have their rows.
        let is_timed = run.has_timed_phase();
        let (mut is_known_to_end, mut work, mut next_check, mut trials) = (!is_timed, 0, 0, 0);
        let written = |chunks: &[Chunk]| chunks.iter().map(Chunk::len).sum::<u64>();
        let (written_before, mut continues) = (written(chunks), true);
        while continues && !is_cancelled() {
            continues = gatherer.advance(&mut walk, subject, |event, subject| {
                work += 1;
                for (writer, chunk) in self.writers.iter().zip(&mut *chunks).filter(|_| is_timed) {
                    writer.write_event(event, subject, number, chunk);
                }
            })?;
            for row in walk.log.timeline.iter_mut().flat_map(|it| it.rows.drain(..)) {
                for (writer, chunk) in self.writers.iter().zip(&mut *chunks) {
                    writer.write_timeline_row(&row, number, chunk);
                }
            }
            if walk.log.trials.as_ref().is_some_and(|it| !it.is_empty()) {
                std::mem::swap(&mut walk.log.trials, &mut workspace.record.events.trials);
                trials += self.take_trials(number, workspace, chunks);
            }
            work += 1;
            if work >= next_check && continues {
                next_check = work + EVENT_CHECK_INTERVAL;
                let of_trials = 8 * trials * self.plan.series.len() as u64;
                let bytes =
                    gatherer.checked_bytes()? + of_trials + written(chunks) - written_before;
                if !is_known_to_end && bytes > DRY_RUN_BYTES {
                    dry_run(subject, run, &is_cancelled)?;
                    is_known_to_end = true;
                }
            }
        }
        if !continues {
            gatherer.add_to_tallies(walk.now(), subject, tallies)?;
        }
        Ok(!continues)
    }

    /// Returns their number.
    fn take_trials(&self, number: usize, workspace: &mut Workspace, chunks: &mut [Chunk]) -> u64 {
        let mut count = 0;
        self.plan.take_trials(workspace, |trial| {
            count += 1;
            for (writer, chunk) in self.writers.iter().zip(&mut *chunks) {
                writer.write_trial(trial, number, chunk);
            }
        });
        count
    }

    fn record_steps(
        &self,
        subject: &mut Subject,
        number: usize,
        workspace: &mut Workspace,
        chunks: &mut [Chunk],
    ) -> Result<bool> {
        let Plan { run, readers, .. } = self.plan;
        let is_cancelled = || self.cancelled.load(Relaxed);
        let bytes_per_step = 8 * (1 + readers.len() + 8 * self.writers.len()) as u64;
        let dry_run_step = (DRY_RUN_BYTES / bytes_per_step).next_multiple_of(CHECK_INTERVAL);
        let steps_at_once = if self.writers.is_empty() { CHECK_INTERVAL as usize } else { 1 };
        while !is_cancelled() {
            let continues = workspace.record.record_steps(subject, run, readers, steps_at_once)?;
            self.take_trials(number, workspace, chunks);
            if !continues {
                break;
            }
            for (writer, chunk) in self.writers.iter().zip(&mut *chunks) {
                writer.write_step(subject, number, chunk);
            }
            if subject.world.step() == dry_run_step {
                dry_run(subject, run, &is_cancelled)?;
            }
        }
        Ok(!is_cancelled())
    }
}

/// Runs a copy to its end unrecorded. If that fails, `subject` becomes the one that failed.
fn dry_run(subject: &mut Subject, run: &Run, is_cancelled: &dyn Fn() -> bool) -> Result<()> {
    let mut copy = subject.clone();
    copy.run_to_end(run, is_cancelled).map(drop).inspect_err(|_| *subject = copy)
}
