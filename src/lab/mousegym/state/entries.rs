//! What each entry does to a rig.

use super::log::LogTopic;
use super::rig::{ConnectionState, Emergency, MouseGymRig, StopFailure};
use crate::base::format::short_duration;
use crate::lab::mousegym::entry::{CommandOutcome, Entry};
use crate::lab::mousegym::wire::{MouseGymCommand, MouseGymStatus, SUCCESS, names};

/// In seconds. A rig that starts opens its two ports one after the other.
const STATUS_GRACE: f64 = 5.0;

impl MouseGymRig {
    pub fn apply(&mut self, at: f64, entry: &Entry) {
        // A monitor that was killed wrote nothing on its way out.
        let is_new_monitor = matches!(entry, Entry::Watching { .. });
        self.trial_rate.advance(at, self.connection == ConnectionState::Live && !is_new_monitor);
        match entry {
            Entry::Watching { address } => {
                (self.address, self.connection) = (address.clone(), ConnectionState::Connecting);
                self.log.write(at, LogTopic::Link, format!("Started watching {address}"));
            }
            Entry::Left => {
                self.connection = ConnectionState::Unwatched;
                self.log.write(at, LogTopic::Link, "Stopped watching");
            }
            Entry::Connected | Entry::Gap => self.connect(at),
            Entry::Down { .. } | Entry::Silent { .. }
                if matches!(self.connection, ConnectionState::Ended(_)) => {}
            Entry::Down { reason } => {
                self.connection = ConnectionState::Down(reason.clone());
                self.log.write(at, LogTopic::Alert, format!("No connection: {reason}"));
            }
            Entry::Silent { seconds } => {
                self.connection = ConnectionState::Silent(*seconds);
                let line = format!("No heartbeat for {}", short_duration(*seconds));
                self.log.write(at, LogTopic::Alert, line);
            }
            Entry::NoTrial { seconds } => {
                self.overdue = Some(*seconds);
                let line = format!("No trial for {}", short_duration(*seconds));
                self.log.write(at, LogTopic::Alert, line);
            }
            Entry::Message { topic, body } => self.apply_message(at, *topic, body),
            Entry::Status { data, overtaken } => match MouseGymStatus::decode(data) {
                Ok(status) => {
                    self.has_answered = true;
                    if self.status_error.take().is_some() {
                        self.log.write(at, LogTopic::Link, "The rig gives its status");
                    }
                    self.apply_status(at, status, *overtaken);
                }
                Err(error) => self.skip(at, error),
            },
            Entry::NoStatus { reason } => {
                self.status_error = Some(reason.clone());
                self.log.write(at, LogTopic::Link, format!("No status: {reason}"));
            }
            Entry::Skipped { reason } => self.skip(at, reason),
            Entry::Command { command, user, outcome } => {
                let result = self.apply_command(*command, outcome);
                self.log.write(at, LogTopic::Command, format!("{command}, by {user}: {result}"));
            }
        }
        if self.has_confirmed_stop() || is_new_monitor {
            self.failed_stop = None;
        }
        let is_unanswered = self.status_error.is_some() && self.connection == ConnectionState::Live;
        self.unanswered_since = self.unanswered_since.or(Some(at)).filter(|_| is_unanswered);
        self.is_command_port_down =
            self.unanswered_since.is_some_and(|since| at - since >= STATUS_GRACE);
    }

    fn connect(&mut self, at: f64) {
        let has_ended = matches!(self.connection, ConnectionState::Ended(_));
        self.connection = ConnectionState::Live;
        self.waiting_since = Some(at);
        self.message_counts.on_connect();
        let Some(last_at) = self.last_message_at else {
            return self.log.write(at, LogTopic::Link, "Connected");
        };
        let line = format!("Connected again, after a gap of {}", short_duration(at - last_at));
        self.mark_gap(at, &line);
        if has_ended {
            self.reset_for_launch();
        }
    }

    /// Returns the outcome in words, for the log.
    fn apply_command(&mut self, command: MouseGymCommand, outcome: &CommandOutcome) -> String {
        self.failed_stop = match outcome {
            CommandOutcome::Answered { result: SUCCESS, .. } => None,
            _ if command != MouseGymCommand::Stop => self.failed_stop,
            CommandOutcome::Answered { .. } => Some(StopFailure::Refused),
            CommandOutcome::Unanswered { .. } => Some(StopFailure::Unconfirmed),
            CommandOutcome::NotSent { .. } => Some(StopFailure::NotSent),
        };
        match outcome {
            CommandOutcome::Answered { result: 400, .. } if command == MouseGymCommand::Resume => {
                if !self.has_confirmed_stop() {
                    self.emergency = Emergency::None;
                }
                "refused, as when the rig is not stopped".into()
            }
            CommandOutcome::Answered { result, error: None } => names::command_result(*result),
            CommandOutcome::Answered { result, error: Some(error) } => {
                format!("{}: {error}", names::command_result(*result))
            }
            CommandOutcome::Unanswered { reason } => {
                format!("NOT CONFIRMED ({reason}). It may have been carried out, and is not resent")
            }
            CommandOutcome::NotSent { reason } => format!("NOT SENT ({reason})"),
        }
    }
}
