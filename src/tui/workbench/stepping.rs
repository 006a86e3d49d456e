//! Moving through the run, and altering it.

use super::{Mode, Outcome, Pane, View, Workbench};
use crate::base::format::pluralize;
use crate::debugger::{
    Breakpoint, Direction, Ending, Position, SeekResult, StopCondition, Watch, anchors,
};

impl Workbench {
    pub fn step(&mut self, direction: Direction) -> Outcome {
        self.single_step(|debugger| debugger.step_moment(direction))
    }

    pub fn next(&mut self, direction: Direction) -> Outcome {
        self.single_step(|debugger| debugger.step_stimulus(direction))
    }

    fn single_step(&mut self, step: impl FnOnce(&mut crate::debugger::Debugger)) -> Outcome {
        let debugger = self.debugger()?;
        let before = debugger.scene().position;
        step(debugger);
        let has_moved = debugger.scene().position != before;
        self.sync_cursor();
        if has_moved { Ok(()) } else { self.report_boundary() }
    }

    fn report_boundary(&mut self) -> Outcome {
        if let Some(text) = self.session_boundary_text() {
            return self.notify(text);
        }
        let has_changes = self.debugger()?.applied().next().is_some();
        let scene = self.debugger()?.scene();
        if let Some(coach) =
            scene.coach().filter(|it| it.is_simulated() && scene.ending == Some(Ending::Finished))
        {
            let (training, unit) = (&coach.training, coach.bound.protocol.session_unit.name());
            let state =
                if training.is_complete { "has completed the protocol" } else { "is stuck here" };
            let text = format!(
                "the animal {state} after {}; F goes back, ] is the next animal",
                pluralize(training.sessions() as usize, unit)
            );
            return training
                .fatal_fault()
                .map(|it| it.to_config_error().to_string())
                .map_or_else(|| self.notify(text), Err);
        }
        let text = match self.debugger()?.scene().ending {
            Some(Ending::Finished | Ending::EndOfRecording) => {
                "the run is finished; N goes back, r restarts, 2 shows the plots"
            }
            Some(Ending::Failed(_)) if has_changes => {
                "the run is paused at an error; U reverts the latest change, e edits"
            }
            Some(Ending::Failed(_)) => "the run failed here; S and N go back, e edits",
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
        let (phase, label) =
            anchor.ok_or("Enter runs to the cursor, which must be on a phase line")?;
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

    /// Sets out for a breakpoint, or for `goal`.
    fn search(
        &mut self,
        direction: Direction,
        goal: Option<(StopCondition, String)>,
        missed: &str,
    ) -> Outcome {
        let breakpoints = self.marks.breakpoints.clone();
        let debugger = self.debugger()?;
        let (mut stops, mut journey): (Vec<_>, Vec<_>) = goal.into_iter().unzip();
        for (number, breakpoint) in (1..).zip(&breakpoints) {
            let stop = breakpoint.compile(debugger.script(), debugger.run());
            stops.push(stop.map_err(|why| {
                format!("breakpoint {number}, {breakpoint}: {why} (`:delete {number}` removes it)")
            })?);
            journey.push(format!("breakpoint {number}, {breakpoint}"));
        }
        journey.push(missed.into());
        debugger.search(direction, stops);
        self.arrival_messages = journey;
        Ok(())
    }

    pub fn go_to(&mut self, place: &str) -> Outcome {
        let bookmark =
            self.bookmarks.iter().find(|(name, _)| name == place).map(|(_, position)| *position);
        let named = [("start", Position::START), ("end", Position::END)]
            .into_iter()
            .find(|(name, _)| *name == place);
        let position = place
            .replace('_', "")
            .parse()
            .ok()
            .map(Position::at)
            .or(bookmark)
            .or(named.map(|it| it.1));
        self.move_to(position.ok_or(format!(
            "`{place}` is not a step or a bookmark; `:label {place}` jumps to a label"
        ))?)
    }

    pub(super) fn move_to(&mut self, position: Position) -> Outcome {
        self.debugger()?.go_to(position);
        self.arrival_messages.clear();
        Ok(())
    }

    /// Travels a little. Returns whether the journey ended.
    pub(super) fn advance(&mut self) -> bool {
        let Some(arrival) = self.debugger.as_mut().and_then(|debugger| debugger.work()) else {
            return false;
        };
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

    /// A key typed ahead should act on where a short journey ends, and not pause it.
    pub(super) fn finish_short_move(&mut self) {
        (0..10).for_each(|_| _ = self.advance());
    }

    pub fn show_progress(&mut self) {
        self.debugger.iter_mut().for_each(|debugger| debugger.show_progress());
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
        self.live.iter_mut().for_each(|live| live.is_cursor_pinned = false);
        self.rows[Pane::Phases as usize] =
            scene.coach().map_or(0, |coach| coach.training.state.phase);
        (self.rows[Pane::History as usize], self.rows[Pane::Trials as usize]) = (0, 0);
    }

    pub fn force(&mut self, behavior: &str) -> Outcome {
        self.debugger()?.force(behavior)?;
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

    pub fn toggle_play(&mut self) -> Outcome {
        let debugger = self.debugger()?;
        if !debugger.run().learning.mechanism.responds() {
            return Err("under the mechanism `rw` the subject does not respond".into());
        }
        let has_begun = debugger.scene().shown_line.is_some();
        (self.mode, self.view) = (
            if self.mode == Mode::Playing { Mode::Commands } else { Mode::Playing },
            View::Debugger,
        );
        if has_begun { Ok(()) } else { self.next(Direction::Forward) }
    }

    /// The behaviors that the digits stand for.
    pub fn playable_behaviors(&self) -> Vec<&str> {
        let Some(debugger) = &self.debugger else { return vec![] };
        let feasible = debugger
            .scene()
            .shown_line
            .iter()
            .flat_map(|line| &debugger.run().lines[*line].feasible);
        feasible.map(|behavior| &debugger.run().names.behaviors[*behavior]).collect()
    }

    pub(super) fn play(&mut self, index: usize) -> Outcome {
        let behavior = self.playable_behaviors().get(index).map(|name| name.to_string());
        self.respond(&behavior.ok_or("no response has that number")?)?;
        self.next(Direction::Forward)
    }
}
