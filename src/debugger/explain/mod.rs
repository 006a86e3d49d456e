//! Why the subject and the script did what they did, with the numbers filled in.

mod learning;

use super::moments::{Moment, Transcript};
use super::timeline::{Alteration, Position, Timeline};
use super::{Ending, Scene};
use crate::base::format::short_number;
use crate::lang::expr::{Code, CompareOp, Datum, Span};
use crate::sim::engine::EngineEvent;

use crate::lang::script::{Phase, Run};
use crate::sim::subject::Subject;

/// The lines of logic that are shown at once.
const MAX_LOGIC_NOTES: usize = 5;
/// Of more go-tos than this, only the one that was drawn is shown.
const MAX_LISTED_TARGETS: usize = 5;

#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    pub tone: Tone,
    pub text: String,
    /// Whether it tells of the response, or of where that leads.
    pub follows_response: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tone {
    Heading,
    Plain,
    /// A branch that is taken.
    Taken,
    /// A branch that is not, or a detail.
    Faint,
    /// What has just run.
    Current,
    Error,
}

pub struct Explanation<'a> {
    pub timeline: &'a Timeline,
    pub scene: &'a Scene,
    pub subject: &'a Subject,
    /// The subject a step earlier.
    pub previous: &'a Subject,
    /// The way to the current stimulus, and on from it.
    pub arrival: &'a Transcript,
    pub departure: &'a Transcript,
}

fn note(tone: Tone, text: impl Into<String>) -> Note {
    Note { tone, text: text.into(), follows_response: false }
}

impl<'a> Explanation<'a> {
    pub fn notes(&self) -> Vec<Note> {
        let answered = |note| Note { follows_response: true, ..note };
        let mut notes = self
            .trial_note()
            .into_iter()
            .chain(self.response_notes().into_iter().map(answered))
            .collect::<Vec<_>>();
        match &self.scene.ending {
            Some(Ending::Finished) => notes.insert(0, note(Tone::Heading, "The run is finished.")),
            Some(Ending::Failed(problem)) => {
                let help = problem.help.iter().map(|help| note(Tone::Plain, help));
                notes.splice(
                    0..0,
                    [note(Tone::Error, format!("error: {}", problem.message))]
                        .into_iter()
                        .chain(help),
                );
            }
            Some(Ending::EndOfRecording) | None => {}
        }
        notes.extend(self.logic_notes().into_iter().map(answered));
        let phase = &self.run().phases[self.scene.phase];
        notes.push(note(
            Tone::Plain,
            format!(
                "stop: {}",
                self.stop_progress(&phase.stop.code).unwrap_or_else(|| self.stop_values(phase))
            ),
        ));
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

    /// `stimulus → response`
    fn pair(&self, subject: &Subject) -> String {
        let names = &self.run().names;
        let response =
            subject.response.map(|behavior| format!(" → {}", &names.behaviors[behavior]));
        names.stimulus(subject.world.stimulus(self.run())) + &response.unwrap_or_default()
    }

    fn forced_response(&self, step: u64) -> Option<&'a str> {
        self.timeline.alterations().iter().rev().find_map(|(at, alteration)| match alteration {
            Alteration::Response(behavior) if *at == Position::at(step) => {
                Some(&self.run().names.behaviors[*behavior])
            }
            _ => None,
        })
    }

    /// `trial 12 GO, level 40`
    fn trial_note(&self) -> Option<Note> {
        let trial = self.scene.trials()?.current()?;
        let tracked = trial.paradigm.track.as_ref().map(|track| track.parameter);
        let setting = tracked.into_iter().chain(trial.paradigm.columns()).take(2);
        let setting: String = setting
            .map(|id| format!(", {} {}", trial.paradigm.name(id), trial.values[id]))
            .collect();
        Some(note(
            Tone::Plain,
            format!("trial {} {}", trial.number, trial.labels()[0]).trim_end().to_string()
                + &setting,
        ))
    }

