//! Trials in the debugger: stepping by them, reminders, and changes to the paradigm in mid-run.
//!
//! The debugger's script is always the latest text. What is *pending* is how its paradigm differs
//! from the last that was applied.

use std::cell::Ref;
use std::sync::Arc;
use std::time::SystemTime;

use super::alteration::{Alteration, AppliedChanges, ParadigmVersion};
use super::error::{DebuggerError, Result};
use super::{Debugger, Direction, Ending, Position, StopCondition, TrialLog};
use crate::lang::script::Script;
use crate::sim::paradigm::{self, ParadigmChange};

impl Debugger {
    /// The trials that have ended at the position.
    pub fn trial_log(&self) -> Ref<'_, TrialLog> {
        let is_past = self.scene.has_begun_trial || self.scene.ending.is_some();
        let tick = self.scene.position.tick + u64::from(is_past);
        self.trial_log.borrow_mut().replay_to(&self.timeline, tick);
        self.trial_log.borrow()
    }

    /// Starts a search for the start of the next trial, or of the one before.
    pub fn step_trial(&mut self, direction: Direction) -> Result<()> {
        self.run().paradigm.as_ref().ok_or(DebuggerError::NoParadigm)?;
        let lines =
            (0..self.run().lines.len()).filter(|id| self.run().lines[*id].starts_trial).collect();
        let stop = StopCondition::Line { lines, cases: vec![], condition: None, hits: None };
        self.search(direction, vec![stop]);
        Ok(())
    }

    /// The position at which a request affects the next trial and not the current one, and the
    /// number of that next trial.
    fn before_next_trial(&self) -> Result<(Position, u64)> {
        let trials = self.scene.trials().ok_or(DebuggerError::NoParadigm)?;
        if self.scene.ending == Some(Ending::Finished) {
            return Err(DebuggerError::NoNextTrial);
        }
        let at = Position::at(self.scene.position.tick + u64::from(self.scene.has_begun_trial));
        Ok((at, trials.current().map_or(0, |trial| trial.number) + 1))
    }

    pub fn is_under_way(&self) -> bool {
        self.scene.step > 0 && self.scene.ending != Some(Ending::Finished)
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
        let can_swap =
            self.run().paradigm.is_some() && self.script().differs_only_in_paradigms(script);
        if can_swap {
            self.timeline = self.timeline.with_script(Arc::clone(script));
            self.seek = None;
            self.clear_logs();
            self.show(self.scene.position);
        }
        can_swap
    }

    /// The changes that were applied, in order, including those ahead of the position.
    pub fn applied(&self) -> impl Iterator<Item = &AppliedChanges> {
        self.timeline.all_alterations().filter_map(|alteration| match alteration {
            Alteration::Paradigm(applied) => Some(&**applied),
            _ => None,
        })
    }

    fn last_applied(&self) -> Option<&ParadigmVersion> {
        let latest = self.applied().last().map(|applied| &applied.version);
        latest.or(self.timeline.first_version.as_ref())
    }

    /// What applying would change at the position. It is empty if this text is applied later on.
    pub fn pending(&self) -> Vec<ParadigmChange> {
        let Some(new) = &self.run().paradigm else { return vec![] };
        let since = |old: Option<&ParadigmVersion>| {
            old.map(|old| paradigm::changes(&old.paradigm, new)).unwrap_or_default()
        };
        if since(self.last_applied()).is_empty() { vec![] } else { since(self.versions().pop()) }
    }

    /// Applies what is pending, in place of any changes further on. Returns the first trial to have it.
    pub fn apply(&mut self, by: String, time: SystemTime, is_undo: bool) -> Result<u64> {
        let (at, trial) = self.before_next_trial()?;
        let version = ParadigmVersion::of(self.script(), self.run_index());
        let version = version.ok_or(DebuggerError::NoParadigm)?;
        let changes = self.pending();
        if changes.is_empty() {
            return Err(DebuggerError::NothingPending);
        }
        let applied = AppliedChanges { version, changes, trial, time, by, is_undo };
        self.alter(at, Alteration::Paradigm(Arc::new(applied)));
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
