//! The width of a bin, where the script gives none.

use super::walk::Walk;
use crate::base::duration::{Micros, SECOND};
use crate::base::random::Stream;
use crate::lang::script::Run;
use crate::sim::subject::Subject;

/// Subjects are tallied one by one, so a few extra ones go first to show how long a run is.
const PILOT_SUBJECTS: usize = 3;

/// The longest time that a pilot subject spent in each phase. The pilots are the same for every
/// seed, so that the exports of different seeds have the same x.
pub fn phase_durations(run: &Run, max_steps: u64, is_cancelled: &dyn Fn() -> bool) -> Vec<Micros> {
    let mut longest = vec![0; run.phases.len()];
    for pilot in 0..PILOT_SUBJECTS.min(run.subjects) {
        let mut subject = Subject::new(run, Stream::for_subject(0, 0, pilot), max_steps);
        let (mut walk, mut durations) = (Walk::new(run), vec![0; run.phases.len()]);
        let mut outcome = Ok(true);
        while matches!(outcome, Ok(true)) && !is_cancelled() {
            let (phase, start) = (subject.world.phase(), walk.now());
            outcome = walk.advance(&mut subject, Micros::MAX, |_, _| {});
            durations[phase] += walk.now() - start;
        }
        for (longest, duration) in longest.iter_mut().zip(durations) {
            *longest = duration.max(*longest);
        }
        // If the script is at fault, a real subject reports that.
        if outcome.is_err() {
            break;
        }
    }
    longest
}

/// The shortest round time that cuts `duration` into at most `most` bins.
pub fn round_bin(duration: Micros, most: u64, shortest: Micros) -> Micros {
    const SECONDS: [u64; 16] =
        [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 43_200];
    const DAY: Micros = 86_400 * SECOND;
    let needed = duration.div_ceil(most).max(shortest);
    let fractions = [10, 20, 50, 100, 200, 500].map(|milliseconds| milliseconds * 1000);
    let mut round = fractions.into_iter().chain(SECONDS.map(|it| it * SECOND));
    round.find(|bin| *bin >= needed).unwrap_or(needed.next_multiple_of(DAY))
}
