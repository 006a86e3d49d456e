//! `phasestep sweep`

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::path::{Component, Path};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use indicatif::ProgressBar;
use rayon::iter::{ParallelBridge, ParallelIterator};

use super::args::SweepArgs;
use super::error::{CliError, CliResult, fail, fail_on, print_stderr};
use super::messages::{print_diagnostic, print_diagnostics, read_script};
use super::progress::with_progress;
use crate::analysis::simulate::{Destination, cancel_on_interrupt, describe_error, simulate};
use crate::analysis::sweep::folder;
use crate::analysis::sweep::grid::{Grid, Shard, Vary};
use crate::analysis::{Batch, BatchControl};
use crate::base::files;
use crate::base::format::pluralize;
use crate::lang::config::ConfigError;
use crate::lang::expr::Problem;
use crate::lang::load;
use crate::lang::script::{CompileOptions, Diagnostic, Script, Seeding, Severity, SourceFile};

/// Shards must agree on the seed without talking to each other.
const DEFAULT_SEED: u64 = 1;

pub fn sweep(arguments: &SweepArgs) -> CliResult {
    check_options(arguments).map_err(fail)?;
    let grid = Grid::new(&arguments.vary).map_err(fail)?;
    let shard = match arguments.shard {
        Some(shard) => shard,
        None => Shard::from_slurm(|name| std::env::var(name).ok())
            .map_err(fail)?
            .unwrap_or(Shard::WHOLE),
    };
    let sweeper = Sweeper {
        arguments,
        file: read_script(&arguments.file)?,
        included: Mutex::default(),
        grid,
        control: cancel_on_interrupt(),
        warned: Mutex::default(),
        done: AtomicU64::new(0),
        failed: AtomicU64::new(0),
    };
    let (out, grid, sample) = (&arguments.out, &sweeper.grid, sweeper.check()?);
    let seed =
        if let Seeding::PerSubject(seed) = sample.program.seeding { Some(seed) } else { None };
    let manifest = folder::Manifest::new(
        &sample,
        grid,
        &arguments.simulation.set,
        seed,
        sweeper.saves_figures(&sample),
    );
    folder::claim(out, &manifest, grid).map_err(|error| fail_on(out, "use this folder", &error))?;

    let (earlier, open): (Vec<_>, Vec<_>) =
        shard.points(grid.len).partition(|point| out.join(grid.folder_name(*point)).is_dir());
    let threads = arguments.threads.start();
    let ended = || sweeper.done.load(Relaxed) + sweeper.failed.load(Relaxed);
    with_progress(open.len() as u64, "points", ended, |bar| {
        let points = open.iter().take_while(|_| !sweeper.control.is_cancelled());
        match threads > 1 && (open.len() >= 4 * threads || seed.is_none()) {
            true => points.par_bridge().for_each(|point| sweeper.point(*point, 1, bar)),
            false => points.for_each(|point| sweeper.point(*point, threads, bar)),
        }
    });
    folder::remove_leftovers(out);

    let (done, failed) =
        (sweeper.done.load(Relaxed) as usize, sweeper.failed.load(Relaxed) as usize);
    let counts = [
        (earlier.len(), "skipped as finished"),
        (failed, "failed"),
        (open.len() - done - failed, "left; run it again to go on"),
    ];
    let counts: String = counts
        .iter()
        .filter(|it| it.0 > 0)
        .map(|(count, what)| format!(", {count} {what}"))
        .collect();
    let part = if shard == Shard::WHOLE {
        String::new()
    } else {
        format!("shard {}/{}: ", shard.number, shard.count)
    };
    print_stderr(format_args!("{part}{} done{counts}", pluralize(done, "point")));
    print_stderr(format_args!("the index is {}", out.join("index.csv").display()));
    if done == open.len() { Ok(()) } else { Err(CliError::Reported) }
}

fn check_options(arguments: &SweepArgs) -> Result<(), String> {
    let mut names = HashSet::new();
    let is_set = |name| {
        arguments.simulation.set.iter().any(|it| crate::lang::script::is_setting_of(it, name))
    };
    for Vary { name, .. } in &arguments.vary {
        if !names.insert(name) {
            return Err(format!("two --vary options name `{name}`"));
        } else if is_set(name) {
            return Err(format!("both --vary and --set name `{name}`"));
        } else if name.eq_ignore_ascii_case("random_seed") && arguments.simulation.seed.is_some() {
            return Err(
                "--seed replaces `random_seed`, so varying that would change nothing".into()
            );
        }
    }
    Ok(())
}

struct Sweeper<'a> {
    arguments: &'a SweepArgs,
    file: SourceFile,
    /// Each included file is read once, so that an edit during the sweep cannot split it.
    included: Mutex<HashMap<(String, String), SourceFile>>,
    grid: Grid<'a>,
    control: BatchControl,
    /// Each warning is shown for the first point that has it.
    warned: Mutex<HashSet<(u32, u32, Option<String>)>>,
    done: AtomicU64,
    failed: AtomicU64,
}

