//! Mouse-GYM's plans: phases, those borrowed from other files among them, and predicates. Unknown
//! keys are ignored, as on its rigs.

use serde_json::Value;

use super::digest::digest;
use super::folder::PlanFolder;
use super::reader::{ProtocolReader, optional_list, phase_list};
use crate::lang::config::{Field, Mapping, Result};
use crate::lang::expr::{ArithOp, CompareOp, Datum};
use crate::protocol::condition::{Condition, ConditionKind, Operand};
use crate::protocol::dialect::MOUSE_GYM;
use crate::protocol::model::{Protocol, TrainingPhase};
use crate::protocol::property::Setting;

pub fn read(root: &Field, folder: &mut PlanFolder) -> Result<Protocol> {
    let top = root.mapping()?;
    let id = top.require("plan_id")?.text_or_number()?;
    let name = top.require("name")?.text_or_number()?;
    // It is for whoever reads the file, but a rig refuses a plan without it.
    description(&top)?;
    let places = phase_list(&top)?.into_iter().map(|entry| folder.resolve_phase(&entry, 0));
    let places = places.collect::<Result<Vec<_>>>()?;
    let mut reader = ProtocolReader::new(&MOUSE_GYM, &[], false);
    let phases = places.iter().map(|it| phase(&it.field(), &mut reader)).collect::<Result<_>>()?;
    let protocol = reader.finish(&root.place, phases)?;
    let digest = digest(places.iter().map(|place| place.field().value));
    Ok(Protocol { id, version: version(&top)?, name, digest, ..protocol })
}

pub fn version(object: &Mapping) -> Result<String> {
    Ok(object.optional("version_id", Field::version)?.unwrap_or("0".into()))
}

fn description(object: &Mapping) -> Result<String> {
    let field = object.require("description")?;
    if field.value.is_null() { Ok(String::new()) } else { field.text_or_number() }
}

fn phase(field: &Field, reader: &mut ProtocolReader) -> Result<TrainingPhase> {
    let object = field.mapping()?;
    let (id, name) =
        (object.require("phase_id")?.text_or_number()?, object.require("name")?.text_or_number()?);
    reader.phase_name.clone_from(&name);
    for key in ["session_actions", "starting_baseline_intensity", "pellet_hands_min_distance"] {
        if let Some(old) = object.get(key).filter(|it| *it.value != Value::Array(vec![])) {
            let mut message =
                format!("`{}` is an old key, which Mouse-GYM ignores", old.place.key());
            if key == "session_actions" {
                message += ", so these actions never run; it is now `trialActions`";
            }
            reader.warn(|_| old.error(message));
        }
    }
    let flag = |key| object.optional(key, Field::boolean).map(Option::unwrap_or_default);
    let mut entry = vec![];
    for (key, setting) in [
        ("send_x", Setting::X),
        ("send_y", Setting::Y),
        ("send_z", Setting::Z),
        ("magnet_intensity", Setting::MAGNET),
    ] {
        entry.extend(object.optional(key, |it| Ok((setting, Datum::Number(it.number()?))))?);
    }
    for (key, setting) in [
        ("is_pellet_delivery_enabled", Setting::DELIVERY),
        ("is_pellet_cover_enabled", Setting::COVER),
        ("is_pellet_shift_enabled", Setting::SHIFT),
        ("is_auto_clamp_enabled", Setting::CLAMP),
    ] {
        entry.push((setting, Datum::Bool(flag(key)?)));
    }
    for (key, setting, default) in [
        ("auto_clamp_no_activity_release_delay", Setting::RELEASE_DELAY, 2.0),
        ("auto_clamp_release_load_count", Setting::RELEASE_LOAD, 5.0),
    ] {
        let value = object.optional(key, Field::number)?.unwrap_or(default);
        entry.extend((value > 0.0).then_some((setting, Datum::Number(value))));
    }
    Ok(TrainingPhase {
        id,
        version: version(&object)?,
        name,
        description: description(&object)?,
        place: field.place.clone(),
        script_phase: None,
        entry_settings: entry,
        uses_baseline: flag("use_magnet_baseline_intensity")?,
        actions: optional_list(&object, "trial_actions", |it| reader.plan_action(it))?,
        advance: reader.optional_predicate(&object, "advance_predicate")?,
        fall_back: reader.optional_predicate(&object, "fallback_predicate")?,
        streaks: vec![],
    })
}

