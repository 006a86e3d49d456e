//! Which of a subject's steps become points, by `phases` and `xscale`.
//!
//! Published curves depend on Learning Simulator's choices here, so its offsets are kept. A
//! *position* counts stimuli and responses in turn: twice the step, plus 1 for a response.

use std::ops::Range;

use super::record::{StepRecord, SubjectRecord};
use crate::lang::script::{ChainLink, Line, Run, XAxis, XScale};

/// The points of one axis for one subject. Its buffers are used again for the next.
#[derive(Default)]
pub struct Points {
    /// With `phases`, the steps that it keeps, in its order, and what they showed.
    selected: Vec<u32>,
    selected_steps: Vec<StepRecord>,
    /// Whether the first value is given twice, as it is when `phases` starts later than the run.
    repeats_first: bool,
    /// The positions where `xscale` matches, among the kept steps.
    match_positions: Vec<u32>,
    /// For each point, the step whose values it shows. Empty when that is every step.
    rows: Vec<u32>,
    /// Each kept phase, and where among the kept steps it starts.
    phase_starts: Vec<(usize, usize)>,
    is_match: Vec<u8>,
    stimulus_matches: Vec<u8>,
}

impl Points {
    pub fn select(&mut self, axis: &XAxis, record: &SubjectRecord, run: &Run) {
        self.select_phases(&axis.phases, record, run);
        self.match_positions.clear();
        self.rows.clear();
        let count = self.steps(record).len() as u32;
        match &axis.scale {
            XScale::Time(_) | XScale::Since(..) => {}
            XScale::All if self.selected.is_empty() => {}
            XScale::All => self.rows.extend(0..count + u32::from(self.repeats_first)),
            XScale::Label(label) => self.select_label(label, record, run),
            XScale::Chain(chain) => {
                let offset = self.find_chain(chain, axis.match_exactly, record);
                self.match_positions.resize(self.is_match.len() + 1, 0);
                let (positions, mut found) = (&mut self.match_positions[..], 0);
                for (step, flag) in self.is_match.iter().enumerate() {
                    positions[found] = 2 * step as u32 + offset;
                    found += usize::from(*flag);
                }
                self.match_positions.truncate(found);
                // Point 0 is the start value, and stands for a match at the first step too.
                let later = self.match_positions.partition_point(|position| *position < 2);
                let last_step = |position: &u32| (position + chain.len() as u32 - 1) / 2;
                self.rows.push(0);
                self.rows.extend(self.match_positions[later..].iter().map(last_step));
            }
        }
        if !self.selected.is_empty() {
            let (kept, lag) = (&self.selected, u32::from(self.repeats_first));
            for row in &mut self.rows {
                *row = kept[row.saturating_sub(lag).min(count - 1) as usize];
            }
        }
    }

    fn steps<'a>(&'a self, record: &'a SubjectRecord) -> &'a [StepRecord] {
        if self.selected.is_empty() { record.steps() } else { &self.selected_steps }
    }

    fn select_phases(&mut self, wanted: &[String], record: &SubjectRecord, run: &Run) {
        self.selected.clear();
        self.phase_starts.clear();
        let ranges = if wanted.is_empty() { vec![] } else { phase_ranges(wanted, record, run) };
        let starts = record.events.phase_starts.iter().copied().enumerate();
        if wanted.iter().eq(ranges.iter().map(|(name, _)| name)) {
            self.repeats_first = false;
            return self.phase_starts.extend(starts);
        }
        self.repeats_first = wanted[0] != *ranges[0].0;
        for (_, steps) in wanted.iter().filter_map(|name| ranges.iter().find(|it| it.0 == name)) {
            for (phase, start) in starts.clone().filter(|(_, start)| steps.contains(start)) {
                self.phase_starts.push((phase, self.selected.len() + start - steps.start));
            }
            self.selected.extend(steps.start as u32..steps.end as u32);
        }
        self.selected_steps.clear();
        self.selected_steps.extend(self.selected.iter().map(|step| record.steps()[*step as usize]));
    }

    fn select_label(&mut self, label: &str, record: &SubjectRecord, run: &Run) {
        self.stimulus_matches.clear();
        let labels = record.stimuli.list.iter().map(|stimulus| &run.lines[stimulus.line].label);
        self.stimulus_matches.extend(labels.map(|it| u8::from(it == label)));
        self.rows.push(0);
        let (is_filtered, all_help_lines) = (!self.selected.is_empty(), &record.events.help_lines);
        let mut help_lines = &all_help_lines[..];
        for index in 0..self.steps(record).len() {
            let step = self.selected.get(index).map_or(index, |step| *step as usize);
            if is_filtered && (index == 0 || self.selected[index - 1] as usize + 1 != step) {
                help_lines = &all_help_lines[all_help_lines.partition_point(|it| it.0 < step)..];
            }
            let passed;
            (passed, help_lines) =
                help_lines.split_at(help_lines.iter().take_while(|it| it.0 == step).count());
            let shown = record.steps()[step].stimulus as usize;
            let stimuli = passed.iter().map(|(_, line)| *line).chain([shown]);
            for (order, _) in stimuli.enumerate().filter(|it| self.stimulus_matches[it.1] == 1) {
                self.match_positions.push(2 * index as u32);
                // Under `phases`, a line that follows a help line is taken one value later.
                if index + order > 0 {
                    self.rows.push(index as u32 + u32::from(is_filtered && order > 0));
                }
            }
        }
    }

