//! The plots view: the script's figures, computed in the background, with a cursor.

use std::sync::Arc;

use super::plot_state::PlotError;
use super::subjects::Destination;
use super::view::cycle_index;
use super::{Mode, View, Workbench};
use crate::analysis::{Batch, BatchControl, BatchError};
use crate::lang::expr::Problem;
use crate::lang::script::{Script, Severity};
use crate::tui::background::BackgroundTask;
use crate::tui::error::{CommandError, Outcome};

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
            plots.requested = Some(Arc::clone(&script));
            plots.failure = script.has_errors().then_some(PlotError::ScriptHasErrors);
            let (max_steps, threads) = (self.launch.max_steps, rayon::current_num_threads());
            if !script.has_errors() && script.program.figures.is_empty() {
                plots.results = None;
            } else if !script.has_errors() {
                plots.task = Some(BackgroundTask::spawn(move |cancelled| {
                    let control = &BatchControl { cancelled, ..BatchControl::default() };
                    Batch { program: &script.program, max_steps, threads, control }.run(None)
                }));
            }
            return true;
        }
        match BackgroundTask::take_result(&mut plots.task) {
            None => return false,
            Some(Ok(results)) => plots.results = Some((script, results)),
            Some(Err(BatchError::Cancelled)) => {}
            Some(Err(BatchError::Output(problem))) => {
                plots.failure = Some(locate(&script, &problem))
            }
            Some(Err(BatchError::Subject { problem, run, subject, step })) => {
                let run = script.program.runs[run].label.clone();
                let source = Box::new(locate(&script, &problem));
                plots.failure = Some(PlotError::Subject { subject, run, step, source });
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
        let points = if is_leap { self.plots.last_x().div_ceil(20) as isize } else { 1 };
        self.plots.x = self.plots.x.saturating_add_signed(by * points);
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
            return Err(CommandError::NoOutlier);
        };
        let median = peers[peers.len() / 2].1;
        self.plots.line = if highest.1 - median > median - lowest.1 { highest.0 } else { lowest.0 };
        Ok(())
    }

    /// For an average, the subject is the one that the debugger already has.
    pub fn open_point(&mut self) -> Outcome {
        let plotted = self.plots.results.as_ref().filter(|it| Arc::ptr_eq(&it.0, &self.script));
        let (_, panel, _) = plotted.and(self.plots.current()).ok_or(CommandError::PlotOutOfDate)?;
        let line = &panel.lines[self.plots.line];
        let (series, run) = (line.series, self.script.program.series[line.series].view.run);
        let last = self.script.program.runs[run].subjects - 1;
        let subject = line.subject.unwrap_or(self.launch.subject.min(last));
        (self.view, self.mode) = (View::Debugger, Mode::Commands);
        self.open_subject(run, subject, Destination::Point(series, self.plots.x))
    }
}

fn locate(script: &Script, problem: &Problem) -> PlotError {
    let error = script.diagnose(Severity::Error, problem);
    PlotError::Evaluation { line: script.source.row(error.place) + 1, error }
}
