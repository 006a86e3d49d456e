//! An expression as it was written.

use super::{ArithOp, CompareOp, Fragment};

#[derive(Clone, Debug)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub source: Fragment<'a>,
    pub(super) height: u16,
}

#[derive(Clone, Debug)]
pub enum ExprKind<'a> {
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
    Arith(ArithOp, Box<[Expr<'a>; 2]>),
    /// `a < b <= c`: one operator fewer than operands.
    Compare(Vec<CompareOp>, Vec<Expr<'a>>),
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
            ExprKind::Number(_) | ExprKind::Bool(_) | ExprKind::Text(_) => &[],
            ExprKind::Name | ExprKind::Probe(..) => &[],
            ExprKind::Negate(inner) | ExprKind::Not(inner) => std::slice::from_ref(inner),
            ExprKind::Arith(_, pair) | ExprKind::Index(pair) | ExprKind::In(pair) => &pair[..],
            ExprKind::And(pair) | ExprKind::Or(pair) => &pair[..],
            ExprKind::If(parts) => &parts[..],
            ExprKind::List(items) | ExprKind::Compare(_, items) | ExprKind::Call(_, items) => items,
        }
    }
}
