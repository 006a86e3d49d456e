//! Which script, run and subject the debugger is on.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::focus::cycled;
use super::{Mode, Outcome, Workbench};
use crate::analysis::step_at;
use crate::base::format::listed;
use crate::debugger::{Debugger, Position};
use crate::lang::expr::Fallible;
use crate::lang::script::{File, Script, Seeding, SeriesId, Severity};
use crate::sim::subject::Subject;
use crate::tui::background::Background;

/// A subject that was sought on another thread, and where to take it.
pub struct Opening {
    script: Arc<Script>,
    run: usize,
    found: Fallible<Option<(Subject, u64)>>,
}

/// Where to open a subject.
pub enum Spot {
    Step(u64),
    /// The step behind a series' point at this x.
    Point(SeriesId, usize),
}

impl Workbench {
    /// The debugger, or why there is none.
    pub(super) fn debugger(&mut self) -> Result<&mut Debugger, String> {
        let why = match self.checked.errors().next() {
            Some(error) => format!(
                "{}: {}; e edits",
                self.checked.source.position(error.place),
                error.summary()
            ),
            None if let Some(why) = &self.unbound => why.clone(),
            None if self.opening.is_some() => "the subject is still being found".into(),
            None if self.checked.program.runs.is_empty() => {
                "the script has no `@run`; e edits".into()
            }
            None => "this subject cannot be reached; choose another".into(),
        };
        self.debugger.as_mut().ok_or(why)
    }

    /// Compiles the editor's text, if that has changed.
    pub(super) fn check(&mut self) {
        if self.checked.source.main().text != self.text {
            self.recompile();
        }
    }

    pub(super) fn recompile(&mut self) {
        let main = File { text: self.text.clone(), ..self.document.saved.clone() };
        self.checked = Arc::new(self.launch.shelf.compile(main, &self.launch.options));
    }

    /// A broken script opens in the editor, at its first error.
    pub(super) fn greet(&mut self) {
        if self.checked.has_errors() || self.text.trim().is_empty() {
            self.mode = Mode::Editing;
            return self.jump_to_first_error();
        }
        let warnings = self.checked.diagnostics.len();
        if warnings > 0 {
            let _ = self.say(format!(
                "{warnings} warning{}: e and then Ctrl-P shows each",
                if warnings == 1 { "" } else { "s" }
            ));
        }
        let (label, subject, step) =
            (self.launch.run.clone(), self.launch.subject, self.launch.step);
        let outcome = label
            .map_or(Ok(0), |label| self.run_labelled(&label))
            .and_then(|run| self.open_at_step(run, subject, step));
        if outcome.is_err() {
            let _ = self.open_at_step(0, 0, 0);
        }
        self.report(outcome);
    }

    pub fn restart(&mut self) -> Outcome {
        self.recompile();
        self.start_anew()
    }

    pub(super) fn restart_if_edited(&mut self) {
        self.check();
        let is_current =
            self.started.as_ref().is_some_and(|started| Arc::ptr_eq(started, &self.checked));
        if !is_current {
            if let Some(outcome) = self.carry_on() {
                return self.report(outcome);
            } else if self.live.is_some() {
                let outcome = self.take_back_edit();
                return self.report(outcome);
            }
            let unaltered = self.debugger.as_ref().filter(|it| !it.is_altered());
            let step = unaltered.map_or(0, |it| it.scene().position.step);
            let outcome = self.start_anew();
            if outcome.is_ok() && self.message.is_none() {
                let back = if step > 0 {
                    format!("; `:goto {step}` returns to where you were")
                } else {
                    String::new()
                };
                let _ = self.say(format!("restarted on the edited text{back}"));
            }
            self.report(outcome);
        }
    }

    /// The same run and subject, if the script still has them.
    fn start_anew(&mut self) -> Outcome {
        let run =
            self.launch.run.as_ref().and_then(|label| self.run_labelled(label).ok()).unwrap_or(0);
        self.open_at_step(run, self.launch.subject.min(self.subjects(run) - 1), 0)
    }

    /// A protocol's cohort is as large as anyone asks.
    fn subjects(&self, run: usize) -> usize {
        if self.launch.coaching.is_some() {
            1_000_000
        } else {
            self.checked.program.runs.get(run).map_or(1, |run| run.subjects)
        }
    }

