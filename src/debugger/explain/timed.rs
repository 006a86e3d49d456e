//! A timed phase: what the latest moment led to, the timers, the rates, and what was learned.

use super::{Explanation, MAX_LOGIC_NOTES, Note, Tone, note};
use crate::base::duration::{Micros, to_micros};
use crate::base::format::short_number;
use crate::debugger::alteration::Alteration;
use crate::debugger::operations::{NetChange, Operation};
use crate::debugger::time_text::{format_clock, format_remaining};
use crate::lang::expr::{Code, Span};
use crate::lang::script::{Behavior, Omission};
use crate::sim::engine::{EngineEvent, MomentCause};
use crate::sim::subject::Subject;

impl Explanation<'_> {
    pub(super) fn timed_notes(&self) -> Vec<Note> {
        let (run, world) = (self.run(), &self.subject.world);
        let shown = run.names.stimulus(world.stimulus(run));
        let mut notes = vec![note(Tone::Heading, format!("{}: {shown}", self.label(world.line())))];
        if self.scene.position.operation > 0 {
            notes.extend(self.logic_notes());
            notes.push(self.stop_note());
            return notes;
        }
        let tick = self.scene.position.tick;
        notes.extend(match self.entry {
            Some((previous, arrival)) => Self { previous, arrival, ..*self }.moment_notes(tick - 1),
            None => self.moment_notes(tick),
        });
        notes.extend(self.timer_notes());
        notes.push(self.stop_note());
        notes.extend(self.forced_note());
        notes.extend(self.rates_note());
        notes.extend(self.net_learning_notes());
        notes
    }

    /// `press at 0:12.345`, or `after(5s) came at 0:05.000`. `subject` is from just before.
    pub(super) fn cause_text(&self, subject: &Subject, at: Micros, cause: MomentCause) -> String {
        let (run, world) = (self.run(), &subject.world);
        let what = match cause {
            MomentCause::Arrival => "arrival".into(),
            MomentCause::Response(response) => run.names.behaviors[response].to_string(),
            MomentCause::Deadline => {
                // A timer that an action has turned true was due earlier.
                let due = world.timers(run).map(|it| it.due).filter(|due| *due <= at).max();
                let mut names = vec![];
                for state in world.timers(run).filter(|it| Some(it.due) == due) {
                    let owner = if state.is_in_stop { "the stop's " } else { "" };
                    let name = format!("{owner}{}", self.text(state.timer.span));
                    if !names.contains(&name) {
                        names.push(name);
                    }
                }
                format!(
                    "{} came",
                    if names.is_empty() { "a deadline".into() } else { names.join(" and ") }
                )
            }
        };
        format!("{what} at {}", format_clock(at.saturating_sub(world.run_start())))
    }

    /// The cases that held, and why those that might have did not.
    fn moment_notes(&self, tick: u64) -> Vec<Note> {
        let Some((at, cause)) = self.arrival.moment else { return vec![] };
        let mut text = self.cause_text(self.previous, at, cause);
        if self.given_response(tick - 1).is_some() {
            text += ", from you";
        }
        let (mut notes, mut run_of) = (vec![note(Tone::Plain, text)], Vec::<&Operation>::new());
        for operation in self.arrival.operations.iter().skip(1) {
            if let EngineEvent::ConditionTested { span, is_true: false } = operation.event {
                notes.extend(self.operation_notes(run_of.drain(..)));
                notes.extend(self.why_not(span, operation, cause));
            } else {
                run_of.push(operation);
            }
        }
        notes.extend(self.operation_notes(run_of.into_iter()));
        if notes.len() > MAX_LOGIC_NOTES + 1 {
            let hidden = 1..notes.len() + 1 - MAX_LOGIC_NOTES;
            notes.splice(hidden, [note(Tone::Faint, "and more: S steps back through it")]);
        }
        if self.subject.world.step() == self.previous.world.step() {
            let label = self.label(self.subject.world.line());
            notes.push(note(Tone::Faint, format!("stays on {label}")));
        }
        notes
    }

    /// The timers of the line and of `*`, the nearest first.
    fn timer_notes(&self) -> Vec<Note> {
        let (run, world, now) = (self.run(), &self.subject.world, self.scene.time.unwrap_or(0));
        let line = &run.lines[world.line()];
        let mut timers: Vec<_> = world.timers(run).filter(|it| !it.is_in_stop).collect();
        timers.sort_by_key(|it| (it.due <= now, it.due));
        let mut notes = vec![];
        for state in timers {
            let span = state.timer.span;
            let is_of_star = line.cases[..line.star_cases].iter().any(|it| it.span.contains(span));
            let text = format!(
                "{}{}",
                if is_of_star { "* " } else { "" },
                self.countdown(span, state.due)
            );
            let timer = note(if state.due > now { Tone::Plain } else { Tone::Faint }, text);
            if !notes.contains(&timer) {
                notes.push(timer);
            }
        }
        notes
    }

    /// `None` unless `code` is an `after` whose time can be computed.
    pub(super) fn stop_countdown(&self, code: &Code) -> Option<String> {
        let Code::After { from, delay, span, .. } = code else { return None };
        let seconds = delay.eval_pure(&self.scene.slots).ok()?;
        let due = (self.scene.slots[*from] as Micros).saturating_add(to_micros(seconds));
        Some(self.countdown(*span, due))
    }

    fn countdown(&self, timer: Span, due: Micros) -> String {
        let state = match due.saturating_sub(self.scene.time.unwrap_or(0)) {
            _ if due == Micros::MAX => "is not running".into(),
            0 => "has passed".into(),
            left => format!("in {}", format_remaining(left)),
        };
        format!("{} {state}", self.text(timer))
    }

    /// The response that the user gave as the moment after `tick`.
    fn given_response(&self, tick: u64) -> Option<Behavior> {
        self.timeline.alterations().iter().rev().find_map(|(at, alteration)| match alteration {
            Alteration::TimedResponse(behavior) if at.tick == tick => Some(*behavior),
            _ => None,
        })
    }

    fn forced_note(&self) -> Option<Note> {
        let name = &self.run().names.behaviors[self.given_response(self.scene.position.tick)?];
        Some(note(Tone::Plain, format!("the next moment is {name}, from you")))
    }

    /// The highest first, without those that cannot be given here.
    fn rates_note(&self) -> Option<Note> {
        let run = self.run();
        let mut rates: Vec<_> = self.subject.response_rates(run)?.into_iter().enumerate().collect();
        rates.retain(|(_, rate)| *rate > 0.0);
        rates.sort_by(|a, b| b.1.total_cmp(&a.1));
        let describe = |(behavior, rate): (Behavior, f64)| match &run.names.behaviors[behavior] {
            name if rate < 0.005 => format!("{name} {rate:.0e}/s"),
            name => format!("{name} {rate:.2}/s"),
        };
        let rates = rates.into_iter().map(describe).collect::<Vec<_>>().join(", ");
        let whose = if self.timeline.recording.is_some() { "shadow's rates" } else { "rates" };
        let text =
            format!("{whose}: {}", if rates.is_empty() { "no response here" } else { &rates });
        Some(Note { follows_response: true, ..note(Tone::Faint, text) })
    }

    /// The learner also learns while it waits, so this covers the time since the moment before.
    fn net_learning_notes(&self) -> Vec<Note> {
        let mut changes: Vec<_> = self.arrival.net_changes.iter().collect();
        let size = |it: &NetChange| (it.last.new - it.first_value).abs();
        changes.sort_by(|a, b| size(b).total_cmp(&size(a)));
        let mut notes = vec![];
        if !changes.is_empty() {
            notes.push(note(Tone::Heading, "learned since the moment before"));
        }
        for NetChange { first_value, count, last } in changes {
            let [value, mut formula] = self.change_notes(last);
            if *count > 1 {
                formula.text = format!("from {}, in {count} updates", short_number(*first_value));
            }
            notes.extend([value, formula]);
        }
        let responds = self.run().learning.mechanism.responds();
        let why = match self.subject.world.omission().filter(|_| responds) {
            Some(Omission::Action) => "@omit_learn was on the way here",
            Some(Omission::NewTrial) => "new_trial, with bind_trials off",
            Some(Omission::Element) => "this stimulus is in omit_learning",
            Some(Omission::PhaseStart) | None => return notes,
        };
        notes.push(note(Tone::Faint, format!("learning omitted: {why}")));
        notes
    }
}
