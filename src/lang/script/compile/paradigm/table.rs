//! The table of a `@rove`.

use std::collections::HashSet;

use crate::base::duration::UNITS;
use crate::lang::expr::{
    self, Datum, Formula, Fragment, Problem, Resolved, Result, is_name, is_name_char,
};
use crate::lang::script::compile::checks::one_of;
use crate::lang::script::compile::globals::{check_constant, unknown_name};
use crate::lang::script::compile::limits::check_limit;
use crate::lang::script::diagnostic::Reporter;
use crate::lang::script::rove_file::{self, CELL_MARKER};
use crate::lang::script::statement::Command;
use crate::lang::script::{Globals, RoveOrder, RoveRow, RowKind};

const MAX_ROWS: usize = 10_000;
const MAX_COLUMNS: usize = 200;
const MAX_REPEATS: f64 = 1e6;

/// A table whose cells are still text.
pub struct RawTable<'a> {
    pub order: RoveOrder,
    header: Vec<Fragment<'a>>,
    /// Each as long as the header.
    rows: Vec<Vec<Fragment<'a>>>,
    /// A spreadsheet's cells are never expressions: 1-2 there is text.
    is_from_file: bool,
    /// The times that the script has in quotes.
    quoted: HashSet<&'a str>,
}

impl<'a> RawTable<'a> {
    pub fn parse(
        command: Command<'a>,
        lines: &[Fragment<'a>],
        script: Fragment<'a>,
        report: &mut Reporter,
    ) -> Option<Self> {
        let word = command.rest.split_pair(" from ").map_or(command.rest, |(word, _)| word);
        let order = one_of(if word.is_empty() { command.keyword } else { word }, &RoveOrder::NAMES);
        let order = report.check(order).unwrap_or(RoveOrder::Exact);
        let on_own_line =
            lines.first().is_some_and(|line| rove_file::path_in(line, true).is_some());
        let is_from_file = on_own_line || rove_file::path_in(&command.whole(), false).is_some();
        let lines = &lines[usize::from(on_own_line)..];
        if lines.len() < 2 && !(is_from_file && lines.is_empty()) {
            let problem = lines.first().unwrap_or(&command.keyword).problem("this table is empty");
            report.error(problem.help("it needs a line of names, and a line for each setting"));
        } else if let Some(line) = lines.get(MAX_ROWS + 1) {
            report.error(line.problem(format!("a table can have at most {MAX_ROWS} rows")));
        }
        let (head, lines) = lines.split_first()?;
        let cells = |line: Fragment<'a>| match line.starts_with(CELL_MARKER) {
            true => line.split_on(CELL_MARKER).skip(1).collect(),
            false if head.contains(',') => line.comma_items(),
            false => {
                let cells = line.split_outer(char::is_whitespace).into_iter();
                cells.filter_map(Fragment::non_empty).collect()
            }
        };
        let quoted =
            script.text().split(['\'', '"']).filter(|it| expr::seconds(it).is_some()).collect();
        let mut table = Self { order, header: cells(*head), rows: vec![], is_from_file, quoted };
        let width = table.header.len();
        report.check(check_limit(
            *head,
            width.saturating_sub(1),
            MAX_COLUMNS,
            "columns in a table",
        ))?;
        if is_from_file {
            table.header = table.header.iter().map(|it| match_script_case(*it, script)).collect();
        }
        if table.parameter_names().next().is_none() {
            report.error(head.problem("this table has no column besides `kind` and `repeats`"));
        }
        for line in lines.iter().take(MAX_ROWS) {
            let row: Vec<Fragment> = cells(*line);
            let is_missing = |column: &usize| {
                row[*column].is_empty() && !table.parameter_columns().any(|it| it == *column)
            };
            if row.len() != width {
                let count = row.len();
                let message =
                    format!("this row has {count} cells, but the table has {width} columns");
                report.error(line.problem(message));
            } else if let Some(column) = (0..width).find(is_missing) {
                report.error(table.missing_value(*line, column));
            } else {
                table.rows.push(row);
            }
        }
        Some(table)
    }

    fn missing_value(&self, at: Fragment, column: usize) -> Box<Problem> {
        at.problem(format!("this row has no value for `{}`", self.header[column]))
    }

    fn column(&self, name: &str) -> Option<usize> {
        self.header.iter().position(|known| known.eq_ignore_ascii_case(name))
    }

    fn parameter_columns(&self) -> impl Iterator<Item = usize> {
        let others = ["kind", "repeats"].map(|name| self.column(name));
        (0..self.header.len()).filter(move |column| !others.contains(&Some(*column)))
    }

