//! What names mean inside a phase.

use super::globals::{GlobalScope, unknown_name};
use super::paradigm::{check_text_value, is_reserved};
use super::probe;
use crate::lang::expr::{self, Code, Expr, ExprKind, Fragment, Result, Scope, Slot};
use crate::lang::script::{Globals, Layout, Names, Paradigm, Phase, Run};

pub const PHASE_FUNCTIONS: [&str; 7] =
    ["count", "count_line", "streak", "after", "since", "time", "blink"];

/// Each timer keeps a copy of its time, so nesting multiplies their size.
const MAX_TIMER_DEPTH: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub enum ExprContext {
    Stop,
    /// A condition on the line whose visits this slot counts.
    Condition(Slot),
    /// An assigned value or a probability.
    Value,
    Intensity,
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

impl PhaseScope<'_> {
    fn time_function(
        &mut self,
        call: Fragment,
        function: &str,
        arguments: &[Expr],
    ) -> Result<Code> {
        if !self.phase.is_timed {
            let problem = call.problem(format!("`{function}` can be used only in a timed phase"));
            let name = &self.phase.name;
            return Err(problem.help(format!("write `@phase {name} timed stop: ...`")));
        }
        let (clock, span) = (self.phase.clock(), call.span());
        let now = clock.now;
        match (function, arguments) {
            ("time", []) => Ok(Code::Since { now, from: clock.run_start, span }),
            ("since", [time @ Expr { kind: ExprKind::Number(_), .. }]) => Err(call
                .problem("`since` takes the name of an event, and gives the seconds since it")
                .help(format!("to wait, write `after({})`", time.source))),
            ("after", [event, time]) if self.is_event(event) && !self.is_event(time) => Err(call
                .problem("`after` takes the time first, and then the event")
                .help(format!("write `after({}, {})`", time.source, event.source))),
            ("since", [] | [_]) => {
                Ok(Code::Since { now, from: self.time_origin(arguments.first())?, span })
            }
            ("after", [delay] | [delay, _]) => {
                let from = self.time_origin(arguments.get(1))?;
                Ok(Code::After { now, from, delay: Box::new(self.duration(delay)?), span })
            }
            ("blink", [_]) if self.context != ExprContext::Intensity => Err(call
                .problem("`blink` can be used only in an intensity")
                .help(format!("as in `light[{call}]`"))),
            ("blink", [half]) => Ok(Code::Blink(clock.blink, Box::new(self.duration(half)?), span)),
            ("time", _) => Err(call.problem("`time` takes no argument")),
            ("since", _) => Err(call.problem("`since` takes one name, or none")),
            ("blink", _) => Err(call.problem("`blink` takes one time")),
            _ => Err(call
                .problem("`after` takes a time, and can take the name of an event after it")
                .help("as in `after(5s)` or `after(10s, press)`")),
        }
    }

    /// The slot with the time of `event`, or without one, of the visit's or the phase's start.
    fn time_origin(&self, event: Option<&Expr>) -> Result<Slot> {
        let clock = self.phase.clock();
        let Some(name) = event.map(|event| event.source) else {
            let is_stop = self.context == ExprContext::Stop;
            return Ok(if is_stop { clock.phase_start } else { clock.visit_start });
        };
        match self.counter(name) {
            Err(_) if &*name == "run" => Ok(clock.run_start),
            counter => Ok(clock.latest(counter?)),
        }
    }

    /// Whether it is the bare name of something that happens, and of no variable.
    fn is_event(&self, expr: &Expr) -> bool {
        matches!(expr.kind, ExprKind::Name)
            && self.variable(expr.source).is_none()
            && (&*expr.source == "run"
                || self.phase.counter(&expr.source, self.names, self.layout).is_some())
    }

    fn duration(&mut self, time: &Expr) -> Result<Code> {
        let (code, text) = (expr::compile(time, self), time.source);
        if self.is_event(time) {
            let kind = if self.names.behaviors.has(&text) { "a behavior" } else { "an event" };
            let problem = text.problem(format!("`{text}` is {kind}, and not a time"));
            return Err(problem.help(format!("the time comes first, as in `after(10s, {text})`")));
        } else if code.is_random() {
            let problem =
                text.problem("this time is computed again at every moment, so it cannot be random");
            return Err(problem
                .help(format!("set `gap = {text}` on a help line before, and use `gap` here")));
        } else if timer_depth(&code) >= MAX_TIMER_DEPTH {
            return Err(
                text.problem(format!("`after` can be nested at most {MAX_TIMER_DEPTH} deep"))
            );
        } else if let Some(seconds) = code.constant() {
            expr::delay_in_micros(seconds, text.span())?;
        }
        Ok(code)
    }
}

fn timer_depth(code: &Code) -> usize {
    let inner = code.children().iter().map(timer_depth).max().unwrap_or(0);
    inner + usize::from(matches!(code, Code::After { .. } | Code::Blink(..)))
}

impl Scope for PhaseScope<'_> {
    fn name(&mut self, name: Fragment) -> Result<Code> {
        let counter = self.phase.counter(&name, self.names, self.layout);
        match (counter, self.variable(name)) {
            // A label can share its name with a variable; only values then mean the variable.
            (Some(_), Some(variable))
                if matches!(self.context, ExprContext::Value | ExprContext::Intensity) =>
            {
                Ok(variable)
            }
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
        if matches!(function, "after" | "since" | "time" | "blink") {
            return self.time_function(call, function, arguments);
        }
        let span = call.span();
        let event = match arguments {
            [] if function == "count_line" => return Ok(Code::Read(Layout::CONSECUTIVE, span)),
            [event] => event.source,
            _ => return Err(call.problem(format!("`{function}` takes one name"))),
        };
        if function == "streak" {
            let expected = probe::behavior(event, self.names)? as f64;
            let key = if self.phase.is_timed {
                self.phase.clock().last_response
            } else {
                Layout::RESPONSE
            };
            return Ok(Code::ReadIf { key, expected, value: Layout::STREAK, span });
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