/// The type and the properties of `{"type": T, "module": M, "properties": {...}}`.
pub fn typed_object<'a>(
    field: &Field<'a>,
    module: &str,
    types: &[&'static str],
) -> Result<(&'static str, Mapping<'a>)> {
    let object = field.mapping()?;
    object.require("module")?.one_of(&[(&*format!("autotrainer.training.{module}"), ())])?;
    let kind =
        object.require("type")?.one_of(&types.iter().map(|it| (*it, *it)).collect::<Vec<_>>())?;
    Ok((kind, object.optional("properties", Field::mapping)?.unwrap_or_else(|| object.to_empty())))
}

impl ProtocolReader {
    pub fn optional_predicate(
        &mut self,
        object: &Mapping,
        key: &'static str,
    ) -> Result<Option<Condition>> {
        Ok(object.optional(key, |field| self.predicate(field))?.flatten())
    }

    fn predicate(&mut self, field: &Field) -> Result<Option<Condition>> {
        const TYPES: [&str; 5] = [
            "NumberComparisonPredicate",
            "MathComparisonPredicate",
            "CompoundPredicate",
            "PelletReachTimePredicate",
            "PythonPredicate",
        ];
        let object = field.mapping()?;
        let is_null = |key| object.get_nullable(key).is_some_and(|it| it.value.is_null());
        if is_null("type") || is_null("module") {
            return Ok(None);
        }
        let (kind, own) = typed_object(field, "training_predicate", &TYPES)?;
        let predicate = |kind| Condition { place: field.place.clone(), kind };
        // `minTrialsToEvaluate` and `child` are tested before the predicate itself.
        let mut parts = vec![];
        if let Some(least) = own.optional("min_trials_to_evaluate", Field::number)? {
            let trials = Operand::Path(self.resolve("progress.trial_count", &field.place)?);
            let least = Operand::Constant(Datum::Number(least));
            parts.push(predicate(ConditionKind::Compare(trials, CompareOp::GreaterOrEqual, least)));
        }
        parts.extend(self.optional_predicate(&own, "child")?);
        let main = predicate(self.predicate_kind(kind, &own)?);
        if parts.is_empty() {
            return Ok(Some(main));
        }
        parts.push(main);
        Ok(Some(predicate(ConditionKind::All(parts))))
    }

    fn predicate_kind(&mut self, kind: &str, own: &Mapping) -> Result<ConditionKind> {
        use CompareOp::*;
        let left = match kind {
            "NumberComparisonPredicate" => Operand::Path(self.path(&own.require("path")?)?),
            "MathComparisonPredicate" => {
                let operators = [
                    ("ADD", ArithOp::Add),
                    ("SUBTRACT", ArithOp::Subtract),
                    ("MULTIPLY", ArithOp::Multiply),
                    ("DIVIDE", ArithOp::Divide),
                ];
                let operator = own.require("math_operation")?.one_of(&operators)?;
                let left = self.path(&own.require("left_path")?)?;
                Operand::Math(left, operator, self.path(&own.require("right_path")?)?)
            }
            "CompoundPredicate" => {
                let join = own.require("compound_type")?.one_of::<fn(_) -> _>(&[
                    ("AND", ConditionKind::All),
                    ("OR", ConditionKind::Any),
                ])?;
                let parts = own.require("predicates")?.map_items(|it| self.predicate(it))?;
                return Ok(join(parts.into_iter().flatten().collect()));
            }
            "PelletReachTimePredicate" => {
                let max_delay = own.require("max_reach_time")?.number()?;
                let only_first = own.require("require_first")?.boolean()?;
                return Ok(ConditionKind::ReachTime { max_delay, only_first });
            }
            _ => {
                return self.snippet(&own.require("python_code")?, true).map(ConditionKind::Python);
            }
        };
        let operators = [
            ("LT", Less),
            ("LTE", LessOrEqual),
            ("EQ", Equal),
            ("GTE", GreaterOrEqual),
            ("GT", Greater),
        ];
        let value = own.require("value")?;
        let value =
            value.boolean().map(Datum::Bool).or_else(|_| value.number().map(Datum::Number))?;
        let operator = own.require("comparison_type")?.one_of(&operators)?;
        Ok(ConditionKind::Compare(left, operator, Operand::Constant(value)))
    }
}
