//! The value of a formula. It allocates only to make a list that is not constant.

use std::sync::Arc;

use super::{Formula, Operation};
use crate::base::format::short_number;
use crate::base::random::Stream;
use crate::lang::expr::code::{arithmetic, item_index};
use crate::lang::expr::functions::{Function, fleshler_hoffman, weighted_index};
use crate::lang::expr::{CompareOp, Datum, Problem, Result};

const MAX_ITEMS: usize = 100_000;
const MAX_DEPTH: usize = 4;

pub struct FormulaInputs<'a> {
    pub current: &'a [Datum],
    /// `None` where the last trial had no such value.
    pub previous: &'a [Option<Datum>],
    pub stream: &'a mut Stream,
}

impl Formula {
    /// For a formula that does not [vary](Formula::varies).
    pub fn eval_pure(&self, current: &[Datum]) -> Result<Datum> {
        let stream = &mut Stream::for_script(0);
        self.eval(&mut FormulaInputs { current, previous: &[], stream })
    }

    pub fn eval(&self, inputs: &mut FormulaInputs) -> Result<Datum> {
        let operands = &self.operands[..];
        let mut holds = |index: usize| operands[index].eval(inputs).map(|it| it.is_true());
        Ok(match &self.operation {
            Operation::Constant(datum) => datum.clone(),
            Operation::Not => Datum::Bool(!holds(0)?),
            Operation::And => Datum::Bool(holds(0)? && holds(1)?),
            Operation::Or => Datum::Bool(holds(0)? || holds(1)?),
            Operation::If => operands[if holds(0)? { 1 } else { 2 }].eval(inputs)?,
            Operation::Read(index) => inputs.current[*index].clone(),
            Operation::Previous(index) => match &inputs.previous[*index] {
                Some(datum) => datum.clone(),
                None => operands[0].eval(inputs)?,
            },
            Operation::List => self.list_of_operands(inputs)?,
            Operation::Index => {
                let items = operands[0].eval_list(inputs)?;
                items[item_index(operands[1].eval_number(inputs)?, items.len(), self.span)?].clone()
            }
            Operation::Negate => Datum::Number(-operands[0].eval_number(inputs)?),
            Operation::Arith(operator) => {
                let left = operands[0].eval_number(inputs)?;
                let right = operands[1].eval_number(inputs)?;
                Datum::Number(arithmetic(*operator, left, right, self.span)?)
            }
            Operation::Compare(operators) => Datum::Bool(self.compare(operators, inputs)?),
            Operation::In => {
                let sought = operands[0].eval(inputs)?;
                Datum::Bool(operands[1].eval_list(inputs)?.contains(&sought))
            }
            Operation::Len => Datum::Number(operands[0].eval_list(inputs)?.len() as f64),
            Operation::Sum => {
                self.finite(self.fold(inputs, |sum, next| sum + next)?.unwrap_or(0.0))?
            }
            Operation::Arange => self.arange(inputs)?,
            Operation::Draw => match &operands[0].eval_list(inputs)?[..] {
                [] => return Err(self.problem("the list is empty")),
                items => items[inputs.stream.draw_from_bag(self.span.start, items.len())].clone(),
            },
            Operation::FleshlerHoffman => {
                let [mean, count, ..] = self.eval_numbers(inputs)?;
                let intervals = fleshler_hoffman(count).map_err(|error| self.problem(error))?;
                Datum::List(intervals.map(|it| self.finite(mean * it)).collect::<Result<_>>()?)
            }
            Operation::PercentCorrect => self.percent_correct(self.eval_numbers(inputs)?)?,
            Operation::Call(Function::Choice) => self.choose(inputs)?,
            Operation::Call(function @ (Function::Min | Function::Max)) => {
                let pick = if matches!(function, Function::Min) { f64::min } else { f64::max };
                let extreme = self.fold(inputs, pick)?;
                Datum::Number(extreme.ok_or_else(|| self.problem("the list is empty"))?)
            }
            Operation::Call(function) => {
                let numbers = self.eval_numbers(inputs)?;
                match (function, function.apply(&numbers[..operands.len()], inputs.stream)) {
                    (_, Err(error)) => return Err(self.problem(error)),
                    (Function::Toss, Ok(result)) => Datum::Bool(result != 0.0),
                    (_, Ok(result)) => Datum::Number(result),
                }
            }
        })
    }

    fn problem(&self, message: impl ToString) -> Box<Problem> {
        Problem::new(self.span, message.to_string())
    }

    fn eval_number(&self, inputs: &mut FormulaInputs) -> Result<f64> {
        self.as_number(&self.eval(inputs)?)
    }

    fn as_number(&self, datum: &Datum) -> Result<f64> {
        let problem = || self.problem(format!("expected a number, found {}", datum.describe()));
        datum.as_number().ok_or_else(problem)
    }

    /// No function takes more operands than this.
    fn eval_numbers(&self, inputs: &mut FormulaInputs) -> Result<[f64; 4]> {
        let mut numbers = [0.0; 4];
        for (number, operand) in numbers.iter_mut().zip(&self.operands) {
            *number = operand.eval_number(inputs)?;
        }
        Ok(numbers)
    }

