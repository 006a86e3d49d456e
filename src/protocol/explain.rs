//! Predicates and actions with their values filled in, for people.

use serde_json::{Map, Value};

use super::model::Protocol;
use super::predicate::{Baseline, Operand, Predicate, Since, Test};
use super::property::Reader;
use super::training::{Move, Transition};
use crate::base::format::brief;
use crate::lang::expr::{Compare, Datum};

/// A predicate as it stands now.
#[derive(Clone, Debug, PartialEq)]
pub struct Verdict {
    /// `pellets_consumed >= 50`
    pub text: String,
    /// `None` if it is not known.
    pub truth: Option<bool>,
    /// The value that is tested, or why there is none.
    pub value: String,
    /// How far that is from the threshold: `12 to go`.
    pub distance: String,
    pub parts: Vec<Verdict>,
}

/// An action as it stands now.
#[derive(Clone, Debug, PartialEq)]
pub struct Progression {
    pub text: String,
    /// Whether the phase waits for it, and if so whether it is complete.
    pub is_awaited: bool,
    pub is_complete: Option<bool>,
    /// Of the way from its start to its end.
    pub share: Option<f64>,
    pub conditions: Vec<Verdict>,
    pub parts: Vec<Progression>,
}

impl Predicate {
    pub fn verdict(&self, reader: &dyn Reader, baseline: Option<&Baseline>) -> Verdict {
        let since = Since(reader, baseline);
        let parts: Vec<_> = self.children().iter().map(|it| it.verdict(reader, baseline)).collect();
        // One part with this truth settles it. Otherwise all must be known.
        let settled_by = |truth: bool| match parts.iter().any(|it| it.truth == Some(truth)) {
            true => Some(truth),
            false => parts.iter().all(|it| it.truth.is_some()).then_some(!truth),
        };
        let truth = match &self.test {
            Test::All(_) => settled_by(false),
            Test::Any(_) => settled_by(true),
            Test::Not(_) => parts[0].truth.map(|truth| !truth),
            leaf => leaf.truth(&since).or((!reader.is_partial()).then_some(false)),
        };
        let measured = |value: Option<Datum>, operator, threshold: Option<Datum>| {
            let Some(value) = value else {
                return (
                    if reader.is_partial() { "unknown" } else { "no value" }.into(),
                    String::new(),
                );
            };
            let numbers = value.number().zip(threshold.and_then(|it| it.number()));
            (
                value.to_string(),
                numbers.map(|(value, to)| distance(value, operator, to)).unwrap_or_default(),
            )
        };
        let number = |number: f64| Some(Datum::Number(number));
        let (text, (value, distance)) = match &self.test {
            Test::All(_) => ("all of".into(), Default::default()),
            Test::Any(_) => ("any of".into(), Default::default()),
            Test::Not(_) => ("not".into(), Default::default()),
            Test::Compare(left, operator, right) => (
                format!("{} {} {}", left.text(), operator.symbol(), right.text()),
                measured(left.value(&since), *operator, right.value(&since)),
            ),
            Test::Truth(operand) => (operand.text(), (inputs(operand, &since), String::new())),
            Test::InARow { index, sessions, .. } => (
                format!("{sessions} in a row of"),
                measured(
                    reader.streak(*index).and_then(number),
                    Compare::GreaterOrEqual,
                    number(*sessions),
                ),
            ),
            Test::ReachTime { most, only_first } => {
                let delay = reader.reach_delays().map(|delays| delays[usize::from(!only_first)]);
                (
                    format!(
                        "{} eaten within {} s",
                        if *only_first { "first pellet" } else { "a pellet" },
                        brief(*most)
                    ),
                    measured(delay.and_then(number), Compare::LessOrEqual, number(*most)),
                )
            }
            Test::Python(code) => (code.summary(), Default::default()),
        };
        Verdict { text, truth, value, distance, parts }
    }
}

fn inputs(operand: &Operand, reader: &Since) -> String {
    let values = operand
        .paths()
        .into_iter()
        .map(|path| reader.read(path).map_or("?".into(), |it| it.to_string()));
    values.collect::<Vec<_>>().join(", ")
}

fn distance(value: f64, operator: Compare, threshold: f64) -> String {
    let gap = brief((value - threshold).abs());
    match (operator, operator.holds(value, threshold)) {
        (Compare::NotEqual, _) | (Compare::Equal, true) => String::new(),
        _ if value == threshold => "at it".into(),
        (_, true) => format!("{gap} past"),
        (_, false) if value < threshold => format!("{gap} to go"),
        (_, false) => format!("{gap} above"),
    }
}

impl Protocol {
    /// The actions of a phase, apart from any animal.
    pub fn planned_actions(&self, phase: usize) -> Vec<Progression> {
        self.phases[phase].actions.iter().map(|action| action.progression(None)).collect()
    }

    /// The conditions to advance and to fall back.
    pub fn verdicts(&self, phase: usize, reader: &dyn Reader) -> [Option<Verdict>; 2] {
        let phase = &self.phases[phase];
        [&phase.advance, &phase.fall_back].map(|it| it.as_ref().map(|it| it.verdict(reader, None)))
    }
}

impl Verdict {
    pub(super) fn led_by(self, word: &str) -> Self {
        Self { text: format!("{word} {}", self.text), ..self }
    }
}

impl Transition {
    /// `advanced from A to B: pellets_consumed 50`, with `name` for the names of phases.
    pub fn described<'a>(&'a self, name: impl Fn(&'a str) -> &'a str) -> String {
        let (from, to) = (self.from.as_deref().map(&name).unwrap_or_default(), name(&self.to));
        let what = match self.kind {
            Move::Start => format!("started in {to}"),
            Move::Advance => format!("advanced from {from} to {to}"),
            Move::FallBack => format!("fell back from {from} to {to}"),
            Move::ByHand => format!("moved from {from} to {to}"),
            Move::CarryOver => format!("carried over in {to}"),
        };
        match (&*self.note, self.values.is_empty()) {
            ("", true) => what,
            ("", false) => format!("{what}: {}", values_in_words(&self.values)),
            (note, _) => format!("{what} {note}"),
        }
    }
}

/// `trial_count 20, pellets_consumed 12`
pub fn values_in_words(values: &Map<String, Value>) -> String {
    let pair = |(name, value): (&String, &Value)| {
        format!("{} {}", name.trim_start_matches("progress."), value_in_words(value))
    };
    values.iter().map(pair).collect::<Vec<_>>().join(", ")
}

pub fn value_in_words(value: &Value) -> String {
    Datum::from_json(value).map_or(value.to_string(), |it| it.to_string())
}
