//! Conditions that can be decided too early, or be passed over.

use crate::lang::expr::{Arith, Compare};
use crate::protocol::model::{Protocol, Unit};
use crate::protocol::predicate::{Operand, Predicate, Test};
use crate::protocol::property::{Counter, Path, Property};

/// Each `==` on a count that can rise by more than one at a time, with that count.
pub fn skippable<'p>(
    predicate: &'p Predicate,
    protocol: &Protocol,
) -> Vec<(&'p Predicate, &'p Path)> {
    let can_jump = |path: &Path| match path.property {
        Property::Count(Counter::SESSIONS) => false,
        Property::Count(Counter::TRIALS) => protocol.unit == Unit::Run,
        ref other => matches!(other, Property::Count(_) | Property::CalendarTime),
    };
    match threshold(predicate) {
        Some((path, Compare::Equal, value)) if value > 0.0 && can_jump(path) => {
            vec![(predicate, path)]
        }
        _ => predicate.children().iter().flat_map(|it| skippable(it, protocol)).collect(),
    }
}

/// A comparison that is meant for many sessions, but that the first alone can make true. The
/// path is the one that it reads.
pub fn hasty<'p>(
    predicate: &'p Predicate,
    protocol: &Protocol,
) -> Option<(&'p Predicate, &'p Path)> {
    let (left, right) = match &predicate.test {
        _ if waits(predicate, true) => return None,
        Test::Compare(left, _, right) => (left, right),
        _ => return predicate.children().iter().find_map(|it| hasty(it, protocol)),
    };
    let is_share = [left, right].iter().any(|it| {
        matches!(it, Operand::Math(_, Arith::Divide, whole) if whole.property.counter().is_some())
    });
    let is_floor = threshold(predicate)
        .is_some_and(|it| matches!(it.1, Compare::Greater | Compare::GreaterOrEqual));
    let is_hasty = |path: &&Path| match path.property {
        Property::Recent(_) => protocol.window > 1 && !is_floor,
        Property::Count(_) => is_share && protocol.unit == Unit::Trial,
        _ => false,
    };
    left.paths().into_iter().chain(right.paths()).find(is_hasty).map(|path| (predicate, path))
}

/// Whether it has that truth only once something has been counted for a while.
fn waits(predicate: &Predicate, truth: bool) -> bool {
    match (&predicate.test, truth) {
        (Test::All(parts), true) | (Test::Any(parts), false) => {
            parts.iter().any(|it| waits(it, truth))
        }
        (Test::All(parts) | Test::Any(parts), _) => parts.iter().all(|it| waits(it, truth)),
        (Test::Not(inner), _) => waits(inner, !truth),
        (Test::InARow { sessions, .. }, _) => truth && *sessions > 1.0,
        _ => threshold(predicate).is_some_and(|(path, operator, value)| {
            let grows = matches!(
                path.property,
                Property::Count(_) | Property::Recent(_) | Property::CalendarTime
            );
            grows && [0.0, 1.0].iter().all(|early| operator.holds(*early, value) != truth)
        }),
    }
}

/// A comparison of a path with a number, turned so that the path comes first.
fn threshold(predicate: &Predicate) -> Option<(&Path, Compare, f64)> {
    match &predicate.test {
        Test::Compare(Operand::Path(path), operator, Operand::Constant(value)) => {
            Some((path, *operator, value.number()?))
        }
        Test::Compare(Operand::Constant(value), operator, Operand::Path(path)) => {
            Some((path, operator.mirrored(), value.number()?))
        }
        _ => None,
    }
}
