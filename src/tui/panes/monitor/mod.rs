//! Draws the monitor. What is not known is shown as `?` or `unknown`, and never as a number.

mod bars;
mod common;
mod devices;
mod events;
mod lab;
mod protocol;
mod rig;

use ratatui::Frame;
use ratatui::layout::Rect;

use super::painter::draw_screen;
use crate::base::format::fit_to_width;
use crate::tui::commands;
use crate::tui::monitor::screen::{MonitorOverlay, MonitorScreen, MonitorView};
use crate::tui::theme::{Role, Theme};
use common::Painter;

pub fn draw(frame: &mut Frame, screen: &MonitorScreen, theme: &Theme) {
    draw_screen(frame, theme, |pen, area| {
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
    });
}

fn help(pen: &mut Painter, area: Rect, screen: &MonitorScreen) {
    let inside = pen.frame(area, "Keys", "", false);
    let usable = commands::all().filter(|it| it.keys_in(screen.scope()).next().is_some());
    let rows = usable.map(|command| {
        let keys = format!(" {}", fit_to_width(&command.keys.join(" "), 18));
        pen.line(&[(&keys, Role::Focus), (command.help, Role::Text)])
    });
    let rows: Vec<_> = rows.collect();
    pen.rows(inside, &rows, 0);
}
