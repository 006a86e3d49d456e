//! Expressions that read only global variables.

use crate::base::random::Stream;
use crate::lang::expr::{self, ArithOp, Code, Expr, ExprKind, Fragment, Problem, Result, Scope};
use crate::lang::script::statement::parameter;
use crate::lang::script::{Global, Globals};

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
        None if matches!(name.text(), "ms" | "second" | "minute" | "hour") => {
            problem.help("a time is written as in 250ms, 5s, 10min or 1h")
        }
        None => problem,
    }
}

pub fn evaluate(text: Fragment, globals: &Globals, stream: &mut Stream) -> Result<Global> {
    let expr = expr::parse(text)?;
    let code = expr::compile(&expr, &mut GlobalScope(globals)).into_result()?;
    check_constant(&expr, globals)?;
    let value = code.eval(&[], stream, &mut ())?;
    let is_int = value.fract() == 0.0 && stays_int(&expr, globals);
    Ok(Global { value, is_int, protocol_index: None })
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
    for child in expr.children() {
        check_constant(child, globals)?;
    }
    Ok(())
}

fn stays_int(expr: &Expr, globals: &Globals) -> bool {
    match expr.kind {
        ExprKind::Number(_) => !expr.source.contains(['.', 'e', 'E']),
        ExprKind::Name => globals.get(expr.source.text()).is_some_and(|global| global.is_int),
        ExprKind::Arith(ArithOp::Divide, _) => false,
        _ => expr.children().iter().all(|child| stays_int(child, globals)),
    }
}
