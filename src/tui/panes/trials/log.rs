//! The Trials pane: the latest trials, newest last, with the changes that were applied among them.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::data::{TrialsData, in_columns};
use super::parameters::old_and_new;
use crate::base::time::strftime;
use crate::debugger::{AppliedChanges, Ending};
use crate::sim::paradigm::Score;
use crate::tui::panes::painter::Painter;
use crate::tui::theme::Role;
use crate::tui::workbench::Pane;

pub fn draw(pen: &mut Painter, area: Rect, data: &TrialsData) {
    let inside = pen.pane(Pane::Trials, area, "");
    let (ended, height) = (&data.log.trials, usize::from(inside.height).saturating_sub(1));
    let latest = ended.back().map(|trial| trial.number);
    let open = data.trials.current().filter(|trial| latest < Some(trial.number));
    let open = open.filter(|_| data.debugger.scene().ending != Some(Ending::Finished));
    let count = ended.len() + usize::from(open.is_some());
    pen.workbench.last_frame.borrow_mut().overflow[Pane::Trials as usize] = count.saturating_sub(1);
    let back = pen.workbench.rows[Pane::Trials as usize].min(count.saturating_sub(1));
    let last = (count - back.saturating_sub(height / 2)).max(height.min(count));
    let shown: Vec<_> =
        ended.iter().chain(open).take(last).skip(last.saturating_sub(height)).collect();

    // The parameters that the plots are about come first, and then as many others as fit.
    let paradigm = data.trials.paradigm();
    let varies =
        |name: &&str| ended.iter().take(200).any(|trial| trial.value(name) != ended[0].value(name));
    let mut names: Vec<_> = data.scores.names.iter().map(String::as_str).collect();
    let others = paradigm.names.iter().filter(|name| data.scores.names.iter().all(|it| it != name));
    names.extend(others.filter(varies));
    names.truncate(usize::from(inside.width).saturating_sub(17) / 7);
    let scored_columns = if paradigm.yes.is_some() { 2 } else { 0 };
    let header = ["#", "ttype", "score"][..=scored_columns].iter().chain(&names);
    let mut table = vec![header.map(|it| it.to_string()).collect()];
    for trial in &shown {
        let [ttype, score] = trial.labels();
        let is_undecided = open.is_some_and(|open| open.number == trial.number) && !trial.is_yes();
        let score = if is_undecided { "?" } else { score };
        let mut cells = vec![trial.number.to_string(), ttype.into(), score.into()];
        cells.truncate(1 + scored_columns);
        cells
            .extend(names.iter().map(|it| trial.value(it).map_or("-".into(), |it| it.to_string())));
        table.push(cells);
    }
    let table = in_columns(&table, inside.width.into());

    let (mut rows, mut cursor_row) = (Vec::new(), 0);
    let changes = |trial: u64| {
        let all = data.debugger.applied().filter(move |it| it.trial == trial);
        all.flat_map(|it| applied(pen, it, inside.width))
    };
    for (index, (trial, text)) in (last - shown.len()..).zip(shown.iter().zip(&table[1..])) {
        rows.extend(changes(trial.number));
        let is_cursor = index + back + 1 == count;
        cursor_row = if is_cursor { rows.len() } else { cursor_row };
        let role = match trial.score() {
            _ if is_cursor && pen.workbench.focus == Pane::Trials => Role::Selection,
            Some(Score::Hit) => Role::Taken,
            Some(Score::FalseAlarm) => Role::Warning,
            _ => Role::Text,
        };
        rows.push(pen.span(text, role).into());
    }
    if back == 0 {
        rows.extend(changes(shown.last().map_or(1, |trial| trial.number + 1)));
        if data.trials.wants_reminder() {
            rows.push(pen.span("next: a reminder", Role::Changed).into());
        }
    }
    let top = rows.len().saturating_sub(height);
    let top = if back == 0 { top } else { top.min(cursor_row) };
    rows.splice(..top, [pen.span(&table[0], Role::Faint).into()]);
    rows.truncate(height + 1);
    pen.rows(inside, &rows, 0);
}

fn applied(pen: &Painter, applied: &AppliedChanges, width: u16) -> Vec<Line<'static>> {
    let seconds = applied.time.duration_since(std::time::UNIX_EPOCH).unwrap_or_default().as_secs();
    let when = format!("{}, by {}:", strftime("%FT%TZ", seconds as f64), applied.by);
    let lines = [when].into_iter().chain(applied.changes.iter().map(old_and_new));
    lines.flat_map(|text| pen.list_item(&text, width, Role::Changed)).collect()
}
