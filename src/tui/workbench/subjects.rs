//! Which script, run and subject the debugger is on.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::state::FoundSubject;
use super::view::cycle_index;
use super::{Mode, Workbench};
use crate::analysis::step_at;
use crate::base::format::pluralize;
use crate::debugger::{Debugger, Target, format_clock};
use crate::lang::script::{Script, Seeding, SeriesId, Severity, SourceFile};
use crate::sim::subject::Subject;
use crate::tui::background::BackgroundTask;
use crate::tui::error::{CommandError, Outcome};

/// Where to open a subject.
pub enum Destination {
    Place(Target),
    /// The step behind a series' point at this x.
    Point(SeriesId, usize),
}

impl Workbench {
    /// The debugger, or why there is none.
    pub(super) fn debugger(&mut self) -> Outcome<&mut Debugger> {
        self.debugger.as_mut().ok_or_else(|| match self.script.errors().next() {
            Some(error) => {
                let position = self.script.source.position(error.place);
                CommandError::ScriptError { position, error: error.clone().into() }
            }
            None if let Some(error) = &self.bind_error => error.clone().into(),
            None if self.subject_search.is_some() => CommandError::FindingSubject,
            None if self.script.program.runs.is_empty() => CommandError::NoRuns,
            None => CommandError::UnreachableSubject,
        })
    }

    /// Compiles the editor's text, if that has changed.
    pub(super) fn compile_if_edited(&mut self) {
        if self.script.source.main().text != self.text {
            self.recompile();
        }
    }

    pub(super) fn recompile(&mut self) {
        self.script = Arc::new(self.compile(&self.text));
    }

    pub(super) fn compile(&self, text: &str) -> Script {
        let main = SourceFile { text: text.into(), ..self.document.saved.clone() };
        self.launch.file_source.compile(main, &self.launch.options)
    }

    /// A broken script opens in the editor, at its first error.
    pub(super) fn open_at_launch(&mut self) {
        if self.script.has_errors() || self.text.trim().is_empty() {
            self.mode = Mode::Editing;
            return self.jump_to_first_error();
        }
        if !self.script.diagnostics.is_empty() {
            let warnings = pluralize(self.script.diagnostics.len(), "warning");
            let _ = self.notify(format!("{warnings}: e and then Ctrl-P shows each"));
        }
        let (subject, step) = (self.launch.subject, self.launch.step);
        let outcome = self.chosen_run().and_then(|run| self.open_at_step(run, subject, step));
        if outcome.is_err() {
            let _ = self.open_at_step(0, 0, 0);
        }
        self.report(outcome);
    }

    pub fn restart(&mut self) -> Outcome {
        self.recompile();
        self.reopen_subject()
    }

    pub(super) fn restart_if_edited(&mut self) {
        self.compile_if_edited();
        if self.started_script.as_ref().is_some_and(|it| Arc::ptr_eq(it, &self.script)) {
            return;
        } else if let Some(outcome) = self.adopt_edit() {
            return self.report(outcome);
        } else if self.live.is_some() {
            self.load_session_script();
            return self.report(Err(CommandError::EditOutsideParadigm));
        }
        let unaltered = self.debugger.as_ref().filter(|it| !it.is_altered());
        let place = unaltered.map(Debugger::scene).filter(|scene| scene.step > 0).map(|scene| {
            let time = scene.time_in_run().filter(|_| scene.is_timed());
            time.map_or(scene.step.to_string(), format_clock)
        });
        let back =
            place.map(|it| format!("; `:goto {it}` returns to where you were")).unwrap_or_default();
        let outcome = self.reopen_subject();
        if outcome.is_ok() && self.message.is_none() {
            let _ = self.notify(format!("restarted on the edited text{back}"));
        }
        self.report(outcome);
    }

    /// The same run and subject, if the script still has them.
    fn reopen_subject(&mut self) -> Outcome {
        let run = self.chosen_run().unwrap_or(0);
        self.open_at_step(run, self.launch.subject.min(self.subject_count(run) - 1), 0)
    }

    /// A protocol's cohort is as large as anyone asks.
    fn subject_count(&self, run: usize) -> usize {
        if self.launch.protocol.is_some() {
            1_000_000
        } else {
            self.script.program.runs.get(run).map_or(1, |run| run.subjects)
        }
    }

    fn chosen_run(&self) -> Outcome<usize> {
        self.launch.run.as_ref().map_or(Ok(0), |label| self.find_run(label))
    }

    fn find_run(&self, label: &str) -> Outcome<usize> {
        let known: Vec<_> = self.script.program.runs.iter().map(|run| run.label.clone()).collect();
        let index = known.iter().position(|known| known == label);
        index.ok_or(CommandError::UnknownRun { label: label.into(), known })
    }

    pub fn choose_run(&mut self, label: &str) -> Outcome {
        let runs = self.script.program.runs.len();
        let next = self.debugger.as_ref().map_or(0, |it| cycle_index(it.run_index(), 1, runs));
        self.open_at_step(if label.is_empty() { next } else { self.find_run(label)? }, 0, 0)
    }

