//! Predicates and actions with their values filled in, for people.

use serde_json::{Map, Value};

use super::condition::{Baseline, BaselineReader, Condition, ConditionKind, Operand};
use super::model::Protocol;
use super::property::PropertyReader;
use super::training::{Transition, TransitionKind};
use crate::base::format::short_number;
use crate::lang::expr::{CompareOp, Datum};

/// A predicate as it stands now.
#[derive(Clone, Debug, PartialEq)]
pub struct ConditionReport {
    /// `pellets_consumed >= 50`
    pub text: String,
    /// `None` if it is not known.
    pub truth: Option<bool>,
    /// The value that is tested, or why there is none.
    pub value: String,
    /// How far that is from the threshold: `12 to go`.
    pub distance: String,
    pub parts: Vec<ConditionReport>,
}

/// An action as it stands now.
#[derive(Clone, Debug, PartialEq)]
pub struct ActionReport {
    pub text: String,
    /// Whether the phase waits for it, and if so whether it is complete.
    pub is_awaited: bool,
    pub is_complete: Option<bool>,
    /// Of the way from its start to its end.
    pub fraction_done: Option<f64>,
    pub conditions: Vec<ConditionReport>,
    pub parts: Vec<ActionReport>,
}

impl Condition {
    pub fn report(
        &self,
        reader: &dyn PropertyReader,
        baseline: Option<&Baseline>,
    ) -> ConditionReport {
        let since = BaselineReader(reader, baseline);
        let parts: Vec<_> = self.children().iter().map(|it| it.report(reader, baseline)).collect();
        // One part with this truth settles it. Otherwise all must be known.
        let settled_by = |truth: bool| match parts.iter().any(|it| it.truth == Some(truth)) {
            true => Some(truth),
            false => parts.iter().all(|it| it.truth.is_some()).then_some(!truth),
        };
        let truth = match &self.kind {
            ConditionKind::All(_) => settled_by(false),
            ConditionKind::Any(_) => settled_by(true),
            ConditionKind::Not(_) => parts[0].truth.map(|truth| !truth),
            leaf => leaf.evaluate_leaf(&since).or((!reader.is_partial()).then_some(false)),
        };
        let measured = |value: Option<Datum>, operator, threshold: Option<Datum>| {
            let Some(value) = value else {
                return (
                    if reader.is_partial() { "unknown" } else { "no value" }.into(),
                    String::new(),
                );
            };
            let numbers = value.as_number().zip(threshold.and_then(|it| it.as_number()));
            (
                value.to_string(),
                numbers.map(|(value, to)| format_distance(value, operator, to)).unwrap_or_default(),
            )
        };
        let number = |number: f64| Some(Datum::Number(number));
        let (text, (value, distance)) = match &self.kind {
            ConditionKind::All(_) => ("all of".into(), Default::default()),
            ConditionKind::Any(_) => ("any of".into(), Default::default()),
            ConditionKind::Not(_) => ("not".into(), Default::default()),
            ConditionKind::Compare(left, operator, right) => (
                format!("{} {} {}", left.text(), operator.symbol(), right.text()),
                measured(left.value(&since), *operator, right.value(&since)),
            ),
            ConditionKind::Truth(operand) => {
                (operand.text(), (format_inputs(operand, &since), String::new()))
            }
            ConditionKind::InARow { index, sessions, .. } => (
                format!("{sessions} in a row of"),
                measured(
                    reader.streak(*index).and_then(number),
                    CompareOp::GreaterOrEqual,
                    number(*sessions),
                ),
            ),
            ConditionKind::ReachTime { max_delay: most, only_first } => {
                let delay = reader.reach_delays().map(|delays| delays[usize::from(!only_first)]);
                (
                    format!(
                        "{} eaten within {} s",
                        if *only_first { "first pellet" } else { "a pellet" },
                        short_number(*most)
                    ),
                    measured(delay.and_then(number), CompareOp::LessOrEqual, number(*most)),
                )
            }
            ConditionKind::Python(code) => (code.summary(), Default::default()),
        };
        ConditionReport { text, truth, value, distance, parts }
    }
}

fn format_inputs(operand: &Operand, reader: &BaselineReader) -> String {
    let values = operand
        .paths()
        .into_iter()
        .map(|path| reader.read(path).map_or("?".into(), |it| it.to_string()));
    values.collect::<Vec<_>>().join(", ")
}

fn format_distance(value: f64, operator: CompareOp, threshold: f64) -> String {
    let gap = short_number((value - threshold).abs());
    match (operator, operator.holds(value, threshold)) {
        (CompareOp::NotEqual, _) | (CompareOp::Equal, true) => String::new(),
        _ if value == threshold => "at it".into(),
        (_, true) => format!("{gap} past"),
        (_, false) if value < threshold => format!("{gap} to go"),
        (_, false) => format!("{gap} above"),
    }
}

impl Protocol {
    /// The actions of a phase, apart from any animal.
    pub fn planned_actions(&self, phase: usize) -> Vec<ActionReport> {
        self.phases[phase].actions.iter().map(|action| action.report(None)).collect()
    }

    /// The conditions to advance and to fall back.
    pub fn condition_reports(
        &self,
        phase: usize,
        reader: &dyn PropertyReader,
    ) -> [Option<ConditionReport>; 2] {
        let phase = &self.phases[phase];
        [&phase.advance, &phase.fall_back].map(|it| it.as_ref().map(|it| it.report(reader, None)))
    }
}

impl ConditionReport {
    pub(super) fn with_prefix(self, word: &str) -> Self {
        Self { text: format!("{word} {}", self.text), ..self }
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
