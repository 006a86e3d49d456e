//! Breakpoints through edits of the text.

use crate::debugger::{Breakpoint, anchors};

/// Carries breakpoints along when an edit in place renames a label or a phase.
pub fn follow_renames(
    breakpoints: &mut [Breakpoint],
    rows: &mut Vec<Option<usize>>,
    old: &str,
    new: &str,
) {
    let (before, after) = (anchors(old), anchors(new));
    let edited = old.split('\n').zip(new.split('\n')).filter(|(old, new)| old != new).count();
    let is_in_place = before.len() == after.len() && edited <= 1;
    rows.resize(breakpoints.len(), None);
    for (breakpoint, row) in breakpoints.iter_mut().zip(rows) {
        // While a name is typed it can pass through another's, so the row is remembered too.
        *row = row
            .or_else(|| before.iter().position(|anchor| breakpoint.is_at(*anchor)))
            .filter(|_| is_in_place);
        if let (Breakpoint::Line { phase, label, .. }, Some(Some(anchor))) =
            (breakpoint, row.map(|row| after[row]))
        {
            (*phase, *label) = (anchor.0.into(), anchor.1.into());
        }
    }
}
