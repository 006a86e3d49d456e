//! The Counters pane: `count` and `count_line` of every behavior, element and label.

use ratatui::layout::Rect;
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use super::painter::Painter;
use crate::base::format::fit_to_width;
use crate::debugger::Debugger;
use crate::lang::script::Layout;
use crate::tui::theme::Role;
use crate::tui::workbench::Pane;

/// With more counters than this, those that just changed come first.
const MAX_UNSORTED: usize = 24;

pub fn draw(pen: &mut Painter, area: Rect, debugger: &Debugger) {
    let (run, scene) = (debugger.run(), debugger.scene());
    let (phase, layout, slots) = (&run.phases[scene.phase], run.layout, &scene.slots);
    let lines = &run.lines[phase.lines.clone()];

    // The counters that the phase tests come first, and those that it never raises are left out.
    let stop = phase.stop.code.reads().into_iter();
    let tested = stop
        .chain(lines.iter().flat_map(|line| line.terms()).flat_map(|term| term.code.reads()))
        .map(|(slot, _)| slot);
    let offset = layout.behaviors + layout.elements;
    let tested =
        tested.map(|it| if layout.on_line_slots().contains(&it) { it - offset } else { it });
    let behaviors = lines.iter().flat_map(|line| &line.feasible).map(|it| layout.behavior(*it));
    let elements = lines.iter().flat_map(|line| &line.cues).map(|cue| layout.element(cue.element));
    let mut is_new = vec![true; slots.len()];
    let mut counters: Vec<_> = (tested.filter(|slot| {
        (layout.behavior(0)..phase.locals_slots().start).contains(slot)
            && !layout.trial_slots().contains(slot)
    }))
    .chain(behaviors.chain(elements).chain(lines.iter().map(|line| line.visits)))
    .filter(|slot| std::mem::take(&mut is_new[*slot]))
    .collect();

    if counters.len() > MAX_UNSORTED {
        counters[1..].sort_by_key(|slot| slots[*slot] == scene.slots_before[*slot]);
    }

    let on_line = |slot: usize| match slot < phase.first_slot {
        true => slots[layout.on_line(slot)],
        false if slots[Layout::LINE] == slot as f64 => slots[Layout::CONSECUTIVE],
        false => 0.0,
    };
    let digits = |value: &dyn Fn(usize) -> f64| {
        counters.iter().map(|slot| value(*slot).to_string().len()).max().unwrap_or(1)
    };
    let (count_width, line_width) = (digits(&|slot| slots[slot]).max(3), digits(&on_line).max(4));
    let inside = pen.pane(Pane::Counters, area, "");
    let longest =
        counters.iter().map(|slot| run.slot_name(phase, *slot).width()).max().unwrap_or(0);
    let room = usize::from(inside.width).saturating_sub(count_width + line_width + 3);
    let name_width = room.min(longest.max(12));
    let heading =
        if inside.width < 20 { "n line".into() } else { format!("count {:>line_width$}", "line") };
    let heading = pen.span(heading, Role::Faint);
    let heading_x = (inside.x + (name_width + count_width + line_width + 3) as u16)
        .saturating_sub(heading.width() as u16);
    let heading_x = heading_x.max(inside.x + 10);
    pen.buffer.set_span(heading_x, area.y, &heading, inside.width.saturating_sub(10));

    let row = |&slot: &usize| {
        let is_changed = slots[slot] != scene.slots_before[slot];
        let (sign, role) = if is_changed { ('*', Role::Changed) } else { (' ', Role::Text) };
        let on_line = if on_line(slot) > 0.0 { on_line(slot).to_string() } else { String::new() };
        let name = fit_to_width(run.slot_name(phase, slot), name_width);
        let text = format!("{sign}{name} {:>count_width$} {on_line:>line_width$}", slots[slot]);
        Line::from(pen.span(text, role))
    };
    let rows: Vec<_> = counters.iter().map(row).collect();
    pen.scrolled_rows(Pane::Counters, inside, &rows);
}
