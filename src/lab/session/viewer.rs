//! A session in the debugger, kept up with its journal.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use super::journal::{ParameterChange, Record, SessionEvent};
use super::state::SessionState;
use super::{SessionFolder, SessionSetup, SessionWatcher};
use crate::debugger::{
    AppliedChanges, Breakpoint, Debugger, RecordedResponse, RecordedSession, RecordedStep,
};
use crate::lang::config::{ConfigError, Result};
use crate::lang::script::Script;
use crate::protocol::driver::StepTiming;
use crate::sim::paradigm::ParadigmChange;

/// Of each kind of record.
const MAX_RECENT_RECORDS: usize = 300;

pub struct SessionViewer {
    pub watcher: SessionWatcher,
    /// The latest records that are routine, and the latest others; oldest first.
    pub recent_steps: VecDeque<Record>,
    pub recent_events: VecDeque<Record>,
    /// Why the debugger can follow no further.
    pub error: Option<ConfigError>,
    /// It checks each record against the script before the debugger gets it.
    state: SessionState,
}

/// What one refresh found.
#[derive(Default)]
pub struct ViewerUpdate {
    pub has_changed: bool,
    /// The latest record that someone should hear of.
    pub alarm: Option<Record>,
    pub has_changed_script: bool,
    pub has_changed_breakpoints: bool,
}

impl SessionViewer {
    pub fn open(folder: &SessionFolder) -> Result<(Self, Debugger)> {
        let watcher = SessionWatcher::open(folder)?;
        let setup = Arc::new(SessionSetup::new(watcher.header.clone(), None)?);
        let state = SessionState::new(Arc::clone(&setup))?;
        let (script, recording) = (Arc::clone(&setup.script), Some(RecordedSession::default()));
        let start = (state.subject.clone(), state.driver.clone());
        let debugger = Debugger::with_drivers(script, setup.run_index, 0, start, recording);
        let (recent_steps, recent_events) = Default::default();
        Ok((Self { watcher, recent_steps, recent_events, error: None, state }, debugger))
    }

    pub fn setup(&self) -> &SessionSetup {
        &self.state.setup
    }

    /// The steps that the debugger has.
    pub fn step_count(&self) -> u64 {
        self.state.step()
    }

    /// The script as it is now, its `--set`, and how many changes led to it.
    pub fn version(&self) -> (&Arc<Script>, &[String], usize) {
        let version = self.state.version();
        (&version.script, &version.settings, self.state.change_count)
    }

    /// And whether they pause.
    pub fn breakpoints(&self) -> (&[Breakpoint], bool) {
        (&self.state.breakpoints, self.state.pauses_on_break)
    }

    pub fn refresh(&mut self, debugger: &mut Debugger) -> ViewerUpdate {
        let mut update = ViewerUpdate::default();
        let (state, mut more) = (self.watcher.status.state(), RecordedSession::default());
        let mut is_following = self.error.is_none();
        let outcome = self.watcher.read_new(|record| {
            let event = &record.event;
            update.has_changed = true;
            update.has_changed_script |= matches!(event, SessionEvent::Change { .. });
            update.has_changed_breakpoints |= matches!(event, SessionEvent::Breakpoints { .. });
            if event.is_alarming() || matches!(event, SessionEvent::End { .. }) {
                update.alarm = Some(record.clone());
            }
            if !event.is_internal() {
                let is_step = event.is_routine();
                let recent = if is_step { &mut self.recent_steps } else { &mut self.recent_events };
                recent.drain(..recent.len().saturating_sub(MAX_RECENT_RECORDS - 1));
                recent.push_back(record.clone());
            }
            if is_following {
                self.state.apply(record).inspect_err(|_| is_following = false)?;
                forward_to_debugger(record, &self.state, &mut more, debugger);
            }
            Ok(())
        });
        self.error = self.error.take().or(outcome.err());
        if !more.steps.is_empty()
            || !more.responses.is_empty()
            || more.clock > 0
            || more.finished_at.is_some()
        {
            debugger.extend_recording(more);
        }
        update.has_changed |= state != self.watcher.status.state();
        update
    }
}

/// `state` has taken the record already.
fn forward_to_debugger(
    record: &Record,
    state: &SessionState,
    more: &mut RecordedSession,
    debugger: &mut Debugger,
) {
    let number = state.step();
    // Other records can have a time that is taken back, when the rig turns out to have been silent.
    if let SessionEvent::Show(_)
    | SessionEvent::TimedResponse { .. }
    | SessionEvent::Intensity { .. }
    | SessionEvent::Stay { .. }
    | SessionEvent::ClockStopped { .. }
    | SessionEvent::End { .. } = record.event
    {
        more.clock = state.clock;
    }
    match &record.event {
        SessionEvent::Show(_) => {
            let timing = StepTiming { time: record.script_time(), duration: 0.0 };
            more.steps.push(RecordedStep { number, timing, is_closed: false, response: None });
        }
        SessionEvent::Response { lasted, .. } => {
            let timing = StepTiming { time: state.shown_at, duration: *lasted };
            more.steps.pop_if(|last| !last.is_closed);
            let response = state.subject.response;
            more.steps.push(RecordedStep { number, timing, is_closed: true, response });
        }
        SessionEvent::TimedResponse { .. } => {
            let queued =
                state.queued_response.map(|(behavior, at)| RecordedResponse { at, behavior });
            more.responses.extend(queued);
        }
        SessionEvent::End { is_by_script: true, .. } => {
            more.finished_at = Some(record.script_time())
        }
        SessionEvent::Reminder { .. } => debugger.record_reminder(state.step()),
        SessionEvent::Change { by, changes, is_undo, .. } => {
            let script = Arc::clone(&state.version().script);
            let convert = |ParameterChange { name, old, new }| ParadigmChange { name, old, new };
            let seconds = state.setup.header.start_time() + record.t;
            let since = Duration::try_from_secs_f64(seconds).unwrap_or_default();
            debugger.record_changes(state.step(), script, |version| AppliedChanges {
                version,
                changes: changes.iter().cloned().map(convert).collect(),
                trial: state.next_trial(),
                time: UNIX_EPOCH.checked_add(since).unwrap_or(UNIX_EPOCH),
                by: crate::base::files::printable(by),
                is_undo: *is_undo,
            });
        }
        _ => {}
    }
}
