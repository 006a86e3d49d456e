//! A cohort of simulated animals, trained by a protocol.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::{Control, Failure};
use crate::base::random::Stream;
use crate::lang::script::Program;
use crate::protocol::driver::{Coach, Course, Directed};
use crate::protocol::{Counter, Fault, Training};
use crate::sim::paradigm::Curve;
use crate::sim::subject::Subject;

/// The points of each curve.
const POINTS: usize = 200;

pub struct Cohort<'a> {
    pub program: &'a Program,
    pub course: &'a Arc<Course>,
    pub animals: usize,
    /// The sessions after which an animal is stuck.
    pub horizon: u64,
    pub seed: u64,
    pub max_steps: u64,
    pub control: &'a Control,
}

pub struct Forecast {
    pub fates: Vec<Fate>,
    /// Each with how often it arose in the whole cohort.
    pub faults: Vec<Fault>,
}

/// One animal's training.
pub struct Fate {
    pub stays: Vec<Stay>,
    pub last_phase: usize,
    pub is_complete: bool,
    pub trials: f64,
    pub days: f64,
}

/// All its attempts at one phase.
#[derive(Clone, Default)]
pub struct Stay {
    pub attempts: u64,
    pub trials: f64,
    pub sessions: f64,
    pub fall_backs: u64,
    /// The animal's trials in all phases when it first passed this one.
    pub passed_at: Option<f64>,
}

/// The cohort in one phase.
pub struct PhaseFigures {
    pub entered: usize,
    /// Those that ended beyond it. Trials and sessions are theirs alone.
    pub passed: usize,
    /// With those that passed it and later fell back for good.
    pub passed_once: usize,
    pub trials: Option<Quantiles>,
    pub sessions: Option<Quantiles>,
    /// From it, for each animal that entered.
    pub fall_backs: f64,
    pub stuck: usize,
}

/// At [`Quantiles::SHARES`].
#[derive(Clone, Copy)]
pub struct Quantiles(pub [f64; 5]);

impl Cohort<'_> {
    /// Animal `index`, before its first step.
    pub fn animal(&self, index: usize) -> (Subject, Coach) {
        let run = &self.program.runs[self.course.run];
        let mut subject = Subject::new(
            run,
            Stream::for_subject(self.seed, self.course.run, index),
            self.max_steps,
        );
        let coach = Coach::simulated(self.course, self.seed, index, self.horizon);
        coach.prepare(&mut subject, run);
        (subject, coach)
    }

    pub fn run(&self) -> Result<Forecast, Failure> {
        // The first animal to fail is the one reported, whatever the threads do.
        let failed = std::sync::atomic::AtomicUsize::new(usize::MAX);
        let train = |index| match failed.load(Relaxed) < index {
            true => Err(Failure::Cancelled),
            false => self.train(index).inspect_err(|_| _ = failed.fetch_min(index, Relaxed)),
        };
        let mut forecast = Forecast { fates: vec![], faults: vec![] };
        for outcome in (0..self.animals).into_par_iter().map(train).collect::<Vec<_>>() {
            let (fate, faults) = outcome?;
            forecast.fates.push(fate);
            for fault in faults {
                match forecast
                    .faults
                    .iter_mut()
                    .find(|it| (&it.place, it.is_fatal) == (&fault.place, fault.is_fatal))
                {
                    Some(known) => known.times += fault.times,
                    None => forecast.faults.push(fault),
                }
            }
        }
        Ok(forecast)
    }

    fn train(&self, index: usize) -> Result<(Fate, Vec<Fault>), Failure> {
        let (run, (mut subject, mut coach)) =
            (&self.program.runs[self.course.run], self.animal(index));
        coach.training.transitions = None;
        let mut stays = vec![Stay::default(); self.course.protocol.phases.len()];
        let (mut phase, mut marks) = (0, [0.0; 2]);
        loop {
            let step = subject.world.step();
            let goes_on = subject.step(
                run,
                None,
                &mut Directed { inner: &mut (), coach: Some(&mut coach), timing: None },
            );
            let goes_on = goes_on.map_err(|problem| Failure::Subject {
                problem,
                run: self.course.run,
                subject: index,
                step,
            })?;
            if step % (1 << 16) == 0 && self.control.is_cancelled() {
                return Err(Failure::Cancelled);
            } else if coach.training.state.phase != phase || !goes_on {
                leave(&mut stays[phase], phase, &mut marks, &coach.training);
                phase = coach.training.state.phase;
            }
            if !goes_on {
                break;
            }
        }
        self.control.subjects_done.fetch_add(1, Relaxed);
        let (days, training) = (coach.day() as f64, coach.training);
        stays
            .iter_mut()
            .zip(&training.state.records)
            .for_each(|(stay, record)| stay.attempts = record.attempts);
        stays[phase].passed_at =
            training.is_complete.then_some(marks[0]).or(stays[phase].passed_at);
        let fate = Fate {
            stays,
            last_phase: phase,
            is_complete: training.is_complete,
            trials: marks[0],
            days,
        };
        Ok((fate, training.state.faults))
    }
}

