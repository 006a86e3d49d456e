//! Rewrites the two older notations into today's.
//!
//! What Learning Simulator accepts keeps its meaning. So a reading that would change valid text
//! applies only once the script has shown, by something that is not valid today, that it is old.

mod brace_plots;
mod braces;
mod guide;
mod guide_lists;
mod guide_phases;
mod guide_plots;

use std::collections::HashMap;

use super::Diagnostic;
use super::mapped_text::MappedText;
use crate::lang::expr::{Fragment, is_name_char};

pub struct Rewritten {
    pub lines: Vec<MappedText>,
    /// The original of each name that had to be made an identifier.
    pub spellings: HashMap<String, String>,
}

pub fn rewrite(mut lines: Vec<MappedText>, diagnostics: &mut Vec<Diagnostic>) -> Rewritten {
    let mut spellings = HashMap::new();
    if braces::is_used(&lines) {
        (lines, spellings) = braces::rewrite(&lines, diagnostics);
    } else {
        let trial = guide::rewrite(&lines, false, &mut vec![]);
        if trial.iter().map(|line| line.trim()).eq(lines.iter().map(|line| line.trim())) {
            return Rewritten { lines, spellings };
        }
    }
    Rewritten { lines: guide::rewrite(&lines, true, diagnostics), spellings }
}

/// The lines that are still to be rewritten.
type LineIter<'a> = std::iter::Peekable<std::slice::Iter<'a, MappedText>>;

fn content(line: &MappedText) -> Fragment<'_> {
    line.fragment().trimmed()
}

/// The names and numbers in `text`, with any `@` before them.
fn tokens(text: Fragment) -> impl Iterator<Item = Fragment> {
    let tokens = text.text().split(|c| !is_name_char(c) && c != '@' && c != '.');
    tokens.filter(|token| !token.is_empty()).map(move |token| text.slice(token))
}

/// `text` as a literal in a dictionary of options.
fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\\', "\\\\").replace('\'', "\\'"))
}
