//! Reduces the subjects' series as they are made, so that memory does not grow with subjects.

use super::timed::EventPoints;
use crate::base::duration::{Micros, to_seconds};
use crate::lang::expr::Problem;
use crate::lang::script::{Quantity, Run, Series, Spread, Subjects, TrialQuantity};
use crate::sim::paradigm::{DataCurve, Scores};

/// One series, over some subjects in their order.
#[derive(Default)]
pub struct Tally {
    /// For each probe, the sum at each x.
    sums: Vec<Vec<f64>>,
    /// For each length, how many subjects' series have it.
    lengths: Vec<u64>,
    moments: Vec<Moments>,
    /// The series themselves, unless they are averaged.
    subject_lines: Vec<Vec<f64>>,
    events: Vec<EventPoints>,
    /// For each phase that starts: its index, the sum of its x, and the number of subjects.
    phase_marks: Vec<(usize, f64, f64)>,
    pub scores: Scores,
}

#[derive(Debug, Default)]
pub struct BatchResults {
    /// One for each of the program's series.
    pub series: Vec<SeriesResult>,
    pub warnings: Vec<Problem>,
    pub steps: u64,
}

/// A finished series. NaN stands where there is no value.
#[derive(Clone, Debug, Default)]
pub struct SeriesResult {
    /// One, or one for each subject.
    pub lines: Vec<Vec<f64>>,
    /// In seconds, if x is time: one for all lines, or one for each.
    pub x: Vec<Vec<f64>>,
    /// The rows of a raster.
    pub trials: Option<usize>,
    /// How far the spread reaches on either side of the average.
    pub spread: Option<Vec<f64>>,
    /// Each phase with the mean x at which it starts.
    pub phase_marks: Vec<(String, f64)>,
    /// Psychometric curves, in place of lines.
    pub curves: Vec<DataCurve>,
}

impl Tally {
    /// Adds a subject, with a column for each probe.
    pub fn add(
        &mut self,
        series: &Series,
        columns: &[Vec<f64>],
        marks: impl Iterator<Item = (usize, f64)>,
    ) {
        self.add_phase_marks(marks.map(|(phase, x)| (phase, x, 1.0)));
        if series.view.subjects != Subjects::Average {
            return self.subject_lines.push(apply_formula(&series.quantity, columns));
        }
        self.add_sums(columns);
        let length = columns[0].len();
        grow_to(&mut self.lengths, length + 1)[length] += 1;
        if series.view.spread.is_some() {
            let values = apply_formula(&series.quantity, columns);
            for (moments, mean) in grow_to(&mut self.moments, length).iter_mut().zip(values) {
                if !mean.is_nan() {
                    moments.merge(Moments { count: 1.0, mean, sum_of_squares: 0.0 });
                }
            }
        }
    }

    pub fn add_events(&mut self, points: EventPoints, marks: impl Iterator<Item = (usize, f64)>) {
        // A raster's x starts anew in each row.
        if points.trials.is_none() {
            self.add_phase_marks(marks.map(|(phase, x)| (phase, x, 1.0)));
        }
        self.events.push(points);
    }

    /// Adds the subjects that come next in order.
    pub fn merge(&mut self, later: Tally) {
        self.add_phase_marks(later.phase_marks.into_iter());
        self.add_sums(&later.sums);
        merge_each(&mut self.lengths, &later.lengths, |total, count| *total += count);
        merge_each(&mut self.moments, &later.moments, Moments::merge);
        self.subject_lines.extend(later.subject_lines);
        self.events.extend(later.events);
        self.scores.merge(&later.scores);
    }

    fn add_sums(&mut self, columns: &[Vec<f64>]) {
        for (sums, column) in grow_to(&mut self.sums, columns.len()).iter_mut().zip(columns) {
            merge_each(sums, column, |sum, y| *sum += y);
        }
    }

    fn add_phase_marks(&mut self, marks: impl Iterator<Item = (usize, f64, f64)>) {
        for (order, (phase, x, count)) in marks.enumerate() {
            match self.phase_marks.get_mut(order) {
                Some(mark) => *mark = (mark.0, mark.1 + x, mark.2 + count),
                None => self.phase_marks.push((phase, x, count)),
            }
        }
    }

