//! What names mean inside a phase.

use super::globals::{GlobalScope, unknown_name};
use super::paradigm::{check_text_value, is_reserved};
use super::probe;
use crate::lang::expr::{Code, Expr, Fragment, Result, Scope, Slot};
use crate::lang::script::{Globals, Layout, Names, Paradigm, Phase, Run};

pub const PHASE_FUNCTIONS: [&str; 3] = ["count", "count_line", "streak"];

#[derive(Clone, Copy, PartialEq)]
pub enum ExprContext {
    Stop,
    /// A condition on the line whose visits this slot counts.
    Condition(Slot),
    /// An assigned value, an intensity or a probability.
    Value,
    /// A watch or a breakpoint's condition.
    Query,
}

/// Why a condition has no response to test.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub enum NoResponse {
    #[error("under the mechanism `rw` the subject does not respond")]
    RescorlaWagner,
    #[error("a help line shows no stimulus, so it gets no response")]
    HelpLine,
}

pub struct PhaseScope<'p> {
    pub names: &'p Names,
    pub globals: &'p Globals,
    pub paradigm: Option<&'p Paradigm>,
    pub layout: Layout,
    pub phase: &'p Phase,
    pub context: ExprContext,
    pub no_response: Option<NoResponse>,
}

impl<'p> PhaseScope<'p> {
    pub fn new(run: &'p Run, phase: &'p Phase, context: ExprContext) -> Self {
        let (names, globals, paradigm) = (&run.names, &*run.globals, run.paradigm.as_deref());
        Self { names, globals, paradigm, layout: run.layout, phase, context, no_response: None }
    }

    pub fn counter(&self, name: Fragment) -> Result<Slot> {
        self.phase.counter(&name, self.names, self.layout).ok_or_else(|| {
            let message = format!("`{name}` is not a stimulus element, a behavior or a line label");
            name.problem(message).suggest(&name, self.events())
        })
    }

    fn events(&self) -> impl Iterator<Item = &str> {
        let Names { behaviors, elements, .. } = self.names;
        behaviors.iter().chain(elements.iter()).chain(self.phase.labels.iter())
    }

    fn variable(&self, name: Fragment) -> Option<Code> {
        let controlled = self.globals.get(name.text()).and_then(|it| it.protocol_index);
        let controlled = controlled.map(|index| self.layout.variable_slots().start + index);
        match self.phase.local(&name).or(self.trial_slot(&name)).or(controlled) {
            Some(slot) => Some(Code::Read(slot, name.span())),
            None => GlobalScope(self.globals).name(name).ok(),
        }
    }

    fn trial_slot(&self, name: &str) -> Option<Slot> {
        let paradigm = self.paradigm?;
        let is_visible =
            !self.globals.contains_key(name) || is_reserved(name, paradigm.yes.is_some());
        Some(self.layout.trial_slots().start + paradigm.id(name).filter(|_| is_visible)?)
    }

    fn event(&self, name: Fragment, counter: Slot) -> Result<Code> {
        let span = name.span();
        let count_it = || format!("to count it, write `count({name})`");
        match (self.names.behaviors.index(&name), self.context, self.no_response) {
            (Some(_), _, Some(why)) => {
                Err(name.problem(format!("`{name}` cannot be tested: {why}")))
            }
            (_, ExprContext::Stop, _) => Ok(Code::Read(counter, span)),
            (Some(behavior), ..) => Ok(Code::SlotEquals(Layout::RESPONSE, behavior as f64, span)),
            (_, ExprContext::Condition(own), _) if own == counter => {
                Ok(Code::Read(Layout::CONSECUTIVE, span))
            }
            _ if self.names.elements.has(&name) && self.context != ExprContext::Query => Err(name
                .problem(format!("the stimulus element `{name}` has no value here"))
                .help(count_it())),
            _ => Ok(Code::Read(counter, span)),
        }
    }
}

impl Scope for PhaseScope<'_> {
    fn name(&mut self, name: Fragment) -> Result<Code> {
        let counter = self.phase.counter(&name, self.names, self.layout);
        match (counter, self.variable(name)) {
            // A label can share its name with a variable; only values then mean the variable.
            (Some(_), Some(variable)) if self.context == ExprContext::Value => Ok(variable),
            (Some(counter), _) => self.event(name, counter),
            (None, Some(variable)) => Ok(variable),
            (None, None) => {
                let variables = self.phase.locals.iter().chain(self.globals.keys().map(|it| &**it));
                let of_trial = self.paradigm.into_iter().flat_map(Paradigm::known_names);
                Err(unknown_name(name, self.events().chain(variables).chain(of_trial)))
            }
        }
    }

    fn text_slot(&mut self, name: Fragment, text: &str, at: Fragment) -> Result<Slot> {
        check_text_value(&name, text, at)?;
        self.trial_slot(&name).ok_or_else(|| {
            let known = self.paradigm.into_iter().flat_map(Paradigm::known_names);
            name.problem("only a parameter of a paradigm can be compared with text")
                .suggest(&name, known)
        })
    }

    fn functions(&self) -> &'static [&'static str] {
        &PHASE_FUNCTIONS
    }

    fn call(&mut self, call: Fragment, function: &str, arguments: &[Expr]) -> Result<Code> {
        let span = call.span();
        let event = match arguments {
            [] if function == "count_line" => return Ok(Code::Read(Layout::CONSECUTIVE, span)),
            [event] => event.source,
            _ => return Err(call.problem(format!("`{function}` takes one name"))),
        };
        if function == "streak" {
            let expected = probe::behavior(event, self.names)? as f64;
            let (key, value) = (Layout::RESPONSE, Layout::STREAK);
            return Ok(Code::ReadIf { key, expected, value, span });
        }
        Ok(match self.counter(event)? {
            counter if function == "count" => Code::Read(counter, span),
            counter if counter < self.phase.first_slot => {
                Code::Read(self.layout.on_line(counter), span)
            }
            label => {
                let (key, value) = (Layout::LINE, Layout::CONSECUTIVE);
                Code::ReadIf { key, expected: label as f64, value, span }
            }
        })
    }
}
