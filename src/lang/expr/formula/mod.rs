//! Expressions that are computed once a trial. They have the grammar, arithmetic and functions of
//! all others, but their values can also be text and lists. [`super::Code`] is kept to numbers,
//! since it runs at every step.

mod evaluate;

pub use evaluate::Inputs;

use super::functions::{Function, check_arity, function_names};
use super::{Arith, Compare, Datum, Expr, Fallible, Fragment, Kind, Span};

pub const TRIAL_FUNCTIONS: [&str; 6] =
    ["len", "sum", "arange", "previous", "time", "percent_correct"];

#[derive(Clone, Debug)]
pub struct Formula {
    pub span: Span,
    operation: Operation,
    operands: Box<[Formula]>,
}

/// What a name stands for.
pub enum Meaning {
    Constant(Datum),
    /// An index into [`Inputs`].
    Input(usize),
}

/// Is given a name, and where it is used. `time()` asks for "time()", and `percent_correct` for
/// the names of the fit.
pub type Resolver<'r> = &'r dyn Fn(&str, Fragment) -> Fallible<Meaning>;

#[derive(Clone, Debug)]
enum Operation {
    Constant(Datum),
    Read(usize),
    /// The operand is the value for the first trial.
    Previous(usize),
    List,
    Index,
    Negate,
    Not,
    Arith(Arith),
    Compare(Box<[Compare]>),
    In,
    And,
    Or,
    If,
    Call(Function),
    Len,
    Sum,
    Arange,
    /// The operands are p, and the fit's a, m and k.
    PercentCorrect,
}

impl Formula {
    pub fn compile(expr: &Expr, resolve: Resolver) -> Fallible<Self> {
        let source = expr.source;
        let operation = match &expr.kind {
            Kind::Number(number) => Operation::Constant(Datum::Number(*number)),
            Kind::Bool(truth) => Operation::Constant(Datum::Bool(*truth)),
            Kind::Text(text) => Operation::Constant(Datum::Text((*text).into())),
            Kind::Name => return Self::named(&source, source, resolve),
            Kind::List(_) => Operation::List,
            Kind::Index(_) => Operation::Index,
            Kind::Negate(_) => Operation::Negate,
            Kind::Not(_) => Operation::Not,
            Kind::Arith(operator, _) => Operation::Arith(*operator),
            Kind::Compare(operators, _) => Operation::Compare(operators[..].into()),
            Kind::In(_) => Operation::In,
            Kind::And(_) => Operation::And,
            Kind::Or(_) => Operation::Or,
            Kind::If(_) => Operation::If,
            Kind::Call(name, arguments) => return Self::call(source, *name, arguments, resolve),
            Kind::Probe(..) => {
                return Err(source.problem("a trial cannot read the subject's values"));
            }
        };
        Ok(Self::new(source.span(), operation, Self::each(expr.children(), resolve)?))
    }

    pub fn constant(span: Span, datum: Datum) -> Self {
        Self { span, operation: Operation::Constant(datum), operands: Box::default() }
    }

    /// What is constant is worked out now, so that a list is made only once.
    fn new(span: Span, operation: Operation, operands: Vec<Self>) -> Self {
        let formula = Self { span, operation, operands: operands.into() };
        let is_constant = |it: &Self| matches!(it.operation, Operation::Constant(_));
        let folds = !formula.varies_itself() && !matches!(formula.operation, Operation::Read(_));
        match (folds && formula.operands.iter().all(is_constant)).then(|| formula.value(&[])) {
            Some(Ok(datum)) => Self::constant(span, datum),
            _ => formula,
        }
    }

    fn each(exprs: &[Expr], resolve: Resolver) -> Fallible<Vec<Self>> {
        exprs.iter().map(|expr| Self::compile(expr, resolve)).collect()
    }

    fn named(name: &str, at: Fragment, resolve: Resolver) -> Fallible<Self> {
        Ok(match resolve(name, at)? {
            Meaning::Constant(datum) => Self::constant(at.span(), datum),
            Meaning::Input(index) => Self::new(at.span(), Operation::Read(index), vec![]),
        })
    }

    fn call(
        call: Fragment,
        name: Fragment,
        arguments: &[Expr],
        resolve: Resolver,
    ) -> Fallible<Self> {
        let (operation, arity) = match (name.text(), arguments) {
            ("previous", _) => return Self::previous(call, arguments, resolve),
            ("time", []) => return Self::named("time()", call, resolve),
            ("time", _) => return Err(call.problem("`time` takes no argument")),
            ("len", _) => (Operation::Len, 1..=1),
            ("sum", _) => (Operation::Sum, 1..=usize::MAX),
            ("arange", _) => (Operation::Arange, 1..=3),
            ("percent_correct", _) => (Operation::PercentCorrect, 1..=1),
            _ => Function::named(&name)
                .map(|(it, arity)| (Operation::Call(it), arity))
                .ok_or_else(|| {
                    let problem = name.problem(format!("there is no function `{name}` here"));
                    problem.suggest(&name, function_names().chain(TRIAL_FUNCTIONS))
                })?,
        };
        check_arity(call, name, arity, arguments.len())?;
        let mut operands = Self::each(arguments, resolve)?;
        if matches!(operation, Operation::PercentCorrect) {
            for fitted in ["fit_fa_rate", "fit_midpoint", "fit_slope"] {
                operands.push(Self::named(fitted, call, resolve)?);
            }
        }
        Ok(Self::new(call.span(), operation, operands))
    }

    fn previous(call: Fragment, arguments: &[Expr], resolve: Resolver) -> Fallible<Self> {
        let [Expr { kind: Kind::Name | Kind::Text(_), source, .. }, first] = arguments else {
            let problem = call.problem("`previous` takes a name, and a value for the first trial");
            return Err(problem.help("as in `previous(level, 60)`"));
        };
        let Meaning::Input(index) = resolve(source.trim_matches(['\'', '"']), *source)? else {
            return Err(source.problem(format!("`{source}` is not a parameter of the paradigm")));
        };
        Ok(Self::new(call.span(), Operation::Previous(index), vec![Self::compile(first, resolve)?]))
    }

    /// The inputs of this trial that it reads.
    pub fn reads(&self) -> Vec<usize> {
        match self.operation {
            Operation::Read(index) => vec![index],
            _ => self.operands.iter().flat_map(Self::reads).collect(),
        }
    }

    pub fn looks_back(&self) -> bool {
        matches!(self.operation, Operation::Previous(_))
            || self.operands.iter().any(Self::looks_back)
    }

    /// Whether the same inputs of this trial can give different values.
    pub fn varies(&self) -> bool {
        self.varies_itself() || self.operands.iter().any(Self::varies)
    }

    fn varies_itself(&self) -> bool {
        match self.operation {
            Operation::Call(function) => function.is_random(),
            _ => matches!(self.operation, Operation::Previous(_)),
        }
    }
}
