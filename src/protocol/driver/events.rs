//! The events that a protocol's counters are defined on: `count(reward)` and `n(lever->press)`.

use crate::lang::expr::{self, Code, Expr, Fragment, Result, Scope, Slot};
use crate::lang::script::{Behavior, Element, Line, LineId, Run, TrialFact};
use crate::sim::paradigm::{Trial, TrialKind};

/// Which slots each thing that can happen adds to. Unlike the script's counters, these are never
/// reset by a line or a phase.
pub struct EventCounters {
    slot_count: usize,
    on_arrival: Vec<Vec<Slot>>,
    on_response: Vec<Vec<(Behavior, Slot)>>,
    on_score: Vec<(usize, Slot)>,
}

struct CounterScope<'a> {
    events: &'a mut EventCounters,
    run: &'a Run,
}

impl EventCounters {
    pub fn new(run: &Run) -> Self {
        let lines = run.lines.len();
        Self {
            slot_count: 0,
            on_arrival: vec![vec![]; lines],
            on_response: vec![vec![]; lines],
            on_score: vec![],
        }
    }

    pub fn slot_count(&self) -> usize {
        self.slot_count
    }

    pub fn define(&mut self, text: &str, run: &Run) -> Result<Code> {
        let text = Fragment::new(text).trimmed();
        let code = expr::compile(&expr::parse(text)?, &mut CounterScope { events: self, run })
            .into_result()?;
        if code.is_random() {
            Err(text.problem("a counter cannot draw at random"))
        } else {
            Ok(code)
        }
    }

    #[inline]
    pub fn count_arrival(&self, line: LineId, slots: &mut [f64]) {
        self.on_arrival[line].iter().for_each(|slot| slots[*slot] += 1.0);
    }

    #[inline]
    pub fn count_response(&self, line: LineId, response: Option<Behavior>, slots: &mut [f64]) {
        self.on_response[line]
            .iter()
            .for_each(|(behavior, slot)| slots[*slot] += f64::from(Some(*behavior) == response));
    }

    /// Reminders stay out, as they do of hit rates.
    pub fn count_score(&self, trial: &Trial, slots: &mut [f64]) {
        let score = trial
            .score()
            .filter(|_| trial.kind != Some(TrialKind::Reminder))
            .map(|score| score as usize);
        self.on_score
            .iter()
            .for_each(|(wanted, slot)| slots[*slot] += f64::from(Some(*wanted) == score));
    }
}

fn shows(line: &Line, element: Element) -> bool {
    line.cues.iter().any(|cue| cue.element == element)
}

impl CounterScope<'_> {
    fn add_slot(&mut self, at: Fragment, add: impl FnOnce(&mut EventCounters, Slot)) -> Code {
        let slot = self.events.slot_count;
        self.events.slot_count += 1;
        add(self.events, slot);
        Code::Read(slot, at.span())
    }

    fn arrivals(&mut self, at: Fragment, is_it: impl Fn(&Line) -> bool) -> Code {
        let lines = self.run.lines.iter().enumerate().filter(|(_, line)| is_it(line));
        self.add_slot(at, |events, slot| lines.for_each(|(id, _)| events.on_arrival[id].push(slot)))
    }

    fn responses(&mut self, at: Fragment, element: Option<Element>, behavior: Behavior) -> Code {
        let lines = self
            .run
            .lines
            .iter()
            .enumerate()
            .filter(|(_, line)| element.is_none_or(|it| shows(line, it)));
        self.add_slot(at, |events, slot| {
            lines.for_each(|(id, _)| events.on_response[id].push((behavior, slot)))
        })
    }

    fn count_of(&mut self, name: Fragment) -> Result<Code> {
        let (run, names) = (self.run, &self.run.names);
        let scores = &TrialFact::SCORES
            [..if run.paradigm.as_ref().is_some_and(|it| it.yes.is_some()) { 4 } else { 0 }];
        if let Some(element) = names.elements.index(&name) {
            Ok(self.arrivals(name, |line| shows(line, element)))
        } else if let Some(behavior) = names.behaviors.index(&name) {
            Ok(self.responses(name, None, behavior))
        } else if run.lines.iter().any(|line| line.label == *name) {
            Ok(self.arrivals(name, |line| line.label == *name))
        } else if let Some(score) = scores.iter().position(|score| **score == *name) {
            Ok(self.add_slot(name, |events, slot| events.on_score.push((score, slot))))
        } else {
            let known = names
                .elements
                .iter()
                .chain(names.behaviors.iter())
                .chain(run.lines.iter().map(|it| &*it.label));
            let problem = name
                .problem(format!("the script has no stimulus element, behavior or line `{name}`"));
            Err(problem.suggest(&name, known.chain(scores.iter().copied())))
        }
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
        match pair.and_then(|(element, behavior)| {
            names.elements.index(&element).zip(names.behaviors.index(&behavior))
        }) {
            Some((element, behavior)) => Ok(self.responses(call, Some(element), behavior)),
            None => {
                Err(call.problem("expected `n(element->behavior)`, with names from the script"))
            }
        }
    }
}
