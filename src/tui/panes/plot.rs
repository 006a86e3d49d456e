//! The plots view: one panel, and its values at the cursor.

use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span};

use super::painter::{Painter, centered_top};
use crate::analysis::{ChartLine, ChartPanel, PlotPart, TextPlot};
use crate::base::format::short_number;
use crate::tui::theme::Role;
use crate::tui::workbench::Mode;

pub fn draw(pen: &mut Painter, area: Rect) {
    let (plots, has_cursor) = (&pen.workbench.plots, pen.workbench.mode != Mode::Editing);
    let Some((title, mut panel, count)) = plots.current() else {
        let inside = pen.frame(area, "Plots", "", has_cursor);
        let text = match &plots.failure {
            _ if plots.is_computing() => "computing",
            Some(failure) => &failure.to_string(),
            None => "The script has no plots. Add one after its `@run`, such as `@vplot *->*`.",
        };
        return pen.placeholder(inside, text, Role::Text);
    };
    let state = match plots.failure {
        _ if plots.is_computing() => "computing",
        Some(_) => "out of date",
        None => "",
    };
    let number = format!("{} of {count}", plots.panel + 1);
    let aside = [&number, &title, state].into_iter().filter(|it| !it.is_empty());
    let mut inside = pen.frame(area, "Plots", &aside.collect::<Vec<_>>().join(", "), has_cursor);

    // One of many subjects is drawn strongly, in another colour, once it is chosen.
    if let Some(chosen) =
        panel.lines.get_mut(plots.line).filter(|line| has_cursor && line.is_one_of_many)
    {
        (chosen.is_one_of_many, chosen.group, chosen.legend_entry) =
            (false, chosen.group + 1, Some(chosen.label.clone()));
    }
    let mut legend = legend(pen, &panel, has_cursor, usize::from(inside.height / 4).max(1));
    if let Some(failure) = plots.failure.as_ref().filter(|_| has_cursor) {
        legend.extend(pen.wrapped(&failure.to_string(), inside.width, Role::Error));
    }
    inside.height = inside.height.saturating_sub(legend.len() as u16);
    for (y, row) in (inside.bottom()..area.bottom() - 1).zip(&legend) {
        pen.buffer.set_line(inside.x, y, row, inside.width);
    }

    let cursor = panel.lines.get(plots.line).filter(|_| has_cursor).map(|line| line.x_at(plots.x));
    draw_panel(pen, inside, &panel, cursor);
}

pub fn draw_panel(pen: &mut Painter, inside: Rect, panel: &ChartPanel, cursor: Option<f64>) {
    let plot = TextPlot::new(panel, inside.width.into(), inside.height.into(), pen.theme.ascii);
    let cursor = cursor.and_then(|x| plot.column_of(x));
    for ((index, row), y) in plot.rows.iter().enumerate().zip(inside.y..inside.bottom()) {
        for ((column, (c, part)), x) in row.iter().enumerate().zip(inside.x..inside.right()) {
            let (c, style) = match (cursor == Some(column) && plot.body().contains(&index), c) {
                (true, ' ') => ('│', pen.theme.style(Role::Changed)),
                (true, _) => (*c, part_style(pen, *part).add_modifier(Modifier::REVERSED)),
                (false, _) => (*c, part_style(pen, *part)),
            };
            pen.buffer[(x, y)].set_char(c).set_style(style);
        }
    }
}

fn part_style(pen: &Painter, part: PlotPart) -> Style {
    match part {
        PlotPart::Text => pen.theme.style(Role::Text),
        PlotPart::Frame => pen.theme.style(Role::Faint),
        PlotPart::Line(group) => pen.theme.line_style(group),
        PlotPart::Faint(group) => pen.theme.line_style(group).add_modifier(Modifier::DIM),
    }
}

pub fn legend_entry(pen: &Painter, line: &ChartLine, label: &str) -> Span<'static> {
    let text = format!("{} {label}", TextPlot::symbol(line));
    pen.span(text, Role::Text).patch_style(pen.theme.line_style(line.group))
}

/// At most `most` rows, with the chosen line among them.
fn legend(pen: &Painter, panel: &ChartPanel, has_cursor: bool, most: usize) -> Vec<Line<'static>> {
    let plots = &pen.workbench.plots;
    let mut listed: Vec<_> = panel.lines.iter().enumerate().collect();
    listed.retain(|(index, line)| line.legend_entry.is_some() || *index == plots.line);
    let row = |(index, line): &(usize, &ChartLine)| {
        let sign = if has_cursor && *index == plots.line { "▶" } else { " " };
        let name = legend_entry(pen, line, line.legend_entry.as_ref().unwrap_or(&line.label));
        let spread =
            line.spread.and_then(|(_, spread)| spread.get(plots.x)).filter(|it| !it.is_nan());
        let reading = match line.y.get(plots.x).filter(|y| !y.is_nan()) {
            _ if !has_cursor || line.is_one_of_many => String::new(),
            Some(y) => {
                let spread = spread.map(|it| format!(" ± {}", short_number(*it)));
                let [x, y] = [line.x_at(plots.x), *y].map(short_number);
                let unit = if panel.trials.is_some() { "trial " } else { "" };
                format!("  at {x}: {unit}{y}{}", spread.unwrap_or_default())
            }
            // Past its last point, a line against time has no x either.
            None if line.x.is_some_and(|x| plots.x >= x.len()) => "  no value".into(),
            None => format!("  at {}: no value", short_number(line.x_at(plots.x))),
        };
        Line::from(vec![pen.span(sign, Role::Changed), name, pen.span(reading, Role::Text)])
    };
    let chosen = listed.iter().position(|(index, _)| *index == plots.line).unwrap_or(0);
    listed.iter().skip(centered_top(chosen, most, listed.len())).take(most).map(row).collect()
}
