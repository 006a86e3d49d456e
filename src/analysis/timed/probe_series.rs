//! One subject's values and counts, at the points that `xscale` picks from its events.

use super::events::{Event, EventKind, Matcher};
use crate::base::duration::{Micros, to_seconds};
use crate::lang::script::{Probe, Run, Series, XScale};
use crate::sim::learner::ValueReader;
use crate::sim::subject::Subject;

pub struct ProbeSeries<'p> {
    series: &'p Series,
    run: &'p Run,
    scale: Scale,
    columns: Vec<Column>,
    /// Whether a visit has begun. Until then, a match shares point 0 with the start value.
    has_begun: bool,
    /// Of the latest phase that it shows. At its end, the subject is already in the next.
    is_timed: bool,
}

enum Scale {
    Visits,
    Matches(Matcher),
    /// The width of a bin.
    Time(Micros),
}

struct Column {
    source: Source,
    /// A count's points are running totals until the end.
    points: Vec<f64>,
    /// The value or the total at the latest [`ProbeSeries::interrupt`].
    last: f64,
}

enum Source {
    Value(ValueReader),
    Count(Matcher, f64),
}

impl<'p> ProbeSeries<'p> {
    /// `bin` is read only if x is time.
    pub fn new(series: &'p Series, run: &'p Run, bin: Micros) -> Self {
        let (view, axis) = (&series.view, &series.view.axis);
        let scale = match &axis.scale {
            XScale::All => Scale::Visits,
            XScale::Label(label) => Scale::Matches(Matcher::label(label, run)),
            XScale::Chain(chain) => Scale::Matches(Matcher::chain(chain, axis.match_exactly)),
            XScale::Time(_) | XScale::Since(..) => Scale::Time(bin),
        };
        let column = |probe: &Probe| Column {
            source: match probe {
                Probe::Value(value) => Source::Value(ValueReader::new(value, &run.learning)),
                Probe::Count(chain) => {
                    Source::Count(Matcher::chain(chain, view.match_exactly), 0.0)
                }
            },
            points: vec![],
            last: f64::NAN,
        };
        let columns = series.quantity.probes.iter().map(column).collect();
        Self { series, run, scale, columns, has_begun: false, is_timed: false }
    }

    pub fn len(&self) -> usize {
        self.columns.iter().map(|column| column.points.len()).min().unwrap_or(0)
    }

    /// If x is time, the time of the next point.
    pub fn next_edge(&self) -> Option<Micros> {
        let Scale::Time(bin) = self.scale else { return None };
        Some(bin.saturating_mul(self.len() as u64))
    }

    pub fn begin_phase(&mut self, is_timed: bool, is_first: bool, subject: &Subject) {
        self.is_timed = is_timed;
        match self.scale {
            _ if !is_first => {}
            Scale::Visits => {}
            Scale::Matches(_) => self.add_values(subject),
            Scale::Time(_) => self.add_point(subject),
        }
    }

    pub fn add_point(&mut self, subject: &Subject) {
        self.add_values(subject);
        self.add_counts();
    }

    #[inline]
    pub fn take(&mut self, event: &Event, subject: &Subject) {
        let is_visit = matches!(event.kind, EventKind::Visit(_));
        let is_point = match &mut self.scale {
            Scale::Visits => is_visit,
            Scale::Matches(matcher) => matcher.take(event),
            Scale::Time(_) => false,
        };
        let is_by_visit = matches!(self.scale, Scale::Visits);
        if is_point {
            if self.has_begun || is_by_visit {
                self.add_values(subject);
            }
            self.add_counts();
        }
        self.has_begun |= is_visit;
        for Column { source, points, .. } in &mut self.columns {
            if let Source::Count(matcher, total) = source
                && matcher.take(event)
            {
                *total += 1.0;
                // A step's point counts all of its visit.
                if let Some(last) = points.last_mut().filter(|_| is_by_visit) {
                    *last = *total;
                }
            }
        }
    }

    /// At the end of the run, or before a phase that it leaves out.
    pub fn interrupt(&mut self, subject: &Subject) {
        if let Scale::Matches(matcher) = &mut self.scale {
            matcher.forget();
        }
        for column in &mut self.columns {
            column.last = match &mut column.source {
                Source::Value(reader) => {
                    reader.read_as(self.is_timed, &subject.learner, &self.run.learning)
                }
                Source::Count(matcher, total) => {
                    matcher.forget();
                    *total
                }
            };
        }
    }

    /// A column for each probe. `end` is the time on the axis of the last interruption.
    pub fn finish(mut self, end: Micros) -> Vec<Vec<f64>> {
        if let Scale::Time(bin) = self.scale {
            // The last point is that of the bin in which the run ends, and misses nothing.
            for column in &mut self.columns {
                column.points.truncate(end.div_ceil(bin).max(1) as usize);
                column.points.push(column.last);
            }
        }
        let length = self.len();
        for Column { source, points, .. } in &mut self.columns {
            match (source, &self.scale) {
                (Source::Count(..), _) if !self.series.view.not_cumulative => {}
                (Source::Count(..), Scale::Time(bin)) => *points = rates(points, *bin, end),
                (Source::Count(..), _) => {
                    for x in (1..points.len()).rev() {
                        points[x] -= points[x - 1];
                    }
                }
                (Source::Value(_), _) => {}
            }
            // A value has a start point that a count may lack; the rest then line up.
            points.drain(..points.len() - length);
        }
        self.columns.into_iter().map(|column| column.points).collect()
    }

    fn add_values(&mut self, subject: &Subject) {
        for Column { source, points, .. } in &mut self.columns {
            if let Source::Value(reader) = source {
                points.push(reader.read_as(self.is_timed, &subject.learner, &self.run.learning));
            }
        }
    }

    fn add_counts(&mut self) {
        for Column { source, points, .. } in &mut self.columns {
            if let Source::Count(_, total) = source {
                points.push(*total);
            }
        }
    }
}

/// The count a second in the bin that ends at each point. A last bin that is less than half full
/// takes in the one before, since one response in a sliver of time would make a spike.
fn rates(totals: &[f64], bin: Micros, end: Micros) -> Vec<f64> {
    let time = |point: usize| end.min(bin.saturating_mul(point as u64));
    let rate = |to: usize| {
        let is_sliver = time(to) - time(to.saturating_sub(1)) < bin / 2;
        let from = to.saturating_sub(1 + usize::from(is_sliver));
        let seconds = to_seconds(time(to) - time(from));
        if seconds > 0.0 { (totals[to] - totals[from]) / seconds } else { f64::NAN }
    };
    (0..totals.len()).map(rate).collect()
}
