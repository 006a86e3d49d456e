//! Simulates every subject of every run.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use super::export::{Chunk, Outputs, RowWriter};
use super::in_order::in_order;
use super::plan::{Plan, Workspace};
use super::tally::{SeriesResult, Tally};
use crate::base::random::Stream;
use crate::lang::expr::{Problem, Result};
use crate::lang::script::{Program, Seeding};
use crate::sim::subject::Subject;

/// A subject whose record grows past this is first run to its end unrecorded, so that a phase
/// that never stops cannot fill the memory or the disk.
const DRY_RUN_BYTES: u64 = 8 << 20;
const CHECK_INTERVAL: u64 = 1 << 12;

const DIVERGENCE_HELP: &str = "the learning rates of the elements that are active together, traces included, should add up to at most 1";

pub struct Batch<'a> {
    pub program: &'a Program,
    pub max_steps: u64,
    pub threads: usize,
    pub control: &'a BatchControl,
}

/// How another thread follows and stops a batch.
#[derive(Default)]
pub struct BatchControl {
    pub cancelled: Arc<AtomicBool>,
    pub subjects_done: AtomicU64,
}

#[derive(Debug, Default)]
pub struct BatchResults {
    /// One for each of the program's series.
    pub series: Vec<SeriesResult>,
    pub warnings: Vec<Problem>,
    pub steps: u64,
}

#[derive(Debug)]
pub enum BatchError {
    /// The script failed for this subject, counted from 0, after this many steps.
    Subject {
        problem: Box<Problem>,
        run: usize,
        subject: usize,
        step: u64,
    },
    Output(Box<Problem>),
    Cancelled,
}

/// What some consecutive subjects gave.
#[derive(Default)]
struct GroupResult {
    tallies: Vec<Tally>,
    chunks: Vec<Chunk>,
    steps: u64,
    first_diverged: Option<usize>,
}

impl BatchControl {
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }
}

impl Batch<'_> {
    /// Histories and step tables stream into `outputs`, if there are any.
    pub fn run(&self, mut outputs: Option<&mut Outputs>) -> Result<BatchResults, BatchError> {
        let mut results = BatchResults {
            series: vec![SeriesResult::default(); self.program.series.len()],
            ..BatchResults::default()
        };
        let seeding = Mutex::new(self.program.seeding.clone());
        for index in 0..self.program.runs.len() {
            let plan = Plan::new(self.program, index, |_| true);
            let taps =
                outputs.as_ref().map(|outputs| outputs.row_writers(index)).unwrap_or_default();
            let job = RunJob { batch: self, index, plan: &plan, writers: &taps, seeding: &seeding };
            let total = job.run(outputs.as_deref_mut())?;
            results.steps += total.steps;
            results.warnings.extend(total.first_diverged.map(|subject| {
                let problem = Problem::new(
                    plan.run.span,
                    format!("the values of subject {} diverge in this run", subject + 1),
                );
                *problem.help(DIVERGENCE_HELP)
            }));
            for (planned, tally) in plan.series.iter().zip(total.tallies) {
                let outcome = tally.finish(planned.series, plan.run);
                let mut values = outcome.lines.iter().flatten().peekable();
                if total.first_diverged.is_none()
                    && values.peek().is_some()
                    && values.all(|y| y.is_nan())
                {
                    let problem = Problem::new(
                        planned.series.quantity.span,
                        "this formula has no value at any point",
                    );
                    return Err(BatchError::Output(problem.help(
                        "it may be text, divide by zero, or take the logarithm or root of a negative number",
                    )));
                }
                results.series[planned.id] = outcome;
            }
        }
        Ok(results)
    }
}

/// One run of a batch.
struct RunJob<'a> {
    batch: &'a Batch<'a>,
    index: usize,
    plan: &'a Plan<'a>,
    writers: &'a [RowWriter<'a>],
    /// A shared stream is passed on here from each subject to the next.
    seeding: &'a Mutex<Seeding>,
}

