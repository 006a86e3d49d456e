//! A protocol, the plans that it borrows from, and its script.

use std::cell::{OnceCell, RefCell};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::lang::config::{ConfigFile, Result, Syntax};
use crate::lang::examples;
use crate::lang::load::{FileSource, bundled};
use crate::lang::script::SourceFile;
use crate::protocol::{self, PlanFolder, Protocol};

#[derive(Clone)]
pub struct ProtocolFiles {
    pub protocol: Protocol,
    /// The protocol's own, then those that it borrows phases from.
    pub files: Vec<SourceFile>,
}

pub fn is_protocol(path: &Path) -> bool {
    path.extension().is_some_and(|it| {
        ["yaml", "yml", "json"].iter().any(|known| it.eq_ignore_ascii_case(known))
    })
}

impl FileSource {
    pub fn protocol(&self, main: SourceFile) -> Result<ProtocolFiles> {
        let tree =
            ConfigFile::parse(&main.name, &main.text, Syntax::detect(&main.name, &main.text))?;
        let folder = FolderReader {
            shelf: self,
            main: &main,
            plans: OnceCell::new(),
            used: RefCell::new(vec![main.clone()]),
        };
        Ok(ProtocolFiles {
            protocol: protocol::read(&tree, &folder)?,
            files: folder.used.into_inner(),
        })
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

struct FolderReader<'a> {
    shelf: &'a FileSource,
    main: &'a SourceFile,
    plans: OnceCell<Vec<(SourceFile, Arc<ConfigFile>)>>,
    used: RefCell<Vec<SourceFile>>,
}

impl FolderReader<'_> {
    /// By name. Those that cannot be parsed are skipped.
    fn read_plans(&self) -> Vec<(SourceFile, Arc<ConfigFile>)> {
        let folder = Path::new(&self.main.name).parent().unwrap_or(Path::new(""));
        let mut paths: Vec<PathBuf> = match self.shelf {
            FileSource::Journal(texts) => {
                texts.keys().map(PathBuf::from).filter(|it| it.parent() == Some(folder)).collect()
            }
            FileSource::Disk => {
                let entries =
                    std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
                entries.map(|entry| folder.join(entry.file_name())).collect()
            }
        };
        paths.retain(|path| path.extension().is_some_and(|it| it == "json"));
        paths.sort();
        let parsed = |file: SourceFile| {
            ConfigFile::parse(&file.name, &file.text, Syntax::Json).ok().map(|tree| (file, tree))
        };
        paths.iter().filter_map(|path| parsed(self.shelf.read(path).ok()?)).collect()
    }

    fn mark_used(&self, file: &SourceFile) {
        let mut used = self.used.borrow_mut();
        if used.iter().all(|known| known.name != file.name) {
            used.push(file.clone());
        }
    }
}

impl PlanFolder for FolderReader<'_> {
    fn phase_file(&self, id: &str) -> Result<Result<Arc<ConfigFile>>, String> {
        if id.contains(['/', '\\']) {
            return Err("an id cannot have a slash".into());
        }
        let file = self
            .shelf
            .read_relative(self.main, &format!("phases/{id}.json"))
            .map_err(|error| crate::base::files::io_reason(&error))?;
        self.mark_used(&file);
        Ok(ConfigFile::parse(&file.name, &file.text, Syntax::Json))
    }

    fn plan(&self, id: &serde_json::Value) -> Option<Arc<ConfigFile>> {
        let plans = self.plans.get_or_init(|| self.read_plans());
        let (file, tree) = plans.iter().find(|(_, tree)| tree.root().value["planId"] == *id)?;
        self.mark_used(file);
        Some(Arc::clone(tree))
    }
}
