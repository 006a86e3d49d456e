//! The actions and value providers of Mouse-GYM's plans.

use std::sync::Arc;

use super::plan::typed_object;
use super::reader::{ProtocolReader, optional_list};
use crate::base::format::short_number;
use crate::lang::config::{Field, Mapping, Result};
use crate::lang::expr::Datum;
use crate::protocol::actions::*;

const ACTIONS: [&str; 10] = [
    "TrainingAction",
    "HeadMagnetIntensityAction",
    "ReachDistanceBasicAction",
    "ReachDistanceAction",
    "ReachDistanceMultiAction",
    "ScanInLineAction",
    "CompoundTrainingAction",
    "RepeatedTrainingAction",
    "ShuffledPropertyEnabledAction",
    "PythonTrainingAction",
];
const PROVIDERS: [&str; 3] =
    ["BooleanValueProvider", "CountedFloatValueProvider", "IncrementedFloatValueProvider"];
const MAX_VALUES: u64 = 10_000;

impl ProtocolReader {
    pub fn plan_action(&mut self, field: &Field) -> Result<Action> {
        let (kind, own) = typed_object(field, "training_action", &ACTIONS)?;
        let mut action = Action::new(field.place.clone(), self.action_kind(kind, &own)?);
        action.until = self.optional_predicate(&own, "predicate")?.map(Arc::new);
        action.min_trials = own.optional("min_trials_to_complete", Field::number)?.unwrap_or(0.0);
        Ok(action)
    }

    fn action_kind(&mut self, kind: &str, own: &Mapping) -> Result<Kind> {
        let number = |key| own.require(key)?.number();
        Ok(match kind {
            "TrainingAction" => Kind::Set(Assignments::default()),
            "HeadMagnetIntensityAction" => Kind::Magnet(MagnetRamp {
                start: number("start")?,
                increment: number("increment")?,
                end: number("end")?,
                pellet_delta: number("pellet_delta")?,
                ..MagnetRamp::default()
            }),
            "ReachDistanceBasicAction" | "ReachDistanceAction" => Kind::Distance(DistanceRamp {
                increment: number("increment")?,
                distance: number("distance")?,
                pellet_delta: number("pellet_delta")?,
                ..DistanceRamp::default()
            }),
            "ReachDistanceMultiAction" => Kind::Staircase(Staircase {
                increment: number("increment")?,
                distance: number("distance")?,
                z_increment: number("z_increment")?,
                max_y: number("max_y")?,
                next: self.optional_predicate(own, "next_predicate")?.map(Arc::new),
                previous: self.optional_predicate(own, "previous_predicate")?.map(Arc::new),
                ..Staircase::default()
            }),
            "ScanInLineAction" => Kind::Scan(Scan::new(
                own.require("x_locations")?.map_items(Field::number)?,
                [number("y")?, number("z")?],
                number("trials_per_location")?,
            )),
            "CompoundTrainingAction" => Kind::Sequence(Sequence {
                actions: own.require("actions")?.map_items(|it| self.plan_action(it))?,
                active: 0,
            }),
            "RepeatedTrainingAction" => Kind::Repeat(Repeat::new(
                self.plan_action(&own.require("action")?)?,
                self.path(&own.require("property_path")?)?,
                self.provider(&own.require("value_provider")?)?,
            )),
            "ShuffledPropertyEnabledAction" => Kind::Shuffle(self.shuffle(own)?),
            _ => self.python_action(&own.require("python_code")?)?,
        })
    }

    fn shuffle(&mut self, own: &Mapping) -> Result<Shuffle> {
        let mut switches = vec![self.path(&own.require("property_path")?)?];
        switches.extend(optional_list(own, "linked_property_paths", |it| self.path(it))?);
        let conditional = optional_list(own, "conditional_providers", |field| {
            let entry = field.mapping()?;
            let path = self.path(&entry.require("property_path")?)?;
            Ok((path, self.provider(&entry.require("value_provider")?)?))
        })?;
        Ok(Shuffle {
            switches,
            value: own.require("value")?.boolean()?,
            provider: ValueProvider::new(booleans(own)?, true, true),
            conditional,
        })
    }

    fn provider(&mut self, field: &Field) -> Result<ValueProvider> {
        let (kind, own) = typed_object(field, "value_provider", &PROVIDERS)?;
        let shuffles = own.optional("shuffle", Field::boolean)?.unwrap_or(false);
        let repeats = own.optional("repeat", Field::boolean)?.unwrap_or(true);
        let values = match kind {
            "BooleanValueProvider" if own.get("count").or(own.get("percentage")).is_none() => {
                let value = Datum::Bool(own.require("value")?.boolean()?);
                return Ok(ValueProvider::new(vec![value], false, true));
            }
            "BooleanValueProvider" => booleans(&own)?,
            _ => self.numbers(kind, &own)?,
        };
        Ok(ValueProvider::new(values, shuffles, repeats))
    }

    fn numbers(&mut self, kind: &str, own: &Mapping) -> Result<Vec<Datum>> {
        let range = own.require("value_range")?;
        let [low, high] = range.map_items(Field::number)?[..] else {
            return Err(range.expected("two numbers"));
        };
        if kind == "CountedFloatValueProvider" {
            return Ok(linspace(low, high, own.require("count")?.integer(1..=MAX_VALUES)?));
        }
        let increment = own.require("increment")?;
        let steps = ((high - low) / increment.number()?).ceil();
        if !(0.0..MAX_VALUES as f64).contains(&steps) {
            let message = format!("it must lead from {low} to {high} in under {MAX_VALUES} steps");
            return Err(increment.error(message));
        }
        let last = low + steps * increment.number()?;
        if (last - high).abs() > 1e-9 {
            let [last, high] = [last, high].map(short_number);
            let message = format!("the last value is {last}, beyond the range's end of {high}");
            self.warn(|_| increment.error(message));
        }
        Ok(linspace(low, last, steps as u64 + 1))
    }
}

fn booleans(own: &Mapping) -> Result<Vec<Datum>> {
    let value = own.require("value")?.boolean()?;
    let count = own.require("count")?.integer(1..=MAX_VALUES)?;
    let field = own.require("percentage")?;
    let share = Some(field.number()?).filter(|it| (0.0..=1.0).contains(it));
    let share = share.ok_or_else(|| field.expected("from 0 to 1"))?;
    let times = (count as f64 * share).round_ties_even() as u64;
    Ok((0..count).map(|index| Datum::Bool((index < times) == value)).collect())
}

fn linspace(low: f64, high: f64, count: u64) -> Vec<Datum> {
    let value = |index: u64| match index {
        0 => low,
        _ if index + 1 == count => high,
        _ => index as f64 * ((high - low) / (count - 1) as f64) + low,
    };
    (0..count).map(value).map(Datum::Number).collect()
}
