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
}

impl RoveState {
    pub fn new(table: &RoveTable) -> Self {
        Self { repeats_left: vec![0; table.rows.len()], last_rows: [None; 3] }
    }

    /// A trial uses up only a row of its own kind. With none, it has the latest go row again.
    pub fn next_row(
        &mut self,
        table: &RoveTable,
        trial: Option<TrialKind>,
        stream: &mut Stream,
    ) -> usize {
        let kind = match trial {
            Some(TrialKind::Reminder) => RowKind::Remind,
            Some(TrialKind::Nogo | TrialKind::Repeat) if table.rows[0].kind.is_some() => {
                RowKind::Nogo
            }
            _ => RowKind::Go,
        };
        let of = |kind| {
            (0..table.rows.len())
                .filter(move |row| table.rows[*row].kind.unwrap_or(RowKind::Go) == kind)
        };
        match (self.last_rows[kind as usize], of(kind).next()) {
            (Some(last), _) if trial == Some(TrialKind::Repeat) && kind == RowKind::Nogo => {
                return last;
            }
            (_, None) => {
                return self.last_rows[RowKind::Go as usize]
                    .or(of(RowKind::Go).next())
                    .unwrap_or(0);
            }
            _ => {}
        }
        if table.order == RoveOrder::Pseudorandom || of(kind).all(|row| self.repeats_left[row] == 0)
        {
            of(kind).for_each(|row| self.repeats_left[row] = table.rows[row].repeats);
        }
        let mut ahead = match table.order {
            RoveOrder::Pseudorandom | RoveOrder::ShuffledSet => {
                stream.next_below(of(kind).map(|row| u64::from(self.repeats_left[row])).sum())
            }
            _ => 0,
        };
        let row = of(kind)
            .find(|row| {
                ahead
                    .checked_sub(self.repeats_left[*row].into())
                    .inspect(|rest| ahead = *rest)
                    .is_none()
            })
            .unwrap_or(0);
        self.repeats_left[row] -= 1;
        self.last_rows[kind as usize] = Some(row);
        row
    }
}
