//! Every switch, alarm and detector of a rig.

use std::collections::BTreeMap;

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::Line;

use super::common::{Painter, UNKNOWN, flag_text, or_unknown, scrolled};
use crate::base::format::fit_to_width;
use crate::lab::mousegym::{MouseGymRig, SWITCHES, Sensor, names};
use crate::tui::monitor::screen::MonitorScreen;
use crate::tui::theme::Role;

pub fn draw(pen: &mut Painter, area: Rect, screen: &MonitorScreen, rig: &MouseGymRig) {
    let [left, middle, right] = Layout::horizontal([Length(27), Length(30), Fill(1)]).areas(area);
    let inside = pen.frame(left, "Switches", "", screen.focus == 0);
    let switch = |(index, is_on): (usize, &Option<bool>)| {
        let role = match is_on {
            _ if screen.focus == 0 && index == screen.switch => Role::Selection,
            Some(true) => Role::Taken,
            _ => Role::Text,
        };
        row(pen, SWITCHES[index].name, &or_unknown(flag_text(*is_on, "on", "off")), role, inside)
    };
    let rows: Vec<_> = rig.devices.switches.iter().enumerate().map(switch).collect();
    pen.rows(inside, &rows, 0);

    let inside = pen.frame(middle, "Alarms", "* stops the rig", screen.focus == 1);
    let rows = sensors(pen, &rig.alarms, names::alarm, Role::Error, inside);
    scrolled(pen, inside, &rows, screen, 1);
    let inside = pen.frame(right, "Detectors", "", screen.focus == 2);
    let rows = sensors(pen, &rig.detectors, names::detector, Role::Changed, inside);
    scrolled(pen, inside, &rows, screen, 2);
}

fn sensors(
    pen: &Painter,
    sensors: &Option<BTreeMap<i64, Sensor>>,
    name: fn(i64) -> String,
    when_active: Role,
    inside: Rect,
) -> Vec<Line<'static>> {
    let Some(sensors) = sensors else { return vec![pen.span(UNKNOWN, Role::Faint).into()] };
    let line = |sensor: &Sensor| {
        let (state, role) = match (sensor.is_active, sensor.is_enabled) {
            (true, Some(false)) => ("ignored", Role::Warning),
            (true, _) => ("ACTIVE", when_active),
            (false, Some(false)) => ("off", Role::Faint),
            (false, _) => ("clear", Role::Text),
        };
        let star = if sensor.is_stop_condition == Some(true) { "*" } else { "" };
        row(pen, &(name(sensor.id) + star), state, role, inside)
    };
    sensors.values().map(line).collect()
}

fn row(pen: &Painter, name: &str, state: &str, role: Role, inside: Rect) -> Line<'static> {
    let name = fit_to_width(name, usize::from(inside.width).saturating_sub(state.len() + 1));
    pen.span(format!("{name} {state}"), role).into()
}
