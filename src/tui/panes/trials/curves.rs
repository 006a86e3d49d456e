//! The psychometric plot and the track, of the trials so far.

use ratatui::layout::Rect;

use super::TrialsData;
use crate::analysis::{ChartPanel, TextPlot};
use crate::base::format::short_number;
use crate::lang::expr::Datum;
use crate::lang::script::{Panel, TrialFact};
use crate::sim::paradigm::{DataCurve, Trial};
use crate::tui::panes::{Painter, plot};
use crate::tui::theme::Role;
use crate::tui::workbench::Pane;

const FIT_POINTS: usize = 60;

pub fn psychometric(pen: &mut Painter, area: Rect, sheet: &TrialsData) {
    let name = sheet.x_parameter.unwrap_or_default();
    let mut curves = sheet.scores.curves(name);
    let xs = || curves.iter().flat_map(|curve| &curve.x).copied();
    let range = xs().reduce(f64::min).zip(xs().reduce(f64::max));
    if let (Some([a, m, k]), Some((low, high)), true) =
        (sheet.trials.fitted(), range, is_tracked(sheet))
    {
        let x: Vec<_> = (0..=FIT_POINTS)
            .map(|index| low + (high - low) * index as f64 / FIT_POINTS as f64)
            .collect();
        let y = x.iter().map(|x| a + (1.0 - a) / (1.0 + (-k * (x - m)).exp())).collect();
        curves
            .iter_mut()
            .filter(|it| it.label.is_empty())
            .for_each(|it| it.label = "observed".into());
        // First, so that the observed points are drawn over it.
        curves.insert(
            0,
            DataCurve {
                label: format!(
                    "fit: m {}, k {}, a {}",
                    short_number(m),
                    short_number(k),
                    short_number(a)
                ),
                x,
                y,
            },
        );
    }
    let mut panel = Panel::default();
    panel.y.limits = [Some(0.0), Some(1.0)];
    let inside = pen.pane(Pane::Psychometric, area, "hit rate");
    draw(pen, inside, &panel, name, &curves);
}

/// In go/no-go trials, the level of a catch trial is no part of the track.
pub fn track(pen: &mut Painter, area: Rect, sheet: &TrialsData) {
    let name = sheet.x_parameter.unwrap_or_default();
    let curve = |label: &str, name: &str| {
        let shown =
            sheet.log.trials.iter().filter(|trial| trial.kind.is_none_or(|kind| kind.is_go()));
        let point = |trial: &Trial| {
            Some((trial.number as f64, trial.value(name).and_then(Datum::as_number)?))
        };
        let (x, y) = shown.filter_map(point).unzip();
        DataCurve { label: label.into(), x, y }
    };
    let midpoint = TrialFact::NAMES[TrialFact::FitMidpoint as usize];
    let curves: Vec<_> = [curve(if is_tracked(sheet) { name } else { "" }, name)]
        .into_iter()
        .chain(is_tracked(sheet).then(|| curve(midpoint, midpoint)))
        .collect();
    let inside = pen.pane(Pane::Track, area, name);
    draw(pen, inside, &Panel::default(), "trial", &curves);
}

fn is_tracked(sheet: &TrialsData) -> bool {
    let paradigm = sheet.trials.paradigm();
    paradigm
        .track
        .as_ref()
        .is_some_and(|track| Some(paradigm.name(track.parameter)) == sheet.x_parameter)
}

fn draw(pen: &mut Painter, inside: Rect, panel: &Panel, x_label: &str, curves: &[DataCurve]) {
    if curves.iter().all(|curve| curve.x.is_empty()) {
        let text = "Nothing to plot yet. t runs a trial, c runs them all, and `:against NAME` chooses the parameter.";
        let rows = pen.wrapped(text, inside.width, "", pen.theme.style(Role::Faint));
        return pen.rows(inside, &rows, 0);
    }
    let panel = ChartPanel::from_curves(panel, x_label, curves);
    let entries =
        panel.lines.iter().filter_map(|line| Some((line.group, line.legend_entry.as_ref()?)));
    let entry = |(group, entry)| {
        pen.span(format!("{} {entry}", TextPlot::tag(group)), Role::Text)
            .patch_style(pen.theme.line_style(group))
            .into()
    };
    let legend: Vec<_> =
        entries.map(entry).take(usize::from(inside.height.saturating_sub(7))).collect();
    let height = inside.height - legend.len() as u16;
    plot::draw_panel(pen, Rect { height, ..inside }, &panel, None);
    pen.rows(Rect { y: inside.y + height, height: legend.len() as u16, ..inside }, &legend, 0);
}
