//! Changes to the paradigm of a session that is under way.

use std::sync::Arc;

use super::SessionState;
use crate::lab::session::journal::{ParameterChange, SessionEvent};
use crate::lang::config::ConfigError;
use crate::lang::script::{Paradigm, ParamSource, Script, is_setting_of, with_parameter};
use crate::sim::paradigm;

const NO_PARADIGM: &str = "only a `@paradigm` can change in a session, and this script has none";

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

    /// The first that a change or a reminder reaches.
    pub fn next_trial(&self) -> u64 {
        self.subject.world.trials().and_then(|it| it.current()).map_or(0, |it| it.number) + 1
    }

    /// The record of these assignments, if they can be made.
    pub fn prepare_set(
        &self,
        assignments: &[(String, String)],
        by: &str,
    ) -> Result<SessionEvent, String> {
        let mut version = self.version().clone();
        for (name, value) in assignments {
            let (paradigm, mut settings) = (self.paradigm_of(&version)?, version.settings.clone());
            if value.contains(['\n', '\r']) {
                return Err(format!("the value of `{name}` has more than one line"));
            }
            match paradigm.id(name).filter(|id| paradigm.parameter_ids().contains(id)) {
                Some(id) if matches!(paradigm.parameter(id).source, ParamSource::Column(_)) => {
                    return Err(format!(
                        "`{name}` comes from a table, which e edits in `session attach`"
                    ));
                }
                None if name != "repeat_fa" => {
                    let flaw = ConfigError::new(
                        "",
                        format!("`{name}` is not a parameter of the paradigm"),
                    );
                    return Err(flaw.suggest(name, paradigm.names.iter()).message);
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

    /// As [`SessionState::setting`], for the script with another text.
    pub fn prepare_edit(&self, text: &str, by: &str) -> Result<SessionEvent, String> {
        self.change_event(&self.compile_version(text, self.version().settings.clone())?, by, false)
    }

    pub fn prepare_revert(&self, by: &str) -> Result<SessionEvent, String> {
        let before = self.versions.iter().nth_back(1).ok_or("there is no change to revert")?;
        self.change_event(before, by, true)
    }

    pub(super) fn apply_change(
        &mut self,
        text: &str,
        settings: &[String],
        is_undo: bool,
    ) -> Result<(), String> {
        let version = self.compile_version(text, settings.into())?;
        let paradigm = Arc::clone(self.paradigm_of(&version)?);
        self.subject.world.trials_mut().into_iter().for_each(|it| it.request_paradigm(&paradigm));
        if is_undo && self.versions.len() > 1 {
            _ = self.versions.pop()
        } else {
            self.versions.push(version)
        }
        self.change_count += 1;
        Ok(())
    }

    fn compile_version(&self, text: &str, settings: Vec<String>) -> Result<ScriptVersion, String> {
        let script = self.setup.compile(text, &settings).map_err(|flaw| flaw.message)?;
        if !self.setup.script.differs_only_in_paradigms(&script) {
            return Err("only the paradigm's parameters and tables can change in a session".into());
        }
        Ok(ScriptVersion { script, settings })
    }

    fn paradigm_of<'a>(&self, version: &'a ScriptVersion) -> Result<&'a Arc<Paradigm>, String> {
        let run = version.script.program.runs.get(self.setup.run_index);
        run.and_then(|run| run.paradigm.as_ref()).ok_or(NO_PARADIGM.into())
    }

    fn change_event(
        &self,
        new: &ScriptVersion,
        by: &str,
        is_undo: bool,
    ) -> Result<SessionEvent, String> {
        let changes = paradigm::changes(self.paradigm_of(self.version())?, self.paradigm_of(new)?);
        let changes = changes.into_iter().map(|it| ParameterChange {
            name: it.name,
            old: it.old,
            new: it.new,
        });
        let (text, settings) = (new.text().into(), new.settings.clone());
        Ok(SessionEvent::Change {
            by: by.into(),
            changes: changes.collect(),
            is_undo,
            text,
            settings,
        })
    }
}
