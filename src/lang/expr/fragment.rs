//! Pieces of text with their positions in the whole.

use std::fmt;
use std::ops::{Deref, Range};

/// A range of bytes in the text that was parsed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    pub fn contains(self, inner: Span) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }
}

/// A slice of text with its position. The splitting methods trim what they return.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fragment<'a> {
    source: &'a str,
    span: Span,
}

impl<'a> Fragment<'a> {
    pub fn new(whole: &'a str) -> Self {
        Self { source: whole, span: Span { start: 0, end: whole.len() as u32 } }
    }

    pub fn text(self) -> &'a str {
        &self.source[self.span.range()]
    }

    pub fn span(self) -> Span {
        self.span
    }

    /// The fragment for `inner`, which must be a slice of the same text.
    pub fn slice(self, inner: &str) -> Self {
        let start = (inner.as_ptr() as usize - self.source.as_ptr() as usize) as u32;
        Self { span: Span { start, end: start + inner.len() as u32 }, ..self }
    }

    /// From the start of this fragment to the end of `last`.
    pub fn through(self, last: Self) -> Self {
        Self { span: self.span.to(last.span), ..self }
    }

    pub fn before(self, index: usize) -> Self {
        self.slice(self.text()[..index].trim())
    }

    pub fn after(self, index: usize) -> Self {
        self.slice(self.text()[index..].trim())
    }

    pub fn trimmed(self) -> Self {
        self.after(0)
    }

    pub fn non_empty(self) -> Option<Self> {
        Some(self).filter(|it| !it.is_empty())
    }

    pub fn without_suffix(self, suffix: char) -> Self {
        self.slice(self.text().strip_suffix(suffix).unwrap_or(self.text()).trim())
    }

    /// The text on either side of the first `separator`.
    pub fn split_pair(self, separator: &str) -> Option<(Self, Self)> {
        let at = self.find(separator)?;
        Some((self.before(at), self.after(at + separator.len())))
    }

    /// The first word and the rest.
    pub fn first_word(self) -> (Self, Self) {
        let end = self.find(char::is_whitespace).unwrap_or(self.len());
        (self.before(end), self.after(end))
    }

    /// `name(inside)` or `name[inside]`, as name and inside.
    pub fn bracketed(self, open: char, close: char) -> Option<(Self, Self)> {
        let at = self.find(open)?;
        let inside = self.text()[at + 1..].strip_suffix(close)?;
        Some((self.before(at), self.slice(inside.trim())))
    }

    pub fn split_on(self, separator: &'a str) -> impl Iterator<Item = Self> {
        self.text().split(separator).map(move |piece| self.slice(piece.trim()))
    }

    /// Splits at the separators that stand outside all brackets and quotes.
    pub fn split_outer(self, separates: impl Fn(char) -> bool) -> Vec<Self> {
        let (mut items, mut start, mut depth, mut quote) = (Vec::new(), 0, 0u32, None);
        for (at, c) in self.char_indices() {
            match (quote, c) {
                (Some(open), _) if c == open => quote = None,
                (Some(_), _) => {}
                (None, '\'' | '"') if self[at + 1..].contains(c) => quote = Some(c),
                (None, '(' | '[' | '{') => depth += 1,
                (None, ')' | ']' | '}') => depth = depth.saturating_sub(1),
                _ if depth == 0 && separates(c) => {
                    items.push(self.slice(self.text()[start..at].trim()));
                    start = at + c.len_utf8();
                }
                _ => {}
            }
        }
        items.push(self.after(start));
        items
    }

    pub fn comma_items(self) -> Vec<Self> {
        self.split_outer(|c| c == ',')
    }

    /// The items of a list that commas or spaces separate.
    pub fn words(self) -> Vec<Self> {
        let mut words = self.split_outer(|c| c == ',' || c.is_whitespace());
        words.retain(|word| !word.is_empty());
        words
    }
}

impl Deref for Fragment<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        self.text()
    }
}

impl fmt::Display for Fragment<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.text().fmt(out)
    }
}
