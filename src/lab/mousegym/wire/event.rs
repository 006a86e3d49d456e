//! The events of a rig.

use serde::Deserialize;
use serde_json::Value;

use super::{Animal, Decoded, PlanEvent, Sensor, Status, Text, get, whole};

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    Stopped {
        reason: Option<Text>,
        alarms: Option<Vec<i64>>,
    },
    Resumed {
        reason: Option<Text>,
    },
    Launched {
        version: Option<Text>,
    },
    Terminating {
        reason: Option<Text>,
    },
    ApplicationMode(i64),
    TrainingMode(i64),
    Status(Box<Status>),
    Paused(bool),
    InTunnel(bool),
    SessionEnded {
        trials: Option<u64>,
        failed: Option<u64>,
    },
    Trial(TrialKey, TrialEvent),
    AutoClamp(bool),
    /// The index is into [`super::Counts`].
    Count {
        is_of_today: bool,
        index: usize,
        count: u64,
    },
    NewDay(Option<Text>),
    Detector(Sensor),
    Alarm(Sensor),
    AnimalSelected(Option<Animal>),
    AnimalUpdated(Animal),
    Plan(PlanEvent),
    /// Of no use here, or of a kind that this version does not know.
    Other,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct TrialKey {
    #[serde(rename = "sessionId")]
    pub session: Option<Text>,
    #[serde(rename = "trialId")]
    pub number: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TrialEvent {
    Started,
    Presented,
    CaptureEnded,
    Analysed { consumed: u64, reaches: u64, successful: u64 },
    AnalysisFailed(Option<Text>),
    Reaches(Vec<Reach>),
    Ended(Text),
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct Reach {
    pub method: Option<Text>,
    pub outcome: Option<Text>,
    #[serde(rename = "delaySincePresented")]
    pub delay: Option<f64>,
}

impl Event {
    pub fn kind(body: &Value) -> Decoded<u32> {
        get(body, "kind")
    }

    /// Auto-clamp counts too, since a plan switches it.
    pub fn is_of_plan(kind: u32) -> bool {
        matches!(kind, 1611 | 5101..=5999)
    }

    pub fn decode(kind: u32, context: &Value) -> Decoded<Self> {
        Self::of(kind, context).map_err(|why| Text::new(format!("event {kind}: {why}")))
    }

    fn of(kind: u32, context: &Value) -> Decoded<Self> {
        let trial = |event| Ok(Self::Trial(whole(context)?, event));
        let count = |is_of_today, index| {
            Ok(Self::Count { is_of_today, index, count: get(context, "count")? })
        };
        // No oddity in its details may hide an emergency.
        let words = |key| context[key].as_str().map(Text::new);
        match kind {
            101 => {
                let alarms = get(context, "activeAlarms").ok();
                Ok(Self::Stopped { reason: words("reason"), alarms })
            }
            102 => Ok(Self::Resumed { reason: words("reason") }),
            201 => Ok(Self::Launched { version: words("version") }),
            202 => Ok(Self::Terminating { reason: words("reason") }),
            301 => get(context, "mode").map(Self::ApplicationMode),
            601 => Ok(Self::Status(Box::new(Status::decode(context)?))),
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
            1713 => trial(TrialEvent::AnalysisFailed(words("error"))),
            1720 => trial(TrialEvent::Analysed {
                consumed: get(&context["responseData"], "foodConsumed")?,
                reaches: get(&context["responseData"], "totalReaches")?,
                successful: get(&context["responseData"], "successfulReaches")?,
            }),
            1800 => count(false, 0),
            1802..=1804 => count(false, kind as usize - 1801),
            1811 => Ok(Self::NewDay(words("date"))),
            1812..=1815 => count(true, kind as usize - 1812),
            1901 => trial(TrialEvent::Presented),
            1911 => trial(TrialEvent::Reaches(get(context, "trialReachEvents")?)),
            5001 => get(context, "trainingMode").map(Self::TrainingMode),
            5101..=5999 => Ok(PlanEvent::decode(kind, context)?.map_or(Self::Other, Self::Plan)),
            6001 => whole(context).map(Self::Detector),
            6501 => whole(context).map(Self::Alarm),
            7002 => Animal::decode(context).map(Self::AnimalUpdated),
            7003 if context.is_null() => Ok(Self::AnimalSelected(None)),
            7003 => Animal::decode(context).map(Some).map(Self::AnimalSelected),
            _ => Ok(Self::Other),
        }
    }
}
