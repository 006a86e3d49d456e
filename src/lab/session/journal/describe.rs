//! Records in plain words. They can hold a rig's text, so whoever shows them makes them printable.

use super::{CloseCause, IgnoreReason, SessionEvent, ShownStep};
use crate::base::format::{pluralize, short_number};
use crate::protocol::format_values;

impl SessionEvent {
    /// `None` for what only the program reads.
    pub fn describe(&self) -> Option<String> {
        Some(match self {
            Self::Show(shown) => {
                let stimulus = shown.format_stimulus(short_number);
                format!("step {} {}: {stimulus}", shown.step, shown.line)
            }
            Self::Response { step, response, cause, lasted, .. } => {
                let response = response.as_deref().unwrap_or("ended");
                match cause {
                    CloseCause::Animal => format!("step {step}: {response}"),
                    CloseCause::Timeout => format!("step {step}: {response}, after {lasted:.1} s"),
                    other => format!("step {step} was cut short by {}", other.describe()),
                }
            }
            Self::TimedResponse { step, response, .. } => format!("step {step}: {response}"),
            Self::Intensity { step, changes } => {
                let changes =
                    changes.iter().map(|(name, to)| format!("{name}[{}]", short_number(*to)));
                format!("step {step} changes to {}", changes.collect::<Vec<_>>().join(","))
            }
            Self::ClockStarted { step } => format!("the clock runs again, in step {step}"),
            Self::Phase { name } => format!("the phase {name} begins"),
            Self::Noted { text, value: None } => format!("the script notes: {text}"),
            Self::Noted { text, value: Some(value) } => {
                format!("the script notes: {text} = {}", short_number(*value))
            }
            Self::Cut { from, to, cause } => {
                let steps =
                    if from == to { format!("step {to}") } else { format!("steps {from} to {to}") };
                format!("{steps} may not have been shown whole, because of {}", cause.describe())
            }
            Self::Ignored { step, response, why, .. } => {
                format!("ignored `{response}` for step {step}: {why}")
            }
            Self::Trial { trial, ttype, score, .. } => {
                format!("trial {trial} ended {ttype} {score}").trim_end().into()
            }
            Self::Transition { text, .. } => text.clone(),
            Self::Set { values } => format!("sent {}", format_values(values)),
            Self::Change { by, changes, is_undo, .. } => {
                let or_nothing = |text: &Option<String>| text.clone().unwrap_or("nothing".into());
                let changes = changes.iter().map(|it| {
                    format!("{} from {} to {}", it.name, or_nothing(&it.old), or_nothing(&it.new))
                });
                let verb = if *is_undo { "reverted" } else { "changed" };
                format!("{by} {verb} {}", changes.collect::<Vec<_>>().join("; "))
            }
            Self::Reminder { by } => format!("{by} asked for a reminder"),
            Self::Note { by, text } => format!("{by} notes: {}", text.replace(['\t', '\n'], " ")),
            Self::Pause { by } => format!("paused by {by}"),
            Self::Continue { by } => format!("continued by {by}"),
            Self::Breakpoints { by, breakpoints, pauses } => {
                let effect = if *pauses { "pause" } else { "alert" };
                format!("{by} set {}, to {effect}", pluralize(breakpoints.len(), "breakpoint"))
            }
            Self::Break { step, text, pauses } => {
                let effect = if *pauses { ": paused" } else { "" };
                format!("breakpoint {text}, in step {step}{effect}")
            }
            Self::Begin { by, is_resumed, torn, .. } => {
                let torn = torn.as_ref().map_or("", |_| "; the journal's torn end was set aside");
                format!("{} by {by}{torn}", if *is_resumed { "taken up again" } else { "started" })
            }
            Self::Connected { name } => {
                format!("the rig is ready: {name}").trim_end_matches([':', ' ']).into()
            }
            Self::Lost { why } => format!("no link to the rig: {why}"),
            Self::Fault { text } => format!("fault: {text}"),
            Self::Garbage { text } => format!("not understood: {text}"),
            Self::Flood { lines } => {
                format!("a flood from the rig: {lines} more lines were left out")
            }
            Self::Interrupted { why } => format!("interrupted by {why}"),
            Self::End { why, is_discarded, .. } => {
                format!("finished: {why}{}", if *is_discarded { ", and discarded" } else { "" })
            }
            Self::Counted { .. }
            | Self::Python { .. }
            | Self::Stay { .. }
            | Self::Clock
            | Self::Level { .. }
            | Self::ClockStopped { .. }
            | Self::Unknown => return None,
        })
    }

    /// Whether it has no description.
    pub fn is_internal(&self) -> bool {
        matches!(
            self,
            Self::Counted { .. }
                | Self::Python { .. }
                | Self::Stay { .. }
                | Self::Clock
                | Self::Level { .. }
                | Self::ClockStopped { .. }
                | Self::Unknown
        )
    }

    /// Whether it is part of every trial, and so left out of lists of events.
    pub fn is_routine(&self) -> bool {
        match self {
            Self::Response { cause, .. } => !cause.cuts_short(),
            Self::Ignored { reason, .. } => *reason != IgnoreReason::UnknownBehavior,
            Self::Show(_) | Self::TimedResponse { .. } | Self::Intensity { .. } => true,
            Self::Transition { .. } => false,
            other => other.is_provisional() || other.is_internal(),
        }
    }

    /// Whether someone should look.
    pub fn is_alarming(&self) -> bool {
        matches!(
            self,
            Self::Fault { .. } | Self::Lost { .. } | Self::Break { .. } | Self::Interrupted { .. }
        )
    }
}

impl CloseCause {
    fn describe(self) -> String {
        match self {
            Self::Link => "the lost link".into(),
            Self::Stall => "a stall of the computer".into(),
            other => format!("the {}", other.name()),
        }
    }
}

impl ShownStep {
    /// As a script writes it: `tone[0.5],light`.
    pub fn format_stimulus(&self, number: fn(f64) -> String) -> String {
        let cues = self.stimulus.iter().map(|(element, intensity)| match intensity {
            1.0 => element.clone(),
            other => format!("{element}[{}]", number(*other)),
        });
        cues.collect::<Vec<_>>().join(",")
    }
}
