//! Which script, run and subject the debugger is on.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::focus::cycle_index;
use super::{Mode, Outcome, Workbench};
use crate::analysis::step_at;
use crate::base::format::quoted_list;
use crate::debugger::{Debugger, Position};
use crate::lang::expr::Result;
use crate::lang::script::{Script, Seeding, SeriesId, Severity, SourceFile};
use crate::sim::subject::Subject;
use crate::tui::background::BackgroundTask;

/// A subject that was sought on another thread, and where to take it.
pub struct FoundSubject {
    script: Arc<Script>,
    run: usize,
    found: Result<Option<(Subject, u64)>>,
}

/// Where to open a subject.
pub enum Destination {
    Step(u64),
    /// The step behind a series' point at this x.
    Point(SeriesId, usize),
}

impl Workbench {
    /// The debugger, or why there is none.
    pub(super) fn debugger(&mut self) -> Result<&mut Debugger, String> {
        let why = match self.script.errors().next() {
            Some(error) => format!(
                "{}: {}; e edits",
                self.script.source.position(error.place),
                error.summary()
            ),
            None if let Some(why) = &self.bind_error => why.clone(),
            None if self.subject_search.is_some() => "the subject is still being found".into(),
            None if self.script.program.runs.is_empty() => {
                "the script has no `@run`; e edits".into()
            }
            None => "this subject cannot be reached; choose another".into(),
        };
        self.debugger.as_mut().ok_or(why)
    }

    /// Compiles the editor's text, if that has changed.
    pub(super) fn compile_if_edited(&mut self) {
        if self.script.source.main().text != self.text {
            self.recompile();
        }
    }

    pub(super) fn recompile(&mut self) {
        let main = SourceFile { text: self.text.clone(), ..self.document.saved.clone() };
        self.script = Arc::new(self.launch.file_source.compile(main, &self.launch.options));
    }

    /// A broken script opens in the editor, at its first error.
    pub(super) fn open_at_launch(&mut self) {
        if self.script.has_errors() || self.text.trim().is_empty() {
            self.mode = Mode::Editing;
            return self.jump_to_first_error();
        }
        let warnings = self.script.diagnostics.len();
        if warnings > 0 {
            let _ = self.notify(format!(
                "{warnings} warning{}: e and then Ctrl-P shows each",
                if warnings == 1 { "" } else { "s" }
            ));
        }
        let (label, subject, step) =
            (self.launch.run.clone(), self.launch.subject, self.launch.step);
        let outcome = label
            .map_or(Ok(0), |label| self.find_run(&label))
            .and_then(|run| self.open_at_step(run, subject, step));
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
        let is_current =
            self.started_script.as_ref().is_some_and(|started| Arc::ptr_eq(started, &self.script));
        if !is_current {
            if let Some(outcome) = self.adopt_edit() {
                return self.report(outcome);
            } else if self.live.is_some() {
                let outcome = self.reject_edit();
                return self.report(outcome);
            }
            let unaltered = self.debugger.as_ref().filter(|it| !it.is_altered());
            let step = unaltered.map_or(0, |it| it.scene().position.step);
            let outcome = self.reopen_subject();
            if outcome.is_ok() && self.message.is_none() {
                let back = if step > 0 {
                    format!("; `:goto {step}` returns to where you were")
                } else {
                    String::new()
                };
                let _ = self.notify(format!("restarted on the edited text{back}"));
            }
            self.report(outcome);
        }
    }

