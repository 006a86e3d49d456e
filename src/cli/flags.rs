//! The flags that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;

use super::error::{CliResult, fail};
use crate::base::files;
use crate::lang::expr::is_name;
use crate::lang::script::CompileOptions;
use crate::protocol::{Python, python};
use crate::sim::engine::MAX_STEPS;

#[derive(Args)]
pub struct Appearance {
    /// dark, light, high-contrast, colorblind, or a YAML file of your own
    #[arg(long, env = "PHASESTEP_THEME", default_value = "dark")]
    pub theme: String,

    /// Let the mouse click and scroll, in place of selecting text
    #[arg(long)]
    pub mouse: bool,
}

#[derive(Args)]
pub struct SimulationFlags {
    /// Give each subject its own stream from this seed, in place of `random_seed`
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,

    /// Replace the value of a parameter or a global variable
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_override)]
    pub set: Vec<String>,

    /// Fail when one subject has more stimuli, or moments of timed phases, than this
    #[arg(long, value_name = "N", default_value_t = MAX_STEPS, value_parser = clap::value_parser!(u64).range(1..))]
    pub max_steps: u64,
}

#[derive(Args)]
pub struct ThreadsFlag {
    /// The results do not depend on this [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Args, Default)]
pub struct PythonFlags {
    /// Run the protocol's Python, which can do anything that you can
    #[arg(long)]
    pub allow_python: bool,

    /// How long one piece of Python may take [default: 5s]
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration)]
    python_timeout: Option<Duration>,
}

#[derive(Args)]
pub struct DataFlag {
    /// The folder for progress and journals [default: ~/.local/share/phasestep]
    #[arg(long, value_name = "DIR", env = "PHASESTEP_DATA", hide_env_values = true)]
    data: Option<PathBuf>,
}

impl PythonFlags {
    pub fn limit(&self) -> Option<Duration> {
        self.allow_python.then(|| self.python_timeout.unwrap_or(Duration::from_secs(5)))
    }

    pub fn interpreter(&self, prints: bool) -> Arc<dyn Python> {
        python::interpreter(self.limit(), prints)
    }
}

impl DataFlag {
    pub fn folder(&self) -> CliResult<PathBuf> {
        self.data
            .clone()
            .or_else(files::data_folder)
            .ok_or_else(|| fail("there is no home folder; give --data"))
    }
}

impl SimulationFlags {
    pub fn options(&self) -> CompileOptions {
        options(self.seed, &self.set)
    }
}

/// Without `--seed`, the seed is new, and short enough to type again.
pub fn options(seed: Option<u64>, settings: &[String]) -> CompileOptions {
    CompileOptions {
        seed: seed.unwrap_or_else(|| rand::random_range(0..1_000_000)),
        seed_is_given: seed.is_some(),
        settings: settings.into(),
        protocol: None,
    }
}

impl ThreadsFlag {
    /// Sizes rayon's pool, and returns its size.
    pub fn start(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        let count = self.threads.map_or_else(cores, usize::from);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count);
        if count > 1 && pool.build_global().is_ok() { count } else { 1 }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("expected NAME=VALUE, such as alpha_v=0.2")]
pub struct InvalidOverride;

pub fn parse_override(text: &str) -> Result<String, InvalidOverride> {
    match text.split_once('=') {
        Some((name, value)) if is_name(name.trim()) && !value.trim().is_empty() => Ok(text.into()),
        _ => Err(InvalidOverride),
    }
}
