//! Moving through the run, and altering it.

use super::{Pane, Workbench};
use crate::base::format::pluralize;
use crate::debugger::{
    Breakpoint, Debugger, Direction, Ending, Position, SeekResult, StopCondition, Target, Watch,
    anchors, parse_time,
};
use crate::tui::error::{CommandError, Outcome};

impl Workbench {
    pub fn step(&mut self, direction: Direction) -> Outcome {
        self.single_step(|debugger| debugger.step_operation(direction))
    }

    pub fn moment(&mut self, direction: Direction) -> Outcome {
        self.single_step(|debugger| debugger.step_tick(direction))
    }

    pub fn next(&mut self, direction: Direction) -> Outcome {
        self.single_step(|debugger| debugger.step_stimulus(direction))
    }

    fn single_step(&mut self, step: impl FnOnce(&mut Debugger)) -> Outcome {
        self.is_clock_running = false;
        self.arrival_messages.clear();
        let debugger = self.debugger()?;
        let before = debugger.scene().position;
        step(debugger);
        let has_moved = debugger.scene().position != before || debugger.is_seeking();
        self.sync_cursor();
        if has_moved { Ok(()) } else { self.report_boundary() }
    }

    pub(super) fn report_boundary(&mut self) -> Outcome {
        if let Some(text) = self.session_boundary_text() {
            return self.notify(text);
        }
        let has_changes = self.debugger()?.applied().next().is_some();
        let scene = self.debugger()?.scene();
        if let Some(driver) =
            scene.driver().filter(|it| it.is_simulated() && scene.ending == Some(Ending::Finished))
        {
            let (training, unit) = (&driver.training, driver.bound.protocol.session_unit.name());
            let state =
                if training.is_complete { "has completed the protocol" } else { "is stuck here" };
            if let Some(fault) = training.fatal_fault() {
                return Err(fault.to_config_error().into());
            }
            let sessions = pluralize(training.sessions() as usize, unit);
            let keys = "F goes back, ] is the next animal";
            return self.notify(format!("the animal {state} after {sessions}; {keys}"));
        }
        let text = match scene.ending {
            Some(Ending::Finished | Ending::EndOfRecording) => {
                "the run is finished; N goes back, r restarts, 2 shows the plots"
            }
            Some(Ending::Failed(_)) if has_changes => {
                "the run is paused at an error; U reverts the latest change, e edits"
            }
            Some(Ending::Failed(_)) => "the run failed here; S and N go back, e edits",
            Some(Ending::WaitsForPlayer) => "no timer is pending, so only a response leads on",
            None => "this is the start of the run",
        };
        self.notify(text)
    }

    pub fn resume(&mut self, direction: Direction) -> Outcome {
        self.search(direction, None, "")
    }

    pub fn finish(&mut self, direction: Direction) -> Outcome {
        self.search(direction, Some((StopCondition::PhaseEnd, "the end of the phase".into())), "")
    }

    pub(super) fn run_to_cursor(&mut self) -> Outcome {
        let anchor = anchors(self.shown_text())[self.cursor.1]
            .map(|(phase, label)| (phase.to_string(), label.to_string()));
        let (phase, label) = anchor.ok_or(CommandError::CursorNeedsLine)?;
        let missed = format!("{label} was not reached again");
        let debugger = self.debugger()?;
        let stop = Breakpoint::Line { phase, label, condition: None, hit: None }
            .compile(debugger.script(), debugger.run())?;
        self.search(Direction::Forward, Some((stop, String::new())), &missed)
    }

    /// For a test, to where it comes true; otherwise to where it is set or changes.
    pub fn seek(&mut self, direction: Direction, expression: &str) -> Outcome {
        let debugger = self.debugger()?;
        let watch = Watch::new(expression, debugger.run())?;
        let (stop, what) = if watch.is_boolean() {
            (StopCondition::BecomesTrue(watch), "comes true")
        } else {
            (StopCondition::Change(watch), "is set")
        };
        debugger.search(direction, vec![stop]);
        self.arrival_messages = vec![
            format!("`{expression}` {what} here"),
            format!("found no place where `{expression}` {what}"),
        ];
        Ok(())
    }

    /// Starts a search that ends at a breakpoint or at `goal`. `missed` is shown if it finds neither.
    fn search(
        &mut self,
        direction: Direction,
        goal: Option<(StopCondition, String)>,
        missed: &str,
    ) -> Outcome {
        let (stops, mut messages): (Vec<_>, Vec<_>) =
            goal.into_iter().chain(self.breakpoint_stops()?).unzip();
        messages.push(missed.into());
        self.debugger()?.search(direction, stops);
        self.arrival_messages = messages;
        Ok(())
    }

