//! The files beside a plan of Mouse-GYM's, which it can borrow phases from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::reader::phase_list;
use crate::base::files::io_reason;
use crate::lang::config::{ConfigFile, ConfigPlace, Field, Result, Syntax};
use crate::lang::load::FileSource;
use crate::lang::script::SourceFile;

/// References that lead on through more plans than this are taken to go in a circle.
const MAX_REFERENCE_DEPTH: usize = 16;

pub struct PlanFolder<'a> {
    source: &'a FileSource,
    /// Read when first needed.
    plans: Option<Vec<(SourceFile, Arc<ConfigFile>)>>,
    /// The plan itself, and then the files that it borrowed from.
    pub used: Vec<SourceFile>,
}

impl<'a> PlanFolder<'a> {
    pub fn new(source: &'a FileSource, main: SourceFile) -> Self {
        Self { source, plans: None, used: vec![main] }
    }

    /// The place of the phase that an entry of `phases` stands for.
    pub fn resolve_phase(&mut self, entry: &Field, depth: usize) -> Result<ConfigPlace> {
        let object = entry.mapping()?;
        let Some(reference) = object.get("phase_ref") else { return Ok(entry.place.clone()) };
        let id = reference.text_or_number()?;
        let Some(plan_id) = object.get("plan_id") else {
            return Ok(self.phase_file(&id, &reference)?.root().mapping()?.require("phase")?.place);
        };
        if depth == MAX_REFERENCE_DEPTH {
            let message = format!("the plans borrow the phase `{id}` from each other, in a circle");
            return Err(reference.error(message));
        }
        let plan = self.plan(&plan_id)?;
        for entry in phase_list(&plan.root().mapping()?)? {
            let object = entry.mapping()?;
            let own = object.get("phase_ref").or(object.get("phase_id"));
            if own.is_some_and(|own| own.value == reference.value) {
                return self.resolve_phase(&entry, depth + 1);
            }
        }
        Err(reference.error(format!("{} has no phase `{id}`", plan.name())))
    }

    fn phase_file(&mut self, id: &str, reference: &Field) -> Result<Arc<ConfigFile>> {
        let path = format!("phases/{id}.json");
        let unreadable = |why: &str| reference.error(format!("cannot read {path}: {why}"));
        if id.contains(['/', '\\']) {
            return Err(unreadable("an id cannot have a slash"));
        }
        let file = self.source.read_relative(&self.used[0], &path);
        let file = file.map_err(|error| unreadable(&io_reason(&error)))?;
        mark_used(&mut self.used, &file);
        ConfigFile::parse(&file.name, &file.text, Syntax::Json)
    }

    /// The first plan in the folder, by name, that has this `planId`.
    fn plan(&mut self, id: &Field) -> Result<Arc<ConfigFile>> {
        let plans = self.plans.get_or_insert_with(|| read_plans(self.source, &self.used[0]));
        let found = plans.iter().find(|(_, tree)| tree.root().value["planId"] == *id.value);
        let missing = || format!("no *.json beside this file has the planId {}", id.value);
        let (file, tree) = found.ok_or_else(|| id.error(missing()))?;
        mark_used(&mut self.used, file);
        Ok(Arc::clone(tree))
    }
}

/// By name. Those that cannot be parsed are skipped.
fn read_plans(source: &FileSource, main: &SourceFile) -> Vec<(SourceFile, Arc<ConfigFile>)> {
    let folder = Path::new(&main.name).parent().unwrap_or(Path::new(""));
    let mut paths: Vec<PathBuf> = match source {
        FileSource::Journal(texts) => {
            texts.keys().map(PathBuf::from).filter(|it| it.parent() == Some(folder)).collect()
        }
        FileSource::Disk => {
            let entries = std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten();
            entries.flatten().map(|entry| folder.join(entry.file_name())).collect()
        }
    };
    paths.retain(|path| path.extension().is_some_and(|it| it == "json"));
    paths.sort();
    let parsed = |file: SourceFile| {
        ConfigFile::parse(&file.name, &file.text, Syntax::Json).ok().map(|tree| (file, tree))
    };
    paths.iter().filter_map(|path| parsed(source.read(path).ok()?)).collect()
}

fn mark_used(used: &mut Vec<SourceFile>, file: &SourceFile) {
    if used.iter().all(|known| known.name != file.name) {
        used.push(file.clone());
    }
}
