//! Conditions, and whether they hold. `lang::expr` parses them and computes their operands.
//!
//! `and`, `or`, `not` and a plain comparison are evaluated here, since they mean something else than
//! in a formula: a missing value makes only its own comparison false and is no error, `==` has
//! Mouse-GYM's tolerance, and a part can be Python or a count of sessions in a row.

use std::sync::Arc;

use super::dialect::TOLERANCE;
use super::property::{Counter, Property, PropertyPath, PropertyReader};
use super::python::PythonSnippet;
use super::state::{SetError, TrainingContext, TrainingState};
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
    /// Mouse-GYM's `MathComparisonPredicate`, or a quotient, whose range the linter works out.
    /// Unlike a formula, it still has a value if it overflows.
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

/// Counters and the attempt at an earlier moment. A condition that is given one reads how much
/// they have changed since.
#[derive(Clone, Debug, Default)]
pub struct Baseline {
    pub counts: [f64; Counter::SESSIONS],
    pub attempts: f64,
}

pub struct BaselineReader<'a>(pub &'a dyn PropertyReader, pub Option<&'a Baseline>);

type Comparison = (Option<Datum>, CompareOp, Option<Datum>);

impl Condition {
    pub fn holds(&self, context: &mut TrainingContext, baseline: Option<&Baseline>) -> bool {
        match &self.kind {
            ConditionKind::All(parts) => parts.iter().all(|part| part.holds(context, baseline)),
            ConditionKind::Any(parts) => parts.iter().any(|part| part.holds(context, baseline)),
            ConditionKind::Not(inner) => !inner.holds(context, baseline),
            ConditionKind::Python(code) => code.evaluate(context),
            leaf => leaf.evaluate_leaf(&BaselineReader(context.state, baseline)).unwrap_or(false),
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
    /// For a condition that has no parts. `None` if a value is missing.
    pub fn evaluate_leaf(&self, reader: &BaselineReader) -> Option<bool> {
        match self {
            Self::Truth(operand) => Some(operand.value(reader)?.is_true()),
            Self::Python(code) => reader.0.python_result(code.index),
            _ => {
                let (value, operator, threshold) = self.comparison(reader)?;
                compare(&value?, operator, &threshold?)
            }
        }
    }

    /// The value that it tests, the operator and the threshold, if it has those.
    #[inline]
    pub fn comparison(&self, reader: &BaselineReader) -> Option<Comparison> {
        let (value, operator, threshold) = match self {
            Self::Compare(left, operator, right) => {
                return Some((left.value(reader), *operator, right.value(reader)));
            }
            Self::InARow { index, sessions, .. } => {
                (reader.0.streak(*index), CompareOp::GreaterOrEqual, *sessions)
            }
            Self::ReachTime { max_delay, only_first } => {
                let delay = reader.0.reach_delays().map(|it| it[usize::from(!only_first)]);
                (delay, CompareOp::LessOrEqual, *max_delay)
            }
            _ => return None,
        };
        Some((value.map(Datum::Number), operator, Some(Datum::Number(threshold))))
    }
}

fn compare(left: &Datum, operator: CompareOp, right: &Datum) -> Option<bool> {
    let numbers = left.as_number().zip(right.as_number());
    let is_equal = || numbers.map_or_else(|| left == right, |(a, b)| (a - b).abs() < TOLERANCE);
    match operator {
        CompareOp::Equal => Some(is_equal()),
        CompareOp::NotEqual => Some(!is_equal()),
        _ => numbers.map(|(left, right)| operator.holds(left, right)),
    }
}

impl Operand {
    pub fn value(&self, reader: &BaselineReader) -> Option<Datum> {
        match self {
            Self::Constant(datum) => Some(datum.clone()),
            Self::Path(path) => reader.read(path),
            Self::Math(left, operator, right) => {
                let [left, right] = [left, right].map(|path| reader.read(path)?.as_number());
                let right = right.filter(|it| *operator != ArithOp::Divide || *it != 0.0)?;
                Some(Datum::Number(operator.apply(left?, right)))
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
    fn inputs(&self, reader: &BaselineReader) -> Result<Vec<Datum>, SetError> {
        let missing = |path: &PropertyPath| SetError::MissingInput(Arc::clone(&path.text));
        self.paths.iter().map(|path| reader.read(path).ok_or_else(|| missing(path))).collect()
    }

    /// For an action, which may draw at random.
    pub fn evaluate(&self, state: &mut TrainingState) -> Result<Datum, SetError> {
        let current = &self.inputs(&BaselineReader(state, None))?;
        let mut inputs = FormulaInputs { current, previous: &[], stream: &mut state.stream };
        self.formula.eval(&mut inputs).map_err(SetError::Evaluation)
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
        let change = earlier.zip(value.as_number()).map(|(earlier, now)| now - earlier);
        Some(change.map_or(value, Datum::Number))
    }
}
