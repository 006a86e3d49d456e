//! A cohort of simulated animals, trained by a protocol.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::{BatchControl, BatchError};
use crate::base::random::Stream;
use crate::lang::script::Program;
use crate::protocol::driver::{BoundProtocol, DrivenObserver, ProtocolDriver};
use crate::protocol::{Counter, ProtocolFault, Training};
use crate::sim::paradigm::DataCurve;
use crate::sim::subject::Subject;

/// The points of each curve.
const CURVE_POINTS: usize = 200;

pub struct Cohort<'a> {
    pub program: &'a Program,
    pub protocol: &'a Arc<BoundProtocol>,
    pub animals: usize,
    /// The sessions after which an animal is stuck.
    pub max_sessions: u64,
    pub seed: u64,
    pub max_steps: u64,
    pub control: &'a BatchControl,
}

pub struct Forecast {
    pub outcomes: Vec<AnimalOutcome>,
    /// Each with how often it arose in the whole cohort.
    pub faults: Vec<ProtocolFault>,
}

/// One animal's training.
pub struct AnimalOutcome {
    pub phases: Vec<PhaseOutcome>,
    pub last_phase: usize,
    pub is_complete: bool,
    pub trials: f64,
    pub days: f64,
}

/// All its attempts at one phase.
#[derive(Clone, Default)]
pub struct PhaseOutcome {
    pub attempts: u64,
    pub trials: f64,
    pub sessions: f64,
    pub fall_backs: u64,
    /// The animal's trials in all phases when it first passed this one.
    pub passed_at: Option<f64>,
}

/// The cohort in one phase.
pub struct PhaseSummary {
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
    pub fn animal(&self, index: usize) -> (Subject, ProtocolDriver) {
        let run = &self.program.runs[self.protocol.run];
        let mut subject = Subject::new(
            run,
            Stream::for_subject(self.seed, self.protocol.run, index),
            self.max_steps,
        );
        let coach = ProtocolDriver::simulated(self.protocol, self.seed, index, self.max_sessions);
        coach.prepare(&mut subject, run);
        (subject, coach)
    }

    pub fn run(&self) -> Result<Forecast, BatchError> {
        // The first animal to fail is the one reported, whatever the threads do.
        let failed = std::sync::atomic::AtomicUsize::new(usize::MAX);
        let train = |index| match failed.load(Relaxed) < index {
            true => Err(BatchError::Cancelled),
            false => self.train(index).inspect_err(|_| _ = failed.fetch_min(index, Relaxed)),
        };
        let mut forecast = Forecast { outcomes: vec![], faults: vec![] };
        for outcome in (0..self.animals).into_par_iter().map(train).collect::<Vec<_>>() {
            let (fate, faults) = outcome?;
            forecast.outcomes.push(fate);
            for fault in faults {
                match forecast
                    .faults
                    .iter_mut()
                    .find(|it| (&it.place, it.is_fatal) == (&fault.place, fault.is_fatal))
                {
                    Some(known) => known.occurrences += fault.occurrences,
                    None => forecast.faults.push(fault),
                }
            }
        }
        Ok(forecast)
    }

