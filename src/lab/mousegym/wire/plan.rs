//! What the running plan reports.

use serde_json::Value;

use super::decode::{Decoded, get};
use super::text::SafeText;
use crate::base::format::short_number;
use crate::protocol::Counter;

#[derive(Clone, Debug, PartialEq)]
pub enum PlanEvent {
    Selected {
        plan: SafeText,
    },
    Loaded {
        plan: SafeText,
        version: Option<SafeText>,
        name: Option<SafeText>,
        phases: Vec<SafeText>,
    },
    /// Mentioned by another event, as with each trial.
    CurrentPhase {
        plan: Option<SafeText>,
        phase: SafeText,
    },
    PhaseChanged {
        from: Option<SafeText>,
        to: SafeText,
        reason: SafeText,
    },
    /// With the phase's id.
    Phase(SafeText, PhaseEvent),
}

#[derive(Clone, Debug, PartialEq)]
pub enum PhaseEvent {
    AttemptStarted(u64),
    Entered {
        attempt: u64,
        is_resumed: bool,
    },
    /// A [`Counter`] and its new value.
    Count(usize, f64),
    /// 0 is would-advance, and 1 would-fall-back.
    Flag(usize, bool),
    /// `place` is as in the plan: `advancePredicate`, or `trialActions[0]`.
    ConditionStarted {
        place: SafeText,
        description: SafeText,
    },
    ConditionEvaluated {
        place: SafeText,
        holds: bool,
        value: Option<f64>,
    },
    Action {
        place: SafeText,
        kind: SafeText,
        has_progress: bool,
        is_complete: bool,
    },
}

impl PlanEvent {
    pub fn decode(kind: u32, context: &Value) -> Decoded<Option<Self>> {
        let data = &context["data"];
        let target = || get::<SafeText>(context, "targetId");
        Ok(Some(match (kind, context["eventType"].as_u64().unwrap_or(0)) {
            (5101, _) => Self::Selected { plan: get(context, "trainingPlanId")? },
            (5201 | 5501, _) => {
                Self::CurrentPhase { plan: None, phase: get(context, "trainingPhaseId")? }
            }
            (5801, 10 | 30) => {
                Self::CurrentPhase { plan: Some(target()?), phase: get(data, "phaseId")? }
            }
            (5811, 10) => Self::Loaded {
                plan: target()?,
                version: text_or_number(&data["versionId"]),
                name: get(data, "name")?,
                phases: get(data, "phaseIds")?,
            },
            (5811, 40) => Self::PhaseChanged {
                from: get(data, "oldPhaseId")?,
                to: get(data, "newPhaseId")?,
                reason: get(data, "reason")?,
            },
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
        Ok(Some(match (kind, event_type) {
            (5821, 10) => Self::Entered {
                attempt: get(data, "attempt")?,
                is_resumed: data["reason"] == "resume",
            },
            (5821, 40) => Self::Flag(0, get(data, "wouldAdvance")?),
            (5821, 50) => Self::Flag(1, get(data, "wouldFallback")?),
            (5831, 10) => Self::ConditionStarted {
                place: SafeText::new(place),
                description: describe_condition(data),
            },
            (5831, 20 | 30) => Self::ConditionEvaluated {
                place: SafeText::new(place),
                holds: event_type == 20,
                value: data["resolvedValue"].as_f64().or(data["computedValue"].as_f64()),
            },
            (5841, 10..=90) => Self::Action {
                place: SafeText::new(place),
                kind: get(data, "actionType")?,
                has_progress: get(data, "hasProgress")?,
                is_complete: get(data, "isComplete")?,
            },
            (5851, 10) => Self::AttemptStarted(get(data, "attempt")?),
            (5851, 20) => Self::Count(Counter::TRIALS, get(data, "trialCount")?),
            (5851, 30) => {
                let counter = match data["name"].as_str() {
                    Some("pelletsPresented") => Counter::PRESENTED,
                    Some("pelletsConsumed") => Counter::CONSUMED,
                    Some("successfulReaches") => Counter::SUCCESSFUL,
                    Some("totalReaches") => Counter::REACHES,
                    _ => return Ok(None),
                };
                Self::Count(counter, get(data, "value")?)
            }
            (5851, 50) => Self::Count(Counter::TIME, get(data, "timeInTraining")?),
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