    fn run_labelled(&self, label: &str) -> Result<usize, String> {
        let labels = || self.checked.program.runs.iter().map(|run| &run.label);
        labels()
            .position(|known| known == label)
            .ok_or_else(|| format!("there is no run `{label}`; the runs are {}", listed(labels())))
    }

    pub fn choose_run(&mut self, label: &str) -> Outcome {
        let runs = self.checked.program.runs.len();
        let next = self.debugger.as_ref().map_or(0, |it| cycled(it.run_index(), 1, runs));
        self.open_at_step(if label.is_empty() { next } else { self.run_labelled(label)? }, 0, 0)
    }

    pub fn choose_subject(&mut self, number: &str) -> Outcome {
        let subject = number
            .parse::<usize>()
            .ok()
            .and_then(|it| it.checked_sub(1))
            .ok_or("subjects are numbered from 1")?;
        let run = self.launch.run.as_ref().map_or(Ok(0), |label| self.run_labelled(label))?;
        self.open_at_step(run, subject, 0)
    }

    pub fn shift_subject(&mut self, by: isize) -> Outcome {
        let debugger = self.debugger()?;
        let (run, subject, step) =
            (debugger.run_index(), debugger.subject(), debugger.scene().position.step);
        let subject = if self.launch.coaching.is_some() {
            subject.saturating_add_signed(by)
        } else {
            cycled(subject, by, self.subjects(run))
        };
        self.open_at_step(run, subject, step)
    }

    pub fn choose_seed(&mut self, number: &str) -> Outcome {
        self.launch.options.seed = number.parse().map_err(|_| "a seed is a whole number")?;
        self.launch.options.seed_is_given = true;
        self.restart()
    }

    fn open_at_step(&mut self, run: usize, subject: usize, step: u64) -> Outcome {
        self.open_subject(run, subject, Spot::Step(step))
    }

    pub(super) fn open_subject(&mut self, run: usize, subject: usize, spot: Spot) -> Outcome {
        let (script, max_steps) = (Arc::clone(&self.checked), self.launch.max_steps);
        if let Some(coaching) = self.launch.coaching.as_ref().filter(|_| !script.has_errors()) {
            let Spot::Step(step) = spot else {
                return Err("the plots are of the script alone, without the protocol".into());
            };
            let found = self.simulated_animal(coaching, &script, subject);
            (self.debugger, self.started, self.launch.subject) =
                (None, Some(Arc::clone(&script)), subject);
            let (run, start, coach) = found.inspect_err(|why| self.unbound = Some(why.clone()))?;
            (self.debugger, self.unbound) =
                (Some(Debugger::directed(script, run, subject, (start, Some(coach)), None)), None);
            self.follow_run();
            return if step > 0 { self.set_out(Position::at(step)) } else { Ok(()) };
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
            self.say("this subject follows the script as it is now; the alterations of the last are dropped")?;
        }
        (self.debugger, self.opening, self.started) = (None, None, Some(Arc::clone(&script)));
        let Some(chosen) = chosen else { return self.debugger().map(drop) };
        (self.launch.run, self.launch.subject) = (Some(chosen.label.clone()), subject);

        let is_instant = matches!(spot, Spot::Step(_))
            && (matches!(script.program.seeding, Seeding::EachSubject(_))
                || (run, subject) == (0, 0));
        let find = move |gives_up: &dyn Fn() -> bool| {
            let found = Subject::numbered(&script.program, run, subject, max_steps, gives_up)
                .and_then(|found| {
                    let Some(start) = found else { return Ok(None) };
                    let step = match spot {
                        Spot::Step(step) => step,
                        Spot::Point(series, x) => {
                            step_at(&script.program, series, start.clone(), x)?
                        }
                    };
                    Ok(Some((start, step)))
                });
            Opening { script, run, found }
        };
        if is_instant {
            return self.arrive_in(find(&|| false));
        }
        self.opening = Some(Background::start(move |cancelled| find(&|| cancelled.load(Relaxed))));
        Ok(())
    }

    pub(super) fn collect_subject(&mut self) -> bool {
        let Some(opening) = Background::collect(&mut self.opening) else { return false };
        let outcome = self.arrive_in(opening);
        self.report(outcome);
        true
    }

    fn arrive_in(&mut self, Opening { script, run, found }: Opening) -> Outcome {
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
        self.follow_run();
        if step > 0 { self.set_out(Position::at(step)) } else { Ok(()) }
    }
}
