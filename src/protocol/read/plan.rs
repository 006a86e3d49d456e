//! Mouse-GYM's plans: phases, those borrowed from other files among them, and predicates. Unknown
//! keys are ignored, as on its rigs.

use std::sync::Arc;

use serde_json::Value;

use super::reader::ProtocolReader;
use super::{PlanFolder, check_unique_ids, digest, phase_list};
use crate::lang::config::{ConfigFile, ConfigPlace, Field, Mapping, Result};
use crate::lang::expr::{ArithOp, CompareOp, Datum};
use crate::protocol::condition::{Condition, ConditionKind, Operand};
use crate::protocol::dialect::MOUSE_GYM;
use crate::protocol::model::{Protocol, SessionUnit, Task, TrainingPhase};
use crate::protocol::property::Setting;

/// References that lead on through more plans than this are taken to go in a circle.
const MAX_REFERENCE_DEPTH: usize = 16;

pub fn read(tree: &Arc<ConfigFile>, neighbours: &dyn PlanFolder) -> Result<Protocol> {
    let top = tree.root().mapping()?;
    let (id, name) =
        (top.require("plan_id")?.text_or_number()?, top.require("name")?.text_or_number()?);
    // It is for whoever reads the file, but a rig refuses a plan without it.
    description(&top)?;
    let places = phase_list(&top.require("phases")?)?;
    let places = places
        .iter()
        .map(|entry| resolve_phase_ref(entry, neighbours, 0))
        .collect::<Result<Vec<_>>>()?;
    let mut names = ProtocolReader::new(&MOUSE_GYM, &[], false);
    let phases =
        places.iter().map(|place| phase(&place.field(), &mut names)).collect::<Result<Vec<_>>>()?;
    check_unique_ids(&phases)?;
    Ok(Protocol {
        id,
        version: version(&top)?,
        name,
        digest: digest(places.iter().map(|place| place.field().value)),
        dialect: &MOUSE_GYM,
        place: top.place,
        session_unit: SessionUnit::Trial,
        window: 0,
        phases: phases.into(),
        counter_definitions: vec![],
        custom_counters: vec![],
        variables: vec![],
        defaults: Setting::ALL.iter().map(|it| it.default.clone()).collect(),
        user_dictionary: Default::default(),
        task: Task::default(),
        python_places: names.python_places,
        snippets: names.snippets,
        warnings: names.warnings,
    })
}

pub fn version(object: &Mapping) -> Result<String> {
    Ok(object.optional("version_id", Field::version)?.unwrap_or("0".into()))
}

fn description(object: &Mapping) -> Result<String> {
    let field = object.require("description")?;
    if field.value.is_null() { Ok(String::new()) } else { field.text_or_number() }
}

/// The place of the phase that an entry of `phases` stands for.
fn resolve_phase_ref(
    entry: &Field,
    neighbours: &dyn PlanFolder,
    depth: usize,
) -> Result<ConfigPlace> {
    let object = entry.mapping()?;
    let Some(reference) = object.get("phase_ref") else { return Ok(entry.place.clone()) };
    let id = reference.text_or_number()?;
    let Some(plan) = object.get("plan_id") else {
        let file = neighbours
            .phase_file(&id)
            .map_err(|why| reference.error(format!("cannot read phases/{id}.json: {why}")))??;
        return Ok(file.root().mapping()?.require("phase")?.place);
    };
    if depth == MAX_REFERENCE_DEPTH {
        return Err(reference
            .error(format!("the plans borrow the phase `{id}` from each other, in a circle")));
    }
    let lender = neighbours.plan(plan.value).ok_or_else(|| {
        plan.error(format!("no *.json beside this file has the planId {}", plan.value))
    })?;
    for entry in phase_list(&lender.root().mapping()?.require("phases")?)? {
        let object = entry.mapping()?;
        let own = object.get("phase_ref").or(object.get("phase_id"));
        if own.is_some_and(|own| own.value == reference.value) {
            return resolve_phase_ref(&entry, neighbours, depth + 1);
        }
    }
    Err(reference.error(format!("{} has no phase `{id}`", lender.name())))
}

