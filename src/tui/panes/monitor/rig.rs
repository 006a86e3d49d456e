//! The summary of one rig: its counts, training, devices and safety.

use std::collections::BTreeMap;

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::{Line, Span};

use super::common::{Painter, ago, flag_text, or_unknown, sparkline, value_span};
use super::events;
use crate::base::format::{fit_to_width, pluralize, short_number};
use crate::lab::mousegym::{Emergency, MouseGymRig, Sensor, Trend, names};
use crate::tui::monitor::screen::MonitorScreen;
use crate::tui::theme::Role;

const LABEL_WIDTH: usize = 10;
/// The label, the figure and the scale beside a sparkline.
const BESIDE_SPARKLINE: usize = LABEL_WIDTH + 9 + 10;

pub fn draw(pen: &mut Painter, area: Rect, screen: &MonitorScreen, rig: &MouseGymRig) {
    let [upper, lower, log] = Layout::vertical([Length(7), Length(7), Fill(1)]).areas(area);
    let halves = |area: Rect| Layout::horizontal([Length(31), Fill(1)]).areas::<2>(area);
    let ([upper_left, upper_right], [lower_left, lower_right]) = (halves(upper), halves(lower));
    counts(pen, upper_left, rig);
    training(pen, upper_right, rig);
    devices(pen, lower_left, rig);
    safety(pen, lower_right, screen, rig);
    events::draw(pen, log, screen);
}

