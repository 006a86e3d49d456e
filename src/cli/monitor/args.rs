//! The options of `phasestep monitor`, and the rigs that they name.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use clap::error::ErrorKind;

use crate::base::files::{self, printable};
use crate::cli::error::CliResult;
use crate::cli::flags::{Appearance, DataFlag};
use crate::cli::messages::warn_if_encoding_guessed;
use crate::cli::protocol::open;
use crate::lab::mousegym::{AddressError, MouseGymAddress};
use crate::lab::overview::{AlertLimits, ListedRig, read_lab_file};
use crate::lang::load;
use crate::protocol::Protocol;

/// Watch Mouse-GYM rigs and local sessions
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  phasestep monitor localhost --plan plan.json --record day.jsonl
  phasestep monitor --lab lab.yaml --on-alert ./page-me.sh
  phasestep monitor localhost localhost:15556 --seconds 10 --json
  phasestep monitor --export day.jsonl > trials.csv
  phasestep day.jsonl                     step through a recording")]
pub struct Arguments {
    /// The rigs, with their event ports [default port: 5556]. With none, the local sessions and the
    /// rigs of ~/.config/phasestep/lab.yaml
    #[arg(value_name = "HOST[:PORT]", value_parser = parse_address)]
    pub hosts: Vec<MouseGymAddress>,

    /// Once for all hosts, or once for each [default: the event port + 1]
    #[arg(long, value_name = "PORT", requires = "hosts", value_parser = clap::value_parser!(u16).range(1..))]
    command_port: Vec<u16>,

    /// A YAML file that lists rigs
    #[arg(long, value_name = "FILE")]
    lab: Option<PathBuf>,

    /// The plan that the rigs run, for names and thresholds
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,

    /// Allow the emergency stop, resume and the switches. Without it, the monitor only watches
    #[arg(long, conflicts_with = "seconds")]
    pub control: bool,

    /// Write all that the rigs say to this file, or add to it
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,

    /// Alert when a rig has sent nothing, not even a heartbeat, for this long [default: 15s]
    #[arg(long, value_name = "TIME", value_parser = parse_limit, help_heading = "Alerts")]
    silent_for: Option<Duration>,

    /// Alert when no trial has started for this long, such as 30m
    #[arg(long, value_name = "TIME", value_parser = parse_limit, help_heading = "Alerts")]
    no_trial_for: Option<Duration>,

    /// Run this for each alert, with $PHASESTEP_MESSAGE and more in its environment
    #[arg(long, value_name = "COMMAND", help_heading = "Alerts")]
    #[arg(env = "PHASESTEP_ON_ALERT", hide_env_values = true)]
    pub on_alert: Option<String>,

    /// Listen for this long without a screen, then print each rig's state
    #[arg(long, value_name = "N", value_parser = parse_seconds, help_heading = "For scripts")]
    pub seconds: Option<Duration>,

    /// Print a line of JSON for each rig
    #[arg(long, requires = "seconds", help_heading = "For scripts")]
    pub json: bool,

    /// Print a recording's trials as the CSV that `protocol replay` reads
    #[arg(long, value_name = "RECORDING", help_heading = "Recordings")]
    #[arg(conflicts_with_all = ["hosts", "lab", "plan", "control", "record", "seconds"])]
    pub export: Option<PathBuf>,

    /// The rig to export, if the recording has several
    #[arg(long, value_name = "NAME", requires = "export", conflicts_with_all = ["hosts", "lab"], help_heading = "Recordings")]
    pub rig: Option<String>,

    /// The animal to export, if the rig had several
    #[arg(long, value_name = "NAME", requires = "export", conflicts_with_all = ["hosts", "lab"], help_heading = "Recordings")]
    pub animal: Option<String>,

    #[command(flatten)]
    pub data: DataFlag,

    #[command(flatten)]
    pub appearance: Appearance,
}

#[derive(Debug, thiserror::Error)]
enum ArgumentError {
    #[error("a lab file goes after --lab")]
    LabFileAsHost,
    #[error("a plan goes after --plan")]
    PlanAsHost,
    #[error("`phasestep FILE` opens a recording")]
    RecordingAsHost,
    #[error(transparent)]
    Address(#[from] AddressError),
    #[error("give --command-port once, or once for each host")]
    CommandPortCount,
    #[error("expected a time with its unit, such as 20s or 30m, from 1s to a week")]
    Limit,
    #[error("expected a number above 0")]
    Seconds,
}

impl Arguments {
    /// Each with its plan. An option takes the place of what the lab file says.
    pub fn rigs(&self) -> CliResult<Vec<(ListedRig, Option<Arc<Protocol>>)>> {
        let default = || Some(files::config_folder()?.join("lab.yaml")).filter(|it| it.exists());
        let lab = self.lab.clone().or_else(|| default().filter(|_| self.hosts.is_empty()));
        let mut listings = lab.as_deref().map(read_lab_file).transpose()?.unwrap_or_default();
        if let Some(Ok(file)) = lab.as_deref().map(load::read) {
            warn_if_encoding_guessed(&file);
        }
        if ![0, 1, self.hosts.len()].contains(&self.command_port.len()) {
            usage_error(ArgumentError::CommandPortCount);
        }
        for (index, host) in self.hosts.iter().enumerate() {
            let port = self.command_port.get(index).or(self.command_port.first());
            let command_port = port.copied().unwrap_or(host.command_port);
            let listing = ListedRig::new(MouseGymAddress { command_port, ..host.clone() });
            listing.check_conflicts(&listings).unwrap_or_else(|conflict| usage_error(conflict));
            listings.push(listing);
        }
        let limits = AlertLimits { silent_for: self.silent_for, no_trial_for: self.no_trial_for };
        let given = self.plan.as_deref().map(read_plan).transpose()?;
        let with_plan = |listing: ListedRig| {
            let own = listing.plan.as_deref().filter(|_| given.is_none());
            let plan = own.map(read_plan).transpose()?.or(given.clone());
            Ok((ListedRig { limits: limits.or(listing.limits), ..listing }, plan))
        };
        listings.into_iter().map(with_plan).collect()
    }
}

/// Its Python code, if it has any, is never run.
pub fn read_plan(path: &Path) -> CliResult<Arc<Protocol>> {
    Ok(Arc::new(open::read(path)?.protocol))
}

fn usage_error(error: impl std::error::Error) -> ! {
    clap::Error::raw(ErrorKind::ValueValidation, printable(&error.to_string()) + "\n").exit()
}

fn parse_address(text: &str) -> Result<MouseGymAddress, ArgumentError> {
    match text.rsplit_once('.').map(|(_, ending)| ending) {
        Some("yaml" | "yml") => Err(ArgumentError::LabFileAsHost),
        Some("json") => Err(ArgumentError::PlanAsHost),
        Some("jsonl") => Err(ArgumentError::RecordingAsHost),
        _ => Ok(text.parse()?),
    }
}

fn parse_limit(text: &str) -> Result<Duration, ArgumentError> {
    let range = Duration::from_secs(1)..=Duration::from_secs(7 * 86_400);
    let limit = humantime::parse_duration(text).ok().filter(|it| range.contains(it));
    limit.ok_or(ArgumentError::Limit)
}

fn parse_seconds(text: &str) -> Result<Duration, ArgumentError> {
    let seconds = text.parse().ok().filter(|it: &f64| *it > 0.0 && *it <= 1e9);
    seconds.map(Duration::from_secs_f64).ok_or(ArgumentError::Seconds)
}
