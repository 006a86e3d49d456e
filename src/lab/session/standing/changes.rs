//! Changes to the paradigm of a session that is under way.

use std::sync::Arc;

use super::Standing;
use crate::lab::session::journal::{Changed, Fact};
use crate::lang::config::Flaw;
use crate::lang::script::{Origin, Paradigm, Script, is_setting_of, with_parameter};
use crate::sim::paradigm;

const NO_PARADIGM: &str = "only a `@paradigm` can change in a session, and this script has none";

#[derive(Clone)]
pub struct Version {
    pub script: Arc<Script>,
    /// From `--set`.
    pub settings: Vec<String>,
}

impl Version {
    pub fn text(&self) -> &str {
        &self.script.source.main().text
    }
}

impl Standing {
    pub fn version(&self) -> &Version {
        &self.versions[self.versions.len() - 1]
    }

    /// The first that a change or a reminder reaches.
    pub fn next_trial(&self) -> u64 {
        self.subject.world.trials().and_then(|it| it.current()).map_or(0, |it| it.number) + 1
    }

    /// The record of these assignments, if they can be made.
    pub fn setting(&self, assignments: &[(String, String)], by: &str) -> Result<Fact, String> {
        let mut version = self.version().clone();
        for (name, value) in assignments {
            let (paradigm, mut settings) = (self.paradigm_of(&version)?, version.settings.clone());
            if value.contains(['\n', '\r']) {
                return Err(format!("the value of `{name}` has more than one line"));
            }
            match paradigm.id(name).filter(|id| paradigm.parameter_ids().contains(id)) {
                Some(id) if matches!(paradigm.parameter(id).origin, Origin::Column(_)) => {
                    return Err(format!(
                        "`{name}` comes from a table, which e edits in `session attach`"
                    ));
                }
                None if name != "repeat_fa" => {
                    let flaw =
                        Flaw::new("", format!("`{name}` is not a parameter of the paradigm"));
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
            version = self.compiled(&text, settings)?;
        }
        self.record_of(&version, by, false)
    }

    /// As [`Standing::setting`], for the script with another text.
    pub fn applying(&self, text: &str, by: &str) -> Result<Fact, String> {
        self.record_of(&self.compiled(text, self.version().settings.clone())?, by, false)
    }

    pub fn reverting(&self, by: &str) -> Result<Fact, String> {
        let before = self.versions.iter().nth_back(1).ok_or("there is no change to revert")?;
        self.record_of(before, by, true)
    }

    pub(super) fn change(
        &mut self,
        text: &str,
        settings: &[String],
        is_undo: bool,
    ) -> Result<(), String> {
        let version = self.compiled(text, settings.into())?;
        let paradigm = Arc::clone(self.paradigm_of(&version)?);
        self.subject.world.trials_mut().into_iter().for_each(|it| it.apply(&paradigm));
        if is_undo && self.versions.len() > 1 {
            _ = self.versions.pop()
        } else {
            self.versions.push(version)
        }
        self.changes += 1;
        Ok(())
    }

    fn compiled(&self, text: &str, settings: Vec<String>) -> Result<Version, String> {
        let script = self.setup.compile(text, &settings).map_err(|flaw| flaw.message)?;
        if !self.setup.script.differs_only_in_paradigms(&script) {
            return Err("only the paradigm's parameters and tables can change in a session".into());
        }
        Ok(Version { script, settings })
    }

    fn paradigm_of<'a>(&self, version: &'a Version) -> Result<&'a Arc<Paradigm>, String> {
        let run = version.script.program.runs.get(self.setup.run);
        run.and_then(|run| run.paradigm.as_ref()).ok_or(NO_PARADIGM.into())
    }

    fn record_of(&self, new: &Version, by: &str, is_undo: bool) -> Result<Fact, String> {
        let changes = paradigm::changes(self.paradigm_of(self.version())?, self.paradigm_of(new)?);
        let changes =
            changes.into_iter().map(|it| Changed { name: it.name, old: it.old, new: it.new });
        let (text, settings) = (new.text().into(), new.settings.clone());
        Ok(Fact::Change { by: by.into(), changes: changes.collect(), is_undo, text, settings })
    }
}
