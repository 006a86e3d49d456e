//! Errors and warnings, and how they are printed.

use std::collections::HashMap;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::{FileSpan, Source};
use crate::base::files::{is_unprintable, printable, truncate_message};
use crate::base::format::with_help;
use crate::lang::expr::{Problem, Result, Span};

/// With so many errors, checking stops. As many warnings are kept.
pub const MAX_PROBLEMS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// The numbers can differ from Learning Simulator's. Nothing needs fixing, so it gets one line.
    Difference,
    Warning,
    Error,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub place: FileSpan,
    pub message: String,
    pub help: Option<String>,
    pub related: Option<(FileSpan, String)>,
}

impl Diagnostic {
    pub(super) fn new(severity: Severity, problem: &Problem, source: &Source) -> Self {
        Self {
            severity,
            place: source.place(problem.span),
            message: truncate_message(&problem.message),
            help: problem.help.as_deref().map(truncate_message),
            related: problem.related.clone().map(|(span, what)| (source.place(span), what)),
        }
    }

    pub(super) fn error(place: FileSpan, message: &str) -> Self {
        let message = truncate_message(message);
        Self { severity: Severity::Error, place, message, help: None, related: None }
    }

    pub(super) fn warning(place: FileSpan, message: String, help: String) -> Self {
        Self { severity: Severity::Warning, help: Some(help), ..Self::error(place, &message) }
    }

    /// The message and its help, for a status line.
    pub fn summary(&self) -> String {
        self.help.as_ref().map_or(self.message.clone(), |help| with_help(&self.message, help))
    }

    /// As rustc shows it, with ANSI colours.
    pub fn render(&self, source: &Source) -> String {
        let level = match self.severity {
            Severity::Difference => {
                return format!("{}: warning: {}", source.position(self.place), self.summary());
            }
            Severity::Warning => Level::WARNING,
            Severity::Error => Level::ERROR,
        };
        let (line, covered) = source.line(self.place);
        // The renderer takes care of ASCII's control characters. The places are bytes, and must stay.
        let mask = |c: char| match c.len_utf8() {
            2 if is_unprintable(c) => '¿',
            3 if is_unprintable(c) => char::REPLACEMENT_CHARACTER,
            _ => c,
        };
        let line: String = line.chars().map(mask).collect();
        let snippet = Snippet::source(if line.is_empty() { " " } else { &line })
            .line_start(source.row(self.place) + 1)
            .path(printable(&source.file(self.place).name))
            .annotation(AnnotationKind::Primary.span(covered));
        let row = |place| (&source.file(place).name, source.row(place));
        let elsewhere = self.related.iter().filter(|(place, _)| row(*place) != row(self.place));
        let related = elsewhere.map(|(place, what)| {
            Level::NOTE.message(format!("{}: {what}", source.position(*place)))
        });
        let group = level
            .primary_title(&self.message)
            .element(snippet)
            .elements(related)
            .elements(self.help.iter().map(|help| Level::HELP.message(help)));
        Renderer::styled().render(&[group]) + "\n"
    }
}

/// Collects what the compiler finds, so that one mistake does not hide the next.
#[derive(Default)]
pub struct Reporter {
    problems: Vec<(Severity, Box<Problem>)>,
    /// A phase is compiled for each run and child phase that uses it, so a problem can recur.
    indices: HashMap<(Span, String), usize>,
    errors: usize,
    is_aborted: bool,
}

impl Reporter {
    pub fn add(&mut self, severity: Severity, problem: Box<Problem>) {
        let span = problem.span;
        let (key, is_error) = ((span, problem.message.clone()), severity == Severity::Error);
        match self.indices.get(&key) {
            _ if self.is_aborted => return,
            Some(&known) if self.problems[known].0 >= severity => return,
            Some(&known) => self.problems[known] = (severity, problem),
            None if !is_error && self.problems.len() - self.errors >= MAX_PROBLEMS => return,
            None => {
                self.indices.insert(key, self.problems.len());
                self.problems.push((severity, problem));
            }
        }
        self.errors += usize::from(is_error);
        if is_error && self.errors == MAX_PROBLEMS {
            let message = format!("checking stopped here, after {MAX_PROBLEMS} errors");
            self.abort(Problem::new(span, message));
        }
    }

    /// Reports a last error. Later problems are dropped, since the rest is left unread.
    pub fn abort(&mut self, problem: Box<Problem>) {
        self.error(problem);
        self.is_aborted = true;
    }

    pub fn is_aborted(&self) -> bool {
        self.is_aborted
    }

    pub fn error(&mut self, problem: Box<Problem>) {
        self.add(Severity::Error, problem);
    }

    pub fn warn(&mut self, problem: Box<Problem>) {
        self.add(Severity::Warning, problem);
    }

    /// The value, or `None` with the problem reported as an error.
    pub fn check<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|problem| self.error(problem)).ok()
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    pub fn into_diagnostics(mut self, source: &Source) -> Vec<Diagnostic> {
        self.problems.sort_by_key(|(severity, _)| std::cmp::Reverse(*severity));
        let problems = self.problems.iter();
        problems.map(|(severity, problem)| Diagnostic::new(*severity, problem, source)).collect()
    }
}