impl RunJob<'_> {
    fn run(&self, mut outputs: Option<&mut Outputs>) -> Result<GroupResult, BatchError> {
        let subjects = self.plan.run.subjects;
        // Sums are grouped by share, so its size must not depend on the number of threads.
        let size = (subjects / 128).clamp(1, 64);
        let is_shared = matches!(self.batch.program.seeding, Seeding::Shared(_));
        let mut total = self.empty_result();
        in_order(
            subjects.div_ceil(size),
            if is_shared { 1 } else { self.batch.threads },
            || {
                (
                    self.plan.workspace(),
                    Subject::new(self.plan.run, Stream::for_script(0), self.batch.max_steps),
                )
            },
            |(workspace, fresh), job| {
                self.simulate_group(job * size..subjects.min((job + 1) * size), workspace, fresh)
            },
            |share| {
                total
                    .tallies
                    .iter_mut()
                    .zip(share.tallies)
                    .for_each(|(total, tally)| total.merge(tally));
                total.steps += share.steps;
                total.first_diverged = total.first_diverged.or(share.first_diverged);
                outputs
                    .as_mut()
                    .map_or(Ok(()), |it| it.append(share.chunks))
                    .map_err(BatchError::Output)
            },
        )?;
        Ok(total)
    }

    fn empty_result(&self) -> GroupResult {
        GroupResult {
            tallies: self.plan.series.iter().map(|_| Tally::default()).collect(),
            ..GroupResult::default()
        }
    }

    fn simulate_group(
        &self,
        subjects: std::ops::Range<usize>,
        workspace: &mut Workspace,
        fresh: &Subject,
    ) -> Result<GroupResult, BatchError> {
        let mut share = GroupResult {
            chunks: self.writers.iter().map(RowWriter::new_chunk).collect(),
            ..self.empty_result()
        };
        let seeding = || self.seeding.lock().unwrap_or_else(PoisonError::into_inner);
        for number in subjects {
            let mut subject = fresh.clone();
            subject.stream = seeding().stream(self.index, number);
            match self.simulate_subject(&mut subject, number, workspace, &mut share.chunks) {
                Ok(true) => {}
                Ok(false) => return Err(BatchError::Cancelled),
                Err(mut problem) => {
                    if subject.learner.has_diverged() {
                        problem =
                            problem.help(format!("its values have diverged; {DIVERGENCE_HELP}"));
                    }
                    return Err(BatchError::Subject {
                        problem,
                        run: self.index,
                        subject: number,
                        step: subject.world.step(),
                    });
                }
            }
            self.plan.tally_subject(workspace, number, &mut share.tallies);
            share.chunks.iter_mut().for_each(|piece| piece.end_subject(number));
            share.steps += subject.world.step();
            share.first_diverged =
                share.first_diverged.or(subject.learner.has_diverged().then_some(number));
            if let Seeding::Shared(stream) = &mut *seeding() {
                *stream = subject.stream;
            }
            self.batch.control.subjects_done.fetch_add(1, Relaxed);
        }
        Ok(share)
    }

    /// Returns false if the batch was cancelled.
    fn simulate_subject(
        &self,
        subject: &mut Subject,
        number: usize,
        workspace: &mut Workspace,
        pieces: &mut [Chunk],
    ) -> Result<bool> {
        let Plan { run, readers: gauges, .. } = self.plan;
        let is_cancelled = || self.batch.control.is_cancelled();
        let bytes_a_step = 8 * (1 + gauges.len() + 8 * self.writers.len()) as u64;
        let proof_due = (DRY_RUN_BYTES / bytes_a_step).next_multiple_of(CHECK_INTERVAL);
        workspace.record.clear(run);
        let wants_trials =
            self.plan.plots_trials() || self.writers.iter().any(RowWriter::wants_trials);
        workspace.record.events.trials = wants_trials.then(Vec::new);
        let stretch = if self.writers.is_empty() { CHECK_INTERVAL as usize } else { 1 };
        while !is_cancelled() {
            let goes_on = workspace.record.record_steps(subject, run, gauges, stretch)?;
            self.plan.take_trials(workspace, |trial| {
                self.writers
                    .iter()
                    .zip(&mut *pieces)
                    .for_each(|(tap, piece)| tap.write_trial(trial, number, piece))
            });
            if !goes_on {
                break;
            }
            for (tap, piece) in self.writers.iter().zip(&mut *pieces) {
                tap.write_step(subject, number, piece);
            }
            if subject.world.step() == proof_due {
                let mut trial = subject.clone();
                trial.run_to_end(run, &is_cancelled).inspect_err(|_| *subject = trial)?;
            }
        }
        Ok(!is_cancelled())
    }
}
