//! The built-in functions.

use std::ops::RangeInclusive;

use super::{Fragment, Result};
use crate::base::format::short_number;
use crate::base::random::Stream;

#[derive(Clone, Copy, Debug)]
pub enum Function {
    Math(fn(f64) -> f64),
    Clip,
    HUniform,
    Uniform,
    Exponential,
    RandInt,
    Toss,
    Log,
    Round,
    Min,
    Max,
    Rand,
    Choice,
    /// The arguments are the values, then as many weights.
    WeightedChoice,
}

/// Why a function has no value for its arguments.
#[derive(Debug, thiserror::Error)]
pub(super) enum CallError {
    #[error("`clip` takes the lower bound first")]
    ReversedClipBounds,
    #[error("`rand` takes the lower bound first, but {low} is above {high}")]
    ReversedRandBounds { low: f64, high: f64 },
    #[error("`randint` leaves out its upper bound, which must be above the lower")]
    EmptyRange,
    #[error("`{function}` takes whole numbers, not {}", short_number(*bound))]
    NotWhole { function: &'static str, bound: f64 },
    #[error("a probability lies from 0 to 1, and cannot be {}", short_number(*.0))]
    NotAProbability(f64),
    #[error("the weights of `choice` cannot be negative, or all zero")]
    InvalidWeights,
    #[error("this function has no value at {}", short_number(*.0))]
    Undefined(f64),
    #[error(
        "the number of intervals is a whole number from 1 to {MAX_INTERVALS}, not {}",
        short_number(*.0)
    )]
    IntervalCount(f64),
}

const MANY: usize = usize::MAX;
const MAX_INTERVALS: f64 = 1000.0;

/// They take or give a list, so each kind of compiled expression has its own code for them.
const LIST_FUNCTIONS: [&str; 2] = ["draw", "fleshler_hoffman"];

/// Each function, with the fewest and the most arguments that it takes.
const FUNCTIONS: &[(&str, Function, RangeInclusive<usize>)] = &[
    ("rand", Function::Rand, 2..=2),
    ("choice", Function::Choice, 1..=MANY),
    ("uniform", Function::Uniform, 2..=2),
    ("exponential", Function::Exponential, 1..=1),
    ("randint", Function::RandInt, 2..=2),
    ("toss", Function::Toss, 1..=1),
    ("clip", Function::Clip, 3..=3),
    ("h_uniform", Function::HUniform, 3..=3),
    ("min", Function::Min, 1..=MANY),
    ("max", Function::Max, 1..=MANY),
    ("round", Function::Round, 1..=2),
    ("log", Function::Log, 1..=2),
    ("abs", Function::Math(f64::abs), 1..=1),
    ("int", Function::Math(f64::trunc), 1..=1),
    ("ceil", Function::Math(f64::ceil), 1..=1),
    ("floor", Function::Math(f64::floor), 1..=1),
    ("exp", Function::Math(f64::exp), 1..=1),
    ("log10", Function::Math(f64::log10), 1..=1),
    ("log2", Function::Math(f64::log2), 1..=1),
    ("sqrt", Function::Math(f64::sqrt), 1..=1),
    ("sin", Function::Math(f64::sin), 1..=1),
    ("cos", Function::Math(f64::cos), 1..=1),
    ("tan", Function::Math(f64::tan), 1..=1),
    ("asin", Function::Math(f64::asin), 1..=1),
    ("acos", Function::Math(f64::acos), 1..=1),
    ("atan", Function::Math(f64::atan), 1..=1),
    ("sinh", Function::Math(f64::sinh), 1..=1),
    ("cosh", Function::Math(f64::cosh), 1..=1),
    ("tanh", Function::Math(f64::tanh), 1..=1),
    ("asinh", Function::Math(f64::asinh), 1..=1),
    ("acosh", Function::Math(f64::acosh), 1..=1),
    ("atanh", Function::Math(f64::atanh), 1..=1),
];

pub fn function_names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().map(|(name, ..)| *name).chain(LIST_FUNCTIONS)
}

/// The `count` intervals of Fleshler and Hoffman (1962) for a mean of 1, in rising order. Drawn at
/// random, they keep the chance of a reward nearly constant over time.
pub(super) fn fleshler_hoffman(count: f64) -> Result<impl Iterator<Item = f64>, CallError> {
    if count.fract() != 0.0 || !(1.0..=MAX_INTERVALS).contains(&count) {
        return Err(CallError::IntervalCount(count));
    }
    let x_ln_x = |x: f64| if x == 0.0 { 0.0 } else { x * libm::log(x) };
    let interval = move |left: f64| 1.0 + libm::log(count) + x_ln_x(left) - x_ln_x(left + 1.0);
    Ok((0..count as u32).rev().map(f64::from).map(interval))
}

pub(super) fn check_arity(
    call: Fragment,
    name: Fragment,
    arity: RangeInclusive<usize>,
    given: usize,
) -> Result<()> {
    let takes = match (*arity.start(), *arity.end()) {
        _ if arity.contains(&given) => return Ok(()),
        (1, 1) => "one argument",
        (1, 2) => "one or two arguments",
        (1, 3) => "one to three arguments",
        (2, 2) => "two arguments",
        (3, 3) => "three arguments",
        _ => "at least one value",
    };
    Err(call.problem(format!("`{name}` takes {takes}, not {given}")))
}

