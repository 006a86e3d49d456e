//! A protocol, the plans that it borrows from, and its script.

use std::path::Path;

use super::model::Protocol;
use super::read::{PlanFolder, plan, yaml};
use crate::lang::config::{ConfigFile, Result, Syntax};
use crate::lang::examples;
use crate::lang::load::{FileSource, bundled};
use crate::lang::script::SourceFile;

#[derive(Clone)]
pub struct ProtocolFiles {
    pub protocol: Protocol,
    /// The protocol's own, then those that it borrows phases from.
    pub files: Vec<SourceFile>,
}

pub fn is_protocol(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["yaml", "yml", "json"].iter().any(|known| extension.eq_ignore_ascii_case(known))
}

impl FileSource {
    pub fn protocol(&self, main: SourceFile) -> Result<ProtocolFiles> {
        let syntax = Syntax::detect(&main.name, &main.text);
        let tree = ConfigFile::parse(&main.name, &main.text, syntax)?;
        let mut folder = PlanFolder::new(self, main);
        let protocol = match tree.syntax() {
            Syntax::Yaml => yaml::read(&tree.root())?,
            Syntax::Json => plan::read(&tree.root(), &mut folder)?,
        };
        Ok(ProtocolFiles { protocol, files: folder.used })
    }
}

impl ProtocolFiles {
    /// The script that it names, or else the bundled reaching task.
    pub fn script(&self) -> Result<SourceFile> {
        let Some(script) = &self.protocol.task.script else {
            return Ok(bundled(examples::REACHING));
        };
        let file = FileSource::Disk.read_relative(&self.files[0], &script.text);
        file.map_err(|why| script.place.error(format!("cannot read {}: {why}", script.text)))
    }
}
