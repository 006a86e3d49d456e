//! Conditions that can be decided too early, or whose value a count can jump past.

use crate::lang::expr::{ArithOp, CompareOp};
use crate::protocol::condition::{Condition, ConditionKind, Operand};
use crate::protocol::model::{Protocol, SessionUnit};
use crate::protocol::property::{Counter, Property, PropertyPath};

/// Each `==` on a count that can rise by more than one at a time, with that count.
pub fn skippable_equalities<'p>(
    condition: &'p Condition,
    protocol: &Protocol,
) -> Vec<(&'p Condition, &'p PropertyPath)> {
    let can_jump = |path: &PropertyPath| match path.property {
        Property::Count(Counter::SESSIONS) => false,
        Property::Count(Counter::TRIALS) => protocol.session_unit == SessionUnit::Run,
        ref other => matches!(other, Property::Count(_) | Property::CalendarTime),
    };
    match threshold(condition) {
        Some((path, CompareOp::Equal, value)) if value > 0.0 && can_jump(path) => {
            vec![(condition, path)]
        }
        _ => {
            condition.children().iter().flat_map(|it| skippable_equalities(it, protocol)).collect()
        }
    }
}

/// A comparison that is meant for many sessions, but that the first alone can make true. The
/// path is the one that it reads.
pub fn premature_comparison<'p>(
    condition: &'p Condition,
    protocol: &Protocol,
) -> Option<(&'p Condition, &'p PropertyPath)> {
    let (left, right) = match &condition.kind {
        _ if needs_many_sessions(condition, true) => return None,
        ConditionKind::Compare(left, _, right) => (left, right),
        _ => return condition.children().iter().find_map(|it| premature_comparison(it, protocol)),
    };
    let is_share = [left, right].iter().any(|it| {
        matches!(it, Operand::Math(_, ArithOp::Divide, whole) if whole.property.counter().is_some())
    });
    let is_floor = threshold(condition)
        .is_some_and(|it| matches!(it.1, CompareOp::Greater | CompareOp::GreaterOrEqual));
    let is_premature = |path: &&PropertyPath| match path.property {
        Property::Recent(_) => protocol.window > 1 && !is_floor,
        Property::Count(_) => is_share && protocol.session_unit == SessionUnit::Trial,
        _ => false,
    };
    left.paths().into_iter().chain(right.paths()).find(is_premature).map(|path| (condition, path))
}

/// Whether it has that truth only once something has been counted for a while.
fn needs_many_sessions(condition: &Condition, truth: bool) -> bool {
    match (&condition.kind, truth) {
        (ConditionKind::All(parts), true) | (ConditionKind::Any(parts), false) => {
            parts.iter().any(|it| needs_many_sessions(it, truth))
        }
        (ConditionKind::All(parts) | ConditionKind::Any(parts), _) => {
            parts.iter().all(|it| needs_many_sessions(it, truth))
        }
        (ConditionKind::Not(inner), _) => needs_many_sessions(inner, !truth),
        (ConditionKind::InARow { sessions, .. }, _) => truth && *sessions > 1.0,
        _ => threshold(condition).is_some_and(|(path, operator, value)| {
            let grows = matches!(
                path.property,
                Property::Count(_) | Property::Recent(_) | Property::CalendarTime
            );
            grows && [0.0, 1.0].iter().all(|early| operator.holds(*early, value) != truth)
        }),
    }
}

/// A comparison of a path with a number, turned so that the path comes first.
fn threshold(condition: &Condition) -> Option<(&PropertyPath, CompareOp, f64)> {
    match &condition.kind {
        ConditionKind::Compare(Operand::Path(path), operator, Operand::Constant(value)) => {
            Some((path, *operator, value.as_number()?))
        }
        ConditionKind::Compare(Operand::Constant(value), operator, Operand::Path(path)) => {
            Some((path, operator.swapped(), value.as_number()?))
        }
        _ => None,
    }
}
