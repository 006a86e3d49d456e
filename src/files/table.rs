//! The one reader of tables as spreadsheets save them: commas, semicolons or tabs, decimal commas,
//! and empty rows.

use std::ops::Range;

/// The separator is chosen on so many rows at the top.
const SAMPLED_ROWS: usize = 20;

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

impl<'t> Table<'t> {
    /// The separator is the one that gives a row the most cells that are names of columns.
    pub fn new(text: &'t str, is_name: impl Fn(&str) -> bool) -> Self {
        let with = |separator| Self { text, separator, has_decimal_comma: false };
        let named = |separator: &u8| {
            let names = |row: Vec<Cell>| row.iter().filter(|cell| is_name(&cell.text)).count();
            with(*separator).rows().take(SAMPLED_ROWS).map(names).max()
        };
        let table = with([b',', b'\t', b';'].into_iter().max_by_key(named).unwrap_or(b','));
        let has_comma = |cell: Cell| fraction(&cell.text, ',').is_some();
        Self {
            has_decimal_comma: table.separator != b',' && table.rows().flatten().any(has_comma),
            ..table
        }
    }

    /// Without those that are empty or start with `#`.
    pub fn rows(&self) -> impl Iterator<Item = Vec<Cell>> + use<'t> {
        let text = self.text;
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(self.separator).has_headers(false).flexible(true);
        let rows =
            builder.from_reader(text.as_bytes()).into_records().flatten().map(move |record| {
                let mut at = record.position().map_or(0, |position| position.byte() as usize);
                at += text[at..].len() - text[at..].trim_start_matches('\n').len();
                let line_end = text[at..].find('\n').map_or(text.len(), |length| at + length);
                let cell = |raw: &str| {
                    let raw = raw.trim();
                    let found = text[at..line_end].find(raw);
                    let range = found
                        .map_or(at..line_end, |skipped| at + skipped..at + skipped + raw.len());
                    at = range.end;
                    Cell { text: super::printable(&raw.replace('\u{a0}', " ")), range }
                };
                record.iter().map(cell).collect::<Vec<_>>()
            });
        rows.filter(|row| {
            row.iter().any(|cell| !cell.text.is_empty()) && !row[0].text.starts_with('#')
        })
    }

    /// Gives a number its decimal point, or says why it could be two numbers.
    pub fn mend_number(&self, cell: &mut Cell) -> Result<(), String> {
        let could_be_thousands = |mark| {
            fraction(&cell.text, mark).is_some_and(|(whole, part)| {
                part.len() == 3 && whole.len() <= 3 && !whole.starts_with('0')
            })
        };
        if self.separator == b',' && could_be_thousands(',')
            || self.has_decimal_comma && could_be_thousands('.')
        {
            return Err(format!(
                "`{}` could have decimals or thousands; save it without a thousands separator",
                cell.text
            ));
        } else if fraction(&cell.text, ',').is_some() {
            cell.text = cell.text.replace(',', ".");
        }
        Ok(())
    }
}

/// The digits on either side of `mark`, if the cell is a number that has it.
fn fraction(cell: &str, mark: char) -> Option<(&str, &str)> {
    let (whole, part) = cell.trim_start_matches(['-', '−']).split_once(mark)?;
    format!("{whole}.{part}").parse::<f64>().is_ok().then_some((whole, part))
}

/// Text for a cell. A spreadsheet would take text that starts with one of these for a formula.
pub fn inert(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("{guard}{}", super::printable(text))
}