fn phase(field: &Field, names: &mut ProtocolReader) -> Result<TrainingPhase> {
    let object = field.mapping()?;
    let (id, name) =
        (object.require("phase_id")?.text_or_number()?, object.require("name")?.text_or_number()?);
    names.phase_name.clone_from(&name);
    for key in ["session_actions", "starting_baseline_intensity", "pellet_hands_min_distance"] {
        if let Some(old) = object.get(key).filter(|it| *it.value != Value::Array(vec![])) {
            let effect = if key == "session_actions" {
                ", so these actions never run; it is now `trialActions`"
            } else {
                ""
            };
            names.warn(|_| {
                old.error(format!(
                    "`{}` is an old key, which Mouse-GYM ignores{effect}",
                    old.place.key()
                ))
            });
        }
    }
    let mut entry = vec![];
    for (key, setting) in [
        ("send_x", Setting::X),
        ("send_y", Setting::Y),
        ("send_z", Setting::Z),
        ("magnet_intensity", Setting::MAGNET),
    ] {
        entry.extend(
            object.optional(key, Field::number)?.map(|value| (setting, Datum::Number(value))),
        );
    }
    for (key, setting) in [
        ("is_pellet_delivery_enabled", Setting::DELIVERY),
        ("is_pellet_cover_enabled", Setting::COVER),
        ("is_pellet_shift_enabled", Setting::SHIFT),
        ("is_auto_clamp_enabled", Setting::CLAMP),
    ] {
        entry.push((setting, Datum::Bool(object.optional(key, Field::boolean)?.unwrap_or(false))));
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
        uses_baseline: object
            .optional("use_magnet_baseline_intensity", Field::boolean)?
            .unwrap_or(false),
        actions: object
            .optional("trial_actions", |list| list.map_items(|it| names.plan_action(it)))?
            .unwrap_or_default(),
        advance: names.optional_predicate(&object, "advance_predicate")?,
        fall_back: names.optional_predicate(&object, "fallback_predicate")?,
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
        if ["type", "module"]
            .into_iter()
            .any(|key| object.get_nullable(key).is_some_and(|it| it.value.is_null()))
        {
            return Ok(None);
        }
        let (kind, own) = typed_object(field, "training_predicate", &TYPES)?;
        let predicate = |test| Condition { place: field.place.clone(), kind: test };
        // The two gates are tried first.
        let mut parts = vec![];
        if let Some(least) = own.optional("min_trials_to_evaluate", Field::number)? {
            let trials = Operand::Path(self.resolve("progress.trial_count", &field.place)?);
            parts.push(predicate(ConditionKind::Compare(
                trials,
                CompareOp::GreaterOrEqual,
                Operand::Constant(Datum::Number(least)),
            )));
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
                Operand::Math(
                    self.path(&own.require("left_path")?)?,
                    operator,
                    self.path(&own.require("right_path")?)?,
                )
            }
            "CompoundPredicate" => {
                let join = own.require("compound_type")?.one_of::<fn(_) -> _>(&[
                    ("AND", ConditionKind::All),
                    ("OR", ConditionKind::Any),
                ])?;
                return Ok(join(
                    own.require("predicates")?
                        .map_items(|it| self.predicate(it))?
                        .into_iter()
                        .flatten()
                        .collect(),
                ));
            }
            "PelletReachTimePredicate" => {
                let (most, only_first) = (
                    own.require("max_reach_time")?.number()?,
                    own.require("require_first")?.boolean()?,
                );
                return Ok(ConditionKind::ReachTime { max_delay: most, only_first });
            }
            _ => {
                return Ok(ConditionKind::Python(
                    self.snippet(&own.require("python_code")?, true)?,
                ));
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
        Ok(ConditionKind::Compare(
            left,
            own.require("comparison_type")?.one_of(&operators)?,
            Operand::Constant(value),
        ))
    }
}
