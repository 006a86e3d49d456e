//! The first pass: removes comments, reads included files, and turns typography into ASCII.

use std::io;

use super::diagnostic::MAX_PROBLEMS;
use super::mapped_text::{FileSpan, MappedText};
use super::source::IncludedFile;
use super::{Diagnostic, IncludeResolver, SourceFile, rove_file};
use crate::base::files::{io_reason, is_invisible, is_unprintable, plain_symbol};

const MAX_INCLUDE_DEPTH: usize = 32;
const MAX_FILES: usize = 1000;
const MAX_TOTAL_BYTES: usize = 8 << 20;
/// Without comments and empty lines, but with included files and tables.
const MAX_LINES: usize = 50_000;
pub const MAX_LINE_BYTES: usize = 100_000;

/// Lines whose text is a title, to be kept as it was typed.
const TITLE_KEYWORDS: [&str; 5] = ["@figure", "@subplot", "@panel", "title", "subplottitle"];

#[derive(Debug, thiserror::Error)]
enum CleanError {
    #[error("a line can have at most {MAX_LINE_BYTES} bytes")]
    LineTooLong,
    #[error("a script can have at most {MAX_LINES} lines, with its tables")]
    TooManyLines,
    #[error("checking stopped here, after {MAX_PROBLEMS} errors")]
    TooManyErrors,
    #[error("this block comment has no closing `###`")]
    UnclosedComment,
    #[error("`@include` needs the name of a file")]
    NoPath,
    #[error("files include each other more than {MAX_INCLUDE_DEPTH} deep")]
    IncludesTooDeep,
    #[error("a script can include at most {MAX_FILES} files and {} MiB", MAX_TOTAL_BYTES >> 20)]
    IncludesTooLarge,
    #[error("files include each other: {} -> {}", files.join(" -> "), files[0])]
    IncludeCycle { files: Vec<String> },
    #[error("cannot {verb} `{path}`: {}", io_reason(source))]
    Unreadable { verb: &'static str, path: String, source: io::Error },
}

/// The lines that are not empty, with their indentation, and whether all could be read.
pub fn clean(
    main: SourceFile,
    includes: IncludeResolver,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Vec<IncludedFile>, Vec<MappedText>, bool) {
    let mut cleaner = Cleaner {
        includes,
        diagnostics,
        files: vec![],
        open: vec![],
        lines: vec![],
        is_complete: true,
        is_aborted: false,
    };
    cleaner.read(main, None);
    cleaner.warn_of_encodings();
    (cleaner.files, cleaner.lines, cleaner.is_complete)
}

/// A `--set` argument as a line in a file of its own.
pub fn clean_setting(text: &str, files: &mut Vec<IncludedFile>) -> MappedText {
    let text = text.replace(['\n', '\r'], " ");
    let line = clean_line(&text, files.len() as u32, 0);
    files.push((SourceFile { name: "command line".into(), text, ..SourceFile::default() }, None));
    line
}

struct Cleaner<'a> {
    includes: IncludeResolver<'a>,
    diagnostics: &'a mut Vec<Diagnostic>,
    files: Vec<IncludedFile>,
    /// The files that are being read, outermost first.
    open: Vec<usize>,
    lines: Vec<MappedText>,
    is_complete: bool,
    is_aborted: bool,
}

