//! What can be read from a progress file without its protocol.

use serde_json::{Map, Value};

use super::fields::{is_native, read_time};
use super::fingerprint::{CountedSources, TableFingerprint};
use crate::lang::config::{Field, Result};
use crate::protocol::transition::Transition;

pub struct ProgressSummary {
    pub animal: String,
    pub protocol_id: String,
    pub protocol_version: String,
    pub protocol_name: String,
    /// Each with its id and its name.
    pub phases: Vec<(String, String)>,
    pub phase: usize,
    pub attempt: u64,
    pub first_entered: Option<f64>,
    /// Of this attempt.
    pub counts: Map<String, Value>,
    pub totals: Map<String, Value>,
    pub settings: Map<String, Value>,
    pub start_location: Value,
    pub user: Map<String, Value>,
    pub is_complete: bool,
    pub updated: f64,
    pub transitions: Vec<Transition>,
    pub sources: CountedSources,
}

impl ProgressSummary {
    pub fn read(file: &Field) -> Result<Self> {
        if !is_native(file)? {
            return Err(file.error("this is not a progress file of phasestep's"));
        }
        let top = file.mapping()?;
        let (protocol, current) = (top.require("protocol")?.mapping()?, top.require("phase")?);
        let records = top.require("phases")?.map_items(Field::mapping)?;
        let phases = records.iter().map(|it| {
            Ok((it.require("id")?.text_or_number()?, it.require("name")?.text_or_number()?))
        });
        let phases = phases.collect::<Result<Vec<_>>>()?;
        let id = current.text_or_number()?;
        let phase = phases.iter().position(|it| it.0 == id);
        let phase = phase.ok_or_else(|| current.expected("the id of one of `phases`"))?;
        let record = &records[phase];
        let user = top.get("user").or(record.get("user"));
        Ok(Self {
            animal: top.require("animal")?.text_or_number()?,
            protocol_id: protocol.require("id")?.text_or_number()?,
            protocol_version: protocol.require("version")?.text_or_number()?,
            protocol_name: protocol.require("name")?.text_or_number()?,
            attempt: record.require("attempts")?.integer(0..=u64::MAX)?,
            first_entered: record.optional("first_entered", read_time)?,
            counts: record.require("counts")?.to_map()?,
            totals: top.require("totals")?.to_map()?,
            settings: top.require("settings")?.to_map()?,
            start_location: record.require("pellet_start_location")?.value.clone(),
            user: user.map_or(Ok(Map::new()), |it| it.to_map())?,
            is_complete: top.require("complete")?.boolean()?,
            updated: read_time(&top.require("updated")?)?,
            transitions: top.require("transitions")?.map_items(Transition::read)?,
            sources: CountedSources {
                open_session: top.optional("open_session", Field::text_or_number)?,
                tables: top.require("counted_files")?.map_items(TableFingerprint::read)?,
            },
            phases,
            phase,
        })
    }

    /// The name of a phase by its id.
    pub fn phase_name<'a>(&'a self, id: &'a str) -> &'a str {
        self.phases.iter().find(|it| it.0 == id).map_or(id, |it| &it.1)
    }
}
