//! The log, with the newest line on top.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::common::{Painter, time_of_day};
use crate::lab::mousegym::LogTopic;
use crate::tui::monitor::screen::MonitorScreen;
use crate::tui::theme::Role;

/// The time and the topic.
const MARGIN: u16 = 17;

pub fn draw(pen: &mut Painter, area: Rect, screen: &MonitorScreen) {
    let asides = [
        Some("UTC, newest first".into()),
        (!screen.filter.is_empty()).then(|| format!("only /{}", screen.filter)),
        screen.log_top.map(|_| "scrolled; Home shows the newest".into()),
    ];
    let aside = asides.into_iter().flatten().collect::<Vec<String>>().join("; ");
    let inside = pen.frame(area, "Events", &aside, false);
    let lines = screen.events().filter(|line| screen.log_top.is_none_or(|top| line.number <= top));
    let rows = lines.flat_map(|line| {
        let role = match line.topic {
            LogTopic::Alert => Role::Error,
            LogTopic::Phase | LogTopic::Command => Role::Changed,
            _ => Role::Text,
        };
        let mut margin = format!("{} {}", time_of_day(line.at), line.topic.name());
        let rows = pen.wrapped(&line.text, inside.width - MARGIN, role);
        let with_margin = |mut row: Line<'static>| {
            let margin = format!("{:1$}", std::mem::take(&mut margin), usize::from(MARGIN));
            let text = row.spans.drain(..).map(|span| span.style(pen.theme.style(role)));
            [pen.span(margin, Role::Faint)].into_iter().chain(text).collect::<Line>()
        };
        rows.into_iter().map(with_margin).collect::<Vec<_>>()
    });
    let mut rows: Vec<_> = rows.take(inside.height.into()).collect();
    if rows.is_empty() && !screen.filter.is_empty() {
        rows.push(pen.span("No event passes the filter. Esc clears it.", Role::Faint).into());
    }
    pen.rows(inside, &rows, 0);
}
