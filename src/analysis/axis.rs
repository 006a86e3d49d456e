//! Which of a subject's steps become points, by `phases` and `xscale`.
//!
//! Published curves depend on Learning Simulator's choices here, so its offsets are kept. A
//! *position* counts stimuli and responses in turn: twice the step, plus 1 for a response.

use std::ops::Range;

use super::record::{Record, Shown};
use crate::lang::script::{Axis, Line, Link, Run, Scale};

/// The points of one axis for one subject. Its buffers are used again for the next.
#[derive(Default)]
pub struct Points {
    /// With `phases`, the steps that it keeps, in its order, and what they showed.
    kept: Vec<u32>,
    kept_steps: Vec<Shown>,
    /// Whether the first value is given twice, as it is when `phases` starts later than the run.
    lags: bool,
    /// The positions where `xscale` matches, among the kept steps.
    ticks: Vec<u32>,
    /// For each point, the step whose values it shows. Empty when that is every step.
    rows: Vec<u32>,
    /// Each kept phase, and where among the kept steps it starts.
    starts: Vec<(usize, usize)>,
    hits: Vec<u8>,
    table: Vec<u8>,
}

impl Points {
    pub fn pick(&mut self, axis: &Axis, record: &Record, run: &Run) {
        self.keep_phases(&axis.phases, record, run);
        self.ticks.clear();
        self.rows.clear();
        let count = self.steps(record).len() as u32;
        match &axis.scale {
            Scale::All if self.kept.is_empty() => {}
            Scale::All => self.rows.extend(0..count + u32::from(self.lags)),
            Scale::Label(label) => self.pick_label(label, record, run),
            Scale::Chain(chain) => {
                let offset = self.find(chain, axis.match_exactly, record);
                self.ticks.resize(self.hits.len() + 1, 0);
                let (ticks, mut found) = (&mut self.ticks[..], 0);
                for (step, hit) in self.hits.iter().enumerate() {
                    ticks[found] = 2 * step as u32 + offset;
                    found += usize::from(*hit);
                }
                self.ticks.truncate(found);
                // Point 0 is the start value, and stands for a match at the first step too.
                let later = &self.ticks[self.ticks.partition_point(|tick| *tick < 2)..];
                self.rows.push(0);
                self.rows.extend(later.iter().map(|tick| (tick + chain.len() as u32 - 1) / 2));
            }
        }
        if !self.kept.is_empty() {
            let (kept, lag) = (&self.kept, u32::from(self.lags));
            self.rows
                .iter_mut()
                .for_each(|row| *row = kept[row.saturating_sub(lag).min(count - 1) as usize]);
        }
    }

    fn steps<'a>(&'a self, record: &'a Record) -> &'a [Shown] {
        if self.kept.is_empty() { record.steps() } else { &self.kept_steps }
    }

    fn keep_phases(&mut self, wanted: &[String], record: &Record, run: &Run) {
        self.kept.clear();
        self.starts.clear();
        let stretches = if wanted.is_empty() { vec![] } else { stretches(wanted, record, run) };
        if wanted.iter().eq(stretches.iter().map(|(name, _)| name)) {
            self.lags = false;
            return self.starts.extend(record.passage.phase_starts.iter().copied().enumerate());
        }
        self.lags = wanted[0] != *stretches[0].0;
        for (_, steps) in
            wanted.iter().filter_map(|name| stretches.iter().find(|(it, _)| it == name))
        {
            let inside = record
                .passage
                .phase_starts
                .iter()
                .enumerate()
                .filter(|(_, start)| steps.contains(start));
            self.starts.extend(
                inside.map(|(phase, start)| (phase, self.kept.len() + start - steps.start)),
            );
            self.kept.extend(steps.start as u32..steps.end as u32);
        }
        self.kept_steps.clear();
        self.kept_steps.extend(self.kept.iter().map(|step| record.steps()[*step as usize]));
    }

    fn pick_label(&mut self, label: &str, record: &Record, run: &Run) {
        self.table.clear();
        self.table.extend(
            record.scenes.list.iter().map(|scene| u8::from(run.lines[scene.line].label == label)),
        );
        self.rows.push(0);
        let (is_filtered, mut help_lines) = (!self.kept.is_empty(), &record.passage.help_lines[..]);
        for index in 0..self.steps(record).len() {
            let step = self.kept.get(index).map_or(index, |step| *step as usize);
            if is_filtered && (index == 0 || self.kept[index - 1] as usize + 1 != step) {
                help_lines = &record.passage.help_lines
                    [record.passage.help_lines.partition_point(|it| it.0 < step)..];
            }
            let passed;
            (passed, help_lines) =
                help_lines.split_at(help_lines.iter().take_while(|it| it.0 == step).count());
            let scenes =
                passed.iter().map(|(_, line)| *line).chain([record.steps()[step].scene as usize]);
            for (order, _) in scenes.enumerate().filter(|(_, scene)| self.table[*scene] == 1) {
                self.ticks.push(2 * index as u32);
                // Under `phases`, a line that follows a help line is taken one value later.
                if index + order > 0 {
                    self.rows.push(index as u32 + u32::from(is_filtered && order > 0));
                }
            }
        }
    }

