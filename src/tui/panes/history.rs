//! The History pane: the latest steps, newest last.

use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::painter::{Painter, centered_top};
use crate::base::format::fit_to_width;
use crate::debugger::{Debugger, PastStep};
use crate::tui::theme::Role;
use crate::tui::workbench::Pane;

pub fn draw(pen: &mut Painter, area: Rect, debugger: &Debugger) {
    let (run, history) = (debugger.run(), &debugger.scene().history);
    let inside = pen.pane(Pane::History, area, "");
    let cursor = history.len().saturating_sub(1 + pen.workbench.rows[Pane::History as usize]);
    let digits = debugger.scene().position.step.to_string().len();
    let longest = history.iter().map(|past| run.lines[past.line].label.width()).max();
    let label_width = longest.unwrap_or(0).min(usize::from(inside.width) / 3);
    let row = |(index, past): (usize, &PastStep)| {
        let response = past.response.map(|it| format!(" → {}", &run.names.behaviors[it]));
        let is_cursor = index == cursor && pen.workbench.focus == Pane::History;
        let role = if is_cursor { Role::Selection } else { Role::Faint };
        pen.line(&[
            (&format!("{:>digits$}", past.step), role),
            (&format!(" {} ", fit_to_width(&run.lines[past.line].label, label_width)), Role::Label),
            (&(run.names.stimulus(&past.stimulus) + &response.unwrap_or_default()), Role::Text),
        ])
    };
    let rows: Vec<_> = history.iter().enumerate().map(row).collect();
    pen.rows(inside, &rows, centered_top(cursor, inside.height.into(), rows.len()));
}
