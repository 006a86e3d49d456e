//! Conditions and actions with their values filled in, for people.

use super::condition::{Baseline, BaselineReader, Condition, ConditionKind, Operand};
use super::property::PropertyReader;
use crate::base::format::short_number;
use crate::lang::expr::CompareOp;

/// A condition as it stands now.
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
    /// Whether the phase waits for it.
    pub is_awaited: bool,
    /// `None` if the phase does not wait for it, or there is no animal.
    pub is_complete: Option<bool>,
    /// Of the way from its start to its end.
    pub fraction_done: Option<f64>,
    pub conditions: Vec<ConditionReport>,
    pub parts: Vec<ActionReport>,
}

impl Condition {
    pub fn report(&self, reader: &dyn PropertyReader, since: Option<&Baseline>) -> ConditionReport {
        let values = BaselineReader(reader, since);
        let parts: Vec<_> = self.children().iter().map(|it| it.report(reader, since)).collect();
        // One part with this truth settles it. Otherwise all must be known.
        let settled_by = |truth: bool| match parts.iter().any(|it| it.truth == Some(truth)) {
            true => Some(truth),
            false => parts.iter().all(|it| it.truth.is_some()).then_some(!truth),
        };
        let truth = match &self.kind {
            ConditionKind::All(_) => settled_by(false),
            ConditionKind::Any(_) => settled_by(true),
            ConditionKind::Not(_) => parts[0].truth.map(|truth| !truth),
            leaf => leaf.evaluate_leaf(&values).or((!reader.is_partial()).then_some(false)),
        };
        let (value, distance) = match (&self.kind, self.kind.comparison(&values)) {
            (_, Some((Some(value), operator, threshold))) => {
                let numbers = value.as_number().zip(threshold.and_then(|it| it.as_number()));
                (value.to_string(), numbers.map(|(value, to)| format_distance(value, operator, to)))
            }
            (_, Some(_)) => (if reader.is_partial() { "unknown" } else { "no value" }.into(), None),
            (ConditionKind::Truth(operand), _) => (format_inputs(operand, &values), None),
            _ => (String::new(), None),
        };
        let distance = distance.unwrap_or_default();
        ConditionReport { text: self.text(), truth, value, distance, parts }
    }

    fn text(&self) -> String {
        match &self.kind {
            ConditionKind::All(_) => "all of".into(),
            ConditionKind::Any(_) => "any of".into(),
            ConditionKind::Not(_) => "not".into(),
            ConditionKind::Compare(left, operator, right) => {
                format!("{} {} {}", left.text(), operator.symbol(), right.text())
            }
            ConditionKind::Truth(operand) => operand.text(),
            ConditionKind::InARow { sessions, .. } => format!("{sessions} in a row of"),
            ConditionKind::ReachTime { max_delay, only_first } => {
                let pellet = if *only_first { "first pellet" } else { "a pellet" };
                format!("{pellet} eaten within {} s", short_number(*max_delay))
            }
            ConditionKind::Python(code) => code.summary(),
        }
    }
}

fn format_inputs(operand: &Operand, reader: &BaselineReader) -> String {
    let value = |path| reader.read(path).map_or("?".into(), |it| it.to_string());
    operand.paths().into_iter().map(value).collect::<Vec<_>>().join(", ")
}

fn format_distance(value: f64, operator: CompareOp, threshold: f64) -> String {
    let gap = short_number((value - threshold).abs());
    match (operator, operator.holds(value, threshold)) {
        (CompareOp::NotEqual, _) | (CompareOp::Equal, true) => String::new(),
        _ if value == threshold => "at the threshold".into(),
        (_, true) => format!("{gap} past"),
        (_, false) if value < threshold => format!("{gap} to go"),
        (_, false) => format!("{gap} above"),
    }
}

impl ConditionReport {
    pub(super) fn with_prefix(self, word: &str) -> Self {
        Self { text: format!("{word} {}", self.text), ..self }
    }
}