    /// Sets `hits` to 1 for each step where `chain` starts. Returns 1 if it starts at the response.
    fn find(&mut self, chain: &[Link], exactly: bool, record: &Record) -> u32 {
        let steps = if self.kept.is_empty() { record.steps() } else { &self.kept_steps };
        let offset = usize::from(matches!(chain[0], Link::Response(_)));
        self.hits.clear();
        self.hits.resize(steps.len().saturating_sub((chain.len() + offset - 1) / 2), 1);
        for (index, link) in chain.iter().enumerate() {
            let pairs =
                self.hits.iter_mut().zip(steps.get((index + offset) / 2..).unwrap_or_default());
            match link {
                Link::Response(behavior) => {
                    pairs.for_each(|(hit, it)| *hit &= u8::from(it.response == *behavior as u32))
                }
                Link::Stimulus(elements) => {
                    let within =
                        |part: &[usize], whole: &[usize]| part.iter().all(|it| whole.contains(it));
                    let fits = |shown: &[usize]| {
                        within(elements, shown) && (!exactly || within(shown, elements))
                    };
                    self.table.clear();
                    self.table.extend(
                        record.scenes.list.iter().map(|scene| u8::from(fits(&scene.elements))),
                    );
                    let table = &self.table[..];
                    pairs.for_each(|(hit, it)| *hit &= table[it.scene as usize]);
                }
            }
        }
        offset as u32
    }

    /// The series of one column of the record's values.
    pub fn values(&self, record: &Record, column: usize, out: &mut Vec<f64>) {
        let (width, values) = (record.width, &record.values[..]);
        match self.rows.is_empty() {
            true => out.extend(
                values.chunks_exact(width).take(record.steps().len()).map(|row| row[column]),
            ),
            false => out.extend(self.rows.iter().map(|row| values[*row as usize * width + column])),
        }
    }

    /// How often `chain` starts at each position, or between one tick and the next.
    pub fn counts(
        &mut self,
        chain: &[Link],
        exactly: bool,
        scale: &Scale,
        record: &Record,
        out: &mut Vec<f64>,
    ) {
        let offset = self.find(chain, exactly, record) as usize;
        if *scale == Scale::All {
            out.resize(2 * self.steps(record).len(), 0.0);
            return out
                .chunks_exact_mut(2)
                .zip(&self.hits)
                .for_each(|(pair, hit)| pair[offset] = f64::from(*hit));
        }
        let mut counted = 0;
        out.extend(self.ticks.iter().map(|tick| {
            let end = (*tick as usize).saturating_sub(offset).div_ceil(2).min(self.hits.len());
            let between = &self.hits[std::mem::replace(&mut counted, end)..end];
            f64::from(between.iter().map(|hit| u32::from(*hit)).sum::<u32>())
        }));
    }

    /// Each kept phase, with the x of its first point.
    pub fn phase_marks(
        &self,
        scale: &Scale,
        is_count: bool,
    ) -> impl Iterator<Item = (usize, usize)> {
        self.starts.iter().map(move |&(phase, start)| match scale {
            Scale::All if is_count => (phase, 2 * start),
            Scale::All => (phase, start + usize::from(self.lags && start > 0)),
            _ => {
                let start_value =
                    !is_count && start > 0 && self.ticks.first().is_none_or(|tick| *tick >= 2);
                (
                    phase,
                    self.ticks.partition_point(|tick| (*tick as usize) < 2 * start)
                        + usize::from(start_value),
                )
            }
        })
    }

    /// The step, from 0, behind the point at `x`, or behind the last point if there are fewer.
    pub fn step_at(&self, x: usize, scale: &Scale, is_count: bool, record: &Record) -> usize {
        let at =
            |list: &[u32], index: usize| list.get(index).or(list.last()).map(|it| *it as usize);
        let step = match (is_count, scale) {
            (false, _) => at(&self.rows, x).unwrap_or(x),
            (true, Scale::All) => at(&self.kept, x / 2).unwrap_or(x / 2),
            (true, _) => {
                at(&self.ticks, x).map_or(0, |tick| at(&self.kept, tick / 2).unwrap_or(tick / 2))
            }
        };
        step.min(record.steps().len() - 1)
    }
}

/// Whether a step on this line can be one of the axis's points, other than the first.
pub fn may_pick(axis: &Axis, line: &Line, run: &Run) -> bool {
    match &axis.scale {
        Scale::Label(label) if axis.phases.is_empty() => {
            line.label == *label
                || run.lines.iter().any(|other| other.is_help() && other.label == *label)
        }
        Scale::Chain(chain) if axis.phases.is_empty() => match &chain[..] {
            [.., Link::Stimulus(elements)] | [.., Link::Stimulus(elements), Link::Response(_)] => {
                elements.iter().all(|element| line.cues.iter().any(|cue| cue.element == *element))
            }
            _ => true,
        },
        _ => true,
    }
}

/// The steps from where each phase name first starts to where the next new name does.
fn stretches<'r>(wanted: &[String], record: &Record, run: &'r Run) -> Vec<(&'r str, Range<usize>)> {
    let mut stretches: Vec<(&str, Range<usize>)> = Vec::new();
    for (phase, &start) in run.phases.iter().zip(&record.passage.phase_starts) {
        if stretches.iter().all(|(name, _)| *name != phase.name) {
            stretches.last_mut().into_iter().for_each(|(_, steps)| steps.end = start);
            stretches.push((&phase.name, start..record.steps().len()));
        }
    }
    // Learning Simulator counts a first phase of one stimulus as part of the second.
    if let [(first, Range { end: 1, .. }), (_, second), ..] = &mut stretches[..]
        && wanted.iter().all(|name| name != first)
    {
        second.start = 0;
        stretches.remove(0);
    }
    stretches
}