    /// As in Learning Simulator, a formula is applied to the averages of its probes, and each
    /// average is over the subjects whose series reach that far.
    pub fn finish(mut self, series: &Series, run: &Run) -> SeriesResult {
        if let Some(TrialQuantity::Psychometric(name)) = &series.quantity.trials {
            return SeriesResult { curves: self.scores.curves(name), ..SeriesResult::default() };
        }
        let mark = |(phase, sum, count): &(usize, f64, f64)| {
            (run.phases[*phase].name.clone(), sum / count)
        };
        let has_marks = !series.view.no_phase_marks && self.phase_marks.len() > 1;
        let phase_marks = self.phase_marks.iter().filter(|_| has_marks).map(mark).collect();
        if series.quantity.events.is_some() {
            let trials = self.events.first().and_then(|points| points.trials);
            let (x, lines) = self.events.into_iter().map(|points| (points.x, points.y)).unzip();
            return SeriesResult { lines, x, trials, phase_marks, ..Default::default() };
        } else if series.view.subjects != Subjects::Average {
            return SeriesResult { lines: self.subject_lines, phase_marks, ..Default::default() };
        }
        for sums in &mut self.sums {
            let mut reaching: u64 = self.lengths.iter().sum();
            for (sum, ended) in sums.iter_mut().zip(&self.lengths) {
                reaching -= ended;
                *sum /= reaching as f64;
            }
        }
        let spread =
            series.view.spread.map(|kind| self.moments.iter().map(|it| it.spread(kind)).collect());
        let lines = vec![apply_formula(&series.quantity, &self.sums)];
        SeriesResult { lines, spread, phase_marks, ..Default::default() }
    }
}

impl SeriesResult {
    /// Puts its points at the ends of bins of this width.
    pub fn set_bins(&mut self, bin: Micros) {
        let points = self.lines.iter().map(Vec::len).max().unwrap_or(0) as u64;
        self.x = vec![(0..points).map(|it| to_seconds(bin.saturating_mul(it))).collect()];
    }

    /// The x of each point of a line, unless x counts from 0.
    pub fn x_of(&self, line: usize) -> Option<&[f64]> {
        self.x.get(line).or(self.x.first())?.get(..self.lines.get(line)?.len())
    }
}

fn apply_formula(quantity: &Quantity, columns: &[Vec<f64>]) -> Vec<f64> {
    if quantity.formula.is_none() {
        return columns[0].clone();
    }
    let mut probes = vec![0.0; columns.len()];
    let at = |x: usize| {
        for (probe, column) in probes.iter_mut().zip(columns) {
            *probe = column[x];
        }
        quantity.value(&probes)
    };
    (0..columns[0].len()).map(at).collect()
}

fn grow_to<T: Default>(items: &mut Vec<T>, length: usize) -> &mut [T] {
    items.resize_with(items.len().max(length), T::default);
    items
}

fn merge_each<T: Copy + Default>(totals: &mut Vec<T>, items: &[T], merge: impl Fn(&mut T, T)) {
    for (total, item) in grow_to(totals, items.len()).iter_mut().zip(items) {
        merge(total, *item);
    }
}

/// Sums of squares about the mean, which unlike raw ones lose no digits (Chan, Golub, LeVeque).
#[derive(Clone, Copy, Default)]
struct Moments {
    count: f64,
    mean: f64,
    sum_of_squares: f64,
}

impl Moments {
    fn merge(&mut self, other: Self) {
        if other.count > 0.0 {
            let (count, gap) = (self.count + other.count, other.mean - self.mean);
            self.sum_of_squares +=
                other.sum_of_squares + gap * gap * self.count * other.count / count;
            self.mean += gap * (other.count / count);
            self.count = count;
        }
    }

    fn spread(&self, kind: Spread) -> f64 {
        let deviation = (self.sum_of_squares / (self.count - 1.0)).sqrt();
        match kind {
            _ if self.count < 2.0 => f64::NAN,
            Spread::Sd => deviation,
            Spread::Sem => deviation / self.count.sqrt(),
            Spread::Ci95 => student_975(self.count - 1.0) * deviation / self.count.sqrt(),
        }
    }
}

/// The 97.5% point of Student's t: tabulated, then by Fisher's expansion in 1/freedom.
fn student_975(freedom: f64) -> f64 {
    const FEW: [f64; 9] =
        [12.706205, 4.302653, 3.182446, 2.776445, 2.570582, 2.446912, 2.364624, 2.306004, 2.262157];
    const TERMS: [f64; 5] = [1.959964, 2.372271, 2.822499, 2.555850, 1.589534];
    let expansion = || TERMS.iter().rev().fold(0.0, |sum, term| sum / freedom + term);
    FEW.get(freedom as usize - 1).copied().unwrap_or_else(expansion)
}

#[cfg(test)]
mod tests {
    #[test]
    fn students_t_matches_the_tables() {
        for (freedom, t) in [(1.0, 12.7062), (10.0, 2.2281), (30.0, 2.0423), (1000.0, 1.9623)] {
            assert!((super::student_975(freedom) - t).abs() < 1e-4, "{freedom}");
        }
    }
}
