//! The trials view: the parameters, the log, the scores, and their plots.

mod curves;
mod log;
mod parameters;
mod scores;

use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use unicode_width::UnicodeWidthStr;

use super::{Painter, fit_to_width};
use crate::debugger::{Debugger, Ending, TrialLog};
use crate::lang::script::{Paradigm, ParamSource, ValueId};
use crate::sim::paradigm::{ParadigmState, Scores};
use crate::tui::theme::Role;
use crate::tui::workbench::Pane;

/// The least height at which the plots get a row of their own.
const TALL: u16 = 34;

/// What the panes of this view draw from.
struct TrialsData<'a> {
    debugger: &'a Debugger,
    trials: &'a ParadigmState,
    log: &'a TrialLog,
    /// The parameter that the plots are about.
    x_parameter: Option<&'a str>,
    scores: Scores,
}

pub fn draw(pen: &mut Painter, mut area: Rect, debugger: &Debugger, trials: &ParadigmState) {
    let (workbench, log, paradigm) = (pen.workbench, debugger.trial_log(), trials.paradigm());
    let chosen = workbench.x_parameter.as_deref();
    let first = log.trials.front().map_or(paradigm, |trial| &trial.paradigm);
    let likely =
        [first, paradigm].into_iter().filter_map(|it| Some(it.name(default_x_parameter(it)?)));
    let against = chosen.into_iter().chain(likely).find(|name| paradigm.names.has(name));
    let mut scores = Scores::new(paradigm, against);
    let ended = log.trials.back().map_or(0, |trial| trial.number);
    let changes = debugger.applied().filter(|it| it.trial <= ended).flat_map(|it| &it.changes);
    changes
        .filter(|it| paradigm.names.has(&it.name))
        .for_each(|it| scores.split_at_changes_of(&it.name));
    log.trials.iter().for_each(|trial| scores.add(trial));
    let sheet = TrialsData { debugger, trials, log: &log, x_parameter: against, scores };

    let failure = match &debugger.scene().ending {
        Some(Ending::Failed(problem)) => {
            pen.wrapped(&problem.summary(), area.width - 2, "", pen.theme.style(Role::Error))
        }
        _ => vec![],
    };
    for (title, rows) in
        [("Error", failure), ("Pending", parameters::pending(pen, debugger, area.width - 2))]
    {
        if !rows.is_empty() && !workbench.is_zoomed {
            let above;
            [above, area] =
                Layout::vertical([Length((rows.len() as u16 + 2).min(area.height / 3)), Fill(1)])
                    .areas(area);
            let inside = pen.frame(
                above,
                title,
                if title == "Pending" {
                    "A applies, U reverts; a changed table starts over"
                } else {
                    ""
                },
                false,
            );
            pen.rows(inside, &rows, 0);
        }
    }
    let panes = match workbench.is_zoomed {
        true => vec![(workbench.focus, area)],
        false => arrange(area, paradigm.names.len(), workbench.focus),
    };
    for (pane, area) in panes {
        match pane {
            Pane::Trials => log::draw(pen, area, &sheet),
            Pane::Scores => scores::draw(pen, area, &sheet),
            Pane::Psychometric => curves::psychometric(pen, area, &sheet),
            Pane::Track => curves::track(pen, area, &sheet),
            _ => parameters::draw(pen, area, &sheet),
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
    let rows = match area.height >= TALL {
        true => [tables, plots]
            .into_iter()
            .zip(Layout::vertical([Fill(1); 2]).areas::<2>(rest))
            .collect(),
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
        let varies = |column: &usize| {
            table.rows.iter().any(|row| {
                row.values[*column].as_number() != table.rows[0].values[*column].as_number()
            })
        };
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

/// Rows of cells as text in columns. The widest columns give way until they fit in `room`.
fn in_columns(rows: &[Vec<String>], room: usize) -> Vec<String> {
    let width =
        |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0).min(room);
    let mut widths: Vec<_> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    while widths.iter().map(|width| width + 1).sum::<usize>() > room + 1
        && let Some(widest) =
            widths.iter_mut().filter(|width| **width > 4).max_by_key(|width| **width)
    {
        *widest -= 1;
    }
    let row = |cells: &Vec<String>| {
        cells
            .iter()
            .zip(&widths)
            .map(|(cell, width)| fit_to_width(cell, *width))
            .collect::<Vec<_>>()
            .join(" ")
    };
    rows.iter().map(row).collect()
}
