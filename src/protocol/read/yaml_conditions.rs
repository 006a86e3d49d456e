//! Conditions in YAML: an expression, or a mapping with one key that names its kind.

use std::sync::Arc;

use serde_json::Value;

use super::reader::{ProtocolReader, parse_expression};
use crate::lang::config::{ConfigPlace, Field, Result};
use crate::lang::expr::{ArithOp, CompareOp, Datum, Expr, ExprKind};
use crate::protocol::condition::{Condition, ConditionKind, Operand};
use crate::protocol::property::{Property, PropertyPath};

const ONE_ONLY: &str = "put several under `all:` or `any:`";
const KINDS: [&str; 7] = ["number", "string", "all", "any", "not", "python", "in_a_row"];

impl ProtocolReader {
    pub fn condition(&mut self, field: &Field) -> Result<Condition> {
        let place = field.place.clone();
        let kind = match field.value {
            Value::String(text) => {
                return self.expression_condition(&parse_expression(text, &place)?, &place);
            }
            Value::Bool(truth) => ConditionKind::Truth(Operand::Constant(Datum::Bool(*truth))),
            Value::Object(_) => self.condition_kind(field)?,
            Value::Array(_) => return Err(field.expected("one condition").help(ONE_ONLY)),
            _ => return Err(field.expected("a condition")),
        };
        Ok(Condition { place, kind })
    }

    fn condition_kind(&mut self, field: &Field) -> Result<ConditionKind> {
        let (object, entries) = (field.mapping()?, field.entries()?);
        if let Some(sessions) = object.optional("in_a_row", |it| it.integer(1..=u64::MAX))? {
            let of = Arc::new(self.condition(&object.require("of")?)?);
            object.reject_unknown()?;
            let (index, sessions) = (self.streaks.len(), sessions as f64);
            self.streaks.push(Arc::clone(&of));
            return Ok(ConditionKind::InARow { index, sessions, of });
        }
        object.allow_only(&KINDS)?;
        let [(kind, inner)] = &entries[..] else {
            return Err(field
                .error("a condition has one key, which names its kind")
                .help(ONE_ONLY));
        };
        Ok(match *kind {
            "all" => ConditionKind::All(inner.map_items(|it| self.condition(it))?),
            "any" => ConditionKind::Any(inner.map_items(|it| self.condition(it))?),
            "not" => ConditionKind::Not(Box::new(self.condition(inner)?)),
            "python" => ConditionKind::Python(self.snippet(inner, true)?),
            _ => self.comparison(inner, *kind == "string")?,
        })
    }

    fn comparison(&mut self, field: &Field, is_text: bool) -> Result<ConditionKind> {
        let object = field.mapping()?;
        object.allow_only(&["path", "is", "value"])?;
        let (path, value) = (self.path(&object.require("path")?)?, object.require("value")?);
        let operators = CompareOp::ALL.map(|it| (it.symbol(), it));
        let (operator, value) = match is_text {
            true => (
                object.optional("is", |it| it.one_of(&operators[..2]))?.unwrap_or(CompareOp::Equal),
                Datum::Text(value.text_or_number()?.into()),
            ),
            false => (object.require("is")?.one_of(&operators)?, Datum::Number(value.number()?)),
        };
        checked_comparison(Operand::Path(path), operator, Operand::Constant(value), &field.place)
    }

    /// An expression is taken apart at `and`, `or` and `not`, so that each comparison has its own
    /// truth: it is shown, linted, and false on its own if a value is missing.
    fn expression_condition(&mut self, expr: &Expr, place: &ConfigPlace) -> Result<Condition> {
        let kind = match (&expr.kind, expr.children()) {
            (ExprKind::And(_), _) => ConditionKind::All(self.flatten_operands(expr, place)?),
            (ExprKind::Or(_), _) => ConditionKind::Any(self.flatten_operands(expr, place)?),
            (ExprKind::Not(inner), _) => {
                ConditionKind::Not(Box::new(self.expression_condition(inner, place)?))
            }
            (ExprKind::Compare(operators, _), [left, right]) => {
                let (left, right) = (self.operand(left, place)?, self.operand(right, place)?);
                checked_comparison(left, operators[0], right, place)?
            }
            (ExprKind::Number(_) | ExprKind::Arith(..), _) => {
                let message =
                    format!("`{}` is a number, but a condition is true or false", expr.source);
                return Err(place.error(message));
            }
            _ => match self.operand(expr, place)? {
                Operand::Path(PropertyPath { text, property }) if property.counter().is_some() => {
                    let message = format!("`{text}` is a number; compare it, as in `{text} >= 10`");
                    return Err(place.error(message));
                }
                operand => ConditionKind::Truth(operand),
            },
        };
        Ok(Condition { place: place.clone(), kind })
    }

    fn flatten_operands(&mut self, expr: &Expr, place: &ConfigPlace) -> Result<Vec<Condition>> {
        let (mut parts, mut open) = (vec![], vec![expr]);
        while let Some(part) = open.pop() {
            match std::mem::discriminant(&part.kind) == std::mem::discriminant(&expr.kind) {
                true => open.extend(part.children().iter().rev()),
                false => parts.push(self.expression_condition(part, place)?),
            }
        }
        Ok(parts)
    }

    fn operand(&mut self, expr: &Expr, place: &ConfigPlace) -> Result<Operand> {
        let expression = self.expression(expr, place)?;
        let is_path = |expr: &Expr| matches!(expr.kind, ExprKind::Name);
        Ok(match (&expr.kind, &expression.paths[..]) {
            _ if expression.formula.varies() => {
                return Err(place
                    .error("a condition cannot draw at random")
                    .help("draw in an action, into `user`"));
            }
            (_, []) => Operand::Constant(
                expression.formula.eval_pure(&[]).map_err(|it| place.error(it.summary()))?,
            ),
            (ExprKind::Name, [path]) => Operand::Path(path.clone()),
            (ExprKind::Arith(ArithOp::Divide, pair), [left, right]) if pair.iter().all(is_path) => {
                Operand::Math(left.clone(), ArithOp::Divide, right.clone())
            }
            _ => Operand::Expression(expression),
        })
    }
}

/// Text never equals a number, so such a comparison would always be false, with no warning.
fn checked_comparison(
    left: Operand,
    operator: CompareOp,
    right: Operand,
    place: &ConfigPlace,
) -> Result<ConditionKind> {
    let is_text = |operand: &Operand| match operand {
        Operand::Constant(datum) => Some(datum.as_number().is_none()),
        Operand::Path(path) if !matches!(path.property, Property::User(_)) => {
            Some(path.property == Property::Animal)
        }
        _ => None,
    };
    match [is_text(&left), is_text(&right)] {
        [Some(a), Some(b)] if a != b => Err(place.error(format!(
            "`{}` and `{}` are a number and text",
            left.text(),
            right.text()
        ))),
        kinds if kinds.contains(&Some(true)) && !CompareOp::ALL[..2].contains(&operator) => {
            Err(place.error("text is compared with `==` or `!=`"))
        }
        _ => Ok(ConditionKind::Compare(left, operator, right)),
    }
}