    fn response_notes(&self) -> Vec<Note> {
        let step = self.scene.position.step;
        let Some(line) = self.scene.shown_line else {
            return vec![note(Tone::Heading, "No stimulus yet: n shows the first.")];
        };
        if self.scene.awaits_response {
            return vec![
                note(Tone::Heading, self.pair(self.subject)),
                note(Tone::Faint, "waiting for a response"),
            ];
        }
        let (mut heading, mut others) = (self.pair(self.subject), Vec::new());
        let feasible = &self.run().lines[line].feasible;
        for (index, behavior) in feasible.iter().enumerate() {
            let chance = self.subject.learner.probability(index, feasible.len());
            match Some(*behavior) == self.subject.response {
                true => {
                    heading += &format!(
                        "  p {}{}",
                        format_probability(chance),
                        if self.forced_response(step).is_some() { ", forced" } else { "" }
                    )
                }
                false => others.push((chance, &self.run().names.behaviors[*behavior])),
            }
        }
        others.sort_by(|a, b| b.0.total_cmp(&a.0));
        let others: Vec<_> = others
            .iter()
            .map(|(chance, name)| format!("{name} {}", format_probability(*chance)))
            .collect();
        let others =
            (!others.is_empty()).then(|| note(Tone::Faint, format!("or {}", others.join(", "))));
        let next = self
            .forced_response(step + 1)
            .map(|name| note(Tone::Plain, format!("the next response is forced: {name}")));
        [note(Tone::Heading, heading)].into_iter().chain(others).chain(next).collect()
    }

    /// At a stimulus, the way that lies ahead. Between stimuli, the way so far.
    fn logic_notes(&self) -> Vec<Note> {
        let mut notes: Vec<Note> = Vec::new();
        let mut follows_test = false;
        for moment in
            self.departure.moments.iter().filter(|_| self.scene.position != Position::START)
        {
            match (moment.event, notes.last_mut()) {
                (EngineEvent::GoTo { to: Some(to), draw: None, .. }, Some(test))
                    if follows_test =>
                {
                    test.text += &format!(" → {}", self.run().lines[to].label);
                }
                // The go-to has just named the line.
                (EngineEvent::LineEntered { .. }, Some(went))
                    if went.tone == Tone::Taken
                        && went.text.ends_with(&self.run().lines[moment.line].label) => {}
                _ => notes.push(self.moment_note(moment)),
            }
            follows_test =
                matches!(moment.event, EngineEvent::ConditionTested { is_true: true, .. });
        }
        let hidden = notes.len().saturating_sub(MAX_LOGIC_NOTES);
        if self.scene.position.moment > 0 {
            notes.drain(..hidden);
            notes
                .last_mut()
                .filter(|_| self.scene.ending.is_none())
                .into_iter()
                .for_each(|last| last.tone = Tone::Current);
        } else {
            if hidden > 0 {
                notes.splice(
                    MAX_LOGIC_NOTES - 1..,
                    [note(Tone::Faint, "and more: s steps through it")],
                );
            }
            // Locals and Counters do not show these yet.
            notes.iter_mut().take(1).for_each(|first| first.text.insert_str(0, "next: "));
        }
        notes
    }

