//! The script's clock and its deadlines. It moves only when a moment is taken.

use crate::base::duration::{MAX_TIME, Micros, SECOND, to_micros};
use crate::lang::expr::{Result, delay_in_micros};
use crate::lang::script::{Run, Timer};

/// When a timer turns true if it never does.
const NEVER: Micros = Micros::MAX;

#[derive(Clone, Debug)]
pub struct Clock {
    /// The time of the latest moment. In an untimed phase, the time at which that began.
    pub now: Micros,
    /// How far `now` has been moved on from the latest moment, which only the debugger does.
    pub unreported_wait: Micros,
    pub run_start: Micros,
    /// The stimuli that had been shown when the phase began.
    pub phase_start_step: u64,
    /// When each `after` of the stop and of the current line turns true, or has.
    pub stop_timers: Vec<Micros>,
    pub line_timers: Vec<Micros>,
    /// The earliest of those that lie ahead.
    pub next_timer: Micros,
    /// Why the cases are to be tried again at `now`, if they are.
    pub pending: Option<Pending>,
    /// Whether an `after` of the stop has turned true, and the stop is yet to be tested.
    pub is_stop_due: bool,
    /// One for each cue of the current line.
    pub cues: Vec<CueState>,
    /// In this run.
    pub moments: u64,
    pub max_moments: u64,
    pub moments_at_now: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pending {
    Arrival,
    Deadline,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct CueState {
    /// Whether it came on at the latest arrival or change of the stimulus.
    pub came_on: bool,
    /// Whether an `after` in its intensity has turned true since that was computed.
    pub is_due: bool,
    /// How long each half of a blink lasts, and the intensity in each.
    pub blink: Option<(Micros, [f64; 2])>,
}

impl Clock {
    pub fn new(run: &Run, max_moments: u64) -> Self {
        let timed = || run.lines.iter().filter(|line| line.is_timed);
        let stop_timers = run.phases.iter().map(|phase| phase.stop_timers.len()).max();
        let line_timers = timed().map(|line| line.timers.len()).max();
        let cues = timed().map(|line| line.cues.len()).max();
        Self {
            now: 0,
            unreported_wait: 0,
            run_start: 0,
            phase_start_step: 0,
            stop_timers: vec![NEVER; stop_timers.unwrap_or(0)],
            line_timers: vec![NEVER; line_timers.unwrap_or(0)],
            next_timer: NEVER,
            pending: None,
            is_stop_due: false,
            cues: vec![CueState::default(); cues.unwrap_or(0)],
            moments: 0,
            max_moments,
            moments_at_now: 0,
        }
    }

    #[inline]
    pub fn next_deadline(&self) -> Option<Micros> {
        match self.pending {
            Some(_) => Some(self.now),
            None => Some(self.next_timer).filter(|at| *at != NEVER),
        }
    }

    /// The time in an untimed phase after `step` stimuli. `real` is the seconds since the run
    /// began, if they are known. Otherwise a step takes one second.
    pub fn untimed(&self, step: u64, real: Option<f64>) -> Micros {
        match real {
            Some(seconds) => self.now.max(self.run_start.saturating_add(to_micros(seconds))),
            None => self.now + step.saturating_sub(self.phase_start_step) * SECOND,
        }
    }

    pub fn begin_phase(&mut self, step: u64) {
        (self.phase_start_step, self.pending, self.is_stop_due) = (step, None, false);
        self.next_timer = NEVER;
        self.stop_timers.fill(NEVER);
    }

    /// Goes on to `at`, and notes the timers that turn true there.
    #[inline]
    pub fn move_to(&mut self, at: Micros, stop: &[Timer], line: &[Timer]) {
        if at == self.now {
            return;
        }
        (self.now, self.moments_at_now) = (at, 0);
        if at == self.next_timer {
            self.is_stop_due |= self.stop_timers[..stop.len()].contains(&at);
            for (timer, due) in line.iter().zip(&self.line_timers) {
                if let Some(cue) = timer.cue.filter(|_| *due == at) {
                    self.cues[cue].is_due = true;
                }
            }
        }
    }

    /// Computes every timer anew. One that has turned true makes a deadline at this instant,
    /// except on a line that has just been reached, whose cases are about to be tried anyway.
    #[inline]
    pub fn schedule(
        &mut self,
        stop: &[Timer],
        line: &[Timer],
        slots: &[f64],
        is_arrival: bool,
    ) -> Result<()> {
        let (now, mut next, mut has_turned) = (self.now, NEVER, false);
        let mut update = |due: &mut Micros, new: Micros| {
            if new > now {
                next = next.min(new);
            }
            std::mem::replace(due, new) > now && new <= now
        };
        for (timer, due) in stop.iter().zip(&mut self.stop_timers) {
            let seconds = timer.delay.eval_pure(slots)?;
            self.is_stop_due |= update(due, due_time(timer, seconds, slots)?);
        }
        for (timer, due) in line.iter().zip(&mut self.line_timers) {
            // An unset local may stand behind a guard. If not, trying the case reports it.
            let new = match timer.delay.eval_pure(slots) {
                Ok(seconds) => due_time(timer, seconds, slots)?,
                Err(_) => NEVER,
            };
            if update(due, new) && !is_arrival {
                has_turned = true;
                if let Some(cue) = timer.cue {
                    self.cues[cue].is_due = true;
                }
            }
        }
        self.next_timer = next;
        if is_arrival {
            self.pending = Some(Pending::Arrival);
        } else if has_turned || self.is_stop_due {
            self.pending.get_or_insert(Pending::Deadline);
        }
        Ok(())
    }
}

#[inline]
fn due_time(timer: &Timer, seconds: f64, slots: &[f64]) -> Result<Micros> {
    let due = (slots[timer.from] as Micros).saturating_add(delay_in_micros(seconds, timer.span)?);
    Ok(if due > MAX_TIME { NEVER } else { due })
}
