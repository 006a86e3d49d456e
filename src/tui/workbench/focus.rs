//! Views and panes, and moving about in them.

use super::view::cycle_index;
use super::{Mode, Pane, View, Workbench};
use crate::debugger::{Position, Target};
use crate::lang::script::Script;
use crate::tui::Theme;
use crate::tui::error::Outcome;

impl Workbench {
    pub fn show_view(&mut self, view: View) -> Outcome {
        self.view = view;
        self.keep_focus_in_view();
        Ok(())
    }

    pub(super) fn keep_focus_in_view(&mut self) {
        if self.view == View::Trials && !self.has_paradigm() && !self.is_finding_subject() {
            self.view = View::Debugger;
        }
        if self.view == View::Protocol && self.debugger.is_none() {
            self.view = View::Debugger;
        }
        if self.mode != Mode::Editing && !self.view.panes().contains(&self.focus) {
            self.focus = self.view.panes()[0];
        }
    }

    pub fn choose_theme(&mut self, name: &str) -> Outcome {
        self.launch.theme = Theme::load(name, self.launch.theme.depth, self.launch.theme.ascii)?;
        Ok(())
    }

    pub fn cycle_focus(&mut self, by: isize) -> Outcome {
        let panes = self.view.panes();
        let index = panes.iter().position(|it| *it == self.focus).unwrap_or(0);
        self.focus = panes[cycle_index(index, by, panes.len())];
        // On a small screen these two share a place.
        if matches!(self.focus, Pane::History | Pane::Values) {
            self.shows_history = self.focus == Pane::History;
        }
        Ok(())
    }

    pub fn toggle_zoom(&mut self) -> Outcome {
        self.is_zoomed ^= true;
        Ok(())
    }

    pub fn toggle_history(&mut self) -> Outcome {
        (self.view, self.shows_history) = (View::Debugger, self.focus != Pane::History);
        self.focus = if self.shows_history { Pane::History } else { Pane::Script };
        Ok(())
    }

    pub fn activate_row(&mut self) -> Outcome {
        match self.focus {
            Pane::Script => self.run_to_cursor(),
            Pane::Values => self.toggle_pin(),
            Pane::Parameters => self.change_at_cursor(),
            Pane::Trials => {
                let back = std::mem::take(&mut self.rows[Pane::Trials as usize]);
                let debugger = self.debugger()?;
                let log = debugger.trial_log();
                let scene = debugger.scene();
                let open =
                    scene.trials().and_then(|it| it.current()).filter(|_| scene.ending.is_none());
                let step =
                    log.trials.iter().chain(open).rev().nth(back).map(|trial| trial.step + 1);
                drop(log);
                step.map_or(Ok(()), |step| self.move_to(Target::Step(step)))
            }
            Pane::History => {
                let back = std::mem::take(&mut self.rows[Pane::History as usize]);
                let tick =
                    self.debugger()?.scene().history.iter().rev().nth(back).map(|past| past.tick);
                tick.map_or(Ok(()), |tick| self.move_to(Target::Position(Position::at(tick))))
            }
            _ => Ok(()),
        }
    }

    /// The text in the Script pane: the editor's, or an included file's while the run is in it.
    pub fn shown_text(&self) -> &str {
        let file = self.shown_script().source.files().nth(self.cursor.0 as usize);
        file.filter(|_| self.mode != Mode::Editing).map_or(&self.text, |file| &file.text)
    }

    /// A run that goes on after an edit was refused shows the script that it has.
    pub fn shown_script(&self) -> &Script {
        let debugger = self.debugger.as_ref().filter(|_| self.mode != Mode::Editing);
        debugger.map_or(&self.script, |it| it.script())
    }

    pub(super) fn page_size(&self, pane: Pane) -> usize {
        let drawn = self.last_frame.borrow().panes.iter().copied().find(|(it, _)| *it == pane);
        drawn.map_or(1, |(_, area)| usize::from(area.height).saturating_sub(3).max(1))
    }

    pub(super) fn pane_key(&mut self, key: &str) {
        let page = self.page_size(self.focus) as isize;
        let by = match key {
            "Up" | "k" => -1,
            "Down" | "j" => 1,
            "PageUp" => -page,
            "PageDown" => page,
            "Home" => -isize::MAX,
            "End" => isize::MAX,
            "Esc" => {
                (self.is_zoomed, self.focus, self.shows_history) = (false, Pane::Script, false);
                return;
            }
            _ => return,
        };
        let scene = self.debugger.as_ref().map(|it| it.scene());
        let count = match self.focus {
            Pane::Script => self.shown_text().trim_end().split('\n').count(),
            Pane::Values => self.value_rows().len(),
            Pane::History => scene.map_or(0, |it| it.history.len()),
            Pane::Phases => {
                self.launch.protocol.as_ref().map_or(0, |it| it.files.protocol.phases.len())
            }
            Pane::Parameters => {
                scene.and_then(|it| it.trials()).map_or(0, |it| it.paradigm().names.len())
            }
            other => self.last_frame.borrow().overflow[other as usize] + 1,
        };
        // These two count their rows from the newest, which is at the bottom.
        let by = if matches!(self.focus, Pane::History | Pane::Trials) { -by } else { by };
        if let (Pane::Script, Some(live)) = (self.focus, &mut self.live) {
            live.is_cursor_pinned = true;
        }
        let row = match self.focus {
            Pane::Script => &mut self.cursor.1,
            other => &mut self.rows[other as usize],
        };
        let last = count.saturating_sub(1);
        *row = (*row).min(last).saturating_add_signed(by).min(last);
    }
}
