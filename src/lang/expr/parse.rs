//! The grammar of expressions. Operators and their precedence are Python's.

use std::cell::Cell;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while};
use nom::character::complete::{char, digit1, multispace0, one_of, satisfy};
use nom::combinator::{map_res, not, opt, recognize, value, verify};
use nom::multi::separated_list1;
use nom::sequence::{preceded, terminated};
use nom::{IResult, Parser};
use unicode_width::UnicodeWidthChar;

use super::{ArithOp, CompareOp, Expr, ExprKind, Fragment, Problem, Result};
use crate::base::duration::UNITS;

/// Parsing and evaluation recurse, so both the brackets and the tree have a maximum depth.
const MAX_NESTING: u16 = 50;
const MAX_HEIGHT: u16 = 500;

const KEYWORDS: [&str; 8] = ["and", "or", "not", "if", "else", "in", "True", "False"];

/// Functions whose argument, such as `lever->press`, is not an expression.
const PROBE_FUNCTIONS: [&str; 5] = ["v", "w", "p", "n", "vss"];

pub fn parse(source: Fragment) -> Result<Expr> {
    let grammar = ExprParser { source, nesting: Cell::new(0) };
    match grammar.expression(source.text())? {
        (rest, expr) if rest.trim().is_empty() => Ok(expr),
        (rest, _) => Err(grammar.unexpected(rest, "an operator")),
    }
}

/// Includes combining marks, which Hindi and Thai need.
pub fn is_name_char(c: char) -> bool {
    let is_mark =
        || !c.is_ascii() && c.width() == Some(0) && !('\u{2000}'..='\u{206f}').contains(&c);
    c == '_' || c.is_alphanumeric() || is_mark()
}

pub fn is_name(text: &str) -> bool {
    matches!(name(text), Ok(("", _)))
}

pub fn is_keyword(text: &str) -> bool {
    KEYWORDS.contains(&text)
}

/// The seconds, if all of `text` is a number with a unit: `250ms`, `-2s`.
pub fn seconds(text: &str) -> Option<f64> {
    let (sign, digits) = text.strip_prefix('-').map_or((1.0, text), |digits| (-1.0, digits));
    match number(digits) {
        Ok(("", value)) if text.ends_with(char::is_alphabetic) && value.is_finite() => {
            Some(sign * value)
        }
        _ => None,
    }
}

/// An unsigned number: `12`, `1_000`, `.5`, `2.`, `1e-3`, `250ms`.
pub fn number(input: &str) -> IResult<&str, f64> {
    let digits = || recognize(separated_list1(char('_'), digit1));
    let mantissa = alt((
        recognize((digits(), opt((char('.'), opt(digits()))))),
        recognize((char('.'), digits())),
    ));
    let exponent = opt((one_of("eE"), opt(one_of("+-")), digit1));
    map_res(recognize((mantissa, exponent)), |text: &str| text.replace('_', "").parse())
        .parse(input)
        .map(|(rest, value)| with_unit(rest, value))
}

/// A number with a unit right after it, as in `250ms`, is that many seconds.
fn with_unit(rest: &str, value: f64) -> (&str, f64) {
    let (word, after) = rest.split_at(rest.find(|c| !is_name_char(c)).unwrap_or(rest.len()));
    match UNITS.iter().find(|(unit, _)| *unit == word) {
        Some(("s", _)) => (after, value),
        Some((_, milliseconds)) => (after, value * milliseconds / 1e3),
        None => (rest, value),
    }
}

fn name(input: &str) -> IResult<&str, &str> {
    recognize((satisfy(|c| c == '_' || c.is_alphabetic()), take_while(is_name_char))).parse(input)
}

/// A name, or names with dots between them, as protocols have.
fn dotted_name(input: &str) -> IResult<&str, &str> {
    recognize(separated_list1(char('.'), name)).parse(input)
}

/// What follows `symbol`, if the input starts with it.
fn symbol<'a>(input: &'a str, symbol: &str) -> Option<&'a str> {
    input.trim_start().strip_prefix(symbol)
}

