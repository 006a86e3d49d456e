//! The Locals pane: the phase's local variables, the watches, and the trial's parameters.

use ratatui::layout::Rect;
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use super::{Painter, fit_to_width};
use crate::base::format::short_number;
use crate::debugger::{Debugger, Watch};
use crate::tui::theme::Role;
use crate::tui::workbench::{Pane, Workbench};

pub fn width_needed(workbench: &Workbench, debugger: &Debugger) -> u16 {
    let locals = debugger.run().phases.iter().flat_map(|phase| phase.locals.iter());
    let locals = locals.chain(debugger.run().paradigm.iter().flat_map(|it| it.names.iter()));
    let locals = locals.chain(debugger.run().variables().map(|it| it.0));
    let longest =
        locals.chain(workbench.marks.watches.iter().map(String::as_str)).map(str::width).max();
    longest.map_or(10, |longest| (longest + 10).clamp(14, 60) as u16)
}

pub fn draw(pen: &mut Painter, area: Rect, debugger: &Debugger) {
    let (run, scene) = (debugger.run(), debugger.scene());
    let (phase, inside) = (&run.phases[scene.phase], pen.pane(Pane::Locals, area, ""));
    // A paradigm has the protocol's variables among its parameters.
    let variables = run.variables().filter(|_| run.paradigm.is_none());
    let locals =
        phase.locals.iter().zip(phase.locals_slots()).chain(variables).map(|(name, slot)| {
            match scene.slots[slot] {
                value if value.is_nan() => (name, "unset".into(), Role::Faint),
                value => (
                    name,
                    short_number(value),
                    if value == scene.slots_before[slot] { Role::Text } else { Role::Changed },
                ),
            }
        });
    let watches = pen.workbench.marks.watches.iter().map(|text| {
        let value = Watch::new(text, run).ok().and_then(|watch| {
            match (watch.is_boolean(), watch.value(scene, run)?) {
                (true, value) => Some((value != 0.0).to_string()),
                (false, value) => Some(short_number(value)),
            }
        });
        (text.as_str(), value.unwrap_or("-".into()), Role::Behavior)
    });
    let (trials, changed) = (
        scene.trials(),
        scene.trials().into_iter().flat_map(|it| it.changed_parameters()).collect::<Vec<_>>(),
    );
    let parameters = trials.and_then(|it| it.current()).into_iter().flat_map(|trial| {
        let role = |id| if changed.contains(&id) { Role::Changed } else { Role::Text };
        trial.paradigm.parameter_ids().map(move |id| {
            (
                trial.paradigm.name(id),
                fit_to_width(&trial.values[id].to_string(), 12).trim_end().into(),
                role(id),
            )
        })
    });
    let width = usize::from(inside.width).min(60);
    let rows = locals.chain(watches).chain(parameters).flat_map(|(name, value, role)| {
        let (sign, room) = (
            if role == Role::Changed { '*' } else { ' ' },
            width.saturating_sub(value.width() + 2),
        );
        let rows = match name.width() <= room {
            true => vec![format!("{sign}{} {value}", fit_to_width(name, room))],
            false => {
                vec![format!("{sign}{}", fit_to_width(name, width - 1)), format!("{value:>width$}")]
            }
        };
        rows.into_iter().map(move |row| (row, role))
    });
    let rows: Vec<_> = rows.map(|(row, role)| Line::from(pen.span(row, role))).collect();
    pen.scrolled_rows(Pane::Locals, inside, &rows);
}
