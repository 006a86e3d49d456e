//! What is kept for each script between launches: its marks, and any text that was not saved.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::base::files::{self, StagedFile, io_reason};
use crate::debugger::Breakpoint;

const VERSION: u64 = 1;

#[derive(Clone)]
pub struct StateStore {
    /// Without one, nothing is kept.
    folder: Option<PathBuf>,
    /// Each launch has a file of its own for unsaved text, so two on one script lose nothing.
    launch_id: String,
}

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("there is no home folder")]
    NoFolder,
    #[error("{}: it is from a later version of phasestep", .0.display())]
    LaterVersion(PathBuf),
    #[error("{}: {}", .0.display(), io_reason(.1))]
    Read(PathBuf, #[source] io::Error),
    #[error("{}", io_reason(.0))]
    Write(#[from] io::Error),
}

type Result<T> = std::result::Result<T, StoreError>;

/// Breakpoints, watches and pinned values, in the words of the commands that set them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Marks {
    pub breakpoints: Vec<Breakpoint>,
    pub watches: Vec<String>,
    pub pins: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct UnsavedText {
    text: String,
}

#[derive(Serialize, Deserialize)]
struct Envelope<T> {
    version: u64,
    script: String,
    #[serde(flatten)]
    content: T,
}

impl StateStore {
    pub fn new(folder: Option<PathBuf>) -> Self {
        let now = std::time::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_micros());
        Self { folder, launch_id: format!("{now}-{}", std::process::id()) }
    }

    pub fn for_user() -> Self {
        Self::new(files::state_folder())
    }

    fn path(&self, script: &str, ending: &str) -> Result<PathBuf> {
        let folder = self.folder.as_ref().ok_or(StoreError::NoFolder)?;
        Ok(folder.join(format!("{}.{ending}", files::digest(script))))
    }

    pub fn load_marks(&self, script: &str) -> Result<Marks> {
        match self.path(script, "marks.json") {
            Ok(path) if path.exists() => read(&path),
            _ => Ok(Marks::default()),
        }
    }

    /// A file that cannot be read, perhaps from a later version, is never replaced.
    pub fn save_marks(&self, script: &str, marks: &Marks) -> Result<()> {
        self.load_marks(script)?;
        self.write(&self.path(script, "marks.json")?, script, marks)
    }

    fn backup_path(&self, script: &str) -> Result<PathBuf> {
        self.path(script, &format!("unsaved.{}.json", self.launch_id))
    }

    pub fn save_backup(&self, script: &str, text: &str) -> Result<()> {
        self.write(&self.backup_path(script)?, script, UnsavedText { text: text.into() })
    }

    pub fn remove_backup(&self, script: &str) {
        if let Ok(path) = self.backup_path(script) {
            let _ = std::fs::remove_file(path);
        }
    }

    /// The newest text that an earlier launch left unsaved and that is not `saved`, and its file.
    pub fn find_backup(&self, script: &str, saved: &str) -> Option<(PathBuf, String)> {
        let start = self.path(script, "unsaved.").ok()?;
        let entries = std::fs::read_dir(self.folder.as_ref()?).ok()?;
        let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
        paths.retain(|path| path.to_string_lossy().starts_with(&*start.to_string_lossy()));
        paths.sort();
        for path in paths.into_iter().rev() {
            match read(&path) {
                Ok(UnsavedText { text }) if text != saved => return Some((path, text)),
                Ok(_) => drop(std::fs::remove_file(&path)),
                Err(_) => {}
            }
        }
        None
    }

    /// It is not synced: this runs after every edit, and is for a lost link or a killed process.
    fn write(&self, path: &Path, script: &str, content: impl Serialize) -> Result<()> {
        files::make_private_folder(self.folder.as_ref().ok_or(StoreError::NoFolder)?)?;
        let mut staged = StagedFile::new(path)?;
        let envelope = Envelope { version: VERSION, script: script.into(), content };
        serde_json::to_writer_pretty(&mut staged, &envelope).map_err(io::Error::from)?;
        writeln!(staged)?;
        Ok(staged.commit()?)
    }
}

fn read<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let unreadable = |error| StoreError::Read(path.into(), error);
    let invalid = |error: serde_json::Error| unreadable(error.into());
    let bytes = std::fs::read(path).map_err(unreadable)?;
    let found: serde_json::Value = serde_json::from_slice(&bytes).map_err(invalid)?;
    if found["version"].as_u64() > Some(VERSION) {
        return Err(StoreError::LaterVersion(path.into()));
    }
    Ok(serde_json::from_value::<Envelope<T>>(found).map_err(invalid)?.content)
}
