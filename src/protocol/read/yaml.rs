//! phasestep's own protocols. An unknown key is an error.

use super::names::Names;
use super::{check_ids, digest, phase_list};
use crate::lang::config::{Checked, Field, Object};
use crate::lang::expr::{Datum, is_name};
use crate::protocol::dialect::YAML;
use crate::protocol::model::{Named, Phase, Protocol, Task, Unit};
use crate::protocol::property::{Counter, Setting};

const KEYS: [&str; 14] = [
    "id",
    "version",
    "name",
    "description",
    "session",
    "script",
    "run",
    "trial",
    "step",
    "window",
    "counters",
    "variables",
    "user",
    "phases",
];
const PHASE_KEYS: [&str; 9] = [
    "id",
    "name",
    "description",
    "script_phase",
    "settings",
    "variables",
    "actions",
    "fall_back",
    "advance",
];
const MAX_WINDOW: u64 = 10_000;
const MAX_COUNTERS: usize = 100;

pub fn read(root: &Field) -> Checked<Protocol> {
    let top = root.object()?;
    top.only(&KEYS)?;
    let (id, name) = id_and_name(&top)?;
    let unit = top
        .need("session")
        .map_err(|flaw| flaw.help("write `session: trial` or `session: run`"))?;
    let unit = unit.one_of(&[("trial", Unit::Trial), ("run", Unit::Run)])?;
    let window = top.maybe("window", |it| it.whole(1..=MAX_WINDOW))?.unwrap_or(0) as usize;
    let mut own_counters = vec![];
    let counters = top.maybe("counters", Field::entries)?.unwrap_or_default();
    let definitions = counters
        .iter()
        .map(|(name, field)| Ok((counter(name, field, &mut own_counters)?, named(field)?)));
    let definitions = definitions.collect::<Checked<_>>()?;

    let mut names = Names::new(&YAML, &own_counters, window > 0);
    names.dictionary = top.maybe("user", Field::dictionary)?.unwrap_or_default();
    let shared = variables(&top, &mut names)?;
    let fields = phase_list(&top.need("phases")?)?;
    let phases = fields
        .iter()
        .map(|field| phase(field, &shared, &mut names))
        .collect::<Checked<Vec<_>>>()?;
    check_ids(&phases)?;
    let defaults = Setting::ALL.iter().map(|it| it.default.clone());
    Ok(Protocol {
        id,
        version: top.maybe("version", Field::version)?.unwrap_or("1".into()),
        name,
        digest: digest([root.value].into_iter().chain(fields.iter().map(|it| it.value))),
        dialect: &YAML,
        place: root.place.clone(),
        unit,
        window,
        phases: phases.into(),
        definitions,
        own_counters,
        defaults: defaults.chain(names.variables.iter().map(|_| Datum::Number(0.0))).collect(),
        variables: names.variables,
        dictionary: names.dictionary,
        task: Task {
            script: top.maybe("script", named)?,
            run: top.maybe("run", named)?,
            trial: top.maybe("trial", named)?,
            step_seconds: top.maybe("step", Field::duration)?.map(|it| it.as_secs_f64()),
        },
        python: names.python,
        codes: names.codes,
        warnings: names.warnings,
    })
}

/// Either stands in for the other.
fn id_and_name(object: &Object) -> Checked<(String, String)> {
    let name = object.maybe("name", Field::word)?;
    let id = object.maybe("id", Field::word)?.or(name.clone()).filter(|id| !id.trim().is_empty());
    let id = id.ok_or_else(|| object.place.error("`id` is missing here"))?;
    Ok((id.clone(), name.unwrap_or(id)))
}

fn description(object: &Object) -> Checked<String> {
    Ok(object.maybe("description", Field::word)?.unwrap_or_default().trim().into())
}

fn named(field: &Field) -> Checked<Named> {
    Ok(Named { text: field.word()?, place: field.place.clone() })
}

/// Its index. A new name is added to `own`.
fn counter(name: &str, field: &Field, own: &mut Vec<String>) -> Checked<usize> {
    match Counter::NAMES.iter().position(|known| *known == name) {
        Some(index @ Counter::PRESENTED..=Counter::REACHES) => Ok(index),
        None if !is_name(name) => Err(field
            .error(format!("`{name}` is not a valid name"))
            .help("use letters, digits and `_`")),
        None if own.len() == MAX_COUNTERS => {
            Err(field.error(format!("a protocol can have {MAX_COUNTERS} counters of its own")))
        }
        None if !["phase_attempts", "calendar_time"].contains(&name) => {
            own.push(name.into());
            Ok(Counter::NAMES.len() + own.len() - 1)
        }
        _ => Err(field.error(format!("`{name}` is always counted, and cannot be defined"))),
    }
}

fn variables(object: &Object, names: &mut Names) -> Checked<Vec<(usize, Datum)>> {
    let entries = object.maybe("variables", Field::entries)?.unwrap_or_default();
    entries
        .iter()
        .map(|(name, field)| Ok((names.variable(name, &field.place)?, field.number_or_truth()?)))
        .collect()
}

fn phase(field: &Field, shared: &[(usize, Datum)], names: &mut Names) -> Checked<Phase> {
    let object = field.object()?;
    object.only(&PHASE_KEYS)?;
    let (id, name) = id_and_name(&object)?;
    names.phase.clone_from(&name);
    let mut entry = [shared, &variables(&object, names)?].concat();
    if let Some(settings) = object.maybe("settings", Field::object)? {
        settings.only(&Setting::ALL.each_ref().map(|it| it.name))?;
        for (index, setting) in Setting::ALL.iter().enumerate() {
            let value = settings.maybe(setting.name, |field| match setting.default {
                Datum::Bool(_) => field.truth().map(Datum::Bool),
                _ => field.number().map(Datum::Number),
            })?;
            entry.extend(value.map(|value| (index, value)));
        }
    }
    let sets = |setting| entry.iter().any(|(index, _)| *index == setting);
    Ok(Phase {
        id,
        version: String::new(),
        name,
        description: description(&object)?,
        place: field.place.clone(),
        script_phase: object.maybe("script_phase", named)?,
        uses_baseline: sets(Setting::BASELINE) && !sets(Setting::MAGNET),
        entry,
        actions: object
            .maybe("actions", |list| list.each(|it| names.action(it)))?
            .unwrap_or_default(),
        fall_back: object.maybe("fall_back", |it| names.condition(it))?,
        advance: object.maybe("advance", |it| names.condition(it))?,
        streaks: std::mem::take(&mut names.streaks),
    })
}
