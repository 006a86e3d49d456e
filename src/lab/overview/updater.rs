//! The one place where a rig's messages change the overview, are recorded, and raise alerts.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::mpsc::Receiver;

use super::alert::Alert;
use super::hook::{AlertHook, HookError};
use super::snapshot::{Overview, SessionScan};
use crate::base::{files, time};
use crate::lab::mousegym::{ConnectionState, Entry, LinkReport, Recorder};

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
    pub fn new(overview: Overview) -> Self {
        Self(Arc::new(Mutex::new(overview)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Overview> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl OverviewUpdater {
    pub fn run(mut self, mut updates: Receiver<OverviewUpdate>) {
        while let Some(update) = updates.blocking_recv() {
            match update {
                OverviewUpdate::Report(LinkReport(rig, at, entry)) => self.apply(rig, at, &entry),
                OverviewUpdate::Sessions(sessions) => self.update_sessions(sessions),
                OverviewUpdate::Tick => self.tick(),
                OverviewUpdate::End => break,
            }
            if updates.is_empty() {
                self.record(Recorder::flush);
            }
        }
        drop(updates);
        // The overview stays as it was last seen.
        let rigs = self.overview.lock().rigs.clone();
        for rig in rigs {
            self.record(|recorder| recorder.write(&rig.name, time::now(), &Entry::Left));
        }
        self.record(Recorder::sync);
        for failure in self.hook.take().map(AlertHook::finish).unwrap_or_default() {
            self.show_hook_failure(time::now(), &failure);
        }
    }

    fn apply(&mut self, index: usize, at: f64, entry: &Entry) {
        let mut overview = self.overview.lock();
        let rig = Arc::make_mut(&mut overview.rigs[index]);
        let before = Alert::from_rig(rig);
        rig.apply(at, entry);
        let (name, after) = (rig.name.clone(), Alert::from_rig(rig));
        drop(overview);
        self.raise_new(at, &before, &after);
        self.record(|recorder| recorder.write(&name, at, entry));
    }

    fn update_sessions(&mut self, sessions: SessionScan) {
        let before = self.overview.lock().alerts();
        self.overview.lock().set_sessions(sessions);
        let after = self.overview.lock().alerts();
        self.raise_new(time::now(), &before, &after);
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
                self.apply(index, now, &Entry::NoTrial { seconds });
            }
        }
        for failure in self.hook.iter().flat_map(AlertHook::take_failures) {
            self.show_hook_failure(now, &failure);
        }
        self.record(Recorder::sync_if_due);
    }

    fn raise_new(&self, at: f64, before: &[Alert], after: &[Alert]) {
        for alert in after.iter().filter(|new| !before.iter().any(|old| old.is_same_as(new))) {
            self.show(at, alert);
            if let Some(Err(failure)) = self.hook.as_ref().map(|hook| hook.enqueue(at, alert)) {
                self.show_hook_failure(at, &failure);
            }
        }
    }

    fn show_hook_failure(&self, at: f64, failure: &HookError) {
        self.show(at, &Alert::from_monitor(format!("the --on-alert command failed: {failure}")));
    }

    fn show(&self, at: f64, alert: &Alert) {
        self.overview.lock().add_unacknowledged(at, alert);
        (self.notify)(alert);
    }

    /// Watching goes on after a recording has failed.
    fn record(&mut self, write: impl FnOnce(&mut Recorder) -> io::Result<()>) {
        if let Some(Err(error)) = self.recorder.as_mut().map(write) {
            self.recorder = None;
            let reason = files::io_reason(&error);
            let alert = Alert::from_monitor(format!("the recording has stopped: {reason}"));
            self.overview.lock().recording_fault = Some(alert.clone());
            self.raise_new(time::now(), &[], &[alert]);
        }
    }
}
