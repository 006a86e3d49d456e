//! What lines and axes are called where the script does not say.

use crate::lang::script::{
    EventPattern, EventPlotKind, LearnerValue, Names, Panel, Probe, Program, Series, Subjects,
    TrialQuantity, XScale,
};

/// With its run and its subject, where another line of the panel differs in nothing else.
pub fn default_name(series: &Series, panel: &Panel, program: &Program) -> String {
    let unnamed = panel.curves.iter().filter(|curve| curve.label.is_none());
    let others = unnamed.map(|curve| &program.series[curve.series]);
    let same_label = others.filter(|other| other.quantity.label == series.quantity.label);
    let views: Vec<_> = same_label.map(|other| &other.view).collect();
    let (mut name, view) = (series.quantity.label.clone(), &series.view);
    if views.iter().any(|other| other.run != view.run) {
        name += &format!(", {}", program.runs[view.run].label);
    }
    // A plot of events shows one subject even if the script chose none, so its first line says which.
    let is_first =
        panel.curves.first().is_some_and(|it| std::ptr::eq(&program.series[it.series], series));
    let is_chosen =
        is_first && series.quantity.events.is_some() && program.runs[view.run].subjects > 1;
    if let Subjects::One(subject) = view.subjects
        && (is_chosen || views.iter().any(|other| other.subjects != view.subjects))
    {
        name += &format!(", subject {}", subject + 1);
    }
    name
}

pub fn default_y_label(series: &Series) -> &'static str {
    match (&series.quantity.trials, &series.quantity.probes[..]) {
        (Some(TrialQuantity::Psychometric(_)), _) => "hit rate",
        _ if let Some(plot) = &series.quantity.events => event_y_label(&plot.kind),
        _ if series.quantity.formula.is_some() => "",
        (_, [Probe::Count(_)]) if series.view.shows_rates() => "count a second",
        (_, [Probe::Count(_)]) => "count",
        (_, [Probe::Value(LearnerValue::P(..))]) => "probability",
        (_, [Probe::Value(_)]) => "value",
        _ => "",
    }
}

pub fn default_x_label(series: &Series, program: &Program) -> String {
    match &series.quantity.trials {
        Some(TrialQuantity::Formula(_)) => return "trial".into(),
        Some(TrialQuantity::Psychometric(name)) => return name.clone(),
        None => {}
    }
    match &series.view.axis.scale {
        _ if let Some(plot) = &series.quantity.events => event_x_label(&plot.kind, &program.names),
        XScale::Time(_) => "seconds".into(),
        XScale::Since(event, _) => seconds_from(event, &program.names),
        XScale::All if series.has_count() && !program.runs[series.view.run].has_timed_phase() => {
            "stimuli and responses".into()
        }
        XScale::All => "step".into(),
        XScale::Label(label) => format!("visits to {label}"),
        XScale::Chain(chain) => format!("count of {}", program.names.chain(chain)),
    }
}

pub fn event_x_label(kind: &EventPlotKind, names: &Names) -> String {
    match kind {
        EventPlotKind::Raster { align, .. } => seconds_from(align, names),
        _ => "seconds".into(),
    }
}

fn seconds_from(event: &EventPattern, names: &Names) -> String {
    format!("seconds from {}", event.text(names))
}

pub fn event_y_label(kind: &EventPlotKind) -> &'static str {
    if matches!(kind, EventPlotKind::Raster { .. }) { "trial" } else { "cumulative count" }
}
