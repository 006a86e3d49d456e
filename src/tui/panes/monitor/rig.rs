//! A rig at a glance.

use std::collections::BTreeMap;

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::{Line, Span};

use super::{Pen, ago, either, events, known, or_unknown, sparkline};
use crate::base::format::{brief, counted, fitted};
use crate::lab::mousegym::{Emergency, Rig, Sensor, Trend, names};
use crate::tui::monitor::desk::Desk;
use crate::tui::theme::Role;

const LABEL: usize = 10;
/// The label, the figure and the scale beside a sparkline.
const BESIDE_SPARKLINE: usize = LABEL + 9 + 10;

pub fn draw(pen: &mut Pen, area: Rect, desk: &Desk, rig: &Rig) {
    let [upper, lower, log] = Layout::vertical([Length(7), Length(7), Fill(1)]).areas(area);
    let halves = |area: Rect| Layout::horizontal([Length(31), Fill(1)]).areas::<2>(area);
    let ([upper_left, upper_right], [lower_left, lower_right]) = (halves(upper), halves(lower));
    counts(pen, upper_left, rig);
    training(pen, upper_right, rig);
    devices(pen, lower_left, rig);
    safety(pen, lower_right, desk, rig);
    events::draw(pen, log, desk);
}

fn labelled(pen: &Pen, label: &str, spans: Vec<Span<'static>>) -> Line<'static> {
    [pen.span(fitted(label, LABEL), Role::Faint)].into_iter().chain(spans).collect()
}

fn counts(pen: &mut Pen, area: Rect, rig: &Rig) {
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

fn training(pen: &mut Pen, area: Rect, rig: &Rig) {
    let training = &rig.training;
    let place =
        training.rung().map(|it| format!("phase {} of {}", it + 1, training.ladder().len()));
    let aside = training.doubt().map(|_| "not as in the plan file".into()).or(place);
    let inside = pen.frame(area, "Training", &aside.unwrap_or_default(), false);
    let (phase, flags) = (training.phase.as_ref(), training.flags());
    let attempt = phase.and_then(|phase| phase.attempt);
    let trials = phase.and_then(|phase| phase.trials());
    let flag = |flag| {
        known(
            pen,
            either(flag, "yes", "no"),
            if flag == Some(true) { Role::Changed } else { Role::Text },
        )
    };
    let word = |word| pen.span(word, Role::Faint);
    let cells = usize::from(inside.width).saturating_sub(BESIDE_SPARKLINE);
    let trend = |label, trend: Trend, top, figure: fn(f64) -> String| {
        let figure = fitted(&or_unknown(trend.of_late.map(figure)), 9);
        let role = if trend.of_late.is_some() { Role::Number } else { Role::Faint };
        let bars = pen.span(fitted(&sparkline(&trend.cells, top), cells), Role::Line1);
        let scale = pen.span(format!(" ×{}", trend.cell), Role::Faint);
        labelled(pen, label, vec![pen.span(figure, role), bars, scale])
    };
    let rows = [
        labelled(
            pen,
            "phase",
            vec![known(
                pen,
                phase.map(|it| training.name_of(&it.id).trim_start_matches("phase ").to_string()),
                Role::Changed,
            )],
        ),
        labelled(
            pen,
            "attempt",
            vec![
                known(pen, attempt, Role::Number),
                word("   trials in it "),
                known(pen, trials, Role::Number),
            ],
        ),
        labelled(
            pen,
            "would",
            vec![word("advance "), flag(flags[0]), word("   fall back "), flag(flags[1])],
        ),
        trend("success", rig.success_rate(cells), Some(1.0), |share| {
            format!("{:.0}%", share * 100.0)
        }),
        trend("trials", rig.trial_rate(cells), None, |rate| {
            format!("{rate:.*}/min", usize::from(rate < 100.0))
        }),
    ];
    pen.rows(inside, &rows, 0);
}

fn devices(pen: &mut Pen, area: Rect, rig: &Rig) {
    let aside = if rig.status_fault.is_some() { "as last heard" } else { "" };
    let (inside, devices) = (pen.frame(area, "Devices", aside, false), &rig.devices);
    let position = |axes: [Option<f64>; 3]| {
        let texts = axes.map(|axis| axis.map_or("?".into(), brief));
        vec![known(pen, axes.iter().any(Option::is_some).then(|| texts.join(", ")), Role::Number)]
    };
    let state = |truth, yes, no| known(pen, either(truth, yes, no), Role::Text);
    let fan = [pen.span("  fan ", Role::Faint), state(devices.is_fan_on, "on", "off")];
    let rows = [
        labelled(pen, "pellet", position(devices.pellet)),
        labelled(pen, "target", position(devices.pellet_target)),
        labelled(pen, "magnet", vec![known(pen, devices.magnet.map(brief), Role::Number)]),
        labelled(
            pen,
            "gate",
            [state(devices.is_gate_open, "open", "closed")]
                .into_iter()
                .chain(fan.into_iter().filter(|_| devices.is_fan_on.is_some()))
                .collect(),
        ),
        labelled(pen, "tunnel", vec![state(rig.is_in_tunnel, "animal inside", "empty")]),
    ];
    pen.rows(inside, &rows, 0);
}

fn safety(pen: &mut Pen, area: Rect, desk: &Desk, rig: &Rig) {
    let inside = pen.frame(area, "Safety", "", false);
    let room = usize::from(inside.width) - LABEL;
    let active = |sensors: &Option<BTreeMap<i64, Sensor>>, name: fn(i64) -> String, role| {
        let Some(sensors) = sensors else { return known(pen, None::<&str>, role) };
        let active = sensors.values().filter(|it| it.is_active).map(|it| name(it.id));
        match active.collect::<Vec<_>>().join(", ") {
            none if none.is_empty() => pen.span(format!("none of {}", sensors.len()), Role::Text),
            some => pen.span(fitted(&some, room), role),
        }
    };
    let stop = match rig.emergency {
        Emergency::Unknown => pen.span("unknown until a trial starts", Role::Faint),
        Emergency::None => pen.span("not stopped", Role::Text),
        Emergency::Stopped { .. } => pen.span("STOPPED", Role::Error),
    };
    let faults = [(rig.gaps, "gap"), (rig.skipped, "bad frame")].into_iter().filter(|it| it.0 > 0);
    let faults: String =
        faults.map(|(count, what)| format!(", {}", counted(count as usize, what))).collect();
    let heard = pen.span(rig.heard_at.map_or("not yet".into(), |at| ago(desk, at)), Role::Text);
    let status = match (&rig.status_fault, rig.alarms.is_some()) {
        (Some(fault), _) => pen.span(fitted(fault, room), Role::Warning),
        (None, has_come) => known(pen, has_come.then_some("answered"), Role::Text),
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
