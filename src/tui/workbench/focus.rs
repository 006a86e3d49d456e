//! Views and panes, and moving about in them.

use super::{Mode, Outcome, View, Workbench};
use crate::debugger::Position;
use crate::lang::script::Script;
use crate::tui::Theme;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pane {
    Script,
    Now,
    Values,
    Counters,
    Locals,
    History,
    Phases,
    Conditions,
    Progress,
    Transitions,
    Rig,
    Shadow,
    Steps,
    Events,
    Parameters,
    Trials,
    Scores,
    Psychometric,
    Track,
}

impl Pane {
    pub const COUNT: usize = Self::Track as usize + 1;

    /// In the order of Tab.
    fn of_view(view: View) -> &'static [Self] {
        match view {
            View::Protocol => &[Self::Conditions, Self::Phases, Self::Progress, Self::Transitions],
            View::Rig => &[Self::Events, Self::Rig, Self::Shadow, Self::Steps],
            View::Trials => {
                &[Self::Parameters, Self::Trials, Self::Scores, Self::Psychometric, Self::Track]
            }
            _ => &[
                Self::Script,
                Self::Now,
                Self::Values,
                Self::Counters,
                Self::Locals,
                Self::History,
            ],
        }
    }
}

/// `index` moved by `by` places round a ring of `count`.
pub fn cycle_index(index: usize, by: isize, count: usize) -> usize {
    (index as isize + by).rem_euclid(count.max(1) as isize) as usize
}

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
        if self.mode != Mode::Editing && !Pane::of_view(self.view).contains(&self.focus) {
            self.focus = Pane::of_view(self.view)[0];
        }
    }

    pub fn choose_theme(&mut self, name: &str) -> Outcome {
        self.launch.theme = Theme::load(name, self.launch.theme.depth, self.launch.theme.ascii)?;
        Ok(())
    }

    pub fn cycle_focus(&mut self, by: isize) -> Outcome {
        let panes = Pane::of_view(self.view);
        self.focus = panes[cycle_index(
            panes.iter().position(|it| *it == self.focus).unwrap_or(0),
            by,
            panes.len(),
        )];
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
                let open = debugger
                    .scene()
                    .trials()
                    .and_then(|it| it.current())
                    .filter(|_| debugger.scene().ending.is_none());
                let step =
                    log.trials.iter().chain(open).rev().nth(back).map(|trial| trial.step + 1);
                drop(log);
                step.map_or(Ok(()), |step| self.move_to(Position::at(step)))
            }
            Pane::History => {
                let back = std::mem::take(&mut self.rows[Pane::History as usize]);
                let step =
                    self.debugger()?.scene().history.iter().rev().nth(back).map(|past| past.step);
                step.map_or(Ok(()), |step| self.move_to(Position::at(step)))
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
        self.debugger
            .as_ref()
            .filter(|_| self.mode != Mode::Editing)
            .map_or(&self.script, |it| it.script())
    }

    pub(super) fn page_size(&self, pane: Pane) -> usize {
        let drawn = self.last_frame.borrow();
        drawn
            .panes
            .iter()
            .find(|(it, _)| *it == pane)
            .map_or(1, |(_, area)| usize::from(area.height).saturating_sub(3).max(1))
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
                return (self.is_zoomed, self.focus, self.shows_history) =
                    (false, Pane::Script, false);
            }
            _ => return,
        };
        let history = self.debugger.as_ref().map_or(0, |it| it.scene().history.len());
        let (last, by) = match self.focus {
            Pane::Script => (self.shown_text().trim_end().matches('\n').count(), by),
            Pane::Values => (self.value_rows().len().saturating_sub(1), by),
            // Its rows are counted from the newest, which is at the bottom.
            Pane::History => (history.saturating_sub(1), -by),
            Pane::Trials => (self.last_frame.borrow().overflow[Pane::Trials as usize], -by),
            Pane::Phases => (
                self.launch.protocol.as_ref().map_or(0, |it| it.files.protocol.phases.len() - 1),
                by,
            ),
            Pane::Parameters => {
                let trials = self.debugger.as_ref().and_then(|it| it.scene().trials());
                (trials.map_or(0, |it| it.paradigm().names.len().saturating_sub(1)), by)
            }
            other => (self.last_frame.borrow().overflow[other as usize], by),
        };
        let row = if self.focus == Pane::Script {
            self.live.iter_mut().for_each(|live| live.is_cursor_pinned = true);
            &mut self.cursor.1
        } else {
            &mut self.rows[self.focus as usize]
        };
        *row = (*row).min(last).saturating_add_signed(by).min(last);
    }
}