/// `marks` are the animal's trials and sessions when it came to the phase.
fn leave(stay: &mut Stay, phase: usize, marks: &mut [f64; 2], training: &Training) {
    let totals = [Counter::TRIALS, Counter::SESSIONS].map(|counter| training.totals[counter]);
    (stay.trials, stay.sessions) =
        (stay.trials + totals[0] - marks[0], stay.sessions + totals[1] - marks[1]);
    stay.fall_backs += u64::from(training.state.phase < phase);
    stay.passed_at = stay.passed_at.or((training.state.phase > phase).then_some(totals[0]));
    *marks = totals;
}

impl Fate {
    pub fn has_passed(&self, phase: usize) -> bool {
        self.is_complete || self.last_phase > phase
    }
}

impl Forecast {
    pub fn phase(&self, phase: usize) -> PhaseFigures {
        let passed = || {
            self.fates.iter().filter(|fate| fate.has_passed(phase)).map(|fate| &fate.stays[phase])
        };
        let entered = self.fates.iter().filter(|fate| fate.stays[phase].attempts > 0).count();
        PhaseFigures {
            entered,
            passed: passed().count(),
            passed_once: self.fates.iter().filter(|it| it.stays[phase].passed_at.is_some()).count(),
            trials: Quantiles::of(passed().map(|stay| stay.trials)),
            sessions: Quantiles::of(passed().map(|stay| stay.sessions)),
            fall_backs: self
                .fates
                .iter()
                .map(|fate| fate.stays[phase].fall_backs as f64)
                .sum::<f64>()
                / entered.max(1) as f64,
            stuck: self
                .fates
                .iter()
                .filter(|fate| !fate.is_complete && fate.last_phase == phase)
                .count(),
        }
    }

    /// Of the animals that completed the protocol.
    pub fn to_complete(&self, measure: fn(&Fate) -> f64) -> Option<Quantiles> {
        Quantiles::of(self.fates.iter().filter(|fate| fate.is_complete).map(measure))
    }

    /// The percentage of animals that have passed a phase, against their trials.
    pub fn curve(&self, phase: usize, label: String) -> Curve {
        let most = self.fates.iter().map(|fate| fate.trials).fold(1.0, f64::max);
        let mut times: Vec<_> =
            self.fates.iter().filter_map(|fate| fate.stays[phase].passed_at).collect();
        times.sort_by(f64::total_cmp);
        let mut x: Vec<_> =
            (0..=POINTS).map(|point| (most * point as f64 / POINTS as f64).round()).collect();
        x.dedup();
        let y = x
            .iter()
            .map(|x| {
                100.0 * times.partition_point(|time| time <= x) as f64 / self.fates.len() as f64
            })
            .collect();
        Curve { label, x, y }
    }
}

impl Quantiles {
    pub const SHARES: [(&str, f64); 5] =
        [("p10", 0.1), ("q1", 0.25), ("median", 0.5), ("q3", 0.75), ("p90", 0.9)];

    /// Interpolated, as R and NumPy do by default.
    fn of(values: impl Iterator<Item = f64>) -> Option<Self> {
        let mut values: Vec<_> = values.collect();
        values.sort_by(f64::total_cmp);
        let last = values.len().checked_sub(1)?;
        Some(Self(Self::SHARES.map(|(_, share)| {
            let at = share * last as f64;
            let [below, above] = [at.floor(), at.ceil()].map(|index| values[index as usize]);
            ((below + (above - below) * at.fract()) * 100.0).round() / 100.0
        })))
    }

    pub fn median(self) -> f64 {
        self.0[2]
    }
}

#[cfg(test)]
#[test]
fn quantiles_are_those_of_numpy() {
    let found = Quantiles::of([10.0, 1.0, 4.0, 2.0].into_iter()).unwrap();
    assert_eq!(found.0, [1.3, 1.75, 3.0, 5.5, 8.2]);
}
