//! Breakpoints on lines of text. One is tied to a phase and a label, not to a row, so it follows
//! its line through edits in any editor, and is inactive while the line is missing.

use std::fmt;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::error::{DebuggerError, Result};
use super::{StopCondition, Watch};
use crate::lang::expr::{Fragment, Span, is_name};
use crate::lang::script::{Case, Run, Script, continues_block};

/// In the words of the command that set it. Stored marks and journals hold it in this form.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Breakpoint {
    Line { phase: String, label: String, condition: Option<String>, hit: Option<String> },
    Change { expression: String },
    When { condition: String },
    Transition,
}

/// A phase's name, and the label of one of its lines.
pub type Anchor<'a> = (&'a str, &'a str);

/// For each row, its anchor if it is a phase line or continues one. It reads text that need not
/// compile.
pub fn anchors(text: &str) -> Vec<Option<Anchor<'_>>> {
    let (mut phase, mut in_comment, mut in_block) = (None, false, false);
    // The latest row with code that is no continuation, and its anchor if it can be a phase line.
    let mut above = (0, None);
    let mut anchors = vec![];
    for (row, line) in text.split('\n').map(str::trim).enumerate() {
        anchors.push(None);
        in_comment ^= line == "###";
        let code = line.split('#').next().filter(|code| !in_comment && !code.is_empty());
        let Some(code) = code else { continue };
        let (word, rest) = code.split_once([' ', '\t', '|']).unwrap_or((code, ""));
        if is_continuation(code) {
            (anchors[above.0], anchors[row]) = (above.1, above.1);
        } else if word.eq_ignore_ascii_case("@phase") {
            let ends: &[char] =
                if rest.trim_start().starts_with('{') { &['}'] } else { &[' ', '\t', '('] };
            (phase, above, in_block) = (rest.trim().split(ends).next(), (row, None), true);
        } else {
            above = (row, phase.zip(Some(word)));
            in_block &= continues_block(Fragment::new(code.trim()));
            // A timed line needs no case.
            let is_caseless = in_block && is_name(word) && !rest.trim().is_empty();
            anchors[row] = above.1.filter(|_| code.contains('|') || is_caseless);
        }
    }
    anchors
}

/// Whether this row continues the phase line above it.
pub fn is_continuation(row: &str) -> bool {
    row.trim_start().starts_with('|')
}

impl Breakpoint {
    pub fn is_at(&self, anchor: Option<Anchor>) -> bool {
        matches!(self, Self::Line { phase, label, .. } if anchor == Some((phase, label)))
    }

    pub fn is_plain(&self) -> bool {
        matches!(self, Self::Line { condition: None, hit: None, .. })
    }

    pub fn compile(&self, script: &Script, run: &Run) -> Result<StopCondition> {
        Ok(match self {
            Self::Change { expression } => StopCondition::Change(Watch::new(expression, run)?),
            Self::Transition => StopCondition::Transition,
            Self::When { condition } => StopCondition::BecomesTrue(Watch::new(condition, run)?),
            Self::Line { condition, hit, .. } => {
                let anchors: Vec<_> =
                    script.source.files().map(|file| anchors(&file.text)).collect();
                let is_here = |span: &Span| {
                    let place = script.source.place(*span);
                    self.is_at(anchors[place.file as usize][script.source.row(place)])
                };
                let star_cases = run.lines.iter().flat_map(|line| &line.cases[..line.star_cases]);
                let mut cases: Vec<_> = star_cases.map(decisive_span).collect();
                cases.sort_by_key(|span| span.start);
                cases.dedup();
                cases.retain(is_here);
                StopCondition::Line {
                    lines: (0..run.lines.len())
                        .filter(|id| is_here(&run.lines[*id].span))
                        .collect(),
                    cases,
                    condition: condition.as_ref().map(|text| Watch::new(text, run)).transpose()?,
                    hits: hit.as_deref().map(parse_hits).transpose()?,
                }
            }
        })
    }
}

/// The text that shows that a case holds: its condition, or without one, what it does first.
fn decisive_span(case: &Case) -> Span {
    match (&case.condition, case.before.first()) {
        (Some(condition), _) => condition.span,
        (None, Some(action)) => action.span,
        (None, None) => case.targets_span(),
    }
}

fn parse_hits(text: &str) -> Result<RangeInclusive<u64>> {
    let first = text.trim_end_matches('+').parse().ok().filter(|number| *number > 0);
    let first = first.ok_or(DebuggerError::BadHitCount)?;
    Ok(first..=if text.ends_with('+') { u64::MAX } else { first })
}

impl fmt::Display for Breakpoint {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Change { expression } => write!(out, "on a change of {expression}"),
            Self::Transition => write!(out, "on every transition"),
            Self::When { condition } => write!(out, "when {condition}"),
            Self::Line { phase, label, condition, hit } => {
                write!(out, "at {label} in {phase}")?;
                if let Some(condition) = condition {
                    write!(out, " if {condition}")?;
                }
                hit.as_ref().map_or(Ok(()), |hit| write!(out, " hit {hit}"))
            }
        }
    }
}
