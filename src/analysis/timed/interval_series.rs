//! One subject's counts by the time since an event, pooled over all the intervals that it starts.

use super::bins::MAX_BINS;
use super::events::{Event, Matcher};
use crate::base::duration::{Micros, to_seconds};
use crate::lang::script::{EventPattern, Probe, Run, Series};

pub struct IntervalSeries {
    event: Matcher,
    bin: Micros,
    shows_rates: bool,
    /// Of the current interval.
    start: Option<Micros>,
    /// For each probe, its count in the bin that ends at each point.
    counts: Vec<(Matcher, Vec<f64>)>,
    /// For each point: the intervals that ended in its bin, and the time that they spent there.
    ends: Vec<(u64, Micros)>,
    /// Whether an interval was longer than [`MAX_BINS`]. The counts are then incomplete.
    pub is_too_long: bool,
}

impl IntervalSeries {
    pub fn new(series: &Series, event: &EventPattern, bin: Micros, run: &Run) -> Self {
        let count = |probe: &Probe| match probe {
            Probe::Count(chain) => Some((Matcher::chain(chain, series.view.match_exactly), vec![])),
            Probe::Value(_) => None,
        };
        Self {
            event: Matcher::new(event, series.view.axis.match_exactly, run),
            bin,
            shows_rates: series.view.shows_rates(),
            start: None,
            counts: series.quantity.probes.iter().filter_map(count).collect(),
            ends: vec![],
            is_too_long: false,
        }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The event that starts an interval is itself counted in the one that it ends.
    pub fn take(&mut self, event: &Event) {
        let point = self.point_at(event.time);
        for (matcher, counts) in &mut self.counts {
            if matcher.take(event)
                && let Some(point) = point
            {
                counts.resize(counts.len().max(point + 1), 0.0);
                counts[point] += 1.0;
            }
        }
        if self.event.take(event) {
            self.end_interval(event.time);
            self.start = Some(event.time);
        }
    }

    /// At the end of the run, or before a phase that it leaves out.
    pub fn interrupt(&mut self, time: Micros) {
        self.end_interval(time);
        self.start = None;
        self.event.forget();
        for (matcher, _) in &mut self.counts {
            matcher.forget();
        }
    }

    /// A column for each probe: its rate in each bin, or else its mean count in an interval so far.
    pub fn finish(self) -> Vec<Vec<f64>> {
        let intervals: u64 = self.ends.iter().map(|(count, _)| count).sum();
        let mut going_on = intervals;
        let seconds_in_bin = |(ended, time): &(u64, Micros)| {
            going_on -= ended;
            to_seconds(going_on * self.bin + time)
        };
        let seconds: Vec<_> = self.ends.iter().map(seconds_in_bin).collect();
        let column = |(_, mut counts): (Matcher, Vec<f64>)| {
            counts.resize(seconds.len(), 0.0);
            if self.shows_rates {
                return rates(&counts, &seconds, to_seconds(self.bin));
            }
            let mut total = 0.0;
            for count in &mut counts {
                total += *count;
                *count = total / intervals as f64;
            }
            counts
        };
        self.counts.into_iter().map(column).collect()
    }

    /// The point whose bin holds `time`, if an interval is going on.
    fn point_at(&mut self, time: Micros) -> Option<usize> {
        let point = (time - self.start?).div_ceil(self.bin).max(1) as usize;
        self.is_too_long |= point > MAX_BINS;
        if self.is_too_long {
            return None;
        }
        self.ends.resize(self.ends.len().max(point + 1), (0, 0));
        Some(point)
    }

    fn end_interval(&mut self, time: Micros) {
        if let (Some(point), Some(start)) = (self.point_at(time), self.start) {
            self.ends[point].0 += 1;
            self.ends[point].1 += time - start - (point as u64 - 1) * self.bin;
        }
    }
}

/// Point 0 has no bin. A bin that holds less than half its width takes in the one before.
fn rates(counts: &[f64], seconds: &[f64], bin: f64) -> Vec<f64> {
    let rate = |point: usize| {
        let first = if seconds[point] < bin / 2.0 { point.max(2) - 1 } else { point.max(1) };
        let sum = |column: &[f64]| column[first..=point].iter().sum::<f64>();
        if sum(seconds) > 0.0 { sum(counts) / sum(seconds) } else { f64::NAN }
    };
    (0..counts.len()).map(rate).collect()
}
