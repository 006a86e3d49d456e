//! Simulates every subject of every run.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use super::export::{Outputs, Piece, Tap};
use super::in_order::in_order;
use super::plan::{Plan, Workspace};
use super::tally::{Outcome, Tally};
use crate::base::random::Stream;
use crate::lang::expr::{Fallible, Problem};
use crate::lang::script::{Program, Seeding};
use crate::sim::subject::Subject;

/// A subject whose record grows past this is first run to its end unrecorded, so that a phase
/// that never stops cannot fill the memory or the disk.
const UNPROVEN_BYTES: u64 = 8 << 20;
const CHECK_EVERY: u64 = 1 << 12;

const RATES: &str = "the learning rates of the elements that are active together, traces included, should add up to at most 1";

pub struct Batch<'a> {
    pub program: &'a Program,
    pub max_steps: u64,
    pub threads: usize,
    pub control: &'a Control,
}

/// How another thread follows and stops a batch.
#[derive(Default)]
pub struct Control {
    pub cancelled: Arc<AtomicBool>,
    pub subjects_done: AtomicU64,
}

#[derive(Debug, Default)]
pub struct Results {
    /// One for each of the program's series.
    pub series: Vec<Outcome>,
    pub warnings: Vec<Problem>,
    pub steps: u64,
}

#[derive(Debug)]
pub enum Failure {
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
struct Share {
    tallies: Vec<Tally>,
    pieces: Vec<Piece>,
    steps: u64,
    first_diverged: Option<usize>,
}

impl Control {
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }
}

impl Batch<'_> {
    /// Histories and step tables stream into `outputs`, if there are any.
    pub fn run(&self, mut outputs: Option<&mut Outputs>) -> Result<Results, Failure> {
        let mut results = Results {
            series: vec![Outcome::default(); self.program.series.len()],
            ..Results::default()
        };
        let seeding = Mutex::new(self.program.seeding.clone());
        for index in 0..self.program.runs.len() {
            let plan = Plan::new(self.program, index, |_| true);
            let taps = outputs.as_ref().map(|outputs| outputs.taps(index)).unwrap_or_default();
            let job = Job { batch: self, index, plan: &plan, taps: &taps, seeding: &seeding };
            let total = job.run(outputs.as_deref_mut())?;
            results.steps += total.steps;
            results.warnings.extend(total.first_diverged.map(|subject| {
                let problem = Problem::new(
                    plan.run.span,
                    format!("the values of subject {} diverge in this run", subject + 1),
                );
                *problem.help(RATES)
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
                    return Err(Failure::Output(problem.help(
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
struct Job<'a> {
    batch: &'a Batch<'a>,
    index: usize,
    plan: &'a Plan<'a>,
    taps: &'a [Tap<'a>],
    /// A shared stream is passed on here from each subject to the next.
    seeding: &'a Mutex<Seeding>,
}

impl Job<'_> {
    fn run(&self, mut outputs: Option<&mut Outputs>) -> Result<Share, Failure> {
        let subjects = self.plan.run.subjects;
        // Sums are grouped by share, so its size must not depend on the number of threads.
        let size = (subjects / 128).clamp(1, 64);
        let is_shared = matches!(self.batch.program.seeding, Seeding::Shared(_));
        let mut total = self.empty_share();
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
                self.share(job * size..subjects.min((job + 1) * size), workspace, fresh)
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
                    .map_or(Ok(()), |it| it.append(share.pieces))
                    .map_err(Failure::Output)
            },
        )?;
        Ok(total)
    }

    fn empty_share(&self) -> Share {
        Share {
            tallies: self.plan.series.iter().map(|_| Tally::default()).collect(),
            ..Share::default()
        }
    }

    fn share(
        &self,
        subjects: std::ops::Range<usize>,
        workspace: &mut Workspace,
        fresh: &Subject,
    ) -> Result<Share, Failure> {
        let mut share =
            Share { pieces: self.taps.iter().map(Tap::piece).collect(), ..self.empty_share() };
        let seeding = || self.seeding.lock().unwrap_or_else(PoisonError::into_inner);
        for number in subjects {
            let mut subject = fresh.clone();
            subject.stream = seeding().stream(self.index, number);
            match self.simulate(&mut subject, number, workspace, &mut share.pieces) {
                Ok(true) => {}
                Ok(false) => return Err(Failure::Cancelled),
                Err(mut problem) => {
                    if subject.learner.has_diverged() {
                        problem = problem.help(format!("its values have diverged; {RATES}"));
                    }
                    return Err(Failure::Subject {
                        problem,
                        run: self.index,
                        subject: number,
                        step: subject.world.step(),
                    });
                }
            }
            self.plan.add_up(workspace, number, &mut share.tallies);
            share.pieces.iter_mut().for_each(|piece| piece.end_subject(number));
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
    fn simulate(
        &self,
        subject: &mut Subject,
        number: usize,
        workspace: &mut Workspace,
        pieces: &mut [Piece],
    ) -> Fallible<bool> {
        let Plan { run, gauges, .. } = self.plan;
        let is_cancelled = || self.batch.control.is_cancelled();
        let bytes_a_step = 8 * (1 + gauges.len() + 8 * self.taps.len()) as u64;
        let proof_due = (UNPROVEN_BYTES / bytes_a_step).next_multiple_of(CHECK_EVERY);
        workspace.record.clear(run);
        let wants_trials = self.plan.plots_trials() || self.taps.iter().any(Tap::wants_trials);
        workspace.record.passage.trials = wants_trials.then(Vec::new);
        let stretch = if self.taps.is_empty() { CHECK_EVERY as usize } else { 1 };
        while !is_cancelled() {
            let goes_on = workspace.record.extend(subject, run, gauges, stretch)?;
            self.plan.take_trials(workspace, |trial| {
                self.taps
                    .iter()
                    .zip(&mut *pieces)
                    .for_each(|(tap, piece)| tap.write_trial(trial, number, piece))
            });
            if !goes_on {
                break;
            }
            for (tap, piece) in self.taps.iter().zip(&mut *pieces) {
                tap.write(subject, number, piece);
            }
            if subject.world.step() == proof_due {
                let mut trial = subject.clone();
                trial.finish(run, &is_cancelled).inspect_err(|_| *subject = trial)?;
            }
        }
        Ok(!is_cancelled())
    }
}
