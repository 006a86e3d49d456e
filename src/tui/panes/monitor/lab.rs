//! The overview: a row for each rig and each local session.

use ratatui::layout::Rect;
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use super::common::{Painter, ago, sparkline};
use crate::base::format::{fit_to_width, pluralize};
use crate::lab::mousegym::SafeText;
use crate::lab::overview::OverviewRow;
use crate::tui::monitor::screen::MonitorScreen;
use crate::tui::panes::painter::centered_top;
use crate::tui::theme::Role;

/// From this width on, the last event has a column, and below it a line of its own.
const WIDE: u16 = 140;
const TITLES: [&str; 6] = ["Rig or session", "Animal", "Phase", "Progress", "Activity", "State"];
const EMPTY_TEXT: &str = "There are no local sessions, and no rigs to watch.

phasestep monitor HOST       watches a Mouse-GYM rig
phasestep monitor --lab FILE watches those that a lab file lists
phasestep session start      starts a session here";

pub fn draw(pen: &mut Painter, area: Rect, screen: &MonitorScreen) {
    let aside = match screen.overview.unreadable {
        0 => String::new(),
        count => {
            format!("{} left out; `phasestep session list` says why", pluralize(count, "session"))
        }
    };
    let inside = pen.frame(area, "Lab", &aside, false);
    let is_wide = area.width >= WIDE;
    let cells = if is_wide { 16 } else { 8 };
    let rows = screen.overview.rows(cells);
    if rows.is_empty() {
        return pen.placeholder(inside, EMPTY_TEXT, Role::Text);
    }
    let widest = |text: fn(&OverviewRow) -> &SafeText| {
        rows.iter().map(|row| text(row).width()).max().unwrap_or(0)
    };
    let name = widest(|row| &row.name).clamp(TITLES[0].len(), if is_wide { 28 } else { 18 });
    let animal = widest(|row| &row.animal).clamp(TITLES[1].len(), if is_wide { 16 } else { 8 });
    let (progress, state) = (11, 14);
    let others = 2 + name + animal + progress + cells + state + TITLES.len() - 1;
    let phase = usize::from(inside.width).saturating_sub(others).min(32);
    let widths = [name, animal, phase, progress, cells, state];
    let columns = |texts: [&str; 6]| {
        std::array::from_fn::<_, 6, _>(|index| fit_to_width(texts[index], widths[index]) + " ")
    };
    let titles =
        format!("  {}{}", columns(TITLES).concat(), if is_wide { "Last event" } else { "" });
    pen.rows(inside, &[pen.span(titles, Role::Faint).into()], 0);

    let inside = Rect { y: inside.y + 1, height: inside.height - 1, ..inside };
    let all_fit = rows.len() * 2 <= inside.height.into();
    let mut lines = vec![];
    for (index, row) in rows.iter().enumerate() {
        let is_chosen = index == screen.cursor();
        let bars = sparkline(&row.activity, None);
        let texts = columns([&row.name, &row.animal, &row.phase, &row.progress, &bars, &row.state]);
        let roles = [
            if is_chosen { Role::Focus } else { Role::Text },
            Role::Text,
            Role::Text,
            Role::Number,
            Role::Line1,
            if row.has_alert { Role::Error } else { Role::Text },
        ];
        let mut line = Line::from(pen.span(if is_chosen { "▶ " } else { "  " }, Role::Focus));
        line.extend(texts.iter().zip(roles).map(|(text, role)| pen.span(text, role)));
        let last =
            row.last_event.as_ref().map(|(at, text)| format!("{}: {text}", ago(screen, *at)));
        let last = last.unwrap_or_default();
        if is_wide {
            line.push_span(pen.span(&last, Role::Faint));
        }
        lines.push(line);
        if !is_wide && (all_fit || is_chosen) {
            let last = fit_to_width(&format!("    {last}"), inside.width.into());
            lines.push(pen.span(last, Role::Faint).into());
        }
    }
    pen.rows(inside, &lines, centered_top(screen.cursor() + 1, inside.height.into(), lines.len()));
}
