//! `@vexport` and the other series exports, in Learning Simulator's layout: x, then a column for each line.

use std::io::{self, Write};

use super::push_quoted;
use crate::analysis::tally::BatchResults;
use crate::base::format::python_float;
use crate::lang::script::{Program, SeriesId, Subjects};

pub fn write(
    program: &Program,
    ids: &[SeriesId],
    results: &BatchResults,
    out: &mut impl Write,
) -> io::Result<()> {
    let (mut row, mut columns) = (String::from("\"x\""), Vec::new());
    for &id in ids {
        let (series, result) = (&program.series[id], &results.series[id]);
        let (label, subjects) = (&series.quantity.label, series.view.subjects);
        let is_count = series.has_count()
            && series.quantity.formula.is_none()
            && subjects != Subjects::Average
            && !series.view.shows_rates();
        let lines = result.lines.iter().enumerate().map(|(index, line)| match subjects {
            Subjects::Each => (format!("{label} subject {}", index + 1), line),
            _ => (label.clone(), line),
        });
        let spread = series.view.spread.zip(result.spread.as_ref());
        for (name, column) in
            lines.chain(spread.map(|(kind, it)| (format!("{label} {}", kind.name()), it)))
        {
            row.push(',');
            push_quoted(&name, &mut row);
            columns.push((column, is_count));
        }
    }
    write!(out, "{row}\r\n")?;
    // The series of one command have the same bins.
    let times = ids.iter().filter_map(|id| results.series[*id].x.first()).max_by_key(|it| it.len());
    for x in 0..columns.iter().map(|(column, _)| column.len()).max().unwrap_or(0) {
        row.clear();
        match times.and_then(|times| times.get(x)) {
            Some(seconds) => row.push_str(&seconds.to_string()),
            None => row.push_str(itoa::Buffer::new().format(x)),
        }
        for (column, is_count) in &columns {
            row.push(',');
            match column.get(x) {
                None => row.push_str("\" \""),
                Some(y) if y.is_nan() => row.push_str("\"\""),
                Some(y) if *is_count => row.push_str(itoa::Buffer::new().format(*y as u64)),
                Some(y) => python_float(*y, &mut row),
            }
        }
        row.push_str("\r\n");
        out.write_all(row.as_bytes())?;
    }
    Ok(())
}
