//! Conditions in YAML: an expression, or a mapping with one key that names its kind.

use std::sync::Arc;

use serde_json::Value;

use super::names::{Names, parse};
use crate::lang::config::{Checked, Field, Place};
use crate::lang::expr::{Arith, Compare, Datum, Expr, Kind};
use crate::protocol::predicate::{Operand, Predicate, Test};
use crate::protocol::property::Property;

const KINDS: [&str; 7] = ["number", "string", "all", "any", "not", "python", "in_a_row"];

impl Names {
    pub fn condition(&mut self, field: &Field) -> Checked<Predicate> {
        let place = field.place.clone();
        let test = match field.value {
            Value::String(text) => return self.tree(&parse(text, &place)?, &place),
            Value::Bool(truth) => Test::Truth(Operand::Constant(Datum::Bool(*truth))),
            Value::Object(_) => self.test(field)?,
            Value::Array(_) => {
                return Err(field.not("one condition").help("put several under `all:` or `any:`"));
            }
            _ => return Err(field.not("a condition")),
        };
        Ok(Predicate { place, test })
    }

    fn test(&mut self, field: &Field) -> Checked<Test> {
        let (object, entries) = (field.object()?, field.entries()?);
        if let Some(sessions) = object.maybe("in_a_row", |it| it.whole(1..=u64::MAX))? {
            let of = Arc::new(self.condition(&object.need("of")?)?);
            object.refuse_others()?;
            self.streaks.push(Arc::clone(&of));
            return Ok(Test::InARow {
                index: self.streaks.len() - 1,
                sessions: sessions as f64,
                of,
            });
        }
        object.only(&KINDS)?;
        let [(kind, inner)] = &entries[..] else {
            return Err(field
                .error("a condition has one key, which names its kind")
                .help("put several under `all:` or `any:`"));
        };
        Ok(match *kind {
            "all" => Test::All(inner.each(|it| self.condition(it))?),
            "any" => Test::Any(inner.each(|it| self.condition(it))?),
            "not" => Test::Not(Box::new(self.condition(inner)?)),
            "python" => Test::Python(self.code(inner, true)?),
            _ => self.comparison(inner, *kind == "string")?,
        })
    }

    fn comparison(&mut self, field: &Field, is_text: bool) -> Checked<Test> {
        let object = field.object()?;
        object.only(&["path", "is", "value"])?;
        let (path, value) = (self.path(&object.need("path")?)?, object.need("value")?);
        let operators = Compare::ALL.map(|it| (it.symbol(), it));
        let (operator, value) = match is_text {
            true => (
                object.maybe("is", |it| it.one_of(&operators[..2]))?.unwrap_or(Compare::Equal),
                Datum::Text(value.word()?.into()),
            ),
            false => (object.need("is")?.one_of(&operators)?, Datum::Number(value.number()?)),
        };
        checked(Operand::Path(path), operator, Operand::Constant(value), &field.place)
    }

    /// An expression is taken apart at `and`, `or` and `not`, so that each comparison can be shown.
    fn tree(&mut self, expr: &Expr, place: &Place) -> Checked<Predicate> {
        let test = match (&expr.kind, expr.children()) {
            (Kind::And(_), _) => Test::All(self.chain(expr, place)?),
            (Kind::Or(_), _) => Test::Any(self.chain(expr, place)?),
            (Kind::Not(inner), _) => Test::Not(Box::new(self.tree(inner, place)?)),
            (Kind::Compare(operators, _), [left, right]) => checked(
                self.operand(left, place)?,
                operators[0],
                self.operand(right, place)?,
                place,
            )?,
            (Kind::Number(_) | Kind::Arith(..), _) => {
                return Err(place.error(format!(
                    "`{}` is a number, but a condition is true or false",
                    expr.source
                )));
            }
            _ => match self.operand(expr, place)? {
                Operand::Path(path) if path.property.counter().is_some() => {
                    return Err(place.error(format!(
                        "`{0}` is a number; compare it, as in `{0} >= 10`",
                        path.text
                    )));
                }
                operand => Test::Truth(operand),
            },
        };
        Ok(Predicate { place: place.clone(), test })
    }

    fn chain(&mut self, expr: &Expr, place: &Place) -> Checked<Vec<Predicate>> {
        let (mut parts, mut open) = (vec![], vec![expr]);
        while let Some(part) = open.pop() {
            match std::mem::discriminant(&part.kind) == std::mem::discriminant(&expr.kind) {
                true => open.extend(part.children().iter().rev()),
                false => parts.push(self.tree(part, place)?),
            }
        }
        Ok(parts)
    }

    fn operand(&mut self, expr: &Expr, place: &Place) -> Checked<Operand> {
        let expression = self.expression(expr, place)?;
        let is_path = |expr: &Expr| matches!(expr.kind, Kind::Name);
        Ok(match (&expr.kind, &expression.paths[..]) {
            _ if expression.formula.varies() => {
                return Err(place
                    .error("a condition cannot draw at random")
                    .help("draw in an action, into `user`"));
            }
            (_, []) => Operand::Constant(
                expression.formula.value(&[]).map_err(|it| place.error(it.summary()))?,
            ),
            (Kind::Name, [path]) => Operand::Path(path.clone()),
            (Kind::Arith(Arith::Divide, pair), [left, right]) if pair.iter().all(is_path) => {
                Operand::Math(left.clone(), Arith::Divide, right.clone())
            }
            _ => Operand::Expression(expression),
        })
    }
}

/// Text never equals a number, so such a comparison would be false in silence.
fn checked(left: Operand, operator: Compare, right: Operand, place: &Place) -> Checked<Test> {
    let is_text = |operand: &Operand| match operand {
        Operand::Constant(datum) => Some(datum.number().is_none()),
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
        kinds if kinds.contains(&Some(true)) && !Compare::ALL[..2].contains(&operator) => {
            Err(place.error("text is compared with `==` or `!=`"))
        }
        _ => Ok(Test::Compare(left, operator, right)),
    }
}