    /// The same run and subject, if the script still has them.
    fn reopen_subject(&mut self) -> Outcome {
        let run = self.launch.run.as_ref().and_then(|label| self.find_run(label).ok()).unwrap_or(0);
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

    fn find_run(&self, label: &str) -> Result<usize, String> {
        let labels = || self.script.program.runs.iter().map(|run| &run.label);
        labels().position(|known| known == label).ok_or_else(|| {
            format!("there is no run `{label}`; the runs are {}", quoted_list(labels()))
        })
    }

    pub fn choose_run(&mut self, label: &str) -> Outcome {
        let runs = self.script.program.runs.len();
        let next = self.debugger.as_ref().map_or(0, |it| cycle_index(it.run_index(), 1, runs));
        self.open_at_step(if label.is_empty() { next } else { self.find_run(label)? }, 0, 0)
    }

    pub fn choose_subject(&mut self, number: &str) -> Outcome {
        let subject = number
            .parse::<usize>()
            .ok()
            .and_then(|it| it.checked_sub(1))
            .ok_or("subjects are numbered from 1")?;
        let run = self.launch.run.as_ref().map_or(Ok(0), |label| self.find_run(label))?;
        self.open_at_step(run, subject, 0)
    }

    pub fn shift_subject(&mut self, by: isize) -> Outcome {
        let debugger = self.debugger()?;
        let (run, subject, step) =
            (debugger.run_index(), debugger.subject(), debugger.scene().position.step);
        let subject = if self.launch.protocol.is_some() {
            subject.saturating_add_signed(by)
        } else {
            cycle_index(subject, by, self.subject_count(run))
        };
        self.open_at_step(run, subject, step)
    }

    pub fn choose_seed(&mut self, number: &str) -> Outcome {
        self.launch.options.seed = number.parse().map_err(|_| "a seed is a whole number")?;
        self.launch.options.seed_is_given = true;
        self.restart()
    }

    fn open_at_step(&mut self, run: usize, subject: usize, step: u64) -> Outcome {
        self.open_subject(run, subject, Destination::Step(step))
    }

    pub(super) fn open_subject(
        &mut self,
        run: usize,
        subject: usize,
        spot: Destination,
    ) -> Outcome {
        let (script, max_steps) = (Arc::clone(&self.script), self.launch.max_steps);
        if let Some(coaching) = self.launch.protocol.as_ref().filter(|_| !script.has_errors()) {
            let Destination::Step(step) = spot else {
                return Err("the plots are of the script alone, without the protocol".into());
            };
            let found = self.simulated_animal(coaching, &script, subject);
            (self.debugger, self.started_script, self.launch.subject) =
                (None, Some(Arc::clone(&script)), subject);
            let (run, start, coach) =
                found.inspect_err(|why| self.bind_error = Some(why.clone()))?;
            (self.debugger, self.bind_error) = (
                Some(Debugger::with_drivers(script, run, subject, (start, Some(coach)), None)),
                None,
            );
            self.sync_cursor();
            return if step > 0 { self.move_to(Position::at(step)) } else { Ok(()) };
        }
        let chosen = script.program.runs.get(run).filter(|_| !script.has_errors());
        if let Some(chosen) = chosen.filter(|chosen| subject >= chosen.subjects) {
            return Err(format!(
                "there is no subject {}: the run `{}` has {}",
                subject + 1,
                chosen.label,
                chosen.subjects
            ));
        }
        if self
            .debugger
            .as_ref()
            .is_some_and(|it| it.is_altered() && (it.run_index(), it.subject()) != (run, subject))
        {
            self.notify("this subject follows the script as it is now; the alterations of the last are dropped")?;
        }
        (self.debugger, self.subject_search, self.started_script) =
            (None, None, Some(Arc::clone(&script)));
        let Some(chosen) = chosen else { return self.debugger().map(drop) };
        (self.launch.run, self.launch.subject) = (Some(chosen.label.clone()), subject);

        let is_instant = matches!(spot, Destination::Step(_))
            && (matches!(script.program.seeding, Seeding::PerSubject(_))
                || (run, subject) == (0, 0));
        let find = move |gives_up: &dyn Fn() -> bool| {
            let found = Subject::from_index(&script.program, run, subject, max_steps, gives_up)
                .and_then(|found| {
                    let Some(start) = found else { return Ok(None) };
                    let step = match spot {
                        Destination::Step(step) => step,
                        Destination::Point(series, x) => {
                            step_at(&script.program, series, start.clone(), x)?
                        }
                    };
                    Ok(Some((start, step)))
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
        let Some(opening) = BackgroundTask::take_result(&mut self.subject_search) else {
            return false;
        };
        let outcome = self.start_debugger(opening);
        self.report(outcome);
        true
    }

    fn start_debugger(&mut self, FoundSubject { script, run, found }: FoundSubject) -> Outcome {
        let found = found.map_err(|problem| {
            let error = script.diagnose(Severity::Error, &problem);
            format!(
                "an earlier subject fails at {}: {}",
                script.source.position(error.place),
                error.message
            )
        })?;
        let Some((start, step)) = found else { return Ok(()) };
        self.debugger = Some(Debugger::new(script, run, self.launch.subject, start));
        self.sync_cursor();
        if step > 0 { self.move_to(Position::at(step)) } else { Ok(()) }
    }
}
