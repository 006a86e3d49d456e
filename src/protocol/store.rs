//! Animals in the data folder: `animals/ID/PROTOCOL.N.json` is history N with that protocol.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use serde_json::Value;

use crate::base::files::{self, Lock, LockError};
use crate::lang::config::{ConfigError, ConfigFile, Result, Syntax};
use crate::protocol::{ProgressSummary, Protocol};

const MAX_ID_LENGTH: usize = 50;

/// Safe as the name of a folder, and in any output.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct AnimalId(String);

pub struct AnimalStore {
    pub id: AnimalId,
    folder: PathBuf,
}

pub struct History {
    pub path: PathBuf,
    /// From 1, for each protocol.
    pub number: u64,
    pub tree: Arc<ConfigFile>,
    pub summary: ProgressSummary,
}

/// The right to write an animal's progress, and to run it.
pub struct AnimalLock {
    pub animal: AnimalStore,
    _lock: Lock,
}

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("the animal {animal} is in use by {holder}")]
    InUse { animal: AnimalId, holder: String },
    #[error("{0}")]
    File(#[from] ConfigError),
}

#[derive(Debug, thiserror::Error)]
#[error(
    "an animal's id has up to {MAX_ID_LENGTH} letters, digits, `-`, `_` and `.`, and starts with a letter or a digit"
)]
pub struct InvalidAnimalId;

impl FromStr for AnimalId {
    type Err = InvalidAnimalId;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_valid = text.starts_with(char::is_alphanumeric)
            && text.chars().all(|c| c.is_alphanumeric() || "-_.".contains(c))
            && text.chars().count() <= MAX_ID_LENGTH;
        if is_valid { Ok(Self(text.into())) } else { Err(InvalidAnimalId) }
    }
}

impl fmt::Display for AnimalId {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl AnimalStore {
    pub fn new(data: &Path, id: &AnimalId) -> Self {
        Self { id: id.clone(), folder: data.join("animals").join(&id.0) }
    }

    /// In the order of their ids.
    pub fn all(data: &Path) -> Vec<Self> {
        let names = files::file_names(&data.join("animals"));
        let mut ids: Vec<_> = names.iter().filter_map(|name| name.parse().ok()).collect();
        ids.sort();
        ids.iter().map(|id| Self::new(data, id)).collect()
    }

    /// With every protocol, oldest first.
    pub fn histories(&self) -> impl Iterator<Item = Result<History>> {
        self.history_files().into_iter().map(|(stem, number)| self.read(&stem, number))
    }

    /// The latest with this protocol, under whatever version.
    pub fn latest_history(&self, protocol: &Protocol) -> Result<Option<History>> {
        let stem = file_stem(protocol);
        for (_, number) in self.history_files().into_iter().rev().filter(|it| it.0 == stem) {
            let history = self.read(&stem, number)?;
            if history.summary.protocol_id == protocol.id {
                return Ok(Some(history));
            }
        }
        Ok(None)
    }

    /// Where a new history goes.
    pub fn next_path(&self, protocol: &Protocol) -> PathBuf {
        let stem = file_stem(protocol);
        let last = self.history_files().into_iter().rfind(|it| it.0 == stem).map_or(0, |it| it.1);
        self.path(&stem, last.saturating_add(1))
    }

    pub fn path_of(&self, file_name: &str) -> PathBuf {
        self.folder.join(Path::new(file_name).file_name().unwrap_or_default())
    }

    /// `holder` is named in the error that a second caller gets.
    pub fn lock(self, holder: &str) -> Result<AnimalLock, StoreError> {
        let created = std::fs::create_dir_all(&self.folder).map_err(LockError::Io);
        match created.and_then(|()| Lock::acquire(&self.folder.join("lock"), holder)) {
            Ok(lock) => Ok(AnimalLock { animal: self, _lock: lock }),
            Err(LockError::Held { holder }) => Err(StoreError::InUse { animal: self.id, holder }),
            Err(LockError::Io(error)) => {
                Err(ConfigError::from_io(&self.folder, "write here", &error).into())
            }
        }
    }

    fn history_files(&self) -> Vec<(String, u64)> {
        let split = |name: &String| {
            let (stem, number) = name.strip_suffix(".json")?.rsplit_once('.')?;
            Some((stem.to_string(), number.parse().ok()?))
        };
        let mut all: Vec<_> = files::file_names(&self.folder).iter().filter_map(split).collect();
        all.sort();
        all
    }

    fn path(&self, stem: &str, number: u64) -> PathBuf {
        self.folder.join(format!("{stem}.{number}.json"))
    }

    fn read(&self, stem: &str, number: u64) -> Result<History> {
        let path = self.path(stem, number);
        let tree = read_progress(&path)?;
        Ok(History { summary: ProgressSummary::read(&tree.root())?, path, number, tree })
    }
}

pub fn read_progress(path: &Path) -> Result<Arc<ConfigFile>> {
    let file =
        files::read_large(path).map_err(|error| ConfigError::from_io(path, "read it", &error))?;
    ConfigFile::parse(&path.display().to_string(), &file.text, Syntax::Json)
}

/// The caller must hold the [`AnimalLock`].
pub fn write_progress(path: &Path, progress: &Value) -> Result<()> {
    files::write_atomic(path, format!("{progress:#}\n").as_bytes())
        .map_err(|error| ConfigError::from_io(path, "write it", &error))
}

fn file_stem(protocol: &Protocol) -> String {
    let chars = protocol.id.chars().take(MAX_ID_LENGTH);
    chars.map(|c| if c.is_alphanumeric() { c } else { '-' }).collect()
}
