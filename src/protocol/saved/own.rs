//! phasestep's progress files. Everything is kept by name, so a file can be read without its protocol.

use std::sync::Arc;

use serde_json::{Map, Value, json};

use super::{Counted, FORMAT, Stamp, VERSION, count, location, seconds};
use crate::base::time::timestamp;
use crate::lang::config::{Checked, Field, Object};
use crate::lang::expr::Datum;
use crate::protocol::ledger::{Kept, restore_all};
use crate::protocol::model::Protocol;
use crate::protocol::training::{Move, Training, Transition};

impl Training {
    pub fn saved(&self, stamp: &Stamp) -> Value {
        let (protocol, state) = (&*self.protocol, &self.state);
        let counts = |counts: &[f64]| -> Map<_, _> {
            protocol
                .counter_names()
                .zip(counts)
                .map(|(name, it)| (name.into(), Datum::Number(*it).to_json()))
                .collect()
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
                "actions": self.actions[index].clone().iter_mut().map(Kept::saved).collect::<Value>(),
                "user": state.dictionaries.get(index).filter(|_| !protocol.dialect.shares_dictionary),
            })
        });
        let recent = Vec::from(state.recent.clone());
        json!({
            "format": FORMAT,
            "version": VERSION,
            "animal": &*state.animal,
            "protocol": {"id": protocol.id, "version": protocol.version, "name": protocol.name, "digest": protocol.digest},
            "updated": timestamp(state.now),
            "open_session": stamp.open_session,
            "counted_files": stamp.counted.iter().map(Counted::saved).collect::<Value>(),
            "phase": self.phase().id,
            "complete": self.is_complete,
            "would_advance": self.would_advance,
            "would_fall_back": self.would_fall_back,
            "totals": counts(&self.totals),
            "settings": self.settings(),
            "user": state.dictionaries.first().filter(|_| protocol.dialect.shares_dictionary),
            "latest": counts(&state.latest.counts),
            "recent": recent.chunks(protocol.counter_count()).map(counts).collect::<Vec<_>>(),
            "phases": phases.collect::<Value>(),
            "transitions": self.transitions.iter().flatten().map(|it| it.saved()).collect::<Value>(),
        })
    }

    /// The settings and the script's variables, by name.
    pub fn settings(&self) -> Map<String, Value> {
        self.protocol
            .setting_names()
            .zip(&self.state.settings)
            .map(|(name, it)| (name.into(), it.to_json()))
            .collect()
    }

    /// `is_lenient` is for another version of the protocol: what no longer fits is left as new.
    pub(super) fn restore_own(&mut self, top: &Object, is_lenient: bool) -> Checked<()> {
        let protocol = Arc::clone(&self.protocol);
        let counts = |field: &Field| -> Checked<Vec<f64>> {
            let saved = field.entries()?;
            let named = |name: &str| match saved.iter().find(|(key, _)| *key == name) {
                Some((_, field)) => count(field),
                None if is_lenient => Ok(0.0),
                None => Err(field.error(format!("`{name}` is missing here"))),
            };
            protocol.counter_names().map(named).collect()
        };
        self.state.phase = self.phase_at(&top.need("phase")?)?;
        let list = top.need("phases")?;
        if !is_lenient && list.items()?.len() != protocol.phases.len() {
            return Err(list.error(format!("the protocol has {} phases", protocol.phases.len())));
        }
        for field in list.items()? {
            let saved = field.object()?;
            let index = match self.phase_at(&saved.need("id")?) {
                Err(_) if is_lenient => continue,
                index => index?,
            };
            let record = &mut self.state.records[index];
            record.attempts = saved.need("attempts")?.whole(0..=u32::MAX.into())?;
            record.first_entered = saved.maybe("first_entered", seconds)?;
            record.counts = counts(&saved.need("counts")?)?;
            record.did_finalize = saved.need("did_finalize")?.truth()?;
            record.start_location = saved.maybe("pellet_start_location", location)?;
            let (streaks, mut actions) = (saved.need("streaks")?, self.actions[index].clone());
            match streaks.each(count)? {
                read if read.len() == record.streaks.len() => record.streaks = read,
                _ if is_lenient => {}
                _ => return Err(streaks.not(&format!("{} numbers", record.streaks.len()))),
            }
            match restore_all(&mut actions, &saved.need("actions")?) {
                Err(flaw) if is_lenient && index == self.state.phase => {
                    return Err(flaw.help("the animal's phase has other actions now, so it must begin that phase again"));
                }
                Err(_) if is_lenient => {}
                outcome => self.actions[index] = outcome.map(|()| actions)?,
            }
            if let Some(dictionary) = self.state.dictionaries.get_mut(index) {
                dictionary.extend(saved.maybe("user", Field::dictionary)?.unwrap_or_default());
            }
        }
        let state = &mut self.state;
        if let Some(saved) = top.maybe("user", Field::dictionary)? {
            state.dictionaries[0].retain(|_, _| is_lenient);
            state.dictionaries[0].extend(saved);
        }
        for (name, field) in
            top.need("settings")?.entries()?.iter().filter(|_| protocol.dialect.saves_settings)
        {
            let value = field.number_or_truth()?;
            protocol
                .setting_names()
                .position(|known| known == *name)
                .into_iter()
                .for_each(|it| state.settings[it] = value.clone());
        }
        state.latest.counts = counts(&top.need("latest")?)?;
        top.need("recent")?
            .each(counts)?
            .iter()
            .for_each(|counts| state.remember(counts, protocol.window));
        state.now = state.now.max(seconds(&top.need("updated")?)?);
        self.totals = counts(&top.need("totals")?)?;
        self.is_complete = top.need("complete")?.truth()?;
        self.would_advance = top.need("would_advance")?.truth()?;
        self.would_fall_back = top.need("would_fall_back")?.truth()?;
        self.transitions =
            Some(top.need("transitions")?.each(|it| Transition::read(it).map(Arc::new))?);
        Ok(())
    }
}

impl Transition {
    pub fn saved(&self) -> Value {
        json!({
            "kind": self.kind.name(),
            "time": timestamp(self.at),
            "session": self.session,
            "from": self.from,
            "to": self.to,
            "values": self.values,
            "note": self.note,
        })
    }

    pub(super) fn read(field: &Field) -> Checked<Self> {
        let saved = field.object()?;
        Ok(Self {
            kind: saved.need("kind")?.one_of(&Move::NAMES)?,
            at: seconds(&saved.need("time")?)?,
            session: saved.need("session")?.whole(0..=u64::MAX)?,
            from: saved.maybe("from", Field::word)?,
            to: saved.need("to")?.word()?,
            values: saved.need("values")?.dictionary()?,
            note: saved.need("note")?.word()?,
        })
    }
}

impl Protocol {
    /// Whether a progress file of phasestep's was made under this very protocol.
    pub fn check_version(&self, file: &Field) -> Checked<()> {
        let field = file.object()?.need("protocol")?;
        let saved = field.object()?;
        let (id, version) = (saved.need("id")?.word()?, saved.need("version")?.word()?);
        let what = if id != self.id {
            format!("the protocol `{id}`, not `{}`", self.id)
        } else if version != self.version {
            format!("version {version} of the protocol, and this is version {}", self.version)
        } else if saved.need("digest")?.text()? != self.digest {
            format!("version {version} of the protocol, which has been edited since")
        } else {
            return Ok(());
        };
        Err(field.error(format!("this progress was made under {what}")))
    }
}
