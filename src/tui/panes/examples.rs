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

pub fn examples(frame: &mut Frame, chosen: usize, theme: &Theme) {
    draw_screen(frame, theme, |pen, area| {
        let list_height = EXAMPLES.len() as u16 + 2;
        let [top, list, about, _]: [Rect; 4] =
            Layout::vertical([Length(1), Length(list_height), Fill(1), Length(1)]).areas(area);
        Paragraph::new(TITLE).style(theme.style(Role::Bar)).render(top, pen.buffer);
        let rows = EXAMPLES.iter().enumerate().map(|(index, example)| {
            let (mark, role) =
                if index == chosen { ("▶", Role::Selection) } else { (" ", Role::Label) };
            let (name, summary) = (format!(" {:19}", example.name), example.summary());
            pen.line(&[(mark, Role::Changed), (&name, role), (&format!(" {summary}"), Role::Text)])
        });
        Paragraph::new(rows.collect::<Vec<_>>())
            .render(pen.frame(list, "Examples", "", false), pen.buffer);
        let inside = pen.frame(about, EXAMPLES[chosen].name, "", false).inner(Margin::new(1, 0));
        let text: Vec<_> = EXAMPLES[chosen].text.lines().map(Line::from).collect();
        Paragraph::new(text).render(inside, pen.buffer);
        pen.bottom_bar(area, &[pen.hints([("↑↓", "choose"), ("Enter", "open"), ("q", "quit")])]);
    });
}
