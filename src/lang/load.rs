//! Scripts, with the files that they name.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::Arc;

use crate::base::files;
use crate::lang::examples::{self, Example};
use crate::lang::script::{File, Options, Script};

/// Where named files come from.
#[derive(Clone, Default)]
pub enum Shelf {
    #[default]
    Disk,
    /// The texts that a journal holds, by name.
    Kept(Arc<BTreeMap<String, String>>),
}

pub fn read(path: &Path) -> io::Result<File> {
    let file = files::read(path)?;
    Ok(File { guessed_encoding: file.format.guessed(), ..named(path, file.text) })
}

/// The file at `path`, with a text that need not be the one on disk.
pub fn named(path: &Path, text: String) -> File {
    let identity = std::fs::canonicalize(path).unwrap_or_else(|_| path.into());
    File {
        name: path.display().to_string(),
        identity: identity.display().to_string(),
        text,
        guessed_encoding: None,
    }
}

pub fn bundled(example: &Example) -> File {
    let identity = format!("{}{}", examples::IDENTITY, example.name);
    File { name: example.name.into(), identity, text: example.text.into(), guessed_encoding: None }
}

pub fn compile(main: File, options: &Options) -> Script {
    Shelf::Disk.compile(main, options)
}

impl Shelf {
    pub fn compile(&self, main: File, options: &Options) -> Script {
        Script::compile(main, &|from, path| self.beside(from, path), options)
    }

    /// A file that another names is looked for beside that one.
    pub fn beside(&self, from: &File, path: &str) -> Result<File, String> {
        match examples::named(path).filter(|_| from.identity.starts_with(examples::IDENTITY)) {
            Some(example) => Ok(bundled(example)),
            None => self.file(&Path::new(&from.name).parent().unwrap_or(Path::new("")).join(path)),
        }
    }

    pub fn file(&self, path: &Path) -> Result<File, String> {
        let name = path.display().to_string();
        match (self, std::fs::metadata(path)) {
            (Self::Kept(texts), _) => {
                let text = texts.get(&name).ok_or("the session began without this file")?.clone();
                Ok(File { identity: format!("journal:{name}"), name, text, guessed_encoding: None })
            }
            // A device or a pipe could keep the editor waiting for ever.
            (_, Ok(found)) if !found.is_file() => Err("it is not a regular file".into()),
            _ => read(path).map_err(|error| files::reason(&error)),
        }
    }
}