fn labelled(pen: &Painter, label: &str, spans: Vec<Span<'static>>) -> Line<'static> {
    [pen.span(fit_to_width(label, LABEL_WIDTH), Role::Faint)].into_iter().chain(spans).collect()
}

fn counts(pen: &mut Painter, area: Rect, rig: &MouseGymRig) {
    const NAMES: [&str; 4] = ["presented", "consumed", "reaches", "successful"];
    let inside = pen.frame(area, "Counts", "", false);
    let animal = rig.animal.as_ref().and_then(Option::as_ref);
    let (today, total) = animal.map(|it| (it.today, it.total)).unwrap_or_default();
    let cell = |count: Option<u64>| {
        let role = if count.is_some() { Role::Number } else { Role::Faint };
        pen.span(format!(" {:>8}", or_unknown(count)), role)
    };
    let titles = pen.span(format!(" {:>8} {:>8}", "today", "total"), Role::Faint);
    let rows =
        (0..NAMES.len()).map(|it| labelled(pen, NAMES[it], vec![cell(today[it]), cell(total[it])]));
    let rows: Vec<_> = [labelled(pen, "", vec![titles])].into_iter().chain(rows).collect();
    pen.rows(inside, &rows, 0);
}

fn training(pen: &mut Painter, area: Rect, rig: &MouseGymRig) {
    let training = &rig.training;
    let count = training.phase_ids().len();
    let place = training.phase_index().map(|it| format!("phase {} of {count}", it + 1));
    let aside = training.plan_mismatch().map(|_| "not as in the plan file".into()).or(place);
    let inside = pen.frame(area, "Training", &aside.unwrap_or_default(), false);
    let (phase, flags) = (training.phase.as_ref(), training.flags());
    let attempt = value_span(pen, phase.and_then(|phase| phase.attempt), Role::Number);
    let trials = value_span(pen, phase.and_then(|phase| phase.trials()), Role::Number);
    let [advance, fall_back] = flags.map(|flag| {
        let role = if flag == Some(true) { Role::Changed } else { Role::Text };
        value_span(pen, flag_text(flag, "yes", "no"), role)
    });
    let name = phase.map(|it| training.phase_name(&it.id).trim_start_matches("phase ").to_string());
    let word = |word| pen.span(word, Role::Faint);
    let cells = usize::from(inside.width).saturating_sub(BESIDE_SPARKLINE);
    let trend = |label, trend: Trend, top, figure: fn(f64) -> String| {
        let figure = fit_to_width(&or_unknown(trend.recent.map(figure)), 9);
        let role = if trend.recent.is_some() { Role::Number } else { Role::Faint };
        let bars = pen.span(fit_to_width(&sparkline(&trend.cells, top), cells), Role::Line1);
        let scale = pen.span(format!(" ×{}", trend.cell_label), Role::Faint);
        labelled(pen, label, vec![pen.span(figure, role), bars, scale])
    };
    let percent = |share| format!("{:.0}%", share * 100.0);
    let per_minute = |rate| format!("{rate:.*}/min", usize::from(rate < 100.0));
    let rows = [
        labelled(pen, "phase", vec![value_span(pen, name, Role::Changed)]),
        labelled(pen, "attempt", vec![attempt, word("   trials in it "), trials]),
        labelled(pen, "would", vec![word("advance "), advance, word("   fall back "), fall_back]),
        trend("success", rig.success_rate(cells), Some(1.0), percent),
        trend("trials", rig.trial_rate(cells), None, per_minute),
    ];
    pen.rows(inside, &rows, 0);
}

fn devices(pen: &mut Painter, area: Rect, rig: &MouseGymRig) {
    let aside = if rig.status_error.is_some() { "as last heard" } else { "" };
    let (inside, devices) = (pen.frame(area, "Devices", aside, false), &rig.devices);
    let position = |axes: [Option<f64>; 3]| {
        let texts = axes.map(|axis| axis.map_or("?".into(), short_number));
        let text = axes.iter().any(Option::is_some).then(|| texts.join(", "));
        vec![value_span(pen, text, Role::Number)]
    };
    let state = |truth, yes, no| value_span(pen, flag_text(truth, yes, no), Role::Text);
    let mut gate = vec![state(devices.is_gate_open, "open", "closed")];
    if devices.is_fan_on.is_some() {
        gate.extend([pen.span("  fan ", Role::Faint), state(devices.is_fan_on, "on", "off")]);
    }
    let magnet = value_span(pen, devices.magnet.map(short_number), Role::Number);
    let rows = [
        labelled(pen, "pellet", position(devices.pellet)),
        labelled(pen, "target", position(devices.pellet_target)),
        labelled(pen, "magnet", vec![magnet]),
        labelled(pen, "gate", gate),
        labelled(pen, "tunnel", vec![state(rig.is_in_tunnel, "animal inside", "empty")]),
    ];
    pen.rows(inside, &rows, 0);
}

fn safety(pen: &mut Painter, area: Rect, screen: &MonitorScreen, rig: &MouseGymRig) {
    let inside = pen.frame(area, "Safety", "", false);
    let room = usize::from(inside.width) - LABEL_WIDTH;
    let active = |sensors: &Option<BTreeMap<i64, Sensor>>, name: fn(i64) -> String, role| {
        let Some(sensors) = sensors else { return value_span(pen, None::<&str>, role) };
        let active = sensors.values().filter(|it| it.is_active).map(|it| name(it.id));
        match active.collect::<Vec<_>>().join(", ") {
            none if none.is_empty() => pen.span(format!("none of {}", sensors.len()), Role::Text),
            some => pen.span(fit_to_width(&some, room), role),
        }
    };
    let stop = match rig.emergency {
        Emergency::Unknown => pen.span("unknown until a trial starts", Role::Faint),
        Emergency::None => pen.span("not stopped", Role::Text),
        Emergency::Stopped { .. } => pen.span("STOPPED", Role::Error),
    };
    let faults = [(rig.gaps, "gap"), (rig.skipped, "bad frame")].into_iter().filter(|it| it.0 > 0);
    let faults: String =
        faults.map(|(count, what)| format!(", {}", pluralize(count as usize, what))).collect();
    let heard =
        pen.span(rig.last_message_at.map_or("not yet".into(), |at| ago(screen, at)), Role::Text);
    let status = match (&rig.status_error, rig.alarms.is_some()) {
        (Some(fault), _) => pen.span(fit_to_width(fault, room), Role::Warning),
        (None, has_come) => value_span(pen, has_come.then_some("answered"), Role::Text),
    };
    let rows = [
        labelled(pen, "emergency", vec![stop]),
        labelled(pen, "alarms", vec![active(&rig.alarms, names::alarm, Role::Error)]),
        labelled(pen, "detectors", vec![active(&rig.detectors, names::detector, Role::Changed)]),
        labelled(pen, "heard", vec![heard, pen.span(faults, Role::Warning)]),
        labelled(pen, "status", vec![status]),
    ];
    pen.rows(inside, &rows, 0);
}
