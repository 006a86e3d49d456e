//! What the running plan reports.

use std::sync::Arc;

use serde_json::Value;

use super::decode::{Decoded, get};
use super::text::SafeText;
use crate::base::format::short_number;
use crate::protocol::Counter;

#[derive(Clone, Debug, PartialEq)]
pub enum PlanEvent {
    /// With the plan's id.
    Selected(SafeText),
    Loaded(PlanInfo),
    /// The plan's id and the phase's, where another event mentions them, as with each trial.
    CurrentPhase(Option<SafeText>, SafeText),
    PhaseChanged(PhaseChange),
    /// With the phase's id.
    Phase(SafeText, PhaseEvent),
}

/// A `place` is as in the plan: `advancePredicate`, or `trialActions[0]`. A `counter` is a
/// [`Counter`]. The flag with index 0 is would-advance, and 1 is would-fall-back.
#[derive(Clone, Debug, PartialEq)]
pub enum PhaseEvent {
    AttemptStarted(u64),
    Entered { attempt: u64, is_resumed: bool },
    Count { counter: usize, value: f64 },
    Flag { index: usize, flag: bool },
    ConditionStarted { place: SafeText, description: SafeText },
    ConditionEvaluated { place: SafeText, holds: bool, value: Option<f64> },
    Action { place: SafeText, status: ActionStatus },
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct PlanInfo {
    pub id: Option<SafeText>,
    pub version: Option<SafeText>,
    pub name: Option<SafeText>,
    pub phases: Arc<[SafeText]>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct PhaseChange {
    /// The trial that caused it, which the event itself does not give.
    pub trial: Option<u64>,
    /// `advance`, `fallback` or `skip`; or at a start, `initial` or `resume`.
    pub reason: SafeText,
    pub from: Option<SafeText>,
    pub to: SafeText,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ActionStatus {
    pub kind: SafeText,
    pub has_progress: bool,
    pub is_complete: bool,
}

impl PlanEvent {
    pub fn decode(kind: u32, context: &Value) -> Decoded<Option<Self>> {
        let data = &context["data"];
        let target = || get::<SafeText>(context, "targetId");
        Ok(Some(match (kind, context["eventType"].as_u64().unwrap_or(0)) {
            (5101, _) => Self::Selected(get(context, "trainingPlanId")?),
            (5201 | 5501, _) => Self::CurrentPhase(None, get(context, "trainingPhaseId")?),
            (5801, 10 | 30) => Self::CurrentPhase(Some(target()?), get(data, "phaseId")?),
            (5811, 10) => Self::Loaded(PlanInfo {
                id: Some(target()?),
                version: text_or_number(&data["versionId"]),
                name: get(data, "name")?,
                phases: get::<Vec<_>>(data, "phaseIds")?.into(),
            }),
            (5811, 40) => Self::PhaseChanged(PhaseChange {
                trial: None,
                from: get(data, "oldPhaseId")?,
                to: get(data, "newPhaseId")?,
                reason: get(data, "reason")?,
            }),
            (5821 | 5831 | 5841 | 5851, event_type) => {
                let target = target()?;
                let (phase, place) = match kind {
                    5831 | 5841 => target.rsplit_once(':').unwrap_or((&target, "")),
                    _ => (&*target, ""),
                };
                let event = PhaseEvent::decode(kind, event_type, place, data)?;
                return Ok(event.map(|event| Self::Phase(SafeText::new(phase), event)));
            }
            _ => return Ok(None),
        }))
    }
}

impl PhaseEvent {
    fn decode(kind: u32, event_type: u64, place: &str, data: &Value) -> Decoded<Option<Self>> {
        let place = SafeText::new(place);
        let count = |counter, key| get(data, key).map(|value| Self::Count { counter, value });
        Ok(Some(match (kind, event_type) {
            (5821, 10) => Self::Entered {
                attempt: get(data, "attempt")?,
                is_resumed: data["reason"] == "resume",
            },
            (5821, 40) => Self::Flag { index: 0, flag: get(data, "wouldAdvance")? },
            (5821, 50) => Self::Flag { index: 1, flag: get(data, "wouldFallback")? },
            (5831, 10) => Self::ConditionStarted { place, description: describe_condition(data) },
            (5831, 20 | 30) => {
                let value = data["resolvedValue"].as_f64().or(data["computedValue"].as_f64());
                Self::ConditionEvaluated { place, holds: event_type == 20, value }
            }
            (5841, 10..=90) => {
                let (kind, has_progress) = (get(data, "actionType")?, get(data, "hasProgress")?);
                let is_complete = get(data, "isComplete")?;
                Self::Action { place, status: ActionStatus { kind, has_progress, is_complete } }
            }
            (5851, 10) => Self::AttemptStarted(get(data, "attempt")?),
            (5851, 20) => count(Counter::TRIALS, "trialCount")?,
            (5851, 30) => match data["name"].as_str() {
                Some("pelletsPresented") => count(Counter::PRESENTED, "value")?,
                Some("pelletsConsumed") => count(Counter::CONSUMED, "value")?,
                Some("successfulReaches") => count(Counter::SUCCESSFUL, "value")?,
                Some("totalReaches") => count(Counter::REACHES, "value")?,
                _ => return Ok(None),
            },
            (5851, 50) => count(Counter::TIME, "timeInTraining")?,
            _ => return Ok(None),
        }))
    }
}

/// Text, or a number's digits.
fn text_or_number(value: &Value) -> Option<SafeText> {
    let digits = value.as_number().map(ToString::to_string);
    value.as_str().or(digits.as_deref()).map(SafeText::new)
}

/// `pellets_consumed >= 3` where the rig says that much, and otherwise the predicate's type.
fn describe_condition(data: &Value) -> SafeText {
    const SYMBOLS: [(&str, &str); 5] =
        [("LT", "<"), ("LTE", "<="), ("EQ", "=="), ("GTE", ">="), ("GT", ">")];
    let kind = data["predicateType"].as_str().unwrap_or("a condition");
    let path = data["path"].as_str().filter(|path| !path.contains(':'));
    let subject = path.map_or(kind, |path| path.trim_start_matches("progress."));
    let symbol = SYMBOLS.iter().find(|it| data["comparisonType"] == it.0);
    match symbol.zip(data["compareValue"].as_f64().map(short_number)) {
        Some(((_, symbol), value)) => SafeText::new(format!("{subject} {symbol} {value}")),
        None => SafeText::new(kind),
    }
}
