//! Checks a sweep's script, and runs its points.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::path::{Component, Path};
use std::sync::{Mutex, PoisonError};

use rayon::iter::{ParallelBridge, ParallelIterator};

use super::error::SweepError;
use super::folder::{self, Manifest};
use super::grid::{Grid, Shard};
use crate::analysis::simulate::{Destination, describe_error, simulate};
use crate::analysis::{Batch, BatchControl};
use crate::lang::config::ConfigError;
use crate::lang::expr::Problem;
use crate::lang::load::FileSource;
use crate::lang::script::{CompileOptions, Diagnostic, Script, Severity, SourceFile};

pub struct SweepOptions<'a> {
    pub grid: &'a Grid<'a>,
    pub out: &'a Path,
    /// What all points share. Each adds its own settings.
    pub compile: CompileOptions,
    pub max_steps: u64,
    /// Whether figures are saved even if the script has exports.
    pub figures: bool,
    pub control: &'a BatchControl,
}

pub struct Sweep<'a> {
    options: SweepOptions<'a>,
    file: SourceFile,
    /// Each included file is read once, so that an edit during the sweep affects no point.
    included: Mutex<HashMap<(String, String), SourceFile>>,
    /// Each warning is reported for the first point that has it.
    warned: Mutex<HashSet<(u32, u32, Option<String>)>>,
    has_shared_stream: bool,
}

/// How a point ended. The texts are ready to print.
pub enum PointReport {
    Done {
        new_warnings: Vec<String>,
    },
    /// The text is also in the point's error file.
    Failed {
        text: String,
    },
}

impl<'a> Sweep<'a> {
    /// Checks the script, and claims the folder for this sweep.
    pub fn open(file: SourceFile, options: SweepOptions<'a>) -> Result<Self, SweepError> {
        let (included, warned) = Default::default();
        let sweep = Self { options, file, included, warned, has_shared_stream: false };
        let script = sweep.check()?;
        let SweepOptions { grid, out, compile, .. } = &sweep.options;
        let manifest =
            Manifest::new(&script, grid, &compile.settings, sweep.saves_figures(&script));
        folder::claim(out, &manifest, grid)?;
        Ok(Self { has_shared_stream: script.program.seeding.seed().is_none(), ..sweep })
    }

    /// The shard's points that are finished, and those that are not.
    pub fn points(&self, shard: Shard) -> (Vec<usize>, Vec<usize>) {
        let SweepOptions { grid, out, .. } = self.options;
        shard.points(grid.len).partition(|point| out.join(grid.folder_name(*point)).is_dir())
    }

    /// Runs `points` until it is cancelled. A point that is cancelled halfway is not reported.
    pub fn run(
        &self,
        points: &[usize],
        threads: usize,
        report: impl Fn(usize, PointReport) + Sync,
    ) {
        // With few points, the threads share the subjects of one, unless those share a stream.
        let is_parallel = threads > 1 && (points.len() >= 4 * threads || self.has_shared_stream);
        let points = points.iter().take_while(|_| !self.options.control.is_cancelled());
        let run = |point: usize, threads| {
            let Some(outcome) = self.run_point(point, threads) else { return };
            if let PointReport::Failed { text } = &outcome {
                let name = self.options.grid.folder_name(point);
                folder::write_error_file(self.options.out, &name, text);
            }
            report(point, outcome);
        };
        if is_parallel {
            points.par_bridge().for_each(|point| run(*point, 1));
        } else {
            for point in points {
                run(*point, threads);
            }
        }
        folder::remove_leftovers(self.options.out);
    }

    fn compile(&self, point: usize) -> (Script, CompileOptions) {
        let mut options = self.options.compile.clone();
        options.settings.extend(self.options.grid.settings(point));
        let include = |from: &SourceFile, path: &str| {
            let mut included = self.included.lock().unwrap_or_else(PoisonError::into_inner);
            let file = match included.entry((from.name.clone(), path.into())) {
                Entry::Occupied(entry) => entry.into_mut(),
                Entry::Vacant(entry) => entry.insert(FileSource::Disk.read_relative(from, path)?),
            };
            Ok(file.clone())
        };
        (Script::compile(self.file.clone(), &include, &options), options)
    }

    /// Refuses a name or value that is wrong in itself, and a script that compiles with no value.
    /// A value that only breaks the script fails its own points. Returns a point that compiles.
    fn check(&self) -> Result<Script, SweepError> {
        let mut valid = None;
        for point in self.options.grid.sample_points() {
            let (script, _) = self.compile(point);
            if script.errors().any(|error| script.source.file(error.place).identity.is_empty()) {
                return Err(SweepError::Script(script.into()));
            } else if valid.is_none() && !script.has_errors() {
                valid = Some(script);
            }
        }
        let mut script = valid.ok_or_else(|| SweepError::Script(self.compile(0).0.into()))?;
        let program = &script.program;
        if program.exports.is_empty() && program.figures.is_empty() {
            return Err(SweepError::NoOutput { script: self.file.name.clone() });
        } else if self.options.figures && program.figures.is_empty() {
            return Err(SweepError::NoFigures { script: self.file.name.clone() });
        }

        let is_inside = |part| matches!(part, Component::Normal(_) | Component::CurDir);
        let outside = program.files().find(|it| !Path::new(it.0).components().all(is_inside));
        let Some((file, span)) = outside else { return Ok(script) };
        let problem = Problem::new(span, format!("every point would write the same `{file}`"))
            .help("in a sweep, a file must lie inside its point's folder");
        script.diagnostics = vec![script.diagnose(Severity::Error, &problem)];
        Err(SweepError::Script(script.into()))
    }

    fn saves_figures(&self, script: &Script) -> bool {
        self.options.figures || script.program.exports.is_empty()
    }

    /// `None` if it was cancelled.
    fn run_point(&self, point: usize, threads: usize) -> Option<PointReport> {
        let SweepOptions { grid, out, max_steps, control, .. } = self.options;
        let ((script, options), name) = (self.compile(point), grid.folder_name(point));
        let render = |diagnostic: &Diagnostic| diagnostic.render(&script.source);
        let failed = |text| Some(PointReport::Failed { text });
        let unwritable =
            |error| failed(ConfigError::from_io(out, "write here", &error).to_string());
        if script.has_errors() {
            return failed(script.errors().map(render).collect::<Vec<_>>().join("\n"));
        }
        let staging = match folder::staging_folder(out, &name) {
            Ok(staging) => staging,
            Err(error) => return unwritable(error),
        };
        let figure_stem = self.saves_figures(&script).then_some("figure");
        let destination = Destination { folder: staging.path(), figure_stem };
        let batch = Batch { program: &script.program, max_steps, threads, control };
        let warnings = match simulate(&script, &batch, &destination) {
            Ok((results, _)) => results.warnings,
            Err(error) => return failed(describe_error(&script, &options, &error)?),
        };
        if let Err(error) = folder::commit_point(out, &name, staging) {
            return unwritable(error);
        }

        let warnings = warnings.iter().map(|it| script.diagnose(Severity::Warning, it));
        let mut warned = self.warned.lock().unwrap_or_else(PoisonError::into_inner);
        let is_new =
            |it: &Diagnostic| warned.insert((it.place.file, it.place.start, it.help.clone()));
        let new = script.diagnostics.iter().cloned().chain(warnings).filter(is_new);
        Some(PointReport::Done { new_warnings: new.map(|it| render(&it)).collect() })
    }
}
