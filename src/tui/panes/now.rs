//! The Now pane: what has just happened, and why.

use ratatui::layout::Rect;
use ratatui::style::Modifier;

use super::painter::Painter;
use crate::debugger::{Debugger, Tone};
use crate::tui::theme::Role;
use crate::tui::workbench::{Mode, Pane};

pub fn draw(pen: &mut Painter, area: Rect, debugger: &Debugger) {
    let inside = pen.pane(Pane::Now, area, "");
    let (scene, mut rows) = (debugger.scene(), vec![]);
    let is_playing = pen.workbench.mode == Mode::Playing && scene.position.operation == 0;
    let asked = scene.history.last().filter(|_| is_playing && !scene.is_timed());
    let hides_response = asked.is_some() || is_playing && scene.is_timed();
    if let Some(past) = asked {
        let stimulus = debugger.run().names.stimulus(&past.stimulus);
        let question = format!("You see {stimulus}. Choose a response with its digit.");
        rows = pen.list_item(&question, inside.width, Role::Changed);
    }
    // Whoever plays the subject is not shown what the simulated one would do.
    for note in scene.notes.iter().filter(|note| !hides_response || !note.follows_response) {
        let (lead, style) = match note.tone {
            Tone::Heading => ("", pen.theme.style(Role::Text).add_modifier(Modifier::BOLD)),
            Tone::Plain => ("", pen.theme.style(Role::Text)),
            Tone::Taken => ("", pen.theme.style(Role::Taken)),
            Tone::Faint => ("", pen.theme.style(Role::Faint)),
            Tone::Current => ("▶ ", pen.theme.style(Role::Changed)),
            Tone::Error => ("", pen.theme.style(Role::Error)),
        };
        rows.extend(pen.wrap(&format!("{lead}{}", note.text), inside.width, "  ", style));
    }
    pen.scrolled_rows(Pane::Now, inside, &rows);
}