    pub fn choose_subject(&mut self, number: &str) -> Outcome {
        let index = number.parse::<usize>().ok().and_then(|it| it.checked_sub(1));
        let subject = index.ok_or(CommandError::BadSubjectNumber)?;
        self.open_at_step(self.chosen_run()?, subject, 0)
    }

    pub fn shift_subject(&mut self, by: isize) -> Outcome {
        let debugger = self.debugger()?;
        let (run, subject, place) =
            (debugger.run_index(), debugger.subject(), debugger.same_place());
        let subject = if self.launch.protocol.is_some() {
            subject.saturating_add_signed(by)
        } else {
            cycle_index(subject, by, self.subject_count(run))
        };
        self.open_subject(run, subject, Destination::Place(place))
    }

    pub fn choose_seed(&mut self, number: &str) -> Outcome {
        self.launch.options.seed = number.parse().map_err(|_| CommandError::BadSeed)?;
        self.launch.options.seed_is_given = true;
        self.restart()
    }

    fn open_at_step(&mut self, run: usize, subject: usize, step: u64) -> Outcome {
        self.open_subject(run, subject, Destination::Place(Target::Step(step)))
    }

    pub(super) fn open_subject(
        &mut self,
        run: usize,
        subject: usize,
        target: Destination,
    ) -> Outcome {
        let (script, max_steps) = (Arc::clone(&self.script), self.launch.max_steps);
        if let Some(setup) = self.launch.protocol.as_ref().filter(|_| !script.has_errors()) {
            let Destination::Place(place) = target else {
                return Err(CommandError::PlotIgnoresProtocol);
            };
            let found = self.simulated_animal(setup, &script, subject);
            self.started_script = Some(Arc::clone(&script));
            (self.debugger, self.launch.subject) = (None, subject);
            self.bind_error = found.as_ref().err().cloned();
            let (run, start, driver) = found?;
            let debugger =
                Debugger::with_drivers(script, run, subject, (start, Some(driver)), None);
            return self.set_debugger(debugger, place);
        }
        let chosen = script.program.runs.get(run).filter(|_| !script.has_errors());
        if let Some(chosen) = chosen.filter(|chosen| subject >= chosen.subjects) {
            let (run, count) = (chosen.label.clone(), chosen.subjects);
            return Err(CommandError::UnknownSubject { number: subject + 1, run, count });
        }
        let is_other = |it: &Debugger| (it.run_index(), it.subject()) != (run, subject);
        if self.debugger.as_ref().is_some_and(|it| it.is_altered() && is_other(it)) {
            self.notify("this subject follows the script as it is now; the alterations of the last are dropped")?;
        }
        (self.debugger, self.subject_search, self.started_script) =
            (None, None, Some(Arc::clone(&script)));
        let Some(chosen) = chosen else { return self.debugger().map(drop) };
        (self.launch.run, self.launch.subject) = (Some(chosen.label.clone()), subject);

        let is_instant = matches!(target, Destination::Place(_))
            && (matches!(script.program.seeding, Seeding::PerSubject(_))
                || (run, subject) == (0, 0));
        let find = move |is_cancelled: &dyn Fn() -> bool| {
            let found = Subject::from_index(&script.program, run, subject, max_steps, is_cancelled)
                .and_then(|found| {
                    let Some(start) = found else { return Ok(None) };
                    let place = match target {
                        Destination::Place(place) => place,
                        Destination::Point(series, x) => {
                            Target::Step(step_at(&script.program, series, start.clone(), x)?)
                        }
                    };
                    Ok(Some((start, place)))
                });
            FoundSubject { script, run, found }
        };
        if is_instant {
            return self.start_debugger(find(&|| false));
        }
        self.subject_search =
            Some(BackgroundTask::spawn(move |cancelled| find(&|| cancelled.load(Relaxed))));
        Ok(())
    }

    pub(super) fn poll_subject_search(&mut self) -> bool {
        let Some(found) = BackgroundTask::take_result(&mut self.subject_search) else {
            return false;
        };
        let outcome = self.start_debugger(found);
        self.report(outcome);
        true
    }

    fn start_debugger(&mut self, FoundSubject { script, run, found }: FoundSubject) -> Outcome {
        let found = found.map_err(|problem| {
            let error = Box::new(script.diagnose(Severity::Error, &problem));
            let position = script.source.position(error.place);
            CommandError::EarlierSubjectFails { position, error }
        })?;
        let Some((start, place)) = found else { return Ok(()) };
        self.set_debugger(Debugger::new(script, run, self.launch.subject, start), place)
    }

    fn set_debugger(&mut self, debugger: Debugger, place: Target) -> Outcome {
        self.debugger = Some(debugger);
        self.sync_cursor();
        if place == Target::Step(0) { Ok(()) } else { self.move_to(place) }
    }
}
