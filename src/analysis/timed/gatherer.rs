//! Gives one subject's events to its series, in the phases that each shows.

use super::bins::MAX_BINS;
use super::event_series::EventSeries;
use super::events::{Event, EventKind};
use super::interval_series::IntervalSeries;
use super::probe_series::ProbeSeries;
use super::walk::Walk;
use crate::analysis::tally::Tally;
use crate::base::duration::{Micros, SECOND, to_seconds};
use crate::lang::expr::{Problem, Result};
use crate::lang::script::{Run, Series, XScale};
use crate::sim::subject::Subject;

/// A raster's `before` can repeat an event in any number of rows.
const MAX_EVENT_POINTS: usize = 20_000_000;

/// The points of one subject so far.
pub struct Gatherer<'p> {
    run: &'p Run,
    series: Vec<GatheredSeries<'p>>,
    /// The earliest time at which a bin ends.
    next_edge: Micros,
}

struct GatheredSeries<'p> {
    /// Of its tally.
    index: usize,
    series: &'p Series,
    points: Points<'p>,
    clock: AxisClock,
    /// Each phase that it shows, with its x.
    phase_marks: Vec<(usize, f64)>,
}

enum Points<'p> {
    Probes(ProbeSeries<'p>),
    Intervals(IntervalSeries),
    Events(EventSeries),
}

/// Time on an axis. It stands still in the phases that `phases` leaves out.
#[derive(Clone, Copy)]
enum AxisClock {
    Running { left_out: Micros },
    Stopped { at: Micros },
}

impl<'p> Gatherer<'p> {
    pub fn new(run: &'p Run) -> Self {
        Self { run, series: vec![], next_edge: Micros::MAX }
    }

    /// `index` is that of its tally. Only counts and values against time read `bin`.
    pub fn add_series(&mut self, index: usize, series: &'p Series, bin: Option<Micros>) {
        let (run, view, bin) = (self.run, &series.view, bin.unwrap_or(SECOND));
        let points = match (&series.quantity.events, &view.axis.scale) {
            (Some(plot), _) => Points::Events(EventSeries::new(plot, view.match_exactly, run, 0)),
            (_, XScale::Since(event, _)) => {
                Points::Intervals(IntervalSeries::new(series, event, bin, run))
            }
            _ => Points::Probes(ProbeSeries::new(series, run, bin)),
        };
        let clock = AxisClock::Stopped { at: 0 };
        self.series.push(GatheredSeries { index, series, points, clock, phase_marks: vec![] });
    }

    /// The points so far of the series that has fewest.
    pub fn points(&self) -> Option<usize> {
        self.series.iter().map(GatheredSeries::len).min()
    }

    /// As [`Walk::advance`], but it stops at the end of each bin to take the values there.
    #[inline]
    pub fn advance(
        &mut self,
        walk: &mut Walk,
        subject: &mut Subject,
        mut visit: impl FnMut(&Event, &Subject),
    ) -> Result<bool> {
        let mut edges_moved = false;
        let continues = walk.advance(subject, self.next_edge, |event, subject| {
            edges_moved |= matches!(event.kind, EventKind::PhaseBegan(_));
            for series in &mut self.series {
                series.take(event, subject, self.run);
            }
            visit(event, subject);
        })?;
        if edges_moved || walk.now() >= self.next_edge {
            for series in &mut self.series {
                series.close_bin(walk.now(), subject);
            }
            let edges = self.series.iter().filter_map(GatheredSeries::next_edge);
            self.next_edge = edges.min().unwrap_or(Micros::MAX);
        }
        Ok(continues)
    }

    /// About the memory that its points take. It fails if a series has too many.
    pub fn checked_bytes(&self) -> Result<u64> {
        let mut numbers = 0;
        for it in &self.series {
            it.check_size()?;
            numbers += it.len() * it.series.quantity.probes.len().max(2);
        }
        Ok(8 * numbers as u64)
    }

