//! Changes to the paradigm of a session that is under way.

use std::sync::Arc;

use super::SessionState;
use crate::lab::session::error::RequestError;
use crate::lab::session::journal::{ParameterChange, SessionEvent};
use crate::lang::script::{Paradigm, ParamSource, Script, is_setting_of, with_parameter};
use crate::sim::paradigm::{self, ParadigmChange};

type Result<T> = std::result::Result<T, RequestError>;

#[derive(Clone)]
pub struct ScriptVersion {
    pub script: Arc<Script>,
    /// From `--set`.
    pub settings: Vec<String>,
}

impl ScriptVersion {
    pub fn text(&self) -> &str {
        &self.script.source.main().text
    }
}

impl SessionState {
    pub fn version(&self) -> &ScriptVersion {
        &self.versions[self.versions.len() - 1]
    }

    /// The first trial that a change or a reminder reaches.
    pub fn next_trial(&self) -> u64 {
        self.subject.world.trials().and_then(|it| it.current()).map_or(0, |it| it.number) + 1
    }

    /// The record of these assignments, if they can be made.
    pub fn prepare_set(&self, assignments: &[(String, String)], by: &str) -> Result<SessionEvent> {
        let mut version = self.version().clone();
        for (name, value) in assignments {
            let (paradigm, mut settings) = (self.paradigm_of(&version)?, version.settings.clone());
            if value.contains(['\n', '\r']) {
                return Err(RequestError::MultilineValue(name.clone()));
            }
            match paradigm.id(name).filter(|id| paradigm.parameter_ids().contains(id)) {
                Some(id) if matches!(paradigm.parameter(id).source, ParamSource::Column(_)) => {
                    return Err(RequestError::InTable(name.clone()));
                }
                None if name != "repeat_fa" => {
                    let known = paradigm.names.iter().map(String::from).collect();
                    return Err(RequestError::UnknownParameter { name: name.clone(), known });
                }
                _ => {}
            }

            let text = match settings.iter_mut().rfind(|it| is_setting_of(it, name)) {
                Some(setting) => {
                    *setting = format!("{name}={value}");
                    version.text().into()
                }
                None => with_parameter(&version.script, paradigm, name, value)?,
            };
            version = self.compile_version(&text, settings)?;
        }
        self.change_event(&version, by, false)
    }

    /// As [`SessionState::prepare_set`], for the script with another text.
    pub fn prepare_edit(&self, text: &str, by: &str) -> Result<SessionEvent> {
        self.change_event(&self.compile_version(text, self.version().settings.clone())?, by, false)
    }

    pub fn prepare_revert(&self, by: &str) -> Result<SessionEvent> {
        let before = self.versions.iter().nth_back(1).ok_or(RequestError::NothingToRevert)?;
        self.change_event(before, by, true)
    }

    pub(super) fn apply_change(
        &mut self,
        text: &str,
        settings: &[String],
        is_undo: bool,
    ) -> Result<()> {
        let version = self.compile_version(text, settings.into())?;
        let paradigm = Arc::clone(self.paradigm_of(&version)?);
        if let Some(trials) = self.subject.world.trials_mut() {
            trials.request_paradigm(&paradigm);
        }
        if is_undo && self.versions.len() > 1 {
            _ = self.versions.pop()
        } else {
            self.versions.push(version)
        }
        self.change_count += 1;
        Ok(())
    }

    fn compile_version(&self, text: &str, settings: Vec<String>) -> Result<ScriptVersion> {
        let script = self.setup.compile(text, &settings)?;
        if !self.setup.script.differs_only_in_paradigms(&script) {
            return Err(RequestError::OutsideParadigm);
        }
        Ok(ScriptVersion { script, settings })
    }

    fn paradigm_of<'a>(&self, version: &'a ScriptVersion) -> Result<&'a Arc<Paradigm>> {
        let run = version.script.program.runs.get(self.setup.run_index);
        run.and_then(|run| run.paradigm.as_ref()).ok_or(RequestError::NoParadigm)
    }

    fn change_event(&self, new: &ScriptVersion, by: &str, is_undo: bool) -> Result<SessionEvent> {
        let changes = paradigm::changes(self.paradigm_of(self.version())?, self.paradigm_of(new)?);
        let convert = |ParadigmChange { name, old, new }| ParameterChange { name, old, new };
        let changes = changes.into_iter().map(convert).collect();
        let (text, settings) = (new.text().into(), new.settings.clone());
        Ok(SessionEvent::Change { by: by.into(), changes, is_undo, text, settings })
    }
}
