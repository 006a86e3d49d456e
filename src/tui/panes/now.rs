//! The Now pane: what has just happened, and why.

use ratatui::layout::Rect;
use ratatui::style::Modifier;

use super::Pen;
use crate::debugger::{Debugger, Tone};
use crate::tui::theme::Role;
use crate::tui::workbench::Pane;

pub fn draw(pen: &mut Pen, area: Rect, debugger: &Debugger) {
    let inside = pen.pane(Pane::Now, area, "");
    let rows = debugger.scene().notes.iter().flat_map(|note| {
        let (lead, style) = match note.tone {
            Tone::Heading => ("", pen.theme.style(Role::Text).add_modifier(Modifier::BOLD)),
            Tone::Plain => ("", pen.theme.style(Role::Text)),
            Tone::Taken => ("", pen.theme.style(Role::Taken)),
            Tone::Faint => ("", pen.theme.style(Role::Faint)),
            Tone::Current => ("▶ ", pen.theme.style(Role::Changed)),
            Tone::Error => ("", pen.theme.style(Role::Error)),
        };
        pen.wrapped(&format!("{lead}{}", note.text), inside.width, "  ", style)
    });
    pen.scrolled_rows(Pane::Now, inside, &rows.collect::<Vec<_>>());
}
