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
        let shelf = FileSource::Journal(Arc::new(header.files.clone()));
        let kept = |name: &str| {
            shelf.read(Path::new(name)).map_err(|error| ConfigError::new(name, error.to_string()))
        };
        let protocol =
            header.protocol.as_ref().map(|it| shelf.protocol(kept(&it.name)?)).transpose()?;
        let options = CompileOptions {
            seed: header.seed,
            seed_is_given: header.seed_is_given,
            settings: header.settings.clone(),
            protocol: protocol.as_ref().map(|it| steering(&it.protocol)),
        };
        let script = without_errors(shelf.compile(kept(&header.script)?, &options))?;
        let current = Mutex::new(python::interpreter(python_limit, false));
        let python = Arc::new(CachedPython::new(Arc::new(RestartingPython {
            limit: python_limit,
            current,
        })));
        let bind = |files: &ProtocolFiles| {
            BoundProtocol::new(&files.protocol, &script.program, python.clone())
        };
        let course = protocol.as_ref().map(bind).transpose()?;
        let run = course.as_ref().map_or_else(|| find_run(&header, &script), |it| Ok(it.run))?;
        let rig = RigFile::parse(&header.rig.name, &header.rig.text, &header.rig.folder)?;
        let rig = BoundRig::new(rig, &script.program.runs[run])?;
        let setup = Self {
            header,
            files: shelf,
            options,
            script,
            run_index: run,
            rig,
            protocol_files: protocol,
            bound_protocol: course,
            python,
        };
        setup.header.protocol.iter().for_each(|it| setup.add_replies(&it.python));
        Ok(setup)
    }

    pub fn run(&self) -> &Run {
        &self.script.program.runs[self.run_index]
    }

    /// The animal's shadow and its coach, before the first step.
    pub(super) fn initial_state(&self) -> Result<(Subject, Option<ProtocolDriver>)> {
        let stream = self.script.program.seeding.stream(self.run_index, 0);
        let mut subject = Subject::new(self.run(), stream, u64::MAX);
        let Some(course) = &self.bound_protocol else { return Ok((subject, None)) };
        let stream = Stream::for_subject(self.header.seed, usize::MAX, 0);
        let new =
            Training::new(&course.protocol, &self.header.animal, self.header.start_time(), stream);
        let training = match self.earlier_progress()? {
            Some(tree) => new.restore(&tree.root(), &*course.python)?,
            None => new.start(&*course.python),
        };
        training.fatal_fault().map_or(Ok(()), |fault| Err(fault.to_config_error()))?;
        let coach = ProtocolDriver::new(course, training);
        coach.prepare(&mut subject, self.run());
        Ok((subject, Some(coach)))
    }

    /// The animal's progress file as the session found it.
    pub(super) fn earlier_progress(&self) -> Result<Option<Arc<ConfigFile>>> {
        let Some(kept) = &self.header.protocol else { return Ok(None) };
        let parse =
            |it: &Value| ConfigFile::parse(&kept.progress_file, &format!("{it:#}"), Syntax::Json);
        kept.progress.as_ref().map(parse).transpose()
    }

    /// The script with another text, or other `--set`.
    pub(super) fn compile(&self, text: &str, settings: &[String]) -> Result<Arc<Script>> {
        let main = self.script.source.main().clone();
        let options = CompileOptions { settings: settings.into(), ..self.options.clone() };
        without_errors(self.files.compile(SourceFile { text: text.into(), ..main }, &options))
    }

    pub(super) fn add_replies(&self, replies: &PythonReplies) {
        replies.iter().for_each(|(key, reply)| self.python.insert(key.clone(), reply.clone()));
    }

    /// Those since this was last asked.
    pub(super) fn take_replies(&self) -> PythonReplies {
        self.python.take().into_iter().collect()
    }
}

fn without_errors(script: Script) -> Result<Arc<Script>> {
    let first = script.errors().next();
    let flaw =
        first.map(|error| ConfigError::new(script.source.position(error.place), error.summary()));
    flaw.map_or(Ok(Arc::new(script)), Err)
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
