//! Where the panes go.

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};

use super::painter::{Painter, draw_screen};
use super::{
    bottom_line, counters, history, locals, now, pages, plot, problems, protocol, record, rig,
    script, top_line, trials, values,
};
use crate::debugger::Debugger;
use crate::tui::workbench::{Mode, Overlay, Pane, View, Workbench};
use ratatui::Frame;

/// The least width in which the Now pane's explanations read well.
const NOW_WIDTH: u16 = 36;

pub fn workbench(frame: &mut Frame, workbench: &Workbench) {
    draw_screen(frame, &workbench.launch.theme, |plain, area| {
        let pen =
            &mut Painter { buffer: plain.buffer, workbench, theme: plain.theme, cursor: None };
        workbench.last_frame.borrow_mut().panes.clear();
        top_line::draw(pen, area);
        let body = Rect { y: 1, height: area.height - 2, ..area };
        match (workbench.view, &workbench.debugger) {
            _ if let Some(Overlay::Page(page, top)) = workbench.overlay => {
                pages::draw(pen, body, page, top)
            }
            _ if workbench.mode == Mode::Editing => editor(pen, body),
            (View::Plots, _) => plot::draw(pen, body),
            (View::Debugger, Some(it)) => debugger(pen, body, it),
            (View::Trials, Some(it)) if let Some(state) = it.scene().trials() => {
                trials::draw(pen, body, it, state)
            }
            (View::Protocol, Some(it)) if let Some(driver) = it.scene().driver() => {
                protocol::draw(pen, body, driver)
            }
            (View::Rig, Some(it)) if let Some(live) = &workbench.live => {
                rig::draw(pen, body, live, it)
            }
            _ => editor(pen, body),
        }
        bottom_line::draw(pen, area);
        plain.cursor = pen.cursor;
    });
}

fn debugger(pen: &mut Painter, area: Rect, debugger: &Debugger) {
    for (pane, area) in pen.visible(area, arrange(area, pen.workbench, debugger)) {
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
fn arrange(area: Rect, workbench: &Workbench, debugger: &Debugger) -> Vec<(Pane, Rect)> {
    let script_width = script::width_needed(debugger);
    let is_counting = matches!(workbench.focus, Pane::Counters | Pane::Locals);
    if workbench.shows_history && !is_counting && debugger.run().has_timed_phase() {
        // The cumulative record and the raster need the whole width.
        let height = (record::HEIGHT_NEEDED + 2).max(area.height / 2);
        let [upper, history] = Layout::vertical([Fill(1), Length(height)]).areas(area);
        let side = area.width.saturating_sub(script_width).min(area.width * 2 / 5).max(NOW_WIDTH);
        let [script, now] = Layout::horizontal([Fill(1), Length(side)]).areas(upper);
        return vec![(Pane::Script, script), (Pane::Now, now), (Pane::History, history)];
    }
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
    let locals_width = locals::width_needed(workbench, debugger).min(counts.width / 2);
    let [counters, locals] = Layout::horizontal([Fill(1), Length(locals_width)]).areas(counts);
    let mut panes = vec![(Pane::Script, script), (Pane::Now, now)];
    panes.extend([(Pane::Counters, counters), (Pane::Locals, locals)]);
    let [values, history] = match values {
        _ if values.width >= 76 => Layout::horizontal([Fill(6), Fill(5)]).areas(values),
        _ if values.height >= 14 => Layout::vertical([Fill(1); 2]).areas(values),
        _ if workbench.shows_history => [Rect::ZERO, values],
        _ => [values, Rect::ZERO],
    };
    let lists = [(Pane::Values, values), (Pane::History, history)];
    panes.extend(lists.into_iter().filter(|(_, area)| !area.is_empty()));
    panes
}

/// The script with its errors and warnings, and in the plots view its plot.
fn editor(pen: &mut Painter, mut area: Rect) {
    if pen.workbench.view == View::Plots {
        let split = if area.width >= 130 { Layout::horizontal } else { Layout::vertical };
        let plot_area;
        [area, plot_area] = split([Fill(1); 2]).areas(area);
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
