//! The plots view: the script's figures, computed in the background, with a cursor.

use std::sync::Arc;

use super::focus::cycle_index;
use super::subjects::Destination;
use super::{Mode, Outcome, View, Workbench};
use crate::analysis::{self, Batch, BatchControl, BatchError, BatchResults, ChartPanel};
use crate::lang::script::{Script, Severity};
use crate::tui::background::BackgroundTask;

#[derive(Default)]
pub struct Plots {
    /// The latest results. They stay in view until newer ones are ready.
    results: Option<(Arc<Script>, BatchResults)>,
    /// Why the latest script gave none.
    pub failure: Option<String>,
    requested: Option<Arc<Script>>,
    task: Option<BackgroundTask<Result<BatchResults, BatchError>>>,
    pub panel: usize,
    pub line: usize,
    pub x: usize,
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
    fn clamp_cursor(&mut self) {
        let Some((_, panel, count)) = self.current() else { return };
        let (lines, length) =
            (panel.lines.len(), panel.lines.iter().map(|line| line.y.len()).max().unwrap_or(0));
        (self.panel, self.line, self.x) = (
            self.panel.min(count - 1),
            self.line.min(lines - 1),
            self.x.min(length.saturating_sub(1)),
        );
    }

    /// The lines that have a value at the cursor, lowest first.
    fn lines_by_value(&self) -> Vec<(usize, f64)> {
        let lines = self.current().map(|(_, panel, _)| panel.lines).unwrap_or_default();
        let values = lines
            .iter()
            .enumerate()
            .filter_map(|(index, line)| Some((index, *line.y.get(self.x)?)));
        let mut ranked: Vec<_> = values.filter(|(_, y)| !y.is_nan()).collect();
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        ranked
    }
}

impl Workbench {
    /// Starts on a script that has changed, which cancels the work on the last. Returns whether
    /// the screen changed.
    pub(super) fn refresh_plots(&mut self) -> bool {
        let (plots, script) = (&mut self.plots, Arc::clone(&self.script));
        let is_stale = plots.requested.as_ref().is_none_or(|asked| !Arc::ptr_eq(asked, &script));
        if is_stale {
            plots.task = None;
        }
        if is_stale && self.view == View::Plots {
            (plots.requested, plots.failure) = (
                Some(Arc::clone(&script)),
                script.has_errors().then(|| "the script has errors".into()),
            );
            let (max_steps, threads) = (self.launch.max_steps, rayon::current_num_threads());
            if !script.has_errors() && script.program.figures.is_empty() {
                plots.results = None;
            } else if !script.has_errors() {
                plots.task = Some(BackgroundTask::spawn(move |cancelled| {
                    Batch {
                        program: &script.program,
                        max_steps,
                        threads,
                        control: &BatchControl { cancelled, ..BatchControl::default() },
                    }
                    .run(None)
                }));
            }
            return true;
        }
        match BackgroundTask::take_result(&mut plots.task) {
            None => return false,
            Some(Ok(results)) => plots.results = Some((script, results)),
            Some(Err(BatchError::Cancelled)) => {}
            Some(Err(BatchError::Output(problem))) => {
                plots.failure = Some(describe(&script, &problem))
            }
            Some(Err(BatchError::Subject { problem, run, subject, step })) => {
                let whose = format!(
                    "subject {} of {} fails after step {step}",
                    subject + 1,
                    script.program.runs[run].label
                );
                plots.failure = Some(format!("{whose}, {}", describe(&script, &problem)));
            }
        }
        plots.clamp_cursor();
        true
    }

    pub(super) fn plot_key(&mut self, key: &str) {
        match key {
            "Home" => self.plots.x = 0,
            "End" => self.plots.x = usize::MAX,
            "Esc" => self.view = View::Debugger,
            _ => {}
        }
        self.plots.clamp_cursor();
    }

    pub fn move_plot_cursor(&mut self, by: isize, is_leap: bool) -> Outcome {
        let width = self.plots.current().map_or(0.0, |(_, panel, _)| {
            panel.lines.iter().map(|it| it.y.len()).max().unwrap_or(1) as f64 - 1.0
        });
        self.plots.x = self
            .plots
            .x
            .saturating_add_signed(by * if is_leap { (width / 20.0).ceil() as isize } else { 1 });
        self.plots.clamp_cursor();
        Ok(())
    }

    pub fn cycle_plot(&mut self, by: isize) -> Outcome {
        let count = self.plots.current().map_or(1, |(.., count)| count);
        (self.plots.panel, self.plots.line) = (cycle_index(self.plots.panel, by, count), 0);
        self.plots.clamp_cursor();
        Ok(())
    }

    pub fn pick_line(&mut self, by: isize) -> Outcome {
        let ranked = self.plots.lines_by_value();
        let rank = ranked.iter().position(|(line, _)| *line == self.plots.line).unwrap_or(0);
        self.plots.line =
            ranked.get(cycle_index(rank, by, ranked.len())).map_or(0, |(line, _)| *line);
        Ok(())
    }

    pub fn pick_outlier(&mut self) -> Outcome {
        let lines = self.plots.current().map(|(_, panel, _)| panel.lines).unwrap_or_default();
        let mut peers = self.plots.lines_by_value();
        peers.retain(|(line, _)| lines[*line].series == lines[self.plots.line].series);
        let [lowest, .., highest] = peers[..] else {
            return Err("an outlier needs a plot with `subject = all`".into());
        };
        let median = peers[peers.len() / 2].1;
        self.plots.line = if highest.1 - median > median - lowest.1 { highest.0 } else { lowest.0 };
        Ok(())
    }

    /// For an average, the subject is the one that the debugger already has.
    pub fn open_point(&mut self) -> Outcome {
        let is_current = self
            .plots
            .results
            .as_ref()
            .is_some_and(|(script, _)| Arc::ptr_eq(script, &self.script));
        let (_, panel, _) = self
            .plots
            .current()
            .filter(|_| is_current)
            .ok_or("there is no plot of the script as it is now")?;
        let line = &panel.lines[self.plots.line];
        let (series, run) = (line.series, self.script.program.series[line.series].view.run);
        let subject = line
            .subject
            .unwrap_or(self.launch.subject.min(self.script.program.runs[run].subjects - 1));
        (self.view, self.mode) = (View::Debugger, Mode::Commands);
        self.open_subject(run, subject, Destination::Point(series, self.plots.x))
    }
}

fn describe(script: &Script, problem: &crate::lang::expr::Problem) -> String {
    let error = script.diagnose(Severity::Error, problem);
    format!("line {}: {}", script.source.row(error.place) + 1, error.message)
}