    pub fn parameter_names(&self) -> impl Iterator<Item = Fragment<'a>> {
        self.parameter_columns().map(|column| self.header[column])
    }

    pub fn rows(&self, globals: &Globals, is_go_nogo: bool, report: &mut Reporter) -> Vec<RoveRow> {
        let (kinds, repeats) = (self.column("kind"), self.column("repeats"));
        let mut row = |cells: &Vec<Fragment>| RoveRow {
            kind: kinds.map(|column| {
                report.check(one_of(cells[column], &RowKind::NAMES)).unwrap_or(RowKind::Go)
            }),
            repeats: repeats
                .and_then(|column| report.check(self.repeats(cells[column], globals)))
                .unwrap_or(1),
            values: vec![],
        };
        let mut rows: Vec<_> = self.rows.iter().map(&mut row).collect();
        for column in self.parameter_columns() {
            for (row, value) in rows.iter_mut().zip(self.values(column, globals, report)) {
                row.values.push(value);
            }
        }
        rows.retain(|row| row.repeats > 0);
        match kinds.map(|column| self.header[column]) {
            Some(name) if !is_go_nogo => {
                report.error(name.problem("kinds of trial need `yes:` in the `@paradigm`"))
            }
            _ if report.has_errors()
                || self.rows.is_empty()
                || rows.iter().any(|row| row.kind.is_none_or(|kind| kind == RowKind::Go)) => {}
            Some(name) => report.error(name.problem("this table has no `go` row to use")),
            None => {
                report.error(self.header[0].problem("this table is empty: every row has 0 repeats"))
            }
        }
        match self.order {
            RoveOrder::Ascending => rows.sort_by(|a, b| a.values.cmp(&b.values)),
            RoveOrder::Descending => rows.sort_by(|a, b| b.values.cmp(&a.values)),
            _ => {}
        }
        rows
    }

    /// Words are text only in a column without numbers, where they cannot be a mistyped one.
    fn values(&self, column: usize, globals: &Globals, report: &mut Reporter) -> Vec<Datum> {
        let cells = || self.rows.iter().map(|row| row[column]);
        let values: Vec<_> = cells().map(|cell| self.value(cell, globals)).collect();
        if self.are_times_names(column, &values) {
            let name = |(cell, value): (Fragment, Result<Datum>)| match value {
                Ok(text @ Datum::Text(_)) => text,
                _ => Datum::Text(cell.text().into()),
            };
            return cells().zip(values).map(name).collect();
        }
        let has_numbers = values.iter().flatten().any(|value| value.as_number().is_some());
        let or_text = |(cell, value): (Fragment, Result<Datum>)| {
            value.unwrap_or_else(|problem| {
                let not_a_number = cell.problem(format!("`{cell}` is not a number"));
                let is_call = !self.is_from_file && cell.contains('(');
                let is_word = cell.is_empty() || cell.contains(char::is_alphabetic) && !is_call;
                if cell.is_empty() && has_numbers {
                    report.error(self.missing_value(cell, column));
                } else if cell.ends_with('%') {
                    report.error(not_a_number.help("50% is written 0.5"));
                } else if has_numbers || !is_word {
                    let help = "if it is meant as text, put it in 'quotes'";
                    report.error(not_a_number.help(problem.help.as_deref().unwrap_or(help)));
                }
                Datum::Text(cell.text().into())
            })
        };
        cells().zip(values).map(or_text).collect()
    }

    /// `1h` is the name of a condition if it stands among words, or the script has it in quotes.
    fn are_times_names(&self, column: usize, values: &[Result<Datum>]) -> bool {
        let cells = || self.rows.iter().map(|row| row[column]).zip(values);
        let is_time = |cell: Fragment| expr::seconds(&cell).is_some();
        let is_word = |(cell, value): (Fragment, &Result<Datum>)| match value {
            // A mistyped time, such as `250 ms`, is no word.
            Err(_) => {
                let unit =
                    cell.trim_start_matches(|c: char| c.is_ascii_digit() || " .,".contains(c));
                cell.contains(char::is_alphabetic)
                    && !cell.contains('(')
                    && UNITS.iter().all(|it| it.0 != unit)
            }
            Ok(datum) => matches!(datum, Datum::Text(_)),
        };
        cells().any(|(cell, _)| is_time(cell))
            && cells().all(|it| is_time(it.0) || is_word(it))
            && cells().any(|it| is_word(it) || self.quoted.contains(it.0.text()))
    }

    fn value(&self, cell: Fragment, globals: &Globals) -> Result<Datum> {
        if let Ok(truth) = one_of(cell, &[("true", true), ("false", false)]) {
            return Ok(Datum::Bool(truth));
        } else if self.is_from_file && !cell.starts_with(['[', '\'']) {
            let number =
                cell.replace('−', "-").parse().ok().filter(|number: &f64| number.is_finite());
            return number
                .or_else(|| expr::seconds(&cell))
                .map(Datum::Number)
                .ok_or_else(|| cell.problem("not a number"));
        }
        let parsed = expr::parse(cell)?;
        check_constant(&parsed, globals)?;
        let formula = Formula::compile(&parsed, &|name, at| match globals.get(name) {
            Some(global) => Ok(Resolved::Constant(Datum::Number(global.value))),
            None => Err(unknown_name(at, globals.keys().map(String::as_str))),
        })?;
        if formula.varies() {
            let help = "a cell is the same in every trial; draw in a parameter";
            return Err(cell.problem("not constant").help(help));
        }
        formula.eval_pure(&[])
    }

    fn repeats(&self, cell: Fragment, globals: &Globals) -> Result<u32> {
        match self.value(cell, globals).ok().and_then(|value| value.as_number()) {
            Some(count @ 0.0..=MAX_REPEATS) if count.fract() == 0.0 => Ok(count as u32),
            _ => Err(cell.problem(format!(
                "`repeats` is a whole number from 0 to {MAX_REPEATS}, not `{cell}`"
            ))),
        }
    }
}

/// A spreadsheet's `Level` is the script's `level`.
fn match_script_case<'a>(name: Fragment<'a>, script: Fragment<'a>) -> Fragment<'a> {
    let lines = script.split_on("\n").filter(|line| !line.starts_with(CELL_MARKER));
    let words = lines.flat_map(|line| line.text().split(|c| !is_name_char(c)));
    let alike: Vec<_> =
        words.filter(|word| is_name(word) && word.eq_ignore_ascii_case(&name)).collect();
    let lower = alike.iter().find(|word| !word.contains(char::is_uppercase)).or(alike.first());
    lower.filter(|_| !alike.contains(&name.text())).map_or(name, |word| script.slice(word))
}
