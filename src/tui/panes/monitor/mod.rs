//! Draws the monitor. What is not known is shown as `?` or `unknown`, and never as a number.

mod bars;
mod devices;
mod events;
mod lab;
mod protocol;
mod rig;

use ratatui::Frame;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::draw_screen;
use crate::base::format::{fit_to_width, short_duration};
use crate::base::time::strftime;
use crate::tui::commands;
use crate::tui::monitor::screen::{MonitorOverlay, MonitorScreen, MonitorView};
use crate::tui::theme::{Role, Theme};

const UNKNOWN: &str = "unknown";

type Painter<'a> = super::Painter<'a, ()>;

pub fn draw(frame: &mut Frame, screen: &MonitorScreen, theme: &Theme) {
    draw_screen(frame, theme, |buffer, area| {
        let pen = &mut Painter { buffer, workbench: (), theme, cursor: None };
        bars::top(pen, area, screen);
        let y = 1 + bars::banner(pen, Rect { y: 1, ..area }, screen);
        let body = Rect { y, height: area.height - y - 1, ..area };
        match (screen.view, screen.rig()) {
            _ if screen.overlay == Some(MonitorOverlay::Help) => help(pen, body, screen),
            (MonitorView::Lab, _) | (_, None) => lab::draw(pen, body, screen),
            (MonitorView::Rig, Some(rig)) => rig::draw(pen, body, screen, rig),
            (MonitorView::Protocol, Some(rig)) => protocol::draw(pen, body, screen, rig),
            (MonitorView::Events, Some(_)) => events::draw(pen, body, screen),
            (MonitorView::Devices, Some(rig)) => devices::draw(pen, body, screen, rig),
        }
        bars::bottom(pen, area, screen);
        pen.cursor
    });
}

fn help(pen: &mut Painter, area: Rect, screen: &MonitorScreen) {
    let inside = pen.frame(area, "Keys", "", false);
    let usable = commands::all().filter(|it| it.keys_in(screen.scope()).next().is_some());
    let rows = usable.map(|command| {
        let keys = format!(" {}", fit_to_width(&command.keys.join(" "), 18));
        Line::from(vec![pen.span(keys, Role::Focus), pen.span(command.help, Role::Text)])
    });
    let rows: Vec<_> = rows.collect();
    pen.rows(inside, &rows, 0);
}

/// Draws the rows of the view's pane with this index, as far as it is scrolled.
fn scrolled(pen: &mut Painter, inside: Rect, rows: &[Line], screen: &MonitorScreen, pane: usize) {
    let last = rows.len().saturating_sub(inside.height.into());
    screen.scroll[pane].update(|top| top.min(last));
    pen.rows(inside, rows, screen.scroll[pane].get());
}

fn value_span(pen: &Painter, value: Option<impl ToString>, role: Role) -> Span<'static> {
    value.map_or_else(|| pen.span(UNKNOWN, Role::Faint), |it| pen.span(it.to_string(), role))
}

fn or_unknown(value: Option<impl ToString>) -> String {
    value.map_or(UNKNOWN.into(), |it| it.to_string())
}

fn flag_text(truth: Option<bool>, yes: &'static str, no: &'static str) -> Option<&'static str> {
    truth.map(|truth| if truth { yes } else { no })
}

/// From 0 to `top`, or else to the greatest value. A cell that is not known is blank.
fn sparkline(cells: &[Option<f64>], top: Option<f64>) -> String {
    let top = top.unwrap_or_else(|| cells.iter().flatten().copied().fold(0.0, f64::max));
    // Rounded up, so that only nothing at all is the lowest bar.
    let bar = |value: f64| super::spark_char((value / top * 7.0).ceil() / 7.0);
    cells.iter().map(|cell| cell.map_or(' ', bar)).collect()
}

fn ago(screen: &MonitorScreen, at: f64) -> String {
    format!("{} ago", short_duration(screen.now - at))
}

/// In UTC.
fn time_of_day(at: f64) -> String {
    strftime("%T", at)
}
