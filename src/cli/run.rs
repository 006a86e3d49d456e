//! `phasestep run`

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use super::args::RunArgs;
use super::error::{CliError, CliResult, fail, print_stderr};
use super::messages::{describe_seeding, print, print_diagnostic, print_diagnostics, read_script};
use super::progress::{cancel_on_interrupt, with_progress};
use crate::analysis::simulate::{Destination, describe_error, simulate};
use crate::analysis::{self, Batch, BatchControl};
use crate::base::files::printable;
use crate::base::format::pluralize;
use crate::lang::config::ConfigError;
use crate::lang::load;
use crate::lang::script::Severity;

pub fn run(arguments: &RunArgs, ascii: bool) -> CliResult {
    let mut runner = Runner {
        arguments,
        ascii,
        threads: arguments.threads.start(),
        control: cancel_on_interrupt(),
        written: HashSet::new(),
    };
    let mut outcome = Ok(());
    for path in &arguments.files {
        outcome = runner.run(path).map_err(CliError::report).and(outcome);
        if runner.control.is_cancelled() {
            return Err(fail("interrupted; the files of the unfinished script are as they were"));
        }
    }
    outcome
}

struct Runner<'a> {
    arguments: &'a RunArgs,
    ascii: bool,
    threads: usize,
    control: BatchControl,
    written: HashSet<PathBuf>,
}

impl Runner<'_> {
    fn run(&mut self, path: &Path) -> CliResult {
        let (arguments, options) = (self.arguments, self.arguments.simulation.options());
        let name = printable(&path.display().to_string());
        let script = load::compile(read_script(path)?, &options);
        print_diagnostics(&script)?;
        let program = &script.program;
        if program.runs.is_empty() {
            let message = "there is no `@run`, so there is nothing to simulate";
            return Err(ConfigError::new(format!("{name}:1:1"), message).into());
        }

        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let folder = arguments.out.as_deref();
        let figure_stem = folder.map(|_| &*stem);
        let destination = Destination { folder: folder.unwrap_or(Path::new("")), figure_stem };
        let (max_steps, control) = (arguments.simulation.max_steps, &self.control);
        let batch = Batch { program, max_steps, threads: self.threads, control };
        let subjects: usize = program.runs.iter().map(|run| run.subjects).sum();
        control.subjects_done.store(0, Relaxed);
        let done = || control.subjects_done.load(Relaxed);
        let outcome = with_progress(subjects as u64, "subjects", done, |_| {
            simulate(&script, &batch, &destination)
        });
        let (results, written) = outcome.map_err(|failure| {
            if let Some(text) = describe_error(&script, &options, &failure) {
                print_stderr(text);
            }
            CliError::Reported
        })?;

        let seed = program.seeding.seed();
        let charts = analysis::charts(program, &results);
        print(|mut out| match arguments.json {
            true => analysis::write_json(&name, seed, &charts, &mut out),
            false => super::plots::print(&charts, 20, self.ascii, out),
        })?;
        for warning in &results.warnings {
            print_diagnostic(&script, &script.diagnose(Severity::Warning, warning));
        }
        let seed = describe_seeding(&program.seeding);
        let steps = pluralize(results.steps as usize, "step");
        print_stderr(format_args!("{name}: {}, {steps}, {seed}", pluralize(subjects, "subject")));
        for path in &written {
            let mut line = format!("wrote {}", printable(&path.display().to_string()));
            if self.written.contains(path) {
                line += ", in place of the one from an earlier script";
            }
            print_stderr(line);
        }
        self.written.extend(written);
        Ok(())
    }
}
