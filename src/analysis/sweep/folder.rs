//! A sweep's folder. Several processes on several machines may share it, with no locks: a
//! point's folder appears by one rename when it is complete.

use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::grid::Grid;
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
    vary: Vec<ManifestAxis>,
    set: Vec<String>,
    /// `None` under `random_seed`.
    seed: Option<u64>,
    figures: bool,
}

#[derive(Serialize, Deserialize, PartialEq)]
struct ManifestAxis {
    name: String,
    values: Vec<String>,
}

impl Manifest {
    pub fn new(
        script: &Script,
        grid: &Grid,
        set: &[String],
        seed: Option<u64>,
        figures: bool,
    ) -> Self {
        let mut hasher = Sha256::new();
        script
            .source
            .files()
            .filter(|file| !file.identity.is_empty())
            .for_each(|file| hasher.update(&file.text));
        let script_sha256 = hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
        let vary = grid
            .axes
            .iter()
            .map(|axis| ManifestAxis { name: axis.name.clone(), values: axis.values.clone() })
            .collect();
        Self { version: VERSION, script_sha256, vary, set: set.into(), seed, figures }
    }

    fn difference(&self, other: &Self) -> Option<&'static str> {
        let differences = [
            (
                self.script_sha256 != other.script_sha256,
                "another script, or another version of this one",
            ),
            (self.vary != other.vary, "another grid"),
            (self.set != other.set, "another --set"),
            (self.seed != other.seed, "another seed"),
            (self.figures != other.figures, "another choice of --figures"),
        ];
        differences.into_iter().find(|(differs, _)| *differs).map(|(_, what)| what)
    }

    fn check_against(&self, text: &str) -> Result<(), String> {
        let damaged = |error: serde_json::Error| format!("its {MANIFEST} is damaged: {error}");
        let found: serde_json::Value = serde_json::from_str(text).map_err(damaged)?;
        if found["version"].as_u64().is_some_and(|version| version > VERSION) {
            return Err("it was made by a later version of phasestep".into());
        }
        let difference = self.difference(&serde_json::from_value(found).map_err(damaged)?);
        difference.map_or(Ok(()), |what| {
            Err(format!("it holds a sweep with {what}; choose another --out"))
        })
    }
}

/// Makes the folder this sweep's, or checks that it already is, and writes the index.
pub fn claim(folder: &Path, manifest: &Manifest, grid: &Grid) -> io::Result<()> {
    let path = folder.join(MANIFEST);
    let has_results = folder.join(INDEX).exists() || folder.join(grid.folder_name(0)).exists();
    if !path.exists() {
        if has_results {
            return Err(io::Error::other(format!(
                "it holds results, but no {MANIFEST} to say of what"
            )));
        }
        let mut staged = StagedFile::new(&path)?;
        serde_json::to_writer_pretty(&mut staged, manifest)?;
        writeln!(staged)?;
        staged.commit_unless_present()?;
    }
    manifest.check_against(&std::fs::read_to_string(&path)?).map_err(io::Error::other)?;

    let mut index = csv::Writer::from_writer(StagedFile::new(&folder.join(INDEX))?);
    let column = |name: &str| {
        format!("{}{name}", if ["point", "folder"].contains(&name) { "vary_" } else { "" })
    };
    index.write_record(
        ["point".into(), "folder".into()]
            .into_iter()
            .chain(grid.axes.iter().map(|axis| column(&axis.name))),
    )?;
    for point in 0..grid.len {
        let values = grid.values(point).into_iter().map(files::escape_formula);
        index.write_record(
            [(point + 1).to_string(), grid.folder_name(point)].into_iter().chain(values),
        )?;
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

pub fn commit_point(folder: &Path, point: &str, workshop: tempfile::TempDir) -> io::Result<()> {
    let _ = std::fs::remove_file(folder.join(format!("{point}.error.txt")));
    // If another process was first, it made the same bytes.
    std::fs::rename(workshop.path(), folder.join(point))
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
