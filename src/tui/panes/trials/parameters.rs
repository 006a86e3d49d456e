//! Each parameter with its value and its expression, and the changes that are pending.

use ratatui::layout::Rect;
use ratatui::text::Line;
use unicode_width::UnicodeWidthStr;

use super::data::TrialsData;
use crate::base::format::fit_to_width;
use crate::debugger::Debugger;
use crate::lang::script::ParamSource;
use crate::sim::paradigm::ParadigmChange;
use crate::tui::panes::painter::{Painter, centered_top};
use crate::tui::theme::Role;
use crate::tui::workbench::Pane;

const VALUE_WIDTH: usize = 14;

pub fn draw(pen: &mut Painter, area: Rect, TrialsData { trials, .. }: &TrialsData) {
    let (paradigm, changed) = (trials.paradigm(), trials.changed_parameters().collect::<Vec<_>>());
    let aside = trials.current().map_or("t starts the first trial".into(), |trial| {
        format!("trial {} {}", trial.number, trial.labels()[0])
    });
    let inside = pen.pane(Pane::Parameters, area, aside.trim_end());
    let cursor =
        pen.workbench.rows[Pane::Parameters as usize].min(paradigm.names.len().saturating_sub(1));
    let name_width = paradigm.names.iter().map(str::width).max().unwrap_or(0).min(24);
    let values: Vec<_> = paradigm
        .parameter_ids()
        .map(|id| trials.current().map_or("-".into(), |trial| trial.values[id].to_string()))
        .collect();
    let value_width =
        values.iter().map(|value| value.width()).max().unwrap_or(0).clamp(7, VALUE_WIDTH);
    let row = |(index, id): (usize, _)| {
        let source = match &paradigm.parameter(id).source {
            ParamSource::Formula(_, text) => format!("= {text}"),
            ParamSource::Column(table) => {
                format!("roved, {}", paradigm.tables[*table].order.name())
            }
            ParamSource::Variable(_) => "set by the protocol".into(),
        };
        let (mark, role) =
            if changed.contains(&id) { ("*", Role::Changed) } else { (" ", Role::Text) };
        let is_cursor = index == cursor && pen.workbench.focus == Pane::Parameters;
        let room = usize::from(inside.width) - name_width - value_width - 5;
        let name_role = if is_cursor { Role::Selection } else { Role::Text };
        pen.line(&[
            (mark, role),
            (&fit_to_width(paradigm.name(id), name_width), name_role),
            (&format!("  {}  ", fit_to_width(&values[index], value_width)), role),
            (&fit_to_width(&source, room), Role::Faint),
        ])
    };
    let rows: Vec<_> = paradigm.parameter_ids().enumerate().map(row).collect();
    pen.rows(inside, &rows, centered_top(cursor, inside.height.into(), rows.len()));
}

pub fn pending(pen: &Painter, debugger: &Debugger, width: u16) -> Vec<Line<'static>> {
    let changes = debugger.pending();
    changes.iter().flat_map(|it| pen.list_item(&old_and_new(it), width, Role::Changed)).collect()
}

pub fn old_and_new(ParadigmChange { name, old, new }: &ParadigmChange) -> String {
    let [old, new] = [old, new].map(|text| text.as_deref().unwrap_or("(none)"));
    format!("{name}: {old} → {new}")
}
