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
mod options;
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
pub use options::{CompileOptions, ProtocolControl};
pub use phase_line::split_cases;
pub use program::*;
pub use source::{IncludeResolver, Source, SourceFile};
pub use statement::{TIMED_PARAMS, commands, continues_block, parameter_names};

use crate::lang::expr::Problem;
use diagnostic::Reporter;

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
        let (mut files, lines, is_complete) = clean::clean(main, includes, &mut diagnostics);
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
        for run in &mut program.runs {
            run.names.spellings.clone_from(&rewritten.spellings);
        }
        if !is_complete {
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
            let paradigms = script.program.runs.iter().flat_map(|run| &run.paradigm);
            let spans: Vec<_> = paradigms.clone().flat_map(|paradigm| &paradigm.spans).collect();
            let in_paradigm = |inner| spans.iter().any(|span| span.contains(inner));
            // An expression from `--set` is outside the paradigm's text.
            let formulas =
                paradigms.flat_map(|it| &it.parameters).filter_map(|it| match &it.source {
                    ParamSource::Formula(formula, _) => Some(formula.span),
                    _ => None,
                });
            let formulas: Vec<_> = formulas.filter(|span| !in_paradigm(*span)).collect();
            let lines = (script.source.fragment().split_on("\n"))
                .filter(|line| !in_paradigm(line.span()))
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
