//! Actions in YAML: a mapping with one key that names its kind.

use std::sync::Arc;

use serde_json::Value;

use super::reader::{ProtocolReader, parse_expression};
use crate::base::format::quoted_list;
use crate::lang::config::{Field, Result};
use crate::lang::expr::is_name;
use crate::protocol::actions::{Action, Assignments, Kind, PythonAction, Ramp};
use crate::protocol::property::Property;

const KINDS: [&str; 5] = ["magnet", "reach_distance", "ramp", "set", "python"];
const OPTIONS: [&str; 3] = ["when", "has_progress", "is_complete"];

impl ProtocolReader {
    pub fn action(&mut self, field: &Field) -> Result<Action> {
        let object = field.mapping()?;
        object.allow_only(&[&KINDS[..], &OPTIONS].concat())?;
        let kinds: Vec<_> =
            KINDS.into_iter().filter_map(|kind| Some((kind, object.get_nullable(kind)?))).collect();
        let kind = match &kinds[..] {
            [("set", inner)] => Kind::Set(self.assignments(inner)?),
            [("python", inner)] => self.python_action(inner)?,
            [(kind, inner)] => Kind::Ramp(self.ramp(kind, inner)?),
            _ => {
                let kinds = quoted_list(KINDS).replace(" and ", " or ");
                return Err(field.error(format!("an action has one of {kinds}")));
            }
        };
        let mut action = Action::new(field.place.clone(), kind);
        action.when = object.optional("when", |it| self.condition(it))?.map(Arc::new);
        action.until = object.optional("is_complete", |it| self.condition(it))?.map(Arc::new);
        action.has_progress_override = object.optional("has_progress", Field::boolean)?;
        let has_end = action.until.is_some() || matches!(action.kind, Kind::Ramp(_));
        if action.has_progress_override == Some(true) && !has_end {
            let message = "`has_progress` needs `is_complete`, with the condition to wait for";
            return Err(field.error(message));
        }
        Ok(action)
    }

    pub fn python_action(&mut self, code: &Field) -> Result<Kind> {
        let snippet = self.snippet(code, false)?;
        Ok(Kind::Python(PythonAction { snippet, state: Default::default() }))
    }

    fn assignments(&mut self, field: &Field) -> Result<Assignments> {
        let assignment = |(target, field): &(&str, Field)| {
            let text = match field.value {
                Value::Bool(truth) => if *truth { "True" } else { "False" }.into(),
                _ => field.text_or_number()?,
            };
            let target = self.writable_path(target, &field.place)?;
            let expression = self.expression(&parse_expression(&text, &field.place)?, &field.place);
            let expression = expression.map_err(|error| match is_name(&text) {
                true => error.help(format_args!("text is written \"'{text}'\"")),
                false => error,
            })?;
            Ok((target, expression, field.place.clone()))
        };
        field.entries()?.iter().map(assignment).collect::<Result<_>>().map(Assignments)
    }

    fn ramp(&mut self, kind: &str, field: &Field) -> Result<Ramp> {
        let object = field.mapping()?;
        let keys = ["start", "increment", "end", "every", "of", "path"];
        object.allow_only(&keys[..if kind == "ramp" { 6 } else { 5 }])?;
        let target = match kind {
            "magnet" => self.writable_path("settings.magnet_intensity", &field.place)?,
            "reach_distance" => self.writable_path("settings.pellet_y", &field.place)?,
            _ => object
                .require("path")
                .and_then(|path| self.writable_path(path.text()?, &path.place))?,
        };
        let number = |key| object.require(key)?.number();
        let (start, increment, end) = (number("start")?, number("increment")?, number("end")?);
        if increment == 0.0 || (end - start) / increment < 0.0 {
            let message = format!("steps of {increment} never lead from {start} to {end}");
            return Err(object.require("increment")?.error(message));
        }
        let of = object.get("of");
        let name = of.as_ref().map_or(Ok("pellets_consumed"), Field::text)?;
        let name = name.trim_start_matches("progress.");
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
            every: object.require("every")?.integer(1..=u64::MAX)? as f64,
            counter: (counter, name.into()),
            steps: 0.0,
            count_at_step: 0.0,
        })
    }
}
