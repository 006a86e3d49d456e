//! Helpers for reading and writing the lines of either notation.

use crate::lang::expr::{Fragment, is_name_char};
use crate::lang::script::mapped_text::MappedText;
use crate::lang::script::phase_line::note_texts;

/// The lines that are still to be rewritten.
pub type LineIter<'a> = std::iter::Peekable<std::slice::Iter<'a, MappedText>>;

pub fn content(line: &MappedText) -> Fragment<'_> {
    line.fragment().trimmed()
}

/// The names and numbers in `text`, with any `@` before them.
pub fn tokens(text: Fragment) -> impl Iterator<Item = Fragment> {
    let tokens = text.text().split(|c| !is_name_char(c) && c != '@' && c != '.');
    tokens.filter(|token| !token.is_empty()).map(move |token| text.slice(token))
}

/// `text` as a literal in a dictionary of options.
pub fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\\', "\\\\").replace('\'', "\\'"))
}

/// The text of a note stays as it was written.
pub fn replaced_outside_notes(line: &MappedText, mut parts: Vec<(Fragment, String)>) -> MappedText {
    for note in note_texts(line.fragment()) {
        parts.retain(|(part, _)| !note.span().range().contains(&(part.span().start as usize)));
    }
    line.replaced(&parts)
}
