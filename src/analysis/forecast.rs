//! A cohort of simulated animals, trained by a protocol.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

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
    /// An animal that has not finished after this many sessions counts as stuck.
    pub max_sessions: u64,
    pub seed: u64,
    pub max_steps: u64,
    pub control: &'a BatchControl,
}

pub struct Forecast {
    pub outcomes: Vec<AnimalOutcome>,
    /// Each with how often it arose in the whole cohort.
    pub faults: Vec<ProtocolFault>,
    /// Whether the script has a timed phase. Otherwise active time is only a count of steps.
    pub is_timed: bool,
}

/// One animal's training.
pub struct AnimalOutcome {
    pub phases: Vec<PhaseOutcome>,
    pub last_phase: usize,
    pub is_complete: bool,
    pub trials: f64,
    pub days: f64,
    pub active_seconds: f64,
}

/// All of one animal's attempts at one phase.
#[derive(Clone, Default)]
pub struct PhaseOutcome {
    pub attempts: u64,
    pub trials: f64,
    pub sessions: f64,
    pub active_seconds: f64,
    pub fall_backs: u64,
    /// The animal's trials in all phases when it first passed this one.
    pub passed_at: Option<f64>,
}

/// The cohort in one phase.
pub struct PhaseSummary {
    pub entered: usize,
    /// The animals that ended in a later phase. The quantiles cover only these.
    pub passed: usize,
    /// Also counts those that passed it, fell back, and did not pass it again.
    pub passed_once: usize,
    pub trials: Option<Quantiles>,
    pub sessions: Option<Quantiles>,
    pub active_seconds: Option<Quantiles>,
    /// The mean number of fall-backs from it, over the animals that entered.
    pub fall_backs: f64,
    pub stuck: usize,
}

/// At [`Quantiles::LEVELS`].
#[derive(Clone, Copy)]
pub struct Quantiles(pub [f64; 5]);

impl Cohort<'_> {
    /// Animal `index`, before its first step.
    pub fn animal(&self, index: usize) -> (Subject, ProtocolDriver) {
        let run = &self.program.runs[self.protocol.run];
        let stream = Stream::for_subject(self.seed, self.protocol.run, index);
        let mut subject = Subject::new(run, stream, self.max_steps);
        let driver = ProtocolDriver::simulated(self.protocol, self.seed, index, self.max_sessions);
        driver.prepare(&mut subject, run);
        (subject, driver)
    }

    pub fn run(&self) -> Result<Forecast, BatchError> {
        // The first animal to fail is the one reported, whatever the threads do.
        let failed = AtomicUsize::new(usize::MAX);
        let train = |index| {
            if failed.load(Relaxed) < index {
                return Err(BatchError::Cancelled);
            }
            self.train(index).inspect_err(|_| _ = failed.fetch_min(index, Relaxed))
        };
        let is_timed = self.protocol.has_timed_phase();
        let mut forecast = Forecast { outcomes: vec![], faults: vec![], is_timed };
        for outcome in (0..self.animals).into_par_iter().map(train).collect::<Vec<_>>() {
            let (animal, faults) = outcome?;
            forecast.outcomes.push(animal);
            for fault in faults {
                let mut known = forecast.faults.iter_mut();
                match known.find(|it| it.place == fault.place && it.is_fatal == fault.is_fatal) {
                    Some(known) => known.occurrences += fault.occurrences,
                    None => forecast.faults.push(fault),
                }
            }
        }
        Ok(forecast)
    }

    fn train(&self, index: usize) -> Result<(AnimalOutcome, Vec<ProtocolFault>), BatchError> {
        let (run, (mut subject, mut driver)) =
            (&self.program.runs[self.protocol.run], self.animal(index));
        driver.training.transitions = None;
        let mut phases = vec![PhaseOutcome::default(); self.protocol.protocol.phases.len()];
        let (mut phase, mut totals_before) = (0, [0.0; 3]);
        loop {
            let step = subject.world.step();
            let mut observer =
                DrivenObserver { inner: &mut (), driver: Some(&mut driver), timing: None };
            let continues = subject.step(run, None, &mut observer).map_err(|problem| {
                BatchError::Subject { problem, run: self.protocol.run, subject: index, step }
            })?;
            // A single visit can last for hours.
            let is_time_to_ask = step % (1 << 16) == 0 || subject.world.is_timed();
            if is_time_to_ask && self.control.is_cancelled() {
                return Err(BatchError::Cancelled);
            } else if driver.training.state.phase != phase || !continues {
                phases[phase].leave(phase, &mut totals_before, &driver.training);
                phase = driver.training.state.phase;
            }
            if !continues {
                break;
            }
        }
        self.control.subjects_done.fetch_add(1, Relaxed);
        let (days, training) = (driver.day() as f64, driver.training);
        for (outcome, record) in phases.iter_mut().zip(&training.state.records) {
            outcome.attempts = record.attempts;
        }
        let (is_complete, [trials, _, active_seconds]) = (training.is_complete, totals_before);
        if is_complete {
            phases[phase].passed_at = Some(trials);
        }
        let animal =
            AnimalOutcome { phases, last_phase: phase, is_complete, trials, days, active_seconds };
        Ok((animal, training.state.faults))
    }
}

