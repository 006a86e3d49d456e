//! A protocol that drives the script: stepping by its sessions, and following edits of its file.

use std::path::Path;
use std::sync::Arc;

use super::{LaunchConfig, Outcome, View, Workbench};
use crate::analysis::Cohort;
use crate::base::format::to_sentence;
use crate::debugger::{Breakpoint, Direction, StopCondition};
use crate::lang::load::FileSource;
use crate::lang::script::Script;
use crate::protocol::driver::{BoundProtocol, ProtocolDriver, steering};
use crate::protocol::python::CachedPython;
use crate::protocol::{ProtocolFiles, Python};
use crate::sim::subject::Subject;
use crate::tui::app::TerminalRequest;

const NO_PROTOCOL: &str = "there is no protocol here; `phasestep PROTOCOL` opens one";

#[derive(Clone)]
pub struct ProtocolSetup {
    pub files: ProtocolFiles,
    /// The most that a simulated animal gets, if the user has said.
    pub sessions: Option<u64>,
    /// `None` unless it is allowed.
    pub python: Option<Arc<dyn Python>>,
}

impl LaunchConfig {
    pub fn with_protocol(mut self, coaching: ProtocolSetup) -> Self {
        self.options.protocol = Some(steering(&coaching.files.protocol));
        self.options.seed_is_given |= matches!(self.file_source, FileSource::Disk);
        Self { protocol: Some(coaching), ..self }
    }
}

impl Workbench {
    /// The run, and the same animal as in `protocol simulate` with this seed.
    pub(super) fn simulated_animal(
        &self,
        coaching: &ProtocolSetup,
        script: &Script,
        index: usize,
    ) -> Result<(usize, Subject, ProtocolDriver), String> {
        let protocol = &coaching.files.protocol;
        if let (Some(piece), None) = (protocol.python_places.first(), &coaching.python) {
            return Err(piece.place.error("this Python runs only with --allow-python").to_string());
        }
        let python = CachedPython::new(
            coaching.python.clone().unwrap_or(crate::protocol::python::interpreter(None, false)),
        );
        let course = BoundProtocol::new(protocol, &script.program, Arc::new(python))
            .map_err(|flaw| flaw.to_string())?;
        let cohort = Cohort {
            program: &script.program,
            protocol: &course,
            animals: index + 1,
            max_sessions: protocol.session_limit(coaching.sessions),
            seed: self.launch.options.seed,
            max_steps: self.launch.max_steps,
            control: &Default::default(),
        };
        let (subject, coach) = cohort.animal(index);
        Ok((course.run, subject, coach))
    }

    pub(super) fn show_protocol_warnings(&mut self) {
        let Some(coach) = self.debugger.as_ref().and_then(|it| it.scene().coach()) else { return };
        let warnings = coach.bound.all_warnings();
        if let Some(first) = warnings.first() {
            let more = (warnings.len() > 1)
                .then(|| format!(" (`protocol check` lists {} more)", warnings.len() - 1));
            let _ = self.notify(format!("warning: {}{}", first.message, more.unwrap_or_default()));
        }
    }

    pub fn show_protocol(&mut self) -> Outcome {
        self.debugger()?.scene().coach().ok_or(NO_PROTOCOL)?;
        self.show_view(View::Protocol)
    }

    pub fn step_session(&mut self, direction: Direction) -> Outcome {
        self.search_protocol(direction, StopCondition::Session)
    }

    pub fn step_transition(&mut self, direction: Direction) -> Outcome {
        self.search_protocol(direction, StopCondition::Transition)
    }

    fn search_protocol(&mut self, direction: Direction, stop: StopCondition) -> Outcome {
        self.debugger()?.scene().coach().ok_or(NO_PROTOCOL)?;
        self.debugger()?.search(direction, vec![stop]);
        self.arrival_messages.clear();
        Ok(())
    }

    pub fn break_on_transitions(&mut self) -> Outcome {
        match self.marks.breakpoints.iter().position(|it| *it == Breakpoint::Transition) {
            Some(index) => self.delete_breakpoint(&(index + 1).to_string()),
            None => self.add_breakpoint(Breakpoint::Transition, None),
        }
    }

    /// `None` for a protocol that is bundled, or in a journal.
    pub(super) fn protocol_path(&self) -> Option<&Path> {
        let file = &self.launch.protocol.as_ref()?.files.files[0];
        Path::new(&file.identity).is_absolute().then(|| Path::new(&file.name))
    }

    pub fn edit_protocol(&mut self) -> Outcome {
        let name = &self.launch.protocol.as_ref().ok_or(NO_PROTOCOL)?.files.files[0].name;
        match self.protocol_path() {
            Some(_) => self.request_terminal(TerminalRequest::EditProtocol),
            None => Err(format!("`phasestep example {name}` writes out a copy that you can edit")),
        }
    }

    /// Starts again if the protocol has changed on disk. A faulty one leaves the last in place.
    pub(super) fn reload_protocol(&mut self) -> Option<Outcome> {
        let file = FileSource::Disk.read(self.protocol_path()?).ok()?;
        let mut coaching =
            self.launch.protocol.clone().filter(|it| it.files.files[0].text != file.text)?;
        let read = FileSource::Disk.protocol(file.clone());
        match &read {
            Ok(files) => coaching.files = files.clone(),
            Err(_) => coaching.files.files[0] = file,
        }
        self.launch = self.launch.clone().with_protocol(coaching);
        Some(
            read.map_err(|flaw| format!("{} The protocol stays as it was", to_sentence(flaw)))
                .and_then(|_| {
                    self.notify("the protocol has changed, and the animal starts again")?;
                    self.restart().map(|()| self.show_protocol_warnings())
                }),
        )
    }
}