    fn train(&self, index: usize) -> Result<(AnimalOutcome, Vec<ProtocolFault>), BatchError> {
        let (run, (mut subject, mut coach)) =
            (&self.program.runs[self.protocol.run], self.animal(index));
        coach.training.transitions = None;
        let mut stays = vec![PhaseOutcome::default(); self.protocol.protocol.phases.len()];
        let (mut phase, mut marks) = (0, [0.0; 2]);
        loop {
            let step = subject.world.step();
            let goes_on = subject.step(
                run,
                None,
                &mut DrivenObserver { inner: &mut (), driver: Some(&mut coach), timing: None },
            );
            let goes_on = goes_on.map_err(|problem| BatchError::Subject {
                problem,
                run: self.protocol.run,
                subject: index,
                step,
            })?;
            if step % (1 << 16) == 0 && self.control.is_cancelled() {
                return Err(BatchError::Cancelled);
            } else if coach.training.state.phase != phase || !goes_on {
                leave_phase(&mut stays[phase], phase, &mut marks, &coach.training);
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
        let fate = AnimalOutcome {
            phases: stays,
            last_phase: phase,
            is_complete: training.is_complete,
            trials: marks[0],
            days,
        };
        Ok((fate, training.state.faults))
    }
}

/// `marks` are the animal's trials and sessions when it came to the phase.
fn leave_phase(stay: &mut PhaseOutcome, phase: usize, marks: &mut [f64; 2], training: &Training) {
    let totals = [Counter::TRIALS, Counter::SESSIONS].map(|counter| training.totals[counter]);
    (stay.trials, stay.sessions) =
        (stay.trials + totals[0] - marks[0], stay.sessions + totals[1] - marks[1]);
    stay.fall_backs += u64::from(training.state.phase < phase);
    stay.passed_at = stay.passed_at.or((training.state.phase > phase).then_some(totals[0]));
    *marks = totals;
}

impl AnimalOutcome {
    pub fn has_passed(&self, phase: usize) -> bool {
        self.is_complete || self.last_phase > phase
    }
}

impl Forecast {
    pub fn phase(&self, phase: usize) -> PhaseSummary {
        let passed = || {
            self.outcomes
                .iter()
                .filter(|fate| fate.has_passed(phase))
                .map(|fate| &fate.phases[phase])
        };
        let entered = self.outcomes.iter().filter(|fate| fate.phases[phase].attempts > 0).count();
        PhaseSummary {
            entered,
            passed: passed().count(),
            passed_once: self
                .outcomes
                .iter()
                .filter(|it| it.phases[phase].passed_at.is_some())
                .count(),
            trials: Quantiles::from_values(passed().map(|stay| stay.trials)),
            sessions: Quantiles::from_values(passed().map(|stay| stay.sessions)),
            fall_backs: self
                .outcomes
                .iter()
                .map(|fate| fate.phases[phase].fall_backs as f64)
                .sum::<f64>()
                / entered.max(1) as f64,
            stuck: self
                .outcomes
                .iter()
                .filter(|fate| !fate.is_complete && fate.last_phase == phase)
                .count(),
        }
    }

    /// Of the animals that completed the protocol.
    pub fn completion_quantiles(&self, measure: fn(&AnimalOutcome) -> f64) -> Option<Quantiles> {
        Quantiles::from_values(self.outcomes.iter().filter(|fate| fate.is_complete).map(measure))
    }

    /// The percentage of animals that have passed a phase, against their trials.
    pub fn curve(&self, phase: usize, label: String) -> DataCurve {
        let most = self.outcomes.iter().map(|fate| fate.trials).fold(1.0, f64::max);
        let mut times: Vec<_> =
            self.outcomes.iter().filter_map(|fate| fate.phases[phase].passed_at).collect();
        times.sort_by(f64::total_cmp);
        let mut x: Vec<_> = (0..=CURVE_POINTS)
            .map(|point| (most * point as f64 / CURVE_POINTS as f64).round())
            .collect();
        x.dedup();
        let y = x
            .iter()
            .map(|x| {
                100.0 * times.partition_point(|time| time <= x) as f64 / self.outcomes.len() as f64
            })
            .collect();
        DataCurve { label, x, y }
    }
}

impl Quantiles {
    pub const LEVELS: [(&str, f64); 5] =
        [("p10", 0.1), ("q1", 0.25), ("median", 0.5), ("q3", 0.75), ("p90", 0.9)];

    /// Interpolated, as R and NumPy do by default.
    fn from_values(values: impl Iterator<Item = f64>) -> Option<Self> {
        let mut values: Vec<_> = values.collect();
        values.sort_by(f64::total_cmp);
        let last = values.len().checked_sub(1)?;
        Some(Self(Self::LEVELS.map(|(_, share)| {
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
    let found = Quantiles::from_values([10.0, 1.0, 4.0, 2.0].into_iter()).unwrap();
    assert_eq!(found.0, [1.3, 1.75, 3.0, 5.5, 8.2]);
}