fn keyword<'a>(input: &'a str, word: &str) -> Option<&'a str> {
    let mut parser = preceded(multispace0, verify(name, |found: &str| found == word));
    parser.parse(input).ok().map(|(rest, _)| rest)
}

fn comparison(input: &str) -> IResult<&str, CompareOp> {
    let operator = alt((
        value(CompareOp::Equal, tag("==")),
        value(CompareOp::NotEqual, tag("!=")),
        value(CompareOp::LessOrEqual, tag("<=")),
        value(CompareOp::GreaterOrEqual, tag(">=")),
        value(CompareOp::Less, char('<')),
        value(CompareOp::Greater, char('>')),
        value(CompareOp::Equal, char('=')),
    ));
    preceded(multispace0, operator).parse(input)
}

fn additive(input: &str) -> IResult<&str, ArithOp> {
    let minus = terminated(char('-'), not(char('>')));
    preceded(multispace0, alt((value(ArithOp::Add, char('+')), value(ArithOp::Subtract, minus))))
        .parse(input)
}

fn multiplicative(input: &str) -> IResult<&str, ArithOp> {
    let operator = alt((
        value(ArithOp::Multiply, char('*')),
        value(ArithOp::FloorDivide, tag("//")),
        value(ArithOp::Divide, char('/')),
        value(ArithOp::Remainder, char('%')),
    ));
    preceded(multispace0, operator).parse(input)
}

/// The grammar never backtracks, so the first failure is the mistake itself.
type Parsed<'a> = Result<(&'a str, Expr<'a>)>;
type Rule<'a> = fn(&ExprParser<'a>, &'a str) -> Parsed<'a>;

struct ExprParser<'a> {
    source: Fragment<'a>,
    nesting: Cell<u16>,
}

