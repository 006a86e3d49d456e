//! The choice of bundled examples.

use ratatui::Frame;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::Layout;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Padding, Paragraph, Widget};

use super::draw_screen;
use crate::lang::examples::EXAMPLES;
use crate::tui::theme::{Role, Theme};

pub fn examples(frame: &mut Frame, chosen: usize, theme: &Theme) {
    draw_screen(frame, theme, |buffer, area| {
        let list_height = EXAMPLES.len() as u16 + 2;
        let [top, list, about, hints] =
            Layout::vertical([Length(1), Length(list_height), Fill(1), Length(1)]).areas(area);
        let span = |text: &str, role| Span::styled(text.to_string(), theme.style(role));
        let framed = |title: &str| {
            let title = Span::styled(
                format!(" {title} "),
                ratatui::style::Style::reset().patch(theme.style(Role::Text)),
            );
            Block::bordered().border_style(theme.style(Role::Frame)).title(title)
        };
        Paragraph::new(
            " phasestep  Choose an example, or start `phasestep FILE` with your own script.",
        )
        .style(theme.style(Role::Bar))
        .render(top, buffer);
        let rows = EXAMPLES.iter().enumerate().map(|(index, example)| {
            let (mark, role) =
                if index == chosen { ("▶", Role::Selection) } else { (" ", Role::Label) };
            let summary = example.summary();
            Line::from(vec![
                span(mark, Role::Changed),
                span(&format!(" {:19}", example.name), role),
                span(&format!(" {summary}"), Role::Text),
            ])
        });
        Paragraph::new(rows.collect::<Vec<_>>()).block(framed("Examples")).render(list, buffer);
        let text: Vec<_> = EXAMPLES[chosen].text.lines().map(Line::from).collect();
        Paragraph::new(text)
            .block(framed(EXAMPLES[chosen].name).padding(Padding::horizontal(1)))
            .render(about, buffer);
        let keys = [(" ↑↓", " choose  "), ("Enter", " open  "), ("q", " quit")];
        Line::from_iter(
            keys.into_iter()
                .flat_map(|(key, word)| [span(key, Role::Focus), span(word, Role::Text)]),
        )
        .render(hints, buffer);
        None
    });
}
