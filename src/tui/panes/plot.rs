//! The plots view: one panel, and its values at the cursor.

use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};
use ratatui::text::Line;

use super::{Painter, centered_top};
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
        let rows = pen.wrapped(text, inside.width, "", pen.theme.style(Role::Text));
        return pen.rows(inside, &rows, 0);
    };
    let state = if plots.is_computing() {
        "computing"
    } else if plots.failure.is_some() {
        "out of date"
    } else {
        ""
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
        legend.extend(pen.wrapped(
            &failure.to_string(),
            inside.width,
            "",
            pen.theme.style(Role::Error),
        ));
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
        for ((column, (c, ink)), x) in row.iter().enumerate().zip(inside.x..inside.right()) {
            let (c, style) = match (cursor == Some(column) && plot.body().contains(&index), c) {
                (true, ' ') => ('│', pen.theme.style(Role::Changed)),
                (true, _) => (*c, ink_style(pen, *ink).add_modifier(Modifier::REVERSED)),
                (false, _) => (*c, ink_style(pen, *ink)),
            };
            pen.buffer[(x, y)].set_char(c).set_style(style);
        }
    }
}

fn ink_style(pen: &Painter, ink: PlotPart) -> Style {
    match ink {
        PlotPart::Text => pen.theme.style(Role::Text),
        PlotPart::Frame => pen.theme.style(Role::Faint),
        PlotPart::Line(group) => pen.theme.line_style(group),
        PlotPart::Faint(group) => pen.theme.line_style(group).add_modifier(Modifier::DIM),
    }
}

/// At most `most` rows, with the chosen line among them.
fn legend(pen: &Painter, panel: &ChartPanel, has_cursor: bool, most: usize) -> Vec<Line<'static>> {
    let plots = &pen.workbench.plots;
    let listed: Vec<_> = panel
        .lines
        .iter()
        .enumerate()
        .filter(|(index, line)| line.legend_entry.is_some() || *index == plots.line)
        .collect();
    let row = |(index, line): &(usize, &ChartLine)| {
        let is_chosen = has_cursor && *index == plots.line;
        let name = format!(
            "{} {}",
            TextPlot::tag(line.group),
            line.legend_entry.as_ref().unwrap_or(&line.label)
        );
        let spread =
            line.spread.and_then(|(_, spread)| spread.get(plots.x)).filter(|it| !it.is_nan());
        let reading = match line.y.get(plots.x).filter(|y| !y.is_nan()) {
            _ if !has_cursor || line.is_one_of_many => String::new(),
            Some(y) => format!(
                "  at {}: {}{}",
                short_number(line.x_at(plots.x)),
                short_number(*y),
                spread.map(|it| format!(" ± {}", short_number(*it))).unwrap_or_default()
            ),
            None => format!("  at {}: no value", plots.x),
        };
        let name = pen.span(name, Role::Text).patch_style(pen.theme.line_style(line.group));
        Line::from(vec![
            pen.span(if is_chosen { "▶" } else { " " }, Role::Changed),
            name,
            pen.span(reading, Role::Text),
        ])
    };
    let chosen = listed.iter().position(|(index, _)| *index == plots.line).unwrap_or(0);
    listed.iter().skip(centered_top(chosen, most, listed.len())).take(most).map(row).collect()
}
