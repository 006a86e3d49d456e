//! The command line of `phasestep protocol`.

use std::path::PathBuf;

use clap::{Args, Subcommand};

use crate::cli::flags::{DataFlag, PythonFlags, SimulationFlags, ThreadsFlag};
use crate::protocol::store::AnimalId;

#[derive(Subcommand)]
pub enum ProtocolCommand {
    /// Find mistakes, dead ends and Mouse-GYM's oddities
    #[command(after_help = "Example:\n  phasestep protocol check plans/*.json training.yaml")]
    Check(Check),

    /// Forecast the training of a simulated cohort
    #[command(
        after_help = "Example:\n  phasestep protocol simulate training.yaml --animals 500 --out forecast"
    )]
    Simulate(Simulate),

    /// Show what a protocol makes of trials that have been run
    #[command(
        after_help = "Example:\n  phasestep protocol replay plan.json --trials day.csv --json"
    )]
    Replay(Replay),

    /// Show where each animal is
    #[command(
        after_help = "Examples:\n  phasestep protocol status\n  phasestep protocol status training.yaml\n  phasestep protocol status --animal m1"
    )]
    Status(Status),

    /// Put an animal in a phase by hand, and log that
    #[command(
        after_help = "Example:\n  phasestep protocol move training.yaml --animal m1 --to near --why 'after surgery'"
    )]
    Move(Move),

    /// Carry an animal's progress over to an edited protocol, or from Mouse-GYM
    #[command(after_help = "Example:\n  phasestep protocol adopt training.yaml --animal m1")]
    Adopt(Adopt),
}

#[derive(Args)]
pub struct Check {
    /// YAML protocols, or Mouse-GYM's JSON plans
    #[arg(required = true, value_name = "PROTOCOL")]
    pub files: Vec<PathBuf>,

    #[command(flatten)]
    pub python: PythonFlags,
}

#[derive(Args)]
pub struct ProtocolSource {
    /// A YAML protocol, or a JSON plan of Mouse-GYM's
    pub protocol: PathBuf,

    /// The task, in place of the protocol's script or the bundled reaching task
    #[arg(long, value_name = "FILE")]
    pub script: Option<PathBuf>,

    #[command(flatten)]
    pub python: PythonFlags,
}

#[derive(Args)]
pub struct Simulate {
    #[command(flatten)]
    pub source: ProtocolSource,

    /// The size of the cohort
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    pub animals: u32,

    #[command(flatten)]
    pub session_limit: SessionLimit,

    /// Print the table as CSV, and no plot
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,

    /// Print the table as JSON, and no plot
    #[arg(long)]
    pub json: bool,

    /// Write phases.csv, animals.csv and the plot as PNG and SVG there
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,

    #[command(flatten)]
    pub simulation: SimulationFlags,

    #[command(flatten)]
    pub threads: ThreadsFlag,
}

#[derive(Args)]
pub struct SessionLimit {
    /// A simulated animal is stuck after so many of a protocol's sessions
    /// [default: 2000 trials, or 100 runs]
    #[arg(long, visible_alias = "trials", value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub sessions: Option<u64>,
}

#[derive(Args)]
pub struct Replay {
    #[command(flatten)]
    pub source: ProtocolSource,

    /// A table with a row for each session: duration_s, the protocol's counters, and perhaps a date
    #[arg(long, value_name = "CSV")]
    pub trials: PathBuf,

    /// Start from this progress file, phasestep's or Mouse-GYM's. It is never changed
    #[arg(long, value_name = "FILE", conflicts_with = "animal")]
    pub progress: Option<PathBuf>,

    /// Start from this animal's progress
    #[arg(long, value_name = "ID")]
    pub animal: Option<AnimalId>,

    /// Add the trials to the animal's progress
    #[arg(long, requires = "animal")]
    pub save: bool,

    /// Leave out the first N rows, and count all others [default: those that the animal's
    /// progress already has]
    #[arg(long, value_name = "N")]
    pub skip: Option<usize>,

    /// Print one object for each row
    #[arg(long)]
    pub json: bool,

    /// For shuffles and random actions
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,

    #[command(flatten)]
    pub data: DataFlag,
}

#[derive(Args)]
pub struct Status {
    /// Only the histories with this protocol. Those made under another version show as outdated
    pub protocol: Option<PathBuf>,

    /// Only this animal, with its counts and transitions
    #[arg(long, value_name = "ID")]
    pub animal: Option<AnimalId>,

    /// Print an array with an object for each history
    #[arg(long)]
    pub json: bool,

    #[command(flatten)]
    pub data: DataFlag,
}

#[derive(Args)]
pub struct ManualChange {
    #[command(flatten)]
    pub source: ProtocolSource,

    /// The animal
    #[arg(long, value_name = "ID")]
    pub animal: AnimalId,

    /// The reason, for the log
    #[arg(long, value_name = "TEXT")]
    pub why: Option<String>,

    #[command(flatten)]
    pub data: DataFlag,
}

#[derive(Args)]
pub struct Move {
    #[command(flatten)]
    pub change: ManualChange,

    /// The phase's id, name or number
    #[arg(long, value_name = "PHASE")]
    pub to: String,

    /// Begin a new history, and keep the old one as it is
    #[arg(long)]
    pub new_history: bool,
}

#[derive(Args)]
pub struct Adopt {
    #[command(flatten)]
    pub change: ManualChange,

    /// A progress file to take, in place of the animal's latest
    #[arg(long, value_name = "FILE")]
    pub from: Option<PathBuf>,
}
