//! Which row of a table comes next.

use super::Kind;
use crate::base::random::Stream;
use crate::lang::script::{Order, RoveTable, RowKind};

#[derive(Clone, Debug)]
pub struct Rove {
    /// For each row, its repeats that are still to come in this round.
    left: Vec<u32>,
    /// The latest row of each kind. Those of a table without kinds count as go.
    last: [Option<usize>; 3],
}

impl Rove {
    pub fn new(table: &RoveTable) -> Self {
        Self { left: vec![0; table.rows.len()], last: [None; 3] }
    }

    /// A trial uses up only a row of its own kind. With none, it has the latest go row again.
    pub fn next(&mut self, table: &RoveTable, trial: Option<Kind>, stream: &mut Stream) -> usize {
        let kind = match trial {
            Some(Kind::Remind) => RowKind::Remind,
            Some(Kind::Nogo | Kind::Repeat) if table.rows[0].kind.is_some() => RowKind::Nogo,
            _ => RowKind::Go,
        };
        let of = |kind| {
            (0..table.rows.len())
                .filter(move |row| table.rows[*row].kind.unwrap_or(RowKind::Go) == kind)
        };
        match (self.last[kind as usize], of(kind).next()) {
            (Some(last), _) if trial == Some(Kind::Repeat) && kind == RowKind::Nogo => return last,
            (_, None) => {
                return self.last[RowKind::Go as usize].or(of(RowKind::Go).next()).unwrap_or(0);
            }
            _ => {}
        }
        if table.order == Order::Pseudorandom || of(kind).all(|row| self.left[row] == 0) {
            of(kind).for_each(|row| self.left[row] = table.rows[row].repeats);
        }
        let mut ahead = match table.order {
            Order::Pseudorandom | Order::ShuffledSet => {
                stream.below(of(kind).map(|row| u64::from(self.left[row])).sum())
            }
            _ => 0,
        };
        let row = of(kind)
            .find(|row| {
                ahead.checked_sub(self.left[*row].into()).inspect(|rest| ahead = *rest).is_none()
            })
            .unwrap_or(0);
        self.left[row] -= 1;
        self.last[kind as usize] = Some(row);
        row
    }
}
