//! Trials in the debugger: their log, reminders, and changes to the paradigm in mid-run.
//!
//! The debugger's script is always the latest text. What is *pending* is how its paradigm differs
//! from the last that was applied.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::SystemTime;

use super::error::{DebuggerError, Result};
use super::moments::StepListener;
use super::timeline::{Alteration, Frame, Timeline};
use super::{Debugger, Direction, Position, StopCondition};
use crate::lang::expr::EvalObserver;
use crate::lang::script::{Paradigm, Script};
use crate::sim::learner::LearningObserver;
use crate::sim::paradigm::{self, ParadigmChange, Trial};

/// A text of the script, with its paradigm for this run.
#[derive(Clone, Debug)]
pub struct ParadigmVersion {
    pub script: Arc<Script>,
    pub paradigm: Arc<Paradigm>,
}

/// Changes that were applied together.
#[derive(Debug)]
pub struct AppliedChanges {
    pub version: ParadigmVersion,
    pub changes: Vec<ParadigmChange>,
    /// The first trial that has them.
    pub trial: u64,
    pub time: SystemTime,
    pub by: String,
    /// Whether it undoes the changes before it.
    pub is_undo: bool,
}

/// The latest trials that have ended. It is made by replay, and only when it is looked at.
#[derive(Default)]
pub struct TrialLog {
    pub trials: VecDeque<Trial>,
    /// How far the replay has come, and whether that is past the end of the run.
    frame: Option<(Frame, bool)>,
}

impl TrialLog {
    pub const MAX_TRIALS: usize = 20_000;

    pub(super) fn invalidate_from(&mut self, step: u64) {
        self.frame.take_if(|(frame, has_ended)| *has_ended || frame.step() > step);
    }

    fn replay_to(&mut self, timeline: &Timeline, step: u64) {
        let usable = self
            .frame
            .take()
            .filter(|(frame, has_ended)| frame.step() + u64::from(*has_ended) <= step);
        let (mut frame, mut has_ended) = usable.unwrap_or_else(|| {
            self.trials.clear();
            (timeline.replay(0), false)
        });
        while frame.step() < step && !has_ended {
            has_ended = timeline.advance(&mut frame, Some(self)) != Ok(true);
        }
        self.frame = Some((frame, has_ended));
    }
}

impl EvalObserver for TrialLog {}
impl LearningObserver for TrialLog {}

impl StepListener for TrialLog {
    fn trial_ended(&mut self, trial: &Trial) {
        if self.trials.len() == Self::MAX_TRIALS {
            self.trials.pop_front();
        }
        self.trials.push_back(trial.clone());
    }
}

