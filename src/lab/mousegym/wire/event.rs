//! The events of a rig.

use serde::Deserialize;
use serde_json::Value;

use super::decode::{DecodeError, Decoded, get};
use super::{AnimalStatus, MouseGymStatus, PlanEvent, SafeText, Sensor};

/// A count comes with its index in [`super::ReachCounts`]. `Other` is an event that is of no use
/// here, or of a kind that this version does not know.
#[derive(Clone, Debug, PartialEq)]
pub enum MouseGymEvent {
    Stopped { reason: SafeText, alarms: Vec<i64> },
    Resumed { reason: SafeText },
    Launched { version: Option<SafeText> },
    Terminating { reason: SafeText },
    ApplicationMode(i64),
    TrainingMode(i64),
    Status(Box<MouseGymStatus>),
    Paused(bool),
    InTunnel(bool),
    SessionEnded { trials: Option<u64>, failed: Option<u64> },
    Trial(TrialKey, TrialEvent),
    AutoClamp(bool),
    Count { is_today: bool, index: usize, count: u64 },
    NewDay(Option<SafeText>),
    Detector(Sensor),
    Alarm(Sensor),
    AnimalSelected(Option<AnimalStatus>),
    AnimalUpdated(AnimalStatus),
    Plan(PlanEvent),
    Other,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
pub struct TrialKey {
    #[serde(rename = "sessionId")]
    pub session: Option<SafeText>,
    #[serde(rename = "trialId")]
    pub number: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TrialEvent {
    Started,
    Presented,
    CaptureEnded,
    Analysed { consumed: u64, reaches: u64, successful: u64 },
    AnalysisFailed(Option<SafeText>),
    Reaches(Vec<Reach>),
    Ended(SafeText),
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct Reach {
    pub method: Option<SafeText>,
    pub outcome: Option<SafeText>,
    #[serde(rename = "delaySincePresented")]
    pub delay: Option<f64>,
}

impl MouseGymEvent {
    pub fn kind(body: &Value) -> Decoded<u32> {
        get(body, "kind")
    }

    /// Auto-clamp counts too, since a plan switches it.
    pub fn is_plan_event(kind: u32) -> bool {
        matches!(kind, 1611 | 5101..=5999)
    }

    pub fn decode(kind: u32, context: &Value) -> Decoded<Self> {
        Self::decode_context(kind, context).map_err(|error| DecodeError::Event(kind, error.into()))
    }

    fn decode_context(kind: u32, context: &Value) -> Decoded<Self> {
        let trial = |event| Ok(Self::Trial(TrialKey::deserialize(context)?, event));
        let count =
            |is_today, index| Ok(Self::Count { is_today, index, count: get(context, "count")? });
        // A malformed detail must not hide an emergency.
        let text = |key| context[key].as_str().map(SafeText::new);
        let reason = || SafeText::new(context["reason"].as_str().unwrap_or("no reason given"));
        match kind {
            101 => {
                let alarms = get(context, "activeAlarms").unwrap_or_default();
                Ok(Self::Stopped { reason: reason(), alarms })
            }
            102 => Ok(Self::Resumed { reason: reason() }),
            201 => Ok(Self::Launched { version: text("version") }),
            202 => Ok(Self::Terminating { reason: reason() }),
            301 => get(context, "mode").map(Self::ApplicationMode),
            601 => Ok(Self::Status(Box::new(MouseGymStatus::decode(context)?))),
            1001 | 1002 => Ok(Self::Paused(kind == 1001)),
            1101 | 1102 => Ok(Self::InTunnel(kind == 1101)),
            1301 => trial(TrialEvent::Started),
            1305 => trial(TrialEvent::CaptureEnded),
            1311 => trial(TrialEvent::Ended(get(context, "result")?)),
            1332 => Ok(Self::SessionEnded {
                trials: get(context, "captureTrialCount")?,
                failed: get(context, "failedTrialCount")?,
            }),
            1611 => get(context, "isEnabled").map(Self::AutoClamp),
            1713 => trial(TrialEvent::AnalysisFailed(text("error"))),
            1720 => trial(TrialEvent::Analysed {
                consumed: get(&context["responseData"], "foodConsumed")?,
                reaches: get(&context["responseData"], "totalReaches")?,
                successful: get(&context["responseData"], "successfulReaches")?,
            }),
            1800 => count(false, 0),
            1802..=1804 => count(false, kind as usize - 1801),
            1811 => Ok(Self::NewDay(text("date"))),
            1812..=1815 => count(true, kind as usize - 1812),
            1901 => trial(TrialEvent::Presented),
            1911 => trial(TrialEvent::Reaches(get(context, "trialReachEvents")?)),
            5001 => get(context, "trainingMode").map(Self::TrainingMode),
            5101..=5999 => Ok(PlanEvent::decode(kind, context)?.map_or(Self::Other, Self::Plan)),
            6001 => Ok(Self::Detector(Sensor::deserialize(context)?)),
            6501 => Ok(Self::Alarm(Sensor::deserialize(context)?)),
            7002 => AnimalStatus::decode(context).map(Self::AnimalUpdated),
            7003 if context.is_null() => Ok(Self::AnimalSelected(None)),
            7003 => AnimalStatus::decode(context).map(Some).map(Self::AnimalSelected),
            _ => Ok(Self::Other),
        }
    }
}
