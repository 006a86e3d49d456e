//! What a screen is opened with.

use std::sync::Arc;

use super::{StateStore, Theme};
use crate::lang::load::FileSource;
use crate::lang::script::CompileOptions;
use crate::protocol::driver::steering;
use crate::protocol::{ProtocolFiles, Python};

/// What the command line and the environment decide.
#[derive(Clone)]
pub struct LaunchConfig {
    pub options: CompileOptions,
    pub max_steps: u64,
    pub run: Option<String>,
    /// From 0.
    pub subject: usize,
    pub step: u64,
    pub protocol: Option<ProtocolSetup>,
    pub file_source: FileSource,
    pub theme: Theme,
    pub store: StateStore,
    pub mouse: bool,
}

#[derive(Clone)]
pub struct ProtocolSetup {
    pub files: ProtocolFiles,
    /// The most sessions for a simulated animal, if the user gave a limit.
    pub sessions: Option<u64>,
    /// `None` unless it is allowed.
    pub python: Option<Arc<dyn Python>>,
}

impl LaunchConfig {
    pub fn with_protocol(mut self, setup: ProtocolSetup) -> Self {
        self.options.protocol = Some(steering(&setup.files.protocol));
        self.options.seed_is_given |= matches!(self.file_source, FileSource::Disk);
        Self { protocol: Some(setup), ..self }
    }
}

impl ProtocolSetup {
    pub fn new(files: ProtocolFiles) -> Self {
        Self { files, sessions: None, python: None }
    }
}
