//! The one place that converts between bytes, characters and cells of the screen.

use unicode_width::UnicodeWidthChar;

const TAB_WIDTH: usize = 4;

/// A character as it is drawn.
#[derive(Clone, Copy)]
pub struct Glyph {
    pub byte: usize,
    pub cell: usize,
    pub width: usize,
    pub shown: char,
}

/// One for each character, then a space for the end of the line, where the cursor can stand.
pub fn glyphs(line: &str) -> impl Iterator<Item = Glyph> {
    line.char_indices().chain([(line.len(), ' ')]).scan(0, |next, (byte, c)| {
        let cell = *next;
        let (shown, width) = match c.width() {
            _ if c == '\t' => (' ', TAB_WIDTH - cell % TAB_WIDTH),
            Some(width) => (c, width),
            None => (char::REPLACEMENT_CHARACTER, 1),
        };
        *next += width;
        Some(Glyph { byte, cell, width, shown })
    })
}

pub fn byte_of(line: &str, character: usize) -> usize {
    line.char_indices().nth(character).map_or(line.len(), |(byte, _)| byte)
}

pub fn character_of(line: &str, byte: usize) -> usize {
    line[..byte].chars().count()
}
