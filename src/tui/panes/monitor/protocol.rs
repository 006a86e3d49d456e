//! The protocol view of an animal on a rig.

use ratatui::layout::Rect;

use super::common::{Painter, UNKNOWN, flag_text, or_unknown, scrolled};
use crate::base::format::{short_duration, short_number};
use crate::lab::mousegym::{MouseGymPhase, MouseGymRig, SafeText};
use crate::protocol::{ConditionReport, Counter, Property, PropertyReader, Setting};
use crate::tui::monitor::screen::MonitorScreen;
use crate::tui::panes::painter::centered_top;
use crate::tui::panes::protocol::{PhaseRow, arrange};
use crate::tui::theme::Role;

/// In the order that Tab goes through them.
const CONDITIONS: usize = 0;
const TRANSITIONS: usize = 1;
const PHASES: usize = 2;
const PROGRESS: usize = 3;

pub fn draw(pen: &mut Painter, area: Rect, screen: &MonitorScreen, rig: &MouseGymRig) {
    let areas = arrange(area, rig.training.phase_ids().len().max(3));
    phases(pen, areas[0], screen, rig);
    progress(pen, areas[1], screen, rig);
    conditions(pen, areas[2], screen, rig);
    transitions(pen, areas[3], screen, rig);
}

fn phases(pen: &mut Painter, area: Rect, screen: &MonitorScreen, rig: &MouseGymRig) {
    let (training, ids) = (&rig.training, rig.training.phase_ids());
    let plan = training.plan.name.as_deref().or(training.matching_file().map(|it| &*it.name));
    let inside =
        pen.frame(area, "Phases", &SafeText::new(plan.unwrap_or_default()), screen.focus == PHASES);
    if ids.is_empty() {
        let text = "Unknown until the rig loads a plan. --plan FILE lists them.";
        return pen.placeholder(inside, text, Role::Faint);
    }
    let name =
        |id: &&str| training.name_in_file(id).unwrap_or_else(|| SafeText::new(format!("{id:.8}")));
    let names: Vec<_> = ids.iter().map(name).collect();
    let phases = ids.iter().zip(&names).map(|(id, name)| PhaseRow {
        name,
        attempts: training.attempts.get(&SafeText::new(id)).copied(),
    });
    let rows =
        pen.phase_rows(&phases.collect::<Vec<_>>(), training.phase_index(), None, inside.width);
    if screen.focus != PHASES {
        let current = training.phase_index().unwrap_or(0);
        screen.scroll[PHASES].set(centered_top(current, inside.height.into(), rows.len()));
    }
    scrolled(pen, inside, &rows, screen, PHASES);
}

fn progress(pen: &mut Painter, area: Rect, screen: &MonitorScreen, rig: &MouseGymRig) {
    let attempt = or_unknown(rig.training.phase.as_ref().and_then(|phase| phase.attempt));
    let inside =
        pen.frame(area, "Progress", &format!("attempt {attempt}"), screen.focus == PROGRESS);
    let counts = (0..Counter::SESSIONS).map(|counter| {
        let count = rig.read(&Property::Count(counter)).and_then(|it| it.as_number());
        let words = if counter == Counter::TIME { short_duration } else { short_number };
        (Counter::NAMES[counter].to_string(), or_unknown(count.map(words)))
    });
    let settings = (Setting::X..=Setting::CLAMP).map(|setting| {
        (Setting::ALL[setting].name.to_string(), or_unknown(rig.read(&Property::Setting(setting))))
    });
    let mut rows = pen.pairs("", &counts.collect::<Vec<_>>(), inside.width);
    rows.extend(pen.pairs("Settings", &settings.collect::<Vec<_>>(), inside.width));
    scrolled(pen, inside, &rows, screen, PROGRESS);
}

fn conditions(pen: &mut Painter, area: Rect, screen: &MonitorScreen, rig: &MouseGymRig) {
    let (training, flags) = (&rig.training, rig.training.flags());
    let aside =
        training.phase.as_ref().map(|phase| format!("of {}", training.phase_name(&phase.id)));
    let inside =
        pen.frame(area, "Conditions", &aside.unwrap_or_default(), screen.focus == CONDITIONS);
    let note = |text: &str, role| pen.wrapped(text, inside.width, role);
    let mut rows =
        training.plan_mismatch().map(|it| note(&it.to_string(), Role::Warning)).unwrap_or_default();
    let [advance, fall_back] = flags.map(|flag| flag_text(flag, "yes", "no").unwrap_or(UNKNOWN));
    let role = if flags.contains(&Some(true)) { Role::Changed } else { Role::Text };
    rows.extend(note(&format!("Would advance: {advance}. Would fall back: {fall_back}."), role));
    rows.extend(match (&training.phase, training.matching_file().zip(training.phase_index())) {
        (None, _) => note("The phase is unknown until the next trial.", Role::Faint),
        (_, Some((file, index))) => {
            pen.conditions(file, index, Some(rig), [None; 2], training.progressions(), inside.width)
        }
        (Some(phase), None) => {
            let mut rows = pen.condition_sections(&reported_conditions(phase), inside.width);
            if training.file.is_none() {
                let text = "With --plan FILE this has names, thresholds and the distance to each.";
                rows.extend(note(text, Role::Faint));
            }
            rows
        }
    });
    scrolled(pen, inside, &rows, screen, CONDITIONS);
}

/// What the rig itself has said of its predicates and actions, under headings.
fn reported_conditions(phase: &MouseGymPhase) -> [(&'static str, Vec<ConditionReport>); 3] {
    let report = |text: &str, truth, value: Option<f64>| ConditionReport {
        text: text.into(),
        truth,
        value: value.map(short_number).unwrap_or_default(),
        distance: String::new(),
        parts: vec![],
    };
    let under = |root| {
        let conditions = phase.conditions.iter().filter(|(place, _)| place.starts_with(root));
        conditions.map(|(_, it)| report(&it.description, it.holds, it.value)).collect()
    };
    let actions =
        phase.actions.iter().filter(|(place, it)| it.has_progress && !place.contains('.'));
    let actions = actions.map(|(_, it)| report(&it.kind, Some(it.is_complete), None));
    [
        ("To advance, as last checked", under("advancePredicate")),
        ("Actions to complete", actions.collect()),
        ("To fall back, as last checked", under("fallbackPredicate")),
    ]
}

/// The newest comes first.
fn transitions(pen: &mut Painter, area: Rect, screen: &MonitorScreen, rig: &MouseGymRig) {
    let aside = if rig.is_watched_from_start { "" } else { "only those seen by the monitor" };
    let inside = pen.frame(area, "Transitions", aside, screen.focus == TRANSITIONS);
    let rows = rig.training.transitions.iter().rev().take(500).flat_map(|it| {
        let trial = it.trial.map_or("?".into(), |trial| trial.to_string());
        let text = format!("trial {trial}: {}", rig.training.describe(it));
        pen.list_item(&text, inside.width, Role::Text)
    });
    let rows: Vec<_> = rows.collect();
    scrolled(pen, inside, &rows, screen, TRANSITIONS);
}
