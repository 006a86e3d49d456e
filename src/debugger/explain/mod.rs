//! Why the subject and the script did what they did, with the numbers filled in.

mod learning;
mod reasons;
mod timed;

use super::operations::{Operation, Transcript};
use super::position::Position;
use super::scene::{Ending, Note, Scene, Tone};
use super::time_text::format_elapsed;
use super::timeline::Timeline;
use crate::base::duration::exact_seconds;
use crate::base::format::short_number;
use crate::lang::expr::{self, Code, CompareOp, Datum, Span};
use crate::lang::script::{LineId, Phase, Run};
use crate::sim::engine::EngineEvent;
use crate::sim::subject::Subject;

/// The lines of logic that are shown at once.
const MAX_LOGIC_NOTES: usize = 5;
/// Of more go-tos than this, only the one that was drawn is shown.
const MAX_LISTED_TARGETS: usize = 5;

pub struct Explanation<'a> {
    pub timeline: &'a Timeline,
    pub scene: &'a Scene,
    pub subject: &'a Subject,
    /// The subject just before the latest tick.
    pub previous: &'a Subject,
    /// The latest tick, and the one after it.
    pub arrival: &'a Transcript,
    pub departure: &'a Transcript,
    /// The subject before the tick that began the visit, and that tick, where it says more than
    /// the latest does.
    pub entry: Option<(&'a Subject, &'a Transcript)>,
}

fn note(tone: Tone, text: impl Into<String>) -> Note {
    Note { tone, text: text.into(), follows_response: false }
}

impl<'a> Explanation<'a> {
    pub fn notes(&self) -> Vec<Note> {
        let answered = |note| Note { follows_response: true, ..note };
        let mut notes = vec![];
        match &self.scene.ending {
            Some(Ending::Finished) => notes.push(note(Tone::Heading, "The run is finished.")),
            Some(Ending::Failed(problem)) => {
                notes.push(note(Tone::Error, format!("error: {}", problem.message)));
                notes.extend(problem.help.iter().map(|help| note(Tone::Plain, help)));
            }
            Some(Ending::EndOfRecording | Ending::WaitsForPlayer) | None => {}
        }
        notes.extend(self.trial_note());
        if self.scene.is_timed() {
            notes.extend(self.timed_notes());
            return notes;
        }
        notes.extend(self.response_notes().into_iter().chain(self.logic_notes()).map(answered));
        notes.push(self.stop_note());
        if !self.scene.awaits_response {
            notes.extend(self.learning_notes());
        }
        notes
    }

