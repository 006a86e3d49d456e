//! Trials: stepping by them, reminders, and changes to the paradigm while the run goes on.

use std::sync::Arc;
use std::time::SystemTime;

use super::{Pane, View, Workbench};
use crate::base::format::closest_name;
use crate::debugger::Direction;
use crate::lab::session::SessionRequest;
use crate::lang::expr::{Fragment, is_name};
use crate::lang::script::{
    EditError, Paradigm, ParamSource, Script, ValueId, is_setting_of, with_parameter,
};
use crate::tui::error::{CommandError, Outcome};

impl Workbench {
    pub fn has_paradigm(&self) -> bool {
        self.debugger.as_ref().is_some_and(|it| it.run().paradigm.is_some())
    }

    pub fn show_trials(&mut self) -> Outcome {
        self.debugger()?.run().paradigm.as_ref().ok_or(CommandError::NoTrials)?;
        self.show_view(View::Trials)
    }

    pub fn step_trial(&mut self, direction: Direction) -> Outcome {
        self.debugger()?.step_trial(direction)?;
        self.arrival_messages.clear();
        Ok(())
    }

    pub fn remind(&mut self) -> Outcome {
        if self.live.is_some() {
            return self.send_request(SessionRequest::Remind);
        }
        let trial = self.debugger()?.remind()?;
        self.notify(format!("trial {trial} will be a reminder"))
    }

    /// Lets a run that is under way go on through an edit of its paradigm. `None` if it must restart.
    pub(super) fn adopt_edit(&mut self) -> Option<Outcome> {
        let debugger = self.debugger.as_mut().filter(|it| {
            it.run().paradigm.is_some() && (it.is_under_way() || self.live.is_some())
        })?;
        let outcome = if let Some(error) = self.script.errors().next() {
            let source = &self.script.source;
            let position = match error.place.file {
                0 => format!("line {}", source.row(error.place) + 1),
                _ => source.position(error.place),
            };
            Err(CommandError::EditRefused { position, error: error.clone().into() })
        } else if !debugger.try_swap_script(&self.script) {
            return None;
        } else if debugger.pending().is_empty() {
            Ok(())
        } else {
            let restart = if self.live.is_some() { "" } else { ", r restarts with it" };
            let text = format!("pending: A applies it from the next trial, U reverts it{restart}");
            self.show_view(View::Trials).and(self.notify(text))
        };
        self.started_script = Some(Arc::clone(&self.script));
        self.sync_cursor();
        Some(outcome)
    }

    /// Edits the script's line for a parameter, or adds one. The change is then pending.
    pub fn change(&mut self, assignment: &str) -> Outcome {
        self.check_editable()?;
        let parts = Fragment::new(assignment).split_pair("=").filter(|(name, _)| is_name(name));
        let (name, value) = parts.ok_or(CommandError::Usage("change level = 40"))?;
        let script = Arc::clone(self.debugger()?.script());
        let paradigm = self.debugger()?.run().paradigm.clone().ok_or(CommandError::NoParadigm)?;
        if !Arc::ptr_eq(&script, &self.script) {
            return Err(CommandError::ScriptHasErrors);
        } else if self.launch.options.settings.iter().any(|it| is_setting_of(it, &name)) {
            return Err(CommandError::SetByFlag(name.to_string()));
        }
        let text = with_parameter(&script, &paradigm, &name, &value)?;
        let edited = self.compile(&text);
        if let Some(error) = edited.errors().next() {
            return Err(CommandError::ChangeRefused(error.clone().into()));
        }
        self.editor.replace_all(&text);
        Ok(())
    }

    /// Starts a change of the parameter at the cursor.
    pub(super) fn change_at_cursor(&mut self) -> Outcome {
        let (paradigm, id) = self.parameter_at_cursor().ok_or(CommandError::NoParameters)?;
        let name = paradigm.name(id);
        let latest =
            self.debugger.as_ref().and_then(|it| it.run().paradigm.as_deref()).unwrap_or(paradigm);
        match latest.id(name).map(|id| &latest.parameter(id).source) {
            Some(ParamSource::Formula(_, text)) => self.prompt(&format!("change {name} = {text}")),
            _ => Err(EditError::InTable(name.into()).into()),
        }
    }

    fn parameter_at_cursor(&self) -> Option<(&Paradigm, ValueId)> {
        let paradigm = self.debugger.as_ref()?.scene().trials()?.paradigm();
        let row = self.rows[Pane::Parameters as usize];
        Some((paradigm, paradigm.parameter_ids().take(row + 1).next_back()?))
    }

    pub fn apply(&mut self, is_undo: bool) -> Outcome {
        if let Some(error) = self.script.errors().next() {
            return Err(CommandError::ApplyRefused(error.clone().into()));
        } else if self.live.is_some() {
            return self.apply_in_session();
        }
        let user = crate::base::user::name();
        let debugger = self.debugger()?;
        let earlier = debugger.applied().count();
        let trial = debugger.apply(user, SystemTime::now(), is_undo)?;
        let is_added = debugger.applied().count() > earlier;
        let aside = if is_added { "" } else { ", in place of the later changes" };
        self.sync_cursor();
        self.notify(format!("applied from trial {trial} on{aside}; w saves it in the script"))
    }

    /// Drops what is pending. With nothing pending, undoes the latest changes from the next trial
    /// on, which is logged like any change.
    pub fn revert(&mut self) -> Outcome {
        if self.live.is_some() {
            return self.revert_in_session();
        }
        let is_refused = self.script.has_errors();
        let debugger = self.debugger()?;
        let is_pending = is_refused || !debugger.pending().is_empty();
        let script =
            if is_pending { debugger.applied_script() } else { debugger.previous_script() }?;
        self.editor.replace_all(&script.source.main().text);
        self.sync_text();
        self.restart_if_edited();
        let texts = |it: &Script| it.source.files().map(|it| it.text.clone()).collect::<Vec<_>>();
        match (texts(&self.script) == texts(&script), is_pending) {
            (false, _) => Err(CommandError::ChangeInOtherFile),
            (true, true) => self.notify("reverted"),
            (true, false) => {
                self.apply(true).and_then(|()| self.notify("reverted, from the next trial on"))
            }
        }
    }

    pub fn plot_against(&mut self, name: &str) -> Outcome {
        let names = &self.debugger()?.run().paradigm.as_ref().ok_or(CommandError::NoTrials)?.names;
        if !names.has(name) {
            let closest = closest_name(name, names.iter()).map(String::from);
            return Err(CommandError::UnknownParameter(name.into(), closest));
        }
        self.x_parameter = Some(name.into());
        self.show_view(View::Trials)?;
        self.focus = Pane::Psychometric;
        Ok(())
    }
}
