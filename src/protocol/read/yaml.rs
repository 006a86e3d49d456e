//! phasestep's own protocols. An unknown key is an error.

use super::reader::ProtocolReader;
use super::{check_unique_ids, digest, phase_list};
use crate::lang::config::{Field, Mapping, Result};
use crate::lang::expr::{Datum, is_name};
use crate::protocol::dialect::YAML;
use crate::protocol::model::{PlacedText, Protocol, SessionUnit, Task, TrainingPhase};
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

pub fn read(root: &Field) -> Result<Protocol> {
    let top = root.mapping()?;
    top.allow_only(&KEYS)?;
    let (id, name) = id_and_name(&top)?;
    let unit = top
        .require("session")
        .map_err(|flaw| flaw.help("write `session: trial` or `session: run`"))?;
    let unit = unit.one_of(&[("trial", SessionUnit::Trial), ("run", SessionUnit::Run)])?;
    let window = top.optional("window", |it| it.integer(1..=MAX_WINDOW))?.unwrap_or(0) as usize;
    let mut own_counters = vec![];
    let counters = top.optional("counters", Field::entries)?.unwrap_or_default();
    let definitions = counters.iter().map(|(name, field)| {
        Ok((counter_index(name, field, &mut own_counters)?, placed_text(field)?))
    });
    let definitions = definitions.collect::<Result<_>>()?;

    let mut names = ProtocolReader::new(&YAML, &own_counters, window > 0);
    names.user_dictionary = top.optional("user", Field::to_map)?.unwrap_or_default();
    let shared = variables(&top, &mut names)?;
    let fields = phase_list(&top.require("phases")?)?;
    let phases =
        fields.iter().map(|field| phase(field, &shared, &mut names)).collect::<Result<Vec<_>>>()?;
    check_unique_ids(&phases)?;
    let defaults = Setting::ALL.iter().map(|it| it.default.clone());
    Ok(Protocol {
        id,
        version: top.optional("version", Field::version)?.unwrap_or("1".into()),
        name,
        digest: digest([root.value].into_iter().chain(fields.iter().map(|it| it.value))),
        dialect: &YAML,
        place: root.place.clone(),
        session_unit: unit,
        window,
        phases: phases.into(),
        counter_definitions: definitions,
        custom_counters: own_counters,
        defaults: defaults.chain(names.variables.iter().map(|_| Datum::Number(0.0))).collect(),
        variables: names.variables,
        user_dictionary: names.user_dictionary,
        task: Task {
            script: top.optional("script", placed_text)?,
            run: top.optional("run", placed_text)?,
            trial: top.optional("trial", placed_text)?,
            step_seconds: top.optional("step", Field::duration)?.map(|it| it.as_secs_f64()),
        },
        python_places: names.python_places,
        snippets: names.snippets,
        warnings: names.warnings,
    })
}

/// Either stands in for the other.
fn id_and_name(object: &Mapping) -> Result<(String, String)> {
    let name = object.optional("name", Field::text_or_number)?;
    let id = object
        .optional("id", Field::text_or_number)?
        .or(name.clone())
        .filter(|id| !id.trim().is_empty());
    let id = id.ok_or_else(|| object.place.error("`id` is missing here"))?;
    Ok((id.clone(), name.unwrap_or(id)))
}

fn description(object: &Mapping) -> Result<String> {
    Ok(object.optional("description", Field::text_or_number)?.unwrap_or_default().trim().into())
}

fn placed_text(field: &Field) -> Result<PlacedText> {
    Ok(PlacedText { text: field.text_or_number()?, place: field.place.clone() })
}

/// Its index. A new name is added to `own`.
fn counter_index(name: &str, field: &Field, own: &mut Vec<String>) -> Result<usize> {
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

fn variables(object: &Mapping, names: &mut ProtocolReader) -> Result<Vec<(usize, Datum)>> {
    let entries = object.optional("variables", Field::entries)?.unwrap_or_default();
    entries
        .iter()
        .map(|(name, field)| Ok((names.variable(name, &field.place)?, field.number_or_bool()?)))
        .collect()
}

fn phase(
    field: &Field,
    shared: &[(usize, Datum)],
    names: &mut ProtocolReader,
) -> Result<TrainingPhase> {
    let object = field.mapping()?;
    object.allow_only(&PHASE_KEYS)?;
    let (id, name) = id_and_name(&object)?;
    names.phase_name.clone_from(&name);
    let mut entry = [shared, &variables(&object, names)?].concat();
    if let Some(settings) = object.optional("settings", Field::mapping)? {
        settings.allow_only(&Setting::ALL.each_ref().map(|it| it.name))?;
        for (index, setting) in Setting::ALL.iter().enumerate() {
            let value = settings.optional(setting.name, |field| match setting.default {
                Datum::Bool(_) => field.boolean().map(Datum::Bool),
                _ => field.number().map(Datum::Number),
            })?;
            entry.extend(value.map(|value| (index, value)));
        }
    }
    let sets = |setting| entry.iter().any(|(index, _)| *index == setting);
    Ok(TrainingPhase {
        id,
        version: String::new(),
        name,
        description: description(&object)?,
        place: field.place.clone(),
        script_phase: object.optional("script_phase", placed_text)?,
        uses_baseline: sets(Setting::BASELINE) && !sets(Setting::MAGNET),
        entry_settings: entry,
        actions: object
            .optional("actions", |list| list.map_items(|it| names.action(it)))?
            .unwrap_or_default(),
        fall_back: object.optional("fall_back", |it| names.condition(it))?,
        advance: object.optional("advance", |it| names.condition(it))?,
        streaks: std::mem::take(&mut names.streaks),
    })
}
