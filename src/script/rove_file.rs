//! A table of settings as a spreadsheet saves it, turned into lines for `@rove`.

use super::text::{Place, Text};
use crate::expr::is_name;

/// Stands before each cell. No text of the user's can hold it.
pub const CELL: &str = "\u{1f}";

/// The file that a line such as `from levels.csv` or `@rove ascending from levels.csv` names.
pub fn named_in(line: &str, follows_rove: bool) -> Option<&str> {
    let path = match line.split_once(' ')? {
        (word, rest) if word.eq_ignore_ascii_case("@rove") => rest.split_once(" from ")?.1,
        ("from", path) if follows_rove && path.contains('.') => path,
        _ => return None,
    };
    Some(path.trim().trim_matches(['"', '\'']))
}

type Cell = (String, Place);

/// The header and the rows, without a title and without empty rows and columns.
pub fn lines(text: &str, file: u32) -> Result<Vec<Text>, (Place, String)> {
    // The separator is the one that gives the most columns their names.
    let readings = [b';', b'\t', b','].map(|separator| (separator, rows(text, separator, file)));
    let named = |rows: &[Vec<Cell>]| {
        rows.first().map_or(0, |header| header.iter().filter(|(cell, _)| is_name(cell)).count())
    };
    let best = readings.into_iter().rev().max_by_key(|(_, rows)| named(rows));
    let (separator, mut rows) = best.unwrap_or_default();
    if rows.is_empty() {
        return Err((Place { file, ..Place::default() }, "this table is empty".into()));
    }
    let has_decimal_comma =
        separator != b',' && rows.iter().flatten().any(|(cell, _)| fraction(cell, ',').is_some());
    for (cell, place) in rows.iter_mut().flatten() {
        let could_be_thousands = |mark| {
            fraction(cell, mark).is_some_and(|(whole, part)| {
                part.len() == 3 && whole.len() <= 3 && !whole.starts_with('0')
            })
        };
        if separator == b',' && could_be_thousands(',')
            || has_decimal_comma && could_be_thousands('.')
        {
            return Err((
                *place,
                format!(
                    "`{cell}` could have decimals or thousands; save it without a thousands separator"
                ),
            ));
        } else if fraction(cell, ',').is_some() {
            *cell = cell.replace(',', ".");
        }
    }
    let line = |row: &Vec<Cell>| {
        let mut line = Text::default();
        row.iter().for_each(|(cell, place)| _ = line.push(CELL, *place).push(cell, *place));
        line
    };
    Ok(rows.iter().map(line).collect())
}

fn rows(text: &str, separator: u8, file: u32) -> Vec<Vec<Cell>> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut rows: Vec<Vec<Cell>> = Vec::new();
    for record in reader.records().flatten() {
        let mut at = record.position().map_or(0, |position| position.byte() as usize);
        at += text[at..].len() - text[at..].trim_start_matches('\n').len();
        let line_end = text[at..].find('\n').map_or(text.len(), |length| at + length);
        let cell = |raw: &str| {
            let raw = raw.trim();
            let found = text[at..line_end]
                .find(raw)
                .map_or(at..line_end, |skipped| at + skipped..at + skipped + raw.len());
            at = found.end;
            (
                crate::files::printable(&raw.replace('\u{a0}', " ")),
                Place { file, start: found.start as u32, end: found.end as u32 },
            )
        };
        rows.push(record.iter().map(cell).collect());
    }
    let filled = |row: &Vec<Cell>| row.iter().filter(|(cell, _)| !cell.is_empty()).count();
    rows.retain(|row| filled(row) > 0 && !row[0].0.starts_with('#'));
    // A title, or Excel's `sep=;`, is one cell above the names.
    let is_header = |row: &Vec<Cell>| row.iter().all(|(cell, _)| cell.is_empty() || is_name(cell));
    let titles = rows.iter().take_while(|row| filled(row) == 1).count();
    let header = Some(titles).filter(|at| rows.get(*at).is_some_and(is_header));
    rows.drain(..header.or(rows[..titles].iter().position(is_header)).unwrap_or(0));

    let mut is_used = vec![false; rows.iter().map(Vec::len).max().unwrap_or(0)];
    rows.iter()
        .flat_map(|row| row.iter().enumerate())
        .for_each(|(column, (cell, _))| is_used[column] |= !cell.is_empty());
    for row in &mut rows {
        let mut is_used = is_used.iter();
        row.retain(|_| is_used.next() == Some(&true));
    }
    rows
}

/// The digits on either side of `mark`, if the cell is a number that has it.
fn fraction(cell: &str, mark: char) -> Option<(&str, &str)> {
    let (whole, part) = cell.trim_start_matches(['-', '−']).split_once(mark)?;
    format!("{whole}.{part}").parse::<f64>().is_ok().then_some((whole, part))
}
