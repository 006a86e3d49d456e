//! The file behind the editor.

use std::io;
use std::path::{Path, PathBuf};

use crate::base::files::{self, TextFormat};
use crate::lang::script::SourceFile;
use crate::lang::{examples, load};

pub struct Document {
    /// A bundled example has none until it is saved.
    pub path: Option<PathBuf>,
    /// Its name, and its text as last read or written.
    pub saved: SourceFile,
    pub format: TextFormat,
}

impl Document {
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = files::read(path)?;
        let saved = load::with_text(path, file.text);
        Ok(Self { path: Some(path.into()), saved, format: file.format })
    }

    /// For a file that is bundled, or in a journal.
    pub fn without_path(saved: SourceFile) -> Self {
        Self { path: None, saved, format: TextFormat::default() }
    }

    /// For a file that has been read already, which may be on disk or not.
    pub fn from_file(file: SourceFile) -> Self {
        let on_disk =
            Some(Path::new(&file.name)).filter(|_| Path::new(&file.identity).is_absolute());
        on_disk.and_then(|path| Self::open(path).ok()).unwrap_or(Self::without_path(file))
    }

    pub fn short_name(&self) -> String {
        let name = Path::new(&self.saved.name).file_name().unwrap_or_default();
        files::printable(&name.to_string_lossy())
    }

    /// The file as it is now, if another program has changed it.
    pub fn changed_on_disk(&self) -> Option<Self> {
        let path = self.path.as_deref().filter(|path| path.is_file())?;
        Self::open(path).ok().filter(|now| now.saved.text != self.saved.text)
    }

    pub fn save(&mut self, path: &Path, text: String) -> io::Result<()> {
        // A rename would succeed where a write is not allowed.
        if std::fs::metadata(path).is_ok_and(|file| file.permissions().readonly()) {
            return Err(io::Error::other("it is read-only"));
        }
        files::write_atomic(path, &self.format.encode(&text)?)?;
        // The tables that a bundled example needs are saved beside it.
        for table in examples::needed_by(&text).filter(|_| self.path.is_none()) {
            let beside = path.with_file_name(table.name);
            if !beside.exists() {
                files::write_atomic(&beside, table.text.as_bytes())?;
            }
        }
        (self.path, self.saved) = (Some(path.into()), load::with_text(path, text));
        Ok(())
    }
}
