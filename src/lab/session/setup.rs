//! A journal's header, compiled. A session runs on this alone, so no file can change under it.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use serde_json::Value;

use super::Header;
use super::journal::Replies;
use crate::base::random::Stream;
use crate::lab::rig::{Fitted, RigFile};
use crate::lang::config::{Checked, Flaw, Syntax, Tree};
use crate::lang::load::Shelf;
use crate::lang::script::{File, Options, Run, Script};
use crate::protocol::driver::{Coach, Course, steering};
use crate::protocol::python::{self, Remembered, Reply};
use crate::protocol::{ProtocolFiles, Python, Training};
use crate::sim::subject::Subject;

pub struct Setup {
    pub header: Header,
    pub shelf: Shelf,
    pub options: Options,
    pub script: Arc<Script>,
    pub run: usize,
    pub rig: Fitted,
    pub protocol: Option<ProtocolFiles>,
    pub course: Option<Arc<Course>>,
    pub(super) python: Arc<Remembered>,
}

/// Starts Python anew after a failure, so that a paused session can try again.
struct Renewed {
    limit: Option<Duration>,
    current: Mutex<Arc<dyn Python>>,
}

impl Setup {
    /// Without a time limit for it, Python's replies come from the journal alone.
    pub fn new(header: Header, python_limit: Option<Duration>) -> Checked<Self> {
        let shelf = Shelf::Kept(Arc::new(header.files.clone()));
        let kept = |name: &str| shelf.file(Path::new(name)).map_err(|why| Flaw::new(name, why));
        let protocol =
            header.protocol.as_ref().map(|it| shelf.protocol(kept(&it.name)?)).transpose()?;
        let options = Options {
            seed: header.seed,
            seed_is_given: header.seed_is_given,
            settings: header.settings.clone(),
            steering: protocol.as_ref().map(|it| steering(&it.protocol)),
        };
        let script = without_errors(shelf.compile(kept(&header.script)?, &options))?;
        let current = Mutex::new(python::interpreter(python_limit, false));
        let python = Arc::new(Remembered::new(Arc::new(Renewed { limit: python_limit, current })));
        let bind =
            |files: &ProtocolFiles| Course::new(&files.protocol, &script.program, python.clone());
        let course = protocol.as_ref().map(bind).transpose()?;
        let run = course.as_ref().map_or_else(|| run_index(&header, &script), |it| Ok(it.run))?;
        let rig = RigFile::read(&header.rig.name, &header.rig.text, &header.rig.folder)?;
        let rig = Fitted::new(rig, &script.program.runs[run])?;
        let setup = Self { header, shelf, options, script, run, rig, protocol, course, python };
        setup.header.protocol.iter().for_each(|it| setup.learn(&it.python));
        Ok(setup)
    }

    pub fn run(&self) -> &Run {
        &self.script.program.runs[self.run]
    }

    /// The animal's shadow and its coach, before the first step.
    pub(super) fn start(&self) -> Checked<(Subject, Option<Coach>)> {
        let stream = self.script.program.seeding.stream(self.run, 0);
        let mut subject = Subject::new(self.run(), stream, u64::MAX);
        let Some(course) = &self.course else { return Ok((subject, None)) };
        let stream = Stream::for_subject(self.header.seed, usize::MAX, 0);
        let new = Training::new(&course.protocol, &self.header.animal, self.header.epoch(), stream);
        let training = match self.earlier_progress()? {
            Some(tree) => new.restore(&tree.root(), &*course.python)?,
            None => new.start(&*course.python),
        };
        training.fatal_fault().map_or(Ok(()), |fault| Err(fault.flaw()))?;
        let coach = Coach::new(course, training);
        coach.prepare(&mut subject, self.run());
        Ok((subject, Some(coach)))
    }

    /// The animal's progress file as the session found it.
    pub(super) fn earlier_progress(&self) -> Checked<Option<Arc<Tree>>> {
        let Some(kept) = &self.header.protocol else { return Ok(None) };
        let parse = |it: &Value| Tree::parse(&kept.progress_file, &format!("{it:#}"), Syntax::Json);
        kept.progress.as_ref().map(parse).transpose()
    }

    /// The script with another text, or other `--set`.
    pub(super) fn compile(&self, text: &str, settings: &[String]) -> Checked<Arc<Script>> {
        let main = self.script.source.main().clone();
        let options = Options { settings: settings.into(), ..self.options.clone() };
        without_errors(self.shelf.compile(File { text: text.into(), ..main }, &options))
    }

    pub(super) fn learn(&self, replies: &Replies) {
        replies.iter().for_each(|(key, reply)| self.python.learn(key.clone(), reply.clone()));
    }

    /// Those since this was last asked.
    pub(super) fn take_replies(&self) -> Replies {
        self.python.take().into_iter().collect()
    }
}

fn without_errors(script: Script) -> Checked<Arc<Script>> {
    let first = script.errors().next();
    let flaw = first.map(|error| Flaw::new(script.source.position(error.place), error.summary()));
    flaw.map_or(Ok(Arc::new(script)), Err)
}

fn run_index(header: &Header, script: &Script) -> Checked<usize> {
    let labels = || script.program.runs.iter().map(|run| &run.label);
    match &header.run {
        None if labels().len() > 0 => Ok(0),
        None => Err(Flaw::new(&header.script, "the script has no `@run`")),
        Some(label) => labels().position(|it| it == label).ok_or_else(|| {
            Flaw::new(&header.script, format!("there is no run `{label}`")).suggest(label, labels())
        }),
    }
}

impl Python for Renewed {
    fn call(&self, request: &Value) -> Reply {
        let mut current = self.current.lock().unwrap_or_else(PoisonError::into_inner);
        current.call(request).inspect_err(|_| *current = python::interpreter(self.limit, false))
    }
}