impl Function {
    /// With its arity. `extra` are the other functions that exist where it is called.
    pub fn find(name: Fragment, extra: &[&str]) -> Result<(Self, RangeInclusive<usize>)> {
        let Some((_, function, arity)) = FUNCTIONS.iter().find(|it| it.0 == name.text()) else {
            let own = FUNCTIONS.iter().map(|it| it.0).chain(LIST_FUNCTIONS);
            let known = own.chain(extra.iter().copied());
            let problem = name.problem(format!("there is no function `{name}` here"));
            return Err(match name.text() {
                "random" => {
                    problem.help("`uniform(a, b)` draws any number, and `rand(a, b)` a whole one")
                }
                _ => problem.suggest(&name, known),
            });
        };
        Ok((*function, arity.clone()))
    }

    pub fn is_random(self) -> bool {
        matches!(
            self,
            Self::Rand
                | Self::Choice
                | Self::WeightedChoice
                | Self::Uniform
                | Self::Exponential
                | Self::RandInt
                | Self::Toss
        )
    }

    pub(super) fn apply(self, values: &[f64], stream: &mut Stream) -> Result<f64, CallError> {
        let first = values[0];
        let result = match (self, values.get(1)) {
            (Self::Math(function), _) => function(first),
            (Self::Log, None) => first.ln(),
            (Self::Log, Some(base)) => first.ln() / base.ln(),
            (Self::Round, None) => first.round_ties_even(),
            (Self::Round, Some(digits)) => round_to(first, *digits),
            (Self::Min, _) => values.iter().copied().fold(first, f64::min),
            (Self::Max, _) => values.iter().copied().fold(first, f64::max),
            (Self::Clip, _) if values[1] > values[2] => return Err(CallError::ReversedClipBounds),
            (Self::Clip, _) => first.clamp(values[1], values[2]),
            (Self::HUniform, _) if first < values[1] => 0.0,
            (Self::HUniform, _) if first >= values[2] => 1.0,
            (Self::HUniform, _) => 1.0 / (values[2] - first),
            (Self::Uniform, _) => first + (values[1] - first) * stream.next_f64(),
            (Self::Exponential, _) if first < 0.0 => f64::NAN,
            (Self::Exponential, _) => -first * (-stream.next_f64()).ln_1p(),
            (Self::Toss, _) if !(0.0..=1.0).contains(&first) => {
                return Err(CallError::NotAProbability(first));
            }
            (Self::Toss, _) => f64::from(stream.next_f64() < first),
            (Self::RandInt, _) if first >= values[1] => return Err(CallError::EmptyRange),
            (Self::RandInt, _) => random_int("randint", [first, values[1]], 0, stream)?,
            (Self::Rand, _) => random_int("rand", [first, values[1]], 1, stream)?,
            (Self::Choice, _) => values[stream.next_below(values.len() as u64) as usize],
            (Self::WeightedChoice, _) => {
                let (options, weights) = values.split_at(values.len() / 2);
                options[weighted_index(weights.iter().copied(), stream)?]
            }
        };
        if result.is_finite() { Ok(result) } else { Err(CallError::Undefined(first)) }
    }
}

/// Rounds the exact decimal expansion, as Python does: 2.675 is a little less than it looks.
fn round_to(value: f64, digits: f64) -> f64 {
    if digits >= 0.0 {
        format!("{value:.*}", digits.min(300.0) as usize).parse().unwrap_or(value)
    } else {
        let unit = 10f64.powf(-digits.trunc());
        (value / unit).round_ties_even() * unit
    }
}

/// `inclusive` is 1 if `high` can be drawn, and 0 if not.
fn random_int(
    function: &'static str,
    [low, high]: [f64; 2],
    inclusive: u64,
    stream: &mut Stream,
) -> Result<f64, CallError> {
    let whole = |bound: f64| bound.abs() < 9e15 && bound as i64 as f64 == bound;
    if let Some(bound) = [low, high].into_iter().find(|bound| !whole(*bound)) {
        return Err(CallError::NotWhole { function, bound });
    }
    if low > high {
        return Err(CallError::ReversedRandBounds { low, high });
    }
    Ok(low + stream.next_below((high - low) as u64 + inclusive) as f64)
}

pub(super) fn weighted_index(
    weights: impl Iterator<Item = f64> + Clone,
    stream: &mut Stream,
) -> Result<usize, CallError> {
    let total: f64 = weights.clone().sum();
    if total <= 0.0 || weights.clone().any(|weight| weight < 0.0) {
        return Err(CallError::InvalidWeights);
    }
    let (drawn, mut sum) = (stream.next_f64() * total, 0.0);
    let reached = weights.clone().position(|weight| {
        sum += weight;
        drawn < sum
    });
    Ok(reached.unwrap_or_else(|| weights.count() - 1))
}
