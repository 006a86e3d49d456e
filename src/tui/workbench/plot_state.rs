//! The plots that have been computed, and the cursor in them.

use std::sync::Arc;

use crate::analysis::{self, BatchError, BatchResults, ChartPanel};
use crate::lang::script::{Diagnostic, Script};
use crate::tui::background::BackgroundTask;

#[derive(Default)]
pub struct Plots {
    /// The latest results. They stay in view until newer ones are ready.
    pub(super) results: Option<(Arc<Script>, BatchResults)>,
    /// Why the latest script gave none.
    pub failure: Option<PlotError>,
    pub(super) requested: Option<Arc<Script>>,
    pub(super) task: Option<BackgroundTask<Result<BatchResults, BatchError>>>,
    pub panel: usize,
    pub line: usize,
    pub x: usize,
}

#[derive(Debug, thiserror::Error)]
pub enum PlotError {
    #[error("the script has errors")]
    ScriptHasErrors,
    #[error("line {line}: {}", error.message)]
    Evaluation { line: usize, error: Diagnostic },
    #[error("subject {} of {run} fails after step {step}, {source}", subject + 1)]
    Subject { subject: usize, run: String, step: u64, source: Box<Self> },
}

impl Plots {
    pub fn is_computing(&self) -> bool {
        self.task.is_some()
    }

    /// The chosen panel with its title, and the number of panels.
    pub fn current(&self) -> Option<(String, ChartPanel<'_>, usize)> {
        let (script, results) = self.results.as_ref()?;
        let charts = analysis::charts(&script.program, results);
        let panels =
            charts.iter().flat_map(|chart| chart.panels.iter().map(move |panel| (chart, panel)));
        let panels: Vec<_> = panels.filter(|(_, panel)| !panel.lines.is_empty()).collect();
        let (chart, panel) = panels.get(self.panel).or(panels.last())?;
        Some((chart.title_of(panel), (*panel).clone(), panels.len()))
    }

    /// Brings the choices within the current panel.
    pub(super) fn clamp_cursor(&mut self) {
        let Some((_, panel, count)) = self.current() else { return };
        let lines = panel.lines.len();
        self.panel = self.panel.min(count - 1);
        self.line = self.line.min(lines - 1);
        self.x = self.x.min(self.last_x());
    }

    pub(super) fn last_x(&self) -> usize {
        let lines = self.current().map(|(_, panel, _)| panel.lines).unwrap_or_default();
        lines.iter().map(|line| line.y.len().saturating_sub(1)).max().unwrap_or(0)
    }

    /// The lines that have a value at the cursor, lowest first.
    pub(super) fn lines_by_value(&self) -> Vec<(usize, f64)> {
        let lines = self.current().map(|(_, panel, _)| panel.lines).unwrap_or_default();
        let values = (0..).zip(&lines).filter_map(|(at, line)| Some((at, *line.y.get(self.x)?)));
        let mut ranked: Vec<_> = values.filter(|(_, y)| !y.is_nan()).collect();
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        ranked
    }
}
