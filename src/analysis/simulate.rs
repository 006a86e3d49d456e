//! Simulates a script and writes its files: what `run` and `sweep` share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::analysis::{self, Batch, BatchControl, BatchError, BatchResults, Outputs};
use crate::base::format::shell_quote;
use crate::lang::expr::Problem;
use crate::lang::script::{CompileOptions, Diagnostic, ImageFormat, Script, Seeding, Severity};

pub struct Destination<'a> {
    pub folder: &'a Path,
    /// The start of the file names of figures that have none. Without it, they are not saved.
    pub figure_stem: Option<&'a str>,
}

/// Ctrl-C cancels the work, so that no temporary file is left. A second one ends the process.
pub fn cancel_on_interrupt() -> BatchControl {
    let control = BatchControl::default();
    for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
        let _ = signal_hook::flag::register_conditional_shutdown(
            signal,
            1,
            Arc::clone(&control.cancelled),
        );
        let _ = signal_hook::flag::register(signal, Arc::clone(&control.cancelled));
    }
    control
}

pub fn simulate(
    script: &Script,
    batch: &Batch,
    destination: &Destination,
) -> Result<(BatchResults, Vec<PathBuf>), BatchError> {
    let program = &script.program;
    for (file, span) in program.files() {
        let target = std::fs::canonicalize(destination.folder.join(file));
        if target.is_ok_and(|target| {
            script.source.files().any(|file| Path::new(&file.identity) == target)
        }) {
            return Err(BatchError::Output(Problem::new(
                span,
                "this would replace the script, or a file that it reads",
            )));
        }
    }
    let mut outputs = Outputs::new(program, destination.folder).map_err(BatchError::Output)?;
    let results = batch.run(Some(&mut outputs))?;
    for (index, chart) in analysis::charts(program, &results).iter().enumerate() {
        let unnamed =
            destination.figure_stem.filter(|_| chart.figure.file.is_none()).into_iter().flat_map(
                |stem| {
                    [("png", ImageFormat::Png), ("svg", ImageFormat::Svg)]
                        .map(|(suffix, it)| (format!("{stem}-{}.{suffix}", index + 1), it))
                },
            );
        for (file, format) in chart.figure.file.clone().into_iter().chain(unnamed) {
            outputs
                .add_image(&file, chart.figure.span, analysis::image(chart, format))
                .map_err(BatchError::Output)?;
            if batch.control.is_cancelled() {
                return Err(BatchError::Cancelled);
            }
        }
    }
    let written = outputs.commit(&results).map_err(BatchError::Output)?;
    Ok((results, written))
}

/// The error to show for a failure, unless the user asked for it.
pub fn describe_error(
    script: &Script,
    options: &CompileOptions,
    failure: &BatchError,
) -> Option<String> {
    let render =
        |problem| Diagnostic::render(&script.diagnose(Severity::Error, problem), &script.source);
    match failure {
        BatchError::Cancelled => None,
        BatchError::Output(problem) => Some(render(problem)),
        BatchError::Subject { problem, run, subject, step } => {
            let (label, number) = (&script.program.runs[*run].label, subject + 1);
            let mut words = vec![script.source.main().name.clone()];
            words.extend(options.settings.iter().map(|setting| format!("--set={setting}")));
            if let Seeding::PerSubject(seed) = script.program.seeding {
                words.push(format!("--seed={seed}"));
            }
            words.extend((script.program.runs.len() > 1).then(|| format!("--run={label}")));
            words.extend([format!("--subject={number}"), format!("--step={}", step + 1)]);
            let command: Vec<_> = words.iter().map(|word| shell_quote(word)).collect();
            let place =
                format!("This was subject {number} of the run `{label}`, after step {step}.");
            Some(format!(
                "{}\n{place} To see it:\n  phasestep {}\n",
                render(problem),
                command.join(" ")
            ))
        }
    }
}
