//! What must be recorded in one run, and how a subject's record becomes its series.

use super::axis::{Points, may_select};
use super::record::SubjectRecord;
use super::tally::Tally;
use super::timed::{TimedPlan, follows_events};
use super::trial_series::TrialSeries;
use crate::lang::expr::Result;
use crate::lang::script::{
    Probe, Program, Run, Series, SeriesId, Subjects, TrialQuantity, XAxis, XScale,
};
use crate::sim::learner::ValueReader;
use crate::sim::paradigm::Trial;
use crate::sim::subject::Subject;

pub struct Plan<'p> {
    pub run: &'p Run,
    /// Each value once, however many series show it.
    pub readers: Vec<ValueReader>,
    pub series: Vec<PlannedSeries<'p>>,
    axes: Vec<&'p XAxis>,
}

pub struct PlannedSeries<'p> {
    pub id: SeriesId,
    pub series: &'p Series,
    axis: usize,
    /// For each probe that is a value, its index in [`Plan::readers`].
    readers: Vec<usize>,
}

/// One thread's buffers.
pub struct Workspace {
    pub record: SubjectRecord,
    points: Vec<Points>,
    columns: Vec<Vec<f64>>,
    /// One for each series.
    by_trial: Vec<TrialSeries>,
}

impl<'p> Plan<'p> {
    pub fn new(program: &'p Program, run: usize, wanted: impl Fn(SeriesId) -> bool) -> Self {
        let mut plan =
            Self { run: &program.runs[run], readers: vec![], series: vec![], axes: vec![] };
        let mut values = Vec::new();
        let wanted = |id| wanted(id) && !follows_events(&program.series[id], &program.runs[run]);
        for (id, series) in
            program.series.iter().enumerate().filter(|(id, it)| it.view.run == run && wanted(*id))
        {
            let axis = index_or_add(&mut plan.axes, &series.view.axis);
            let reader = |probe: &'p Probe| match probe {
                Probe::Value(value) => index_or_add(&mut values, value),
                Probe::Count(_) => 0,
            };
            let readers = series.quantity.probes.iter().map(reader).collect();
            plan.series.push(PlannedSeries { id, series, axis, readers });
        }
        plan.readers =
            values.into_iter().map(|value| ValueReader::new(value, &plan.run.learning)).collect();
        plan
    }

    pub fn workspace(&self) -> Workspace {
        let (run, axes) = (self.run, || self.axes.iter());
        let sampled = run.lines.iter().map(|line| axes().any(|axis| may_select(axis, line, run)));
        let has_label = axes().any(|axis| matches!(axis.scale, XScale::Label(_)));
        Workspace {
            record: SubjectRecord::new(run, self.readers.len(), sampled.collect(), has_label),
            points: self.axes.iter().map(|_| Points::default()).collect(),
            columns: vec![],
            by_trial: self.series.iter().map(|_| TrialSeries::default()).collect(),
        }
    }

    pub fn plots_trials(&self) -> bool {
        self.series.iter().any(|planned| planned.series.quantity.trials.is_some())
    }

    /// Takes the trials that have ended out of the record, and also passes each to `visit`.
    pub fn take_trials(&self, workspace: &mut Workspace, mut visit: impl FnMut(&Trial)) {
        for trial in workspace.record.events.trials.iter_mut().flat_map(|trials| trials.drain(..)) {
            for (planned, gathered) in self.series.iter().zip(&mut workspace.by_trial) {
                gathered.add(planned.series, self.run, &trial);
            }
            visit(&trial);
        }
    }

    /// Adds the recorded subject to `tallies`, which has one for each series.
    pub fn tally_subject(&self, workspace: &mut Workspace, subject: usize, tallies: &mut [Tally]) {
        let Workspace { record, points, columns, by_trial } = workspace;
        // A run with a timed phase has no record of steps: only its trials come here.
        for (points, axis) in
            points.iter_mut().zip(&self.axes).filter(|_| !record.steps().is_empty())
        {
            points.select(axis, record, self.run);
        }
        for ((planned, tally), by_trial) in self.series.iter().zip(tallies).zip(by_trial) {
            let by_trial = std::mem::take(by_trial);
            let (Series { quantity, view }, points) = (planned.series, &mut points[planned.axis]);
            if !view.subjects.includes(subject) {
                continue;
            } else if quantity.trials.is_some() {
                by_trial.add_to_tally(planned.series, tally);
                continue;
            }
            columns.resize_with(columns.len().max(quantity.probes.len()), Vec::new);
            let columns = &mut columns[..quantity.probes.len()];
            for ((probe, reader), column) in
                quantity.probes.iter().zip(&planned.readers).zip(&mut *columns)
            {
                column.clear();
                let Probe::Count(chain) = probe else {
                    points.values(record, *reader, column);
                    continue;
                };
                points.counts(chain, view.match_exactly, &view.axis.scale, record, column);
                if !view.not_cumulative {
                    for x in 1..column.len() {
                        column[x] += column[x - 1];
                    }
                }
            }
            // A value has a start point that a count may lack; the rest then line up.
            let shortest = columns.iter().map(Vec::len).min().unwrap_or(0);
            for column in &mut *columns {
                column.drain(..column.len() - shortest);
            }
            let marks = points.phase_marks(&view.axis.scale, planned.series.has_count());
            tally.add(planned.series, columns, marks.map(|(phase, x)| (phase, x as f64)));
        }
    }
}

/// The step at which `subject` gives the point at `x` of a series. Step 1 is the first stimulus.
pub fn step_at(program: &Program, id: SeriesId, mut subject: Subject, x: usize) -> Result<u64> {
    let series = &program.series[id];
    if follows_events(series, &program.runs[series.view.run]) {
        let max_steps = subject.world.max_steps();
        let plan = TimedPlan::new(program, series.view.run, |it| it == id, max_steps, &|| false);
        let number = if let Subjects::One(number) = series.view.subjects { number } else { 0 };
        return plan.step_at(subject, number, x);
    }
    let plan = Plan::new(program, series.view.run, |other| other == id);
    let Workspace { mut record, .. } = plan.workspace();
    record.events.trials = plan.plots_trials().then(Vec::new);
    while record.record_steps(&mut subject, plan.run, &[], 1 << 12)? {}
    if let Some(of_trials) = &series.quantity.trials {
        let trials = record.events.trials.iter().flatten();
        let shown = trials.filter(|it| series.view.shows(&plan.run.phases[it.phase]));
        let trial = shown.take(x).last().filter(|_| matches!(of_trials, TrialQuantity::Formula(_)));
        return Ok(trial.map_or(0, |trial| trial.step + 1));
    }
    let mut points = Points::default();
    points.select(&series.view.axis, &record, plan.run);
    Ok(points.step_at(x, &series.view.axis.scale, series.has_count(), &record) as u64 + 1)
}

fn index_or_add<T: PartialEq>(items: &mut Vec<T>, item: T) -> usize {
    items.iter().position(|known| *known == item).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    })
}
