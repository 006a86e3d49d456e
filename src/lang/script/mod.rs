//! From the text of a script to a checked program. A broken script gives diagnostics, and as
//! much of the program as could be read.
//!
//! The text is cleaned of comments (`clean`), rewritten into today's notation (`legacy`), cut
//! into statements (`statement`), compiled (`compile`) and searched for likely mistakes (`lint`).

mod clean;
mod compile;
mod diagnostic;
mod edit;
mod legacy;
mod lint;
mod literal;
mod mapped_text;
mod phase_line;
mod program;
mod rove_file;
mod source;
mod statement;
#[cfg(test)]
mod tests;

pub use compile::{PHASE_FUNCTIONS, Query, compile_query};
pub use diagnostic::{Diagnostic, Severity};
pub use edit::{EditError, is_setting_of, with_parameter};
pub use mapped_text::FileSpan;
pub use program::*;
pub use source::{IncludeResolver, Source, SourceFile};
pub use statement::{commands, parameter_names};

use crate::lang::expr::Problem;
use diagnostic::Reporter;

/// What the command line adds to a script.
#[derive(Clone, Debug, Default)]
pub struct CompileOptions {
    /// Seeds the fast streams.
    pub seed: u64,
    /// Whether `seed` was asked for, and so overrides `random_seed`.
    pub seed_is_given: bool,
    /// `NAME=VALUE`, for parameters and global variables.
    pub settings: Vec<String>,
    pub protocol: Option<ProtocolControl>,
}

/// What a protocol decides while the script runs.
#[derive(Clone, Debug, Default)]
pub struct ProtocolControl {
    /// The label of the run; without it, the first.
    pub run: Option<String>,
    /// The phases that it can send the run to. Each then ends the run.
    pub phases: Vec<String>,
    /// Those of these that the script declares are read from slots, in this order.
    pub variables: Vec<String>,
}

#[derive(Debug)]
pub struct Script {
    pub source: Source,
    /// Fit to run only if there is no error among the diagnostics.
    pub program: Program,
    /// In the order of the text.
    pub diagnostics: Vec<Diagnostic>,
}

impl Script {
    pub fn compile(main: SourceFile, includes: IncludeResolver, options: &CompileOptions) -> Self {
        let mut diagnostics = Vec::new();
        let (mut files, lines, is_whole) = clean::clean(main, includes, &mut diagnostics);
        let rewritten = legacy::rewrite(lines, &mut diagnostics);
        diagnostics.truncate(diagnostic::MAX_PROBLEMS + 1);
        let mut text = mapped_text::MappedText::join(&rewritten.lines);
        let script_end = text.len();
        for setting in &options.settings {
            text.append_line(&clean::clean_setting(setting, &mut files));
        }
        let source = Source::new(files, text);

        let mut report = Reporter::default();
        let whole = source.fragment();
        let (script, settings) = (whole.before(script_end), whole.after(script_end));
        let mut program = compile::compile(script, settings, options, &mut report);
        program.runs.iter_mut().for_each(|run| run.names.set_spellings(&rewritten.spellings));
        if !is_whole {
            // Otherwise each use of what is missing would be reported as a mistake.
            report = Reporter::default();
        } else if !report.has_errors() {
            lint::lint(&program, &source, &mut report);
        }
        diagnostics.extend(report.into_diagnostics(&source));
        diagnostics.sort_by_key(|diagnostic| source.reading_order(diagnostic.place));
        Self { source, program, diagnostics }
    }

    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.severity == Severity::Error)
    }

    pub fn has_errors(&self) -> bool {
        self.errors().next().is_some()
    }

    /// Whether a run of this script could go on as one of `other`, with the same trials so far.
    pub fn differs_only_in_paradigms(&self, other: &Self) -> bool {
        fn rest(script: &Script) -> Vec<&str> {
            let (text, paradigms) = (
                script.source.fragment(),
                script.program.runs.iter().flat_map(|run| &run.paradigm),
            );
            let spans: Vec<_> = paradigms.clone().flat_map(|paradigm| &paradigm.spans).collect();
            // An expression from `--set` stands outside the paradigm's text.
            let formulas =
                paradigms.flat_map(|it| &it.parameters).filter_map(|it| match &it.source {
                    ParamSource::Formula(formula, _) => Some(formula.span),
                    _ => None,
                });
            let formulas: Vec<_> =
                formulas.filter(|it| !spans.iter().any(|span| span.contains(*it))).collect();
            let lines = text
                .split_on("\n")
                .filter(|line| !spans.iter().any(|span| span.contains(line.span())))
                .filter(|line| !formulas.iter().any(|span| line.span().contains(*span)));
            lines.flat_map(|line| line.text().split_whitespace()).collect()
        }
        rest(self) == rest(other)
    }

    /// A problem that arose while the program ran, with its place in the files.
    pub fn diagnose(&self, severity: Severity, problem: &Problem) -> Diagnostic {
        Diagnostic::new(severity, problem, &self.source)
    }
}
