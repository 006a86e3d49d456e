//! What a progress file tells without its protocol.

use serde_json::{Map, Value};

use super::{Counted, Stamp, is_own, seconds};
use crate::lang::config::{Checked, Field};
use crate::protocol::training::Transition;

pub struct Summary {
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
    pub stamp: Stamp,
}

impl Summary {
    pub fn read(file: &Field) -> Checked<Self> {
        if !is_own(file)? {
            return Err(file.error("this is not a progress file of phasestep's"));
        }
        let top = file.object()?;
        let (protocol, current) = (top.need("protocol")?.object()?, top.need("phase")?);
        let records = top.need("phases")?.each(Field::object)?;
        let phases =
            records.iter().map(|it| Ok((it.need("id")?.word()?, it.need("name")?.word()?)));
        let phases = phases.collect::<Checked<Vec<_>>>()?;
        let id = current.word()?;
        let phase = phases
            .iter()
            .position(|it| it.0 == id)
            .ok_or_else(|| current.not("the id of one of `phases`"))?;
        let record = &records[phase];
        Ok(Self {
            animal: top.need("animal")?.word()?,
            protocol_id: protocol.need("id")?.word()?,
            protocol_version: protocol.need("version")?.word()?,
            protocol_name: protocol.need("name")?.word()?,
            attempt: record.need("attempts")?.whole(0..=u64::MAX)?,
            first_entered: record.maybe("first_entered", seconds)?,
            counts: record.need("counts")?.dictionary()?,
            totals: top.need("totals")?.dictionary()?,
            settings: top.need("settings")?.dictionary()?,
            start_location: record.need("pellet_start_location")?.value.clone(),
            user: top
                .get("user")
                .or(record.get("user"))
                .map_or(Ok(Map::new()), |it| it.dictionary())?,
            is_complete: top.need("complete")?.truth()?,
            updated: seconds(&top.need("updated")?)?,
            transitions: top.need("transitions")?.each(Transition::read)?,
            stamp: Stamp {
                open_session: top.maybe("open_session", Field::word)?,
                counted: top.need("counted_files")?.each(Counted::read)?,
            },
            phases,
            phase,
        })
    }

    /// The name of a phase by its id.
    pub fn name<'a>(&'a self, id: &'a str) -> &'a str {
        self.phases.iter().find(|it| it.0 == id).map_or(id, |it| &it.1)
    }
}
