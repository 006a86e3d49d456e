//! The script editor: its text, its tools, and the highlighting of its words.

mod columns;
mod highlight;
mod text;
mod tools;

pub use columns::{Glyph, byte_of, character_of, glyphs};
pub use highlight::Highlighter;
pub use text::{Completion, Cursor, Editor, EditorError};
