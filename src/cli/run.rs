//! `phasestep run`

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use super::args::Run;
use super::messages::{Failed, Outcome, diagnose, fail, print, read_script, say, show};
use super::progress::with_progress;
use crate::analysis::simulate::{Destination, diagnosis, interruptible, simulate};
use crate::analysis::{self, Batch, Control};
use crate::base::files::printable;
use crate::base::format::counted;
use crate::lang::load;
use crate::lang::script::{Seeding, Severity};

pub fn run(arguments: &Run, ascii: bool) -> Outcome {
    let mut runner = Runner {
        arguments,
        ascii,
        threads: arguments.threads.start(),
        control: interruptible(),
        written: HashSet::new(),
    };
    let mut outcome = Ok(());
    for path in &arguments.files {
        outcome = runner.run(path).and(outcome);
        if runner.control.is_cancelled() {
            return Err(fail("interrupted; the files of the unfinished script are as they were"));
        }
    }
    outcome
}

struct Runner<'a> {
    arguments: &'a Run,
    ascii: bool,
    threads: usize,
    control: Control,
    written: HashSet<PathBuf>,
}

impl Runner<'_> {
    fn run(&mut self, path: &Path) -> Outcome {
        let (arguments, options) = (self.arguments, self.arguments.simulation.options());
        let name = printable(&path.display().to_string());
        let script = load::compile(read_script(path)?, &options);
        diagnose(&script)?;
        let program = &script.program;
        if program.runs.is_empty() {
            say(format_args!(
                "{name}:1:1: error: there is no `@run`, so there is nothing to simulate"
            ));
            return Err(Failed);
        }

        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let folder = arguments.out.as_deref();
        let destination = Destination {
            folder: folder.unwrap_or(Path::new("")),
            figures: folder.map(|_| &*stem),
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
            diagnosis(&script, &options, &failure).into_iter().for_each(say);
            Failed
        })?;

        let seed = if let Seeding::EachSubject(seed) = program.seeding { Some(seed) } else { None };
        let charts = analysis::charts(program, &results);
        print(|mut out| match arguments.json {
            true => analysis::json(&name, seed, &charts, &mut out),
            false => super::plots::print(&charts, 20, self.ascii, out),
        })?;
        results
            .warnings
            .iter()
            .for_each(|it| show(&script, &script.diagnose(Severity::Warning, it)));
        let seed = seed.map_or("random_seed".into(), |seed| format!("--seed {seed}"));
        say(format_args!(
            "{name}: {}, {}, {seed}",
            counted(subjects, "subject"),
            counted(results.steps as usize, "step")
        ));
        for path in &written {
            let again = if self.written.contains(path) {
                ", in place of the one from an earlier script"
            } else {
                ""
            };
            say(format_args!("wrote {}{again}", printable(&path.display().to_string())));
        }
        self.written.extend(written);
        Ok(())
    }
}
