//! The width of a bin, where the script gives none.
//!
//! Subjects are tallied one by one, so a few pilot subjects go first to show how long the axis
//! is. They are the same for every seed, so that the exports of different seeds have the same x.

use super::events::Matcher;
use super::walk::Walk;
use crate::base::duration::{Micros, SECOND};
use crate::base::random::Stream;
use crate::lang::script::{Run, SeriesView, XScale};
use crate::sim::subject::Subject;

/// For one subject.
pub const MAX_BINS: usize = 1_000_000;

const PILOT_SUBJECTS: usize = 3;
/// So many intervals are enough to know their length.
const MAX_PILOT_INTERVALS: usize = 10_000;

/// The time that the bins must cover: the longest run, or nine in ten of the intervals of `since`.
pub fn axis_length(
    view: &SeriesView,
    run: &Run,
    max_steps: u64,
    is_cancelled: &dyn Fn() -> bool,
) -> Micros {
    let is_shown: Vec<_> = run.phases.iter().map(|phase| view.shows(phase)).collect();
    let mut lengths = Vec::new();
    for pilot in 0..PILOT_SUBJECTS.min(run.subjects) {
        let mut subject = Subject::new(run, Stream::for_subject(0, 0, pilot), max_steps);
        let mut since = match &view.axis.scale {
            XScale::Since(event, _) => Some(Matcher::new(event, view.axis.match_exactly, run)),
            _ => None,
        };
        let (mut walk, mut outcome) = (Walk::new(run), Ok(true));
        let mut length = since.is_none().then_some(0);
        while matches!(outcome, Ok(true)) && lengths.len() < MAX_PILOT_INTERVALS && !is_cancelled()
        {
            let (phase, start, mut is_match) = (subject.world.phase(), walk.now(), false);
            outcome = walk.advance(&mut subject, Micros::MAX, |event, subject| {
                let is_event = since.as_mut().is_some_and(|matcher| matcher.take(event));
                is_match |= is_event && is_shown[subject.world.phase()];
            });
            if let Some(length) = length.as_mut().filter(|_| is_shown[phase]) {
                *length += walk.now() - start;
            }
            if is_match {
                lengths.extend(length.replace(0));
            }
        }
        lengths.extend(length);
        // If the script is at fault, a real subject reports that.
        if outcome.is_err() {
            break;
        }
    }
    lengths.sort_unstable();
    lengths.get(lengths.len() * 9 / 10).copied().unwrap_or(0)
}

/// The shortest round time that cuts `length` into few enough bins. A rate is noisy in narrow ones.
pub fn default_bin(view: &SeriesView, run: &Run, length: Micros) -> Micros {
    const MILLISECONDS: [u64; 6] = [10, 20, 50, 100, 200, 500];
    const SECONDS: [u64; 16] =
        [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 43_200];
    const DAY: Micros = 86_400 * SECOND;
    let has_steps = run.phases.iter().any(|phase| !phase.is_timed && view.shows(phase));
    let most = if view.shows_rates() { 60 } else { 200 };
    let needed = length.div_ceil(most).max(if has_steps { SECOND } else { 0 });
    let mut round =
        MILLISECONDS.map(|it| it * 1000).into_iter().chain(SECONDS.map(|it| it * SECOND));
    round.find(|bin| *bin >= needed).unwrap_or(needed.next_multiple_of(DAY))
}
