//! A session in the debugger, kept up with its journal.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use super::journal::{Fact, Record};
use super::standing::Standing;
use super::{Folder, Setup, Watcher};
use crate::debugger::{Applied, Breakpoint, Debugger, Recorded, Recording};
use crate::lang::config::{Checked, Flaw};
use crate::lang::script::Script;
use crate::protocol::driver::Timing;
use crate::sim::paradigm::Change;

/// Of each kind of record.
const REMEMBERED: usize = 300;

pub struct Viewer {
    pub watcher: Watcher,
    /// The latest records that are routine, and the latest others; oldest first.
    pub steps: VecDeque<Record>,
    pub events: VecDeque<Record>,
    /// Why the debugger can follow no further.
    pub flaw: Option<Flaw>,
    /// It checks each record against the script before the debugger gets it.
    standing: Standing,
}

/// What one look brought.
#[derive(Default)]
pub struct Update {
    pub is_any: bool,
    /// The latest record that someone should hear of.
    pub alarm: Option<Record>,
    pub has_changed_script: bool,
    pub has_changed_breakpoints: bool,
}

impl Viewer {
    pub fn open(folder: &Folder) -> Checked<(Self, Debugger)> {
        let watcher = Watcher::open(folder)?;
        let setup = Arc::new(Setup::new(watcher.header.clone(), None)?);
        let standing = Standing::new(Arc::clone(&setup))?;
        let (script, start) =
            (Arc::clone(&setup.script), (standing.subject.clone(), standing.coach.clone()));
        let debugger = Debugger::directed(script, setup.run, 0, start, Some(Recording::default()));
        let (steps, events) = Default::default();
        Ok((Self { watcher, steps, events, flaw: None, standing }, debugger))
    }

    pub fn setup(&self) -> &Setup {
        &self.standing.setup
    }

    /// The steps that the debugger has.
    pub fn steps(&self) -> u64 {
        self.standing.step()
    }

    /// The script as it is now, its `--set`, and how many changes led to it.
    pub fn version(&self) -> (&Arc<Script>, &[String], usize) {
        let version = self.standing.version();
        (&version.script, &version.settings, self.standing.changes)
    }

    /// And whether they pause.
    pub fn breakpoints(&self) -> (&[Breakpoint], bool) {
        (&self.standing.breakpoints, self.standing.pauses_on_break)
    }

    pub fn look(&mut self, debugger: &mut Debugger) -> Update {
        let (mut update, epoch) = (Update::default(), self.watcher.header.epoch());
        let (state, mut more) = (self.watcher.status.state(), Recording::default());
        let mut is_following = self.flaw.is_none();
        let outcome = self.watcher.look(|record| {
            update.note(record);
            remember(
                if record.fact.is_routine() { &mut self.steps } else { &mut self.events },
                record,
            );
            if is_following {
                self.standing.take(record).inspect_err(|_| is_following = false)?;
                pass_on(record, &self.standing, epoch, &mut more, debugger);
            }
            Ok(())
        });
        self.flaw = self.flaw.take().or(outcome.err());
        if !more.steps.is_empty() || more.ran_out.is_some() {
            debugger.record(more);
        }
        update.is_any |= state != self.watcher.status.state();
        update
    }
}

impl Update {
    fn note(&mut self, record: &Record) {
        self.is_any = true;
        self.has_changed_script |= matches!(record.fact, Fact::Change { .. });
        self.has_changed_breakpoints |= matches!(record.fact, Fact::Breakpoints { .. });
        if record.fact.is_alarming() || matches!(record.fact, Fact::End { .. }) {
            self.alarm = Some(record.clone());
        }
    }
}

fn remember(records: &mut VecDeque<Record>, record: &Record) {
    if matches!(record.fact, Fact::Counted { .. } | Fact::Python { .. } | Fact::Unknown) {
        return;
    }
    records.drain(..records.len().saturating_sub(REMEMBERED - 1));
    records.push_back(record.clone());
}

/// `standing` has taken the record already.
fn pass_on(
    record: &Record,
    standing: &Standing,
    epoch: f64,
    more: &mut Recording,
    debugger: &mut Debugger,
) {
    match &record.fact {
        Fact::Show(_) => {
            let timing = Timing { at: record.t, lasted: 0.0 };
            more.steps.push(Recorded { timing, is_closed: false, response: None });
        }
        Fact::Response { lasted, .. } => {
            let timing = Timing { at: standing.shown_at, lasted: *lasted };
            more.steps.pop_if(|last| !last.is_closed);
            more.steps.push(Recorded {
                timing,
                is_closed: true,
                response: standing.subject.response,
            });
        }
        Fact::End { is_by_script: true, .. } => more.ran_out = Some(record.t),
        Fact::Reminder { .. } => debugger.record_reminder(standing.step()),
        Fact::Change { by, changes, is_undo, .. } => {
            let script = Arc::clone(&standing.version().script);
            let changes = changes.iter().cloned().map(|it| Change {
                name: it.name,
                old: it.old,
                new: it.new,
            });
            let since = Duration::try_from_secs_f64(epoch + record.t).unwrap_or_default();
            debugger.record_changes(standing.step(), script, |version| Applied {
                version,
                changes: changes.collect(),
                trial: standing.next_trial(),
                time: UNIX_EPOCH.checked_add(since).unwrap_or(UNIX_EPOCH),
                by: crate::base::files::printable(by),
                is_undo: *is_undo,
            });
        }
        _ => {}
    }
}
