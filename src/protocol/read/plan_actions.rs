//! The actions and value providers of Mouse-GYM's plans.

use std::sync::Arc;

use super::names::Names;
use super::plan::typed;
use crate::base::format::brief;
use crate::lang::config::{Checked, Field, Object};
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

impl Names {
    pub fn plan_action(&mut self, field: &Field) -> Checked<Action> {
        let (kind, own) = typed(field, "training_action", &ACTIONS)?;
        let mut action = Action::new(field.place.clone(), self.kind(kind, &own)?);
        action.predicate = self.predicate_at(&own, "predicate")?.map(Arc::new);
        action.least_trials = own.maybe("min_trials_to_complete", Field::number)?.unwrap_or(0.0);
        Ok(action)
    }

    fn kind(&mut self, kind: &str, own: &Object) -> Checked<Kind> {
        let number = |key| own.need(key)?.number();
        Ok(match kind {
            "TrainingAction" => Kind::Set(Assignments::default()),
            "HeadMagnetIntensityAction" => Kind::Magnet(MagnetRamp {
                start: number("start")?,
                increment: number("increment")?,
                end: number("end")?,
                pellets: number("pellet_delta")?,
                ..MagnetRamp::default()
            }),
            "ReachDistanceBasicAction" | "ReachDistanceAction" => Kind::Distance(DistanceRamp {
                increment: number("increment")?,
                distance: number("distance")?,
                pellets: number("pellet_delta")?,
                ..DistanceRamp::default()
            }),
            "ReachDistanceMultiAction" => Kind::Staircase(Staircase {
                increment: number("increment")?,
                distance: number("distance")?,
                z_increment: number("z_increment")?,
                max_y: number("max_y")?,
                next: self.predicate_at(own, "next_predicate")?.map(Arc::new),
                previous: self.predicate_at(own, "previous_predicate")?.map(Arc::new),
                ..Staircase::default()
            }),
            "ScanInLineAction" => Kind::Scan(Scan::new(
                own.need("x_locations")?.each(Field::number)?,
                [number("y")?, number("z")?],
                number("trials_per_location")?,
            )),
            "CompoundTrainingAction" => Kind::Sequence(Sequence {
                actions: own.need("actions")?.each(|it| self.plan_action(it))?,
                active: 0,
            }),
            "RepeatedTrainingAction" => Kind::Repeat(Repeat::new(
                self.plan_action(&own.need("action")?)?,
                self.path(&own.need("property_path")?)?,
                self.provider(&own.need("value_provider")?)?,
            )),
            "ShuffledPropertyEnabledAction" => Kind::Shuffle(self.shuffle(own)?),
            _ => Kind::Python(Script {
                code: self.code(&own.need("python_code")?, false)?,
                own: Default::default(),
            }),
        })
    }

    fn shuffle(&mut self, own: &Object) -> Checked<Shuffle> {
        let mut switches = vec![self.path(&own.need("property_path")?)?];
        switches.extend(
            own.maybe("linked_property_paths", |list| list.each(|it| self.path(it)))?
                .unwrap_or_default(),
        );
        let conditional = own.maybe("conditional_providers", |list| {
            list.each(|field| {
                let entry = field.object()?;
                Ok((
                    self.path(&entry.need("property_path")?)?,
                    self.provider(&entry.need("value_provider")?)?,
                ))
            })
        })?;
        Ok(Shuffle {
            switches,
            value: own.need("value")?.truth()?,
            provider: Provider::new(booleans(own)?, true, true),
            conditional: conditional.unwrap_or_default(),
        })
    }

    fn provider(&mut self, field: &Field) -> Checked<Provider> {
        let (kind, own) = typed(field, "value_provider", &PROVIDERS)?;
        let shuffles = own.maybe("shuffle", Field::truth)?.unwrap_or(false);
        let repeats = own.maybe("repeat", Field::truth)?.unwrap_or(true);
        if kind == "BooleanValueProvider" {
            return Ok(match (own.get("count"), own.get("percentage")) {
                (None, None) => {
                    Provider::new(vec![Datum::Bool(own.need("value")?.truth()?)], false, true)
                }
                _ => Provider::new(booleans(&own)?, shuffles, repeats),
            });
        }
        let range = own.need("value_range")?;
        let [low, high] = range.each(Field::number)?[..] else {
            return Err(range.not("two numbers"));
        };
        if kind == "CountedFloatValueProvider" {
            return Ok(Provider::new(
                spaced(low, high, own.need("count")?.whole(1..=MAX_VALUES)?),
                shuffles,
                repeats,
            ));
        }
        let increment = own.need("increment")?;
        let steps = ((high - low) / increment.number()?).ceil();
        if !(0.0..MAX_VALUES as f64).contains(&steps) {
            return Err(increment
                .error(format!("it must lead from {low} to {high} in under {MAX_VALUES} steps")));
        }
        let last = low + steps * increment.number()?;
        if (last - high).abs() > 1e-9 {
            self.warn(|_| {
                increment.error(format!(
                    "the last value is {}, beyond the range's end of {}",
                    brief(last),
                    brief(high)
                ))
            });
        }
        Ok(Provider::new(spaced(low, last, steps as u64 + 1), shuffles, repeats))
    }
}

fn booleans(own: &Object) -> Checked<Vec<Datum>> {
    let (value, count, share) = (
        own.need("value")?.truth()?,
        own.need("count")?.whole(1..=MAX_VALUES)?,
        own.need("percentage")?,
    );
    let share = Some(share.number()?)
        .filter(|it| (0.0..=1.0).contains(it))
        .ok_or_else(|| share.not("from 0 to 1"))?;
    let times = (count as f64 * share).round_ties_even() as u64;
    Ok((0..count).map(|index| Datum::Bool((index < times) == value)).collect())
}

fn spaced(low: f64, high: f64, count: u64) -> Vec<Datum> {
    let value = |index: u64| match index {
        0 => low,
        _ if index + 1 == count => high,
        _ => index as f64 * ((high - low) / (count - 1) as f64) + low,
    };
    (0..count).map(value).map(Datum::Number).collect()
}