    fn run(&self) -> &'a Run {
        self.timeline.run()
    }

    fn text(&self, span: Span) -> &'a str {
        self.timeline.script.source.text(span)
    }

    fn label(&self, line: LineId) -> &'a str {
        &self.run().lines[line].label
    }

    /// `stimulus → response`
    fn pair(&self, subject: &Subject) -> String {
        let names = &self.run().names;
        let response =
            subject.response.map(|behavior| format!(" → {}", &names.behaviors[behavior]));
        names.stimulus(subject.world.stimulus(self.run())) + &response.unwrap_or_default()
    }

    fn forced_response(&self, tick: u64) -> Option<&'a str> {
        let here = self.timeline.alterations().iter().filter(|(at, _)| *at == Position::at(tick));
        let behavior = here.rev().find_map(|(_, alteration)| alteration.response())?;
        Some(&self.run().names.behaviors[behavior])
    }

    /// `trial 12 GO, level 40`
    fn trial_note(&self) -> Option<Note> {
        let trial = self.scene.trials()?.current()?;
        let tracked = trial.paradigm.track.as_ref().map(|track| track.parameter);
        let mut text =
            format!("trial {} {}", trial.number, trial.labels()[0]).trim_end().to_string();
        for id in tracked.into_iter().chain(trial.paradigm.columns()).take(2) {
            text += &format!(", {} {}", trial.paradigm.name(id), trial.values[id]);
        }
        Some(note(Tone::Plain, text))
    }

    fn response_notes(&self) -> Vec<Note> {
        let tick = self.scene.position.tick;
        let Some(line) = self.scene.shown_line else {
            return vec![note(Tone::Heading, "No stimulus yet: n shows the first.")];
        };
        let mut notes = vec![note(Tone::Heading, self.pair(self.subject))];
        if self.scene.awaits_response {
            notes.push(note(Tone::Faint, "waiting for a response"));
            return notes;
        }
        let (feasible, mut others) = (&self.run().lines[line].feasible, vec![]);
        for (index, behavior) in feasible.iter().enumerate() {
            let chance = self.subject.learner.probability(index, feasible.len());
            let text = format_probability(chance);
            if Some(*behavior) == self.subject.response {
                let forced = if self.forced_response(tick).is_some() { ", forced" } else { "" };
                notes[0].text += &format!("  p {text}{forced}");
            } else {
                others.push((chance, format!("{} {text}", &self.run().names.behaviors[*behavior])));
            }
        }
        if !others.is_empty() {
            others.sort_by(|a, b| b.0.total_cmp(&a.0));
            let others: Vec<_> = others.into_iter().map(|(_, text)| text).collect();
            notes.push(note(Tone::Faint, format!("or {}", others.join(", "))));
        }
        if let Some(name) = self.forced_response(tick + 1) {
            notes.push(note(Tone::Plain, format!("the next response is forced: {name}")));
        }
        notes
    }

    /// At a stimulus, the logic that runs next. Between stimuli, the logic that has run so far.
    fn logic_notes(&self) -> Vec<Note> {
        if self.scene.position == Position::START {
            return vec![];
        }
        let mut notes = self.operation_notes(self.departure.operations.iter());
        let hidden = notes.len().saturating_sub(MAX_LOGIC_NOTES);
        if self.scene.position.operation > 0 {
            notes.drain(..hidden);
            if let (Some(last), None) = (notes.last_mut(), &self.scene.ending) {
                last.tone = Tone::Current;
            }
            return notes;
        }
        if hidden > 0 {
            notes.truncate(MAX_LOGIC_NOTES - 1);
            notes.push(note(Tone::Faint, "and more: s steps through it"));
        }
        // Locals and Counters do not show these yet.
        if let Some(first) = notes.first_mut() {
            first.text.insert_str(0, "next: ");
        }
        notes
    }

    /// A go-to shares the note of its condition.
    fn operation_notes<'o>(&self, operations: impl Iterator<Item = &'o Operation>) -> Vec<Note> {
        let (mut notes, mut follows_test) = (Vec::<Note>::new(), false);
        for operation in operations {
            match (operation.event, notes.last_mut()) {
                (EngineEvent::GoTo { to: Some(to), draw: None, .. }, Some(test))
                    if follows_test =>
                {
                    test.text += &format!(" → {}", self.label(to));
                }
                // The go-to has just named the line.
                (EngineEvent::LineEntered { line, .. }, Some(go_to))
                    if go_to.tone == Tone::Taken && go_to.text.ends_with(self.label(line)) => {}
                _ => notes.push(self.operation_note(operation)),
            }
            follows_test =
                matches!(operation.event, EngineEvent::ConditionTested { is_true: true, .. });
        }
        notes
    }

    fn operation_note(&self, operation: &Operation) -> Note {
        match operation.event {
            EngineEvent::ConditionTested { span, is_true: holds } => {
                let tone = if holds { Tone::Taken } else { Tone::Faint };
                let text = self.with_values(span, operation, true);
                // Otherwise `is false` would seem to be said of its last part.
                let is_compound = [" and ", " or "].iter().any(|word| text.contains(word));
                note(tone, format!("{text}{} {holds}", if is_compound { ", so" } else { " is" }))
            }
            EngineEvent::ActionRan { span, .. } => note(Tone::Plain, self.action(span, operation)),
            EngineEvent::GoTo { span, to, draw: Some(draw) } => {
                let chances = self.chances(span, to, operation);
                let drew = format!("{chances}: drew {:.3}", (draw * 1e3).floor() / 1e3);
                match to {
                    Some(to) => note(Tone::Taken, format!("{drew} → {}", self.label(to))),
                    None => note(Tone::Faint, format!("{drew}, a miss")),
                }
            }
            EngineEvent::GoTo { span, .. } => note(Tone::Taken, format!("→ {}", self.text(span))),
            EngineEvent::LineEntered { .. } => {
                note(Tone::Plain, format!("at {}", self.label(operation.line)))
            }
            EngineEvent::MomentBegan { at, cause, .. } => {
                note(Tone::Plain, self.cause_text(self.subject, at, cause))
            }
            EngineEvent::IntensityChanged { element, intensity, came_on } => {
                let change = match came_on {
                    true => "comes on".into(),
                    false if intensity == 0.0 => "goes off".into(),
                    false => format!("changes to {}", short_number(intensity)),
                };
                note(Tone::Taken, format!("{} {change}", &self.run().names.elements[element]))
            }
            _ => {
                let (phases, index) = (&self.run().phases, self.run().lines[operation.line].phase);
                let next = self.run().phase_after(index);
                let next = next.map_or("the end".into(), |it| format!("phase {}", phases[it].name));
                let stop = self.with_values(phases[index].stop.span, operation, false);
                note(Tone::Taken, format!("stop {stop} is true → {next}"))
            }
        }
    }

    /// `n = 3+1 = 4`
    fn action(&self, span: Span, operation: &Operation) -> String {
        let (text, value) = (self.text(span), operation.result.map(short_number));
        match text.split_once([':', '=']).zip(value) {
            Some(((name, formula), value)) if formula.trim() != value => {
                let filled = self.substitute(span, operation, true);
                let numbers = filled.split_once([':', '=']).map_or("", |(_, it)| it.trim());
                let shown = if numbers == value { formula.trim() } else { numbers };
                format!("{} = {shown} = {value}", name.trim())
            }
            _ => text.into(),
        }
    }

    /// The go-tos of a draw, with their probabilities.
    fn chances(&self, span: Span, to: Option<LineId>, operation: &Operation) -> String {
        let fill = |span| self.substitute(span, operation, true);
        let case =
            self.run().lines[operation.line].cases.iter().find(|it| it.targets_span() == span);
        let targets = case.map_or(&[][..], |case| &case.targets);
        match targets.iter().find(|target| Some(target.line) == to) {
            _ if targets.len() <= MAX_LISTED_TARGETS => fill(span),
            Some(drawn) => format!("{} of {} go-tos", fill(drawn.span), targets.len()),
            None => format!("{} go-tos", targets.len()),
        }
    }

    /// `count(press)>=need: 3>=4`
    fn with_values(&self, span: Span, operation: &Operation, behaviors_are_tests: bool) -> String {
        match (self.text(span), self.substitute(span, operation, behaviors_are_tests)) {
            (text, filled) if text == filled || expr::is_name(text) => text.into(),
            (text, filled) => format!("{text}: {filled}"),
        }
    }

    /// The text with each name and draw replaced by its value. What was not evaluated stays.
    fn substitute(&self, span: Span, operation: &Operation, behaviors_are_tests: bool) -> String {
        let mut parts: Vec<_> =
            operation.values.iter().filter(|(part, _)| span.contains(*part)).collect();
        parts.sort_by_key(|(part, _)| (part.start, std::cmp::Reverse(part.end)));
        let (mut text, mut done) = (String::new(), span.start);
        for (part, value) in parts {
            if part.start >= done {
                let name = self.text(*part);
                let is_test = behaviors_are_tests && self.run().names.behaviors.has(name)
                    || self.is_boolean(name);
                text += self.text(Span { start: done, end: part.start });
                text += &match operation.timers.iter().find(|(timer, _)| timer == part) {
                    Some((_, [elapsed, needed])) => {
                        format!("{} >= {} s", format_elapsed(*elapsed), exact_seconds(*needed))
                    }
                    None if is_test => (*value != 0.0).to_string(),
                    None => short_number(*value),
                };
                done = part.end;
            }
        }
        text + self.text(Span { start: done, ..span })
    }

    fn is_boolean(&self, name: &str) -> bool {
        let trial = self.scene.trials().and_then(|trials| trials.current());
        trial.is_some_and(|trial| matches!(trial.value(name), Some(Datum::Bool(_))))
    }

    fn stop_note(&self) -> Note {
        let phase = &self.run().phases[self.scene.phase];
        let stop = self.stop_progress(&phase.stop.code).unwrap_or_else(|| self.stop_values(phase));
        note(Tone::Plain, format!("stop: {stop}"))
    }

    /// `reward 61 of 100`, for a condition that counts up to something.
    fn stop_progress(&self, code: &Code) -> Option<String> {
        let side = |code: &Code| self.stop_progress(code);
        match code {
            Code::Or(pair) => Some(format!("{} or {}", side(&pair[0])?, side(&pair[1])?)),
            // Without brackets, an `or` within an `and` would be misread.
            Code::And(pair) if pair.iter().any(|it| matches!(it, Code::Or(_))) => None,
            Code::And(pair) => Some(format!("{} and {}", side(&pair[0])?, side(&pair[1])?)),
            Code::Compare(CompareOp::Equal | CompareOp::GreaterOrEqual, pair, _) => {
                let Code::Read(slot, name) = pair[0] else { return None };
                let (count, goal) = (format_slot(self.scene.slots[slot]), pair[1].constant()?);
                Some(format!("{} {count} of {}", self.text(name), short_number(goal)))
            }
            Code::After { .. } => self.stop_countdown(code),
            _ => None,
        }
    }

    fn stop_values(&self, phase: &Phase) -> String {
        let values = phase.stop.code.reads().into_iter().map(|(slot, name)| {
            format!(", {} is {}", self.text(name), format_slot(self.scene.slots[slot]))
        });
        let mut text = self.text(phase.stop.span).to_string() + &values.collect::<String>();
        phase.stop.code.walk(&mut |code| {
            if let Some(countdown) = self.stop_countdown(code) {
                text += &format!(", {countdown}");
            }
        });
        text
    }
}

fn format_slot(value: f64) -> String {
    if value.is_nan() { "unset".into() } else { short_number(value) }
}

/// Two decimals, but never a 0 or a 1 that is not exact.
fn format_probability(chance: f64) -> String {
    match chance {
        0.0 | 1.0 => short_number(chance),
        ..0.005 => format!("{chance:.0e}"),
        0.995.. => ">0.99".into(),
        _ => format!("{chance:.2}"),
    }
}
