//! Play mode: the user is the subject. In a timed phase the clock then runs in real time.

use std::time::Duration;

use super::{Mode, View, Workbench};
use crate::base::duration::Micros;
use crate::debugger::{DebuggerError, Direction, Ending};
use crate::tui::error::{CommandError, Outcome};

impl Workbench {
    pub fn toggle_play(&mut self) -> Outcome {
        let debugger = self.debugger()?;
        if !debugger.run().learning.mechanism.responds() {
            return Err(DebuggerError::NoResponses.into());
        }
        let has_begun = debugger.scene().shown_line.is_some();
        self.mode = if self.mode == Mode::Playing { Mode::Commands } else { Mode::Playing };
        self.view = View::Debugger;
        if !has_begun {
            self.next(Direction::Forward)?;
        }
        self.is_clock_running = true;
        Ok(())
    }

    /// Keeps the simulated subject out of timed phases for as long as play mode lasts, whatever
    /// ends that or replaces the debugger.
    pub(super) fn sync_play(&mut self) {
        let is_playing = self.mode == Mode::Playing;
        self.is_clock_running &= is_playing;
        let Some(debugger) = self.debugger.as_mut().filter(|it| !it.is_seeking()) else { return };
        if !is_playing {
            debugger.hand_back();
        } else if !debugger.is_played() && debugger.run().has_timed_phase() {
            debugger.take_over();
        }
    }

    /// Whether the user is the subject of a timed phase that has not ended.
    pub fn is_playing_in_time(&self) -> bool {
        let Some(scene) = self.debugger.as_ref().map(|it| it.scene()) else { return false };
        self.mode == Mode::Playing
            && scene.is_timed()
            && matches!(scene.ending, None | Some(Ending::WaitsForPlayer))
    }

    /// A prompt or a page holds the clock, and so does a view in which the digits are not responses.
    pub fn is_clock_ticking(&self) -> bool {
        self.is_clock_running
            && self.is_playing_in_time()
            && self.overlay.is_none()
            && !matches!(self.view, View::Plots | View::Protocol)
            && !self.is_running()
    }

    pub fn toggle_clock(&mut self) -> Outcome {
        if self.mode != Mode::Playing {
            return Err(CommandError::NotPlaying);
        }
        let is_running = !self.is_clock_running;
        if self.debugger()?.scene().shown_line.is_none() {
            self.next(Direction::Forward)?;
        }
        self.is_clock_running = is_running;
        Ok(())
    }

    /// Takes real time from the terminal's loop. Returns whether the screen changed.
    pub fn pass_time(&mut self, elapsed: Duration) -> bool {
        if !self.is_clock_ticking() {
            return false;
        }
        if let Some(debugger) = &mut self.debugger {
            debugger.take_over();
        }
        let outcome = self.run_clock(elapsed.as_micros() as Micros);
        self.is_clock_running &= outcome.is_ok();
        self.report(outcome);
        true
    }

    /// A breakpoint stops the clock.
    fn run_clock(&mut self, elapsed: Micros) -> Outcome {
        let (stops, messages): (_, Vec<_>) = self.breakpoint_stops()?.into_iter().unzip();
        let debugger = self.debugger()?;
        let line = debugger.scene().line;
        let hit = debugger.run_clock(elapsed, stops);
        if debugger.scene().line != line || hit.is_some() {
            self.sync_cursor();
        }
        if let Some(index) = hit {
            self.is_clock_running = false;
            return self.notify(format!("{}; Space runs the clock on", messages[index]));
        }
        match self.debugger()?.scene().ending {
            Some(Ending::Finished | Ending::Failed(_)) => self.report_boundary(),
            _ => Ok(()),
        }
    }

    /// The behaviors that the digits stand for. In a timed phase they are the same on every line.
    pub fn playable_behaviors(&self) -> Vec<&str> {
        let Some(debugger) = &self.debugger else { return vec![] };
        let (run, line) = (debugger.run(), debugger.scene().shown_line);
        if debugger.scene().is_timed() {
            return run.names.behaviors.iter().collect();
        }
        let feasible = line.iter().flat_map(|line| &run.lines[*line].feasible);
        feasible.map(|behavior| &run.names.behaviors[*behavior]).collect()
    }

    pub(super) fn play(&mut self, index: usize) -> Outcome {
        let behavior = self.playable_behaviors().get(index).map(|name| name.to_string());
        let behavior = behavior.ok_or(CommandError::UnknownResponse)?;
        let debugger = self.debugger()?;
        if !debugger.scene().is_timed() {
            self.respond(&behavior)?;
            self.next(Direction::Forward)?;
            self.is_clock_running = true;
            return Ok(());
        }
        debugger.take_over();
        debugger.force(&behavior)?;
        self.run_clock(0)
    }
}
