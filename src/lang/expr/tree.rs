//! An expression as it was written.

use super::{Arith, Compare, Fragment};

#[derive(Clone, Debug)]
pub struct Expr<'a> {
    pub kind: Kind<'a>,
    pub source: Fragment<'a>,
    pub(super) height: u16,
}

#[derive(Clone, Debug)]
pub enum Kind<'a> {
    Number(f64),
    Bool(bool),
    /// Without its quotes.
    Text(&'a str),
    Name,
    List(Vec<Expr<'a>>),
    /// `levels[0]`
    Index(Box<[Expr<'a>; 2]>),
    Negate(Box<Expr<'a>>),
    Not(Box<Expr<'a>>),
    Arith(Arith, Box<[Expr<'a>; 2]>),
    /// `a < b <= c`: one operator fewer than operands.
    Compare(Vec<Compare>, Vec<Expr<'a>>),
    In(Box<[Expr<'a>; 2]>),
    And(Box<[Expr<'a>; 2]>),
    Or(Box<[Expr<'a>; 2]>),
    /// The condition, then the value for true and for false.
    If(Box<[Expr<'a>; 3]>),
    Call(Fragment<'a>, Vec<Expr<'a>>),
    /// `v(lever->press)`: the function and its unparsed argument.
    Probe(Fragment<'a>, Fragment<'a>),
}

impl<'a> Expr<'a> {
    pub fn children(&self) -> &[Expr<'a>] {
        match &self.kind {
            Kind::Number(_) | Kind::Bool(_) | Kind::Text(_) | Kind::Name | Kind::Probe(..) => &[],
            Kind::Negate(inner) | Kind::Not(inner) => std::slice::from_ref(inner),
            Kind::Arith(_, pair)
            | Kind::Index(pair)
            | Kind::In(pair)
            | Kind::And(pair)
            | Kind::Or(pair) => &pair[..],
            Kind::If(parts) => &parts[..],
            Kind::List(items) | Kind::Compare(_, items) | Kind::Call(_, items) => items,
        }
    }
}
