//! Compiled expressions and their evaluation. True is 1 and false is 0.

use super::functions::Function;
use super::{ArithOp, CompareOp, Problem, Result, Span, slot};
use crate::base::duration::{Micros, to_micros, to_seconds};
use crate::base::format::short_number;
use crate::base::random::Stream;

/// An index into the numbers that an expression reads. NaN there means "not set".
pub type Slot = usize;

#[derive(Clone, Debug)]
pub enum Code {
    Number(f64),
    /// A global variable: constant, but worth showing in an explanation.
    Global(f64, Span),
    Read(Slot, Span),
    /// Whether a slot holds this number.
    SlotEquals(Slot, f64, Span),
    /// Whether a slot holds this text: see [`slot`].
    IsText(Slot, u64),
    /// The slot `value` while the slot `key` holds `expected`, else 0.
    ReadIf {
        key: Slot,
        expected: f64,
        value: Slot,
        span: Span,
    },
    /// A comparison with constants, fused: the bounds are included.
    InRange {
        slot: Slot,
        low: f64,
        high: f64,
        span: Span,
    },
    Negate(Box<Code>),
    Not(Box<Code>),
    Arith(ArithOp, Box<[Code; 2]>, Span),
    Compare(CompareOp, Box<[Code; 2]>, Span),
    Chain(Box<[CompareOp]>, Box<[Code]>),
    /// Whether the first equals one of the others.
    In(Box<[Code]>),
    And(Box<[Code; 2]>),
    Or(Box<[Code; 2]>),
    If(Box<[Code; 3]>),
    Call(Function, Box<[Code]>, Span),
    /// The item that the first gives the index of, among the others.
    Item(Box<[Code]>, Span),
    /// One of these, from the bag of this place in the script.
    Draw(Box<[Code]>, Span),
    /// Whether `delay` seconds have passed from the time in one slot to that in another.
    After {
        now: Slot,
        from: Slot,
        delay: Box<Code>,
        span: Span,
    },
    /// The seconds from the time in one slot to that in another.
    Since {
        now: Slot,
        from: Slot,
        span: Span,
    },
    /// Reads the slot. The engine sets that to 1 and 0 in turn, each for so many seconds.
    Blink(Slot, Box<Code>, Span),
    /// A mistake that is raised only if evaluation gets here.
    Error(Box<Problem>),
}

/// Receives the value of each name and each random draw, with its place.
pub trait EvalObserver {
    #[inline(always)]
    fn on_value(&mut self, _source: Span, _value: f64) {}

    /// For an `after`, before its value: the slot of the time from which it counts, the time
    /// since, and the time that it needs.
    #[inline(always)]
    fn on_timer(&mut self, _source: Span, _from: Slot, _elapsed: Micros, _needed: Micros) {}
}

impl EvalObserver for () {}

impl EvalObserver for Vec<(Span, f64)> {
    fn on_value(&mut self, source: Span, value: f64) {
        self.push((source, value));
    }
}

impl Code {
    /// Leaves are evaluated in place: most operands are leaves, and a call costs more than they do.
    #[inline(always)]
    pub fn eval<W: EvalObserver>(
        &self,
        slots: &[f64],
        stream: &mut Stream,
        observer: &mut W,
    ) -> Result<f64> {
        if let Self::InRange { slot, low, high, span } = *self {
            let value = read(slots, slot, span)?;
            Ok(f64::from((low <= value) & (value <= high)))
        } else if let Self::Read(slot, span) = *self {
            let value = read(slots, slot, span)?;
            observer.on_value(span, value);
            Ok(value)
        } else if let Self::Number(value) = *self {
            Ok(value)
        } else {
            self.eval_tree(slots, stream, observer)
        }
    }

    /// Evaluates code that draws no random numbers.
    #[inline]
    pub fn eval_pure(&self, slots: &[f64]) -> Result<f64> {
        match self {
            Self::Number(value) => Ok(*value),
            _ => self.eval(slots, &mut Stream::for_script(0), &mut ()),
        }
    }