    /// Adds the subject, whose run ended at `end`, to `tallies`, which has one for each series.
    pub fn add_to_tallies(
        self,
        end: Micros,
        subject: &Subject,
        tallies: &mut [Tally],
    ) -> Result<()> {
        for mut it in self.series {
            it.stop(end, subject);
            it.check_size()?;
            let (end, tally) = (it.clock.time(end), &mut tallies[it.index]);
            let marks = it.phase_marks.into_iter();
            match it.points {
                Points::Probes(probes) => tally.add(it.series, &probes.finish(end), marks),
                Points::Intervals(counts) => tally.add(it.series, &counts.finish(), [].into_iter()),
                Points::Events(events) => tally.add_events(events.finish(end), marks),
            }
        }
        Ok(())
    }
}

impl GatheredSeries<'_> {
    fn len(&self) -> usize {
        match &self.points {
            Points::Probes(probes) => probes.len(),
            Points::Intervals(counts) => counts.len(),
            Points::Events(events) => events.points.x.len(),
        }
    }

    fn check_size(&self) -> Result<()> {
        let has_too_many_bins = match &self.points {
            Points::Probes(probes) => probes.next_edge().is_some() && probes.len() > MAX_BINS + 1,
            Points::Intervals(counts) => counts.is_too_long,
            Points::Events(_) => false,
        };
        let span = self.series.quantity.span;
        if has_too_many_bins {
            let problem = Problem::new(span, format!("this axis has more than {MAX_BINS} bins"));
            return Err(problem.help("make them wider, as in `time(1min)` or `since(tone, 1min)`"));
        } else if matches!(self.points, Points::Events(_)) && self.len() > MAX_EVENT_POINTS {
            return Err(Problem::new(
                span,
                format!("this plot has more than {MAX_EVENT_POINTS} points"),
            ));
        }
        Ok(())
    }

    /// On the run's clock.
    fn next_edge(&self) -> Option<Micros> {
        match (&self.points, self.clock) {
            (Points::Probes(probes), AxisClock::Running { left_out }) => {
                Some(probes.next_edge()?.saturating_add(left_out))
            }
            _ => None,
        }
    }

    fn close_bin(&mut self, now: Micros, subject: &Subject) {
        if self.next_edge().is_some_and(|edge| edge <= now)
            && let Points::Probes(probes) = &mut self.points
        {
            probes.add_point(subject);
        }
    }

    #[inline]
    fn take(&mut self, event: &Event, subject: &Subject, run: &Run) {
        if let EventKind::PhaseBegan(phase) = event.kind {
            return self.begin_phase(phase, event.time, subject, run);
        }
        let AxisClock::Running { left_out } = self.clock else { return };
        let event = &Event { time: event.time - left_out, ..*event };
        match &mut self.points {
            Points::Probes(probes) => probes.take(event, subject),
            Points::Intervals(counts) => counts.take(event),
            Points::Events(events) => events.take(event),
        }
    }

    fn begin_phase(&mut self, phase: usize, now: Micros, subject: &Subject, run: &Run) {
        let (view, time) = (&self.series.view, self.clock.time(now));
        if view.shows(&run.phases[phase]) {
            let x = if view.axis.scale.is_time() { to_seconds(time) } else { self.len() as f64 };
            if let Points::Probes(probes) = &mut self.points {
                probes.begin_phase(
                    run.phases[phase].is_timed,
                    self.phase_marks.is_empty(),
                    subject,
                );
            }
            self.phase_marks.push((phase, x));
            self.clock = AxisClock::Running { left_out: now - time };
        } else {
            self.stop(now, subject);
        }
    }

    /// At the end of the run, or at the start of a phase that it leaves out.
    fn stop(&mut self, now: Micros, subject: &Subject) {
        if let AxisClock::Running { .. } = self.clock {
            self.clock = AxisClock::Stopped { at: self.clock.time(now) };
            match &mut self.points {
                Points::Probes(probes) => probes.interrupt(subject),
                Points::Intervals(counts) => counts.interrupt(self.clock.time(now)),
                Points::Events(events) => events.interrupt(),
            }
        }
    }
}

impl AxisClock {
    fn time(self, now: Micros) -> Micros {
        match self {
            Self::Running { left_out } => now - left_out,
            Self::Stopped { at } => at,
        }
    }
}
