//! The one reader of tables as spreadsheets save them: commas, semicolons or tabs, decimal commas,
//! and empty rows.

use std::ops::Range;

use csv::StringRecord;

use super::{is_invisible, printable};

/// The separator is chosen on so many rows at the top.
const SAMPLED_ROWS: usize = 20;
/// Empty lines count too.
const MAX_LINES: usize = 2_000_000;
const MAX_LINE_BYTES: usize = 100_000;

#[derive(Clone, Copy)]
pub struct Table<'t> {
    text: &'t str,
    separator: u8,
    has_decimal_comma: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Cell {
    pub text: String,
    /// Its bytes in the file.
    pub range: Range<usize>,
}

#[derive(Debug, thiserror::Error)]
pub enum TableError {
    #[error("a quote in this row is never closed")]
    UnclosedQuote { byte: usize },
    #[error("a table can have at most {MAX_LINES} lines")]
    TooManyLines { byte: usize },
    #[error("a line of a table can have at most {MAX_LINE_BYTES} bytes")]
    LineTooLong { byte: usize },
}

#[derive(Debug, thiserror::Error)]
pub enum NumberError {
    #[error("`{0}` could have decimals or thousands; save it without a thousands separator")]
    Ambiguous(String),
    #[error("`{0}` has a thousands separator; save it without")]
    ThousandsSeparator(String),
}

impl TableError {
    /// Where the row starts in the text.
    pub fn byte(&self) -> usize {
        let (Self::UnclosedQuote { byte }
        | Self::TooManyLines { byte }
        | Self::LineTooLong { byte }) = self;
        *byte
    }
}

impl<'t> Table<'t> {
    /// The separator is the one that gives a row the most cells that are names of columns.
    pub fn read(text: &'t str, is_name: impl Fn(&str) -> bool) -> Result<Self, TableError> {
        check_size(text)?;
        let with = |separator| Self { text, separator, has_decimal_comma: false };
        let named = |separator: &u8| {
            let names = |row: Vec<Cell>| row.iter().filter(|cell| is_name(&cell.text)).count();
            with(*separator).rows().take(SAMPLED_ROWS).map(names).max()
        };
        let mut table = with([b',', b'\t', b';'].into_iter().max_by_key(named).unwrap_or(b','));
        if table.separator == b',' && !text.contains('"') {
            return Ok(table);
        }
        let mut last = None;
        for record in table.records() {
            table.has_decimal_comma = table.has_decimal_comma
                || table.separator != b','
                    && record.iter().any(|it| split_decimal(it.trim(), ',').is_some());
            last = Some(record);
        }
        // Such a cell would swallow all the rows below it.
        let is_open = |last: &StringRecord| {
            last.iter().next_back().is_some_and(|cell| cell.trim_end().contains('\n'))
                && text[table.start_of(last)..].matches('"').count() % 2 == 1
        };
        match last.filter(is_open) {
            Some(last) => Err(TableError::UnclosedQuote { byte: table.start_of(&last) }),
            None => Ok(table),
        }
    }

    /// Skips empty rows and comments.
    pub fn rows(&self) -> impl Iterator<Item = Vec<Cell>> + use<'t> {
        let (table, text) = (*self, self.text);
        let is_filled = |record: &StringRecord| record.iter().any(|it| !it.trim().is_empty());
        self.records().filter(move |it| is_filled(it) && !is_comment(it)).map(move |record| {
            let mut at = table.start_of(&record);
            let line_end = text[at..].find('\n').map_or(text.len(), |length| at + length);
            let cell = |raw: &str| {
                let raw = raw.trim();
                let found = text[at..line_end].find(raw);
                let range =
                    found.map_or(at..line_end, |skipped| at + skipped..at + skipped + raw.len());
                at = range.end;
                let plain = raw.replace('\u{a0}', " ").replace(is_invisible, "");
                Cell { text: printable(&plain), range }
            };
            // Only a row that runs over several lines can have more.
            record.iter().take(MAX_LINE_BYTES).map(cell).collect()
        })
    }

    fn records(&self) -> impl Iterator<Item = StringRecord> + use<'t> {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(self.separator).has_headers(false).flexible(true);
        builder.from_reader(self.text.as_bytes()).into_records().flatten()
    }

    fn start_of(&self, record: &StringRecord) -> usize {
        let at = record.position().map_or(0, |position| position.byte() as usize);
        self.text.len() - self.text[at..].trim_start_matches('\n').len()
    }

    /// Turns a decimal comma into a point. A cell that could be either of two numbers is an error.
    pub fn normalize_number(&self, cell: &mut Cell) -> Result<(), NumberError> {
        let could_be_thousands = |mark| {
            split_decimal(&cell.text, mark).is_some_and(|(whole, part)| {
                part.len() == 3 && whole.len() <= 3 && !whole.starts_with('0')
            })
        };
        if self.separator == b',' && could_be_thousands(',')
            || self.has_decimal_comma && could_be_thousands('.')
        {
            return Err(NumberError::Ambiguous(cell.text.clone()));
        } else if has_thousands(&cell.text) {
            return Err(NumberError::ThousandsSeparator(cell.text.clone()));
        } else if split_decimal(&cell.text, ',').is_some() {
            cell.text = cell.text.replace(',', ".");
        }
        Ok(())
    }
}

