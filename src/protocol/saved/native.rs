//! phasestep's progress files. Everything is kept by name, so a file can be read without its protocol.

use std::sync::Arc;

use serde_json::{Map, Value, json};

use super::fields::{FORMAT, VERSION, read_count, read_location, read_time};
use super::fingerprint::{CountedSources, TableFingerprint};
use crate::base::time::timestamp;
use crate::lang::config::{Field, Mapping, Result};
use crate::lang::expr::Datum;
use crate::protocol::actions::{restore_actions, save_actions};
use crate::protocol::model::Protocol;
use crate::protocol::training::Training;
use crate::protocol::transition::{Transition, TransitionKind};

impl Training {
    pub fn to_json(&self, sources: &CountedSources) -> Value {
        let (protocol, state) = (&*self.protocol, &self.state);
        let counts = |counts: &[f64]| -> Map<_, _> {
            let counts = counts.iter().map(|it| Datum::Number(*it).to_json());
            protocol.counter_names().map(String::from).zip(counts).collect()
        };
        let phases = protocol.phases.iter().zip(&state.records).enumerate().map(|(index, (phase, record))| {
            json!({
                "id": phase.id,
                "name": phase.name,
                "attempts": record.attempts,
                "first_entered": record.first_entered.map(timestamp),
                "counts": counts(&record.counts),
                "streaks": record.streaks,
                "did_finalize": record.did_finalize,
                "pellet_start_location": record.start_location,
                "actions": save_actions(&self.actions[index]),
                "user": state.user_dictionaries.get(index).filter(|_| !protocol.dialect.shares_dictionary),
            })
        });
        let recent = Vec::from(state.recent.clone());
        json!({
            "format": FORMAT,
            "version": VERSION,
            "animal": &*state.animal,
            "protocol": {"id": protocol.id, "version": protocol.version, "name": protocol.name, "digest": protocol.digest},
            "updated": timestamp(state.now),
            "open_session": sources.open_session,
            "counted_files": sources.tables.iter().map(TableFingerprint::to_json).collect::<Value>(),
            "phase": self.phase().id,
            "complete": self.is_complete,
            "would_advance": self.would_advance,
            "would_fall_back": self.would_fall_back,
            "totals": counts(&self.totals),
            "settings": self.settings(),
            "user": state.user_dictionaries.first().filter(|_| protocol.dialect.shares_dictionary),
            "latest": counts(&state.latest.counts),
            "recent": recent.chunks(protocol.counter_count()).map(counts).collect::<Vec<_>>(),
            "phases": phases.collect::<Value>(),
            "transitions": self.transitions.iter().flatten().map(|it| it.to_json()).collect::<Value>(),
        })
    }

    /// The settings and the script's variables, by name.
    pub fn settings(&self) -> Map<String, Value> {
        let values = self.state.settings.iter().map(Datum::to_json);
        self.protocol.setting_names().map(String::from).zip(values).collect()
    }

