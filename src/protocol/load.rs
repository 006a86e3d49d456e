//! A protocol, the plans that it borrows from, and its script.

use std::cell::{OnceCell, RefCell};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::lang::config::{Checked, Syntax, Tree};
use crate::lang::examples;
use crate::lang::load::{Shelf, bundled};
use crate::lang::script::File;
use crate::protocol::{self, Neighbours, Protocol};

#[derive(Clone)]
pub struct ProtocolFiles {
    pub protocol: Protocol,
    /// The protocol's own, then those that it borrows phases from.
    pub files: Vec<File>,
}

pub fn is_protocol(path: &Path) -> bool {
    path.extension().is_some_and(|it| {
        ["yaml", "yml", "json"].iter().any(|known| it.eq_ignore_ascii_case(known))
    })
}

impl Shelf {
    pub fn protocol(&self, main: File) -> Checked<ProtocolFiles> {
        let tree = Tree::parse(&main.name, &main.text, Syntax::of(&main.name, &main.text))?;
        let folder = Folder {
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
    pub fn script(&self) -> Checked<File> {
        let Some(script) = &self.protocol.task.script else {
            return Ok(bundled(examples::REACHING));
        };
        let file = Shelf::Disk.beside(&self.files[0], &script.text);
        file.map_err(|why| script.place.error(format!("cannot read {}: {why}", script.text)))
    }
}

struct Folder<'a> {
    shelf: &'a Shelf,
    main: &'a File,
    plans: OnceCell<Vec<(File, Arc<Tree>)>>,
    used: RefCell<Vec<File>>,
}

impl Folder<'_> {
    /// By name. Those that cannot be parsed are skipped.
    fn read_plans(&self) -> Vec<(File, Arc<Tree>)> {
        let folder = Path::new(&self.main.name).parent().unwrap_or(Path::new(""));
        let mut paths: Vec<PathBuf> = match self.shelf {
            Shelf::Kept(texts) => {
                texts.keys().map(PathBuf::from).filter(|it| it.parent() == Some(folder)).collect()
            }
            Shelf::Disk => {
                let entries =
                    std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
                entries.map(|entry| folder.join(entry.file_name())).collect()
            }
        };
        paths.retain(|path| path.extension().is_some_and(|it| it == "json"));
        paths.sort();
        let parsed = |file: File| {
            Tree::parse(&file.name, &file.text, Syntax::Json).ok().map(|tree| (file, tree))
        };
        paths.iter().filter_map(|path| parsed(self.shelf.file(path).ok()?)).collect()
    }

    fn note(&self, file: &File) {
        let mut used = self.used.borrow_mut();
        if used.iter().all(|known| known.name != file.name) {
            used.push(file.clone());
        }
    }
}

impl Neighbours for Folder<'_> {
    fn phase_file(&self, id: &str) -> Result<Checked<Arc<Tree>>, String> {
        if id.contains(['/', '\\']) {
            return Err("an id cannot have a slash".into());
        }
        let file = self.shelf.beside(self.main, &format!("phases/{id}.json"))?;
        self.note(&file);
        Ok(Tree::parse(&file.name, &file.text, Syntax::Json))
    }

    fn plan(&self, id: &serde_json::Value) -> Option<Arc<Tree>> {
        let plans = self.plans.get_or_init(|| self.read_plans());
        let (file, tree) = plans.iter().find(|(_, tree)| tree.root().value["planId"] == *id)?;
        self.note(file);
        Some(Arc::clone(tree))
    }
}
