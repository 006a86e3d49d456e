//! The one place where entries change the board, reach the recording, and raise alerts.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::mpsc::Receiver;

use super::alert::Alert;
use super::hook::AlertHook;
use super::snapshot::{Overview, SessionScan};
use crate::base::{files, time};
use crate::lab::mousegym::entry::Entry;
use crate::lab::mousegym::link::LinkReport;
use crate::lab::mousegym::recording::Recorder;
use crate::lab::mousegym::state::ConnectionState;

pub enum OverviewUpdate {
    Report(LinkReport),
    Sessions(SessionScan),
    Tick,
    End,
}

#[derive(Clone)]
pub struct SharedOverview(Arc<Mutex<Overview>>);

pub struct OverviewUpdater {
    pub overview: SharedOverview,
    pub recorder: Option<Recorder>,
    pub hook: Option<AlertHook>,
    /// It must not wait for anything.
    pub notify: Box<dyn Fn(&Alert) + Send>,
    /// For each rig.
    pub no_trial_for: Vec<Option<Duration>>,
}

impl From<LinkReport> for OverviewUpdate {
    fn from(report: LinkReport) -> Self {
        Self::Report(report)
    }
}

impl SharedOverview {
    pub fn new(board: Overview) -> Self {
        Self(Arc::new(Mutex::new(board)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Overview> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl OverviewUpdater {
    pub fn run(mut self, mut notes: Receiver<OverviewUpdate>) {
        while let Some(note) = notes.blocking_recv() {
            match note {
                OverviewUpdate::Report(LinkReport(rig, at, entry)) => {
                    self.apply_entry(rig, at, &entry)
                }
                OverviewUpdate::Sessions(sessions) => self.update_sessions(sessions),
                OverviewUpdate::Tick => self.tick(),
                OverviewUpdate::End => break,
            }
            if notes.is_empty() {
                self.record(Recorder::flush);
            }
        }
        drop(notes);
        // The board stays as it was last seen.
        let rigs = self.overview.lock().rigs.clone();
        for rig in rigs {
            self.record(|recorder| recorder.write(&rig.name, time::now(), &Entry::Left));
        }
        self.record(Recorder::sync);
        for failure in self.hook.take().map(AlertHook::finish).unwrap_or_default() {
            self.raise(time::now(), &Alert::from_monitor(failure));
        }
    }

    fn apply_entry(&mut self, index: usize, at: f64, entry: &Entry) {
        let (name, raised) = {
            let mut board = self.overview.lock();
            let rig = Arc::make_mut(&mut board.rigs[index]);
            let before = rig.alerts();
            rig.apply(at, entry);
            (rig.name.clone(), new_alerts(rig.alerts(), &before))
        };
        raised.iter().for_each(|alert| self.raise(at, alert));
        self.record(|recorder| recorder.write(&name, at, entry));
    }

    fn update_sessions(&mut self, sessions: SessionScan) {
        let raised = {
            let mut board = self.overview.lock();
            let before = board.alerts();
            board.set_sessions(sessions);
            new_alerts(board.alerts(), &before)
        };
        raised.iter().for_each(|alert| self.raise(time::now(), alert));
    }

    fn tick(&mut self) {
        let now = time::now();
        for (index, limit) in self.no_trial_for.clone().into_iter().enumerate() {
            let Some(seconds) = limit.map(|limit| limit.as_secs_f64()) else { continue };
            let is_overdue = {
                let rig = &self.overview.lock().rigs[index];
                (rig.connection == ConnectionState::Live && rig.overdue.is_none())
                    && rig.waiting_since.is_some_and(|since| now - since >= seconds)
            };
            if is_overdue {
                self.apply_entry(index, now, &Entry::NoTrial { seconds });
            }
        }
        for failure in self.hook.iter().flat_map(AlertHook::take_failures) {
            self.show(now, &Alert::from_monitor(failure));
        }
        self.record(Recorder::sync_if_due);
    }

    fn raise(&self, at: f64, alert: &Alert) {
        self.show(at, alert);
        if let Some(Err(failure)) = self.hook.as_ref().map(|hook| hook.enqueue(at, alert)) {
            self.show(at, &Alert::from_monitor(failure));
        }
    }

    fn show(&self, at: f64, alert: &Alert) {
        self.overview.lock().add_unacknowledged(at, alert);
        (self.notify)(alert);
    }

    /// Watching goes on after a recording has failed.
    fn record(&mut self, write: impl FnOnce(&mut Recorder) -> io::Result<()>) {
        if let Some(Err(error)) = self.recorder.as_mut().map(write) {
            self.recorder = None;
            let alert = Alert::from_monitor(format!(
                "the recording has stopped: {}",
                files::io_reason(&error)
            ));
            self.overview.lock().recording_fault = Some(alert.clone());
            self.raise(time::now(), &alert);
        }
    }
}

fn new_alerts(mut alerts: Vec<Alert>, before: &[Alert]) -> Vec<Alert> {
    alerts.retain(|alert| !before.iter().any(|earlier| earlier.is_same_as(alert)));
    alerts
}
