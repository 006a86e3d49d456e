//! Expressions that are computed once a trial. They have the grammar, arithmetic and functions of
//! all others, but their values can also be text and lists. [`super::Code`] is kept to numbers,
//! since it runs at every step.

mod evaluate;

pub use evaluate::FormulaInputs;

use super::functions::{Function, check_arity};
use super::{ArithOp, CompareOp, Datum, Expr, ExprKind, Fragment, Result, Span};

pub const TRIAL_FUNCTIONS: [&str; 6] =
    ["len", "sum", "arange", "previous", "time", "percent_correct"];

#[derive(Clone, Debug)]
pub struct Formula {
    pub span: Span,
    operation: Operation,
    operands: Box<[Formula]>,
}

/// What a name stands for.
pub enum Resolved {
    Constant(Datum),
    /// An index into [`FormulaInputs`].
    Input(usize),
}

/// Is given a name, and where it is used. `time()` asks for "time()", and `percent_correct` for
/// the names of the fit.
pub type Resolver<'r> = &'r dyn Fn(&str, Fragment) -> Result<Resolved>;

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
    Arith(ArithOp),
    Compare(Box<[CompareOp]>),
    In,
    And,
    Or,
    If,
    Call(Function),
    Len,
    Sum,
    Arange,
    Draw,
    FleshlerHoffman,
    /// The operands are p, and the fit's a, m and k.
    PercentCorrect,
}

impl Formula {
    pub fn compile(expr: &Expr, resolve: Resolver) -> Result<Self> {
        let source = expr.source;
        let operation = match &expr.kind {
            ExprKind::Number(number) => Operation::Constant(Datum::Number(*number)),
            ExprKind::Bool(truth) => Operation::Constant(Datum::Bool(*truth)),
            ExprKind::Text(text) => Operation::Constant(Datum::Text((*text).into())),
            ExprKind::Name => return Self::compile_name(&source, source, resolve),
            ExprKind::List(_) => Operation::List,
            ExprKind::Index(_) => Operation::Index,
            ExprKind::Negate(_) => Operation::Negate,
            ExprKind::Not(_) => Operation::Not,
            ExprKind::Arith(operator, _) => Operation::Arith(*operator),
            ExprKind::Compare(operators, _) => Operation::Compare(operators[..].into()),
            ExprKind::In(_) => Operation::In,
            ExprKind::And(_) => Operation::And,
            ExprKind::Or(_) => Operation::Or,
            ExprKind::If(_) => Operation::If,
            ExprKind::Call(name, arguments) => {
                return Self::compile_call(source, *name, arguments, resolve);
            }
            ExprKind::Probe(..) => {
                return Err(source.problem("a trial cannot read the subject's values"));
            }
        };
        Ok(Self::new(source.span(), operation, Self::compile_all(expr.children(), resolve)?))
    }

    pub fn constant(span: Span, datum: Datum) -> Self {
        Self { span, operation: Operation::Constant(datum), operands: Box::default() }
    }

    /// Folds constants, so that a list is made only once.
    fn new(span: Span, operation: Operation, operands: Vec<Self>) -> Self {
        let formula = Self { span, operation, operands: operands.into() };
        let is_constant = |it: &Self| matches!(it.operation, Operation::Constant(_));
        let folds = !formula.operation_varies() && !matches!(formula.operation, Operation::Read(_));
        if folds && formula.operands.iter().all(is_constant) {
            return formula.eval_pure(&[]).map_or(formula, |datum| Self::constant(span, datum));
        }
        formula
    }

    fn compile_all(exprs: &[Expr], resolve: Resolver) -> Result<Vec<Self>> {
        exprs.iter().map(|expr| Self::compile(expr, resolve)).collect()
    }

    fn compile_name(name: &str, at: Fragment, resolve: Resolver) -> Result<Self> {
        Ok(match resolve(name, at)? {
            Resolved::Constant(datum) => Self::constant(at.span(), datum),
            Resolved::Input(index) => Self::new(at.span(), Operation::Read(index), vec![]),
        })
    }

    fn compile_call(
        call: Fragment,
        name: Fragment,
        arguments: &[Expr],
        resolve: Resolver,
    ) -> Result<Self> {
        let (operation, arity) = match (name.text(), arguments) {
            ("previous", _) => return Self::compile_previous(call, arguments, resolve),
            ("time", []) => return Self::compile_name("time()", call, resolve),
            ("time", _) => return Err(call.problem("`time` takes no argument")),
            ("len", _) => (Operation::Len, 1..=1),
            ("sum", _) => (Operation::Sum, 1..=usize::MAX),
            ("arange", _) => (Operation::Arange, 1..=3),
            ("draw", _) => (Operation::Draw, 1..=1),
            ("fleshler_hoffman", _) => (Operation::FleshlerHoffman, 2..=2),
            ("percent_correct", _) => (Operation::PercentCorrect, 1..=1),
            _ => {
                let (function, arity) = Function::find(name, &TRIAL_FUNCTIONS)?;
                (Operation::Call(function), arity)
            }
        };
        check_arity(call, name, arity, arguments.len())?;
        let mut operands = Self::compile_all(arguments, resolve)?;
        if matches!(operation, Operation::PercentCorrect) {
            for fitted in ["fit_fa_rate", "fit_midpoint", "fit_slope"] {
                operands.push(Self::compile_name(fitted, call, resolve)?);
            }
        }
        Ok(Self::new(call.span(), operation, operands))
    }

    fn compile_previous(call: Fragment, arguments: &[Expr], resolve: Resolver) -> Result<Self> {
        let [Expr { kind: ExprKind::Name | ExprKind::Text(_), source, .. }, first] = arguments
        else {
            let problem = call.problem("`previous` takes a name, and a value for the first trial");
            return Err(problem.help("as in `previous(level, 60)`"));
        };
        let Resolved::Input(index) = resolve(source.trim_matches(['\'', '"']), *source)? else {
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

    pub fn uses_previous(&self) -> bool {
        matches!(self.operation, Operation::Previous(_))
            || self.operands.iter().any(Self::uses_previous)
    }

    /// Whether the same inputs of this trial can give different values.
    pub fn varies(&self) -> bool {
        self.operation_varies() || self.operands.iter().any(Self::varies)
    }

    fn operation_varies(&self) -> bool {
        match self.operation {
            Operation::Call(function) => function.is_random(),
            _ => matches!(self.operation, Operation::Previous(_) | Operation::Draw),
        }
    }
}
