//! The series of a run that follow its events, and their gathering for one subject.

use super::bins::{phase_durations, round_bin};
use super::event_series::EventSeries;
use super::events::{Event, EventKind};
use super::probe_series::ProbeSeries;
use super::walk::Walk;
use crate::analysis::tally::Tally;
use crate::base::duration::{Micros, SECOND, to_seconds};
use crate::lang::expr::{Problem, Result};
use crate::lang::script::{Program, Run, Series, SeriesId, XScale};
use crate::sim::subject::Subject;

/// The most bins that a run is cut into by default. A rate is noisy in narrow ones.
const DEFAULT_BINS: u64 = 200;
const DEFAULT_RATE_BINS: u64 = 60;

/// For one subject, where the script's own numbers could multiply the points without end.
const MAX_BINS: usize = 1_000_000;
const MAX_EVENT_POINTS: usize = 20_000_000;

pub struct TimedPlan<'p> {
    run: &'p Run,
    pub series: Vec<TimedSeries<'p>>,
}

pub struct TimedSeries<'p> {
    pub id: SeriesId,
    pub series: &'p Series,
    /// If it has values or counts against time.
    pub bin: Option<Micros>,
}

/// The points of one subject so far.
pub struct Gatherer<'p> {
    run: &'p Run,
    series: Vec<GatheredSeries<'p>>,
    /// The earliest time at which a bin ends.
    next_edge: Micros,
}

struct GatheredSeries<'p> {
    /// In [`TimedPlan::series`].
    index: usize,
    series: &'p Series,
    points: Points<'p>,
    clock: AxisClock,
    /// Each phase that it shows, with its x.
    phase_marks: Vec<(usize, f64)>,
}

enum Points<'p> {
    Probes(ProbeSeries<'p>),
    Events(EventSeries),
}

/// Time on an axis. It stands still in the phases that `phases` leaves out.
#[derive(Clone, Copy)]
enum AxisClock {
    Running { left_out: Micros },
    Stopped { at: Micros },
}

/// Whether a series is gathered here, and not from a record of steps or from trials.
pub fn follows_events(series: &Series, run: &Run) -> bool {
    series.quantity.trials.is_none()
        && (run.has_timed_phase() || matches!(series.view.axis.scale, XScale::Time(_)))
}

impl<'p> TimedPlan<'p> {
    pub fn new(
        program: &'p Program,
        index: usize,
        wanted: impl Fn(SeriesId) -> bool,
        max_steps: u64,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Self {
        let (run, mut durations) = (&program.runs[index], None);
        let mut plan = Self { run, series: vec![] };
        for (id, series) in program.series.iter().enumerate() {
            if series.view.run != index || !wanted(id) || !follows_events(series, run) {
                continue;
            }
            let bin = match series.view.axis.scale {
                XScale::Time(None) if series.quantity.events.is_none() => {
                    let durations = durations
                        .get_or_insert_with(|| phase_durations(run, max_steps, is_cancelled));
                    Some(default_bin(series, run, durations))
                }
                XScale::Time(bin) => bin,
                _ => None,
            };
            plan.series.push(TimedSeries { id, series, bin });
        }
        plan
    }

    /// For the subject with this number, from 0.
    pub fn gatherer(&self, number: usize) -> Gatherer<'p> {
        let run = self.run;
        let gathered = |(index, &TimedSeries { series, bin, .. }): (usize, &TimedSeries<'p>)| {
            let points = match &series.quantity.events {
                Some(plot) => {
                    Points::Events(EventSeries::new(plot, series.view.match_exactly, run, 0))
                }
                None => Points::Probes(ProbeSeries::new(series, run, bin.unwrap_or(SECOND))),
            };
            let clock = AxisClock::Stopped { at: 0 };
            GatheredSeries { index, series, points, clock, phase_marks: vec![] }
        };
        let series = self.series.iter().enumerate();
        let shown = series.filter(|(_, it)| it.series.view.subjects.includes(number));
        Gatherer { run, series: shown.map(gathered).collect(), next_edge: Micros::MAX }
    }

