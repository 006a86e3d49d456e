//! What needs a person.

use std::fmt;

use crate::base::format::span_of_time;
use crate::lab::mousegym::state::{Connection, Emergency, Rig};
use crate::lab::mousegym::wire::{Text, names};
use crate::lab::session::Glance;

#[derive(Clone, Debug, PartialEq)]
pub struct Alert {
    pub kind: Kind,
    /// The name of the rig, or the id of the session.
    pub source: Text,
    pub animal: Option<Text>,
    pub detail: Text,
}

/// The gravest comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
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
    pub fn of_monitor(detail: String) -> Self {
        let source = Text::new("monitor");
        Self { kind: Kind::Monitor, source, animal: None, detail: Text::new(detail) }
    }

    pub fn of_session(session: &Glance) -> Option<Self> {
        Some(Self {
            kind: Kind::Session,
            source: Text::new(&session.id),
            animal: Some(Text::new(&session.animal)),
            detail: Text::new(session.alarm.as_ref()?),
        })
    }

    /// A rig that is down stays so, whatever the latest attempt to reach it ran into.
    pub fn is_same_as(&self, other: &Self) -> bool {
        (self.kind, &self.source) == (other.kind, &other.source)
            && (self.kind == Kind::Down || self.detail == other.detail)
    }

    /// For a narrow column.
    pub fn brief(&self) -> &str {
        match self.kind {
            Kind::Alarm | Kind::Session => &self.detail,
            kind => kind.title(),
        }
    }
}

impl fmt::Display for Alert {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}: {}", self.kind.title(), self.detail)
    }
}

impl Kind {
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

impl Rig {
    /// Those that hold now, or held when it was last heard. The gravest comes first.
    pub fn alerts(&self) -> Vec<Alert> {
        let mut alerts = vec![];
        let mut add = |kind, detail: &str| {
            let (source, animal) = (self.name.clone(), self.animal_name().cloned());
            alerts.push(Alert { kind, source, animal, detail: Text::new(detail) });
        };
        if let Some(why) = &self.failed_stop {
            add(Kind::NotStopped, why);
        }
        if self.is_deaf && self.connection == Connection::Live {
            add(Kind::NoCommands, "its command port does not answer");
        }
        match &self.emergency {
            Emergency::Stopped { reason, is_in_doubt: false } => add(Kind::Emergency, reason),
            Emergency::Stopped { reason, .. } => {
                add(Kind::Emergency, &format!("{reason} (as last heard, before a gap)"));
            }
            Emergency::Unknown | Emergency::None => {}
        }
        for alarm in self.alarms.iter().flat_map(|it| it.values()).filter(|it| it.is_raised()) {
            add(Kind::Alarm, &names::alarm(alarm.id));
        }
        match &self.connection {
            Connection::Down(reason) => add(Kind::Down, reason),
            Connection::Ended(reason) => add(Kind::Down, &format!("its program ended: {reason}")),
            Connection::Silent(seconds) => {
                add(Kind::Silent, &format!("no heartbeat for over {}", span_of_time(*seconds)));
            }
            Connection::Connecting | Connection::Live | Connection::Unwatched => {}
        }
        if let Some(seconds) = self.overdue {
            add(Kind::NoTrial, &format!("none for over {}", span_of_time(seconds)));
        }
        alerts.sort_by_key(|alert| alert.kind);
        alerts
    }
}
