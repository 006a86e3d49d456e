//! A journal's first line: all that the session was started with.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::base::jsonl::strip_bom;
use crate::base::{time, user};
use crate::protocol::python::PythonReply;

pub(super) const FORMAT: &str = "phasestep-journal";
/// A session with a clock that can stand still has this version, so that no program resumes it
/// by the rules of version 1. Any other session still has version 1.
pub(super) const VERSION: u64 = 2;

/// What Python answered, by the digest of each request.
pub type PythonReplies = BTreeMap<String, PythonReply>;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct JournalHeader {
    format: String,
    version: u64,
    /// The version of the program that began it.
    pub phasestep: String,
    pub id: String,
    pub animal: String,
    /// In UTC. Every record's time counts from here.
    pub started: String,
    pub by: String,
    pub seed: u64,
    /// Whether it overrides the script's `random_seed`.
    pub seed_is_given: bool,
    /// From `--set`.
    pub settings: Vec<String>,
    /// The name of the main one of `files`, and the label of its run.
    pub script: String,
    pub run: Option<String>,
    pub rig: StoredRig,
    pub protocol: Option<StoredProtocol>,
    /// The script, the protocol, and all that they read.
    pub files: BTreeMap<String, String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct StoredRig {
    pub name: String,
    pub text: String,
    /// Where a device's path starts from.
    pub folder: PathBuf,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct StoredProtocol {
    /// One of `files`.
    pub name: String,
    /// The name of the animal's progress file, and what it held, if it was there.
    pub progress_file: String,
    pub progress: Option<Value>,
    /// Its replies while the animal's progress was restored or begun.
    pub python: PythonReplies,
}

impl JournalHeader {
    /// Of a session that this user starts now.
    pub fn new(animal: String) -> Self {
        Self {
            format: FORMAT.into(),
            version: 1,
            phasestep: env!("CARGO_PKG_VERSION").into(),
            animal,
            started: time::timestamp(time::now()),
            by: user::name(),
            ..Self::default()
        }
    }

    /// Whether the script has a clock of its own, which stands still when the session does.
    pub fn has_script_clock(&self) -> bool {
        self.version >= VERSION
    }

    pub fn add_script_clock(&mut self) {
        self.version = VERSION;
    }

    /// `started`, in seconds since 1970.
    pub fn start_time(&self) -> f64 {
        time::parse_date(&self.started).unwrap_or(0.0)
    }
}

pub fn is_journal(path: &Path) -> bool {
    let mut start = vec![];
    path.is_file()
        && std::fs::File::open(path).and_then(|it| it.take(64).read_to_end(&mut start)).is_ok()
        && strip_bom(&start).starts_with(b"{")
        && String::from_utf8_lossy(&start).contains(FORMAT)
}
