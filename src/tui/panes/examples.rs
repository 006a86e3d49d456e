//! The choice of bundled examples.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Margin, Rect};
use ratatui::text::Line;
use ratatui::widgets::{Paragraph, Widget};

use super::painter::draw_screen;
use crate::lang::examples::EXAMPLES;
use crate::tui::theme::{Role, Theme};

const TITLE: &str =
    " phasestep  Choose an example, or start `phasestep FILE` with your own script.";

/// The rows of a list that is set in columns.
pub const COLUMN_HEIGHT: usize = EXAMPLES.len().div_ceil(3);
const NAME_WIDTH: usize = 22;
/// The two bars, the frames, and the first lines of the chosen example.
const OTHER_ROWS: usize = 12;

/// On a low screen the names stand in columns, and only the chosen example says what it shows.
pub fn examples(frame: &mut Frame, chosen: usize, theme: &Theme) {
    draw_screen(frame, theme, |pen, area| {
        let is_tall = usize::from(area.height) >= EXAMPLES.len() + OTHER_ROWS;
        let height = if is_tall { EXAMPLES.len() } else { COLUMN_HEIGHT };
        let [top, list, about, _]: [Rect; 4] =
            Layout::vertical([Length(1), Length(height as u16 + 2), Fill(1), Length(1)])
                .areas(area);
        Paragraph::new(TITLE).style(theme.style(Role::Bar)).render(top, pen.buffer);
        let mut rows = vec![Line::default(); height];
        for (index, example) in EXAMPLES.iter().enumerate() {
            let (mark, role) =
                if index == chosen { ("▶", Role::Selection) } else { (" ", Role::Label) };
            let name = format!(" {:NAME_WIDTH$}", example.name);
            let summary = if is_tall { example.summary() } else { " " };
            let entry = pen.line(&[(mark, Role::Changed), (&name, role), (summary, Role::Text)]);
            rows[index % height].extend(entry);
        }
        Paragraph::new(rows).render(pen.frame(list, "Examples", "", false), pen.buffer);
        let inside = pen.frame(about, EXAMPLES[chosen].name, "", false).inner(Margin::new(1, 0));
        let text: Vec<_> = EXAMPLES[chosen].text.lines().map(Line::from).collect();
        Paragraph::new(text).render(inside, pen.buffer);
        let arrows = if is_tall { "↑↓" } else { "↑↓←→" };
        pen.bottom_bar(area, &[pen.hints([(arrows, "choose"), ("Enter", "open"), ("q", "quit")])]);
    });
}