impl Debugger {
    /// The trials that have ended at the position.
    pub fn trial_log(&self) -> std::cell::Ref<'_, TrialLog> {
        let is_past = self.scene.has_begun_trial || self.scene.ending.is_some();
        self.trial_log
            .borrow_mut()
            .replay_to(&self.timeline, self.scene.position.step + u64::from(is_past));
        self.trial_log.borrow()
    }

    /// Sets out for the start of the next trial, or of the one before.
    pub fn step_trial(&mut self, direction: Direction) -> Result<()> {
        self.run().paradigm.as_ref().ok_or(DebuggerError::NoParadigm)?;
        let lines =
            (0..self.run().lines.len()).filter(|id| self.run().lines[*id].starts_trial).collect();
        self.search(direction, vec![StopCondition::Line { lines, condition: None, hits: None }]);
        Ok(())
    }

    /// Where a request reaches the next trial, and not the one that is in view.
    fn before_next_trial(&self) -> Result<(Position, u64)> {
        let trials = self.scene.trials().ok_or(DebuggerError::NoParadigm)?;
        if self.scene.ending == Some(super::Ending::Finished) {
            return Err(DebuggerError::NoNextTrial);
        }
        let at = Position::at(self.scene.position.step + u64::from(self.scene.has_begun_trial));
        Ok((at, trials.current().map_or(0, |trial| trial.number) + 1))
    }

    pub fn is_under_way(&self) -> bool {
        self.scene.position.step > 0 && self.scene.ending != Some(super::Ending::Finished)
    }

    /// Returns the number of the trial that will be a reminder.
    pub fn remind(&mut self) -> Result<u64> {
        let (at, trial) = self.before_next_trial()?;
        self.run().paradigm.as_ref().and_then(|it| it.yes).ok_or(DebuggerError::NoReminders)?;
        self.alter(at, Alteration::Reminder);
        Ok(trial)
    }

    /// Goes on with `script` if it differs only in the values of paradigms. Returns whether it does.
    pub fn try_swap_script(&mut self, script: &Arc<Script>) -> bool {
        let fits = self.run().paradigm.is_some() && self.script().differs_only_in_paradigms(script);
        if fits {
            self.timeline = self.timeline.with_script(Arc::clone(script));
            (self.seek, self.trial_log) = (None, Default::default());
            self.show(self.scene.position);
        }
        fits
    }

    /// In order, those ahead of the position too.
    pub fn applied(&self) -> impl Iterator<Item = &AppliedChanges> {
        self.timeline.alterations().iter().filter_map(|(_, alteration)| match alteration {
            Alteration::Paradigm(applied) => Some(&**applied),
            _ => None,
        })
    }

    fn last_applied(&self) -> Option<&ParadigmVersion> {
        self.applied()
            .last()
            .map(|applied| &applied.version)
            .or(self.timeline.first_version.as_ref())
    }

    /// What applying would change at the position. A text that was applied further on has none.
    pub fn pending(&self) -> Vec<ParadigmChange> {
        let Some(new) = &self.run().paradigm else { return vec![] };
        let since = |old: Option<&ParadigmVersion>| {
            old.map(|old| paradigm::changes(&old.paradigm, new)).unwrap_or_default()
        };
        match since(self.last_applied()) {
            none if none.is_empty() => none,
            _ => since(self.versions().pop()),
        }
    }

    /// Applies what is pending, in place of any changes further on. Returns the first trial to have it.
    pub fn apply(&mut self, by: String, time: SystemTime, is_undo: bool) -> Result<u64> {
        let (at, trial) = self.before_next_trial()?;
        let paradigm = self.run().paradigm.clone().ok_or(DebuggerError::NoParadigm)?;
        let changes = self.pending();
        if changes.is_empty() {
            return Err(DebuggerError::NothingPending);
        }
        let version = ParadigmVersion { script: Arc::clone(self.script()), paradigm };
        self.alter(
            at,
            Alteration::Paradigm(Arc::new(AppliedChanges {
                version,
                changes,
                trial,
                time,
                by,
                is_undo,
            })),
        );
        Ok(trial)
    }

    /// The script without what is pending.
    pub fn applied_script(&self) -> Result<Arc<Script>> {
        Ok(Arc::clone(&self.last_applied().ok_or(DebuggerError::NoParadigm)?.script))
    }

    /// The script as it was before the latest changes that still hold at the position.
    pub fn previous_script(&self) -> Result<Arc<Script>> {
        self.before_next_trial()?;
        let before = self.versions().into_iter().rev().nth(1);
        Ok(Arc::clone(&before.ok_or(DebuggerError::NothingToRevert)?.script))
    }

    /// The versions that lead to the one that the next trial has, without those that were undone.
    fn versions(&self) -> Vec<&ParadigmVersion> {
        let current = self.scene.trials().and_then(|it| it.current()).map_or(0, |it| it.number);
        let mut versions = Vec::from_iter(&self.timeline.first_version);
        for applied in self.applied().take_while(|it| it.trial <= current + 1) {
            if applied.is_undo { _ = versions.pop() } else { versions.push(&applied.version) }
        }
        versions
    }
}
