//! `@timeexport`: the timeline of each subject, one after another.

use crate::analysis::timeline::TimelineRow;

pub fn header() -> String {
    format!("{},{}\n", TimelineRow::COLUMNS.join(","), TimelineRow::SUBJECT_COLUMN)
}

/// It quotes by content, as `phasestep replay` does, so that both give the same bytes.
pub fn push_row(row: &TimelineRow, subject: usize, out: &mut String) {
    for cell in row.cells() {
        if cell.contains([',', '"']) {
            out.extend(["\"", &cell.replace('"', "\"\""), "\""]);
        } else {
            out.push_str(&cell);
        }
        out.push(',');
    }
    out.push_str(itoa::Buffer::new().format(subject + 1));
    out.push('\n');
}
