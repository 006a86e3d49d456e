//! The whole lab at one moment.

use std::sync::Arc;

use super::alert::{Alert, AlertKind};
use crate::lab::mousegym::MouseGymRig;
use crate::lab::session::{RunState, SessionList, SessionSummary};

const MAX_UNACKNOWLEDGED: usize = 50;

/// It is cheap to clone, since a rig is copied only when it next changes.
#[derive(Clone, Default)]
pub struct Overview {
    pub rigs: Vec<Arc<MouseGymRig>>,
    /// Unfinished sessions come first. Each group has its newest first.
    pub sessions: Arc<[SessionSummary]>,
    /// The sessions that are left out, since their journals cannot be read.
    pub unreadable: usize,
    /// Each with the time it was last raised, until someone has acknowledged it.
    pub unacknowledged: Vec<(f64, Alert)>,
    /// Why nothing more is recorded.
    pub recording_fault: Option<Alert>,
}

/// The local sessions, as they were just read.
pub struct SessionScan {
    sessions: Arc<[SessionSummary]>,
    unreadable: usize,
}

impl Overview {
    pub fn from_rigs(rigs: Vec<Arc<MouseGymRig>>) -> Self {
        Self { rigs, ..Self::default() }
    }

    /// The alerts that hold now, the most severe first.
    pub fn alerts(&self) -> Vec<Alert> {
        let mut alerts: Vec<_> = self.rigs.iter().flat_map(|rig| Alert::from_rig(rig)).collect();
        alerts.extend(self.sessions.iter().filter_map(Alert::from_session));
        alerts.extend(self.recording_fault.clone());
        alerts.sort_by_key(|alert| alert.kind);
        alerts
    }

    pub(super) fn add_unacknowledged(&mut self, at: f64, alert: &Alert) {
        // A rig that was not up yet when the monitor started needs no acknowledgement.
        let is_awaited =
            |rig: &Arc<MouseGymRig>| rig.name == alert.source && rig.last_message_at.is_none();
        if alert.kind == AlertKind::Down && self.rigs.iter().any(is_awaited) {
            return;
        }
        self.unacknowledged.retain(|(_, earlier)| !earlier.is_same_as(alert));
        self.unacknowledged.insert(0, (at, alert.clone()));
        self.unacknowledged.truncate(MAX_UNACKNOWLEDGED);
    }

    pub(super) fn set_sessions(&mut self, scan: SessionScan) {
        (self.sessions, self.unreadable) = (scan.sessions, scan.unreadable);
    }
}

impl SessionScan {
    pub fn read(list: &mut SessionList) -> Self {
        let mut sessions = list.refresh();
        sessions.reverse();
        sessions.sort_by_key(|session| session.state == RunState::Finished);
        Self { sessions: sessions.into(), unreadable: list.unreadable().count() }
    }
}
