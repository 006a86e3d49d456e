//! The History pane: the latest steps, newest last. A timed run's record shares it.

use ratatui::layout::Rect;
use unicode_width::UnicodeWidthStr;

use super::painter::{Painter, centered_top};
use super::record;
use crate::base::format::fit_to_width;
use crate::debugger::{Debugger, PastStep, format_clock};
use crate::tui::theme::Role;
use crate::tui::workbench::Pane;

pub fn draw(pen: &mut Painter, area: Rect, debugger: &Debugger) {
    let (run, history) = (debugger.run(), &debugger.scene().history);
    let mut inside = pen.pane(Pane::History, area, "");
    let bottom = inside.bottom();
    if run.has_timed_phase() {
        inside = record::draw(pen, inside, debugger);
    }
    let cursor = history.len().saturating_sub(1 + pen.workbench.rows[Pane::History as usize]);
    let place = |past: &PastStep| past.time.map_or(past.step.to_string(), format_clock);
    let digits = history.iter().map(|past| place(past).len()).max().unwrap_or(0);
    let longest = history.iter().map(|past| run.lines[past.line].label.width()).max();
    let label_width = longest.unwrap_or(0).min(usize::from(inside.width) / 3);
    let row = |(index, past): (usize, &PastStep)| {
        let response = past.response.map(|it| format!(" → {}", &run.names.behaviors[it]));
        let is_cursor = index == cursor && pen.workbench.focus == Pane::History;
        let role = if is_cursor { Role::Selection } else { Role::Faint };
        let mut stimulus = run.names.stimulus(&past.stimulus);
        if run.lines[past.line].is_timed && response.is_some() {
            stimulus.clear();
        }
        let text = stimulus + &response.unwrap_or_default();
        pen.line(&[
            (&format!("{:>digits$}", place(past)), role),
            (&format!(" {} ", fit_to_width(&run.lines[past.line].label, label_width)), Role::Label),
            (text.trim_start(), Role::Text),
        ])
    };
    let rows: Vec<_> = history.iter().enumerate().map(row).collect();
    let top = centered_top(cursor, inside.height.into(), rows.len());
    // Only on the pane's frame is there room to say how many more there are.
    let end = if inside.bottom() == bottom {
        rows.len()
    } else {
        rows.len().min(top + usize::from(inside.height))
    };
    pen.rows(inside, &rows[..end], top);
}
