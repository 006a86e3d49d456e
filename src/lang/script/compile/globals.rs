//! Global variables, and the expressions that read only them.

use std::sync::Arc;

use super::Compiler;
use super::limits::{MAX_VARIABLES, check_limit};
use crate::base::random::Stream;
use crate::lang::expr::{self, ArithOp, Code, Expr, ExprKind, Fragment, Problem, Result, Scope};
use crate::lang::script::statement::{assignment, is_reserved_parameter, parameter};
use crate::lang::script::{Global, Globals, Names};

const RESERVED: [&str; 4] = ["default", "rand", "count", "count_line"];

pub struct GlobalScope<'g>(pub &'g Globals);

impl Scope for GlobalScope<'_> {
    fn name(&mut self, name: Fragment) -> Result<Code> {
        match self.0.get(name.text()) {
            Some(global) => Ok(Code::Global(global.value, name.span())),
            None => Err(unknown_name(name, self.0.keys().map(String::as_str))),
        }
    }
}

pub fn unknown_name<'n>(name: Fragment, known: impl Iterator<Item = &'n str>) -> Box<Problem> {
    let problem = name.problem(format!("`{name}` is not defined")).suggest(&name, known);
    match parameter(&name) {
        Some(_) => problem.help("expressions cannot read parameters; use `@variables` for both"),
        None => problem,
    }
}

pub fn evaluate(text: Fragment, globals: &Globals, stream: &mut Stream) -> Result<Global> {
    let expr = expr::parse(text)?;
    let code = expr::compile(&expr, &mut GlobalScope(globals)).into_result()?;
    check_constant(&expr, globals)?;
    let value = code.eval(&[], stream, &mut ())?;
    Ok(Global {
        value,
        is_int: value.fract() == 0.0 && stays_int(&expr, globals),
        protocol_index: None,
    })
}

/// For an expression that is worked out before the run.
pub fn check_constant(expr: &Expr, globals: &Globals) -> Result<()> {
    let name = expr.source;
    if matches!(expr.kind, ExprKind::Name)
        && globals.get(name.text()).is_some_and(|it| it.protocol_index.is_some())
    {
        let problem = name.problem(format!(
            "the protocol changes `{name}` as the run goes on, but this is fixed before it"
        ));
        return Err(problem.help("only phase lines and a paradigm's parameters can read it"));
    }
    expr.children().iter().try_for_each(|child| check_constant(child, globals))
}

fn stays_int(expr: &Expr, globals: &Globals) -> bool {
    match expr.kind {
        ExprKind::Number(_) => !expr.source.contains(['.', 'e', 'E']),
        ExprKind::Name => globals.get(expr.source.text()).is_some_and(|global| global.is_int),
        ExprKind::Arith(ArithOp::Divide, _) => false,
        _ => expr.children().iter().all(|child| stays_int(child, globals)),
    }
}

/// Checks a name for a variable, a behavior or a stimulus element.
pub fn check_new_name(name: Fragment, names: &Names) -> Result<()> {
    let taken = if name.is_empty() {
        return Err(name.problem("a name is missing here"));
    } else if !expr::is_name(&name) {
        let problem = name.problem(format!("`{name}` is not a valid name"));
        return Err(problem.help(match assignment(name) {
            Some(_) => "the comma at the end of the line above continues the list",
            None => "a name has letters, digits and `_`, and does not start with a digit",
        }));
    } else if names.behaviors.has(&name) {
        "a behavior"
    } else if names.elements.has(&name) {
        "a stimulus element"
    } else {
        return Ok(());
    };
    Err(name.problem(format!("`{name}` is already {taken}")))
}

pub fn check_variable_name(name: Fragment, names: &Names) -> Result<()> {
    if is_reserved_parameter(&name) {
        Err(name.problem(format!("`{name}` is a parameter, and cannot name a variable")))
    } else if RESERVED.contains(&name.text()) || expr::is_keyword(&name) {
        Err(name.problem(format!("`{name}` is a keyword, and cannot name a variable")))
    } else {
        check_new_name(name, names)
    }
}

impl<'a> Compiler<'a, '_> {
    pub(super) fn eval_number(&mut self, text: Fragment) -> Result<f64> {
        Ok(evaluate(text, &self.globals, &mut self.stream)?.value)
    }

    pub(super) fn declare_variables(&mut self, list: Fragment<'a>) -> Result<()> {
        for item in list.comma_items() {
            let outcome = self.declare_variable(item);
            self.report.check(outcome);
            if self.report.is_aborted() {
                break;
            }
        }
        Ok(())
    }

    fn declare_variable(&mut self, item: Fragment<'a>) -> Result<()> {
        let Some(at) = item.find([':', '=']) else {
            return Err(malformed_entry(item, "name = value"));
        };
        let name = item.before(at);
        check_variable_name(name, &self.program.names)?;
        if !self.globals.contains_key(name.text()) {
            check_limit(name, self.globals.len(), MAX_VARIABLES, "variables")?;
        }
        let text = self.settings.value_for(&name, item.after(at + 1));
        let value = evaluate(text, &self.globals, &mut self.stream);
        // A faulty value still declares the name, so that its uses are no errors too.
        let global =
            *value.as_ref().unwrap_or(&Global { value: 1.0, is_int: true, protocol_index: None });
        let global = Global {
            protocol_index: self.protocol.variables.iter().position(|it| **it == *name),
            ..global
        };
        Arc::make_mut(&mut self.globals).insert(name.to_string(), global);
        value.map(drop)
    }
}

/// An item of a list that does not have the form `expected`.
pub fn malformed_entry(item: Fragment, expected: &str) -> Box<Problem> {
    if item.is_empty() {
        return item.problem(format!("expected `{expected}` here"));
    }
    let problem = item.problem(format!("expected `{expected}`, found `{item}`"));
    match item.chars().all(|c| c.is_ascii_digit()) {
        true => problem.help("decimals are written with a point, as in 0.5"),
        false => problem,
    }
}
