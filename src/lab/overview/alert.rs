//! The conditions that someone must attend to.

use std::fmt;

use crate::base::format::short_duration;
use crate::lab::mousegym::{ConnectionState, Emergency, MouseGymRig, SafeText, names};
use crate::lab::session::SessionSummary;

#[derive(Clone, Debug, PartialEq)]
pub struct Alert {
    pub kind: AlertKind,
    /// The name of the rig, or the id of the session.
    pub source: SafeText,
    pub animal: Option<SafeText>,
    pub detail: SafeText,
}

/// The most severe comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum AlertKind {
    /// An emergency stop was asked for, and the rig is not known to have stopped.
    NotStopped,
    Emergency,
    Down,
    Silent,
    /// It publishes, and its command port does not answer.
    NoCommands,
    /// One of Mouse-GYM's own alarms.
    Alarm,
    /// A local session has a fault, or has lost its rig or its process.
    Session,
    NoTrial,
    /// The monitor's recording or the user's command has failed.
    Monitor,
}

impl Alert {
    pub fn from_monitor(detail: String) -> Self {
        let source = SafeText::new("monitor");
        Self { kind: AlertKind::Monitor, source, animal: None, detail: SafeText::new(detail) }
    }

    /// The alerts that hold now, or held at the rig's last message. The most severe comes first.
    pub fn from_rig(rig: &MouseGymRig) -> Vec<Self> {
        let mut alerts = vec![];
        let mut add = |kind, detail: &str| {
            let (source, animal) = (rig.name.clone(), rig.animal_name().cloned());
            alerts.push(Self { kind, source, animal, detail: SafeText::new(detail) });
        };
        if let Some(failure) = rig.failed_stop {
            add(AlertKind::NotStopped, &failure.to_string());
        }
        if let Emergency::Stopped { reason, is_unconfirmed } = &rig.emergency {
            let caveat = if *is_unconfirmed { " (as last heard, before a gap)" } else { "" };
            add(AlertKind::Emergency, &format!("{reason}{caveat}"));
        }
        match &rig.connection {
            ConnectionState::Down(reason) => add(AlertKind::Down, reason),
            ConnectionState::Ended(why) => {
                add(AlertKind::Down, &format!("its program ended: {why}"))
            }
            ConnectionState::Silent(seconds) => {
                let limit = short_duration(*seconds);
                add(AlertKind::Silent, &format!("no heartbeat for over {limit}"));
            }
            ConnectionState::Live if rig.is_command_port_down => {
                add(AlertKind::NoCommands, "its command port does not answer");
            }
            ConnectionState::Connecting | ConnectionState::Live | ConnectionState::Unwatched => {}
        }
        for alarm in rig.alarms.iter().flat_map(|it| it.values()).filter(|it| it.is_raised()) {
            add(AlertKind::Alarm, &names::alarm(alarm.id));
        }
        if let Some(seconds) = rig.overdue {
            add(AlertKind::NoTrial, &format!("none for over {}", short_duration(seconds)));
        }
        alerts.sort_by_key(|alert| alert.kind);
        alerts
    }

    pub fn from_session(session: &SessionSummary) -> Option<Self> {
        Some(Self {
            kind: AlertKind::Session,
            source: SafeText::new(&session.id),
            animal: Some(SafeText::new(&session.animal)),
            detail: SafeText::new(session.alarm.as_ref()?),
        })
    }

    /// A rig that is down has one alert, even if the reason changes between attempts to reach it.
    pub fn is_same_as(&self, other: &Self) -> bool {
        (self.kind, &self.source) == (other.kind, &other.source)
            && (self.kind == AlertKind::Down || self.detail == other.detail)
    }

    /// For a narrow column.
    pub fn short_text(&self) -> &str {
        match self.kind {
            AlertKind::Alarm | AlertKind::Session => &self.detail,
            kind => kind.name_and_title().1,
        }
    }
}

impl fmt::Display for Alert {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}: {}", self.kind.name_and_title().1, self.detail)
    }
}

impl AlertKind {
    /// For the user's command.
    pub fn name(self) -> &'static str {
        self.name_and_title().0
    }

    fn name_and_title(self) -> (&'static str, &'static str) {
        match self {
            Self::NotStopped => ("not-stopped", "NOT STOPPED"),
            Self::Emergency => ("emergency", "EMERGENCY STOP"),
            Self::Down => ("down", "DOWN"),
            Self::Silent => ("silent", "SILENT"),
            Self::NoCommands => ("no-commands", "NO COMMANDS"),
            Self::Alarm => ("alarm", "ALARM"),
            Self::Session => ("session", "SESSION"),
            Self::NoTrial => ("no-trial", "NO TRIAL"),
            Self::Monitor => ("monitor", "FAULT"),
        }
    }
}
