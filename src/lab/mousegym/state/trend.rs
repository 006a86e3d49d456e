//! Success and pace over time, for sparklines.

use std::collections::VecDeque;

const SLOT_SECONDS: f64 = 5.0;
/// Four hours.
const MAX_SLOTS: usize = 2880;
/// The slots in one cell of a sparkline: 5 s, 15 s, 1 min and 5 min.
const SCALES: [usize; 4] = [1, 3, 12, 60];
/// Five minutes.
const RECENT_SLOTS: usize = 60;
const TRIALS_PER_CELL: usize = 5;
const RECENT_TRIALS: usize = 20;

/// What is not known is `None`.
#[derive(Clone, Debug, PartialEq)]
pub struct Trend {
    /// Oldest first.
    pub cells: Vec<Option<f64>>,
    /// What each stands for: `5 trials`.
    pub cell_label: String,
    pub recent: Option<f64>,
}

/// Trials and listening time, so that a gap does not read as an animal at rest.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TrialRate {
    slots: VecDeque<TimeSlot>,
    /// Where the newest slot starts, and how far it has got.
    start: f64,
    now: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct TimeSlot {
    trials: f32,
    seconds: f32,
}

impl TrialRate {
    pub fn advance(&mut self, now: f64, was_listening: bool) {
        // The clock was set, or all that is kept has passed.
        if !(-SLOT_SECONDS..MAX_SLOTS as f64 * SLOT_SECONDS).contains(&(now - self.now))
            || self.slots.is_empty()
        {
            *self = Self { slots: [TimeSlot::default()].into(), start: now, now };
        }
        for _ in 0..=MAX_SLOTS {
            let (end, newest) = (self.start + SLOT_SECONDS, self.slots.back_mut());
            if let Some(slot) = newest.filter(|_| was_listening) {
                slot.seconds += (now.min(end) - self.now).max(0.0) as f32;
            }
            self.now = self.now.max(now.min(end));
            if now < end {
                break;
            } else if self.slots.len() == MAX_SLOTS {
                self.slots.pop_front();
            }
            self.slots.push_back(TimeSlot::default());
            self.start = end;
        }
    }

    pub fn count_trial(&mut self) {
        if let Some(slot) = self.slots.back_mut() {
            slot.trials += 1.0;
        }
    }

    pub fn trend(&self, cells: usize) -> Trend {
        let slots: Vec<_> = self.slots.iter().copied().collect();
        let scale = SCALES.into_iter().find(|it| slots.len() <= it * cells).unwrap_or(SCALES[3]);
        Trend {
            cells: last(&slots, scale * cells).rchunks(scale).rev().map(per_minute).collect(),
            cell_label: match scale as f64 * SLOT_SECONDS {
                seconds @ ..60.0 => format!("{seconds} s"),
                seconds => format!("{} min", seconds / 60.0),
            },
            recent: per_minute(last(&slots, RECENT_SLOTS)),
        }
    }
}

/// From the analyses of trials, oldest first.
pub fn success_trend(trials: &[[u64; 3]], cells: usize) -> Trend {
    let blocks: Vec<_> = trials.chunks(TRIALS_PER_CELL).map(success_share).collect();
    Trend {
        cells: last(&blocks, cells).to_vec(),
        cell_label: format!("{TRIALS_PER_CELL} trials"),
        recent: success_share(last(trials, RECENT_TRIALS)),
    }
}

fn per_minute(slots: &[TimeSlot]) -> Option<f64> {
    let sum = |part: fn(&TimeSlot) -> f32| slots.iter().map(|it| f64::from(part(it))).sum::<f64>();
    let seconds = sum(|it| it.seconds);
    (seconds >= 1.0).then(|| sum(|it| it.trials) * 60.0 / seconds)
}

fn success_share(trials: &[[u64; 3]]) -> Option<f64> {
    let sum = |index: usize| trials.iter().map(|counts| counts[index] as f64).sum::<f64>();
    (sum(1) > 0.0).then(|| (sum(2) / sum(1)).min(1.0))
}

fn last<T>(items: &[T], count: usize) -> &[T] {
    &items[items.len().saturating_sub(count)..]
}
