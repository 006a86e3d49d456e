//! Actions in YAML: a mapping with one key that names its kind.

use std::sync::Arc;

use serde_json::Value;

use super::names::{Names, parse};
use crate::lang::config::{Checked, Field};
use crate::protocol::actions::{Action, Assignments, Kind, Ramp, Script};
use crate::protocol::property::Property;

const KINDS: [&str; 5] = ["magnet", "reach_distance", "ramp", "set", "python"];
const OPTIONS: [&str; 3] = ["when", "has_progress", "is_complete"];

impl Names {
    pub fn action(&mut self, field: &Field) -> Checked<Action> {
        let object = field.object()?;
        object.only(&[&KINDS[..], &OPTIONS].concat())?;
        let kinds: Vec<_> =
            KINDS.into_iter().filter_map(|kind| Some((kind, object.present(kind)?))).collect();
        let kind = match &kinds[..] {
            [("set", inner)] => Kind::Set(self.assignments(inner)?),
            [("python", inner)] => {
                Kind::Python(Script { code: self.code(inner, false)?, own: Default::default() })
            }
            [(kind, inner)] => Kind::Ramp(self.ramp(kind, inner)?),
            _ => {
                return Err(field.error(format!(
                    "an action has one of {}",
                    crate::base::format::listed(KINDS).replace(" and ", " or ")
                )));
            }
        };
        let mut action = Action::new(field.place.clone(), kind);
        action.when = object.maybe("when", |it| self.condition(it))?.map(Arc::new);
        action.predicate = object.maybe("is_complete", |it| self.condition(it))?.map(Arc::new);
        action.waits = object.maybe("has_progress", Field::truth)?;
        if action.waits == Some(true)
            && action.predicate.is_none()
            && !matches!(action.kind, Kind::Ramp(_))
        {
            return Err(
                field.error("`has_progress` needs `is_complete`, with the condition to wait for")
            );
        }
        Ok(action)
    }

    fn assignments(&mut self, field: &Field) -> Checked<Assignments> {
        let assignment = |(target, field): &(&str, Field)| {
            let text = match field.value {
                Value::Bool(truth) => if *truth { "True" } else { "False" }.into(),
                _ => field.word()?,
            };
            let target = self.target(target, &field.place)?;
            let expression = self.expression(&parse(&text, &field.place)?, &field.place);
            let expression =
                expression.map_err(|flaw| match crate::lang::expr::is_name(&text) {
                    true => flaw.help(format_args!("text is written \"'{text}'\"")),
                    false => flaw,
                })?;
            Ok((target, expression, field.place.clone()))
        };
        field.entries()?.iter().map(assignment).collect::<Checked<_>>().map(Assignments)
    }

    fn ramp(&mut self, kind: &str, field: &Field) -> Checked<Ramp> {
        let object = field.object()?;
        let keys = ["start", "increment", "end", "every", "of", "path"];
        object.only(&keys[..if kind == "ramp" { 6 } else { 5 }])?;
        let target = match kind {
            "magnet" => self.target("settings.magnet_intensity", &field.place)?,
            "reach_distance" => self.target("settings.pellet_y", &field.place)?,
            _ => object.need("path").and_then(|path| self.target(path.text()?, &path.place))?,
        };
        let number = |key| object.need(key)?.number();
        let (start, increment, end) = (number("start")?, number("increment")?, number("end")?);
        if increment == 0.0 || (end - start) / increment < 0.0 {
            return Err(object
                .need("increment")?
                .error(format!("steps of {increment} never lead from {start} to {end}")));
        }
        let of = object.get("of");
        let name = of
            .as_ref()
            .map_or(Ok("pellets_consumed"), Field::text)?
            .trim_start_matches("progress.");
        let place = of.as_ref().map_or(&field.place, |it| &it.place);
        let Property::Count(counter) = self.resolve(&format!("progress.{name}"), place)?.property
        else {
            return Err(place.error(format!("`{name}` is not a counter")));
        };
        Ok(Ramp {
            target,
            is_offset: kind == "reach_distance",
            start,
            increment,
            end,
            every: object.need("every")?.whole(1..=u64::MAX)? as f64,
            counter: (counter, name.into()),
            steps: 0.0,
            mark: 0.0,
        })
    }
}
