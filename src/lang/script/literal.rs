//! Python's literals, as plot options and the brace notation write them.

use nom::branch::alt;
use nom::bytes::complete::tag;
use nom::character::complete::{anychar, char, multispace0, none_of, one_of};
use nom::combinator::{consumed, fail, opt, value};
use nom::multi::{fold_many0, many0};
use nom::sequence::{delimited, preceded, separated_pair, terminated};
use nom::{IResult, Parser};

use crate::lang::expr::{Fragment, number};

const MAX_DEPTH: u8 = 16;

#[derive(Clone, Debug)]
pub struct Literal<'a> {
    pub value: LiteralValue<'a>,
    pub source: Fragment<'a>,
}

#[derive(Clone, Debug)]
pub enum LiteralValue<'a> {
    None,
    Bool(bool),
    Number(f64),
    Text(String),
    Tuple(Vec<Literal<'a>>),
    List(Vec<Literal<'a>>),
    Dict(Entries<'a>),
}

pub type Entries<'a> = Vec<(Literal<'a>, Literal<'a>)>;

impl<'a> Literal<'a> {
    pub fn text(&self) -> Option<&str> {
        if let LiteralValue::Text(text) = &self.value { Some(text) } else { None }
    }

    pub fn number(&self) -> Option<f64> {
        if let LiteralValue::Number(number) = self.value { Some(number) } else { None }
    }

    /// The items of a list or tuple; anything else is its own only item.
    pub fn items(&self) -> &[Literal<'a>] {
        match &self.value {
            LiteralValue::Tuple(items) | LiteralValue::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The literal as it was typed, without its quotes.
    pub fn unquoted(&self) -> Fragment<'a> {
        match self.value {
            LiteralValue::Text(_) => self.source.before(self.source.len() - 1).after(1),
            _ => self.source,
        }
    }
}

/// The literals that make up `source`, if that is all it holds.
pub fn literals(source: Fragment) -> Option<Vec<Literal>> {
    let (rest, all) = many0(|input| literal(source, input, 0)).parse(source.text()).ok()?;
    rest.trim().is_empty().then_some(all)
}

/// What precedes a `{...}` at the end of `source`, and its entries.
pub fn trailing_dict(source: Fragment) -> (Fragment, Option<Entries>) {
    let opening = source.rmatch_indices('{').take(MAX_DEPTH.into());
    let mut dicts = opening.filter_map(|(at, _)| match literals(source.after(at))?.pop()? {
        Literal { value: LiteralValue::Dict(entries), source: dict }
            if dict.len() == source.len() - at =>
        {
            Some((source.before(at), Some(entries)))
        }
        _ => None,
    });
    dicts.next().unwrap_or((source, None))
}

fn literal<'a>(whole: Fragment<'a>, input: &'a str, depth: u8) -> IResult<&'a str, Literal<'a>> {
    if depth == MAX_DEPTH {
        return fail().parse(input);
    }
    let inner = move |input| literal(whole, input, depth + 1);
    let sign = |symbols: &'static str| preceded(multispace0, one_of(symbols));
    let items = || many0(terminated(inner, opt(sign(","))));
    // The 2020 guide's own listings leave out commas, and put one where a colon belongs.
    let entries = many0(terminated(separated_pair(inner, sign(":,"), inner), opt(sign(","))));
    let signed = (opt(one_of("+-")), number).map(|(sign, size)| match sign {
        Some('-') => -size,
        _ => size,
    });
    let kinds = alt((
        value(LiteralValue::None, tag("None")),
        value(LiteralValue::Bool(true), tag("True")),
        value(LiteralValue::Bool(false), tag("False")),
        signed.map(LiteralValue::Number),
        preceded(opt(char('r')), alt((quoted('\'', "'\n"), quoted('"', "\"\n"))))
            .map(LiteralValue::Text),
        delimited(char('('), items(), sign(")")).map(LiteralValue::Tuple),
        delimited(char('['), items(), sign("]")).map(LiteralValue::List),
        delimited(char('{'), entries, sign("}")).map(LiteralValue::Dict),
    ));
    preceded(multispace0, consumed(kinds))
        .map(|(text, value)| Literal { value, source: whole.slice(text) })
        .parse(input)
}

fn quoted<'a>(
    quote: char,
    ends: &'static str,
) -> impl Parser<&'a str, Output = String, Error = nom::error::Error<&'a str>> {
    let escaped = preceded(char('\\'), anychar).map(|c| match c {
        '\'' | '"' | '\\' => c.to_string(),
        _ => format!("\\{c}"),
    });
    let piece = alt((escaped, none_of(ends).map(String::from)));
    delimited(char(quote), fold_many0(piece, String::new, |text, piece| text + &piece), char(quote))
}
