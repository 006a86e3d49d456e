//! Simulates a script and writes its files: what `run` and `sweep` share.

use std::path::{Path, PathBuf};

use crate::analysis::{self, Batch, BatchError, BatchResults, Outputs};
use crate::base::format::shell_quote;
use crate::lang::expr::Problem;
use crate::lang::script::{CompileOptions, ImageFormat, Script, Severity};

pub struct Destination<'a> {
    pub folder: &'a Path,
    /// The start of the file names of figures that have none. Without it, they are not saved.
    pub figure_stem: Option<&'a str>,
}

pub fn simulate(
    script: &Script,
    batch: &Batch,
    destination: &Destination,
) -> Result<(BatchResults, Vec<PathBuf>), BatchError> {
    let program = &script.program;
    let is_source = |path: PathBuf| script.source.files().any(|it| Path::new(&it.identity) == path);
    for (file, span) in program.files() {
        if std::fs::canonicalize(destination.folder.join(file)).is_ok_and(is_source) {
            let message = "this would replace the script, or a file that it reads";
            return Err(BatchError::Output(Problem::new(span, message)));
        }
    }
    let mut outputs = Outputs::new(program, destination.folder).map_err(BatchError::Output)?;
    let results = batch.run(Some(&mut outputs))?;
    for (index, chart) in analysis::charts(program, &results).iter().enumerate() {
        let files = match (&chart.figure.file, destination.figure_stem) {
            (None, Some(stem)) => vec![
                (format!("{stem}-{}.png", index + 1), ImageFormat::Png),
                (format!("{stem}-{}.svg", index + 1), ImageFormat::Svg),
            ],
            (named, _) => Vec::from_iter(named.clone()),
        };
        for (file, format) in files {
            let image = analysis::image(chart, format);
            outputs.add_image(&file, chart.figure.span, image).map_err(BatchError::Output)?;
            if batch.control.is_cancelled() {
                return Err(BatchError::Cancelled);
            }
        }
    }
    let written = outputs.commit(&results).map_err(BatchError::Output)?;
    Ok((results, written))
}

/// The text to show for an error, with a command to debug a failed subject. `None` if cancelled.
pub fn describe_error(
    script: &Script,
    options: &CompileOptions,
    failure: &BatchError,
) -> Option<String> {
    let render = |problem| script.diagnose(Severity::Error, problem).render(&script.source);
    match failure {
        BatchError::Cancelled => None,
        BatchError::Output(problem) => Some(render(problem)),
        BatchError::Subject { problem, run, subject, step } => {
            let (label, number) = (&script.program.runs[*run].label, subject + 1);
            let mut words = vec![script.source.main().name.clone()];
            words.extend(options.settings.iter().map(|setting| format!("--set={setting}")));
            words.extend(script.program.seeding.seed().map(|seed| format!("--seed={seed}")));
            words.extend((script.program.runs.len() > 1).then(|| format!("--run={label}")));
            words.extend([format!("--subject={number}"), format!("--step={}", step + 1)]);
            let command: Vec<_> = words.iter().map(|word| shell_quote(word)).collect();
            let place =
                format!("This was subject {number} of the run `{label}`, after step {step}.");
            let (error, command) = (render(problem), command.join(" "));
            Some(format!("{error}\n{place} To see it:\n  phasestep {command}\n"))
        }
    }
}
