//! A panel as rows of characters, for a terminal.

use std::ops::Range;

use super::ticks::ticks;
use super::{ChartLine, ChartPanel, LineShape};

/// More tags than this would hide the lines.
const MAX_TAGS: usize = 12;

/// What a character is part of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PlotPart {
    Text,
    Frame,
    /// A line of this group.
    Line(usize),
    /// A spread, or one of many subjects.
    Faint(usize),
}

pub struct TextPlot {
    pub rows: Vec<Vec<(char, PlotPart)>>,
    /// The first column right of the y axis.
    left: usize,
    /// The rows that hold lines. The phases' names are above them, and the x axis below.
    body: Range<usize>,
    ranges: [[f64; 2]; 2],
    ascii: bool,
}

impl TextPlot {
    /// It is `width` by `height` characters, but at least 24 by 7.
    pub fn new(panel: &ChartPanel, width: usize, height: usize, ascii: bool) -> Self {
        let (width, height, ranges) = (width.max(24), height.max(7), panel.ranges(0.0));
        let body = usize::from(!panel.phase_marks.is_empty())..height - 3;
        let mut y_ticks = ticks(ranges[1], (body.len() / 2).clamp(3, 8), panel.shows_events());
        y_ticks.retain(|(y, _)| panel.has_y(*y));
        let left =
            y_ticks.iter().map(|(_, label)| label.len()).max().unwrap_or(0).min(width / 2) + 2;
        let rows = vec![vec![(' ', PlotPart::Text); width]; height];
        let mut plot = Self { rows, left, body, ranges, ascii };
        let stride = panel.trials.map_or(1, |_| plot.trial_stride());
        let notes = panel.x_notes((stride > 1).then(|| format!("1 trial in {stride}")));
        let x_label = panel.x_label.chars().take(plot.columns().len().saturating_sub(notes.len()));
        plot.draw_axes(panel, &y_ticks, &(x_label.collect::<String>() + &notes));
        for line in panel.lines.iter().filter(|line| line.spread.is_some()) {
            plot.draw_spread(line);
        }
        plot.draw_phase_marks(panel);
        let (many, few): (Vec<_>, Vec<_>) = panel.lines.iter().partition(|it| it.is_one_of_many);
        let mut lines = [many, few].concat();
        lines.sort_by_key(|line| matches!(line.shape, LineShape::Pips(_) | LineShape::Markers));
        for line in lines {
            match line.shape.is_joined() {
                true => plot.draw_line(line),
                false => plot.draw_events(line, stride),
            }
        }
        plot.draw_tags(panel);
        plot
    }

    /// The character that marks a group's line and its entry in the legend, for use without colour.
    pub fn tag(group: usize) -> char {
        char::from_digit(group as u32 % 35 + 1, 36).unwrap_or('*')
    }

    /// What stands for a line in the legend: its group's tag, or the character that it is drawn in.
    pub fn symbol(line: &ChartLine) -> char {
        match line.shape {
            LineShape::Pips(kind) => ['\\', '^', '!', '='][kind % 4],
            LineShape::Ticks if line.group == 0 => '|',
            _ => Self::tag(line.group),
        }
    }

    pub fn body(&self) -> Range<usize> {
        self.body.clone()
    }

    pub fn columns(&self) -> Range<usize> {
        self.left..self.rows[0].len()
    }

    pub fn column_of(&self, x: f64) -> Option<usize> {
        Some(self.left + self.dot(0, x)? / 2)
    }

    /// A character has 2 by 4 dots. This is the dot of a value along an axis, even outside it.
    fn unclipped_dot(&self, axis: usize, value: f64) -> f64 {
        let [from, to] = self.ranges[axis];
        let share = (value - from) / (to - from);
        ([share, 1.0 - share][axis] * (self.dot_count(axis) - 1) as f64).round()
    }

    fn dot_count(&self, axis: usize) -> usize {
        [2 * self.columns().len(), 4 * self.body.len()][axis]
    }

    fn dot(&self, axis: usize, value: f64) -> Option<usize> {
        let dot = self.unclipped_dot(axis, value);
        (0.0..self.dot_count(axis) as f64).contains(&dot).then_some(dot as usize)
    }

    fn glyph(&self, fine: char, plain: char) -> char {
        if self.ascii { plain } else { fine }
    }

