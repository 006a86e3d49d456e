//! The files of a script, and the mapping from spans of the compiled text back to them.

use super::mapped_text::{FileSpan, MappedText};
use crate::base::files::printable;
use crate::lang::expr::{Fragment, Span};

#[derive(Clone, Debug, Default)]
pub struct SourceFile {
    /// As messages show it.
    pub name: String,
    /// The same for every path that leads to this file. Empty for the command line.
    pub identity: String,
    pub text: String,
    /// The encoding that it was read in, if that was a guess.
    pub guessed_encoding: Option<&'static str>,
}

impl SourceFile {
    pub fn new(name: String, identity: String, text: String) -> Self {
        Self { name, identity, text, guessed_encoding: None }
    }
}

/// Finds the file that an `@include` in another file names, or says why not.
pub type IncludeResolver<'a> = &'a dyn Fn(&SourceFile, &str) -> std::io::Result<SourceFile>;

/// A file, and the `@include` that brought it in.
pub(super) type IncludedFile = (SourceFile, Option<FileSpan>);

#[derive(Debug)]
pub struct Source {
    files: Vec<IncludedFile>,
    line_starts: Vec<Vec<usize>>,
    /// Without comments and in today's notation. Spans refer to this.
    text: MappedText,
}

impl Source {
    pub(super) fn new(files: Vec<IncludedFile>, text: MappedText) -> Self {
        let starts = |(file, _): &IncludedFile| {
            [0].into_iter().chain(file.text.match_indices('\n').map(|(at, _)| at + 1)).collect()
        };
        Self { line_starts: files.iter().map(starts).collect(), files, text }
    }

    pub(super) fn fragment(&self) -> Fragment<'_> {
        self.text.fragment()
    }

    pub fn text(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    pub fn place(&self, span: Span) -> FileSpan {
        self.text.place(span)
    }

    pub fn file(&self, place: FileSpan) -> &SourceFile {
        &self.files[place.file as usize].0
    }

    /// The script itself.
    pub fn main(&self) -> &SourceFile {
        &self.files[0].0
    }

    pub fn files(&self) -> impl Iterator<Item = &SourceFile> {
        self.files.iter().map(|(file, _)| file)
    }

    /// The row where `place` starts, from 0.
    pub fn row(&self, place: FileSpan) -> usize {
        let starts = &self.line_starts[place.file as usize];
        starts.partition_point(|start| *start <= place.start as usize) - 1
    }

    /// The line where `place` starts, and the bytes of it that `place` covers.
    pub fn line(&self, place: FileSpan) -> (&str, std::ops::Range<usize>) {
        let start = self.line_starts[place.file as usize][self.row(place)];
        let line = self.file(place).text[start..].split('\n').next().unwrap_or_default();
        (line, place.start as usize - start..(place.end as usize - start).min(line.len()))
    }

    /// `FILE:LINE:COLUMN`
    pub fn position(&self, place: FileSpan) -> String {
        let (line, covered) = self.line(place);
        let column = line[..covered.start].chars().count();
        format!("{}:{}:{}", printable(&self.file(place).name), self.row(place) + 1, column + 1)
    }

    /// The place itself, or the script's own `@include` that leads to it. `None` for the command line.
    pub fn in_main_file(&self, place: FileSpan) -> Option<FileSpan> {
        let include = self.files[place.file as usize].1;
        if place.file == 0 { Some(place) } else { self.in_main_file(include?) }
    }

    /// Sorts places as they are read, with an included file at its `@include`.
    pub(super) fn reading_order(&self, place: FileSpan) -> Vec<u32> {
        let mut order = match self.files[place.file as usize].1 {
            Some(include) => self.reading_order(include),
            None => vec![place.file],
        };
        order.push(place.start);
        order
    }
}