    /// `is_lenient` is for another version of the protocol: what no longer fits is left as new.
    pub(super) fn restore_native(&mut self, top: &Mapping, is_lenient: bool) -> Result<()> {
        let protocol = Arc::clone(&self.protocol);
        let counts = |field: &Field| -> Result<Vec<f64>> {
            let saved = field.entries()?;
            let named = |name: &str| match saved.iter().find(|(key, _)| *key == name) {
                Some((_, field)) => read_count(field),
                None if is_lenient => Ok(0.0),
                None => Err(field.error(format!("`{name}` is missing here"))),
            };
            protocol.counter_names().map(named).collect()
        };
        self.state.phase = self.read_phase_index(&top.require("phase")?)?;
        let list = top.require("phases")?;
        if !is_lenient && list.items()?.len() != protocol.phases.len() {
            return Err(list.error(format!("the protocol has {} phases", protocol.phases.len())));
        }
        for field in list.items()? {
            let saved = field.mapping()?;
            let index = match self.read_phase_index(&saved.require("id")?) {
                Err(_) if is_lenient => continue,
                index => index?,
            };
            let record = &mut self.state.records[index];
            record.attempts = saved.require("attempts")?.integer(0..=u32::MAX.into())?;
            record.first_entered = saved.optional("first_entered", read_time)?;
            record.counts = counts(&saved.require("counts")?)?;
            record.did_finalize = saved.require("did_finalize")?.boolean()?;
            record.start_location = saved.optional("pellet_start_location", read_location)?;
            let (streaks, mut actions) = (saved.require("streaks")?, self.actions[index].clone());
            match streaks.map_items(read_count)? {
                read if read.len() == record.streaks.len() => record.streaks = read,
                _ if is_lenient => {}
                _ => return Err(streaks.expected(&format!("{} numbers", record.streaks.len()))),
            }
            match restore_actions(&mut actions, &saved.require("actions")?) {
                Err(error) if is_lenient && index == self.state.phase => {
                    return Err(error.help("the animal's phase has other actions now, so it must begin that phase again"));
                }
                Err(_) if is_lenient => {}
                outcome => self.actions[index] = outcome.map(|()| actions)?,
            }
            if let Some(dictionary) = self.state.user_dictionaries.get_mut(index) {
                dictionary.extend(saved.optional("user", Field::to_map)?.unwrap_or_default());
            }
        }
        let state = &mut self.state;
        if let Some(saved) = top.optional("user", Field::to_map)? {
            state.user_dictionaries[0].retain(|_, _| is_lenient);
            state.user_dictionaries[0].extend(saved);
        }
        let settings = top.require("settings")?.entries()?;
        for (name, field) in settings.iter().filter(|_| protocol.dialect.saves_settings) {
            let value = field.number_or_bool()?;
            if let Some(index) = protocol.setting_names().position(|known| known == *name) {
                state.settings[index] = value;
            }
        }
        state.latest.counts = counts(&top.require("latest")?)?;
        for session in top.require("recent")?.map_items(counts)? {
            state.push_recent(&session, protocol.window);
        }
        state.now = state.now.max(read_time(&top.require("updated")?)?);
        self.totals = counts(&top.require("totals")?)?;
        self.is_complete = top.require("complete")?.boolean()?;
        self.would_advance = top.require("would_advance")?.boolean()?;
        self.would_fall_back = top.require("would_fall_back")?.boolean()?;
        self.transitions =
            Some(top.require("transitions")?.map_items(|it| Transition::read(it).map(Arc::new))?);
        Ok(())
    }
}

impl Transition {
    pub fn to_json(&self) -> Value {
        json!({
            "kind": self.kind.name(),
            "time": timestamp(self.time),
            "session": self.session,
            "from": self.from,
            "to": self.to,
            "values": self.values,
            "note": self.note,
        })
    }

    pub(super) fn read(field: &Field) -> Result<Self> {
        let saved = field.mapping()?;
        Ok(Self {
            kind: saved.require("kind")?.one_of(&TransitionKind::NAMES)?,
            time: read_time(&saved.require("time")?)?,
            session: saved.require("session")?.integer(0..=u64::MAX)?,
            from: saved.optional("from", Field::text_or_number)?,
            to: saved.require("to")?.text_or_number()?,
            values: saved.require("values")?.to_map()?,
            note: saved.require("note")?.text_or_number()?,
        })
    }
}

impl Protocol {
    /// Whether a progress file of phasestep's was made under this very protocol.
    pub fn check_version(&self, file: &Field) -> Result<()> {
        let field = file.mapping()?.require("protocol")?;
        let saved = field.mapping()?;
        let (id, version) =
            (saved.require("id")?.text_or_number()?, saved.require("version")?.text_or_number()?);
        let what = if id != self.id {
            format!("the protocol `{id}`, not `{}`", self.id)
        } else if version != self.version {
            format!("version {version} of the protocol, and this is version {}", self.version)
        } else if saved.require("digest")?.text()? != self.digest {
            format!("version {version} of the protocol, which has been edited since")
        } else {
            return Ok(());
        };
        Err(field.error(format!("this progress was made under {what}")))
    }
}
