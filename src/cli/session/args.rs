//! The command line of `phasestep session`.

use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};

use crate::cli::flags::{Appearance, DataFlag, PythonFlags, parse_override};
use crate::protocol::store::AnimalId;

#[derive(Subcommand)]
pub enum Command {
    /// Check everything, start a session in the background, and print its id
    #[command(after_help = "\
Examples:
  phasestep session start lever.txt --rig virtual --animal demo --attach
  phasestep session start shaping.txt --rig box1.yaml --animal m12 --protocol training.yaml")]
    Start(StartArgs),

    /// List the sessions, oldest first
    #[command(after_help = "Example:\n  phasestep session list --json")]
    List {
        /// Print an array of objects
        #[arg(long)]
        json: bool,

        #[command(flatten)]
        data: DataFlag,
    },

    /// Open the workbench on a session, live or past; quitting it changes nothing
    #[command(after_help = "Example:\n  phasestep session attach m12")]
    Attach {
        #[command(flatten)]
        which: SessionArg,

        #[command(flatten)]
        looks: Appearance,
    },

    /// Change parameters of the paradigm together, from the next trial on
    #[command(after_help = "Example:\n  phasestep session set m12 'go_probability=0.8'")]
    Set {
        #[command(flatten)]
        which: SessionArg,

        /// A parameter and its new expression
        #[arg(required = true, value_name = "NAME=EXPR", value_parser = parse_override)]
        assignments: Vec<String>,
    },

    /// Undo the latest change of parameters, from the next trial on
    #[command(after_help = "Example:\n  phasestep session revert m12")]
    Revert(SessionArg),

    /// Make the next trial a reminder
    #[command(after_help = "Example:\n  phasestep session remind m12")]
    Remind(SessionArg),

    /// Put a note in the journal
    #[command(after_help = "Example:\n  phasestep session note m12 'refilled the water'")]
    Note {
        #[command(flatten)]
        which: SessionArg,

        /// The note
        #[arg(required = true)]
        text: Vec<String>,
    },

    /// Switch the outputs off, and wait
    #[command(after_help = "Example:\n  phasestep session pause m12")]
    Pause(SessionArg),

    /// Go on after a pause, a fault, a kill or a power cut
    #[command(after_help = "Example:\n  phasestep session resume m12")]
    Resume {
        #[command(flatten)]
        which: SessionArg,

        #[command(flatten)]
        running: RunFlags,
    },

    /// End a session for good, and count it in the animal's progress
    #[command(after_help = "Example:\n  phasestep session stop m12")]
    Stop {
        #[command(flatten)]
        which: SessionArg,

        /// Leave the animal's progress as it was before the session. The journal is kept
        #[arg(long)]
        discard: bool,

        #[command(flatten)]
        python: PythonFlags,
    },

    /// Print a session as a table
    #[command(after_help = "\
Examples:
  phasestep session export m12 > steps.csv
  phasestep session export m12 --format timeline > timeline.csv
  phasestep session export m12 --format pycontrol > m12.tsv")]
    Export {
        #[command(flatten)]
        which: SessionArg,

        /// What the rows are
        #[arg(long, value_enum, default_value_t = ExportFormat::Steps)]
        format: ExportFormat,
    },
}

#[derive(Args)]
pub struct StartArgs {
    /// The script
    pub script: PathBuf,

    /// The rig file, or `virtual` for a simulated animal
    #[arg(long, value_name = "RIG.yaml")]
    pub rig: PathBuf,

    /// The animal
    #[arg(long, value_name = "ID")]
    pub animal: AnimalId,

    /// Let this protocol drive the script, and keep the animal's progress
    #[arg(long, value_name = "FILE")]
    pub protocol: Option<PathBuf>,

    /// The script's run [default: the first]
    #[arg(long, value_name = "LABEL", conflicts_with = "protocol")]
    pub run: Option<String>,

    /// The seed of the script's draws, in place of `random_seed` [default: a new one]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,

    /// Replace the value of a parameter or a global variable
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_override)]
    pub set: Vec<String>,

    /// Only check the files and the animal's progress, and leave the rig alone
    #[arg(long, conflicts_with_all = ["foreground", "attach"])]
    pub check: bool,

    #[command(flatten)]
    pub data: DataFlag,

    #[command(flatten)]
    pub running: RunFlags,
}

#[derive(Args)]
pub struct RunFlags {
    /// Stay in this process until the session ends, as a service manager wants
    #[arg(long)]
    pub foreground: bool,

    /// Then open the workbench on it
    #[arg(long, conflicts_with = "foreground")]
    pub attach: bool,

    #[command(flatten)]
    pub python: PythonFlags,

    #[command(flatten)]
    pub looks: Appearance,
}

#[derive(Args)]
pub struct SessionArg {
    /// A session's id, an animal's for its latest session, or the path of a journal
    #[arg(value_name = "ID")]
    pub id: String,

    #[command(flatten)]
    pub data: DataFlag,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ExportFormat {
    /// CSV, a row for each stimulus with its response
    Steps,
    /// CSV, a row for each trial of the paradigm, or else of the protocol
    Trials,
    /// CSV of notes, faults, changes, transitions and ignored responses
    Events,
    /// CSV of every visit and response in the script's time, as `phasestep replay` reads it
    Timeline,
    /// pyControl's TSV
    Pycontrol,
}