    fn eval_list(&self, inputs: &mut FormulaInputs) -> Result<Arc<[Datum]>> {
        match self.eval(inputs)? {
            Datum::List(items) => Ok(items),
            other => Err(self.problem(format!("expected a list, found {}", other.describe()))),
        }
    }

    fn finite(&self, number: f64) -> Result<Datum> {
        let too_large = || self.problem("the result is too large for a number");
        if number.is_finite() { Ok(Datum::Number(number)) } else { Err(too_large()) }
    }

    fn list_of_operands(&self, inputs: &mut FormulaInputs) -> Result<Datum> {
        /// Subtracts its items from `room`. Without a limit, lists of lists could double in every trial.
        fn fits(datum: &Datum, depth: usize, room: &mut usize) -> bool {
            let Datum::List(items) = datum else { return true };
            let Some(left) = room.checked_sub(items.len()) else { return false };
            *room = left;
            depth < MAX_DEPTH && items.iter().all(|item| fits(item, depth + 1, room))
        }
        let items = self.operands.iter().map(|it| it.eval(inputs)).collect::<Result<_>>()?;
        let (list, mut room) = (Datum::List(items), MAX_ITEMS);
        if fits(&list, 0, &mut room) { Ok(list) } else { Err(self.list_too_long()) }
    }

    fn list_too_long(&self) -> Box<Problem> {
        self.problem(format!("a list can hold at most {MAX_ITEMS} values, {MAX_DEPTH} lists deep"))
    }

    fn compare(&self, operators: &[CompareOp], inputs: &mut FormulaInputs) -> Result<bool> {
        let mut left = self.operands[0].eval(inputs)?;
        for (operator, operand) in operators.iter().zip(&self.operands[1..]) {
            let right = operand.eval(inputs)?;
            let holds = match operator {
                CompareOp::Equal => left == right,
                CompareOp::NotEqual => left != right,
                _ => operator.holds(self.as_number(&left)?, self.as_number(&right)?),
            };
            if !holds {
                return Ok(false);
            }
            left = right;
        }
        Ok(true)
    }

    /// Over the items of a single operand, or else over the operands.
    fn fold(&self, inputs: &mut FormulaInputs, join: fn(f64, f64) -> f64) -> Result<Option<f64>> {
        let add = |all: Option<f64>, next: Result<f64>| {
            next.map(|next| Some(all.map_or(next, |all| join(all, next))))
        };
        match &self.operands[..] {
            [list] => {
                list.eval_list(inputs)?.iter().map(|item| list.as_number(item)).try_fold(None, add)
            }
            several => {
                several.iter().map(|operand| operand.eval_number(inputs)).try_fold(None, add)
            }
        }
    }

    fn choose(&self, inputs: &mut FormulaInputs) -> Result<Datum> {
        let first = self.operands[0].eval(inputs)?;
        match (&first, &self.operands[1..]) {
            (Datum::List(items), _) if items.is_empty() => Err(self.problem("the list is empty")),
            (Datum::List(items), []) => {
                Ok(items[inputs.stream.next_below(items.len() as u64) as usize].clone())
            }
            (Datum::List(items), [operand]) => {
                let weights = operand.eval_list(inputs)?;
                let (values, given) = (items.len(), weights.len());
                if given != values {
                    return Err(self.problem(format!("{values} values have {given} weights")));
                }
                for weight in weights.iter() {
                    operand.as_number(weight)?;
                }
                let index =
                    weighted_index(weights.iter().filter_map(Datum::as_number), inputs.stream);
                Ok(items[index.map_err(|error| self.problem(error))?].clone())
            }
            _ => match inputs.stream.next_below(self.operands.len() as u64) {
                0 => Ok(first),
                index => self.operands[index as usize].eval(inputs),
            },
        }
    }

    fn arange(&self, inputs: &mut FormulaInputs) -> Result<Datum> {
        let (from, to, step) = match (self.eval_numbers(inputs)?, self.operands.len()) {
            ([to, ..], 1) => (0.0, to, 1.0),
            ([from, to, ..], 2) => (from, to, 1.0),
            ([_, _, 0.0, _], _) => return Err(self.problem("the step of `arange` cannot be 0")),
            ([from, to, step, _], _) => (from, to, step),
        };
        // The end stays out, even where rounding puts the last value just short of it.
        let count = ((to - from) / step - 1e-9).ceil();
        if count > MAX_ITEMS as f64 {
            return Err(self.list_too_long());
        }
        let item = |index| Datum::Number(from + index as f64 * step);
        Ok(Datum::List((0..count as usize).map(item).collect()))
    }

    /// The x at which the fitted p(yes) is `p`.
    fn percent_correct(&self, [p, a, m, k]: [f64; 4]) -> Result<Datum> {
        if p <= a || p >= 1.0 {
            let (a, p) = (short_number(a), short_number(p));
            let message = format!("the fitted curve runs from {a} to 1, and never gives {p}");
            return Err(self.problem(message));
        }
        self.finite(m + ((p - a) / (1.0 - p)).ln() / k)
    }
}
