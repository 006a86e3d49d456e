//! What is kept for each script between launches: its marks, and any text that was not saved.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::base::files::{self, StagedFile};
use crate::debugger::Breakpoint;

const VERSION: u64 = 1;

#[derive(Clone)]
pub struct StateStore {
    /// Without one, nothing is kept.
    folder: Option<PathBuf>,
    /// Each launch has a file of its own for unsaved text, so two on one script lose nothing.
    launch_id: String,
}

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

    fn path(&self, script: &str, ending: &str) -> io::Result<PathBuf> {
        let key = files::digest(script);
        Ok(self
            .folder
            .as_ref()
            .ok_or_else(|| io::Error::other("there is no home folder"))?
            .join(format!("{key}.{ending}")))
    }

    pub fn load_marks(&self, script: &str) -> io::Result<Marks> {
        self.path(script, "marks.json")
            .ok()
            .filter(|path| path.exists())
            .map_or(Ok(Marks::default()), |path| read(&path))
    }

    /// A file that cannot be read, perhaps from a later version, is never replaced.
    pub fn save_marks(&self, script: &str, marks: &Marks) -> io::Result<()> {
        self.load_marks(script)?;
        self.write(&self.path(script, "marks.json")?, script, marks)
    }

    fn backup_path(&self, script: &str) -> io::Result<PathBuf> {
        self.path(script, &format!("unsaved.{}.json", self.launch_id))
    }

    pub fn save_backup(&self, script: &str, text: &str) -> io::Result<()> {
        self.write(&self.backup_path(script)?, script, UnsavedText { text: text.into() })
    }

    pub fn remove_backup(&self, script: &str) {
        let _ = self.backup_path(script).and_then(std::fs::remove_file);
    }

    /// The newest text that an earlier launch left unsaved and that is not `saved`, and its file.
    pub fn find_backup(&self, script: &str, saved: &str) -> Option<(PathBuf, String)> {
        let start = self.path(script, "unsaved.").ok()?;
        let entries =
            std::fs::read_dir(self.folder.as_ref()?).ok()?.flatten().map(|entry| entry.path());
        let mut paths: Vec<_> = entries
            .filter(|path| path.to_string_lossy().starts_with(&*start.to_string_lossy()))
            .collect();
        paths.sort();
        paths.into_iter().rev().find_map(|path| {
            let text = read::<UnsavedText>(&path).ok()?.text;
            if text == saved {
                let _ = std::fs::remove_file(&path);
            }
            (text != saved).then_some((path, text))
        })
    }

    /// It is not synced: this runs after every edit, and is for a lost link or a killed process.
    fn write(&self, path: &Path, script: &str, content: impl Serialize) -> io::Result<()> {
        self.folder.iter().try_for_each(|folder| files::make_private_folder(folder))?;
        let mut staged = StagedFile::new(path)?;
        serde_json::to_writer_pretty(
            &mut staged,
            &Envelope { version: VERSION, script: script.into(), content },
        )?;
        writeln!(staged)?;
        staged.commit()
    }
}

fn read<T: DeserializeOwned>(path: &Path) -> io::Result<T> {
    let parse = || {
        let found: serde_json::Value = serde_json::from_slice(&std::fs::read(path)?)?;
        match found["version"].as_u64() {
            Some(version) if version > VERSION => {
                Err(io::Error::other("it is from a later version of phasestep"))
            }
            _ => Ok(serde_json::from_value::<Envelope<T>>(found)?.content),
        }
    };
    parse().map_err(|error| {
        io::Error::other(format!("{}: {}", path.display(), files::io_reason(&error)))
    })
}
