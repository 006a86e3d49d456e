//! Scripts, with the files that they name.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::Arc;

use crate::base::files::{self, FileError};
use crate::lang::examples::{self, Example};
use crate::lang::script::{CompileOptions, Script, SourceFile};

/// Where named files come from.
#[derive(Clone, Default)]
pub enum FileSource {
    #[default]
    Disk,
    /// The texts that a journal holds, by name.
    Journal(Arc<BTreeMap<String, String>>),
}

#[derive(Debug, thiserror::Error)]
#[error("the session began without this file")]
struct NotInJournal;

pub fn read(path: &Path) -> io::Result<SourceFile> {
    let file = files::read(path)?;
    let guessed_encoding = file.format.guessed_encoding();
    Ok(SourceFile { guessed_encoding, ..with_text(path, file.text) })
}

/// The file at `path`, with a text that need not be the one on disk.
pub fn with_text(path: &Path, text: String) -> SourceFile {
    let identity = std::fs::canonicalize(path).unwrap_or_else(|_| path.into());
    SourceFile::new(path.display().to_string(), identity.display().to_string(), text)
}

pub fn bundled(example: &Example) -> SourceFile {
    let identity = format!("{}{}", examples::ID_PREFIX, example.name);
    SourceFile::new(example.name.into(), identity, example.text.into())
}

pub fn compile(main: SourceFile, options: &CompileOptions) -> Script {
    FileSource::Disk.compile(main, options)
}

impl FileSource {
    pub fn compile(&self, main: SourceFile, options: &CompileOptions) -> Script {
        Script::compile(main, &|from, path| self.read_relative(from, path), options)
    }

    /// Resolves `path` from the folder of the file that names it.
    pub fn read_relative(&self, from: &SourceFile, path: &str) -> io::Result<SourceFile> {
        match examples::find(path).filter(|_| from.identity.starts_with(examples::ID_PREFIX)) {
            Some(example) => Ok(bundled(example)),
            None => self.read(&Path::new(&from.name).parent().unwrap_or(Path::new("")).join(path)),
        }
    }

    pub fn read(&self, path: &Path) -> io::Result<SourceFile> {
        let name = path.display().to_string();
        match (self, std::fs::metadata(path)) {
            (Self::Journal(texts), _) => {
                let text = texts.get(&name).ok_or_else(|| io::Error::other(NotInJournal))?.clone();
                let identity = format!("journal:{name}");
                Ok(SourceFile::new(name, identity, text))
            }
            // A device or a pipe could keep the editor waiting for ever.
            (_, Ok(found)) if !found.is_file() => Err(FileError::NotRegular.into()),
            _ => read(path),
        }
    }
}
