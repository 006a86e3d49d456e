//! Keys, pastes and the mouse, and the prompts and pages that take them first.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};

use super::view::FrameLayout;
use super::{Mode, Overlay, Page, Pane, View, Workbench};
use crate::lang::expr::is_name_char;
use crate::tui::commands::{self, Scope};
use crate::tui::editor::glyphs;
use crate::tui::error::{CommandError, Outcome};
use crate::tui::event_loop::TerminalRequest;
use crate::tui::keys;

impl Workbench {
    pub fn scope(&self) -> Scope {
        match (self.mode, self.view) {
            (Mode::Editing, _) => Scope::Editor,
            (_, View::Plots) => Scope::Plots,
            (_, View::Protocol) => Scope::Protocol,
            _ => Scope::Debugger,
        }
    }

    pub fn key(&mut self, key: KeyEvent) -> Option<TerminalRequest> {
        self.finish_short_move();
        self.message = None;
        let outcome = match self.overlay.take() {
            None if self.is_running() => self.pause(),
            None => self.command_key(key),
            Some(Overlay::Prompt(text, back)) => self.prompt_key(key, text, back),
            Some(Overlay::Page(page, top)) => self.page_key(key, page, top),
            Some(Overlay::Question(text, mut answers)) => {
                let typed =
                    key.code.as_char().filter(|_| !key.modifiers.contains(KeyModifiers::CONTROL));
                match answers.iter().position(|answer| typed == Some(answer.key)) {
                    Some(index) => (answers.swap_remove(index).action)(self),
                    None if ["Esc", "Ctrl-C"].contains(&&*keys::name(key)) => Ok(()),
                    None => self.open_overlay(Overlay::Question(text, answers)),
                }
            }
        };
        self.after_input(outcome);
        self.request.take()
    }

    /// What follows every input.
    pub(super) fn after_input(&mut self, outcome: Outcome) {
        self.report(outcome);
        self.sync_text();
        if self.mode != Mode::Editing {
            self.restart_if_edited();
        }
        self.sync_play();
        self.keep_focus_in_view();
    }

    fn command_key(&mut self, key: KeyEvent) -> Outcome {
        let name = keys::name(key);
        match (self.mode, self.scope(), key.code) {
            (Mode::Playing, Scope::Debugger, KeyCode::Char(digit @ '1'..='9')) => {
                return self.play(digit as usize - '1' as usize);
            }
            (Mode::Playing, _, KeyCode::Esc) => return self.toggle_play(),
            _ => {}
        }
        let Some(command) = commands::by_key(&name, self.scope()) else {
            match self.scope() {
                Scope::Editor => self.editor.key(key, self.page_size(Pane::Script)),
                Scope::Plots => self.plot_key(&name),
                _ => self.pane_key(&name),
            }
            return Ok(());
        };
        command.check_available(self.live.is_some())?;
        self.editor.completion.take_if(|_| command.name() != "complete");
        match command.needs_argument() || ["filter", "label"].contains(&command.name()) {
            true => self.prompt(&format!("{} ", command.name())),
            false => command.run(self, ""),
        }
    }

    fn prompt_key(&mut self, key: KeyEvent, mut text: String, mut back: usize) -> Outcome {
        match (&*keys::name(key), key.code) {
            ("Esc" | "Ctrl-C", _) => return Ok(()),
            ("Enter", _) => return self.run_command_line(text.trim()),
            ("Backspace" | "Ctrl-H", _) if text.pop().is_none() => return Ok(()),
            ("Ctrl-U", _) => text.clear(),
            ("Ctrl-W", _) => text.truncate(text.trim_end().rfind(' ').map_or(0, |space| space + 1)),
            ("Tab", _) => text = self.complete_prompt(&text),
            (name @ ("Up" | "Down"), _) => {
                let history = &self.command_history;
                back =
                    if name == "Up" { history.len().min(back + 1) } else { back.saturating_sub(1) };
                text = history.get(history.len() - back).cloned().unwrap_or_default();
            }
            (_, KeyCode::Char(c)) if !key.modifiers.contains(KeyModifiers::CONTROL) => text.push(c),
            _ => {}
        }
        self.open_overlay(Overlay::Prompt(text, back))
    }

