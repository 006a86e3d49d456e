//! Simulates every subject of every run.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use super::export::{Chunk, Outputs, RowWriter};
use super::in_order::in_order;
use super::plan::{Plan, Workspace};
use super::subject_job::SubjectJob;
use super::tally::{BatchResults, SeriesResult, Tally};
use super::timed::TimedPlan;
use crate::base::random::Stream;
use crate::lang::expr::{Problem, Result};
use crate::lang::script::{Program, Seeding, Series};
use crate::sim::subject::Subject;

const DIVERGENCE_HELP: &str = "the learning rates of the elements that are active together, traces included, should add up to at most 1";
const NO_VALUE_HELP: &str =
    "it may be text, divide by zero, or take the logarithm or root of a negative number";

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

#[derive(Debug, thiserror::Error)]
pub enum BatchError {
    /// The script failed for this subject, counted from 0, after this many steps.
    #[error("{}", problem.message)]
    Subject { problem: Box<Problem>, run: usize, subject: usize, step: u64 },
    #[error("{}", .0.message)]
    Output(Box<Problem>),
    #[error("cancelled")]
    Cancelled,
}

/// The results of some consecutive subjects.
#[derive(Default)]
struct GroupResult {
    /// Those of the plan, then those of the timed plan.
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
        let series = vec![SeriesResult::default(); self.program.series.len()];
        let mut results = BatchResults { series, ..BatchResults::default() };
        let seeding = Mutex::new(self.program.seeding.clone());
        for index in 0..self.program.runs.len() {
            let plan = Plan::new(self.program, index, |_| true);
            let writers =
                outputs.as_ref().map(|outputs| outputs.row_writers(index)).unwrap_or_default();
            let is_cancelled = || self.control.is_cancelled();
            let timed =
                TimedPlan::new(self.program, index, |_| true, self.max_steps, &is_cancelled);
            let (plan, timed, writers, seeding) = (&plan, &timed, &writers[..], &seeding);
            let job = RunJob { batch: self, index, plan, timed, writers, seeding };
            let total = job.run(outputs.as_deref_mut())?;
            results.steps += total.steps;
            if let Some(subject) = total.first_diverged {
                let message = format!("the values of subject {} diverge in this run", subject + 1);
                results.warnings.push(*Problem::new(plan.run.span, message).help(DIVERGENCE_HELP));
            }
            let of_steps = plan.series.iter().map(|it| (it.id, None));
            let of_events = timed.series.iter().map(|it| (it.id, it.bin));
            for ((id, bin), tally) in of_steps.chain(of_events).zip(total.tallies) {
                let series = &self.program.series[id];
                let mut result = tally.finish(series, plan.run);
                if let Some(bin) = bin {
                    result.set_bins(bin);
                }
                if total.first_diverged.is_none() {
                    check_has_value(series, &result).map_err(BatchError::Output)?;
                }
                results.series[id] = result;
            }
        }
        Ok(results)
    }
}

fn check_has_value(series: &Series, result: &SeriesResult) -> Result<()> {
    let mut values = result.lines.iter().flatten().peekable();
    if values.peek().is_some() && values.all(|y| y.is_nan()) {
        let problem = Problem::new(series.quantity.span, "this formula has no value at any point");
        return Err(problem.help(NO_VALUE_HELP));
    }
    Ok(())
}

/// One run of a batch.
struct RunJob<'a> {
    batch: &'a Batch<'a>,
    index: usize,
    plan: &'a Plan<'a>,
    timed: &'a TimedPlan<'a>,
    writers: &'a [RowWriter<'a>],
    /// A shared stream is passed on here from each subject to the next.
    seeding: &'a Mutex<Seeding>,
}

impl RunJob<'_> {
    fn run(&self, mut outputs: Option<&mut Outputs>) -> Result<GroupResult, BatchError> {
        let subjects = self.plan.run.subjects;
        // Values are summed group by group, so the size must not depend on the number of threads.
        let size = (subjects / 128).clamp(1, 64);
        let is_shared = matches!(self.batch.program.seeding, Seeding::Shared(_));
        let mut total = self.empty_result();
        let (run, max_steps) = (self.plan.run, self.batch.max_steps);
        in_order(
            subjects.div_ceil(size),
            if is_shared { 1 } else { self.batch.threads },
            || (self.plan.workspace(), Subject::new(run, Stream::for_script(0), max_steps)),
            |(workspace, template), job| {
                self.simulate_group(job * size..subjects.min((job + 1) * size), workspace, template)
            },
            |group| {
                for (total, tally) in total.tallies.iter_mut().zip(group.tallies) {
                    total.merge(tally);
                }
                total.steps += group.steps;
                total.first_diverged = total.first_diverged.or(group.first_diverged);
                let Some(outputs) = &mut outputs else { return Ok(()) };
                outputs.append(group.chunks).map_err(BatchError::Output)
            },
        )?;
        Ok(total)
    }

    fn empty_result(&self) -> GroupResult {
        let count = self.plan.series.len() + self.timed.series.len();
        let tallies = (0..count).map(|_| Tally::default()).collect();
        GroupResult { tallies, ..GroupResult::default() }
    }

    fn simulate_group(
        &self,
        subjects: std::ops::Range<usize>,
        workspace: &mut Workspace,
        template: &Subject,
    ) -> Result<GroupResult, BatchError> {
        let chunks = self.writers.iter().map(RowWriter::new_chunk).collect();
        let mut group = GroupResult { chunks, ..self.empty_result() };
        let seeding = || self.seeding.lock().unwrap_or_else(PoisonError::into_inner);
        let (Self { plan, timed, writers, .. }, cancelled) = (self, &self.batch.control.cancelled);
        let job = SubjectJob { plan, timed, writers, cancelled };
        for number in subjects {
            let mut subject = template.clone();
            subject.reseed(seeding().stream(self.index, number));
            let tallies = &mut group.tallies[plan.series.len()..];
            match job.simulate(&mut subject, number, workspace, &mut group.chunks, tallies) {
                Ok(true) => {}
                Ok(false) => return Err(BatchError::Cancelled),
                Err(mut problem) => {
                    if subject.learner.has_diverged() {
                        problem =
                            problem.help(format!("its values have diverged; {DIVERGENCE_HELP}"));
                    }
                    let (run, step) = (self.index, subject.world.step());
                    return Err(BatchError::Subject { problem, run, subject: number, step });
                }
            }
            self.plan.tally_subject(workspace, number, &mut group.tallies);
            for chunk in &mut group.chunks {
                chunk.end_subject(number);
            }
            group.steps += subject.world.step();
            group.first_diverged =
                group.first_diverged.or(subject.learner.has_diverged().then_some(number));
            if let Seeding::Shared(stream) = &mut *seeding() {
                *stream = subject.stream;
            }
            self.batch.control.subjects_done.fetch_add(1, Relaxed);
        }
        Ok(group)
    }
}
