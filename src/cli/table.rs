//! Tables on stdout, for people and as CSV.

use std::io::{self, IsTerminal, Write};

use serde_json::{Map, Value};
use unicode_width::UnicodeWidthStr;

use crate::base::files::{escape_formula, printable};
use crate::base::format::fit_to_width;

/// `None` if stdout is not a terminal.
pub fn terminal_width() -> Option<usize> {
    let size = crossterm::terminal::size().ok().filter(|_| io::stdout().is_terminal());
    size.map(|(width, _)| width.into()).filter(|width| *width > 0)
}

/// A title that ends in `>` aligns its column to the right. To fit a terminal the widest columns
/// are shortened, but never the first.
pub fn write(titles: &[&str], mut rows: Vec<Vec<String>>, out: &mut dyn Write) -> io::Result<()> {
    for cell in rows.iter_mut().flatten() {
        *cell = printable(cell);
    }
    rows.insert(0, titles.iter().map(|title| title.trim_end_matches('>').into()).collect());
    let mut widths: Vec<_> = (0..titles.len())
        .map(|it| rows.iter().map(|row| row[it].width()).max().unwrap_or(0))
        .collect();
    let room = terminal_width().unwrap_or(usize::MAX);
    while widths.iter().sum::<usize>() + 2 * (widths.len() - 1) > room
        && let Some(widest) = widths[1..].iter_mut().filter(|width| **width > 12).max()
    {
        *widest -= 1;
    }
    for row in rows {
        let cells = row.iter().zip(titles).zip(&widths).map(|((cell, title), width)| {
            match title.ends_with('>') {
                true => format!("{cell:>width$}"),
                false => fit_to_width(cell, *width).replace('…', "~"),
            }
        });
        writeln!(out, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
    }
    Ok(())
}

/// The rows have the same keys. Null is an empty cell.
pub fn write_csv(
    rows: impl Iterator<Item = Map<String, Value>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(vec![]);
    for (index, row) in rows.enumerate() {
        if index == 0 {
            writer.write_record(row.keys())?;
        }
        writer.write_record(row.values().map(|value| match value {
            Value::Null => String::new(),
            Value::String(text) => escape_formula(text),
            other => other.to_string(),
        }))?;
    }
    out.write_all(&writer.into_inner().map_err(|error| error.into_error())?)
}