    fn moment_note(&self, moment: &Moment) -> Note {
        let label = |line: usize| &self.run().lines[line].label;
        match moment.event {
            EngineEvent::ConditionTested { span, is_true: holds } => {
                let tone = if holds { Tone::Taken } else { Tone::Faint };
                let text = self.with_values(span, &moment.values, true);
                // Otherwise `is false` would seem to be said of its last part.
                let is_compound = [" and ", " or "].iter().any(|word| text.contains(word));
                note(tone, format!("{text}{} {holds}", if is_compound { ", so" } else { " is" }))
            }
            EngineEvent::ActionRan { span, .. } => {
                match self.text(span).split_once([':', '=']).zip(moment.result) {
                    Some(((name, formula), value)) if formula.trim() != short_number(value) => {
                        let filled = self.substitute(span, &moment.values, true);
                        let working =
                            filled.split_once([':', '=']).map_or("", |(_, working)| working.trim());
                        let working =
                            if working == short_number(value) { formula.trim() } else { working };
                        note(
                            Tone::Plain,
                            format!("{} = {working} = {}", name.trim(), short_number(value)),
                        )
                    }
                    _ => note(Tone::Plain, self.text(span)),
                }
            }
            EngineEvent::GoTo { span, to, draw: Some(draw) } => {
                let cases = self.run().lines[moment.line].cases.iter();
                let targets = { cases }
                    .find(|case| case.targets_span() == span)
                    .map_or(&[][..], |case| &case.targets);
                let chances = match targets.iter().find(|target| Some(target.line) == to) {
                    _ if targets.len() <= MAX_LISTED_TARGETS => {
                        self.substitute(span, &moment.values, true)
                    }
                    Some(drawn) => format!(
                        "{} of {} go-tos",
                        self.substitute(drawn.span, &moment.values, true),
                        targets.len()
                    ),
                    None => format!("{} go-tos", targets.len()),
                };
                let draw = format!("{:.3}", (draw * 1e3).floor() / 1e3);
                match to {
                    Some(to) => {
                        note(Tone::Taken, format!("{chances}: drew {draw} → {}", label(to)))
                    }
                    None => note(Tone::Faint, format!("{chances}: drew {draw}, a miss")),
                }
            }
            EngineEvent::GoTo { span, .. } => note(Tone::Taken, format!("→ {}", self.text(span))),
            EngineEvent::LineEntered { line, .. } => {
                note(Tone::Plain, format!("at {}", label(line)))
            }
            _ => {
                let (phases, index) = (&self.run().phases, self.run().lines[moment.line].phase);
                let next = self
                    .run()
                    .phase_after(index)
                    .map_or("the end".into(), |next| format!("phase {}", phases[next].name));
                note(
                    Tone::Taken,
                    format!(
                        "stop {} is true → {next}",
                        self.with_values(phases[index].stop.span, &moment.values, false)
                    ),
                )
            }
        }
    }

    /// `count(press)>=need: 3>=4`
    fn with_values(&self, span: Span, seen: &[(Span, f64)], behaviors_are_tests: bool) -> String {
        match (self.text(span), self.substitute(span, seen, behaviors_are_tests)) {
            (text, filled) if text == filled || crate::lang::expr::is_name(text) => text.into(),
            (text, filled) => format!("{text}: {filled}"),
        }
    }

    /// The text with each name and draw replaced by its value. What was not evaluated stays.
    fn substitute(&self, span: Span, seen: &[(Span, f64)], behaviors_are_tests: bool) -> String {
        let mut parts: Vec<_> = seen.iter().filter(|(part, _)| span.contains(*part)).collect();
        parts.sort_by_key(|(part, _)| (part.start, std::cmp::Reverse(part.end)));
        let (mut text, mut done) = (String::new(), span.start);
        for (part, value) in parts {
            if part.start >= done {
                let is_test = behaviors_are_tests
                    && self.run().names.behaviors.has(self.text(*part))
                    || self.is_boolean(self.text(*part));
                text += self.text(Span { start: done, end: part.start });
                text += &if is_test { (*value != 0.0).to_string() } else { short_number(*value) };
                done = part.end;
            }
        }
        text + self.text(Span { start: done, ..span })
    }

    fn is_boolean(&self, name: &str) -> bool {
        let trial = self.scene.trials().and_then(|trials| trials.current());
        trial.is_some_and(|trial| matches!(trial.value(name), Some(Datum::Bool(_))))
    }

    /// `reward 61 of 100`, for a condition that counts up to something.
    fn stop_progress(&self, code: &Code) -> Option<String> {
        let joined = |pair: &[Code; 2], word| {
            let side = |code: &Code| {
                Some(self.stop_progress(code)?)
                    .filter(|_| !matches!((code, word), (Code::Or(_), "and")))
            };
            Some(format!("{} {word} {}", side(&pair[0])?, side(&pair[1])?))
        };
        match code {
            Code::Or(pair) => joined(pair, "or"),
            Code::And(pair) => joined(pair, "and"),
            Code::Compare(CompareOp::Equal | CompareOp::GreaterOrEqual, pair, _) => {
                let Code::Read(slot, name) = pair[0] else { return None };
                Some(format!(
                    "{} {} of {}",
                    self.text(name),
                    format_slot(self.scene.slots[slot]),
                    short_number(pair[1].constant()?)
                ))
            }
            _ => None,
        }
    }

    fn stop_values(&self, phase: &Phase) -> String {
        let values = phase.stop.code.reads().into_iter().map(|(slot, name)| {
            format!(", {} is {}", self.text(name), format_slot(self.scene.slots[slot]))
        });
        self.text(phase.stop.span).to_string() + &values.collect::<String>()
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