impl<'a> ExprParser<'a> {
    fn expression(&self, input: &'a str) -> Parsed<'a> {
        let (rest, if_true) = self.logical(input, "or", ExprKind::Or, Self::conjunction)?;
        let Some(rest) = keyword(rest, "if") else { return Ok((rest, if_true)) };
        let (rest, condition) = self.logical(rest, "or", ExprKind::Or, Self::conjunction)?;
        let rest = keyword(rest, "else").ok_or_else(|| self.unexpected(rest, "`else`"))?;
        let (rest, if_false) = self.nested(rest, Self::expression)?;
        self.node(input, rest, ExprKind::If(Box::new([condition, if_true, if_false])))
    }

    fn conjunction(&self, input: &'a str) -> Parsed<'a> {
        self.logical(input, "and", ExprKind::And, Self::negation)
    }

    fn logical(
        &self,
        input: &'a str,
        word: &str,
        kind: fn(Box<[Expr<'a>; 2]>) -> ExprKind<'a>,
        operand: Rule<'a>,
    ) -> Parsed<'a> {
        let (mut rest, mut left) = operand(self, input)?;
        while let Some(after) = keyword(rest, word) {
            let (after, right) = operand(self, after)?;
            (rest, left) = self.node(input, after, kind(Box::new([left, right])))?;
        }
        Ok((rest, left))
    }

    fn negation(&self, input: &'a str) -> Parsed<'a> {
        let Some(rest) = keyword(input, "not") else { return self.comparisons(input) };
        let (rest, inner) = self.nested(rest, Self::negation)?;
        self.node(input, rest, ExprKind::Not(Box::new(inner)))
    }

    fn comparisons(&self, input: &'a str) -> Parsed<'a> {
        let (mut rest, first) = self.sum(input)?;
        let negated = keyword(rest, "not");
        if let Some(after) = keyword(negated.unwrap_or(rest), "in") {
            let (rest, list) = self.sum(after)?;
            let (rest, test) = self.node(input, rest, ExprKind::In(Box::new([first, list])))?;
            return match negated {
                Some(_) => self.node(input, rest, ExprKind::Not(Box::new(test))),
                None => Ok((rest, test)),
            };
        }
        if comparison(rest).is_err() {
            return Ok((rest, first));
        }
        let (mut operators, mut operands) = (Vec::new(), vec![first]);
        while let Ok((after, operator)) = comparison(rest) {
            let (after, operand) = self.sum(after)?;
            operators.push(operator);
            operands.push(operand);
            rest = after;
        }
        self.node(input, rest, ExprKind::Compare(operators, operands))
    }

    fn sum(&self, input: &'a str) -> Parsed<'a> {
        self.arithmetic(input, additive, Self::product)
    }

    fn product(&self, input: &'a str) -> Parsed<'a> {
        self.arithmetic(input, multiplicative, Self::signed)
    }

    fn arithmetic(
        &self,
        input: &'a str,
        operator: fn(&str) -> IResult<&str, ArithOp>,
        operand: Rule<'a>,
    ) -> Parsed<'a> {
        let (mut rest, mut left) = operand(self, input)?;
        while let Ok((after, operator)) = operator(rest) {
            let (after, right) = operand(self, after)?;
            let kind = ExprKind::Arith(operator, Box::new([left, right]));
            (rest, left) = self.node(input, after, kind)?;
        }
        Ok((rest, left))
    }

    fn signed(&self, input: &'a str) -> Parsed<'a> {
        let Ok((rest, sign)) = additive(input) else { return self.power(input) };
        let (rest, inner) = self.nested(rest, Self::signed)?;
        match sign {
            ArithOp::Add => Ok((rest, inner)),
            _ => self.node(input, rest, ExprKind::Negate(Box::new(inner))),
        }
    }

    fn power(&self, input: &'a str) -> Parsed<'a> {
        let (mut rest, mut base) = self.atom(input.trim_start())?;
        while let Some(inside) = rest.strip_prefix('[') {
            let (after, index) = self.nested(inside, Self::expression)?;
            let after = symbol(after, "]").ok_or_else(|| self.unexpected(after, "`]`"))?;
            (rest, base) = self.node(input, after, ExprKind::Index(Box::new([base, index])))?;
        }
        let Some(rest) = symbol(rest, "**") else { return Ok((rest, base)) };
        let (rest, exponent) = self.nested(rest, Self::signed)?;
        self.node(input, rest, ExprKind::Arith(ArithOp::Power, Box::new([base, exponent])))
    }

    fn atom(&self, input: &'a str) -> Parsed<'a> {
        if let Ok((rest, value)) = number(input) {
            let parsed = self.node(input, rest, ExprKind::Number(value))?;
            return match value.is_finite() {
                true => Ok(parsed),
                false => Err(parsed.1.source.problem("this number is too large")),
            };
        }
        if let Some(quote) = input.chars().next().filter(|c| ['\'', '"'].contains(c)) {
            let unclosed = || self.source.slice(&input[..1]).problem("this quote is never closed");
            let (text, rest) = input[1..].split_once(quote).ok_or_else(unclosed)?;
            return self.node(input, rest, ExprKind::Text(text));
        }
        if input.starts_with('[') {
            let (rest, items) = self.list(input, "]")?;
            return self.node(input, rest, ExprKind::List(items));
        }
        if input.starts_with('(') {
            let (rest, mut items) = self.list(input, ")")?;
            return match items.len() {
                1 => Ok((rest, items.remove(0))),
                _ => self.node(input, rest, ExprKind::List(items)),
            };
        }
        match dotted_name(input) {
            Ok((rest, "True")) => self.node(input, rest, ExprKind::Bool(true)),
            Ok((rest, "False")) => self.node(input, rest, ExprKind::Bool(false)),
            Ok((rest, word)) if !is_keyword(word) => match symbol(rest, "(") {
                Some(_) => self.call(input, word, rest.trim_start()),
                None => self.node(input, rest, ExprKind::Name),
            },
            _ => Err(self.unexpected(input, "a number or a name")),
        }
    }

    fn call(&self, input: &'a str, function: &'a str, brackets: &'a str) -> Parsed<'a> {
        let function = self.source.slice(function);
        if !PROBE_FUNCTIONS.contains(&function.text()) {
            let (rest, arguments) = self.list(brackets, ")")?;
            return self.node(input, rest, ExprKind::Call(function, arguments));
        }
        let mut depth = 0;
        let close = brackets.find(|c| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            depth == 0
        });
        let close = close.ok_or_else(|| self.unclosed(brackets))?;
        let argument = self.source.slice(brackets[1..close].trim());
        self.node(input, &brackets[close + 1..], ExprKind::Probe(function, argument))
    }

    /// The comma-separated expressions after the opening bracket that `input` starts with.
    fn list(&self, input: &'a str, close: &str) -> Result<(&'a str, Vec<Expr<'a>>)> {
        let (mut rest, mut items) = (&input[1..], Vec::new());
        loop {
            if let Some(rest) = symbol(rest, close) {
                return Ok((rest, items));
            }
            let (after, item) = self.nested(rest, Self::expression)?;
            items.push(item);
            rest = match symbol(after, ",") {
                Some(after) => after,
                None if symbol(after, close).is_some() => after,
                None if after.trim().is_empty() => return Err(self.unclosed(input)),
                None => return Err(self.unexpected(after, &format!("`{close}`"))),
            };
        }
    }

    fn nested(&self, input: &'a str, rule: Rule<'a>) -> Parsed<'a> {
        let depth = self.nesting.get();
        if depth == MAX_NESTING {
            let message = format!("this expression is nested more than {MAX_NESTING} deep");
            return Err(self.source.problem(message));
        }
        self.nesting.set(depth + 1);
        let parsed = rule(self, input);
        self.nesting.set(depth);
        parsed
    }

    fn node(&self, input: &'a str, rest: &'a str, kind: ExprKind<'a>) -> Parsed<'a> {
        let source = self.source.slice(input[..input.len() - rest.len()].trim());
        let mut expr = Expr { kind, source, height: 0 };
        expr.height = 1 + expr.children().iter().map(|child| child.height).max().unwrap_or(0);
        if expr.height > MAX_HEIGHT {
            let message = format!("this expression has more than {MAX_HEIGHT} operators in a row");
            return Err(self.source.problem(message));
        }
        Ok((rest, expr))
    }

    fn unclosed(&self, bracket: &'a str) -> Box<Problem> {
        self.source.slice(&bracket[..1]).problem("this bracket is never closed")
    }

    fn unexpected(&self, rest: &'a str, expected: &str) -> Box<Problem> {
        let rest = rest.trim_start();
        let Some(first) = rest.chars().next() else {
            let source = self.source;
            return if source.is_empty() {
                source.problem("a value is missing here")
            } else if source.ends_with('%') {
                let problem = source.problem("`%` is the remainder, and needs a number after it");
                problem.help("50% is written 0.5")
            } else {
                source.problem(format!("expected {expected} after `{source}`"))
            };
        };
        let length = match rest.find(|c| !is_name_char(c)).unwrap_or(rest.len()) {
            0 if rest.starts_with("->") => 2,
            0 => first.len_utf8(),
            word => word,
        };
        let found = self.source.slice(&rest[..length]);
        let problem = found.problem(format!("expected {expected}, found `{found}`"));
        match found.text() {
            "^" => problem.help("a power is written `**`"),
            "&" | "AND" => problem.help("write `and`"),
            "ms" | "msec" | "s" | "sec" | "secs" | "second" | "seconds" | "m" | "min" | "mins"
            | "minute" | "minutes" | "h" | "hr" | "hour" | "hours" => {
                problem.help("a time is written with no space, as in 250ms, 5s, 10min or 1h")
            }
            "OR" => problem.help("write `or`"),
            "!" => problem.help("write `not`"),
            "," if rest[1..].starts_with(|c: char| c.is_ascii_digit()) => {
                problem.help("decimals are written with a point, as in 0.5")
            }
            _ => problem,
        }
    }
}