    /// Sets `is_match` to 1 for each step where `chain` starts. Returns 1 if it starts at the response.
    fn find_chain(&mut self, chain: &[ChainLink], exactly: bool, record: &SubjectRecord) -> u32 {
        let steps = if self.selected.is_empty() { record.steps() } else { &self.selected_steps };
        let offset = usize::from(matches!(chain[0], ChainLink::Response(_)));
        self.is_match.clear();
        self.is_match.resize(steps.len().saturating_sub((chain.len() + offset - 1) / 2), 1);
        for (index, link) in chain.iter().enumerate() {
            let pairs =
                self.is_match.iter_mut().zip(steps.get((index + offset) / 2..).unwrap_or_default());
            match link {
                ChainLink::Response(behavior) => {
                    for (flag, step) in pairs {
                        *flag &= u8::from(step.response == *behavior as u32);
                    }
                }
                ChainLink::Stimulus(elements) => {
                    let within =
                        |part: &[usize], whole: &[usize]| part.iter().all(|it| whole.contains(it));
                    let fits = |shown: &[usize]| {
                        within(elements, shown) && (!exactly || within(shown, elements))
                    };
                    self.stimulus_matches.clear();
                    let stimuli = record.stimuli.list.iter();
                    self.stimulus_matches.extend(stimuli.map(|it| u8::from(fits(&it.elements))));
                    let table = &self.stimulus_matches[..];
                    for (flag, step) in pairs {
                        *flag &= table[step.stimulus as usize];
                    }
                }
            }
        }
        offset as u32
    }

    /// The series of one column of the record's values.
    pub fn values(&self, record: &SubjectRecord, column: usize, out: &mut Vec<f64>) {
        let (width, values) = (record.width, &record.values[..]);
        if self.rows.is_empty() {
            out.extend(values.chunks_exact(width).take(record.steps().len()).map(|it| it[column]));
        } else {
            out.extend(self.rows.iter().map(|row| values[*row as usize * width + column]));
        }
    }

    /// How often `chain` starts at each position, or between one match of `scale` and the next.
    pub fn counts(
        &mut self,
        chain: &[ChainLink],
        exactly: bool,
        scale: &XScale,
        record: &SubjectRecord,
        out: &mut Vec<f64>,
    ) {
        let offset = self.find_chain(chain, exactly, record) as usize;
        if *scale == XScale::All {
            out.resize(2 * self.steps(record).len(), 0.0);
            for (pair, flag) in out.chunks_exact_mut(2).zip(&self.is_match) {
                pair[offset] = f64::from(*flag);
            }
            return;
        }
        let mut counted = 0;
        out.extend(self.match_positions.iter().map(|position| {
            let end =
                (*position as usize).saturating_sub(offset).div_ceil(2).min(self.is_match.len());
            let between = &self.is_match[std::mem::replace(&mut counted, end)..end];
            f64::from(between.iter().map(|flag| u32::from(*flag)).sum::<u32>())
        }));
    }

    /// Each kept phase, with the x of its first point.
    pub fn phase_marks(
        &self,
        scale: &XScale,
        is_count: bool,
    ) -> impl Iterator<Item = (usize, usize)> {
        self.phase_starts.iter().map(move |&(phase, start)| match scale {
            XScale::All if is_count => (phase, 2 * start),
            XScale::All => (phase, start + usize::from(self.repeats_first && start > 0)),
            _ => {
                let positions = &self.match_positions;
                let has_start_point = !is_count && positions.first().is_none_or(|it| *it >= 2);
                let earlier = positions.partition_point(|it| (*it as usize) < 2 * start);
                (phase, earlier + usize::from(has_start_point && start > 0))
            }
        })
    }

    /// The step, from 0, behind the point at `x`, or behind the last point if there are fewer.
    pub fn step_at(
        &self,
        x: usize,
        scale: &XScale,
        is_count: bool,
        record: &SubjectRecord,
    ) -> usize {
        let at =
            |list: &[u32], index: usize| list.get(index).or(list.last()).map(|it| *it as usize);
        let step = match (is_count, scale) {
            (false, _) => at(&self.rows, x).unwrap_or(x),
            (true, XScale::All) => at(&self.selected, x / 2).unwrap_or(x / 2),
            (true, _) => at(&self.match_positions, x)
                .map_or(0, |position| at(&self.selected, position / 2).unwrap_or(position / 2)),
        };
        step.min(record.steps().len() - 1)
    }
}

/// Whether a step on this line can be one of the axis's points, other than the first.
pub fn may_select(axis: &XAxis, line: &Line, run: &Run) -> bool {
    match &axis.scale {
        XScale::Label(label) if axis.phases.is_empty() => {
            line.label == *label
                || run.lines.iter().any(|other| other.is_help() && other.label == *label)
        }
        XScale::Chain(chain) if axis.phases.is_empty() => match &chain[..] {
            [.., ChainLink::Stimulus(elements)]
            | [.., ChainLink::Stimulus(elements), ChainLink::Response(_)] => {
                elements.iter().all(|element| line.cues.iter().any(|cue| cue.element == *element))
            }
            _ => true,
        },
        _ => true,
    }
}

/// The steps from where each phase name first starts to where the next new name does.
fn phase_ranges<'r>(
    wanted: &[String],
    record: &SubjectRecord,
    run: &'r Run,
) -> Vec<(&'r str, Range<usize>)> {
    let mut ranges: Vec<(&str, Range<usize>)> = Vec::new();
    for (phase, &start) in run.phases.iter().zip(&record.events.phase_starts) {
        if ranges.iter().all(|(name, _)| *name != phase.name) {
            if let Some((_, steps)) = ranges.last_mut() {
                steps.end = start;
            }
            ranges.push((&phase.name, start..record.steps().len()));
        }
    }
    // Learning Simulator counts a first phase of one stimulus as part of the second.
    if let [(first, Range { end: 1, .. }), (_, second), ..] = &mut ranges[..]
        && wanted.iter().all(|name| name != first)
    {
        second.start = 0;
        ranges.remove(0);
    }
    ranges
}
