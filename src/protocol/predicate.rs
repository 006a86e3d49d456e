//! Conditions, and whether they hold.

use std::sync::Arc;

use super::dialect::E;
use super::property::{Counter, Path, Property, Reader};
use super::python::Code;
use super::state::Scope;
use crate::base::random::Stream;
use crate::lang::config::Place;
use crate::lang::expr::{Arith, Compare, Datum, Formula, Inputs};

#[derive(Debug)]
pub struct Predicate {
    pub place: Place,
    pub test: Test,
}

#[derive(Debug)]
pub enum Test {
    Compare(Operand, Compare, Operand),
    /// An expression that is no plain comparison.
    Truth(Operand),
    All(Vec<Predicate>),
    Any(Vec<Predicate>),
    Not(Box<Predicate>),
    /// It has held after so many sessions in a row. The index is into the phase's streaks.
    InARow {
        index: usize,
        sessions: f64,
        of: Arc<Predicate>,
    },
    ReachTime {
        most: f64,
        only_first: bool,
    },
    Python(Code),
}

#[derive(Debug)]
pub enum Operand {
    Constant(Datum),
    Path(Path),
    Math(Path, Arith, Path),
    Expression(Expression),
}

#[derive(Debug)]
pub struct Expression {
    pub text: String,
    pub formula: Formula,
    /// The formula's inputs.
    pub paths: Vec<Path>,
}

/// Counters and the attempt at some earlier moment. Predicates that have one see the difference.
#[derive(Clone, Debug, Default)]
pub struct Baseline {
    pub counts: [f64; Counter::SESSIONS],
    pub attempts: f64,
}

pub struct Since<'a>(pub &'a dyn Reader, pub Option<&'a Baseline>);

impl Predicate {
    pub fn holds(&self, scope: &mut Scope, baseline: Option<&Baseline>) -> bool {
        match &self.test {
            Test::All(parts) => parts.iter().all(|part| part.holds(scope, baseline)),
            Test::Any(parts) => parts.iter().any(|part| part.holds(scope, baseline)),
            Test::Not(inner) => !inner.holds(scope, baseline),
            Test::Python(code) => code.ask(scope),
            leaf => leaf.truth(&Since(scope.state, baseline)).unwrap_or(false),
        }
    }

    pub fn children(&self) -> &[Self] {
        match &self.test {
            Test::All(parts) | Test::Any(parts) => parts,
            Test::Not(inner) => std::slice::from_ref(inner),
            Test::InARow { of, .. } => std::slice::from_ref(of),
            _ => &[],
        }
    }

    pub fn codes(&self) -> Vec<&Code> {
        match &self.test {
            Test::Python(code) => vec![code],
            _ => self.children().iter().flat_map(Self::codes).collect(),
        }
    }

    /// Every path that it reads, at any depth.
    pub fn paths(&self) -> Vec<&Path> {
        match &self.test {
            Test::Compare(left, _, right) => [left.paths(), right.paths()].concat(),
            Test::Truth(operand) => operand.paths(),
            _ => self.children().iter().flat_map(Self::paths).collect(),
        }
    }
}

impl Test {
    /// For a test that does not rest on others. `None` if a value is missing.
    pub fn truth(&self, reader: &Since) -> Option<bool> {
        match self {
            Self::Compare(left, operator, right) => {
                compare(&left.value(reader)?, *operator, &right.value(reader)?)
            }
            Self::Truth(operand) => Some(operand.value(reader)?.is_true()),
            Self::InARow { index, sessions, .. } => Some(reader.0.streak(*index)? >= *sessions),
            Self::ReachTime { most, only_first } => {
                Some(reader.0.reach_delays()?[usize::from(!only_first)] <= *most)
            }
            Self::Python(code) => reader.0.answer(code.index),
            Self::All(_) | Self::Any(_) | Self::Not(_) => None,
        }
    }
}

fn compare(left: &Datum, operator: Compare, right: &Datum) -> Option<bool> {
    let is_equal = match (left.number().zip(right.number()), left, right) {
        (Some((left, right)), ..) if !matches!(operator, Compare::Equal | Compare::NotEqual) => {
            return Some(operator.holds(left, right));
        }
        (Some((left, right)), ..) => (left - right).abs() < E,
        _ => left == right,
    };
    match operator {
        Compare::Equal => Some(is_equal),
        Compare::NotEqual => Some(!is_equal),
        _ => None,
    }
}

impl Operand {
    pub fn value(&self, reader: &Since) -> Option<Datum> {
        match self {
            Self::Constant(datum) => Some(datum.clone()),
            Self::Path(path) => reader.read(path),
            Self::Math(left, operator, right) => {
                let (left, right) = (reader.read(left)?.number()?, reader.read(right)?.number()?);
                Some(Datum::Number(match operator {
                    Arith::Add => left + right,
                    Arith::Subtract => left - right,
                    Arith::Multiply => left * right,
                    _ => (right != 0.0).then(|| left / right)?,
                }))
            }
            Self::Expression(expression) => {
                expression.formula.value(&expression.inputs(reader).ok()?).ok()
            }
        }
    }

    pub fn paths(&self) -> Vec<&Path> {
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
            Self::Path(path) => path.short().into(),
            Self::Math(left, operator, right) => {
                format!("{} {} {}", left.short(), operator.symbol(), right.short())
            }
            Self::Expression(expression) => expression.text.replace("progress.", ""),
        }
    }
}

impl Expression {
    /// Or the path that has no value.
    fn inputs(&self, reader: &Since) -> Result<Vec<Datum>, &Path> {
        self.paths.iter().map(|path| reader.read(path).ok_or(path)).collect()
    }

    pub fn evaluate(&self, reader: &dyn Reader, stream: &mut Stream) -> Result<Datum, String> {
        let now = self
            .inputs(&Since(reader, None))
            .map_err(|path| format!("`{}` has no value", path.text))?;
        self.formula
            .evaluate(&mut Inputs { now: &now, previous: &[], stream })
            .map_err(|problem| problem.message)
    }
}

impl Since<'_> {
    pub fn read(&self, path: &Path) -> Option<Datum> {
        let value = self.0.read(&path.property)?;
        let earlier = self.1.and_then(|baseline| match path.property {
            Property::Count(counter) => baseline.counts.get(counter).copied(),
            Property::Attempts => Some(baseline.attempts),
            _ => None,
        });
        Some(
            earlier
                .zip(value.number())
                .map_or(value, |(earlier, now)| Datum::Number(now - earlier)),
        )
    }
}
