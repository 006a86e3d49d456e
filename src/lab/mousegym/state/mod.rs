//! What is known of a rig. It changes only by [`MouseGymRig::apply`], and has no I/O and no clock.
//! `None` is always "not known", and everything in it has a greatest size.

mod events;
mod json;
mod log;
mod plan_file;
mod training;
mod trend;
mod trials;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use log::{LogLine, LogTopic};
pub use training::MouseGymPhase;
pub use trend::Trend;
pub use trials::MouseGymTrial;

use super::entry::{CommandOutcome, Entry};
use super::wire::{
    AnimalStatus, Devices, MouseGymCommand, MouseGymStatus, SUCCESS, SafeText, Sensor, names,
};
use crate::base::format::short_duration;
use crate::protocol::Protocol;

/// For the maps whose keys a rig chooses.
const MAX_KEYS: usize = 256;

/// In seconds. A rig that starts opens its two ports one after the other.
const STATUS_GRACE: f64 = 5.0;

#[derive(Clone, Debug, Default)]
pub struct MouseGymRig {
    pub name: SafeText,
    pub address: SafeText,
    pub connection: ConnectionState,
    /// When it last published anything. All times are seconds since 1970.
    pub last_message_at: Option<f64>,
    /// On either port.
    pub has_answered: bool,
    /// Why the poll gets no status.
    pub status_error: Option<SafeText>,
    /// Since when it has published without giving a status, and whether that is too long.
    unanswered_since: Option<f64>,
    pub is_command_port_down: bool,
    /// What became of an emergency stop, until the rig is heard to stop or obeys another command.
    pub failed_stop: Option<&'static str>,
    /// Nothing has been missed since the rig's program was launched.
    pub is_watched_from_start: bool,
    pub gaps: u64,
    pub skipped: u64,
    pub application_mode: Option<i64>,
    pub training_mode: Option<i64>,
    /// `Some(None)` if the rig has none.
    pub animal: Option<Option<AnimalStatus>>,
    pub is_in_tunnel: Option<bool>,
    /// The number of the latest trial.
    pub trial: Option<u64>,
    /// Since the last trial, or else since the connection.
    pub waiting_since: Option<f64>,
    /// The limit for that, once it has passed.
    pub overdue: Option<f64>,
    pub emergency: Emergency,
    pub alarms: Option<BTreeMap<i64, Sensor>>,
    pub detectors: Option<BTreeMap<i64, Sensor>>,
    pub devices: Devices,
    pub training: training::MouseGymTraining,
    pub trials: trials::RecentTrials,
    pub log: log::MouseGymLog,
    /// The trial that a transition is due to.
    ended_trial: Option<u64>,
    trial_rate: trend::TrialRate,
    message_counts: json::MessageCounts,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum ConnectionState {
    #[default]
    Connecting,
    Live,
    /// With the limit that has passed.
    Silent(f64),
    Down(SafeText),
    /// The rig's program said that it was ending, and why.
    Ended(SafeText),
    /// In a recording, while no monitor ran.
    Unwatched,
}

/// A rig's status does not tell, so one that was joined late may be stopped without a sign.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Emergency {
    #[default]
    Unknown,
    None,
    /// It is in doubt after a gap, until a trial or an event settles it.
    Stopped {
        reason: SafeText,
        is_unconfirmed: bool,
    },
}

impl MouseGymRig {
    pub fn new(name: SafeText, plan: Option<Arc<Protocol>>) -> Self {
        let mut rig = Self { name, ..Self::default() };
        rig.training.file = plan;
        rig
    }

