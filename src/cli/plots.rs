//! Figures as text on stdout.

use std::io::{self, IsTerminal, Write};

use crate::analysis::{Chart, ChartPanel, LineShape, PlotPart, TextPlot};
use crate::base::format::short_number;

const MAX_LEGEND_ENTRIES: usize = 12;
const BOLD: &str = "\x1b[1m";
const RESET: &str = "\x1b[0m";

pub fn print(
    charts: &[Chart],
    max_rows: usize,
    ascii: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let size = crossterm::terminal::size().ok().filter(|_| io::stdout().is_terminal());
    let (width, height) = size.filter(|size| size.0 > 0).unwrap_or((80, 24));
    let rows = usize::from(height).saturating_sub(8).clamp(8, max_rows);
    let size = [usize::from(width).min(120) - 1, rows];
    for chart in charts {
        for panel in chart.panels.iter().filter(|panel| !panel.lines.is_empty()) {
            let text = panel_text(panel, &chart.title_of(panel), size, ascii);
            writeln!(out, "{}", if ascii { crate::base::files::to_ascii(&text) } else { text })?;
        }
    }
    Ok(())
}

fn panel_text(panel: &ChartPanel, title: &str, [width, height]: [usize; 2], ascii: bool) -> String {
    let mut text = if title.is_empty() { String::new() } else { format!("{BOLD}{title}{RESET}\n") };
    let y_label = panel.panel.y.label.as_deref().or(panel.shows_events().then_some(panel.y_label));
    text.extend(y_label.map(|label| format!("{label}\n")));
    for row in TextPlot::new(panel, width, height, ascii).rows {
        let used = row.iter().rposition(|(c, _)| *c != ' ').map_or(0, |last| last + 1);
        for run in row[..used].chunk_by(|a, b| a.1 == b.1) {
            let characters: String = run.iter().map(|(c, _)| c).collect();
            text += &format!("{}{characters}{RESET}", ansi_color(run[0].1));
        }
        text.push('\n');
    }
    let entries: Vec<_> =
        panel.lines.iter().filter_map(|line| Some((line, line.legend_entry.as_ref()?))).collect();
    for (line, entry) in entries.iter().take(MAX_LEGEND_ENTRIES) {
        let shows_end =
            !line.is_one_of_many && matches!(line.shape, LineShape::Series | LineShape::Steps);
        let last = line.y.iter().rfind(|y| shows_end && !y.is_nan());
        let last = last.map(|y| format!(", ends at {}", short_number(*y))).unwrap_or_default();
        let (color, tag) = (ansi_color(PlotPart::Line(line.group)), TextPlot::symbol(line));
        text += &format!("  {color}{tag} {entry}{RESET}{last}\n");
    }
    if entries.len() > MAX_LEGEND_ENTRIES {
        text += &format!("  and {} more\n", entries.len() - MAX_LEGEND_ENTRIES);
    }
    text
}

fn ansi_color(part: PlotPart) -> String {
    let color = |group: usize| [36, 33, 32, 35, 34, 31][group % 6];
    match part {
        PlotPart::Text => String::new(),
        PlotPart::Frame => "\x1b[2m".into(),
        PlotPart::Line(group) => format!("\x1b[{}m", color(group)),
        PlotPart::Faint(group) => format!("\x1b[2;{}m", color(group)),
    }
}
