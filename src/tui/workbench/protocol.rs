//! A protocol that drives the script: stepping by its sessions, and following edits of its file.

use std::path::Path;
use std::sync::Arc;

use super::{View, Workbench};
use crate::analysis::Cohort;
use crate::debugger::{Breakpoint, Direction, StopCondition};
use crate::lang::config::ConfigError;
use crate::lang::load::FileSource;
use crate::lang::script::Script;
use crate::protocol::driver::{BoundProtocol, ProtocolDriver};
use crate::protocol::python::{CachedPython, interpreter};
use crate::sim::subject::Subject;
use crate::tui::ProtocolSetup;
use crate::tui::error::{CommandError, Outcome};
use crate::tui::event_loop::{EditedFile, TerminalRequest};

impl Workbench {
    /// The run, and the same animal as in `protocol simulate` with this seed.
    pub(super) fn simulated_animal(
        &self,
        setup: &ProtocolSetup,
        script: &Script,
        index: usize,
    ) -> Result<(usize, Subject, ProtocolDriver), ConfigError> {
        let protocol = &setup.files.protocol;
        if let (Some(code), None) = (protocol.python_places.first(), &setup.python) {
            return Err(code.place.error("this Python runs only with --allow-python"));
        }
        let python = CachedPython::new(setup.python.clone().unwrap_or(interpreter(None, false)));
        let bound = BoundProtocol::new(protocol, &script.program, Arc::new(python))?;
        let cohort = Cohort {
            program: &script.program,
            protocol: &bound,
            animals: index + 1,
            max_sessions: protocol.session_limit(setup.sessions),
            seed: self.launch.options.seed,
            max_steps: self.launch.max_steps,
            control: &Default::default(),
        };
        let (subject, driver) = cohort.animal(index);
        Ok((bound.run, subject, driver))
    }

    pub(super) fn show_protocol_warnings(&mut self) {
        let Some(driver) = self.debugger.as_ref().and_then(|it| it.scene().driver()) else {
            return;
        };
        let warnings = driver.bound.all_warnings();
        if let Some(first) = warnings.first() {
            let more = (warnings.len() > 1)
                .then(|| format!(" (`protocol check` lists {} more)", warnings.len() - 1));
            let _ = self.notify(format!("warning: {}{}", first.message, more.unwrap_or_default()));
        }
    }

    pub fn show_protocol(&mut self) -> Outcome {
        self.debugger()?.scene().driver().ok_or(CommandError::NoProtocol)?;
        self.show_view(View::Protocol)
    }

    pub fn search_protocol(&mut self, direction: Direction, stop: StopCondition) -> Outcome {
        self.debugger()?.scene().driver().ok_or(CommandError::NoProtocol)?;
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
        let name =
            &self.launch.protocol.as_ref().ok_or(CommandError::NoProtocol)?.files.files[0].name;
        match self.protocol_path() {
            Some(_) => self.request_terminal(TerminalRequest::Edit(EditedFile::Protocol)),
            None => Err(CommandError::BundledProtocol(name.clone())),
        }
    }

    /// Starts again if the protocol has changed on disk. A faulty one leaves the last in place.
    pub(super) fn reload_protocol(&mut self) -> Option<Outcome> {
        let file = FileSource::Disk.read(self.protocol_path()?).ok()?;
        let mut setup =
            self.launch.protocol.clone().filter(|it| it.files.files[0].text != file.text)?;
        let read = FileSource::Disk.protocol(file.clone());
        match &read {
            Ok(files) => setup.files = files.clone(),
            Err(_) => setup.files.files[0] = file,
        }
        self.launch = self.launch.clone().with_protocol(setup);
        Some(read.map_err(CommandError::ProtocolRefused).and_then(|_| {
            self.notify("the protocol has changed, and the animal starts again")?;
            self.restart()?;
            self.show_protocol_warnings();
            Ok(())
        }))
    }
}