    pub fn animal_name(&self) -> Option<&SafeText> {
        let animal = self.animal.as_ref()?.as_ref()?;
        animal.name.as_ref().or(animal.id.as_ref())
    }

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
                self.log.write(
                    at,
                    LogTopic::Alert,
                    format!("No trial for {}", short_duration(*seconds)),
                );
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
                Err(reason) => self.skip(at, &reason),
            },
            Entry::NoStatus { reason } => {
                self.status_error = Some(reason.clone());
                self.log.write(at, LogTopic::Link, format!("No status: {reason}"));
            }
            Entry::Skipped { reason } => self.skip(at, reason),
            Entry::Command { command, user, outcome } => {
                self.apply_command(at, *command, user, outcome)
            }
        }
        let is_stopped = matches!(self.emergency, Emergency::Stopped { is_unconfirmed: false, .. });
        self.failed_stop.take_if(|_| is_stopped || is_new_monitor);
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
        let Some(heard_at) = self.last_message_at else {
            return self.log.write(at, LogTopic::Link, "Connected");
        };
        let line = format!("Connected again, after a gap of {}", short_duration(at - heard_at));
        self.mark_gap(at, &line);
        if has_ended {
            self.reset_for_launch();
        }
    }

    /// Forgets all that could have changed unheard.
    pub(super) fn mark_gap(&mut self, at: f64, why: &str) {
        self.log.write(at, LogTopic::Link, why);
        self.gaps += 1;
        self.is_watched_from_start = false;
        self.trials.close();
        self.training.forget_progress();
        if let Some(Some(animal)) = &mut self.animal {
            (animal.today, animal.total) = Default::default();
        }
        (self.application_mode, self.training_mode, self.is_in_tunnel) = (None, None, None);
        (self.trial, self.ended_trial, self.alarms, self.detectors) = (None, None, None, None);
        self.devices = Devices::default();
        match &mut self.emergency {
            Emergency::Stopped { is_unconfirmed: is_in_doubt, .. } => *is_in_doubt = true,
            other => *other = Emergency::Unknown,
        }
    }

    /// Forgets what lasts only as long as the rig's program.
    fn reset_for_launch(&mut self) {
        self.training.forget_progress();
        self.training.plan = Default::default();
        self.training.transitions.clear();
        self.trials.close();
        self.message_counts.on_launch();
        (self.trial, self.ended_trial, self.emergency) = (None, None, Emergency::Unknown);
    }

    fn skip(&mut self, at: f64, reason: &str) {
        self.skipped += 1;
        // A flood must not push all else out of the log.
        if self.skipped <= 10 || self.skipped.is_power_of_two() {
            let line = format!("Skipped a frame ({} so far): {reason}", self.skipped);
            self.log.write(at, LogTopic::Link, line);
        }
    }

    fn apply_command(
        &mut self,
        at: f64,
        command: MouseGymCommand,
        user: &str,
        outcome: &CommandOutcome,
    ) {
        self.failed_stop = match (command, outcome) {
            (_, CommandOutcome::Answered { result: SUCCESS, .. }) => None,
            (MouseGymCommand::Stop, CommandOutcome::Answered { .. }) => {
                Some("it refused; go to the rig")
            }
            (MouseGymCommand::Stop, CommandOutcome::Unanswered { .. }) => {
                Some("it has not confirmed; go to the rig")
            }
            (MouseGymCommand::Stop, CommandOutcome::NotSent { .. }) => {
                Some("the stop was not sent; go to the rig")
            }
            _ => self.failed_stop,
        };
        let told = match outcome {
            CommandOutcome::Answered { result: 400, .. } if command == MouseGymCommand::Resume => {
                if !matches!(self.emergency, Emergency::Stopped { is_unconfirmed: false, .. }) {
                    self.emergency = Emergency::None;
                }
                "refused, as when the rig is not stopped".into()
            }
            CommandOutcome::Answered { result, error: None } => names::result(*result),
            CommandOutcome::Answered { result, error: Some(error) } => {
                format!("{}: {error}", names::result(*result))
            }
            CommandOutcome::Unanswered { reason } => {
                format!("NOT CONFIRMED ({reason}). It may have been carried out, and is not resent")
            }
            CommandOutcome::NotSent { reason } => format!("NOT SENT ({reason})"),
        };
        self.log.write(at, LogTopic::Command, format!("{command}, by {user}: {told}"));
    }
}

impl ConnectionState {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Connecting => "connecting",
            Self::Live => "live",
            Self::Silent(_) => "silent",
            Self::Down(_) => "down",
            Self::Ended(_) => "ended",
            Self::Unwatched => "unwatched",
        }
    }
}

/// A new key is dropped once the map is full.
fn insert_bounded<K: Ord, V>(map: &mut BTreeMap<K, V>, key: K, value: V) {
    if map.len() < MAX_KEYS || map.contains_key(&key) {
        map.insert(key, value);
    }
}
