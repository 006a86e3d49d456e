//! The Now pane: what has just happened, and why.

use ratatui::layout::Rect;
use ratatui::style::Modifier;

use super::Painter;
use crate::debugger::{Debugger, Tone};
use crate::tui::theme::Role;
use crate::tui::workbench::{Mode, Pane};

pub fn draw(pen: &mut Painter, area: Rect, debugger: &Debugger) {
    let inside = pen.pane(Pane::Now, area, "");
    // Whoever plays the subject is not shown what the simulated one would do.
    let scene = debugger.scene();
    let asked = scene
        .history
        .last()
        .filter(|_| pen.workbench.mode == Mode::Playing && scene.position.moment == 0);
    let question = asked.map(|past| {
        format!(
            "You see {}. Choose a response with its digit.",
            debugger.run().names.stimulus(&past.stimulus)
        )
    });
    let mut rows: Vec<_> = question
        .iter()
        .flat_map(|text| pen.wrapped(text, inside.width, "  ", pen.theme.style(Role::Changed)))
        .collect();
    let notes =
        scene.notes.iter().filter(|note| asked.is_none() || !note.follows_response).flat_map(
            |note| {
                let (lead, style) = match note.tone {
                    Tone::Heading => ("", pen.theme.style(Role::Text).add_modifier(Modifier::BOLD)),
                    Tone::Plain => ("", pen.theme.style(Role::Text)),
                    Tone::Taken => ("", pen.theme.style(Role::Taken)),
                    Tone::Faint => ("", pen.theme.style(Role::Faint)),
                    Tone::Current => ("▶ ", pen.theme.style(Role::Changed)),
                    Tone::Error => ("", pen.theme.style(Role::Error)),
                };
                pen.wrapped(&format!("{lead}{}", note.text), inside.width, "  ", style)
            },
        );
    rows.extend(notes);
    pen.scrolled_rows(Pane::Now, inside, &rows);
}
