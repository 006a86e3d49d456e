//! The Trials pane: the latest trials, newest last, with the changes that were applied among them.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::parameters::old_and_new;
use super::{TrialsData, in_columns};
use crate::debugger::{AppliedChanges, Ending};
use crate::sim::paradigm::{Score, Trial};
use crate::tui::panes::Painter;
use crate::tui::theme::Role;
use crate::tui::workbench::Pane;

pub fn draw(pen: &mut Painter, area: Rect, sheet: &TrialsData) {
    let inside = pen.pane(Pane::Trials, area, "");
    let (ended, height) = (&sheet.log.trials, usize::from(inside.height).saturating_sub(1));
    let open = sheet
        .trials
        .current()
        .filter(|trial| ended.back().is_none_or(|last| last.number < trial.number));
    let open = open.filter(|_| sheet.debugger.scene().ending != Some(Ending::Finished));
    let count = ended.len() + usize::from(open.is_some());
    pen.workbench.last_frame.borrow_mut().overflow[Pane::Trials as usize] = count.saturating_sub(1);
    let back = pen.workbench.rows[Pane::Trials as usize].min(count.saturating_sub(1));
    let last = (count - back.saturating_sub(height / 2)).max(height.min(count));
    let shown: Vec<_> =
        ended.iter().chain(open).take(last).skip(last.saturating_sub(height)).collect();

    // The parameters that the plots are about come first, and then as many others as fit.
    let paradigm = sheet.trials.paradigm();
    let varies =
        |name: &&str| ended.iter().take(200).any(|trial| trial.value(name) != ended[0].value(name));
    let others = paradigm
        .names
        .iter()
        .filter(|name| sheet.scores.names.iter().all(|it| it != name))
        .filter(varies);
    let names: Vec<_> = sheet
        .scores
        .names
        .iter()
        .map(String::as_str)
        .chain(others)
        .take(usize::from(inside.width).saturating_sub(17) / 7)
        .collect();
    let is_scored = paradigm.yes.is_some();
    let cells = |number: String, words: [&str; 2], values: Vec<String>| {
        [number]
            .into_iter()
            .chain(words.into_iter().filter(|_| is_scored).map(String::from))
            .chain(values)
            .collect()
    };
    let row = |trial: &&Trial| {
        let [ttype, score] = trial.labels();
        let values = names
            .iter()
            .map(|name| trial.value(name).map_or("-".into(), |value| value.to_string()));
        let is_undecided = open.is_some_and(|open| open.number == trial.number) && !trial.is_yes();
        cells(
            trial.number.to_string(),
            [ttype, if is_undecided { "?" } else { score }],
            values.collect(),
        )
    };
    let header =
        cells("#".into(), ["ttype", "score"], names.iter().map(|name| name.to_string()).collect());
    let table = in_columns(
        &[header].into_iter().chain(shown.iter().map(row)).collect::<Vec<_>>(),
        inside.width.into(),
    );

    let (mut rows, mut cursor_row) = (Vec::new(), 0);
    let changes = |trial: u64| {
        sheet
            .debugger
            .applied()
            .filter(move |it| it.trial == trial)
            .flat_map(|it| applied(pen, it, inside.width))
    };
    for (index, (trial, text)) in (last - shown.len()..).zip(shown.iter().zip(&table[1..])) {
        rows.extend(changes(trial.number));
        let is_cursor = index + back + 1 == count;
        cursor_row = if is_cursor { rows.len() } else { cursor_row };
        rows.push(Line::from(pen.span(
            text,
            match trial.score() {
                _ if is_cursor && pen.workbench.focus == Pane::Trials => Role::Selection,
                Some(Score::Hit) => Role::Taken,
                Some(Score::FalseAlarm) => Role::Warning,
                _ => Role::Text,
            },
        )));
    }
    if back == 0 {
        rows.extend(changes(shown.last().map_or(1, |trial| trial.number + 1)));
        rows.extend(
            sheet
                .trials
                .wants_reminder()
                .then(|| pen.span("next: a reminder", Role::Changed).into()),
        );
    }
    let top = rows.len().saturating_sub(height);
    rows.splice(
        ..if back == 0 { top } else { top.min(cursor_row) },
        [pen.span(&table[0], Role::Faint).into()],
    );
    rows.truncate(height + 1);
    pen.rows(inside, &rows, 0);
}

fn applied(pen: &Painter, applied: &AppliedChanges, width: u16) -> Vec<Line<'static>> {
    let when = format!("{}, by {}:", humantime::format_rfc3339_seconds(applied.time), applied.by);
    let lines = [when].into_iter().chain(applied.changes.iter().map(old_and_new));
    lines.flat_map(|text| pen.wrapped(&text, width, "  ", pen.theme.style(Role::Changed))).collect()
}
