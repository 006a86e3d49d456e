//! What the monitor's panes share: scrolling, times, and values that may be unknown.

use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use crate::base::format::short_duration;
use crate::base::time::strftime;
use crate::tui::monitor::screen::MonitorScreen;
use crate::tui::panes::painter::{self, spark_char};
use crate::tui::theme::Role;

pub const UNKNOWN: &str = "unknown";

pub type Painter<'a> = painter::Painter<'a, ()>;

/// Draws the rows of the view's pane with this index, as far as it is scrolled.
pub fn scrolled(
    pen: &mut Painter,
    inside: Rect,
    rows: &[Line],
    screen: &MonitorScreen,
    pane: usize,
) {
    let last = rows.len().saturating_sub(inside.height.into());
    screen.scroll[pane].update(|top| top.min(last));
    pen.rows(inside, rows, screen.scroll[pane].get());
}

pub fn value_span(pen: &Painter, value: Option<impl ToString>, role: Role) -> Span<'static> {
    value.map_or_else(|| pen.span(UNKNOWN, Role::Faint), |it| pen.span(it.to_string(), role))
}

pub fn or_unknown(value: Option<impl ToString>) -> String {
    value.map_or(UNKNOWN.into(), |it| it.to_string())
}

pub fn flag_text(truth: Option<bool>, yes: &'static str, no: &'static str) -> Option<&'static str> {
    truth.map(|truth| if truth { yes } else { no })
}

/// From 0 to `top`, or else to the greatest value. A cell that is not known is blank.
pub fn sparkline(cells: &[Option<f64>], top: Option<f64>) -> String {
    let top = top.unwrap_or_else(|| cells.iter().flatten().copied().fold(0.0, f64::max));
    // Rounded up, so that only zero gets the lowest bar.
    let bar = |value: f64| spark_char((value / top * 7.0).ceil() / 7.0);
    cells.iter().map(|cell| cell.map_or(' ', bar)).collect()
}

pub fn ago(screen: &MonitorScreen, at: f64) -> String {
    format!("{} ago", short_duration(screen.now - at))
}

/// In UTC.
pub fn time_of_day(at: f64) -> String {
    strftime("%T", at)
}
