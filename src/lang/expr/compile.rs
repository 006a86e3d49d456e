//! From a parsed expression to code, with names resolved by the place where it stands.

use super::functions::{Function, check_arity};
use super::{Code, CompareOp, Expr, ExprKind, Fragment, Result, Slot, TRIAL_FUNCTIONS, slot};

/// What names mean in one kind of place: a parameter, a phase line, a plot.
pub trait Scope {
    fn name(&mut self, name: Fragment) -> Result<Code>;

    /// The functions that exist only here.
    fn functions(&self) -> &'static [&'static str] {
        &[]
    }

    /// Compiles `call`, a call of one of [`Scope::functions`].
    fn call(&mut self, call: Fragment, _function: &str, _arguments: &[Expr]) -> Result<Code> {
        Err(call.problem("this function cannot be used here"))
    }

    /// The slot of a name that is compared with `text`, which stands at `at`.
    fn text_slot(&mut self, _name: Fragment, _text: &str, at: Fragment) -> Result<Slot> {
        Err(at.problem("expected a number, found text"))
    }

    /// Compiles `call`, such as `v(lever->press)`.
    fn probe(&mut self, call: Fragment, function: &str, _argument: Fragment) -> Result<Code> {
        let message = format!("`{function}(...)` can be used only in plots, exports and watches");
        Err(call.problem(message))
    }
}

/// Mistakes become [`Code::Error`], so that all of them can be reported: see [`Code::problems`].
pub fn compile(expr: &Expr, scope: &mut dyn Scope) -> Code {
    if let Some(test) = text_comparison(expr, scope) {
        return test.unwrap_or_else(Code::Error);
    }
    let span = expr.source.span();
    let mut each = |expr: &Expr| compile(expr, scope);
    let compiled = match &expr.kind {
        ExprKind::Number(value) => Ok(Code::Number(*value)),
        ExprKind::Bool(value) => Ok(Code::Number(f64::from(*value))),
        ExprKind::Name => scope.name(expr.source),
        ExprKind::List(_) => Err(expr.source.problem("expected one number, found a list")),
        ExprKind::Text(_) => Err(expr.source.problem("expected a number, found text")),
        ExprKind::Index(_) => {
            Err(expr.source.problem("only a paradigm can take an item from a list"))
        }
        ExprKind::Negate(inner) => Ok(Code::Negate(Box::new(each(inner)))),
        ExprKind::Not(inner) => Ok(Code::Not(Box::new(each(inner)))),
        ExprKind::Arith(operator, pair) => {
            Ok(Code::Arith(*operator, Box::new(pair.each_ref().map(each)), span))
        }
        ExprKind::Compare(operators, operands) => Ok(match (&operators[..], &operands[..]) {
            ([operator], [left, right]) => {
                Code::Compare(*operator, Box::new([left, right].map(each)), span)
            }
            _ => Code::Chain(operators[..].into(), operands.iter().map(each).collect()),
        }),
        ExprKind::In(pair) => {
            Ok(Code::In(pair[..1].iter().chain(unwrap_list(&pair[1..])).map(each).collect()))
        }
        ExprKind::And(pair) => Ok(Code::And(Box::new(pair.each_ref().map(each)))),
        ExprKind::Or(pair) => Ok(Code::Or(Box::new(pair.each_ref().map(each)))),
        ExprKind::If(parts) => Ok(Code::If(Box::new(parts.each_ref().map(each)))),
        ExprKind::Call(function, arguments) => {
            compile_call(expr.source, *function, arguments, scope)
        }
        ExprKind::Probe(function, argument) => scope.probe(expr.source, function, *argument),
    };
    compiled.unwrap_or_else(Code::Error)
}

/// `name == 'text'`, `name != 'text'` or `name in ['text', ...]`.
fn text_comparison(expr: &Expr, scope: &mut dyn Scope) -> Option<Result<Code>> {
    let (name, texts) = match (&expr.kind, expr.children()) {
        (ExprKind::In(_), [name, list]) => (name, unwrap_list(std::slice::from_ref(list))),
        (
            ExprKind::Compare(operators, _),
            [text @ Expr { kind: ExprKind::Text(_), .. }, name] | [name, text],
        ) if matches!(operators[..], [CompareOp::Equal | CompareOp::NotEqual]) => {
            (name, std::slice::from_ref(text))
        }
        _ => return None,
    };
    let test = |expr: &Expr| {
        let ExprKind::Text(text) = expr.kind else { return None };
        let slot = scope.text_slot(name.source, text, expr.source);
        Some(slot.map(|it| Code::IsText(it, slot::encode_text(text))))
    };
    let tests = texts.iter().map(test).collect::<Option<Vec<_>>>()?;
    let any = tests.into_iter().reduce(|a, b| Ok(Code::Or(Box::new([a?, b?]))))?;
    let is_negated = matches!(&expr.kind, ExprKind::Compare(operators, _) if operators[0] == CompareOp::NotEqual);
    Some(if is_negated { any.map(|code| Code::Not(Box::new(code))) } else { any })
}

impl Code {
    pub fn problems(&self) -> impl Iterator<Item = Box<super::Problem>> + use<> {
        let mut problems = Vec::new();
        self.walk(&mut |code| {
            if let Self::Error(problem) = code {
                problems.push(problem.clone());
            }
        });
        problems.into_iter()
    }

    /// The code, or its first mistake.
    pub fn into_result(self) -> Result<Self> {
        self.problems().next().map_or(Ok(self), Err)
    }
}

/// The items of the only argument, if that is a list, or else the arguments themselves.
fn unwrap_list<'e, 'a>(arguments: &'e [Expr<'a>]) -> &'e [Expr<'a>] {
    match arguments {
        [Expr { kind: ExprKind::List(items), .. }] => items,
        _ => arguments,
    }
}

fn compile_call(
    call: Fragment,
    name: Fragment,
    arguments: &[Expr],
    scope: &mut dyn Scope,
) -> Result<Code> {
    if scope.functions().contains(&name.text()) {
        return scope.call(call, &name, arguments);
    }
    if TRIAL_FUNCTIONS.contains(&name.text()) {
        return Err(name.problem(format!("`{name}` can be used only in a paradigm")));
    }
    let (mut function, arity) = Function::find(name, scope.functions())?;
    let (values, weights) = match (function, arguments) {
        (Function::Choice, [values @ .., Expr { kind: ExprKind::List(weights), .. }])
            if !values.is_empty() =>
        {
            function = Function::WeightedChoice;
            let values = unwrap_list(values);
            if values.len() != weights.len() {
                let (values, weights) = (values.len(), weights.len());
                return Err(call.problem(format!("{values} values have {weights} weights")));
            }
            (values, &weights[..])
        }
        (Function::Choice | Function::Min | Function::Max, _) => (unwrap_list(arguments), &[][..]),
        _ => (arguments, &[][..]),
    };
    check_arity(call, name, arity, values.len())?;
    let arguments = values.iter().chain(weights).map(|argument| compile(argument, scope));
    Ok(Code::Call(function, arguments.collect(), call.span()))
}
