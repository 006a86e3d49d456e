//! Mouse-GYM's `ScanInLineAction`: so many trials at each x, and then the best of them.

use super::Operations;
use crate::base::format::brief;
use crate::lang::config::Checked;
use crate::protocol::explain::Progression;
use crate::protocol::ledger::{Kept, Ledger};
use crate::protocol::property::{Counter, Setting};
use crate::protocol::state::{Scope, State};

#[derive(Clone, Debug, Default)]
pub struct Scan {
    pub y: f64,
    pub z: f64,
    locations: Vec<f64>,
    trials_each: f64,
    index: usize,
    /// The trials and the successful reaches on coming to this location.
    marks: [f64; 2],
    trials_here: f64,
    /// For each location.
    trials: Vec<f64>,
    reaches: Vec<f64>,
}

impl Scan {
    pub fn new(locations: Vec<f64>, [y, z]: [f64; 2], trials_each: f64) -> Self {
        let zeros = vec![0.0; locations.len()];
        Self {
            y,
            z,
            locations,
            trials_each,
            trials: zeros.clone(),
            reaches: zeros,
            ..Self::default()
        }
    }

    fn go_to(&self, index: usize, state: &mut State) {
        self.locations.get(index).into_iter().for_each(|x| state.move_pellet([*x, self.y, self.z]));
    }

    fn is_last(&self) -> bool {
        self.index + 1 >= self.locations.len()
    }
}

impl Operations for Scan {
    fn begin(&mut self, scope: &mut Scope) {
        *self = Self::new(std::mem::take(&mut self.locations), [self.y, self.z], self.trials_each);
        self.marks = [Counter::TRIALS, Counter::SUCCESSFUL].map(|it| scope.state.count(it));
        self.go_to(0, scope.state);
    }

    fn step(&mut self, scope: &mut Scope, _: bool) {
        let [trials, reaches] =
            [Counter::TRIALS, Counter::SUCCESSFUL].map(|it| scope.state.count(it));
        while !self.is_last() && trials - self.marks[0] >= self.trials_each {
            (self.trials[self.index], self.reaches[self.index]) =
                (self.trials_each, reaches - self.marks[1]);
            self.marks = [self.marks[0] + self.trials_each, reaches];
            self.index += 1;
            scope.state.set(Setting::X, self.locations[self.index]);
        }
        self.trials_here = trials - self.marks[0];
        if !self.locations.is_empty() {
            (self.trials[self.index], self.reaches[self.index]) =
                (self.trials_here, reaches - self.marks[1]);
        }
    }

    fn resume(&mut self, scope: &mut Scope) {
        self.trials_here = (scope.state.trials() - self.marks[0]).max(0.0);
        self.go_to(self.index, scope.state);
    }

    /// Of equally good locations, the later wins.
    fn finalize(&mut self, scope: &mut Scope) {
        let rate = |it: &usize| {
            if self.trials[*it] > 0.0 { self.reaches[*it] / self.trials[*it] + 0.0 } else { 0.0 }
        };
        let best = (0..self.locations.len()).max_by(|a, b| rate(a).total_cmp(&rate(b)));
        self.go_to(best.unwrap_or(0), scope.state);
    }

    fn is_complete(&self) -> bool {
        self.locations.is_empty() || self.is_last() && self.trials_here >= self.trials_each
    }

    fn describe(&self, state: Option<&State>, into: &mut Progression) {
        let (count, each) = (self.locations.len(), brief(self.trials_each));
        into.text = match state {
            Some(_) => format!(
                "scan, place {} of {count}: {} of {each} trials",
                self.index + 1,
                brief(self.trials_here)
            ),
            None => format!("scan {count} places, {each} trials each"),
        };
        into.share = Some((self.index as f64 + self.trials_here / self.trials_each) / count as f64);
    }
}

impl Kept for Scan {
    fn keep(&mut self, ledger: &mut Ledger) -> Checked<()> {
        ledger.index("current_index", &mut self.index, self.locations.len())?;
        ledger.number("location_start_trial_count", &mut self.marks[0])?;
        ledger.number("location_start_reaches", &mut self.marks[1])?;
        ledger.numbers("location_trials", &mut self.trials)?;
        ledger.numbers("location_reaches", &mut self.reaches)
    }
}
