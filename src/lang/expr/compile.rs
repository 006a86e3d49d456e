//! From a parsed expression to code, with names resolved by the place where it stands.

use super::functions::{Function, check_arity, fleshler_hoffman};
use super::{
    ArithOp, Code, CompareOp, Expr, ExprKind, Fragment, Result, Slot, TRIAL_FUNCTIONS, slot,
};

const DRAW_HELP: &str = "as in `draw([2s, 5s, 8s])` or `draw(fleshler_hoffman(30s, 12))`";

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
        ExprKind::Index(pair) => {
            let index = each(&pair[1]);
            pick_from(&pair[0], scope, |items| {
                Code::Item([index].into_iter().chain(items).collect(), span)
            })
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

/// Code for one item of `list`. `pick` is given the items, and chooses among them.
fn pick_from(
    list: &Expr,
    scope: &mut dyn Scope,
    pick: impl FnOnce(Vec<Code>) -> Code,
) -> Result<Code> {
    let source = list.source;
    match &list.kind {
        ExprKind::List(items) if items.is_empty() => Err(source.problem("the list is empty")),
        ExprKind::List(items) => Ok(pick(items.iter().map(|it| compile(it, scope)).collect())),
        ExprKind::Call(name, arguments) if &**name == "fleshler_hoffman" => {
            check_arity(source, *name, 2..=2, arguments.len())?;
            let count =
                compile(&arguments[1], scope).into_result()?.constant().ok_or_else(|| {
                    arguments[1]
                        .source
                        .problem("the number of intervals cannot change during a run")
                })?;
            let intervals = fleshler_hoffman(count).map_err(|it| source.problem(it.to_string()))?;
            let factors =
                [compile(&arguments[0], scope), pick(intervals.map(Code::Number).collect())];
            Ok(Code::Arith(ArithOp::Multiply, Box::new(factors), source.span()))
        }
        _ => Err(source
            .problem("expected a list in square brackets")
            .help("only a paradigm can keep a list under a name")),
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
    let span = call.span();
    match (name.text(), arguments) {
        ("draw", [list]) => return pick_from(list, scope, |items| Code::Draw(items.into(), span)),
        ("draw", _) => return Err(call.problem("`draw` takes one list").help(DRAW_HELP)),
        ("choice", [list @ Expr { kind: ExprKind::Call(inner, _), .. }])
            if &**inner == "fleshler_hoffman" =>
        {
            return pick_from(list, scope, |items| {
                Code::Call(Function::Choice, items.into(), span)
            });
        }
        ("fleshler_hoffman", _) => {
            let problem = call.problem("expected one number, found a list");
            return Err(problem.help(format!("take one with `draw({call})`")));
        }
        ("time", _) => {
            return Err(name.problem("`time` can be used only in a paradigm or a timed phase"));
        }
        (other, _) if TRIAL_FUNCTIONS.contains(&other) => {
            return Err(name.problem(format!("`{name}` can be used only in a paradigm")));
        }
        _ => {}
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
    Ok(Code::Call(function, arguments.collect(), span))
}