    /// Extends the last word as far as the commands, or the script's names, agree.
    fn complete_prompt(&self, text: &str) -> String {
        let (start, words): (_, Vec<&str>) = match text.contains(' ') {
            true => (
                text.trim_end_matches(is_name_char),
                self.text.split(|c| !is_name_char(c)).collect(),
            ),
            false => ("", commands::names().collect()),
        };
        let common_prefix = |a: String, b: String| {
            a.chars().zip(b.chars()).take_while(|(a, b)| a == b).map(|(c, _)| c).collect()
        };
        let matching = words.into_iter().filter(|word| word.starts_with(&text[start.len()..]));
        let completed = matching.map(String::from).reduce(common_prefix);
        completed.map_or(text.into(), |word| format!("{start}{word}"))
    }

    fn run_command_line(&mut self, line: &str) -> Outcome {
        if line.is_empty() {
            return Ok(());
        }
        self.command_history.retain(|earlier| earlier != line);
        self.command_history.push(line.into());
        let (name, argument) =
            line.split_once(' ').map_or((line, ""), |(name, rest)| (name, rest.trim()));
        match name {
            "wq" | "x" => return self.save_and_quit(),
            "q!" => return self.discard_and_quit(),
            _ => {}
        }
        let command = commands::by_name(name)?;
        command.check_available(self.live.is_some())?;
        if argument.is_empty() && command.needs_argument()
            || !argument.is_empty() && !command.takes_argument()
        {
            return Err(CommandError::Usage(command.usage));
        } else if command.scope == Scope::Editor && command.name() != "done" {
            self.enter_editor()?;
        } else if command.scope == Scope::Debugger && self.mode == Mode::Editing {
            self.leave_editor()?;
        }
        command.run(self, argument)
    }

    fn page_key(&mut self, key: KeyEvent, page: Page, top: usize) -> Outcome {
        let last = self.last_frame.borrow().page_overflow;
        let top = match &*keys::name(key) {
            "Up" | "k" => top.saturating_sub(1),
            "Down" | "j" => top + 1,
            "PageUp" => top.saturating_sub(18),
            "PageDown" | "Space" => top + 18,
            "Home" => 0,
            "End" => last,
            ":" => return self.prompt(""),
            _ => return Ok(()),
        };
        self.open_overlay(Overlay::Page(page, top.min(last)))
    }

    /// Outside the editor and the prompt, pasted text would be taken for a burst of commands.
    pub fn paste(&mut self, pasted: &str) {
        let mut outcome = Ok(());
        match &mut self.overlay {
            Some(Overlay::Prompt(text, _)) => {
                text.extend(pasted.trim().chars().map(|c| if c.is_control() { ' ' } else { c }))
            }
            None if self.mode == Mode::Editing => self.editor.insert(pasted),
            _ => outcome = Err(CommandError::PasteOutsideEditor),
        }
        self.after_input(outcome);
    }

    /// Returns whether it did anything.
    pub fn mouse(&mut self, mouse: MouseEvent) -> bool {
        let at = (mouse.column, mouse.row).into();
        let under =
            self.last_frame.borrow().panes.iter().copied().find(|(_, area)| area.contains(at));
        let (Some((pane, area)), None, false) = (under, &self.overlay, self.is_running()) else {
            return false;
        };
        let scroll_key = match mouse.kind {
            MouseEventKind::ScrollUp => Some(KeyCode::Up),
            MouseEventKind::ScrollDown => Some(KeyCode::Down),
            MouseEventKind::Down(MouseButton::Left) => None,
            _ => return false,
        };
        self.focus = pane;
        if let Some(key) = scroll_key {
            for _ in 0..3 {
                self.key(key.into());
            }
        } else if pane == Pane::Script && mouse.row > area.y {
            let across = (mouse.column - area.x).saturating_sub(1);
            let outcome = self.click((mouse.row - area.y - 1).into(), across.into());
            self.after_input(outcome);
        }
        true
    }

    /// A click in the gutter sets or clears a breakpoint.
    fn click(&mut self, down: usize, across: usize) -> Outcome {
        let FrameLayout { top, left, gutter, .. } = *self.last_frame.borrow();
        let row = (top + down).min(self.shown_text().matches('\n').count());
        if self.mode == Mode::Editing {
            let cell = (left + across).saturating_sub(gutter);
            let column =
                glyphs(&self.editor.lines()[row]).take_while(|glyph| glyph.cell <= cell).count();
            self.editor.jump((row, column - 1));
            return Ok(());
        }
        self.cursor.1 = row;
        if across < gutter { self.set_breakpoint("") } else { Ok(()) }
    }
}
