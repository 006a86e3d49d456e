//! Where the panes go.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};

use super::{Painter, counters, history, locals, now, plot, problems, script, values};
use crate::debugger::Debugger;
use crate::tui::workbench::{Pane, View};

/// The least width in which the Now pane's explanations read well.
const NOW_WIDTH: u16 = 36;

pub fn debugger(pen: &mut Painter, area: Rect, debugger: &Debugger) {
    let workbench = pen.workbench;
    let panes = match workbench.is_zoomed {
        true => vec![(workbench.focus, area)],
        false => arrange(
            area,
            script::width_needed(debugger),
            locals::width_needed(workbench, debugger),
            workbench.shows_history,
        ),
    };
    for (pane, area) in panes {
        match pane {
            Pane::Script => script::draw(pen, area, Some(debugger)),
            Pane::Now => now::draw(pen, area, debugger),
            Pane::Values => values::draw(pen, area, debugger),
            Pane::Counters => counters::draw(pen, area, debugger),
            Pane::Locals => locals::draw(pen, area, debugger),
            _ => history::draw(pen, area, debugger),
        }
    }
}

/// Now stands beside the script if the phase lines leave room, and otherwise below it.
fn arrange(
    area: Rect,
    script_width: u16,
    locals_width: u16,
    shows_history: bool,
) -> Vec<(Pane, Rect)> {
    let (script, now, values, counts);
    if script_width + NOW_WIDTH <= area.width {
        let [upper, lower] = Layout::vertical([Fill(3), Fill(2)]).areas(area);
        let side = (area.width - script_width).min(area.width * 2 / 5).max(NOW_WIDTH);
        [script, now] = Layout::horizontal([Fill(1), Length(side)]).areas(upper);
        [values, counts] =
            Layout::horizontal([Fill(1), Length((area.width / 3).max(42))]).areas(lower);
    } else {
        let (lower, side);
        [script, lower] = Layout::vertical([Fill(9), Fill(13)]).areas(area);
        [now, side] = Layout::horizontal([Fill(19), Fill(21)]).areas(lower);
        [values, counts] = Layout::vertical([Fill(6), Fill(7)]).areas(side);
    }
    let [counters, locals] =
        Layout::horizontal([Fill(1), Length(locals_width.min(counts.width / 2))]).areas(counts);
    let mut panes = vec![
        (Pane::Script, script),
        (Pane::Now, now),
        (Pane::Counters, counters),
        (Pane::Locals, locals),
    ];
    if values.width >= 76 {
        let halves: [Rect; 2] = Layout::horizontal([Fill(6), Fill(5)]).areas(values);
        panes.extend([Pane::Values, Pane::History].into_iter().zip(halves));
    } else if values.height >= 14 {
        let halves: [Rect; 2] = Layout::vertical([Fill(1); 2]).areas(values);
        panes.extend([Pane::Values, Pane::History].into_iter().zip(halves));
    } else {
        panes.push((if shows_history { Pane::History } else { Pane::Values }, values));
    }
    panes
}

/// The script with what is wrong with it, and in the plots view its plot.
pub fn editor(pen: &mut Painter, mut area: Rect) {
    if pen.workbench.view == View::Plots {
        let halves = if area.width >= 130 {
            Layout::horizontal([Fill(1); 2])
        } else {
            Layout::vertical([Fill(1); 2])
        };
        let plot_area;
        [area, plot_area] = halves.areas(area);
        plot::draw(pen, plot_area);
    }
    let rows = problems::rows(pen, area.width - 2);
    let height =
        if rows.is_empty() { 0 } else { (rows.len() as u16).min(area.height / 4).max(1) + 2 };
    let [text, below] = Layout::vertical([Fill(1), Length(height)]).areas(area);
    script::draw(pen, text, None);
    if !rows.is_empty() {
        problems::draw(pen, below, &rows);
    }
}
