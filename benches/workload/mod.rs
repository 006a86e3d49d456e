//! Runs the scripts in this folder.

use std::error::Error;
use std::process::Command;

pub const WORKLOADS: [&str; 3] = ["choice", "logic", "table"];

/// Returns the number of steps, from the summary that `run` ends with.
pub fn run(name: &str, options: &[&str]) -> Result<u64, Box<dyn Error>> {
    let (script, folder) = (
        format!("{}/benches/workload/{name}.txt", env!("CARGO_MANIFEST_DIR")),
        tempfile::tempdir()?,
    );
    let mut command = Command::new(env!("CARGO_BIN_EXE_phasestep"));
    let output = command.arg("run").arg(script).args(options).current_dir(&folder).output()?;
    let summary = String::from_utf8(output.stderr)?;
    let steps = summary
        .split(", ")
        .find_map(|part| part.strip_suffix(" steps"))
        .filter(|_| output.status.success());
    Ok(steps.ok_or(&*summary)?.replace(',', "").parse()?)
}
