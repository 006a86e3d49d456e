//! Mouse-GYM's `ScanInLineAction`: so many trials at each x, and then the best of them.

use super::archive::Archive;
use super::logic::ActionLogic;
use crate::base::format::short_number;
use crate::lang::config::Result;
use crate::protocol::property::{Counter, Setting};
use crate::protocol::report::ActionReport;
use crate::protocol::state::{TrainingContext, TrainingState};

#[derive(Clone, Debug, Default)]
pub struct Scan {
    pub y: f64,
    pub z: f64,
    locations: Vec<f64>,
    trials_each: f64,
    index: usize,
    /// The trials and the successful reaches when the pellet came to this location.
    counts_at_arrival: [f64; 2],
    trials_here: f64,
    /// For each location.
    trials: Vec<f64>,
    reaches: Vec<f64>,
}

impl Scan {
    pub fn new(locations: Vec<f64>, [y, z]: [f64; 2], trials_each: f64) -> Self {
        let (trials, reaches) = (vec![0.0; locations.len()], vec![0.0; locations.len()]);
        Self { y, z, locations, trials_each, trials, reaches, ..Self::default() }
    }

    fn go_to(&self, index: usize, state: &mut TrainingState) {
        if let Some(x) = self.locations.get(index) {
            state.move_pellet([*x, self.y, self.z]);
        }
    }

    fn is_last(&self) -> bool {
        self.index + 1 >= self.locations.len()
    }
}

impl ActionLogic for Scan {
    fn begin(&mut self, context: &mut TrainingContext) {
        *self = Self::new(std::mem::take(&mut self.locations), [self.y, self.z], self.trials_each);
        self.counts_at_arrival =
            [Counter::TRIALS, Counter::SUCCESSFUL].map(|it| context.state.count(it));
        self.go_to(0, context.state);
    }

    fn step(&mut self, context: &mut TrainingContext, _: bool) {
        let [trials, reaches] =
            [Counter::TRIALS, Counter::SUCCESSFUL].map(|it| context.state.count(it));
        while !self.is_last() && trials - self.counts_at_arrival[0] >= self.trials_each {
            (self.trials[self.index], self.reaches[self.index]) =
                (self.trials_each, reaches - self.counts_at_arrival[1]);
            self.counts_at_arrival = [self.counts_at_arrival[0] + self.trials_each, reaches];
            self.index += 1;
            context.state.set_setting(Setting::X, self.locations[self.index]);
        }
        self.trials_here = trials - self.counts_at_arrival[0];
        if !self.locations.is_empty() {
            (self.trials[self.index], self.reaches[self.index]) =
                (self.trials_here, reaches - self.counts_at_arrival[1]);
        }
    }

    fn resume(&mut self, context: &mut TrainingContext) {
        self.trials_here = (context.state.trials() - self.counts_at_arrival[0]).max(0.0);
        self.go_to(self.index, context.state);
    }

    /// Of equally good locations, the later wins.
    fn finalize(&mut self, context: &mut TrainingContext) {
        let rate = |it: &usize| {
            if self.trials[*it] > 0.0 { self.reaches[*it] / self.trials[*it] + 0.0 } else { 0.0 }
        };
        let best = (0..self.locations.len()).max_by(|a, b| rate(a).total_cmp(&rate(b)));
        self.go_to(best.unwrap_or(0), context.state);
    }

    fn is_complete(&self) -> bool {
        self.locations.is_empty() || self.is_last() && self.trials_here >= self.trials_each
    }

    fn describe(&self, state: Option<&TrainingState>, report: &mut ActionReport) {
        let (count, each) = (self.locations.len(), short_number(self.trials_each));
        let (place, done) = (self.index + 1, short_number(self.trials_here));
        report.text = match state {
            Some(_) => format!("scan, place {place} of {count}: {done} of {each} trials"),
            None => format!("scan {count} places, {each} trials each"),
        };
        report.fraction_done =
            Some((self.index as f64 + self.trials_here / self.trials_each) / count as f64);
    }

    fn persist(&mut self, archive: &mut Archive) -> Result<()> {
        archive.index("current_index", &mut self.index, self.locations.len())?;
        archive.number("location_start_trial_count", &mut self.counts_at_arrival[0])?;
        archive.number("location_start_reaches", &mut self.counts_at_arrival[1])?;
        archive.numbers("location_trials", &mut self.trials)?;
        archive.numbers("location_reaches", &mut self.reaches)
    }
}
