//! Text that remembers where in the user's files each of its characters came from.

use std::ops::Deref;

use crate::lang::expr::{Fragment, Span};

/// A range of bytes in one of the user's files. File 0 is the script itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FileSpan {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Debug, Default)]
pub struct MappedText {
    chars: String,
    /// One for each byte.
    places: Vec<FileSpan>,
}

impl MappedText {
    pub fn join(lines: &[MappedText]) -> Self {
        let mut joined = Self::default();
        for line in lines {
            joined.append_line(line);
        }
        joined
    }

    pub fn append_line(&mut self, line: &MappedText) {
        self.push_new("\n");
        self.push_from(line, line.fragment());
    }

    /// Appends new text that stands for `place`.
    pub fn push(&mut self, text: &str, place: FileSpan) -> &mut Self {
        self.chars.push_str(text);
        self.places.resize(self.chars.len(), place);
        self
    }

    /// Appends new text that stands for nothing in the file.
    pub fn push_new(&mut self, text: &str) -> &mut Self {
        let last = self.places.last().copied().unwrap_or_default();
        self.push(text, FileSpan { start: last.end, ..last })
    }

    /// Appends a part of `from`.
    pub fn push_from(&mut self, from: &MappedText, part: Fragment) -> &mut Self {
        self.chars.push_str(&part);
        self.places.extend(&from.places[part.span().range()]);
        self
    }

    /// Appends `text` in the place of a part of `from`.
    pub fn push_for(&mut self, text: &str, from: &MappedText, part: Fragment) -> &mut Self {
        self.push(text, from.place(part.span()))
    }

    /// This text with each part replaced. The parts are in order and do not overlap.
    pub fn replaced(&self, replacements: &[(Fragment, String)]) -> Self {
        let (whole, mut out, mut done) = (self.fragment(), Self::default(), 0);
        for (part, replacement) in replacements {
            let range = part.span().range();
            out.push_from(self, whole.slice(&self[done..range.start]));
            out.push_for(replacement, self, *part);
            done = range.end;
        }
        out.push_from(self, whole.slice(&self[done..]));
        out
    }

    pub fn fragment(&self) -> Fragment<'_> {
        Fragment::new(&self.chars)
    }

    pub fn place(&self, span: Span) -> FileSpan {
        let places = self.places.get(span.range()).unwrap_or_default();
        let Some(first) = places.first() else {
            let before = (span.start as usize).min(self.places.len()).saturating_sub(1);
            return self.places.get(before).copied().unwrap_or_default();
        };
        let same_file = places.iter().filter(|place| place.file == first.file);
        FileSpan { end: same_file.map(|place| place.end).max().unwrap_or(first.end), ..*first }
    }
}

impl Deref for MappedText {
    type Target = str;

    fn deref(&self) -> &str {
        &self.chars
    }
}