impl Cleaner<'_> {
    fn read(&mut self, file: SourceFile, include: Option<FileSpan>) {
        let (index, text) = (self.files.len(), file.text.clone());
        self.files.push((file, include));
        self.open.push(index);
        let (mut offset, mut block_comment) = (0, None);
        for raw in text.split('\n') {
            let place =
                FileSpan { file: index as u32, start: offset, end: offset + raw.len() as u32 };
            offset = place.end + 1;
            if self.is_aborted {
                return;
            } else if let Some(limit) = self.exceeded_limit(raw) {
                self.skip_with_error(FileSpan { end: place.start, ..place }, limit);
                (self.lines, self.is_aborted) = (vec![], true);
            } else if raw.trim() == "###" {
                block_comment = block_comment.xor(Some(place));
            } else if block_comment.is_none() {
                self.add_line(clean_line(raw, place.file, place.start));
            }
        }
        if let Some(place) = block_comment {
            self.error(place, CleanError::UnclosedComment);
        }
        self.open.pop();
    }

    fn exceeded_limit(&self, line: &str) -> Option<CleanError> {
        if line.len() > MAX_LINE_BYTES {
            Some(CleanError::LineTooLong)
        } else if self.lines.len() > MAX_LINES {
            Some(CleanError::TooManyLines)
        } else {
            (self.diagnostics.len() >= MAX_PROBLEMS).then_some(CleanError::TooManyErrors)
        }
    }

    fn add_line(&mut self, line: MappedText) {
        let content = line.fragment().trimmed();
        let (keyword, path) = content.first_word();
        if keyword.eq_ignore_ascii_case("@include") {
            let place = line.place(content.span());
            match self.find(path.trim_matches(['"', '\'']), "include") {
                Ok(file) => self.read(file, Some(place)),
                Err(error) => self.error(place, error),
            }
        } else if !content.is_empty() {
            let follows_rove = self.lines.last().is_some_and(|last| {
                last.fragment().trimmed().first_word().0.eq_ignore_ascii_case("@rove")
            });
            let table = rove_file::path_in(&content, follows_rove).map(|it| self.find(it, "read"));
            let place = line.place(content.span());
            self.lines.push(line);
            match table {
                Some(Ok(file)) => self.read_table(file, place),
                Some(Err(error)) => self.skip_with_error(place, error),
                None => {}
            }
        }
    }

    fn read_table(&mut self, file: SourceFile, named: FileSpan) {
        let index = self.files.len() as u32;
        // One more than a script can have, so that the table is refused and not cut short.
        match rove_file::lines(&file.text, index, MAX_LINES + 1) {
            Ok(lines) => self.lines.extend(lines),
            Err(error) => self.skip_with_error(error.place(index), error),
        }
        self.files.push((file, Some(named)));
    }

    fn find(&self, path: &str, verb: &'static str) -> Result<SourceFile, CleanError> {
        let open: Vec<&SourceFile> = self.open.iter().map(|index| &self.files[*index].0).collect();
        let bytes: usize = self.files.iter().map(|(file, _)| file.text.len()).sum();
        if path.is_empty() {
            return Err(CleanError::NoPath);
        } else if open.len() > MAX_INCLUDE_DEPTH {
            return Err(CleanError::IncludesTooDeep);
        } else if self.files.len() > MAX_FILES || bytes > MAX_TOTAL_BYTES {
            return Err(CleanError::IncludesTooLarge);
        }
        let file = (self.includes)(open[open.len() - 1], path)
            .map_err(|source| CleanError::Unreadable { verb, path: path.into(), source })?;
        let cycle = open.iter().skip_while(|outer| outer.identity != file.identity);
        let files: Vec<_> = cycle.map(|outer| outer.name.clone()).collect();
        if files.is_empty() { Ok(file) } else { Err(CleanError::IncludeCycle { files }) }
    }

    /// A guess matters only for letters outside comments.
    fn warn_of_encodings(&mut self) {
        let mut guesses: Vec<_> =
            self.files.iter().map(|(file, _)| file.guessed_encoding).collect();
        let is_guessed = |c: char| c.is_alphabetic() && !c.is_ascii();
        for line in &self.lines {
            let mut words = line.split(|c: char| c.is_ascii() && !c.is_alphanumeric());
            let Some(word) = words.find(|word| word.contains(is_guessed)) else { continue };
            let place = line.place(line.fragment().slice(word).span());
            if let Some(encoding) = guesses[place.file as usize].take() {
                let message = format!("this file is not UTF-8, and was read as {encoding}");
                let help = format!("if `{word}` is not what you wrote, save it as UTF-8");
                self.diagnostics.push(Diagnostic::warning(place, message, help));
            }
        }
    }

    fn skip_with_error(&mut self, place: FileSpan, error: impl std::error::Error) {
        self.is_complete = false;
        self.error(place, error);
    }

    fn error(&mut self, place: FileSpan, error: impl std::error::Error) {
        self.diagnostics.push(Diagnostic::error(place, &error.to_string()));
    }
}

fn clean_line(raw: &str, file: u32, offset: u32) -> MappedText {
    let first_word = raw.trim_start().split([' ', '\t', ':', '=', '(']).next().unwrap_or_default();
    let mut in_title = TITLE_KEYWORDS.iter().any(|title| title.eq_ignore_ascii_case(first_word));
    let (mut line, mut closers) = (MappedText::default(), None::<&[char]>);
    for (at, c) in raw.char_indices() {
        let (start, next) = (offset + at as u32, at + c.len_utf8());
        let mut bytes = [0; 4];
        let typed = &*c.encode_utf8(&mut bytes);
        let text = match (closers, c) {
            _ if is_invisible(c) => "",
            _ if c.is_whitespace() => " ",
            _ if is_unprintable(c) => "\u{fffd}",
            (Some(ends), _) if ends.contains(&c) => {
                closers = None;
                plain_symbol(c).unwrap_or(typed)
            }
            (Some(_), _) => typed,
            (None, '#') => break,
            (None, _) if in_title => {
                in_title = c != '{';
                typed
            }
            (None, _) => {
                closers = closing_quotes(c).filter(|ends| raw[next..].contains(*ends));
                plain_symbol(c).unwrap_or(typed)
            }
        };
        line.push(text, FileSpan { file, start, end: offset + next as u32 });
    }
    line
}

fn closing_quotes(open: char) -> Option<&'static [char]> {
    match open {
        '\'' => Some(&['\'']),
        '"' => Some(&['"']),
        '‘' | '’' => Some(&['‘', '’']),
        '“' | '”' | '„' => Some(&['“', '”']),
        _ => None,
    }
}
