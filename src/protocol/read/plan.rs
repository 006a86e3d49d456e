//! Mouse-GYM's plans: phases, those borrowed from other files among them, and predicates. Unknown
//! keys are ignored, as on its rigs.

use std::sync::Arc;

use serde_json::Value;

use super::names::Names;
use super::{Neighbours, check_ids, digest, phase_list};
use crate::lang::config::{Checked, Field, Object, Place, Tree};
use crate::lang::expr::{Arith, Compare, Datum};
use crate::protocol::dialect::MOUSE_GYM;
use crate::protocol::model::{Phase, Protocol, Task, Unit};
use crate::protocol::predicate::{Operand, Predicate, Test};
use crate::protocol::property::Setting;

/// References that lead on through more plans than this are taken to go in a circle.
const MAX_BORROWING: usize = 16;

pub fn read(tree: &Arc<Tree>, neighbours: &dyn Neighbours) -> Checked<Protocol> {
    let top = tree.root().object()?;
    let (id, name) = (top.need("plan_id")?.word()?, top.need("name")?.word()?);
    // It is for whoever reads the file, but a rig refuses a plan without it.
    description(&top)?;
    let places = phase_list(&top.need("phases")?)?;
    let places =
        places.iter().map(|entry| resolve(entry, neighbours, 0)).collect::<Checked<Vec<_>>>()?;
    let mut names = Names::new(&MOUSE_GYM, &[], false);
    let phases = places
        .iter()
        .map(|place| phase(&place.field(), &mut names))
        .collect::<Checked<Vec<_>>>()?;
    check_ids(&phases)?;
    Ok(Protocol {
        id,
        version: version(&top)?,
        name,
        digest: digest(places.iter().map(|place| place.field().value)),
        dialect: &MOUSE_GYM,
        place: top.place,
        unit: Unit::Trial,
        window: 0,
        phases: phases.into(),
        definitions: vec![],
        own_counters: vec![],
        variables: vec![],
        defaults: Setting::ALL.iter().map(|it| it.default.clone()).collect(),
        dictionary: Default::default(),
        task: Task::default(),
        python: names.python,
        codes: names.codes,
        warnings: names.warnings,
    })
}

pub fn version(object: &Object) -> Checked<String> {
    Ok(object.maybe("version_id", Field::version)?.unwrap_or("0".into()))
}

fn description(object: &Object) -> Checked<String> {
    let field = object.need("description")?;
    if field.value.is_null() { Ok(String::new()) } else { field.word() }
}

/// The place of the phase that an entry of `phases` stands for.
fn resolve(entry: &Field, neighbours: &dyn Neighbours, depth: usize) -> Checked<Place> {
    let object = entry.object()?;
    let Some(reference) = object.get("phase_ref") else { return Ok(entry.place.clone()) };
    let id = reference.word()?;
    let Some(plan) = object.get("plan_id") else {
        let file = neighbours
            .phase_file(&id)
            .map_err(|why| reference.error(format!("cannot read phases/{id}.json: {why}")))??;
        return Ok(file.root().object()?.need("phase")?.place);
    };
    if depth == MAX_BORROWING {
        return Err(reference
            .error(format!("the plans borrow the phase `{id}` from each other, in a circle")));
    }
    let lender = neighbours.plan(plan.value).ok_or_else(|| {
        plan.error(format!("no *.json beside this file has the planId {}", plan.value))
    })?;
    for entry in phase_list(&lender.root().object()?.need("phases")?)? {
        let object = entry.object()?;
        let own = object.get("phase_ref").or(object.get("phase_id"));
        if own.is_some_and(|own| own.value == reference.value) {
            return resolve(&entry, neighbours, depth + 1);
        }
    }
    Err(reference.error(format!("{} has no phase `{id}`", lender.name())))
}

fn phase(field: &Field, names: &mut Names) -> Checked<Phase> {
    let object = field.object()?;
    let (id, name) = (object.need("phase_id")?.word()?, object.need("name")?.word()?);
    names.phase.clone_from(&name);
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
        entry
            .extend(object.maybe(key, Field::number)?.map(|value| (setting, Datum::Number(value))));
    }
    for (key, setting) in [
        ("is_pellet_delivery_enabled", Setting::DELIVERY),
        ("is_pellet_cover_enabled", Setting::COVER),
        ("is_pellet_shift_enabled", Setting::SHIFT),
        ("is_auto_clamp_enabled", Setting::CLAMP),
    ] {
        entry.push((setting, Datum::Bool(object.maybe(key, Field::truth)?.unwrap_or(false))));
    }
    for (key, setting, default) in [
        ("auto_clamp_no_activity_release_delay", Setting::RELEASE_DELAY, 2.0),
        ("auto_clamp_release_load_count", Setting::RELEASE_LOAD, 5.0),
    ] {
        let value = object.maybe(key, Field::number)?.unwrap_or(default);
        entry.extend((value > 0.0).then_some((setting, Datum::Number(value))));
    }
    Ok(Phase {
        id,
        version: version(&object)?,
        name,
        description: description(&object)?,
        place: field.place.clone(),
        script_phase: None,
        entry,
        uses_baseline: object
            .maybe("use_magnet_baseline_intensity", Field::truth)?
            .unwrap_or(false),
        actions: object
            .maybe("trial_actions", |list| list.each(|it| names.plan_action(it)))?
            .unwrap_or_default(),
        advance: names.predicate_at(&object, "advance_predicate")?,
        fall_back: names.predicate_at(&object, "fallback_predicate")?,
        streaks: vec![],
    })
}