impl Sweeper<'_> {
    fn compile(&self, point: usize) -> (Script, CompileOptions) {
        let simulation = &self.arguments.simulation;
        let mut options = CompileOptions {
            seed: simulation.seed.unwrap_or(DEFAULT_SEED),
            ..simulation.options()
        };
        options.settings.extend(self.grid.settings(point));
        let include = |from: &SourceFile, path: &str| {
            let mut included = self.included.lock().unwrap_or_else(PoisonError::into_inner);
            Ok(match included.entry((from.name.clone(), path.into())) {
                Entry::Occupied(entry) => entry.get().clone(),
                Entry::Vacant(entry) => {
                    entry.insert(load::FileSource::Disk.read_relative(from, path)?).clone()
                }
            })
        };
        (Script::compile(self.file.clone(), &include, &options), options)
    }

    /// Refuses a name or value that is wrong in itself, and a script that no value mends. A value
    /// that only breaks the script fails its own points. Returns a point that compiles.
    fn check(&self) -> CliResult<Script> {
        let mut sound = None;
        for point in self.grid.sample_points() {
            let (script, _) = self.compile(point);
            if script.errors().any(|error| script.source.file(error.place).identity.is_empty()) {
                print_diagnostics(&script)?;
            } else if sound.is_none() && !script.has_errors() {
                sound = Some(script);
            }
        }
        let script = sound.unwrap_or_else(|| self.compile(0).0);
        if script.has_errors() {
            print_diagnostics(&script)?;
        }
        let program = &script.program;
        if program.exports.is_empty() && program.figures.is_empty() {
            return Err(fail(format_args!(
                "{} has no export and no plot, so a sweep would leave nothing",
                self.file.name
            )));
        } else if self.arguments.figures && program.figures.is_empty() {
            return Err(fail(format_args!("{} has no plot for --figures to save", self.file.name)));
        }

        let stays = |file: &str| {
            Path::new(file)
                .components()
                .all(|it| matches!(it, Component::Normal(_) | Component::CurDir))
        };
        if let Some((file, span)) = program.files().find(|it| !stays(it.0)) {
            let problem = Problem::new(span, format!("every point would write the same `{file}`"));
            print_diagnostic(
                &script,
                &script.diagnose(
                    Severity::Error,
                    &problem.help("in a sweep, a file must lie inside its point's folder"),
                ),
            );
            return Err(CliError::Reported);
        }
        Ok(script)
    }

    fn saves_figures(&self, script: &Script) -> bool {
        self.arguments.figures || script.program.exports.is_empty()
    }

    fn point(&self, point: usize, threads: usize, bar: &ProgressBar) {
        let name = self.grid.folder_name(point);
        let heading =
            format!("{name} ({})", files::printable(&self.grid.settings(point).join(", ")));
        match self.make(point, threads) {
            Ok(warnings) => {
                self.done.fetch_add(1, Relaxed);
                warnings.iter().for_each(|warning| {
                    bar.suspend(|| print_stderr(format_args!("first in {heading}:\n{warning}")))
                });
            }
            Err(Some(error)) => {
                self.failed.fetch_add(1, Relaxed);
                folder::write_error_file(&self.arguments.out, &name, &error);
                bar.suspend(|| print_stderr(format_args!("{heading} failed:\n{error}")));
            }
            Err(None) => {}
        }
    }

    /// Gives the new warnings, or the error; there is none if the sweep was interrupted.
    fn make(&self, point: usize, threads: usize) -> Result<Vec<String>, Option<String>> {
        let (script, options) = self.compile(point);
        let render = |diagnostic: &Diagnostic| diagnostic.render(&script.source);
        if script.has_errors() {
            return Err(Some(script.errors().map(render).collect::<Vec<_>>().join("\n")));
        }
        let (out, name) = (&self.arguments.out, self.grid.folder_name(point));
        let unwritable = |error| Some(ConfigError::from_io(out, "write here", &error).to_string());
        let workshop = folder::staging_folder(out, &name).map_err(unwritable)?;
        let destination = Destination {
            folder: workshop.path(),
            figure_stem: self.saves_figures(&script).then_some("figure"),
        };
        let batch = Batch {
            program: &script.program,
            max_steps: self.arguments.simulation.max_steps,
            threads,
            control: &self.control,
        };
        let (results, _) = simulate(&script, &batch, &destination)
            .map_err(|failure| describe_error(&script, &options, &failure))?;
        folder::commit_point(out, &name, workshop).map_err(unwritable)?;

        let late =
            results.warnings.iter().map(|problem| script.diagnose(Severity::Warning, problem));
        let mut warned = self.warned.lock().unwrap_or_else(PoisonError::into_inner);
        let is_new =
            |it: &Diagnostic| warned.insert((it.place.file, it.place.start, it.help.clone()));
        Ok(script
            .diagnostics
            .iter()
            .cloned()
            .chain(late)
            .filter(is_new)
            .map(|it| render(&it))
            .collect())
    }
}
