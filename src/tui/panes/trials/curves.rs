//! The psychometric plot and the track, of the trials so far.

use ratatui::layout::Rect;

use super::data::TrialsData;
use crate::analysis::ChartPanel;
use crate::base::format::short_number;
use crate::lang::expr::Datum;
use crate::lang::script::{Panel, TrialFact};
use crate::sim::paradigm::{DataCurve, Trial};
use crate::tui::panes::painter::Painter;
use crate::tui::panes::plot;
use crate::tui::theme::Role;
use crate::tui::workbench::Pane;

const FIT_POINTS: usize = 60;

pub fn psychometric(pen: &mut Painter, area: Rect, data: &TrialsData) {
    let name = data.x_parameter.unwrap_or_default();
    let mut curves = data.scores.curves(name);
    let xs = || curves.iter().flat_map(|curve| &curve.x).copied();
    let range = xs().reduce(f64::min).zip(xs().reduce(f64::max));
    if let (Some([a, m, k]), Some((low, high)), true) =
        (data.trials.fitted(), range, is_tracked(data))
    {
        let x: Vec<_> = (0..=FIT_POINTS)
            .map(|index| low + (high - low) * index as f64 / FIT_POINTS as f64)
            .collect();
        let y = x.iter().map(|x| a + (1.0 - a) / (1.0 + (-k * (x - m)).exp())).collect();
        for curve in curves.iter_mut().filter(|it| it.label.is_empty()) {
            curve.label = "observed".into();
        }
        let [a, m, k] = [a, m, k].map(short_number);
        // First, so that the observed points are drawn over it.
        curves.insert(0, DataCurve { label: format!("fit: m {m}, k {k}, a {a}"), x, y });
    }
    let mut panel = Panel::default();
    panel.y.limits = [Some(0.0), Some(1.0)];
    let inside = pen.pane(Pane::Psychometric, area, "hit rate");
    draw(pen, inside, &panel, name, &curves);
}

/// In go/no-go trials, the level of a catch trial is no part of the track.
pub fn track(pen: &mut Painter, area: Rect, data: &TrialsData) {
    let name = data.x_parameter.unwrap_or_default();
    let curve = |label: &str, name: &str| {
        let shown =
            data.log.trials.iter().filter(|trial| trial.kind.is_none_or(|kind| kind.is_go()));
        let point = |trial: &Trial| {
            Some((trial.number as f64, trial.value(name).and_then(Datum::as_number)?))
        };
        let (x, y) = shown.filter_map(point).unzip();
        DataCurve { label: label.into(), x, y }
    };
    let midpoint = TrialFact::NAMES[TrialFact::FitMidpoint as usize];
    let curves = match is_tracked(data) {
        true => vec![curve(name, name), curve(midpoint, midpoint)],
        false => vec![curve("", name)],
    };
    let inside = pen.pane(Pane::Track, area, name);
    draw(pen, inside, &Panel::default(), "trial", &curves);
}

fn is_tracked(data: &TrialsData) -> bool {
    let paradigm = data.trials.paradigm();
    paradigm.track.as_ref().is_some_and(|it| Some(paradigm.name(it.parameter)) == data.x_parameter)
}

fn draw(pen: &mut Painter, inside: Rect, panel: &Panel, x_label: &str, curves: &[DataCurve]) {
    if curves.iter().all(|curve| curve.x.is_empty()) {
        let text = "Nothing to plot yet. t runs a trial, c runs them all, and `:against NAME` chooses the parameter.";
        return pen.placeholder(inside, text, Role::Faint);
    }
    let panel = ChartPanel::from_curves(panel, x_label, curves);
    let entries = panel
        .lines
        .iter()
        .filter_map(|line| Some(plot::legend_entry(pen, line, line.legend_entry.as_ref()?).into()));
    let legend: Vec<_> = entries.take(usize::from(inside.height.saturating_sub(7))).collect();
    let height = inside.height - legend.len() as u16;
    plot::draw_panel(pen, Rect { height, ..inside }, &panel, None);
    pen.rows(Rect { y: inside.y + height, height: legend.len() as u16, ..inside }, &legend, 0);
}