/// The type and the properties of `{"type": T, "module": M, "properties": {...}}`.
pub fn typed<'a>(
    field: &Field<'a>,
    module: &str,
    types: &[&'static str],
) -> Checked<(&'static str, Object<'a>)> {
    let object = field.object()?;
    object.need("module")?.one_of(&[(&*format!("autotrainer.training.{module}"), ())])?;
    let kind =
        object.need("type")?.one_of(&types.iter().map(|it| (*it, *it)).collect::<Vec<_>>())?;
    Ok((kind, object.maybe("properties", Field::object)?.unwrap_or_else(|| object.emptied())))
}

impl Names {
    pub fn predicate_at(
        &mut self,
        object: &Object,
        key: &'static str,
    ) -> Checked<Option<Predicate>> {
        Ok(object.maybe(key, |field| self.predicate(field))?.flatten())
    }

    fn predicate(&mut self, field: &Field) -> Checked<Option<Predicate>> {
        const TYPES: [&str; 5] = [
            "NumberComparisonPredicate",
            "MathComparisonPredicate",
            "CompoundPredicate",
            "PelletReachTimePredicate",
            "PythonPredicate",
        ];
        let object = field.object()?;
        if ["type", "module"]
            .into_iter()
            .any(|key| object.present(key).is_some_and(|it| it.value.is_null()))
        {
            return Ok(None);
        }
        let (kind, own) = typed(field, "training_predicate", &TYPES)?;
        let predicate = |test| Predicate { place: field.place.clone(), test };
        // The two gates are tried first.
        let mut parts = vec![];
        if let Some(least) = own.maybe("min_trials_to_evaluate", Field::number)? {
            let trials = Operand::Path(self.resolve("progress.trial_count", &field.place)?);
            parts.push(predicate(Test::Compare(
                trials,
                Compare::GreaterOrEqual,
                Operand::Constant(Datum::Number(least)),
            )));
        }
        parts.extend(self.predicate_at(&own, "child")?);
        let main = predicate(self.plan_test(kind, &own)?);
        if parts.is_empty() {
            return Ok(Some(main));
        }
        parts.push(main);
        Ok(Some(predicate(Test::All(parts))))
    }

    fn plan_test(&mut self, kind: &str, own: &Object) -> Checked<Test> {
        use Compare::*;
        let left = match kind {
            "NumberComparisonPredicate" => Operand::Path(self.path(&own.need("path")?)?),
            "MathComparisonPredicate" => {
                let operators = [
                    ("ADD", Arith::Add),
                    ("SUBTRACT", Arith::Subtract),
                    ("MULTIPLY", Arith::Multiply),
                    ("DIVIDE", Arith::Divide),
                ];
                let operator = own.need("math_operation")?.one_of(&operators)?;
                Operand::Math(
                    self.path(&own.need("left_path")?)?,
                    operator,
                    self.path(&own.need("right_path")?)?,
                )
            }
            "CompoundPredicate" => {
                let join = own
                    .need("compound_type")?
                    .one_of::<fn(_) -> _>(&[("AND", Test::All), ("OR", Test::Any)])?;
                return Ok(join(
                    own.need("predicates")?
                        .each(|it| self.predicate(it))?
                        .into_iter()
                        .flatten()
                        .collect(),
                ));
            }
            "PelletReachTimePredicate" => {
                let (most, only_first) =
                    (own.need("max_reach_time")?.number()?, own.need("require_first")?.truth()?);
                return Ok(Test::ReachTime { most, only_first });
            }
            _ => return Ok(Test::Python(self.code(&own.need("python_code")?, true)?)),
        };
        let operators = [
            ("LT", Less),
            ("LTE", LessOrEqual),
            ("EQ", Equal),
            ("GTE", GreaterOrEqual),
            ("GT", Greater),
        ];
        let value = own.need("value")?;
        let value =
            value.truth().map(Datum::Bool).or_else(|_| value.number().map(Datum::Number))?;
        Ok(Test::Compare(
            left,
            own.need("comparison_type")?.one_of(&operators)?,
            Operand::Constant(value),
        ))
    }
}
