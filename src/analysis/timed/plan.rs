//! The series of a run that follow its events, each with its bins.

use super::bins::{axis_length, default_bin};
use super::events::EventKind;
use super::gatherer::Gatherer;
use super::walk::Walk;
use crate::base::duration::Micros;
use crate::lang::expr::Result;
use crate::lang::script::{Program, Run, Series, SeriesId, XAxis, XScale};
use crate::sim::subject::Subject;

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

/// Whether a series is gathered here, and not from a record of steps or from trials.
pub fn follows_events(series: &Series, run: &Run) -> bool {
    series.quantity.trials.is_none() && (run.has_timed_phase() || series.view.axis.scale.is_time())
}

impl<'p> TimedPlan<'p> {
    pub fn new(
        program: &'p Program,
        index: usize,
        wanted: impl Fn(SeriesId) -> bool,
        max_steps: u64,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Self {
        let (run, mut lengths) = (&program.runs[index], Vec::<(&XAxis, Micros)>::new());
        let mut plan = Self { run, series: vec![] };
        for (id, series) in program.series.iter().enumerate() {
            if series.view.run != index || !wanted(id) || !follows_events(series, run) {
                continue;
            }
            let view = &series.view;
            let bin = match view.axis.scale {
                XScale::Time(None) | XScale::Since(_, None) if series.quantity.events.is_none() => {
                    let known = lengths.iter().find(|(axis, _)| **axis == view.axis);
                    let length = known.map(|(_, length)| *length).unwrap_or_else(|| {
                        let length = axis_length(view, run, max_steps, is_cancelled);
                        lengths.push((&view.axis, length));
                        length
                    });
                    Some(default_bin(view, run, length))
                }
                XScale::Time(bin) | XScale::Since(_, bin) => bin,
                _ => None,
            };
            plan.series.push(TimedSeries { id, series, bin });
        }
        plan
    }

    /// For the subject with this number, from 0.
    pub fn gatherer(&self, number: usize) -> Gatherer<'p> {
        let mut gatherer = Gatherer::new(self.run);
        for (index, planned) in self.series.iter().enumerate() {
            if planned.series.view.subjects.includes(number) {
                gatherer.add_series(index, planned.series, planned.bin);
            }
        }
        gatherer
    }

    /// The step at which `subject` gives the point at `x` of the plan's first series.
    pub fn step_at(&self, mut subject: Subject, number: usize, x: usize) -> Result<u64> {
        let (mut walk, mut gatherer) = (Walk::new(self.run), self.gatherer(number));
        let mut step = 0;
        while gatherer.points().is_some_and(|points| points <= x) {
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
