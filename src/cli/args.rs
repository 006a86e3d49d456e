//! The command line. A command with subcommands defines them in its own folder.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use clap_complete::Shell;

use super::flags::{Appearance, PythonFlags, SimulationFlags, ThreadsFlag, parse_override};
use crate::analysis::sweep::{Shard, Vary};

/// Write, debug, simulate and run experiments on animal learning.
///
/// Without a command, opens FILE in the workbench, or offers the bundled examples.
#[derive(Parser)]
#[command(
    version,
    args_conflicts_with_subcommands = true,
    after_help = "\
Examples:
  phasestep                               choose an example
  phasestep lever.txt                     step through a script
  phasestep --new mine.txt                start a script of your own
  phasestep lever.txt --seed 7 --subject 12    step subject 12 of `run --seed 7`"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,

    #[command(flatten)]
    pub workbench: WorkbenchArgs,

    /// Draw with ASCII characters alone
    #[arg(long, global = true)]
    pub ascii: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Find mistakes in scripts without running them
    #[command(after_help = "Example:\n  phasestep check *.txt")]
    Check(CheckArgs),

    /// Simulate scripts, write their exports, and draw their plots
    #[command(
        after_help = "Example:\n  phasestep run lever.txt --seed 1 --set alpha_v=0.2 --out results"
    )]
    Run(RunArgs),

    /// Run a script on a table of responses, and print its timeline
    #[command(after_help = "Example:\n  phasestep replay low-rates.txt --responses presses.csv")]
    Replay(ReplayArgs),

    /// Run a script for every combination of some values
    #[command(after_help = "\
Example:
  phasestep sweep lever.txt --vary alpha_v=0.05:0.5:10 --vary mechanism=sr,ga --out grid")]
    Sweep(SweepArgs),

    /// Check, forecast and replay training protocols, and keep animals' progress
    #[command(subcommand, after_help = "Example:\n  phasestep protocol simulate training.yaml")]
    Protocol(super::protocol::args::ProtocolCommand),

    /// Run an animal on a rig, watch it, and export what it did
    #[command(
        subcommand,
        after_help = "Example:\n  phasestep session start lever.txt --rig virtual --animal demo --attach"
    )]
    Session(super::session::args::Command),

    /// Test a rig's wiring
    #[command(subcommand, after_help = "Example:\n  phasestep rig test box1.yaml")]
    Rig(super::rig::Command),

    Monitor(super::monitor::Arguments),

    /// List the bundled examples, or write one out to start from
    #[command(after_help = "Examples:\n  phasestep example\n  phasestep example lever.txt")]
    Example(ExampleArgs),

    Completions(CompletionsArgs),

    /// Print the man page
    #[command(after_help = "\
Examples:
  phasestep man | man -l -
  phasestep man > ~/.local/share/man/man1/phasestep.1")]
    Man,
}

#[derive(Args)]
pub struct WorkbenchArgs {
    /// The script, protocol or journal to open
    pub file: Option<PathBuf>,

    /// Let this protocol drive the script, or name the phases of a monitor's recording
    #[arg(long, alias = "plan", value_name = "FILE", requires = "file")]
    pub protocol: Option<PathBuf>,

    #[command(flatten)]
    pub horizon: super::protocol::args::SessionLimit,

    #[command(flatten)]
    pub python: PythonFlags,

    /// Make FILE first, as a copy of the smallest example
    #[arg(long, requires = "file")]
    pub new: bool,

    #[command(flatten)]
    pub simulation: SimulationFlags,

    /// Start in the run with this label
    #[arg(long, value_name = "LABEL")]
    pub run: Option<String>,

    /// Start with this subject, counted from 1
    #[arg(long, value_name = "K")]
    pub subject: Option<NonZeroUsize>,

    /// Start at this step
    #[arg(long, value_name = "N")]
    pub step: Option<u64>,

    #[command(flatten)]
    pub appearance: Appearance,
}

#[derive(Args)]
pub struct ExampleArgs {
    /// The one to write, with the files that it reads. Nothing is overwritten
    pub name: Option<String>,

    /// The folder to write it in
    #[arg(long, value_name = "DIR", requires = "name")]
    pub out: Option<PathBuf>,
}

#[derive(Args)]
pub struct CheckArgs {
    /// The scripts
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Replace the value of a parameter or a global variable
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_override)]
    pub set: Vec<String>,
}

#[derive(Args)]
pub struct RunArgs {
    /// The scripts
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Print the plots as data, one line of JSON for each script
    #[arg(long)]
    pub json: bool,

    /// Put the exports in this folder, and save every figure there: under its own
    /// file name, or else as PNG and SVG
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,

    #[command(flatten)]
    pub simulation: SimulationFlags,

    #[command(flatten)]
    pub threads: ThreadsFlag,
}

#[derive(Args)]
pub struct ReplayArgs {
    /// The script
    pub script: PathBuf,

    /// A table with the columns time_s and response, or a timeline
    #[arg(long, value_name = "FILE")]
    pub responses: PathBuf,

    /// Replay the run with this label [default: the first]
    #[arg(long, value_name = "LABEL")]
    pub run: Option<String>,

    /// Replay this subject of `run --seed N`: its rows, and the script's random draws for it
    /// [default: the table's first, or 1]
    #[arg(long, value_name = "K")]
    pub subject: Option<NonZeroUsize>,

    #[command(flatten)]
    pub simulation: SimulationFlags,
}

#[derive(Args)]
pub struct SweepArgs {
    /// The script. Every point has the same seed: --seed, or its `random_seed`, or 1
    pub file: PathBuf,

    /// NAME=A,B,C for these values, or NAME=FROM:TO:COUNT for evenly spaced ones
    #[arg(long, required = true, value_name = "NAME=VALUES")]
    pub vary: Vec<Vary>,

    /// The folder for the index and the points
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,

    /// Do only part I of N, counted from 1 [default: the task of a Slurm job array]
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,

    /// Save every point's figures too
    #[arg(long)]
    pub figures: bool,

    #[command(flatten)]
    pub simulation: SimulationFlags,

    #[command(flatten)]
    pub threads: ThreadsFlag,
}

/// Print the completions for a shell
#[derive(Args)]
#[command(after_help = "\
Examples:
  phasestep completions bash > ~/.local/share/bash-completion/completions/phasestep
  phasestep completions fish > ~/.config/fish/completions/phasestep.fish")]
pub struct CompletionsArgs {
    /// The shell
    pub shell: Shell,
}
