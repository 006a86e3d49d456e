//! What must be recorded in one run, and how a subject's record becomes its series.

use super::axis::Points;
use super::record::{Gauge, Record};
use super::tally::Tally;
use crate::expr::Fallible;
use crate::script::{Axis, Probe, Program, Run, Scale, Series, SeriesId, Subjects};
use crate::subject::Subject;

pub struct Plan<'p> {
    pub run: &'p Run,
    /// Each value once, however many series show it.
    pub gauges: Vec<Gauge>,
    pub series: Vec<Planned<'p>>,
    axes: Vec<&'p Axis>,
}

pub struct Planned<'p> {
    pub id: SeriesId,
    pub series: &'p Series,
    axis: usize,
    /// For each probe that is a value, its gauge.
    gauges: Vec<usize>,
}

/// One thread's buffers.
pub struct Workspace {
    pub record: Record,
    points: Vec<Points>,
    columns: Vec<Vec<f64>>,
}

impl<'p> Plan<'p> {
    pub fn new(program: &'p Program, run: usize, wanted: impl Fn(SeriesId) -> bool) -> Self {
        let mut plan =
            Self { run: &program.runs[run], gauges: vec![], series: vec![], axes: vec![] };
        for (id, series) in
            program.series.iter().enumerate().filter(|(id, it)| it.view.run == run && wanted(*id))
        {
            let axis = &series.view.axis;
            let axis = index_or_add(&mut plan.axes, |known| *known == axis, || axis);
            let gauge = |probe: &Probe| match probe {
                Probe::Value(value) => index_or_add(
                    &mut plan.gauges,
                    |it| it.value == *value,
                    || Gauge::new(value, plan.run),
                ),
                Probe::Count(_) => 0,
            };
            let gauges = series.quantity.probes.iter().map(gauge).collect();
            plan.series.push(Planned { id, series, axis, gauges });
        }
        plan
    }

    pub fn workspace(&self) -> Workspace {
        Workspace {
            record: Record::new(
                self.run,
                self.axes.iter().any(|axis| matches!(axis.scale, Scale::Label(_))),
            ),
            points: self.axes.iter().map(|_| Points::default()).collect(),
            columns: vec![],
        }
    }

    /// Adds the recorded subject to `tallies`, which has one for each series.
    pub fn add_up(&self, workspace: &mut Workspace, subject: usize, tallies: &mut [Tally]) {
        let Workspace { record, points, columns } = workspace;
        for (points, axis) in points.iter_mut().zip(&self.axes) {
            points.pick(axis, record, self.run);
        }
        for (planned, tally) in self.series.iter().zip(tallies) {
            let (Series { quantity, view }, points) = (planned.series, &mut points[planned.axis]);
            if matches!(view.subjects, Subjects::One(wanted) if wanted != subject) {
                continue;
            }
            columns.resize_with(columns.len().max(quantity.probes.len()), Vec::new);
            let columns = &mut columns[..quantity.probes.len()];
            for ((probe, gauge), column) in
                quantity.probes.iter().zip(&planned.gauges).zip(&mut *columns)
            {
                column.clear();
                let Probe::Count(chain) = probe else {
                    points.values(record, *gauge, column);
                    continue;
                };
                points.counts(chain, view.match_exactly, &view.axis.scale, record, column);
                if !view.not_cumulative {
                    (1..column.len()).for_each(|x| column[x] += column[x - 1]);
                }
            }
            // A value has a start point that a count may lack; the rest then line up.
            let shortest = columns.iter().map(Vec::len).min().unwrap_or(0);
            columns.iter_mut().for_each(|column| drop(column.drain(..column.len() - shortest)));
            tally.add(
                planned.series,
                columns,
                points.phase_marks(&view.axis.scale, planned.series.has_count()),
            );
        }
    }
}

/// The step at which `subject` gives the point at `x` of a series. Step 1 is the first stimulus.
pub fn step_at(program: &Program, id: SeriesId, mut subject: Subject, x: usize) -> Fallible<u64> {
    let series = &program.series[id];
    let plan = Plan::new(program, series.view.run, |other| other == id);
    let Workspace { mut record, .. } = plan.workspace();
    while subject.step(plan.run, None, &mut record)? {
        record.add(&subject, plan.run, &[]);
    }
    let mut points = Points::default();
    points.pick(&series.view.axis, &record, plan.run);
    Ok(points.step_at(x, &series.view.axis.scale, series.has_count(), &record) as u64 + 1)
}

fn index_or_add<T>(
    items: &mut Vec<T>,
    is_it: impl Fn(&T) -> bool,
    new: impl FnOnce() -> T,
) -> usize {
    items.iter().position(is_it).unwrap_or_else(|| {
        items.push(new());
        items.len() - 1
    })
}
