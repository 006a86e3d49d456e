//! What needs a person.

use std::fmt;

use crate::base::format::short_duration;
use crate::lab::mousegym::state::{ConnectionState, Emergency, MouseGymRig};
use crate::lab::mousegym::wire::{SafeText, names};
use crate::lab::session::SessionSummary;

#[derive(Clone, Debug, PartialEq)]
pub struct Alert {
    pub kind: AlertKind,
    /// The name of the rig, or the id of the session.
    pub source: SafeText,
    pub animal: Option<SafeText>,
    pub detail: SafeText,
}

/// The gravest comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum AlertKind {
    /// An emergency stop was asked for, and the rig is not known to have stopped.
    NotStopped,
    Emergency,
    Down,
    Silent,
    /// It publishes, and its command port does not answer.
    NoCommands,
    Alarm,
    Session,
    NoTrial,
    /// The monitor's own trouble, with its recording or the user's command.
    Monitor,
}

impl Alert {
    pub fn from_monitor(detail: String) -> Self {
        let source = SafeText::new("monitor");
        Self { kind: AlertKind::Monitor, source, animal: None, detail: SafeText::new(detail) }
    }

    pub fn from_session(session: &SessionSummary) -> Option<Self> {
        Some(Self {
            kind: AlertKind::Session,
            source: SafeText::new(&session.id),
            animal: Some(SafeText::new(&session.animal)),
            detail: SafeText::new(session.alarm.as_ref()?),
        })
    }

    /// A rig that is down stays so, whatever the latest attempt to reach it ran into.
    pub fn is_same_as(&self, other: &Self) -> bool {
        (self.kind, &self.source) == (other.kind, &other.source)
            && (self.kind == AlertKind::Down || self.detail == other.detail)
    }

    /// For a narrow column.
    pub fn short_text(&self) -> &str {
        match self.kind {
            AlertKind::Alarm | AlertKind::Session => &self.detail,
            kind => kind.title(),
        }
    }
}

impl fmt::Display for Alert {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}: {}", self.kind.title(), self.detail)
    }
}

impl AlertKind {
    /// For the user's command.
    pub fn name(self) -> &'static str {
        [
            "not-stopped",
            "emergency",
            "down",
            "silent",
            "no-commands",
            "alarm",
            "session",
            "no-trial",
            "monitor",
        ][self as usize]
    }

    fn title(self) -> &'static str {
        [
            "NOT STOPPED",
            "EMERGENCY STOP",
            "DOWN",
            "SILENT",
            "NO COMMANDS",
            "ALARM",
            "SESSION",
            "NO TRIAL",
            "FAULT",
        ][self as usize]
    }
}

impl MouseGymRig {
    /// Those that hold now, or held when it was last heard. The gravest comes first.
    pub fn alerts(&self) -> Vec<Alert> {
        let mut alerts = vec![];
        let mut add = |kind, detail: &str| {
            let (source, animal) = (self.name.clone(), self.animal_name().cloned());
            alerts.push(Alert { kind, source, animal, detail: SafeText::new(detail) });
        };
        if let Some(why) = &self.failed_stop {
            add(AlertKind::NotStopped, why);
        }
        if self.is_command_port_down && self.connection == ConnectionState::Live {
            add(AlertKind::NoCommands, "its command port does not answer");
        }
        match &self.emergency {
            Emergency::Stopped { reason, is_unconfirmed: false } => {
                add(AlertKind::Emergency, reason)
            }
            Emergency::Stopped { reason, .. } => {
                add(AlertKind::Emergency, &format!("{reason} (as last heard, before a gap)"));
            }
            Emergency::Unknown | Emergency::None => {}
        }
        for alarm in self.alarms.iter().flat_map(|it| it.values()).filter(|it| it.is_raised()) {
            add(AlertKind::Alarm, &names::alarm(alarm.id));
        }
        match &self.connection {
            ConnectionState::Down(reason) => add(AlertKind::Down, reason),
            ConnectionState::Ended(reason) => {
                add(AlertKind::Down, &format!("its program ended: {reason}"))
            }
            ConnectionState::Silent(seconds) => {
                add(
                    AlertKind::Silent,
                    &format!("no heartbeat for over {}", short_duration(*seconds)),
                );
            }
            ConnectionState::Connecting | ConnectionState::Live | ConnectionState::Unwatched => {}
        }
        if let Some(seconds) = self.overdue {
            add(AlertKind::NoTrial, &format!("none for over {}", short_duration(seconds)));
        }
        alerts.sort_by_key(|alert| alert.kind);
        alerts
    }
}
