//! The trials view: the parameters, the log, the scores, and their plots.

mod curves;
mod data;
mod log;
mod parameters;
mod scores;

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};

use super::painter::Painter;
use crate::debugger::{Debugger, Ending};
use crate::lang::script::{Paradigm, ParamSource, ValueId};
use crate::sim::paradigm::{ParadigmState, Scores};
use crate::tui::theme::Role;
use crate::tui::workbench::Pane;
use data::TrialsData;

/// The least height at which the plots get a row of their own.
const TALL: u16 = 34;

pub fn draw(pen: &mut Painter, mut area: Rect, debugger: &Debugger, trials: &ParadigmState) {
    let (workbench, log, paradigm) = (pen.workbench, debugger.trial_log(), trials.paradigm());
    let chosen = workbench.x_parameter.as_deref();
    let first = log.trials.front().map_or(paradigm, |trial| &trial.paradigm);
    let likely =
        [first, paradigm].into_iter().filter_map(|it| Some(it.name(default_x_parameter(it)?)));
    let x_parameter = chosen.into_iter().chain(likely).find(|name| paradigm.names.has(name));
    let mut scores = Scores::new(paradigm, x_parameter);
    let ended = log.trials.back().map_or(0, |trial| trial.number);
    let changes = debugger.applied().filter(|it| it.trial <= ended).flat_map(|it| &it.changes);
    for change in changes.filter(|it| paradigm.names.has(&it.name)) {
        scores.split_at_changes_of(&change.name);
    }
    for trial in &log.trials {
        scores.add(trial);
    }
    let data = TrialsData { debugger, trials, log: &log, x_parameter, scores };

    let failure = match &debugger.scene().ending {
        Some(Ending::Failed(problem)) => {
            pen.wrapped(&problem.summary(), area.width - 2, Role::Error)
        }
        _ => vec![],
    };
    let pending = parameters::pending(pen, debugger, area.width - 2);
    let keys = "A applies, U reverts; a changed table starts over";
    for (title, aside, rows) in [("Error", "", failure), ("Pending", keys, pending)] {
        if !rows.is_empty() && !workbench.is_zoomed {
            let above;
            let height = (rows.len() as u16 + 2).min(area.height / 3);
            [above, area] = Layout::vertical([Length(height), Fill(1)]).areas(area);
            let inside = pen.frame(above, title, aside, false);
            pen.rows(inside, &rows, 0);
        }
    }
    for (pane, area) in pen.visible(area, arrange(area, paradigm.names.len(), workbench.focus)) {
        match pane {
            Pane::Trials => log::draw(pen, area, &data),
            Pane::Scores => scores::draw(pen, area, &data),
            Pane::Psychometric => curves::psychometric(pen, area, &data),
            Pane::Track => curves::track(pen, area, &data),
            _ => parameters::draw(pen, area, &data),
        }
    }
}

/// On a small screen, the tables and the plots share a place.
fn arrange(area: Rect, parameters: usize, focus: Pane) -> Vec<(Pane, Rect)> {
    let most =
        if area.height >= TALL { area.height / 3 } else { area.height.saturating_sub(12).max(3) };
    let [top, rest] =
        Layout::vertical([Length((parameters.clamp(1, 100) as u16 + 2).min(most)), Fill(1)])
            .areas(area);
    let (tables, plots) = ([Pane::Trials, Pane::Scores], [Pane::Psychometric, Pane::Track]);
    let [upper, lower] = Layout::vertical([Fill(1); 2]).areas(rest);
    let rows = match area.height >= TALL {
        true => vec![(tables, upper), (plots, lower)],
        false => vec![(if plots.contains(&focus) { plots } else { tables }, rest)],
    };
    let halves = |(panes, row): ([Pane; 2], Rect)| {
        panes.into_iter().zip(Layout::horizontal([Fill(1); 2]).areas::<2>(row))
    };
    [(Pane::Parameters, top)].into_iter().chain(rows.into_iter().flat_map(halves)).collect()
}

/// What is tracked, or else roved among numbers, or else computed from the last trial.
fn default_x_parameter(paradigm: &Paradigm) -> Option<ValueId> {
    let mut roved = paradigm.tables.iter().flat_map(|table| {
        let number = |row: usize, column: usize| table.rows[row].values[column].as_number();
        let varies =
            move |at: &usize| (0..table.rows.len()).any(|row| number(row, *at) != number(0, *at));
        (0..table.columns.len()).filter(varies).map(|column| table.columns[column])
    });
    let formula = |test: fn(&crate::lang::expr::Formula) -> bool| {
        paradigm.parameter_ids().find(
            |id| matches!(&paradigm.parameter(*id).source, ParamSource::Formula(it, _) if test(it)),
        )
    };
    let tracked = paradigm.track.as_ref().map(|track| track.parameter);
    tracked.or(roved.next()).or(formula(|it| it.uses_previous())).or(formula(|it| it.varies()))
}
