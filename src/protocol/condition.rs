//! Conditions, and whether they hold.

use std::sync::Arc;

use super::dialect::TOLERANCE;
use super::property::{Counter, Property, PropertyPath, PropertyReader};
use super::python::PythonSnippet;
use super::state::TrainingContext;
use crate::base::random::Stream;
use crate::lang::config::ConfigPlace;
use crate::lang::expr::{ArithOp, CompareOp, Datum, Formula, FormulaInputs};

#[derive(Debug)]
pub struct Condition {
    pub place: ConfigPlace,
    pub kind: ConditionKind,
}

#[derive(Debug)]
pub enum ConditionKind {
    Compare(Operand, CompareOp, Operand),
    /// An expression that is no plain comparison.
    Truth(Operand),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Box<Condition>),
    /// It has held after so many sessions in a row. The index is into the phase's streaks.
    InARow {
        index: usize,
        sessions: f64,
        of: Arc<Condition>,
    },
    ReachTime {
        max_delay: f64,
        only_first: bool,
    },
    Python(PythonSnippet),
}

#[derive(Debug)]
pub enum Operand {
    Constant(Datum),
    Path(PropertyPath),
    Math(PropertyPath, ArithOp, PropertyPath),
    Expression(Expression),
}

#[derive(Debug)]
pub struct Expression {
    pub text: String,
    pub formula: Formula,
    /// The formula's inputs.
    pub paths: Vec<PropertyPath>,
}

/// Counters and the attempt at some earlier moment. Predicates that have one see the difference.
#[derive(Clone, Debug, Default)]
pub struct Baseline {
    pub counts: [f64; Counter::SESSIONS],
    pub attempts: f64,
}

pub struct BaselineReader<'a>(pub &'a dyn PropertyReader, pub Option<&'a Baseline>);

impl Condition {
    pub fn holds(&self, scope: &mut TrainingContext, baseline: Option<&Baseline>) -> bool {
        match &self.kind {
            ConditionKind::All(parts) => parts.iter().all(|part| part.holds(scope, baseline)),
            ConditionKind::Any(parts) => parts.iter().any(|part| part.holds(scope, baseline)),
            ConditionKind::Not(inner) => !inner.holds(scope, baseline),
            ConditionKind::Python(code) => code.evaluate(scope),
            leaf => leaf.evaluate_leaf(&BaselineReader(scope.state, baseline)).unwrap_or(false),
        }
    }

    pub fn children(&self) -> &[Self] {
        match &self.kind {
            ConditionKind::All(parts) | ConditionKind::Any(parts) => parts,
            ConditionKind::Not(inner) => std::slice::from_ref(inner),
            ConditionKind::InARow { of, .. } => std::slice::from_ref(of),
            _ => &[],
        }
    }

    pub fn snippets(&self) -> Vec<&PythonSnippet> {
        match &self.kind {
            ConditionKind::Python(code) => vec![code],
            _ => self.children().iter().flat_map(Self::snippets).collect(),
        }
    }

    /// Every path that it reads, at any depth.
    pub fn paths(&self) -> Vec<&PropertyPath> {
        match &self.kind {
            ConditionKind::Compare(left, _, right) => [left.paths(), right.paths()].concat(),
            ConditionKind::Truth(operand) => operand.paths(),
            _ => self.children().iter().flat_map(Self::paths).collect(),
        }
    }
}

impl ConditionKind {
    /// For a test that does not rest on others. `None` if a value is missing.
    pub fn evaluate_leaf(&self, reader: &BaselineReader) -> Option<bool> {
        match self {
            Self::Compare(left, operator, right) => {
                compare(&left.value(reader)?, *operator, &right.value(reader)?)
            }
            Self::Truth(operand) => Some(operand.value(reader)?.is_true()),
            Self::InARow { index, sessions, .. } => Some(reader.0.streak(*index)? >= *sessions),
            Self::ReachTime { max_delay: most, only_first } => {
                Some(reader.0.reach_delays()?[usize::from(!only_first)] <= *most)
            }
            Self::Python(code) => reader.0.python_result(code.index),
            Self::All(_) | Self::Any(_) | Self::Not(_) => None,
        }
    }
}

fn compare(left: &Datum, operator: CompareOp, right: &Datum) -> Option<bool> {
    let is_equal = match (left.as_number().zip(right.as_number()), left, right) {
        (Some((left, right)), ..)
            if !matches!(operator, CompareOp::Equal | CompareOp::NotEqual) =>
        {
            return Some(operator.holds(left, right));
        }
        (Some((left, right)), ..) => (left - right).abs() < TOLERANCE,
        _ => left == right,
    };
    match operator {
        CompareOp::Equal => Some(is_equal),
        CompareOp::NotEqual => Some(!is_equal),
        _ => None,
    }
}

impl Operand {
    pub fn value(&self, reader: &BaselineReader) -> Option<Datum> {
        match self {
            Self::Constant(datum) => Some(datum.clone()),
            Self::Path(path) => reader.read(path),
            Self::Math(left, operator, right) => {
                let (left, right) =
                    (reader.read(left)?.as_number()?, reader.read(right)?.as_number()?);
                Some(Datum::Number(match operator {
                    ArithOp::Add => left + right,
                    ArithOp::Subtract => left - right,
                    ArithOp::Multiply => left * right,
                    _ => (right != 0.0).then(|| left / right)?,
                }))
            }
            Self::Expression(expression) => {
                expression.formula.eval_pure(&expression.inputs(reader).ok()?).ok()
            }
        }
    }

    pub fn paths(&self) -> Vec<&PropertyPath> {
        match self {
            Self::Constant(_) => vec![],
            Self::Path(path) => vec![path],
            Self::Math(left, _, right) => vec![left, right],
            Self::Expression(expression) => expression.paths.iter().collect(),
        }
    }

    pub fn text(&self) -> String {
        match self {
            Self::Constant(Datum::Text(text)) => format!("'{text}'"),
            Self::Constant(datum) => datum.to_string(),
            Self::Path(path) => path.short_name().into(),
            Self::Math(left, operator, right) => {
                format!("{} {} {}", left.short_name(), operator.symbol(), right.short_name())
            }
            Self::Expression(expression) => expression.text.replace("progress.", ""),
        }
    }
}

impl Expression {
    /// Or the path that has no value.
    fn inputs(&self, reader: &BaselineReader) -> Result<Vec<Datum>, &PropertyPath> {
        self.paths.iter().map(|path| reader.read(path).ok_or(path)).collect()
    }

    pub fn evaluate(
        &self,
        reader: &dyn PropertyReader,
        stream: &mut Stream,
    ) -> Result<Datum, String> {
        let now = self
            .inputs(&BaselineReader(reader, None))
            .map_err(|path| format!("`{}` has no value", path.text))?;
        self.formula
            .eval(&mut FormulaInputs { current: &now, previous: &[], stream })
            .map_err(|problem| problem.message)
    }
}

impl BaselineReader<'_> {
    pub fn read(&self, path: &PropertyPath) -> Option<Datum> {
        let value = self.0.read(&path.property)?;
        let earlier = self.1.and_then(|baseline| match path.property {
            Property::Count(counter) => baseline.counts.get(counter).copied(),
            Property::Attempts => Some(baseline.attempts),
            _ => None,
        });
        Some(
            earlier
                .zip(value.as_number())
                .map_or(value, |(earlier, now)| Datum::Number(now - earlier)),
        )
    }
}
