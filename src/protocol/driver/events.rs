//! The events that a protocol's counters are defined on: `count(reward)` and `n(lever->press)`.

use crate::lang::expr::{self, Code, Expr, Fragment, Result, Scope, Slot};
use crate::lang::script::{Behavior, Cue, Element, Line, LineId, Run, TrialFact};
use crate::sim::paradigm::{Score, Trial, TrialKind};

/// For each kind of event, the slots that it adds to. Unlike the script's counters, these are never
/// reset by a line or a phase.
#[derive(Default)]
pub struct EventCounters {
    pub slot_count: usize,
    on_arrival: Vec<Vec<Slot>>,
    on_response: Vec<Vec<(Behavior, Slot)>>,
    on_score: Vec<(usize, Slot)>,
    /// In a timed phase the intensities decide what is counted, and not the line.
    on_onset: Vec<(Element, Slot)>,
    on_timed_response: Vec<(Option<Element>, Behavior, Slot)>,
}

struct CounterScope<'a> {
    events: &'a mut EventCounters,
    run: &'a Run,
}

impl EventCounters {
    pub fn new(run: &Run) -> Self {
        let (on_arrival, on_response) = run.lines.iter().map(|_| (vec![], vec![])).unzip();
        Self { on_arrival, on_response, ..Self::default() }
    }

    pub fn define(&mut self, text: &str, run: &Run) -> Result<Code> {
        let text = Fragment::new(text).trimmed();
        let code = expr::compile(&expr::parse(text)?, &mut CounterScope { events: self, run })
            .into_result()?;
        if code.is_random() {
            return Err(text.problem("a counter cannot draw at random"));
        }
        Ok(code)
    }

    #[inline]
    pub fn count_arrival(&self, line: LineId, slots: &mut [f64]) {
        for slot in &self.on_arrival[line] {
            slots[*slot] += 1.0;
        }
    }

    #[inline]
    pub fn count_response(&self, line: LineId, response: Option<Behavior>, slots: &mut [f64]) {
        for (behavior, slot) in &self.on_response[line] {
            slots[*slot] += f64::from(Some(*behavior) == response);
        }
    }

    pub fn count_onset(&self, element: Element, slots: &mut [f64]) {
        for (wanted, slot) in &self.on_onset {
            slots[*slot] += f64::from(*wanted == element);
        }
    }

    pub fn count_timed_response(&self, stimulus: &[Cue], response: Behavior, slots: &mut [f64]) {
        let is_on =
            |element| stimulus.iter().any(|it| it.element == element && it.intensity != 0.0);
        for (element, behavior, slot) in &self.on_timed_response {
            slots[*slot] += f64::from(*behavior == response && element.is_none_or(is_on));
        }
    }

    /// Reminder trials are not counted, as in hit rates.
    pub fn count_score(&self, trial: &Trial, slots: &mut [f64]) {
        let score = trial.score().filter(|_| trial.kind != Some(TrialKind::Reminder));
        for (wanted, slot) in &self.on_score {
            slots[*slot] += f64::from(score.is_some_and(|it| it as usize == *wanted));
        }
    }
}

fn shows(line: &Line, element: Element) -> bool {
    line.cues.iter().any(|cue| cue.element == element)
}

impl CounterScope<'_> {
    fn new_slot(&mut self) -> Slot {
        self.events.slot_count += 1;
        self.events.slot_count - 1
    }

    fn arrivals(&mut self, is_counted: impl Fn(&Line) -> bool) -> Slot {
        let slot = self.new_slot();
        for (line, slots) in self.run.lines.iter().zip(&mut self.events.on_arrival) {
            slots.extend(is_counted(line).then_some(slot));
        }
        slot
    }

    fn responses(&mut self, element: Option<Element>, behavior: Behavior) -> Slot {
        let slot = self.new_slot();
        self.events.on_timed_response.push((element, behavior, slot));
        for (line, slots) in self.run.lines.iter().zip(&mut self.events.on_response) {
            slots.extend(element.is_none_or(|it| shows(line, it)).then_some((behavior, slot)));
        }
        slot
    }

    fn count_of(&mut self, name: Fragment) -> Result<Code> {
        let (run, names) = (self.run, &self.run.names);
        let is_scored = run.paradigm.as_ref().is_some_and(|it| it.yes.is_some());
        let scores = match (is_scored, run.has_timed_phase()) {
            (false, _) => &[],
            (true, false) => &TrialFact::SCORES[..Score::Abort as usize],
            (true, true) => &TrialFact::SCORES[..],
        };
        let slot = if let Some(element) = names.elements.index(&name) {
            let slot = self.arrivals(|line| !line.is_timed && shows(line, element));
            self.events.on_onset.push((element, slot));
            slot
        } else if let Some(behavior) = names.behaviors.index(&name) {
            self.responses(None, behavior)
        } else if run.lines.iter().any(|line| line.label == *name) {
            self.arrivals(|line| line.label == *name)
        } else if let Some(score) = scores.iter().position(|score| **score == *name) {
            self.events.on_score.push((score, self.events.slot_count));
            self.new_slot()
        } else {
            let labels = run.lines.iter().map(|it| &*it.label);
            let known = names.elements.iter().chain(names.behaviors.iter()).chain(labels);
            let message = format!("the script has no stimulus element, behavior or line `{name}`");
            return Err(name.problem(message).suggest(&name, known.chain(scores.iter().copied())));
        };
        Ok(Code::Read(slot, name.span()))
    }
}

impl Scope for CounterScope<'_> {
    fn name(&mut self, name: Fragment) -> Result<Code> {
        self.count_of(name)?;
        Err(name.problem(format!("write it as `count({name})`")))
    }

    fn functions(&self) -> &'static [&'static str] {
        &["count"]
    }

    fn call(&mut self, call: Fragment, _: &str, arguments: &[Expr]) -> Result<Code> {
        match arguments {
            [event] => self.count_of(event.source),
            _ => Err(call.problem("`count` takes one name")),
        }
    }

    fn probe(&mut self, call: Fragment, function: &str, argument: Fragment) -> Result<Code> {
        let names = &self.run.names;
        let pair = argument.split_pair("->").filter(|_| function == "n");
        let pair = pair.and_then(|(a, b)| names.elements.index(&a).zip(names.behaviors.index(&b)));
        let Some((element, behavior)) = pair else {
            return Err(call.problem("expected `n(element->behavior)`, with names from the script"));
        };
        Ok(Code::Read(self.responses(Some(element), behavior), call.span()))
    }
}
