//! Expressions that the debugger asks about a run: watches and conditions of breakpoints.

use super::probe::ProbeScope;
use super::scope::{ExprContext, PhaseScope};
use crate::lang::expr::{self, Code, Expr, Fragment, Result, Scope, Slot};
use crate::lang::script::{LearnerValue, Probe, Run};

/// Its code reads the world's slots, then the step, then `values`.
#[derive(Debug)]
pub struct Query {
    /// For each phase, unless a name means nothing there.
    pub code: Vec<Option<Code>>,
    pub values: Vec<LearnerValue>,
}

pub fn compile_query(text: &str, run: &Run) -> Result<Query> {
    let text = Fragment::new(text).trimmed();
    let expr = expr::parse(text)?;
    let (mut code, mut found) = (Vec::new(), Vec::new());
    for phase in &run.phases {
        let mut scope = QueryScope {
            phase: PhaseScope::new(run, phase, ExprContext::Query),
            probes: ProbeScope::new(&run.names, &run.globals),
        };
        scope.probes.first_slot = run.slot_count() + 1;
        code.push(expr::compile(&expr, &mut scope).into_result());
        found = scope.probes.found;
    }
    if code.iter().flatten().any(Code::is_random) {
        return Err(text.problem("a question about the run cannot draw random numbers"));
    } else if code.iter().all(Result::is_err) {
        // A phase that can suggest a name is likely the one that was meant.
        let problems = code.drain(..).filter_map(Result::err);
        if let Some(problem) = problems.min_by_key(|problem| problem.help.is_none()) {
            return Err(problem);
        }
    }
    let mechanism = run.learning.mechanism;
    let value = |probe| match probe {
        Probe::Value(value) if value.exists_in(mechanism) => Ok(value),
        Probe::Value(_) => Err(text.problem(format!("`{}` has no such value", mechanism.name()))),
        _ => Err(text.problem("`n(...)` is for plots; use `count(...)` here")),
    };
    let values = found.into_iter().map(value).collect::<Result<_>>()?;
    Ok(Query { code: code.into_iter().map(Result::ok).collect(), values })
}

struct QueryScope<'p> {
    phase: PhaseScope<'p>,
    probes: ProbeScope<'p>,
}

impl Scope for QueryScope<'_> {
    fn name(&mut self, name: Fragment) -> Result<Code> {
        self.phase.name(name).or_else(|problem| match name.text() {
            "step" => Ok(Code::Read(self.probes.first_slot - 1, name.span())),
            _ => Err(problem),
        })
    }

    fn functions(&self) -> &'static [&'static str] {
        self.phase.functions()
    }

    fn call(&mut self, call: Fragment, function: &str, arguments: &[Expr]) -> Result<Code> {
        self.phase.call(call, function, arguments)
    }

    fn text_slot(&mut self, name: Fragment, text: &str, at: Fragment) -> Result<Slot> {
        self.phase.text_slot(name, text, at)
    }

    fn probe(&mut self, call: Fragment, function: &str, argument: Fragment) -> Result<Code> {
        self.probes.probe(call, function, argument)
    }
}
