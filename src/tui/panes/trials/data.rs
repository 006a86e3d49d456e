//! What the panes of the trials view share.

use unicode_width::UnicodeWidthStr;

use crate::base::format::fit_to_width;
use crate::debugger::{Debugger, TrialLog};
use crate::sim::paradigm::{ParadigmState, Scores};

pub struct TrialsData<'a> {
    pub debugger: &'a Debugger,
    pub trials: &'a ParadigmState,
    pub log: &'a TrialLog,
    /// The parameter that the plots are about.
    pub x_parameter: Option<&'a str>,
    pub scores: Scores,
}

/// Rows of cells as text in columns. The widest columns shrink until they fit in `room`.
pub fn in_columns(rows: &[Vec<String>], room: usize) -> Vec<String> {
    let width =
        |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0).min(room);
    let mut widths: Vec<_> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    while widths.iter().map(|width| width + 1).sum::<usize>() > room + 1
        && let Some(widest) =
            widths.iter_mut().filter(|width| **width > 4).max_by_key(|width| **width)
    {
        *widest -= 1;
    }
    let row = |cells: &Vec<String>| {
        let cells = cells.iter().zip(&widths).map(|(cell, width)| fit_to_width(cell, *width));
        cells.collect::<Vec<_>>().join(" ")
    };
    rows.iter().map(row).collect()
}
