//! phasestep's own protocols. An unknown key is an error.

use super::digest::digest;
use super::reader::{ProtocolReader, optional_list, phase_list};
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
    let help = "write `session: trial` or `session: run`";
    let unit = top.require("session").map_err(|error| error.help(help))?;
    let session_unit = unit.one_of(&[("trial", SessionUnit::Trial), ("run", SessionUnit::Run)])?;
    let window = top.optional("window", |it| it.integer(1..=MAX_WINDOW))?.unwrap_or(0) as usize;
    let (mut custom_counters, mut counter_definitions) = (vec![], vec![]);
    for (name, field) in top.optional("counters", Field::entries)?.unwrap_or_default() {
        let index = counter_index(name, &field, &mut custom_counters)?;
        counter_definitions.push((index, placed_text(&field)?));
    }

    let mut reader = ProtocolReader::new(&YAML, &custom_counters, window > 0);
    reader.user_dictionary = top.optional("user", Field::to_map)?.unwrap_or_default();
    let shared = variables(&top, &mut reader)?;
    let fields = phase_list(&top)?;
    let phases = fields.iter().map(|it| phase(it, &shared, &mut reader)).collect::<Result<_>>()?;
    let protocol = reader.finish(&root.place, phases)?;
    Ok(Protocol {
        id,
        version: top.optional("version", Field::version)?.unwrap_or("1".into()),
        name,
        digest: digest([root.value].into_iter().chain(fields.iter().map(|it| it.value))),
        session_unit,
        window,
        counter_definitions,
        custom_counters,
        task: Task {
            script: top.optional("script", placed_text)?,
            run: top.optional("run", placed_text)?,
            trial: top.optional("trial", placed_text)?,
            step_seconds: top.optional("step", Field::duration)?.map(|it| it.as_secs_f64()),
        },
        ..protocol
    })
}

/// Either stands in for the other.
fn id_and_name(object: &Mapping) -> Result<(String, String)> {
    let name = object.optional("name", Field::text_or_number)?;
    let id = object.optional("id", Field::text_or_number)?.or(name.clone());
    let id = id.filter(|id| !id.trim().is_empty());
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

fn variables(object: &Mapping, reader: &mut ProtocolReader) -> Result<Vec<(usize, Datum)>> {
    let entries = object.optional("variables", Field::entries)?.unwrap_or_default();
    let values = entries
        .iter()
        .map(|(name, it)| Ok((reader.variable(name, &it.place)?, it.number_or_bool()?)));
    values.collect()
}

fn phase(
    field: &Field,
    shared: &[(usize, Datum)],
    reader: &mut ProtocolReader,
) -> Result<TrainingPhase> {
    let object = field.mapping()?;
    object.allow_only(&PHASE_KEYS)?;
    let (id, name) = id_and_name(&object)?;
    reader.phase_name.clone_from(&name);
    let mut entry = [shared, &variables(&object, reader)?].concat();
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
        actions: optional_list(&object, "actions", |it| reader.action(it))?,
        fall_back: object.optional("fall_back", |it| reader.condition(it))?,
        advance: object.optional("advance", |it| reader.condition(it))?,
        streaks: std::mem::take(&mut reader.streaks),
    })
}