    fn write(&mut self, row: usize, column: usize, text: &str, part: PlotPart) {
        // A wide character would push the rest of the row aside.
        let narrow =
            |c: char| if unicode_width::UnicodeWidthChar::width(c) == Some(1) { c } else { '?' };
        for (cell, c) in self.rows[row].iter_mut().skip(column).zip(text.chars()) {
            *cell = (narrow(c), part);
        }
    }

    fn draw_axes(&mut self, panel: &ChartPanel, y_ticks: &[(f64, String)], x_label: &str) {
        let (axis, base, width) = (self.left - 1, self.body.end, self.rows[0].len());
        for row in self.body() {
            self.rows[row][axis] = (self.glyph('│', '|'), PlotPart::Frame);
        }
        for (y, label) in y_ticks {
            let Some(row) = self.dot(1, *y).map(|dot| self.body.start + dot / 4) else { continue };
            self.write(row, 0, &format!("{label:>0$}", axis - 1), PlotPart::Text);
            self.rows[row][axis] = (self.glyph('┤', '+'), PlotPart::Frame);
        }
        let rule = self.glyph('─', '-');
        self.rows[base][axis..].fill((rule, PlotPart::Frame));
        self.rows[base][axis].0 = self.glyph('└', '+');
        for (x, label) in ticks(self.ranges[0], self.columns().len() / 8, panel.has_integer_x()) {
            let Some(column) = self.column_of(x) else { continue };
            self.rows[base][column].0 = self.glyph('┬', '+');
            let start = column.saturating_sub(label.len() / 2);
            self.write(
                base + 1,
                start.min(width.saturating_sub(label.len())),
                &label,
                PlotPart::Text,
            );
        }
        let room = self.columns().len().saturating_sub(x_label.chars().count());
        self.write(base + 2, self.left + room / 2, x_label, PlotPart::Frame);
    }

    fn draw_phase_marks(&mut self, panel: &ChartPanel) {
        for (index, (name, x)) in panel.phase_marks.iter().enumerate() {
            let Some(column) = self.column_of(*x) else { continue };
            let mark = (self.glyph('┊', ':'), PlotPart::Frame);
            self.rows[0][column.saturating_sub(1)..].fill((' ', PlotPart::Text));
            self.write(0, column, name, PlotPart::Frame);
            if index > 0 {
                for row in self.body() {
                    self.rows[row][column] = mark;
                }
            }
        }
    }

    /// For each column of dots, the dots that the line covers, interpolated between its points.
    fn covered_dots(
        &self,
        points: impl Iterator<Item = (f64, [f64; 2])>,
    ) -> Vec<(usize, Range<usize>)> {
        let mut columns = vec![[f64::INFINITY, f64::NEG_INFINITY]; self.dot_count(0)];
        let mut last: Option<(f64, [f64; 2])> = None;
        for (x, y_bounds) in points {
            let (column, ends) =
                (self.unclipped_dot(0, x), y_bounds.map(|y| self.unclipped_dot(1, y)));
            let (last_column, last_ends) = last.replace((column, ends)).unwrap_or((column, ends));
            let left = last_column.min(column).max(0.0);
            let right = last_column.max(column).min(self.dot_count(0) as f64 - 1.0);
            for dot in (left as usize..=right as usize).filter(|_| left <= right) {
                for (edge, end) in [(-0.5, 0), (0.5, 0), (-0.5, 1), (0.5, 1)] {
                    let share = ((dot as f64 + edge - last_column) / (column - last_column))
                        .clamp(0.0, 1.0);
                    let (from, to) = (last_ends[end], ends[end]);
                    let y = if from.is_nan() { to } else { from + share * (to - from) };
                    columns[dot] = [columns[dot][0].min(y), columns[dot][1].max(y)];
                }
            }
        }
        let bottom = self.dot_count(1) as f64;
        let rows = |[top, low]: [f64; 2]| {
            top.round().clamp(0.0, bottom) as usize..(low.round() + 1.0).clamp(0.0, bottom) as usize
        };
        columns.into_iter().map(rows).enumerate().collect()
    }

    fn draw_spread(&mut self, line: &ChartLine) {
        let shade = (self.glyph('░', '.'), PlotPart::Faint(line.group));
        let bounds = (0..line.y.len()).map(|at| (line.x_at(at), line.spread_bounds(at)));
        for (column, dots) in self.covered_dots(bounds) {
            for dot in dots.filter(|dot| dot % 4 == 1 || dot % 4 == 2) {
                self.rows[self.body.start + dot / 4][self.left + column / 2] = shade;
            }
        }
    }

