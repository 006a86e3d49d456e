//! Into and out of the editor, and what follows from an edit.

use std::sync::Arc;

use super::{Mode, Pane, View, Workbench};
use crate::lang::expr::Fragment;
use crate::lang::script::Diagnostic;
use crate::tui::breakpoints;
use crate::tui::editor::{Cursor, Editor, EditorError, character_of};
use crate::tui::error::{CommandError, Outcome};

impl Workbench {
    pub fn enter_editor(&mut self) -> Outcome {
        self.check_editable()?;
        if std::mem::replace(&mut self.mode, Mode::Editing) == Mode::Editing {
            return Ok(());
        }
        self.focus = Pane::Script;
        let script = Arc::clone(&self.script);
        let paradigm = self.debugger.as_ref().and_then(|it| it.run().paradigm.as_ref());
        if script.has_errors() {
            self.jump_to_first_error();
            return Ok(());
        } else if let Some(paradigm) = paradigm.filter(|_| self.view == View::Trials) {
            let at_cursor = paradigm.parameters.get(self.rows[Pane::Parameters as usize]);
            let span = at_cursor.map_or(paradigm.head, |it| it.span);
            let place = script.source.in_main_file(script.source.place(span));
            self.cursor = place.map_or(self.cursor, |place| (0, script.source.row(place)));
        }
        let (file, row) = self.cursor;
        if file > 0 {
            let name = self.document.short_name();
            return self.notify(format!("this edits {name}; open an included file by itself"));
        } else if row != self.editor.cursor().0 {
            self.editor.jump((row, 0));
        }
        Ok(())
    }

    pub fn leave_editor(&mut self) -> Outcome {
        (self.mode, self.focus, self.cursor) =
            (Mode::Commands, Pane::Script, (0, self.editor.cursor().0));
        self.editor.jump(self.editor.cursor());
        self.editor.search_text.clear();
        self.restart_if_edited();
        Ok(())
    }

    /// After an edit, moves the breakpoints with their lines and backs up the unsaved text.
    pub(super) fn sync_text(&mut self) {
        let text = self.editor.text();
        if text == self.text {
            return;
        }
        let marks = self.marks.clone();
        let rows = &mut self.breakpoint_rows;
        breakpoints::follow_renames(&mut self.marks.breakpoints, rows, &self.text, &text);
        self.text = text;
        self.cursor = (0, self.cursor.1.min(self.editor.lines().len() - 1));
        self.has_unsaved_marks |= marks != self.marks;
        let outcome = self.save_backup();
        self.report(outcome);
    }

    pub fn find(&mut self, text: &str) -> Outcome {
        self.editor.search_text = text.into();
        self.find_next()
    }

    pub fn find_next(&mut self) -> Outcome {
        match self.editor.find_next() {
            Some((number, count)) => {
                self.notify(format!("match {number} of {count}; Ctrl-N goes on"))
            }
            None if self.editor.search_text.is_empty() => self.prompt("find "),
            None => Err(EditorError::NotFound(self.editor.search_text.clone()).into()),
        }
    }

    pub fn replace(&mut self, argument: &str) -> Outcome {
        let words = Fragment::new(argument).split_outer(char::is_whitespace);
        let words = words.iter().filter(|word| !word.is_empty());
        let words: Vec<_> = words.map(|word| word.text().trim_matches(['"', '\''])).collect();
        let (old, new) = match words[..] {
            [old, new] if !old.is_empty() => (old, new),
            _ => return Err(CommandError::ReplaceUsage),
        };
        match self.editor.replace(old, new) {
            0 => Err(EditorError::NothingToReplace(old.into()).into()),
            count => self.notify(format!("replaced {count}; Ctrl-Z undoes it")),
        }
    }

    pub fn jump_to_label(&mut self, name: &str) -> Outcome {
        let word = self.editor.word_at_cursor().filter(|it| it.parse::<usize>().is_err());
        let name = if name.is_empty() { &word.ok_or(EditorError::NoLabelGiven)? } else { name };
        let row = Editor::find_row(&self.text, name, self.editor.cursor().0)?;
        self.editor.jump((row, 0));
        Ok(())
    }

    pub fn copy(&mut self) -> Outcome {
        self.editor.copy();
        self.notify("copied; Ctrl-V pastes, Esc leaves the editor")
    }

    /// Where a diagnostic is in the editor. One in an included file is at the `@include`.
    pub fn cursor_of(&self, diagnostic: &Diagnostic) -> Option<Cursor> {
        let source = &self.script.source;
        let place = source.in_main_file(diagnostic.place)?;
        let (line, covered) = source.line(place);
        Some((source.row(place), character_of(line, covered.start)))
    }

    pub(super) fn jump_to_first_error(&mut self) {
        let first = self.script.errors().find_map(|error| self.cursor_of(error));
        if let Some(cursor) = first {
            self.editor.jump(cursor);
        }
    }

    pub fn next_problem(&mut self) -> Outcome {
        self.compile_if_edited();
        let places: Vec<_> =
            self.script.diagnostics.iter().filter_map(|it| self.cursor_of(it)).collect();
        let next = places.iter().find(|place| **place > self.editor.cursor()).or(places.first());
        self.editor.jump(*next.ok_or(EditorError::NoProblems)?);
        Ok(())
    }
}
