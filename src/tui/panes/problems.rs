//! The errors and warnings, below the editor.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::painter::Painter;
use crate::lang::script::{Diagnostic, Severity};
use crate::tui::theme::Role;

/// More than this would never be in view.
const MAX_SHOWN: usize = 40;

/// Those at the cursor come first, then errors, then warnings.
pub fn rows(pen: &Painter, width: u16) -> Vec<Line<'static>> {
    let (workbench, source) = (pen.workbench, &pen.workbench.script.source);
    let mut diagnostics: Vec<_> = workbench.script.diagnostics.iter().collect();
    let (row, column) = workbench.editor.cursor();
    diagnostics.sort_by_cached_key(|it| {
        let on_row = workbench.cursor_of(it).filter(|at| at.0 == row);
        (on_row.map_or(usize::MAX, |at| at.1.abs_diff(column)), std::cmp::Reverse(it.severity))
    });
    let describe = |it: &&Diagnostic| {
        let (word, role) = match it.severity {
            Severity::Error => ("error", Role::Error),
            _ => ("warning", Role::Warning),
        };
        let own_name = if it.place.file == 0 { source.file(it.place).name.len() + 1 } else { 0 };
        let text = format!("{} {word}: {}", &source.position(it.place)[own_name..], it.summary());
        pen.wrap(&text, width, "    ", pen.theme.style(role))
    };
    diagnostics.iter().take(MAX_SHOWN).flat_map(describe).collect()
}

pub fn draw(pen: &mut Painter, area: Rect, rows: &[Line]) {
    let count = pen.workbench.script.diagnostics.len();
    let aside = if count > 1 { format!("{count}; Ctrl-P goes to the next") } else { String::new() };
    let inside = pen.frame(area, "Problems", &aside, false);
    pen.rows(inside, &rows[..rows.len().min(inside.height.into())], 0);
}
