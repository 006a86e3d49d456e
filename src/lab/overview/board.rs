//! The whole lab at one moment.

use std::sync::Arc;

use super::alert::{Alert, Kind};
use crate::lab::mousegym::state::Rig;
use crate::lab::session::{Glance, Roster, State};

const MOST_UNSEEN: usize = 50;

/// It is cheap to clone, since a rig is copied only when it next changes.
#[derive(Clone, Default)]
pub struct Board {
    pub rigs: Vec<Arc<Rig>>,
    /// Those that are not finished come first, and the newest first among each.
    pub sessions: Arc<[Glance]>,
    /// The sessions that are left out, since their journals cannot be read.
    pub unreadable: usize,
    /// Each with the time it was last raised, until someone has acknowledged it.
    pub unseen: Vec<(f64, Alert)>,
    /// Why nothing more is recorded.
    pub recording_fault: Option<Alert>,
}

/// The local sessions, as they were just read.
pub struct Look {
    sessions: Arc<[Glance]>,
    unreadable: usize,
}

impl Board {
    /// Those that hold now, the gravest first.
    pub fn alerts(&self) -> Vec<Alert> {
        let of_rigs = self.rigs.iter().flat_map(|rig| rig.alerts());
        let of_sessions = self.sessions.iter().filter_map(Alert::of_session);
        let mut alerts: Vec<_> =
            of_rigs.chain(of_sessions).chain(self.recording_fault.clone()).collect();
        alerts.sort_by_key(|alert| alert.kind);
        alerts
    }

    pub(super) fn note_unseen(&mut self, at: f64, alert: &Alert) {
        // That a rig was not up yet when the monitor started is nothing to come back to.
        let is_awaited = |rig: &Arc<Rig>| rig.name == alert.source && rig.heard_at.is_none();
        if alert.kind == Kind::Down && self.rigs.iter().any(is_awaited) {
            return;
        }
        self.unseen.retain(|(_, earlier)| !earlier.is_same_as(alert));
        self.unseen.insert(0, (at, alert.clone()));
        self.unseen.truncate(MOST_UNSEEN);
    }

    pub(super) fn set_sessions(&mut self, look: Look) {
        (self.sessions, self.unreadable) = (look.sessions, look.unreadable);
    }
}

impl Look {
    pub fn at(roster: &mut Roster) -> Self {
        let mut sessions = roster.look();
        sessions.reverse();
        sessions.sort_by_key(|session| session.state == State::Finished);
        Self { sessions: sessions.into(), unreadable: roster.unreadable().count() }
    }
}
