//! A table of settings as a spreadsheet saves it, turned into lines for `@rove`.

use super::mapped_text::{FileSpan, MappedText};
use crate::base::files::{Cell, NumberError, Table, TableError};
use crate::lang::expr::is_name;

/// Precedes each cell. Cleaning removes control characters, so a script cannot contain it.
pub const CELL_MARKER: &str = "\u{1f}";

#[derive(Debug, thiserror::Error)]
pub enum RoveFileError {
    #[error(transparent)]
    Table(#[from] TableError),
    #[error("this table is empty")]
    Empty,
    #[error("{source}")]
    Number { cell: FileSpan, source: NumberError },
}

impl RoveFileError {
    pub fn place(&self, file: u32) -> FileSpan {
        let byte = match self {
            Self::Table(error) => error.byte() as u32,
            Self::Empty => 0,
            Self::Number { cell, .. } => return *cell,
        };
        FileSpan { file, start: byte, end: byte }
    }
}

/// The file that a line such as `from levels.csv` or `@rove ascending from levels.csv` names.
pub fn path_in(line: &str, follows_rove: bool) -> Option<&str> {
    let path = match line.split_once(' ')? {
        (word, rest) if word.eq_ignore_ascii_case("@rove") => rest.split_once(" from ")?.1,
        ("from", path) if follows_rove && path.contains('.') => path,
        _ => return None,
    };
    Some(path.trim().trim_matches(['"', '\'']))
}

/// The header and the rows, without a title and without empty rows and columns.
pub fn lines(text: &str, file: u32, max_rows: usize) -> Result<Vec<MappedText>, RoveFileError> {
    let table = Table::read(text, is_name)?;
    let rows = trim_table(table.rows().take(max_rows).collect());
    if rows.is_empty() {
        return Err(RoveFileError::Empty);
    }
    let line = |row: Vec<Cell>| {
        let mut line = MappedText::default();
        for mut cell in row {
            let place =
                FileSpan { file, start: cell.range.start as u32, end: cell.range.end as u32 };
            let number = table.normalize_number(&mut cell);
            number.map_err(|source| RoveFileError::Number { cell: place, source })?;
            line.push(CELL_MARKER, place).push(&cell.text, place);
        }
        Ok(line)
    };
    rows.into_iter().map(line).collect()
}

fn trim_table(mut rows: Vec<Vec<Cell>>) -> Vec<Vec<Cell>> {
    let filled = |row: &Vec<Cell>| row.iter().filter(|cell| !cell.text.is_empty()).count();
    // A title, or Excel's `sep=;`, is one cell above the names.
    let is_header =
        |row: &Vec<Cell>| row.iter().all(|cell| cell.text.is_empty() || is_name(&cell.text));
    let titles = rows.iter().take_while(|row| filled(row) == 1).count();
    let header = Some(titles).filter(|at| rows.get(*at).is_some_and(is_header));
    rows.drain(..header.or(rows[..titles].iter().position(is_header)).unwrap_or(0));

    let mut is_used = vec![false; rows.iter().map(Vec::len).max().unwrap_or(0)];
    for (column, cell) in rows.iter().flat_map(|row| row.iter().enumerate()) {
        is_used[column] |= !cell.text.is_empty();
    }
    for row in &mut rows {
        let mut is_used = is_used.iter();
        row.retain(|_| is_used.next() == Some(&true));
    }
    rows
}
