//! An animal's move from one phase to another, as its progress logs it.

use serde_json::{Map, Value};

use crate::lang::expr::Datum;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TransitionKind {
    Start,
    Advance,
    FallBack,
    Manual,
    /// To another version of the protocol, or from a file of Mouse-GYM's.
    CarryOver,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Transition {
    pub kind: TransitionKind,
    /// In seconds since 1970.
    pub time: f64,
    /// The sessions before it, over all phases.
    pub session: u64,
    /// Phases by their ids.
    pub from: Option<String>,
    pub to: String,
    /// What the deciding condition read, and the actions that it waited for.
    pub values: Map<String, Value>,
    /// Who made it and why, unless the protocol did.
    pub note: String,
}

impl TransitionKind {
    pub const NAMES: [(&str, Self); 5] = [
        ("start", Self::Start),
        ("advance", Self::Advance),
        ("fallback", Self::FallBack),
        ("manual", Self::Manual),
        ("carry-over", Self::CarryOver),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }
}

impl Transition {
    /// `advanced from A to B: pellets_consumed 50`, with `name` for the names of phases.
    pub fn describe<'a>(&'a self, name: impl Fn(&'a str) -> &'a str) -> String {
        let (from, to) = (self.from.as_deref().map(&name).unwrap_or_default(), name(&self.to));
        let what = match self.kind {
            TransitionKind::Start => format!("started in {to}"),
            TransitionKind::Advance => format!("advanced from {from} to {to}"),
            TransitionKind::FallBack => format!("fell back from {from} to {to}"),
            TransitionKind::Manual => format!("moved from {from} to {to}"),
            TransitionKind::CarryOver => format!("carried over in {to}"),
        };
        match (&*self.note, self.values.is_empty()) {
            ("", true) => what,
            ("", false) => format!("{what}: {}", format_values(&self.values)),
            (note, _) => format!("{what} {note}"),
        }
    }
}

/// `trial_count 20, pellets_consumed 12`
pub fn format_values(values: &Map<String, Value>) -> String {
    let pair = |(name, value): (&String, &Value)| {
        format!("{} {}", name.trim_start_matches("progress."), format_value(value))
    };
    values.iter().map(pair).collect::<Vec<_>>().join(", ")
}

pub fn format_value(value: &Value) -> String {
    Datum::from_json(value).map_or(value.to_string(), |it| it.to_string())
}
