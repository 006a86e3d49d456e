//! The state of one rig.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::counts::MessageCounts;
use super::log::{LogTopic, MouseGymLog};
use super::training::MouseGymTraining;
use super::trend::{Trend, TrialRate, success_trend};
use super::trials::RecentTrials;
use crate::lab::mousegym::wire::{AnimalStatus, Devices, SafeText, Sensor};
use crate::protocol::Protocol;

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
    pub(super) unanswered_since: Option<f64>,
    pub is_command_port_down: bool,
    /// Why an emergency stop failed, until the rig reports a stop or obeys another command.
    pub failed_stop: Option<StopFailure>,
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
    pub training: MouseGymTraining,
    pub trials: RecentTrials,
    pub log: MouseGymLog,
    /// The trial that a transition is due to.
    pub(super) ended_trial: Option<u64>,
    pub(super) trial_rate: TrialRate,
    pub(super) message_counts: MessageCounts,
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

/// A rig's status does not include this, so it is unknown when the monitor joins late. After a gap,
/// a stop is unconfirmed until a trial or an event settles it.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Emergency {
    #[default]
    Unknown,
    None,
    Stopped {
        reason: SafeText,
        is_unconfirmed: bool,
    },
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum StopFailure {
    #[error("it refused; go to the rig")]
    Refused,
    #[error("it has not confirmed; go to the rig")]
    Unconfirmed,
    #[error("the stop was not sent; go to the rig")]
    NotSent,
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

    /// Trials a minute, at the finest scale at which all that is kept fits in `cells`.
    pub fn trial_rate(&self, cells: usize) -> Trend {
        self.trial_rate.trend(cells)
    }

    /// The share of this animal's reaches that were successful.
    pub fn success_rate(&self, cells: usize) -> Trend {
        let trials = self.trials.oldest_first();
        let own =
            trials.filter(|it| it.animal.is_none() || it.animal.as_ref() == self.animal_name());
        success_trend(&own.filter_map(|trial| trial.analysis).collect::<Vec<_>>(), cells)
    }

    pub(super) fn has_confirmed_stop(&self) -> bool {
        matches!(self.emergency, Emergency::Stopped { is_unconfirmed: false, .. })
    }

    /// Forgets all that could have changed during a gap.
    pub fn mark_gap(&mut self, at: f64, why: &str) {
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
            Emergency::Stopped { is_unconfirmed, .. } => *is_unconfirmed = true,
            other => *other = Emergency::Unknown,
        }
    }

    /// Forgets what lasts only as long as the rig's program.
    pub(super) fn reset_for_launch(&mut self) {
        self.training.forget_progress();
        self.training.plan = Default::default();
        self.training.transitions.clear();
        self.trials.close();
        self.message_counts.on_launch();
        (self.trial, self.ended_trial, self.emergency) = (None, None, Emergency::Unknown);
    }

    pub(super) fn skip(&mut self, at: f64, reason: impl std::fmt::Display) {
        self.skipped += 1;
        // A flood must not push all else out of the log.
        if self.skipped <= 10 || self.skipped.is_power_of_two() {
            let line = format!("Skipped a frame ({} so far): {reason}", self.skipped);
            self.log.write(at, LogTopic::Link, line);
        }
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
