//! `phasestep run`

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use super::args::RunArgs;
use super::error::{CliError, CliResult, fail, print_stderr};
use super::messages::{print, print_diagnostic, print_diagnostics, read_script};
use super::progress::with_progress;
use crate::analysis::simulate::{Destination, cancel_on_interrupt, describe_error, simulate};
use crate::analysis::{self, Batch, BatchControl};
use crate::base::files::printable;
use crate::base::format::pluralize;
use crate::lang::load;
use crate::lang::script::{Seeding, Severity};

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
            print_stderr(format_args!(
                "{name}:1:1: error: there is no `@run`, so there is nothing to simulate"
            ));
            return Err(CliError::Reported);
        }

        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let folder = arguments.out.as_deref();
        let destination = Destination {
            folder: folder.unwrap_or(Path::new("")),
            figure_stem: folder.map(|_| &*stem),
        };
        let (max_steps, control) = (arguments.simulation.max_steps, &self.control);
        let batch = Batch { program, max_steps, threads: self.threads, control };
        let subjects: usize = program.runs.iter().map(|run| run.subjects).sum();
        control.subjects_done.store(0, Relaxed);
        let done = || control.subjects_done.load(Relaxed);
        let outcome = with_progress(subjects as u64, "subjects", done, |_| {
            simulate(&script, &batch, &destination)
        });
        let (results, written) = outcome.map_err(|failure| {
            describe_error(&script, &options, &failure).into_iter().for_each(print_stderr);
            CliError::Reported
        })?;

        let seed = if let Seeding::PerSubject(seed) = program.seeding { Some(seed) } else { None };
        let charts = analysis::charts(program, &results);
        print(|mut out| match arguments.json {
            true => analysis::write_json(&name, seed, &charts, &mut out),
            false => super::plots::print(&charts, 20, self.ascii, out),
        })?;
        results
            .warnings
            .iter()
            .for_each(|it| print_diagnostic(&script, &script.diagnose(Severity::Warning, it)));
        let seed = seed.map_or("random_seed".into(), |seed| format!("--seed {seed}"));
        print_stderr(format_args!(
            "{name}: {}, {}, {seed}",
            pluralize(subjects, "subject"),
            pluralize(results.steps as usize, "step")
        ));
        for path in &written {
            let again = if self.written.contains(path) {
                ", in place of the one from an earlier script"
            } else {
                ""
            };
            print_stderr(format_args!("wrote {}{again}", printable(&path.display().to_string())));
        }
        self.written.extend(written);
        Ok(())
    }
}
