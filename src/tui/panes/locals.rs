//! The Locals pane: the phase's local variables, the watches, and the trial's parameters.

use ratatui::layout::Rect;
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use super::painter::Painter;
use crate::base::format::{fit_to_width, short_number};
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
    let (width, mut rows) = (usize::from(inside.width).min(60), Vec::<Line>::new());
    let mut add = |name: &str, value: &str, role| {
        let sign = if role == Role::Changed { '*' } else { ' ' };
        let room = width.saturating_sub(value.width() + 2);
        if name.width() <= room {
            rows.push(pen.line(&[(&format!("{sign}{} {value}", fit_to_width(name, room)), role)]));
        } else {
            rows.push(pen.line(&[(&format!("{sign}{}", fit_to_width(name, width - 1)), role)]));
            rows.push(pen.line(&[(&format!("{value:>width$}"), role)]));
        }
    };
    let role = |is_changed| if is_changed { Role::Changed } else { Role::Text };
    // A paradigm has the protocol's variables among its parameters.
    let variables = run.variables().filter(|_| run.paradigm.is_none());
    for (name, slot) in phase.locals.iter().zip(phase.locals_slots()).chain(variables) {
        match scene.slots[slot] {
            value if value.is_nan() => add(name, "unset", Role::Faint),
            value => add(name, &short_number(value), role(value != scene.slots_before[slot])),
        }
    }
    for text in &pen.workbench.marks.watches {
        let value = Watch::new(text, run).ok().and_then(|watch| {
            let (is_boolean, value) = (watch.is_boolean(), watch.value(scene, run)?);
            Some(if is_boolean { (value != 0.0).to_string() } else { short_number(value) })
        });
        add(text, value.as_deref().unwrap_or("-"), Role::Behavior);
    }
    if let Some((trials, trial)) = scene.trials().and_then(|it| Some((it, it.current()?))) {
        let changed: Vec<_> = trials.changed_parameters().collect();
        for id in trial.paradigm.parameter_ids() {
            let value = fit_to_width(&trial.values[id].to_string(), 12);
            add(trial.paradigm.name(id), value.trim_end(), role(changed.contains(&id)));
        }
    }
    pen.scrolled_rows(Pane::Locals, inside, &rows);
}