fn check_size(text: &str) -> Result<(), TableError> {
    let mut at = 0;
    for (index, line) in text.split_inclusive('\n').enumerate() {
        if index == MAX_LINES {
            return Err(TableError::TooManyLines { byte: at });
        } else if line.len() > MAX_LINE_BYTES {
            return Err(TableError::LineTooLong { byte: at });
        }
        at += line.len();
    }
    Ok(())
}

/// A row that starts with `#` can also be data: `#1`, a column called `#`, or Excel's `#N/A`.
fn is_comment(record: &StringRecord) -> bool {
    let mut cells = record.iter().map(str::trim);
    let Some(rest) = cells.next().and_then(|first| first.strip_prefix('#')) else { return false };
    let is_error = ["N/A", "DIV/0!", "VALUE!", "REF!", "NAME?", "NUM!", "NULL!"].contains(&rest);
    rest.trim_start_matches('#').starts_with(' ') || !is_error && cells.all(str::is_empty)
}

/// `1,800.5`, `1.800,5` or `1 800,5`
fn has_thousands(cell: &str) -> bool {
    let Some((grouped, part)) = cell.trim_start_matches('-').rsplit_once(['.', ',']) else {
        return false;
    };
    let Some((first, group)) = grouped.split_once([',', '.', ' ', '\'', '\u{202f}']) else {
        return false;
    };
    let are_digits = |it: &str| !it.is_empty() && it.bytes().all(|byte| byte.is_ascii_digit());
    // With one mark throughout it may be an address or a date.
    [first, group, part].into_iter().all(are_digits)
        && first.len() <= 3
        && group.len() == 3
        && cell.matches('.').count() < 2
        && cell.matches(',').count() < 2
}

/// The digits on either side of `mark`, if the cell is a number that has it.
fn split_decimal(cell: &str, mark: char) -> Option<(&str, &str)> {
    let (whole, part) = cell.trim_start_matches(['-', '−']).split_once(mark)?;
    format!("{whole}.{part}").parse::<f64>().is_ok().then_some((whole, part))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn cells(text: &str) -> Result<Vec<Vec<String>>, TableError> {
        let rows = Table::read(text, |name| ["a", "b"].contains(&name))?.rows();
        Ok(rows.map(|row| row.into_iter().map(|cell| cell.text).collect()).collect())
    }

    #[test]
    fn only_a_comment_is_passed_over() {
        let rows = cells("# one, two\n#,a\n#note\n#1,2\n#N/A,\n").unwrap();
        assert_eq!(rows, [["#", "a"], ["#1", "2"], ["#N/A", ""]]);
    }

    #[test]
    fn an_open_quote_cannot_swallow_the_rows_below() {
        assert_eq!(cells("a,b\n1,\"sore paw\n2,\n").unwrap_err().byte(), 4);
        assert_eq!(cells("a,b\n1,5\" pellet\n2,\"two\nlines\"\n").unwrap().len(), 3);
    }

    #[test]
    fn a_thousands_separator_is_named() {
        let table = Table::read("a;b", |_| true).unwrap();
        for (text, is_named) in [("1,800.5", true), ("1 800,5", true), ("10.100.2", false)] {
            let outcome = table.normalize_number(&mut Cell { text: text.into(), range: 0..0 });
            assert_eq!(outcome.is_err(), is_named, "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded_config(300))]

        #[test]
        fn what_a_spreadsheet_writes_is_read_back(
            rows in prop::collection::vec(["x[0-9é,;\" ]{0,4}x", "[0-9é,;\"]{0,4}"], 0..5),
            separator in prop::sample::select(&b",;\t"[..]),
        ) {
            let rows = [vec![["a".to_string(), "b".into()]], rows].concat();
            let mut writer = csv::WriterBuilder::new().delimiter(separator).from_writer(vec![]);
            for row in &rows {
                writer.write_record(row).unwrap();
            }
            let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
            prop_assert_eq!(cells(&text).unwrap(), rows);
        }

        #[test]
        fn every_cell_lies_in_the_text(text in "[ab1é,;\t\"#\n ]{0,30}") {
            let rows = Table::read(&text, |name| name == "a").into_iter().flat_map(|it| it.rows());
            prop_assert!(rows.flatten().all(|cell| text.get(cell.range).is_some()));
        }
    }
}