    fn draw_line(&mut self, line: &ChartLine) {
        for (column, dots) in self.covered_dots(line.path().map(|[x, y]| (x, [y; 2]))) {
            self.draw_dots(line, column, dots);
        }
    }

    fn draw_dots(&mut self, line: &ChartLine, column: usize, dots: Range<usize>) {
        const BLANK: u32 = 0x2800;
        const BITS: [[u32; 4]; 2] = [[0x01, 0x02, 0x04, 0x40], [0x08, 0x10, 0x20, 0x80]];
        let (part, plain) = if line.is_one_of_many {
            (PlotPart::Faint(line.group), '.')
        } else if line.shape == LineShape::Ticks {
            (PlotPart::Line(line.group), Self::symbol(line))
        } else {
            (PlotPart::Line(line.group), ['*', 'o', '+', 'x', '#', '%'][line.group % 6])
        };
        for dot in dots {
            let cell = &mut self.rows[self.body.start + dot / 4][self.left + column / 2];
            let is_kept = u32::from(cell.0) & !0xff == BLANK
                && matches!((cell.1, part), (PlotPart::Line(_), _) | (_, PlotPart::Faint(_)));
            let earlier = if is_kept { cell.0.into() } else { BLANK };
            let braille = char::from_u32(earlier | BITS[column % 2][dot % 4]);
            *cell = (braille.filter(|_| !self.ascii).unwrap_or(plain), part);
        }
    }

    /// Trials on top of each other would fill a raster, so only one in this many is drawn.
    fn trial_stride(&self) -> usize {
        let room = if self.ascii { self.body.len() } else { self.dot_count(1) };
        let [from, to] = self.ranges[1];
        ((from - to).abs() as usize).div_ceil(room).max(1)
    }

    fn draw_events(&mut self, line: &ChartLine, stride: usize) {
        let symbol = (Self::symbol(line), PlotPart::Line(line.group));
        let [from, to] = self.ranges[1];
        // A tick takes most of its trial's height, and leaves a gap to the next.
        let reach = (0.3 * self.dot_count(1) as f64 / (from - to).abs()) as usize;
        let reach = if self.ascii { 0 } else { reach.min(4) };
        for [x, y] in
            line.points().filter(|[_, y]| (*y as usize).saturating_sub(1).is_multiple_of(stride))
        {
            let (Some(column), Some(dot)) = (self.dot(0, x), self.dot(1, y)) else { continue };
            let (row, cell) = (self.body.start + dot / 4, self.left + column / 2);
            match line.shape {
                LineShape::Ticks => {
                    let end = (dot + reach + 1).min(self.dot_count(1));
                    self.draw_dots(line, column, dot.saturating_sub(reach)..end);
                }
                LineShape::Markers => self.rows[row][cell] = symbol,
                _ => {
                    // Next to the record and not on it, so that many rewards do not hide it.
                    let above = (self.body.start..row).rev();
                    let mut rows = (row + 1..self.body.end).chain(above).chain([row]);
                    let is_free = |it: &usize| {
                        let (c, part) = self.rows[*it][cell];
                        c == symbol.0 || !matches!(part, PlotPart::Line(_))
                    };
                    let row = rows.find(is_free).unwrap_or(row);
                    self.rows[row][cell] = symbol;
                }
            }
        }
    }

    fn draw_tags(&mut self, panel: &ChartPanel) {
        let tagged: Vec<_> = panel
            .lines
            .iter()
            .filter(|it| it.legend_entry.is_some() && it.shape.is_joined())
            .collect();
        if !(2..=MAX_TAGS).contains(&tagged.len()) {
            return;
        }
        for (order, line) in tagged.iter().enumerate() {
            let is_shown = |at: &usize| line.x_at(*at) <= self.ranges[0][1];
            let shown = (1..line.y.len()).take_while(is_shown).count() as f64;
            let x = (shown * (0.95 - 0.6 * order as f64 / tagged.len() as f64)) as usize;
            if let (Some(column), Some(dot)) =
                (self.column_of(line.x_at(x)), line.y.get(x).and_then(|y| self.dot(1, *y)))
            {
                self.rows[self.body.start + dot / 4][column] =
                    (Self::tag(line.group), PlotPart::Line(line.group));
            }
        }
    }
}
