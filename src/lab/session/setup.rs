//! A journal's header, compiled. A session runs on this alone, so no file can change under it.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use serde_json::Value;

use super::JournalHeader;
use super::journal::PythonReplies;
use crate::base::random::Stream;
use crate::lab::rig::{BoundRig, RigFile};
use crate::lang::config::{ConfigError, ConfigFile, Result, Syntax};
use crate::lang::load::FileSource;
use crate::lang::script::{CompileOptions, Run, Script, SourceFile};
use crate::protocol::driver::{BoundProtocol, ProtocolDriver, steering};
use crate::protocol::python::{self, CachedPython, PythonReply};
use crate::protocol::{ProtocolFiles, Python, Training};
use crate::sim::subject::Subject;

pub struct SessionSetup {
    pub header: JournalHeader,
    pub files: FileSource,
    pub options: CompileOptions,
    pub script: Arc<Script>,
    pub run_index: usize,
    pub rig: BoundRig,
    pub protocol_files: Option<ProtocolFiles>,
    pub bound_protocol: Option<Arc<BoundProtocol>>,
    pub(super) python: Arc<CachedPython>,
}

/// Starts Python anew after a failure, so that a paused session can try again.
struct RestartingPython {
    limit: Option<Duration>,
    current: Mutex<Arc<dyn Python>>,
}

impl SessionSetup {
    /// Without a time limit for it, Python's replies come from the journal alone.
    pub fn new(header: JournalHeader, python_limit: Option<Duration>) -> Result<Self> {
        let files = FileSource::Journal(Arc::new(header.files.clone()));
        let stored = |name: &str| {
            files.read(Path::new(name)).map_err(|error| ConfigError::new(name, error.to_string()))
        };
        let protocol_files =
            header.protocol.as_ref().map(|it| files.protocol(stored(&it.name)?)).transpose()?;
        let options = CompileOptions {
            seed: header.seed,
            seed_is_given: header.seed_is_given,
            settings: header.settings.clone(),
            protocol: protocol_files.as_ref().map(|it| steering(&it.protocol)),
        };
        let script = without_errors(files.compile(stored(&header.script)?, &options))?;
        let current = Mutex::new(python::interpreter(python_limit, false));
        let python = RestartingPython { limit: python_limit, current };
        let python = Arc::new(CachedPython::new(Arc::new(python)));
        let bind = |files: &ProtocolFiles| {
            BoundProtocol::new(&files.protocol, &script.program, python.clone())
        };
        let bound_protocol = protocol_files.as_ref().map(bind).transpose()?;
        let run_index =
            bound_protocol.as_ref().map_or_else(|| find_run(&header, &script), |it| Ok(it.run))?;
        let rig = RigFile::parse(&header.rig.name, &header.rig.text, &header.rig.folder)?;
        let rig = BoundRig::new(rig, &script.program.runs[run_index])?;
        for (key, reply) in header.protocol.iter().flat_map(|it| it.python.clone()) {
            python.insert(key, reply);
        }
        Ok(Self {
            header,
            files,
            options,
            script,
            run_index,
            rig,
            protocol_files,
            bound_protocol,
            python,
        })
    }

    pub fn run(&self) -> &Run {
        &self.script.program.runs[self.run_index]
    }

    /// The script's learner and the protocol's driver, before the first step.
    pub(super) fn initial_state(&self) -> Result<(Subject, Option<ProtocolDriver>)> {
        let stream = self.script.program.seeding.stream(self.run_index, 0);
        let mut subject = Subject::new(self.run(), stream, u64::MAX);
        let (Some(bound), Some(stored)) = (&self.bound_protocol, &self.header.protocol) else {
            return Ok((subject, None));
        };
        let stream = Stream::for_subject(self.header.seed, usize::MAX, 0);
        let new =
            Training::new(&bound.protocol, &self.header.animal, self.header.start_time(), stream);
        let training = match stored.progress.as_ref().map(|it| format!("{it:#}")) {
            Some(text) => {
                let tree = ConfigFile::parse(&stored.progress_file, &text, Syntax::Json)?;
                new.restore(&tree.root(), &*bound.python)?
            }
            None => new.start(&*bound.python),
        };
        if let Some(fault) = training.fatal_fault() {
            return Err(fault.to_config_error());
        }
        let driver = ProtocolDriver::new(bound, training);
        driver.prepare(&mut subject, self.run());
        Ok((subject, Some(driver)))
    }

    /// The script with another text, or other `--set`.
    pub(super) fn compile(&self, text: &str, settings: &[String]) -> Result<Arc<Script>> {
        let main = self.script.source.main().clone();
        let options = CompileOptions { settings: settings.into(), ..self.options.clone() };
        without_errors(self.files.compile(SourceFile { text: text.into(), ..main }, &options))
    }

    /// Python's replies since this was last asked.
    pub(super) fn take_replies(&self) -> PythonReplies {
        self.python.take().into_iter().collect()
    }
}

fn without_errors(script: Script) -> Result<Arc<Script>> {
    if let Some(error) = script.errors().next() {
        return Err(ConfigError::new(script.source.position(error.place), error.summary()));
    }
    Ok(Arc::new(script))
}

fn find_run(header: &JournalHeader, script: &Script) -> Result<usize> {
    let labels = || script.program.runs.iter().map(|run| &run.label);
    match &header.run {
        None if labels().len() > 0 => Ok(0),
        None => Err(ConfigError::new(&header.script, "the script has no `@run`")),
        Some(label) => labels().position(|it| it == label).ok_or_else(|| {
            ConfigError::new(&header.script, format!("there is no run `{label}`"))
                .suggest(label, labels())
        }),
    }
}

impl Python for RestartingPython {
    fn call(&self, request: &Value) -> PythonReply {
        let mut current = self.current.lock().unwrap_or_else(PoisonError::into_inner);
        current.call(request).inspect_err(|_| *current = python::interpreter(self.limit, false))
    }
}
