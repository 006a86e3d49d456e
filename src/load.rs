//! Scripts from the disk.

use std::io;
use std::path::Path;

use crate::script::{File, Options, Script};
use crate::{examples, files};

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

pub fn compile(main: File, options: &Options) -> Script {
    Script::compile(main, &include, options)
}

/// An `@include` is looked for beside the file that has it.
pub fn include(from: &File, path: &str) -> Result<File, String> {
    let bundled = examples::TABLES.iter().find(|table| table.name == path);
    if let Some(table) = bundled.filter(|_| from.identity.starts_with(examples::IDENTITY)) {
        return Ok(File {
            name: path.into(),
            identity: format!("{}{path}", examples::IDENTITY),
            text: table.text.into(),
            guessed_encoding: None,
        });
    }
    let path = Path::new(&from.name).parent().unwrap_or(Path::new("")).join(path);
    match std::fs::metadata(&path) {
        // A device or a pipe could keep the editor waiting for ever.
        Ok(found) if !found.is_file() => Err("it is not a regular file".into()),
        _ => read(&path).map_err(|error| files::reason(&error)),
    }
}
