//! What lines and axes are called where the script does not say.

use crate::lang::script::{Link, OfTrials, Panel, Probe, Program, Scale, Series, Subjects, Value};

/// With its run and its subject, where another line of the panel differs in nothing else.
pub fn own_name(series: &Series, panel: &Panel, program: &Program) -> String {
    let unnamed = panel
        .curves
        .iter()
        .filter(|curve| curve.label.is_none())
        .map(|curve| &program.series[curve.series]);
    let twins: Vec<_> = unnamed
        .filter(|other| other.quantity.label == series.quantity.label)
        .map(|it| &it.view)
        .collect();
    let (mut name, view) = (series.quantity.label.clone(), &series.view);
    if twins.iter().any(|twin| twin.run != view.run) {
        name += &format!(", {}", program.runs[view.run].label);
    }
    if let (Subjects::One(subject), true) =
        (view.subjects, twins.iter().any(|twin| twin.subjects != view.subjects))
    {
        name += &format!(", subject {}", subject + 1);
    }
    name
}

pub fn y_meaning(series: &Series) -> &'static str {
    match (&series.quantity.trials, &series.quantity.probes[..]) {
        (Some(OfTrials::Psychometric(_)), _) => "hit rate",
        _ if series.quantity.formula.is_some() => "",
        (_, [Probe::Count(_)]) => "count",
        (_, [Probe::Value(Value::P(..))]) => "probability",
        (_, [Probe::Value(_)]) => "value",
        _ => "",
    }
}

pub fn x_meaning(series: &Series, program: &Program) -> String {
    match &series.quantity.trials {
        Some(OfTrials::Formula(_)) => return "trial".into(),
        Some(OfTrials::Psychometric(name)) => return name.clone(),
        None => {}
    }
    let names = &program.names;
    let link = |link: &Link| match link {
        Link::Response(behavior) => names.behaviors[*behavior].to_string(),
        Link::Stimulus(elements) => {
            elements.iter().map(|it| &names.elements[*it]).collect::<Vec<_>>().join(",")
        }
    };
    match &series.view.axis.scale {
        Scale::All if series.has_count() => "stimuli and responses".into(),
        Scale::All => "step".into(),
        Scale::Label(label) => format!("visits to {label}"),
        Scale::Chain(chain) => {
            format!("count of {}", chain.iter().map(link).collect::<Vec<_>>().join("->"))
        }
    }
}
