//! Rewrites the two older notations into today's.
//!
//! What Learning Simulator accepts keeps its meaning. So a reading that would change valid text
//! applies only once the script has shown, by something that is not valid today, that it is old.

mod brace_names;
mod brace_plots;
mod braces;
mod guide;
mod guide_lists;
mod guide_phases;
mod guide_plots;
mod guide_state;
mod text;

use std::collections::HashMap;

use super::Diagnostic;
use super::mapped_text::MappedText;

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
        let rewritten = guide::rewrite(&lines, false, &mut vec![]);
        if rewritten.iter().map(|line| line.trim()).eq(lines.iter().map(|line| line.trim())) {
            return Rewritten { lines, spellings };
        }
    }
    Rewritten { lines: guide::rewrite(&lines, true, diagnostics), spellings }
}