    /// Each with the message for arriving at it.
    pub(super) fn breakpoint_stops(&mut self) -> Outcome<Vec<(StopCondition, String)>> {
        let breakpoints = self.marks.breakpoints.clone();
        let (debugger, mut stops) = (self.debugger()?, vec![]);
        for (number, breakpoint) in (1..).zip(&breakpoints) {
            let stop = breakpoint.compile(debugger.script(), debugger.run()).map_err(|source| {
                let breakpoint = breakpoint.clone().into();
                CommandError::BadBreakpoint { number, breakpoint, source }
            })?;
            stops.push((stop, format!("breakpoint {number}, {breakpoint}")));
        }
        Ok(stops)
    }

    pub fn go_to(&mut self, place: &str) -> Outcome {
        let bookmark = self.bookmarks.iter().find(|it| it.name == place);
        self.move_to(match (place.replace('_', "").parse(), bookmark, place) {
            (Ok(step), ..) => Target::Step(step),
            (_, Some(bookmark), _) => Target::Position(bookmark.position),
            (.., "start") => Target::Position(Position::START),
            (.., "end") => Target::Position(Position::END),
            _ if let Some(time) = parse_time(place) => {
                self.arrival_messages.clear();
                return Ok(self.debugger()?.go_to_time(time)?);
            }
            _ => return Err(CommandError::UnknownPosition(place.into())),
        })
    }

    pub(super) fn move_to(&mut self, target: Target) -> Outcome {
        self.debugger()?.go_to(target);
        self.arrival_messages.clear();
        Ok(())
    }

    /// Runs the search for a few milliseconds. Returns whether it ended.
    pub(super) fn advance(&mut self) -> bool {
        let Some(arrival) = self.debugger.as_mut().and_then(|debugger| debugger.work()) else {
            return false;
        };
        self.is_clock_running = false;
        self.sync_cursor();
        let text = match arrival {
            SeekResult::Stopped(index) => self.arrival_messages.get(index),
            SeekResult::StartOrEnd => self.arrival_messages.last(),
            SeekResult::Reached => return true,
        };
        let is_at_end = self.debugger.as_ref().is_some_and(|it| it.scene().ending.is_some());
        let _ = match text.filter(|text| !text.is_empty()).cloned() {
            Some(text) if !is_at_end || arrival == SeekResult::StartOrEnd => self.notify(text),
            None if arrival != SeekResult::StartOrEnd => Ok(()),
            _ => self.report_boundary(),
        };
        true
    }

    /// A key typed ahead should act on where a short search ends, and not pause it.
    pub(super) fn finish_short_move(&mut self) {
        for _ in 0..10 {
            self.advance();
        }
    }

    pub fn show_progress(&mut self) {
        if let Some(debugger) = &mut self.debugger {
            debugger.show_progress();
        }
        self.sync_cursor();
    }

    pub(super) fn pause(&mut self) -> Outcome {
        self.debugger()?.pause();
        self.sync_cursor();
        Ok(())
    }

    /// Puts the Script pane's cursor on what has just run.
    pub(super) fn sync_cursor(&mut self) {
        let Some(debugger) = &self.debugger else { return };
        let (scene, source) = (debugger.scene(), &debugger.script().source);
        let place = source.place(scene.highlight.unwrap_or(debugger.run().lines[scene.line].span));
        self.cursor = (place.file, source.row(place));
        if let Some(live) = &mut self.live {
            live.is_cursor_pinned = false;
        }
        self.rows[Pane::Phases as usize] =
            scene.driver().map_or(0, |driver| driver.training.state.phase);
        (self.rows[Pane::History as usize], self.rows[Pane::Trials as usize]) = (0, 0);
    }

    pub fn force(&mut self, behavior: &str) -> Outcome {
        let debugger = self.debugger()?;
        debugger.force(behavior)?;
        if debugger.forces_moment() {
            return self
                .notify(format!("{behavior} comes before any more time passes; . or s goes on"));
        }
        self.notify(format!("the response to the next stimulus will be {behavior}"))
    }

    pub fn respond(&mut self, behavior: &str) -> Outcome {
        self.debugger()?.respond(behavior)?;
        self.sync_cursor();
        Ok(())
    }

    pub fn set(&mut self, assignment: &str) -> Outcome {
        self.debugger()?.set(assignment)?;
        self.notify(format!("set {assignment}; `:unalter` takes it back"))
    }

    pub fn undo_alterations(&mut self) -> Outcome {
        self.debugger()?.drop_alterations();
        self.arrival_messages.clear();
        Ok(())
    }
}
