//! A sweep's folder. Several processes on several machines may share it, with no locks: a
//! point's folder appears by one rename when it is complete.

use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::error::FolderError;
use super::grid::{Grid, Vary};
use crate::base::files::{self, StagedFile};
use crate::lang::script::Script;

const MANIFEST: &str = "sweep.json";
const INDEX: &str = "index.csv";
const VERSION: u64 = 1;

/// All that decides the results. A folder with other values belongs to another sweep.
#[derive(Serialize, Deserialize)]
pub struct Manifest {
    version: u64,
    script_sha256: String,
    vary: Vec<Vary>,
    set: Vec<String>,
    /// `None` under `random_seed`.
    seed: Option<u64>,
    figures: bool,
}

impl Manifest {
    pub fn new(script: &Script, grid: &Grid, set: &[String], figures: bool) -> Self {
        let mut hasher = Sha256::new();
        for file in script.source.files().filter(|file| !file.identity.is_empty()) {
            hasher.update(&file.text);
        }
        let script_sha256 = hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
        let (vary, seed) = (grid.axes.into(), script.program.seeding.seed());
        Self { version: VERSION, script_sha256, vary, set: set.into(), seed, figures }
    }

    fn check_against(&self, text: &str) -> Result<(), FolderError> {
        let found: serde_json::Value = serde_json::from_str(text)?;
        if found["version"].as_u64().is_some_and(|version| version > VERSION) {
            return Err(FolderError::LaterVersion);
        }
        let found: Self = serde_json::from_value(found)?;
        let fields = [
            (self.script_sha256 == found.script_sha256, "script, or another version of this one"),
            (self.vary == found.vary, "grid"),
            (self.set == found.set, "--set"),
            (self.seed == found.seed, "seed"),
            (self.figures == found.figures, "choice of --figures"),
        ];
        match fields.into_iter().find(|(is_same, _)| !is_same) {
            Some((_, differs)) => Err(FolderError::OtherSweep { differs }),
            None => Ok(()),
        }
    }
}

/// Makes the folder this sweep's, or checks that it already is, and writes the index.
pub fn claim(folder: &Path, manifest: &Manifest, grid: &Grid) -> Result<(), FolderError> {
    let path = folder.join(MANIFEST);
    // Look for results first: another shard may write its manifest and its index in between.
    let has_results = folder.join(INDEX).exists() || folder.join(grid.folder_name(0)).exists();
    if !path.exists() {
        if has_results {
            return Err(FolderError::NoManifest);
        }
        let mut staged = StagedFile::new(&path)?;
        serde_json::to_writer_pretty(&mut staged, manifest).map_err(io::Error::from)?;
        writeln!(staged)?;
        staged.commit_unless_present()?;
    }
    manifest.check_against(&std::fs::read_to_string(&path)?)?;
    Ok(write_index(&folder.join(INDEX), grid)?)
}

fn write_index(path: &Path, grid: &Grid) -> io::Result<()> {
    const COLUMNS: [&str; 2] = ["point", "folder"];
    let mut index = csv::Writer::from_writer(StagedFile::new(path)?);
    let varied = grid.axes.iter().map(|Vary { name, .. }| {
        if COLUMNS.contains(&&**name) { format!("vary_{name}") } else { name.clone() }
    });
    index.write_record(COLUMNS.map(String::from).into_iter().chain(varied))?;
    for point in 0..grid.len {
        let values = grid.values(point).into_iter().map(files::escape_formula);
        let fixed = [(point + 1).to_string(), grid.folder_name(point)];
        index.write_record(fixed.into_iter().chain(values))?;
    }
    index.into_inner().map_err(csv::IntoInnerError::into_error)?.commit()
}

/// A hidden folder in which to make a point.
pub fn staging_folder(folder: &Path, point: &str) -> io::Result<tempfile::TempDir> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o777));
    builder.prefix(&format!(".{point}.")).tempdir_in(folder)
}

pub fn commit_point(folder: &Path, point: &str, staging: tempfile::TempDir) -> io::Result<()> {
    let _ = std::fs::remove_file(folder.join(format!("{point}.error.txt")));
    // If another process was first, it made the same bytes.
    std::fs::rename(staging.path(), folder.join(point))
        .or_else(|error| if folder.join(point).is_dir() { Ok(()) } else { Err(error) })
}

/// A cluster's stderr is easily lost, so a failure is also noted where the point would be.
pub fn write_error_file(folder: &Path, point: &str, message: &str) {
    let plain = anstream::adapter::strip_str(message).to_string();
    let _ = files::write_atomic(&folder.join(format!("{point}.error.txt")), plain.as_bytes());
}

/// Removes what killed processes left of points that have since been finished.
pub fn remove_leftovers(folder: &Path) {
    for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let point = name.strip_prefix(".point-").and_then(|rest| rest.split_once('.'));
        if point.is_some_and(|(number, _)| folder.join(format!("point-{number}")).is_dir()) {
            let _ = std::fs::remove_dir_all(entry.path());
        }
    }
}
