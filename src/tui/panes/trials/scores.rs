//! The Scores pane: hit rate, false-alarm rate and d′ for each setting.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::data::{TrialsData, in_columns};
use crate::debugger::TrialLog;
use crate::sim::paradigm::{Scores, SettingScores};
use crate::tui::panes::painter::Painter;
use crate::tui::theme::Role;
use crate::tui::workbench::Pane;

pub fn draw(pen: &mut Painter, area: Rect, data: &TrialsData) {
    let is_cut = data.log.trials.front().is_some_and(|first| first.number > 1);
    let aside =
        if is_cut { format!("last {} trials", TrialLog::MAX_TRIALS) } else { String::new() };
    let mut inside = pen.pane(Pane::Scores, area, &aside);
    if data.trials.paradigm().yes.is_none() {
        let text = "Trials are scored once the `@paradigm` has `yes:`.";
        return pen.placeholder(inside, text, Role::Faint);
    }
    let settings = data.scores.settings();
    let varies = |column: &usize| {
        settings.len() < 2
            || settings.iter().any(|it| it.values[*column] != settings[0].values[*column])
    };
    let columns: Vec<_> = (0..data.scores.names.len()).filter(varies).collect();
    let number = |number: Option<f64>| number.map_or("-".into(), |it| format!("{it:.2}"));
    let row = |setting: &SettingScores| {
        let figures = [
            setting.go.trials.to_string(),
            number(setting.go.rate()),
            setting.nogo.trials.to_string(),
            number(setting.nogo.rate()),
            format!("{:>5}", number(setting.d_prime())),
        ];
        columns.iter().map(|column| setting.values[*column].to_string()).chain(figures).collect()
    };
    let names = columns.iter().map(|column| &*data.scores.names[*column]);
    let mut table = vec![names.chain(["n", "hit", "n", "fa", "   d'"]).map(String::from).collect()];
    table.extend(settings.iter().map(row));
    let table = in_columns(&table, inside.width.into());

    let mut head = pen.wrapped(Scores::CORRECTION_NOTE, inside.width, Role::Faint);
    head.push(pen.span(&table[0], Role::Faint).into());
    head.truncate(inside.height.into());
    pen.rows(inside, &head, 0);
    (inside.y, inside.height) = (inside.y + head.len() as u16, inside.height - head.len() as u16);
    let rows: Vec<_> = table[1..].iter().map(|row| Line::from(pen.span(row, Role::Text))).collect();
    pen.scrolled_rows(Pane::Scores, inside, &rows);
}
