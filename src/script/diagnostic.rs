//! Errors and warnings, and how they are printed.

use std::collections::HashSet;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::{Place, Source};
use crate::expr::{Fallible, Problem};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// How the numbers stand to Learning Simulator's. Nothing needs mending, so it gets one line.
    Difference,
    Warning,
    Error,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub place: Place,
    pub message: String,
    pub help: Option<String>,
    pub related: Option<(Place, String)>,
}

impl Diagnostic {
    pub(super) fn new(severity: Severity, problem: &Problem, source: &Source) -> Self {
        Self {
            severity,
            place: source.place(problem.span),
            message: problem.message.clone(),
            help: problem.help.clone(),
            related: problem.related.clone().map(|(span, what)| (source.place(span), what)),
        }
    }

    pub(super) fn at(severity: Severity, place: Place, message: impl Into<String>) -> Self {
        Self { severity, place, message: message.into(), help: None, related: None }
    }

    /// The message and its help, for a status line.
    pub fn summary(&self) -> String {
        match &self.help {
            Some(help) => format!("{}; {help}", self.message),
            None => self.message.clone(),
        }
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
        let snippet = Snippet::source(if line.is_empty() { " " } else { line })
            .line_start(source.row(self.place) + 1)
            .path(crate::files::printable(&source.file(self.place).name))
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
pub struct Report {
    problems: Vec<(Severity, Box<Problem>)>,
}

impl Report {
    pub fn add(&mut self, severity: Severity, problem: Box<Problem>) {
        self.problems.push((severity, problem));
    }

    pub fn error(&mut self, problem: Box<Problem>) {
        self.add(Severity::Error, problem);
    }

    pub fn warn(&mut self, problem: Box<Problem>) {
        self.add(Severity::Warning, problem);
    }

    /// The value, or `None` with the problem reported as an error.
    pub fn take<T>(&mut self, result: Fallible<T>) -> Option<T> {
        result.map_err(|problem| self.error(problem)).ok()
    }

    pub fn has_errors(&self) -> bool {
        self.problems.iter().any(|(severity, _)| *severity == Severity::Error)
    }

    /// A phase is compiled for every run and heir that uses it, so repeats are dropped.
    pub fn located(mut self, source: &Source) -> Vec<Diagnostic> {
        self.problems.sort_by_key(|(severity, _)| std::cmp::Reverse(*severity));
        let mut seen = HashSet::new();
        self.problems
            .iter()
            .filter(|(_, problem)| seen.insert((problem.span, &problem.message)))
            .map(|(severity, problem)| Diagnostic::new(*severity, problem, source))
            .collect()
    }
}
