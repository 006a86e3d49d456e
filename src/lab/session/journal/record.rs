//! What a journal states, by name and never by index.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::PythonReplies;
use crate::base::duration::{Micros, SECOND, to_seconds};

/// The longest time without a record while the script's clock runs, and so the most that a kill
/// can set it back.
pub const CLOCK_RECORD_INTERVAL: Micros = SECOND;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    #[serde(flatten)]
    pub event: SessionEvent,
    /// Seconds since the session started, to the microsecond.
    pub t: f64,
    /// The script's clock, if it has one. It has certainly come this far.
    #[serde(rename = "clock_us", skip_serializing_if = "Option::is_none")]
    pub clock: Option<Micros>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum SessionEvent {
    Show(ShownStep),
    /// An untimed step has one. It `lasted` so many seconds, or is held for that long.
    Response {
        step: u64,
        response: Option<String>,
        cause: CloseCause,
        lasted: f64,
        #[serde(rename = "rig_time_us", skip_serializing_if = "Option::is_none")]
        rig_time: Option<Micros>,
    },
    /// A timed step has any number. Every deadline up to its time came before it.
    TimedResponse {
        step: u64,
        response: String,
        #[serde(rename = "rig_time_us", skip_serializing_if = "Option::is_none")]
        rig_time: Option<Micros>,
    },
    /// These elements have new intensities, and the visit goes on.
    Intensity {
        step: u64,
        changes: Vec<(String, f64)>,
    },
    /// A moment that left the visit as it was. It is written only to close provisional records.
    Stay {
        step: u64,
    },
    /// Nothing has happened for a while, so that a kill would lose a long wait.
    Clock,
    ClockStopped {
        cause: CloseCause,
    },
    /// The step goes on, without its `once` elements.
    ClockStarted {
        step: u64,
    },
    /// A board's input, where no response tells its level.
    Level {
        pin: u8,
        is_active: bool,
    },
    /// These steps were not shown whole, or may not have been.
    Cut {
        from: u64,
        to: u64,
        cause: CloseCause,
    },
    /// A response that does not count.
    Ignored {
        step: u64,
        response: String,
        /// `reason` in words, for people.
        why: String,
        #[serde(default)]
        reason: IgnoreReason,
        #[serde(rename = "rig_time_us", skip_serializing_if = "Option::is_none")]
        rig_time: Option<Micros>,
    },

    /// A phase has begun. It is left out where the next `show` says as much.
    Phase {
        name: String,
    },
    /// By the script's `note`.
    Noted {
        text: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        value: Option<f64>,
    },
    /// A trial of the paradigm has ended.
    Trial {
        trial: u64,
        ttype: String,
        score: String,
        values: Map<String, Value>,
        /// In a timed phase: when the element of `yes:` came on, and from then to the first yes.
        #[serde(rename = "onset_us", skip_serializing_if = "Option::is_none")]
        onset: Option<Micros>,
        #[serde(rename = "latency_us", skip_serializing_if = "Option::is_none")]
        latency: Option<Micros>,
    },
    /// The protocol has counted its session number `session`.
    Counted {
        session: u64,
        phase: String,
        counts: Map<String, Value>,
    },
    Transition {
        kind: String,
        from: Option<String>,
        to: String,
        values: Map<String, Value>,
        text: String,
    },
    /// Sent to the rig.
    Set {
        values: Map<String, Value>,
    },
    Python {
        replies: PythonReplies,
    },

    /// With the script's text and `--set` as they then are.
    Change {
        by: String,
        changes: Vec<ParameterChange>,
        is_undo: bool,
        text: String,
        settings: Vec<String>,
    },
    Reminder {
        by: String,
    },
    Note {
        by: String,
        text: String,
    },
    Pause {
        by: String,
    },
    Continue {
        by: String,
    },
    Breakpoints {
        by: String,
        breakpoints: Vec<StoredBreakpoint>,
        pauses: bool,
    },
    Break {
        step: u64,
        text: String,
        pauses: bool,
    },

    /// A process starts or resumes the session. `torn` is what it cut off the journal's end.
    Begin {
        by: String,
        is_resumed: bool,
        pid: u32,
        utc: String,
        torn: Option<String>,
    },
    Connected {
        name: String,
    },
    Lost {
        why: String,
    },
    /// It pauses the session.
    Fault {
        text: String,
    },
    Garbage {
        text: String,
    },
    /// So many lines of a flood were left out.
    Flood {
        lines: u64,
    },
    Interrupted {
        why: String,
    },
    End {
        why: String,
        is_by_script: bool,
        /// Whether it was an error in the script.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        has_failed: bool,
        /// Whether the animal's progress stays as it was before the session.
        is_discarded: bool,
        steps: u64,
        phase: String,
    },
    #[serde(other)]
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ShownStep {
    pub step: u64,
    pub phase: String,
    pub line: String,
    pub stimulus: Vec<(String, f64)>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_timed: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trial: Option<u64>,
    /// The name of the protocol's phase.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub protocol_phase: Option<String>,
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub locals: Map<String, Value>,
}

/// What closed a step, or stopped the clock. A step that the animal did not close has `no_response`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum CloseCause {
    Animal,
    Timeout,
    Pause,
    Link,
    Stop,
    Crash,
    /// The session's own process stood still.
    Stall,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ParameterChange {
    pub name: String,
    pub old: Option<String>,
    pub new: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum StoredBreakpoint {
    Line { phase: String, label: String, condition: Option<String>, hit: Option<String> },
    Change { expression: String },
    When { condition: String },
    Transition,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
pub enum IgnoreReason {
    #[error("the script takes no responses")]
    NoResponses,
    /// It will be ignored every time, so it raises an alarm.
    #[error("the script has no such behavior")]
    UnknownBehavior,
    #[error("that step has not been shown")]
    NotShown,
    #[error("that step is over")]
    StepOver,
    #[error("that step has its response")]
    AlreadyAnswered,
    #[error("`response_requirements` rules it out")]
    NotFeasible,
    #[error("the script's clock stands still")]
    ClockStopped,
    #[default]
    #[serde(other)]
    #[error("another reason")]
    Other,
}

impl Record {
    /// The time in seconds that the script sees.
    pub fn script_time(&self) -> f64 {
        self.clock.map_or(self.t, to_seconds)
    }

    /// Older journals have only the text of `why`. It is stored, so it must never be reworded here.
    pub(super) fn upgrade(mut self) -> Self {
        if let SessionEvent::Ignored { why, reason: reason @ IgnoreReason::Other, .. } =
            &mut self.event
            && why == "the script has no such behavior"
        {
            *reason = IgnoreReason::UnknownBehavior;
        }
        self
    }
}

impl SessionEvent {
    pub fn ignored(
        step: u64,
        response: String,
        rig_time: Option<Micros>,
        reason: IgnoreReason,
    ) -> Self {
        Self::Ignored { step, response, why: reason.to_string(), reason, rig_time }
    }

    /// Whether it happened on the way to another record, such as a `show`. Without that it does
    /// not count, since a resumed session repeats it.
    pub fn is_provisional(&self) -> bool {
        matches!(
            self,
            Self::Trial { .. }
                | Self::Counted { .. }
                | Self::Transition { .. }
                | Self::Set { .. }
                | Self::Python { .. }
                | Self::Phase { .. }
                | Self::Noted { .. }
        )
    }
}

impl CloseCause {
    pub fn name(self) -> &'static str {
        ["animal", "timeout", "pause", "link", "stop", "crash", "stall"][self as usize]
    }

    /// Whether the animal had less time than the rig file gives it.
    pub fn cuts_short(self) -> bool {
        !matches!(self, Self::Animal | Self::Timeout)
    }
}
