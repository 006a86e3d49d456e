//! The text being edited. The text area holds the lines, the cursor and the selection; undo is
//! kept here, so that a replacement or an alignment is one step however much it changes.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use tui_textarea::{CursorMove, TextArea};

/// How much text undo remembers.
const MAX_UNDO_BYTES: usize = 32 << 20;

/// A row and a character in it, from 0.
pub type Cursor = (usize, usize);

pub struct Editor {
    area: TextArea<'static>,
    undo: Vec<(String, Cursor)>,
    redo: Vec<(String, Cursor)>,
    /// The edit that the next one of its kind joins in undo.
    undo_group: Option<EditKind>,
    pub search_text: String,
    pub completion: Option<Completion>,
}

pub struct Completion {
    pub candidates: Vec<String>,
    pub chosen: usize,
}

#[derive(Debug, thiserror::Error)]
pub enum EditorError {
    #[error("nothing to undo")]
    NothingToUndo,
    #[error("nothing to redo")]
    NothingToRedo,
    #[error("nothing starts with `{0}`")]
    NoCompletion(String),
    #[error("`{0}` is not in the script")]
    NotFound(String),
    #[error("`{0}` is not there")]
    NothingToReplace(String),
    #[error("give a label, a phase or a line number")]
    NoLabelGiven,
    #[error("there is no label or phase `{}`{}", .0, .1.as_ref().map(|it| format!("; did you mean `{it}`?")).unwrap_or_default())]
    UnknownLabel(String, Option<String>),
    #[error("the cursor is not in a phase")]
    NotInPhase,
    #[error("there are no errors or warnings")]
    NoProblems,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum EditKind {
    Typing,
    Deleting,
    Standalone,
}

impl Editor {
    pub fn new(text: &str) -> Self {
        Self {
            area: text_area(text),
            undo: vec![],
            redo: vec![],
            undo_group: None,
            search_text: String::new(),
            completion: None,
        }
    }

    pub fn lines(&self) -> &[String] {
        self.area.lines()
    }

    pub fn text(&self) -> String {
        self.lines().join("\n")
    }

    pub fn cursor(&self) -> Cursor {
        let cursor = self.area.cursor();
        (cursor.0, cursor.1)
    }

    pub fn selection(&self) -> Option<(Cursor, Cursor)> {
        self.area.selection_range().filter(|(from, to)| from != to)
    }

    pub fn jump(&mut self, (row, column): Cursor) {
        let [row, column] = [row, column].map(|index| u16::try_from(index).unwrap_or(u16::MAX));
        self.area.cancel_selection();
        self.area.move_cursor(CursorMove::Jump(row, column));
        self.undo_group = None;
    }

    /// Types, deletes or moves. `page` is the number of rows in view.
    pub fn key(&mut self, key: KeyEvent, page: usize) {
        let by_word = key.modifiers.contains(KeyModifiers::CONTROL);
        let (row, column) = self.cursor();
        self.completion = None;
        let motion = match key.code {
            KeyCode::Char(c) if !by_word => {
                self.undo_group = self.undo_group.filter(|_| c != ' ');
                return self.edit(EditKind::Typing, |area| area.insert_char(c));
            }
            KeyCode::Enter => return self.edit(EditKind::Standalone, TextArea::insert_newline),
            KeyCode::Backspace | KeyCode::Char('h') => {
                return self.edit(EditKind::Deleting, |area| _ = area.delete_char());
            }
            KeyCode::Char('w') => {
                return self.edit(EditKind::Standalone, |area| _ = area.delete_word());
            }
            KeyCode::Delete => {
                return self.edit(EditKind::Deleting, |area| _ = area.delete_next_char());
            }
            KeyCode::Left if by_word => CursorMove::WordBack,
            KeyCode::Right if by_word => CursorMove::WordForward,
            KeyCode::Home if by_word => CursorMove::Jump(0, 0),
            KeyCode::End if by_word => CursorMove::Jump(u16::MAX, u16::MAX),
            KeyCode::Left => CursorMove::Back,
            KeyCode::Right => CursorMove::Forward,
            KeyCode::Up => CursorMove::Up,
            KeyCode::Down => CursorMove::Down,
            KeyCode::Home => CursorMove::Head,
            KeyCode::End => CursorMove::End,
            KeyCode::PageUp => CursorMove::Jump(row.saturating_sub(page) as u16, column as u16),
            KeyCode::PageDown => {
                CursorMove::Jump((row + page).min(u16::MAX.into()) as u16, column as u16)
            }
            _ => return,
        };
        match key.modifiers.contains(KeyModifiers::SHIFT) {
            true if !self.area.is_selecting() => self.area.start_selection(),
            true => {}
            false => self.area.cancel_selection(),
        }
        self.area.move_cursor(motion);
        self.undo_group = None;
    }

    pub fn insert(&mut self, text: &str) {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        self.edit(EditKind::Standalone, |area| _ = area.insert_str(text));
    }

    /// Without a selection, these two take the whole line.
    pub fn copy(&mut self) {
        match self.selection() {
            Some(_) => self.area.copy(),
            None => self.area.set_yank_text(format!("{}\n", self.lines()[self.cursor().0])),
        }
    }

    pub fn cut(&mut self) {
        if self.selection().is_some() {
            return self.edit(EditKind::Standalone, |area| _ = area.cut());
        }
        self.copy();
        let (row, mut lines) = (self.cursor().0, self.lines().to_vec());
        lines.remove(row);
        self.replace_all(&lines.join("\n"));
        self.jump((row, 0));
    }

    pub fn paste(&mut self) {
        self.insert(&self.area.yank_text());
    }

    /// Puts in another text, as one step of undo.
    pub fn replace_all(&mut self, text: &str) {
        self.with_undo(EditKind::Standalone, |editor| editor.restore(text, editor.cursor()));
    }

    pub fn undo(&mut self) -> Result<(), EditorError> {
        let (text, cursor) = self.undo.pop().ok_or(EditorError::NothingToUndo)?;
        self.redo.push((self.text(), self.cursor()));
        self.restore(&text, cursor);
        Ok(())
    }

    pub fn redo(&mut self) -> Result<(), EditorError> {
        let (text, cursor) = self.redo.pop().ok_or(EditorError::NothingToRedo)?;
        self.undo.push((self.text(), self.cursor()));
        self.restore(&text, cursor);
        Ok(())
    }

    fn restore(&mut self, text: &str, cursor: Cursor) {
        let copied = self.area.yank_text();
        self.area = text_area(text);
        self.area.set_yank_text(copied);
        self.jump(cursor);
    }

    pub(super) fn edit(&mut self, kind: EditKind, change: impl FnOnce(&mut TextArea<'static>)) {
        self.with_undo(kind, |editor| change(&mut editor.area));
    }

    fn with_undo(&mut self, kind: EditKind, change: impl FnOnce(&mut Self)) {
        let (before, joins) = ((self.text(), self.cursor()), self.undo_group == Some(kind));
        change(self);
        if self.text() == before.0 {
            return;
        }
        let most = (MAX_UNDO_BYTES / before.0.len().max(1)).max(8);
        if !joins {
            self.undo.push(before);
        }
        self.undo.drain(..self.undo.len().saturating_sub(most));
        self.redo.clear();
        self.undo_group = Some(kind).filter(|kind| *kind != EditKind::Standalone);
    }
}

fn text_area(text: &str) -> TextArea<'static> {
    let mut area = TextArea::from(text.split('\n'));
    area.set_max_histories(0);
    area
}
