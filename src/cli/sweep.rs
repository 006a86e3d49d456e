//! `phasestep sweep`

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::args::SweepArgs;
use super::error::{CliError, CliResult, print_stderr};
use super::messages::{print_diagnostics, read_script};
use super::progress::{cancel_on_interrupt, with_progress};
use crate::analysis::sweep::{Grid, PointReport, Shard, Sweep, SweepError, SweepOptions};
use crate::base::files::printable;
use crate::base::format::pluralize;
use crate::lang::config::ConfigError;
use crate::lang::script::CompileOptions;

/// Shards must agree on the seed without talking to each other.
const DEFAULT_SEED: u64 = 1;

pub fn sweep(arguments: &SweepArgs) -> CliResult {
    let SweepArgs { out, simulation, figures, .. } = arguments;
    let seed = simulation.seed.unwrap_or(DEFAULT_SEED);
    let compile = CompileOptions { seed, ..simulation.options() };
    let grid = &Grid::new(&arguments.vary, &compile)?;
    let shard = match arguments.shard {
        Some(shard) => shard,
        None => Shard::from_slurm(|name| std::env::var(name).ok())?.unwrap_or(Shard::WHOLE),
    };
    let file = read_script(&arguments.file)?;
    let (max_steps, control) = (simulation.max_steps, &cancel_on_interrupt());
    let options = SweepOptions { grid, out, compile, max_steps, figures: *figures, control };
    let sweep = match Sweep::open(file, options) {
        Ok(sweep) => sweep,
        Err(SweepError::Script(script)) => return print_diagnostics(&script),
        Err(error @ SweepError::Folder(_)) => {
            return Err(ConfigError::new(out.display().to_string(), error.to_string()).into());
        }
        Err(error) => return Err(error.into()),
    };

    let ((finished, open), threads) = (sweep.points(shard), arguments.threads.start());
    let (done, failed) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let ended = || (done.load(Relaxed) + failed.load(Relaxed)) as u64;
    with_progress(open.len() as u64, "points", ended, |bar| {
        sweep.run(&open, threads, |point, report| {
            let settings = printable(&grid.settings(point).join(", "));
            let heading = format!("{} ({settings})", grid.folder_name(point));
            match report {
                PointReport::Done { new_warnings } => {
                    done.fetch_add(1, Relaxed);
                    for text in new_warnings {
                        bar.suspend(|| print_stderr(format_args!("first in {heading}:\n{text}")));
                    }
                }
                PointReport::Failed { text } => {
                    failed.fetch_add(1, Relaxed);
                    bar.suspend(|| print_stderr(format_args!("{heading} failed:\n{text}")));
                }
            }
        })
    });

    let (done, failed) = (done.into_inner(), failed.into_inner());
    let mut summary = format!("{} done", pluralize(done, "point"));
    if shard != Shard::WHOLE {
        summary = format!("shard {}/{}: {summary}", shard.number, shard.count);
    }
    let left = (open.len() - done - failed, "left; run it again to go on");
    for (count, what) in [(finished.len(), "skipped as finished"), (failed, "failed"), left] {
        if count > 0 {
            summary += &format!(", {count} {what}");
        }
    }
    print_stderr(format_args!("{summary}\nthe index is {}", out.join("index.csv").display()));
    if done == open.len() { Ok(()) } else { Err(CliError::Reported) }
}
