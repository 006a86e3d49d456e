//! The one expression language: conditions, parameters, watches and plot formulas.
//!
//! Text is parsed to an [`Expr`], whose names a [`Scope`] resolves to give [`Code`].

mod ast;
mod code;
mod compile;
mod datum;
mod formula;
mod fragment;
mod functions;
mod operators;
mod parse;
mod problem;
mod simplify;
#[cfg(test)]
mod tests;

pub use ast::{Expr, ExprKind};
pub use code::{Code, EvalObserver, Slot, delay_in_micros};
pub use compile::{Scope, compile};
pub use datum::{Datum, slot};
pub use formula::{Formula, FormulaInputs, Resolved, TRIAL_FUNCTIONS};
pub use fragment::{Fragment, Span};
pub use functions::function_names;
pub use operators::{ArithOp, CompareOp};
pub use parse::{is_keyword, is_name, is_name_char, number, parse, seconds};
pub use problem::{Problem, Result};