    fn eval_tree<W: EvalObserver>(
        &self,
        slots: &[f64],
        stream: &mut Stream,
        observer: &mut W,
    ) -> Result<f64> {
        macro_rules! eval {
            ($code:expr) => {
                $code.eval(slots, stream, observer)?
            };
        }
        let mut seen = |span, value| {
            observer.on_value(span, value);
            value
        };
        Ok(match self {
            Self::Number(_) | Self::Read(..) | Self::InRange { .. } => eval!(self),
            Self::Global(value, span) => seen(*span, *value),
            Self::SlotEquals(slot, value, span) => seen(*span, f64::from(slots[*slot] == *value)),
            Self::IsText(slot, text) => f64::from(slots[*slot].to_bits() == *text),
            Self::ReadIf { key, expected, value, span } => {
                seen(*span, if slots[*key] == *expected { slots[*value] } else { 0.0 })
            }
            Self::Negate(inner) => -eval!(inner),
            Self::Not(inner) => f64::from(eval!(inner) == 0.0),
            Self::Arith(operator, pair, span) => {
                arithmetic(*operator, eval!(pair[0]), eval!(pair[1]), *span)?
            }
            Self::Compare(operator, pair, _) => {
                f64::from(operator.holds(eval!(pair[0]), eval!(pair[1])))
            }
            Self::Chain(operators, operands) => {
                let mut left = eval!(operands[0]);
                for (operator, operand) in operators.iter().zip(&operands[1..]) {
                    let right = eval!(operand);
                    if !operator.holds(left, right) {
                        return Ok(0.0);
                    }
                    left = right;
                }
                1.0
            }
            Self::In(operands) => {
                let (sought, mut found) = (eval!(operands[0]), false);
                for operand in &operands[1..] {
                    found |= eval!(operand) == sought;
                }
                f64::from(found)
            }
            Self::And(pair) => f64::from(eval!(pair[0]) != 0.0 && eval!(pair[1]) != 0.0),
            Self::Or(pair) => f64::from(eval!(pair[0]) != 0.0 || eval!(pair[1]) != 0.0),
            Self::If(parts) => eval!(parts[if eval!(parts[0]) != 0.0 { 1 } else { 2 }]),
            Self::Call(function, arguments, span) => {
                Self::call(*function, arguments, *span, slots, stream, observer)?
            }
            Self::Error(problem) => return Err(problem.clone()),
            _ => self.eval_list_or_time(slots, stream, observer)?,
        })
    }

    /// Apart from [`Code::eval_tree`], to keep that small.
    #[inline(never)]
    fn eval_list_or_time<W: EvalObserver>(
        &self,
        slots: &[f64],
        stream: &mut Stream,
        observer: &mut W,
    ) -> Result<f64> {
        let (span, value) = match self {
            Self::Item(parts, span) => {
                let index = parts[0].eval(slots, stream, observer)?;
                return parts[1 + item_index(index, parts.len() - 1, *span)?]
                    .eval(slots, stream, observer);
            }
            Self::Draw(items, span) => {
                let item = &items[stream.draw_from_bag(span.start, items.len())];
                (span, item.eval(slots, stream, &mut ())?)
            }
            Self::After { now, from, delay, span } => {
                let needed = delay_in_micros(delay.eval(slots, stream, observer)?, *span)?;
                let elapsed = (slots[*now] - slots[*from]) as Micros;
                observer.on_timer(*span, *from, elapsed, needed);
                (span, f64::from(elapsed >= needed))
            }
            Self::Since { now, from, span } => {
                (span, to_seconds((slots[*now] - slots[*from]) as Micros))
            }
            Self::Blink(slot, _, span) => (span, slots[*slot]),
            other => return other.eval_tree(slots, stream, observer),
        };
        observer.on_value(*span, value);
        Ok(value)
    }

    fn call<W: EvalObserver>(
        function: Function,
        arguments: &[Code],
        span: Span,
        slots: &[f64],
        stream: &mut Stream,
        observer: &mut W,
    ) -> Result<f64> {
        // Every argument is evaluated before the draw, as in Python. Only a call with more
        // arguments than this, some of them computed, allocates.
        let mut few = [0.0; 16];
        let mut many = Vec::new();
        let values = match few.get_mut(..arguments.len()) {
            Some(values) => values,
            None if matches!(function, Function::Choice)
                && !arguments.iter().any(Code::is_random) =>
            {
                let chosen = &arguments[stream.next_below(arguments.len() as u64) as usize];
                let value = chosen.eval(slots, stream, &mut ())?;
                observer.on_value(span, value);
                return Ok(value);
            }
            None => {
                many.resize(arguments.len(), 0.0);
                &mut many[..]
            }
        };
        for (value, argument) in values.iter_mut().zip(arguments) {
            *value = argument.eval(slots, stream, observer)?;
        }
        let result =
            function.apply(values, stream).map_err(|it| Problem::new(span, it.to_string()))?;
        if function.is_random() {
            observer.on_value(span, result);
        }
        Ok(result)
    }