impl PhaseOutcome {
    /// `before` holds the trials, sessions and time with which it came to the phase, and is updated.
    fn leave(&mut self, phase: usize, before: &mut [f64; 3], training: &Training) {
        let totals =
            [Counter::TRIALS, Counter::SESSIONS, Counter::TIME].map(|it| training.totals[it]);
        self.trials = self.trials + totals[0] - before[0];
        self.sessions = self.sessions + totals[1] - before[1];
        self.active_seconds = self.active_seconds + totals[2] - before[2];
        self.fall_backs += u64::from(training.state.phase < phase);
        self.passed_at = self.passed_at.or((training.state.phase > phase).then_some(totals[0]));
        *before = totals;
    }
}

impl AnimalOutcome {
    pub fn has_passed(&self, phase: usize) -> bool {
        self.is_complete || self.last_phase > phase
    }
}

impl Forecast {
    pub fn phase(&self, phase: usize) -> PhaseSummary {
        let animals = || self.outcomes.iter();
        let all = || animals().map(|animal| &animal.phases[phase]);
        let passed = || animals().filter(|it| it.has_passed(phase)).map(|it| &it.phases[phase]);
        let entered = all().filter(|it| it.attempts > 0).count();
        PhaseSummary {
            entered,
            passed: passed().count(),
            passed_once: all().filter(|it| it.passed_at.is_some()).count(),
            trials: Quantiles::from_values(passed().map(|it| it.trials)),
            sessions: Quantiles::from_values(passed().map(|it| it.sessions)),
            active_seconds: Quantiles::from_values(passed().map(|it| it.active_seconds)),
            fall_backs: all().map(|it| it.fall_backs as f64).sum::<f64>() / entered.max(1) as f64,
            stuck: animals().filter(|it| !it.is_complete && it.last_phase == phase).count(),
        }
    }

    /// Of the animals that completed the protocol.
    pub fn completion_quantiles(&self, measure: fn(&AnimalOutcome) -> f64) -> Option<Quantiles> {
        Quantiles::from_values(self.outcomes.iter().filter(|it| it.is_complete).map(measure))
    }

    /// The percentage of animals that have passed a phase, against their trials.
    pub fn curve(&self, phase: usize, label: String) -> DataCurve {
        let most = self.outcomes.iter().map(|animal| animal.trials).fold(1.0, f64::max);
        let mut times: Vec<_> =
            self.outcomes.iter().filter_map(|animal| animal.phases[phase].passed_at).collect();
        times.sort_by(f64::total_cmp);
        let x_at = |point| (most * point as f64 / CURVE_POINTS as f64).round();
        let mut x: Vec<_> = (0..=CURVE_POINTS).map(x_at).collect();
        x.dedup();
        let passed_by = |x| times.partition_point(|time| time <= x) as f64;
        let y = x.iter().map(|x| 100.0 * passed_by(x) / self.outcomes.len() as f64).collect();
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
