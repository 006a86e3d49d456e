//! Mouse-GYM's progress files, which are only ever read.

use super::fields::{read_count, read_location, read_time};
use crate::lang::config::{Field, Mapping, Result};
use crate::protocol::actions::restore_actions;
use crate::protocol::property::Counter;
use crate::protocol::read::plan::version;
use crate::protocol::state::add_counts;
use crate::protocol::training::Training;

impl Training {
    pub(super) fn restore_plan(&mut self, top: &Mapping) -> Result<()> {
        let (protocol, list) = (&*self.protocol, top.require("progress")?);
        let outdated = |what: String| format!("this progress is out of date: {what}");
        let records = list.items()?;
        let [saved_count, count] = [records.len(), protocol.phases.len()];
        if !protocol.dialect.is_plan {
            let message = "this is Mouse-GYM's progress, which goes only with its JSON plan";
            return Err(top.place.error(message));
        } else if version(top)? != protocol.version {
            let place = top.get("version_id").map_or(top.place.clone(), |it| it.place);
            let (saved, own) = (version(top)?, &protocol.version);
            let what = format!("it has the versionId {saved}, and the plan {own}");
            return Err(place.error(outdated(what)));
        } else if saved_count != count {
            let what = format!("it has {saved_count} phases, and the plan {count}");
            return Err(list.error(outdated(what)));
        }
        for (index, (field, phase)) in records.iter().zip(protocol.phases.iter()).enumerate() {
            let (saved, record) = (field.mapping()?, &mut self.state.records[index]);
            let id = saved.require("phase_id")?;
            let own = (phase.id.clone(), phase.version.clone());
            if (id.text_or_number()?, version(&saved)?) != own {
                let ids = format!("the phaseId {} and the versionId {}", own.0, own.1);
                let what = format!("phase {} of the plan has {ids}", index + 1);
                return Err(id.error(outdated(what)));
            }
            for (counter, name) in Counter::NAMES[..Counter::SESSIONS].iter().enumerate() {
                record.counts[counter] = read_count(&saved.require(name)?)?;
            }
            record.counts[Counter::SESSIONS] = record.counts[Counter::TRIALS];
            add_counts(&mut self.totals, &record.counts);
            record.attempts = saved.require("phase_attempts")?.integer(0..=u32::MAX.into())?;
            record.did_finalize = saved.optional("did_finalize", Field::boolean)?.unwrap_or(false);
            record.start_location = saved.optional("pellet_start_location", read_location)?;
            // No plan reads it, so a time in another form is left out.
            record.first_entered = saved.get("timestamp").and_then(|it| read_time(&it).ok());
            self.state.user_dictionaries[index] =
                saved.optional("user_context", Field::to_map)?.unwrap_or_default();
            saved.optional("action_context", |it| restore_actions(&mut self.actions[index], it))?;
        }
        self.state.phase = self.read_phase_index(&top.require("current_phase_id")?)?;
        self.is_complete = self.is_in_open_ended_last_phase();
        Ok(())
    }

    pub(super) fn read_phase_index(&self, field: &Field) -> Result<usize> {
        let id = field.text_or_number()?;
        let missing =
            || format!("the animal is in the phase `{id}`, which the protocol does not have");
        self.protocol.phases.iter().position(|it| it.id == id).ok_or_else(|| field.error(missing()))
    }
}