    pub fn children(&self) -> &[Code] {
        match self {
            Self::Negate(inner) | Self::Not(inner) => std::slice::from_ref(inner),
            Self::Arith(_, pair, _) | Self::Compare(_, pair, _) => &pair[..],
            Self::And(pair) | Self::Or(pair) => &pair[..],
            Self::If(parts) => &parts[..],
            Self::Chain(_, items) | Self::In(items) | Self::Call(_, items, _) => items,
            Self::Item(items, _) | Self::Draw(items, _) => items,
            Self::After { delay: inner, .. } | Self::Blink(_, inner, _) => {
                std::slice::from_ref(inner)
            }
            _ => &[],
        }
    }

    /// Calls `visit` on this code and all the code inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Code)) {
        visit(self);
        for child in self.children() {
            child.walk(visit);
        }
    }

    /// The slots that the code reads as numbers, with where it names them.
    pub fn reads(&self) -> Vec<(Slot, Span)> {
        let mut reads = Vec::new();
        self.walk(&mut |code| {
            if let Self::Read(slot, span) | Self::InRange { slot, span, .. } = code {
                reads.push((*slot, *span));
            }
        });
        reads
    }

    pub fn is_random(&self) -> bool {
        matches!(self, Self::Call(function, ..) if function.is_random())
            || matches!(self, Self::Draw(..))
            || self.children().iter().any(Self::is_random)
    }
}

#[inline(always)]
fn read(slots: &[f64], slot: Slot, span: Span) -> Result<f64> {
    let value = slots[slot];
    if value.is_nan() { Err(not_a_number(value, span)) } else { Ok(value) }
}

/// The time that the `after` at `span` waits.
#[inline]
pub fn delay_in_micros(seconds: f64, span: Span) -> Result<Micros> {
    // A difference that should be 0 can be a little below it.
    if seconds < -0.5e-6 {
        let message = format!("a time cannot be negative, but this is {}", short_number(seconds));
        return Err(Problem::new(span, message));
    }
    Ok(to_micros(seconds))
}

/// Where `index` points in a list. A negative one counts from the end.
pub(super) fn item_index(index: f64, length: usize, span: Span) -> Result<usize> {
    let from_start = if index < 0.0 { index + length as f64 } else { index };
    if index.fract() == 0.0 && (0.0..length as f64).contains(&from_start) {
        return Ok(from_start as usize);
    }
    let message = format!("a list of {length} has no item {}", short_number(index));
    Err(Problem::new(span, message).help("the first item is 0, and the last is -1"))
}

#[cold]
#[inline(never)]
fn not_a_number(value: f64, span: Span) -> Box<Problem> {
    match value.to_bits() {
        slot::BEFORE_TRIALS => Problem::new(span, "this is read before the first trial"),
        slot::LIST => Problem::new(span, "this is a list, and a phase line reads only numbers")
            .help("take a number from it in the paradigm"),
        bits if bits & slot::TEXT == slot::TEXT => {
            Problem::new(span, "this is text, and not a number")
                .help("compare it with text in quotes")
        }
        _ => Problem::new(span, "this local variable is read before it is set"),
    }
}

pub(super) fn arithmetic(operator: ArithOp, left: f64, right: f64, span: Span) -> Result<f64> {
    let result = operator.apply(left, right);
    if result.is_finite() {
        return Ok(result);
    }
    let message = match operator {
        ArithOp::Divide | ArithOp::FloorDivide | ArithOp::Remainder if right == 0.0 => {
            "division by zero".into()
        }
        ArithOp::Power => {
            format!("{} to the power {} has no value", short_number(left), short_number(right))
        }
        _ => "the result is too large for a number".into(),
    };
    Err(Problem::new(span, message))
}
