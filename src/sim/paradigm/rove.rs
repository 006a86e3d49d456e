//! Which row of a table comes next.

use super::TrialKind;
use crate::base::random::Stream;
use crate::lang::script::{RoveOrder, RoveTable, RowKind};

#[derive(Clone, Debug)]
pub struct RoveState {
    /// For each row, its repeats that are still to come in this round.
    repeats_left: Vec<u32>,
    /// The latest row of each kind. Those of a table without kinds count as go.
    last_rows: [Option<usize>; 3],
    /// The row that the current trial used up, and `last_rows` before that.
    taken: Option<(usize, [Option<usize>; 3])>,
}

impl RoveState {
    pub fn new(table: &RoveTable) -> Self {
        Self { repeats_left: vec![0; table.rows.len()], last_rows: [None; 3], taken: None }
    }

    /// Undoes the latest [`RoveState::next_row`].
    pub fn put_back(&mut self) {
        if let Some((row, last_rows)) = self.taken.take() {
            self.repeats_left[row] += 1;
            self.last_rows = last_rows;
        }
    }

    /// A trial uses up only a row of its own kind. If the table has none, the latest go row repeats.
    pub fn next_row(
        &mut self,
        table: &RoveTable,
        trial: Option<TrialKind>,
        stream: &mut Stream,
    ) -> usize {
        self.taken = None;
        let kind = match trial {
            Some(TrialKind::Reminder) => RowKind::Remind,
            Some(TrialKind::Nogo | TrialKind::Repeat) if table.rows[0].kind.is_some() => {
                RowKind::Nogo
            }
            _ => RowKind::Go,
        };
        let rows_of = |kind| {
            (0..table.rows.len())
                .filter(move |row| table.rows[*row].kind.unwrap_or(RowKind::Go) == kind)
        };
        if let (Some(TrialKind::Repeat), RowKind::Nogo, Some(last)) =
            (trial, kind, self.last_rows[kind as usize])
        {
            return last;
        } else if rows_of(kind).next().is_none() {
            let last_go = self.last_rows[RowKind::Go as usize];
            return last_go.or(rows_of(RowKind::Go).next()).unwrap_or(0);
        }
        let is_used_up = || rows_of(kind).all(|row| self.repeats_left[row] == 0);
        if table.order == RoveOrder::Pseudorandom || is_used_up() {
            for row in rows_of(kind) {
                self.repeats_left[row] = table.rows[row].repeats;
            }
        }
        let repeats_left = |row: usize| u64::from(self.repeats_left[row]);
        let drawn = match table.order {
            RoveOrder::Pseudorandom | RoveOrder::ShuffledSet => {
                stream.next_below(rows_of(kind).map(repeats_left).sum())
            }
            _ => 0,
        };
        let mut total = 0;
        let row = rows_of(kind).find(|row| {
            total += repeats_left(*row);
            drawn < total
        });
        let row = row.unwrap_or(0);
        self.taken = Some((row, self.last_rows));
        self.repeats_left[row] -= 1;
        self.last_rows[kind as usize] = Some(row);
        row
    }
}