    /// The step at which `subject` gives the point at `x` of the plan's first series.
    pub fn step_at(&self, mut subject: Subject, number: usize, x: usize) -> Result<u64> {
        let (mut walk, mut gatherer) = (Walk::new(self.run), self.gatherer(number));
        let is_reached = |it: &Gatherer| it.series.first().is_none_or(|it| it.len() > x);
        let mut step = 0;
        while !is_reached(&gatherer) {
            // A response that ends its visit belongs to it.
            let mut visit_of_response = None;
            let continues = gatherer.advance(&mut walk, &mut subject, |event, subject| {
                let is_response = matches!(event.kind, EventKind::Response(_));
                visit_of_response = visit_of_response.or(is_response.then(|| subject.world.step()));
            })?;
            step = visit_of_response.unwrap_or(subject.world.step());
            if !continues {
                break;
            }
        }
        Ok(step.max(1))
    }
}

fn default_bin(series: &Series, run: &Run, durations: &[Micros]) -> Micros {
    let shown = || run.phases.iter().zip(durations).filter(|(phase, _)| series.view.shows(phase));
    let most = if series.view.shows_rates() { DEFAULT_RATE_BINS } else { DEFAULT_BINS };
    let shortest = if shown().all(|(phase, _)| phase.is_timed) { 0 } else { SECOND };
    round_bin(shown().map(|(_, duration)| duration).sum(), most, shortest)
}

impl Gatherer<'_> {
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
                series.close_bin(walk.now(), subject)?;
            }
            let edges = self.series.iter().filter_map(GatheredSeries::next_edge);
            self.next_edge = edges.min().unwrap_or(Micros::MAX);
        }
        Ok(continues)
    }

    /// About the memory that its points take. It fails if a plot of events has too many.
    pub fn checked_bytes(&self) -> Result<u64> {
        let mut numbers = 0;
        for it in &self.series {
            let quantity = &it.series.quantity;
            if quantity.events.is_some() && it.len() > MAX_EVENT_POINTS {
                let message = format!("this plot has more than {MAX_EVENT_POINTS} points");
                return Err(Problem::new(quantity.span, message));
            }
            numbers += it.len() * quantity.probes.len().max(2);
        }
        Ok(8 * numbers as u64)
    }

    /// Adds the subject, whose run ended at `end`, to `tallies`, which has one for each series.
    pub fn add_to_tallies(self, end: Micros, subject: &Subject, tallies: &mut [Tally]) {
        for mut it in self.series {
            it.stop(end, subject);
            let (end, tally) = (it.clock.time(end), &mut tallies[it.index]);
            let marks = it.phase_marks.into_iter();
            match it.points {
                Points::Events(events) => tally.add_events(events.finish(end), marks),
                Points::Probes(probes) => tally.add(it.series, &probes.finish(end), marks),
            }
        }
    }
}

impl GatheredSeries<'_> {
    fn len(&self) -> usize {
        match &self.points {
            Points::Probes(probes) => probes.len(),
            Points::Events(events) => events.points.x.len(),
        }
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

    fn close_bin(&mut self, now: Micros, subject: &Subject) -> Result<()> {
        if self.next_edge().is_some_and(|edge| edge <= now)
            && let Points::Probes(probes) = &mut self.points
        {
            if probes.len() > MAX_BINS {
                let message = format!("this run lasts more than {MAX_BINS} bins");
                let problem = Problem::new(self.series.quantity.span, message);
                return Err(problem.help("make them wider, as with `xscale = time(1min)`"));
            }
            probes.add_point(subject);
        }
        Ok(())
    }

    #[inline]
    fn take(&mut self, event: &Event, subject: &Subject, run: &Run) {
        if let EventKind::PhaseBegan(phase) = event.kind {
            return self.begin_phase(phase, event.time, subject, run);
        }
        let AxisClock::Running { left_out } = self.clock else { return };
        match &mut self.points {
            Points::Probes(probes) => probes.take(event, subject),
            Points::Events(events) => events.take(&Event { time: event.time - left_out, ..*event }),
        }
    }

    fn begin_phase(&mut self, phase: usize, now: Micros, subject: &Subject, run: &Run) {
        let (view, time) = (&self.series.view, self.clock.time(now));
        if view.shows(&run.phases[phase]) {
            let is_time = matches!(view.axis.scale, XScale::Time(_));
            let x = if is_time { to_seconds(time) } else { self.len() as f64 };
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
