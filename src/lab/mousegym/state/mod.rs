//! What is known of a rig. It changes only by [`Rig::apply`], and has no I/O and no clock.
//! `None` is always "not known", and everything in it has a greatest size.

mod events;
mod log;
mod naming;
mod summary;
mod training;
mod trend;
mod trials;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use log::{Line, Topic};
pub use training::Phase;
pub use trend::Trend;
pub use trials::Trial;

use super::entry::{Entry, Outcome};
use super::wire::{Animal, Command, Devices, SUCCESS, Sensor, Status, Text, names};
use crate::base::format::span_of_time;
use crate::protocol::Protocol;

/// For the maps whose keys a rig chooses.
const MOST_KEYS: usize = 256;

/// In seconds. A rig that starts opens its two ports one after the other.
const STATUS_GRACE: f64 = 5.0;

#[derive(Clone, Debug, Default)]
pub struct Rig {
    pub name: Text,
    pub address: Text,
    pub connection: Connection,
    /// When it last published anything. All times are seconds since 1970.
    pub heard_at: Option<f64>,
    /// On either port.
    pub has_answered: bool,
    /// Why the poll gets no status.
    pub status_fault: Option<Text>,
    /// Since when it has published without giving a status, and whether that is too long.
    unanswered_since: Option<f64>,
    pub is_deaf: bool,
    /// What became of an emergency stop, until the rig is heard to stop or obeys another command.
    pub failed_stop: Option<&'static str>,
    /// Nothing has been missed since the rig's program was launched.
    pub is_heard_from_start: bool,
    pub gaps: u64,
    pub skipped: u64,
    pub application_mode: Option<i64>,
    pub training_mode: Option<i64>,
    /// `Some(None)` if the rig has none.
    pub animal: Option<Option<Animal>>,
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
    pub training: training::Training,
    pub trials: trials::Trials,
    pub log: log::Log,
    /// The trial that a transition is due to.
    ended_trial: Option<u64>,
    pace: trend::Pace,
    tally: summary::Tally,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Connection {
    #[default]
    Connecting,
    Live,
    /// With the limit that has passed.
    Silent(f64),
    Down(Text),
    /// The rig's program said that it was ending, and why.
    Ended(Text),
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
        reason: Text,
        is_in_doubt: bool,
    },
}

impl Rig {
    pub fn new(name: Text, plan: Option<Arc<Protocol>>) -> Self {
        let mut rig = Self { name, ..Self::default() };
        rig.training.file = plan;
        rig
    }

    pub fn animal_name(&self) -> Option<&Text> {
        let animal = self.animal.as_ref()?.as_ref()?;
        animal.name.as_ref().or(animal.id.as_ref())
    }

    pub fn apply(&mut self, at: f64, entry: &Entry) {
        // A monitor that was killed wrote nothing on its way out.
        let is_new_monitor = matches!(entry, Entry::Watching { .. });
        self.pace.advance(at, self.connection == Connection::Live && !is_new_monitor);
        match entry {
            Entry::Watching { address } => {
                (self.address, self.connection) = (address.clone(), Connection::Connecting);
                self.log.write(at, Topic::Link, format!("Started watching {address}"));
            }
            Entry::Left => {
                self.connection = Connection::Unwatched;
                self.log.write(at, Topic::Link, "Stopped watching");
            }
            Entry::Connected | Entry::Gap => self.connect(at),
            Entry::Down { .. } | Entry::Silent { .. }
                if matches!(self.connection, Connection::Ended(_)) => {}
            Entry::Down { reason } => {
                self.connection = Connection::Down(reason.clone());
                self.log.write(at, Topic::Alert, format!("No connection: {reason}"));
            }
            Entry::Silent { seconds } => {
                self.connection = Connection::Silent(*seconds);
                let line = format!("No heartbeat for {}", span_of_time(*seconds));
                self.log.write(at, Topic::Alert, line);
            }
            Entry::NoTrial { seconds } => {
                self.overdue = Some(*seconds);
                self.log.write(
                    at,
                    Topic::Alert,
                    format!("No trial for {}", span_of_time(*seconds)),
                );
            }
            Entry::Message { topic, body } => self.hear(at, *topic, body),
            Entry::Status { data, overtaken } => match Status::decode(data) {
                Ok(status) => {
                    self.has_answered = true;
                    if self.status_fault.take().is_some() {
                        self.log.write(at, Topic::Link, "The rig gives its status");
                    }
                    self.take_status(at, status, *overtaken);
                }
                Err(reason) => self.skip(at, &reason),
            },
            Entry::NoStatus { reason } => {
                self.status_fault = Some(reason.clone());
                self.log.write(at, Topic::Link, format!("No status: {reason}"));
            }
            Entry::Skipped { reason } => self.skip(at, reason),
            Entry::Command { command, user, outcome } => {
                self.commanded(at, *command, user, outcome)
            }
        }
        let is_stopped = matches!(self.emergency, Emergency::Stopped { is_in_doubt: false, .. });
        self.failed_stop.take_if(|_| is_stopped || is_new_monitor);
        let is_unanswered = self.status_fault.is_some() && self.connection == Connection::Live;
        self.unanswered_since = self.unanswered_since.or(Some(at)).filter(|_| is_unanswered);
        self.is_deaf = self.unanswered_since.is_some_and(|since| at - since >= STATUS_GRACE);
    }

