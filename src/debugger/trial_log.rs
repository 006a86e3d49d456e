//! The latest trials that have ended. The log is made by replay, and only when it is shown.

use std::collections::VecDeque;

use super::frame::Frame;
use super::operations::TickListener;
use super::tick::Progress;
use super::timeline::Timeline;
use crate::lang::expr::EvalObserver;
use crate::sim::learner::LearningObserver;
use crate::sim::paradigm::Trial;

#[derive(Default)]
pub struct TrialLog {
    pub trials: VecDeque<Trial>,
    /// How far the replay has come, and whether that is past the end of the run.
    frame: Option<(Frame, bool)>,
}

impl TrialLog {
    pub const MAX_TRIALS: usize = 20_000;

    pub(super) fn invalidate_from(&mut self, tick: u64) {
        self.frame.take_if(|(frame, has_ended)| *has_ended || frame.tick > tick);
    }

    pub(super) fn replay_to(&mut self, timeline: &Timeline, tick: u64) {
        self.frame.take_if(|(frame, has_ended)| frame.tick + u64::from(*has_ended) > tick);
        let (mut frame, mut has_ended) = self.frame.take().unwrap_or_else(|| {
            self.trials.clear();
            (timeline.replay(0), false)
        });
        while frame.tick < tick && !has_ended {
            has_ended = timeline.advance(&mut frame, Some(self)) != Ok(Progress::Advanced);
        }
        self.frame = Some((frame, has_ended));
    }
}

impl EvalObserver for TrialLog {}
impl LearningObserver for TrialLog {}

impl TickListener for TrialLog {
    fn trial_ended(&mut self, trial: &Trial) {
        if self.trials.len() == Self::MAX_TRIALS {
            self.trials.pop_front();
        }
        self.trials.push_back(trial.clone());
    }
}