    fn connect(&mut self, at: f64) {
        let has_ended = matches!(self.connection, Connection::Ended(_));
        self.connection = Connection::Live;
        self.waiting_since = Some(at);
        self.tally.connect();
        let Some(heard_at) = self.heard_at else {
            return self.log.write(at, Topic::Link, "Connected");
        };
        let line = format!("Connected again, after a gap of {}", span_of_time(at - heard_at));
        self.lose_track(at, &line);
        if has_ended {
            self.begin_anew();
        }
    }

    /// Forgets all that could have changed unheard.
    pub(super) fn lose_track(&mut self, at: f64, why: &str) {
        self.log.write(at, Topic::Link, why);
        self.gaps += 1;
        self.is_heard_from_start = false;
        self.trials.close();
        self.training.forget_progress();
        if let Some(Some(animal)) = &mut self.animal {
            (animal.today, animal.total) = Default::default();
        }
        (self.application_mode, self.training_mode, self.is_in_tunnel) = (None, None, None);
        (self.trial, self.ended_trial, self.alarms, self.detectors) = (None, None, None, None);
        self.devices = Devices::default();
        match &mut self.emergency {
            Emergency::Stopped { is_in_doubt, .. } => *is_in_doubt = true,
            other => *other = Emergency::Unknown,
        }
    }

    /// Forgets what lasts only as long as the rig's program.
    fn begin_anew(&mut self) {
        self.training.forget_progress();
        self.training.plan = Default::default();
        self.training.transitions.clear();
        self.trials.close();
        self.tally.launch();
        (self.trial, self.ended_trial, self.emergency) = (None, None, Emergency::Unknown);
    }

    fn skip(&mut self, at: f64, reason: &str) {
        self.skipped += 1;
        // A flood must not push all else out of the log.
        if self.skipped <= 10 || self.skipped.is_power_of_two() {
            let line = format!("Skipped a frame ({} so far): {reason}", self.skipped);
            self.log.write(at, Topic::Link, line);
        }
    }

    fn commanded(&mut self, at: f64, command: Command, user: &str, outcome: &Outcome) {
        self.failed_stop = match (command, outcome) {
            (_, Outcome::Answered { result: SUCCESS, .. }) => None,
            (Command::Stop, Outcome::Answered { .. }) => Some("it refused; go to the rig"),
            (Command::Stop, Outcome::Unanswered { .. }) => {
                Some("it has not confirmed; go to the rig")
            }
            (Command::Stop, Outcome::NotSent { .. }) => {
                Some("the stop was not sent; go to the rig")
            }
            _ => self.failed_stop,
        };
        let told = match outcome {
            Outcome::Answered { result: 400, .. } if command == Command::Resume => {
                if !matches!(self.emergency, Emergency::Stopped { is_in_doubt: false, .. }) {
                    self.emergency = Emergency::None;
                }
                "refused, as when the rig is not stopped".into()
            }
            Outcome::Answered { result, error: None } => names::result(*result),
            Outcome::Answered { result, error: Some(error) } => {
                format!("{}: {error}", names::result(*result))
            }
            Outcome::Unanswered { reason } => {
                format!("NOT CONFIRMED ({reason}). It may have been carried out, and is not resent")
            }
            Outcome::NotSent { reason } => format!("NOT SENT ({reason})"),
        };
        self.log.write(at, Topic::Command, format!("{command}, by {user}: {told}"));
    }
}

impl Connection {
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
fn put<K: Ord, V>(map: &mut BTreeMap<K, V>, key: K, value: V) {
    if map.len() < MOST_KEYS || map.contains_key(&key) {
        map.insert(key, value);
    }
}
