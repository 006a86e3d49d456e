//! Timed phases: the moments at which a line's cases are tried, and arriving at a line.

use super::cases::Exit;
use super::clock::{CueState, Pending};
use super::{World, as_number};
use crate::base::duration::{Micros, to_micros};
use crate::base::random::Stream;
use crate::lang::expr::Result;
use crate::lang::script::{Behavior, Cue, Layout, Line, Phase, Run, Term, Timer};
use crate::sim::engine::{EngineEvent, MomentCause, Observer, errors};

/// This many moments at one instant are taken to be an endless loop.
const MAX_MOMENTS_AT_ONCE: u64 = 1_000_000;

/// A rig is told of every change, so a faster blink would flood its link.
const MIN_BLINK: Micros = 1000;

/// What a moment led to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    /// The visit goes on, with the same stimulus.
    Stayed,
    /// An intensity changed. The visit goes on, and its cases are due at the same instant.
    Changed,
    /// At the next stimulus, which can be one of an untimed phase.
    Arrived,
    /// The last phase stopped.
    Ended,
}

/// An `after` of the current line or of the stop, and the time at which it turns or turned true.
#[derive(Clone, Copy, Debug)]
pub struct TimerState<'r> {
    pub timer: &'r Timer,
    pub due: Micros,
    pub is_in_stop: bool,
}

impl World {
    /// Whether the current stimulus belongs to a timed phase. Such a world goes on by
    /// [`World::take_deadline`] and [`World::take_response`], and any other by [`World::advance`].
    #[inline(always)]
    pub fn is_timed(&self) -> bool {
        self.is_timed
    }

    /// The time of the latest moment. It never goes back, even when a protocol begins another run.
    /// In an untimed phase it is the time of the current stimulus, at one second a step.
    pub fn now(&self) -> Micros {
        if self.is_timed { self.clock.now } else { self.clock.untimed(self.step.max(1) - 1, None) }
    }

    pub fn run_start(&self) -> Micros {
        self.clock.run_start
    }

    /// The next moment, unless a response comes before it. An arrival is due at once.
    #[inline]
    pub fn next_deadline(&self) -> Option<Micros> {
        self.clock.next_deadline()
    }

    pub fn timers<'a, 'r>(&'a self, run: &'r Run) -> impl Iterator<Item = TimerState<'r>> {
        let states = |timers: &'r [Timer], times: &'a [Micros], is_in_stop| {
            let state =
                move |(timer, due): (_, &Micros)| TimerState { timer, due: *due, is_in_stop };
            timers.iter().zip(times).map(state)
        };
        let of_line = states(&run.lines[self.line].timers, &self.clock.line_timers, false);
        of_line.chain(states(&run.phases[self.phase].stop_timers, &self.clock.stop_timers, true))
    }

    /// The elements that came on at the latest arrival or change, and so are given.
    pub fn onsets<'a>(&'a self, run: &'a Run) -> impl Iterator<Item = Cue> {
        let cues = self.stimulus(run).iter().zip(&self.clock.cues);
        cues.filter(|(_, state)| state.came_on).map(|(cue, _)| *cue)
    }

    /// The stimulus as a rig shows it at `at`. It differs from [`World::stimulus`] by its blinks.
    pub fn outputs_at<'a>(&'a self, run: &'a Run, at: Micros) -> impl Iterator<Item = Cue> {
        let in_phase = self.time_in_phase(run, at);
        self.stimulus(run).iter().zip(&self.clock.cues).map(move |(cue, state)| match state.blink {
            Some((half, levels)) => {
                Cue { intensity: levels[(in_phase / half % 2) as usize], ..*cue }
            }
            None => *cue,
        })
    }

    /// The first time after `at` at which a blink changes the outputs.
    pub fn next_blink(&self, run: &Run, at: Micros) -> Option<Micros> {
        let blinks =
            run.lines[self.line].blinks.iter().filter_map(|it| self.clock.cues[it.cue].blink);
        let changing = blinks.filter(|(_, [on, off])| on != off);
        changing.map(|(half, _)| at.saturating_add(half - self.time_in_phase(run, at) % half)).min()
    }

    fn time_in_phase(&self, run: &Run, at: Micros) -> Micros {
        at.saturating_sub(self.slots[run.phases[self.phase].clock().phase_start] as Micros)
    }

    /// Takes the moment of [`World::next_deadline`]. Without one, nothing happens.
    pub fn take_deadline<O: Observer>(
        &mut self,
        run: &Run,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<Outcome> {
        let Some(at) = self.next_deadline() else { return Ok(Outcome::Stayed) };
        let cause = match self.clock.pending.take() {
            Some(Pending::Arrival) => MomentCause::Arrival,
            _ => MomentCause::Deadline,
        };
        self.begin_moment(run, at, cause, observer)?;
        let (phase, line) = (&run.phases[self.phase], &run.lines[self.line]);
        if std::mem::take(&mut self.clock.is_stop_due)
            && self.phase_stops(phase, stream, observer)?
        {
            return self.leave(run, Exit::Stop, stream, observer);
        }
        if !line.dynamic_intensities.is_empty() && self.update_intensities(run, stream, observer)? {
            self.record_timed_stimulus(run);
            self.clock.pending = Some(Pending::Deadline);
            self.reschedule(run)?;
            return Ok(Outcome::Changed);
        }
        let exit = self.try_cases::<O, true>(run, line, 0, stream, observer)?;
        self.leave(run, exit, stream, observer)
    }

    /// Counts a response and tries the cases. The caller must first take every deadline up to `at`,
    /// that instant included. A time before [`World::now`] counts as now.
    pub fn take_response<O: Observer>(
        &mut self,
        run: &Run,
        response: Behavior,
        at: Micros,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<Outcome> {
        debug_assert!(self.is_timed && self.next_deadline().is_none_or(|deadline| deadline > at));
        let (slots, counter) = (&mut self.slots[..], run.layout.behavior(response));
        let last = run.phases[self.phase].clock().last_response;
        let is_same = slots[last] == as_number(response);
        slots[Layout::STREAK] = if is_same { slots[Layout::STREAK] + 1.0 } else { 1.0 };
        slots[counter] += 1.0;
        slots[run.layout.on_line(counter)] += 1.0;
        (slots[last], slots[Layout::RESPONSE]) = (as_number(response), as_number(response));
        self.begin_moment(run, at.max(self.clock.now), MomentCause::Response(response), observer)?;
        if self.trials.is_some() {
            self.record_timed_response(run, response);
        }
        observer.responded_in_visit(self.stimulus(run), response);
        let exit = self.try_cases::<O, true>(run, &run.lines[self.line], 0, stream, observer)?;
        self.leave(run, exit, stream, observer)
    }

    /// Lets the clock run toward `at` without a moment, and stops short of the next deadline.
    /// A deadline that [`World::reschedule`] then makes cannot lie before that time.
    pub fn move_clock(&mut self, run: &Run, at: Micros) {
        let at = self.next_deadline().map_or(at, |deadline| at.min(deadline.saturating_sub(1)));
        if self.is_timed && at > self.clock.now {
            self.clock.unreported_wait += at - self.clock.now;
            (self.clock.now, self.clock.moments_at_now) = (at, 0);
            self.slots[run.phases[self.phase].clock().now] = at as f64;
        }
    }

    /// Computes the timers anew. Call it after setting a slot from outside.
    #[inline]
    pub fn reschedule(&mut self, run: &Run) -> Result<()> {
        let (stop, line) = (&run.phases[self.phase].stop_timers, &run.lines[self.line].timers);
        self.clock.schedule(stop, line, &self.slots, false)
    }

    #[inline]
    fn begin_moment(
        &mut self,
        run: &Run,
        at: Micros,
        cause: MomentCause,
        observer: &mut impl Observer,
    ) -> Result<()> {
        let (phase, line) = (&run.phases[self.phase], &run.lines[self.line]);
        let clock = &mut self.clock;
        let waited = at - clock.now + std::mem::take(&mut clock.unreported_wait);
        if clock.moments == clock.max_moments {
            return Err(errors::step_limit(run, phase, &self.slots, clock.moments, "moments"));
        }
        clock.move_to(at, &phase.stop_timers, &line.timers);
        clock.moments += 1;
        // Each response is given from outside, so any number of them is no loop.
        clock.moments_at_now = match cause {
            MomentCause::Response(_) => 0,
            _ => clock.moments_at_now + 1,
        };
        if clock.moments_at_now == MAX_MOMENTS_AT_ONCE {
            return Err(errors::time_stands_still(line, at - clock.run_start));
        }
        (self.slots[phase.clock().now], self.omission) = (at as f64, None);
        observer.event(EngineEvent::MomentBegan { at, waited, cause }, &mut self.slots);
        Ok(())
    }

    #[inline]
    fn leave<O: Observer>(
        &mut self,
        run: &Run,
        exit: Exit,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<Outcome> {
        let next = match exit {
            Exit::Stay => {
                self.close_response(run);
                observer.event(EngineEvent::Stayed, &mut self.slots);
                self.reschedule(run)?;
                return Ok(Outcome::Stayed);
            }
            Exit::To(line) => Some(line),
            Exit::Stop => self.end_phase(run, None, observer),
        };
        self.last_line = self.line;
        let shown = match self.go_to(run, next, stream, observer)? {
            Some(line) if line.is_help() => {
                self.pass_help_lines(run, line, None, stream, observer)?
            }
            shown => shown,
        };
        Ok(if shown.is_some() { Outcome::Arrived } else { Outcome::Ended })
    }

    /// Makes the moment's response the latest of its behavior, now that it has been judged.
    #[inline]
    fn close_response(&mut self, run: &Run) {
        let response = std::mem::replace(&mut self.slots[Layout::RESPONSE], -1.0);
        if response >= 0.0 {
            let counter = run.layout.behavior(response as Behavior);
            self.slots[run.phases[self.phase].clock().latest(counter)] = self.clock.now as f64;
        }
    }

    /// Every time in the phase counts from its start, until its event comes.
    pub(super) fn start_phase_clock(&mut self, phase: &Phase) {
        let clock = phase.clock();
        self.slots[clock.now..phase.slot_count()].fill(self.clock.now as f64);
        self.slots[clock.run_start] = self.clock.run_start as f64;
        self.slots[clock.last_response] = -1.0;
    }

    #[inline(never)]
    pub(super) fn enter_timed_line<O: Observer>(
        &mut self,
        run: &Run,
        line: &Line,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<()> {
        let (phase, now) = (&run.phases[self.phase], self.clock.now as f64);
        if !self.count_visit(line) {
            self.slots[run.layout.on_line_slots()].fill(0.0);
            self.slots[Layout::STREAK] = 0.0;
        }
        self.slots[phase.clock().visit_start] = now;
        self.slots[phase.clock().latest(line.visits)] = now;
        self.omit_learning(line.omission);
        if !line.is_help() {
            self.close_response(run);
            self.show_stimulus(run, line, stream, observer)?;
            if self.trials.is_some() {
                self.record_timed_stimulus(run);
            }
        }
        let entered = EngineEvent::LineEntered { line: self.line, is_help: line.is_help() };
        observer.event(entered, &mut self.slots);
        self.report_intensities(line, observer);
        match line.is_help() {
            true => Ok(()),
            false => self.clock.schedule(&phase.stop_timers, &line.timers, &self.slots, true),
        }
    }

    /// Fixed intensities are counted first, so that the computed ones can read those counts.
    fn show_stimulus<O: Observer>(
        &mut self,
        run: &Run,
        line: &Line,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<()> {
        let next = (self.step + 1) as usize % 2;
        self.clock.cues[..line.cues.len()].fill(CueState::default());
        for (index, cue) in line.cues.iter().enumerate() {
            if cue.intensity != 0.0 && line.dynamic_intensities.iter().all(|it| it.0 != index) {
                self.count_onset(run, index, observer);
            }
        }
        if !line.dynamic_intensities.is_empty() {
            self.computed_cues[next][..line.cues.len()].copy_from_slice(&line.cues);
            for (index, term) in &line.dynamic_intensities {
                self.computed_cues[next][*index].intensity =
                    self.timed_intensity(run, *index, term, stream, observer)?;
            }
            for (index, _) in &line.dynamic_intensities {
                if self.computed_cues[next][*index].intensity != 0.0 {
                    self.count_onset(run, *index, observer);
                }
            }
        }
        (self.step, self.has_shown_stimulus) = (self.step + 1, true);
        Ok(())
    }

    fn count_onset(&mut self, run: &Run, cue: usize, observer: &mut impl Observer) {
        let element = run.lines[self.line].cues[cue].element;
        let counter = run.layout.element(element);
        observer.came_on(element);
        self.slots[counter] += 1.0;
        self.slots[run.layout.on_line(counter)] += 1.0;
        self.slots[run.phases[self.phase].clock().latest(counter)] = self.clock.now as f64;
        self.clock.cues[cue].came_on = true;
    }

    /// Computes again the intensities with an `after` that has turned true. Returns whether the
    /// stimulus changed.
    fn update_intensities<O: Observer>(
        &mut self,
        run: &Run,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<bool> {
        let (line, current) = (&run.lines[self.line], self.step as usize % 2);
        let mut has_changed = false;
        for (index, term) in &line.dynamic_intensities {
            if !std::mem::take(&mut self.clock.cues[*index].is_due) {
                continue;
            }
            let old_blink = self.clock.cues[*index].blink;
            let intensity = self.timed_intensity(run, *index, term, stream, observer)?;
            let cue = &mut self.computed_cues[current][*index];
            let (element, old) = (cue.element, std::mem::replace(&mut cue.intensity, intensity));
            if old == intensity && old_blink == self.clock.cues[*index].blink {
                continue;
            }
            if !std::mem::replace(&mut has_changed, true) {
                for state in &mut self.clock.cues {
                    state.came_on = false;
                }
            }
            let came_on = old == 0.0 && intensity != 0.0;
            if came_on {
                self.count_onset(run, *index, observer);
            }
            let changed = EngineEvent::IntensityChanged { element, intensity, came_on };
            observer.event(changed, &mut self.slots);
        }
        Ok(has_changed)
    }

    /// A blinking element is counted and perceived as if it were steadily on.
    fn timed_intensity<O: Observer>(
        &mut self,
        run: &Run,
        cue: usize,
        term: &Term,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<f64> {
        let Some(blink) = run.lines[self.line].blinks.iter().find(|it| it.cue == cue) else {
            return self.eval(term, stream, observer);
        };
        let half = to_micros(blink.duration.eval_pure(&self.slots)?);
        if half < MIN_BLINK {
            return Err(errors::blink_too_fast(blink));
        }
        let mut levels = [0.0; 2];
        for (level, is_on) in levels.iter_mut().zip([1.0, 0.0]) {
            self.slots[run.phases[self.phase].clock().blink] = is_on;
            *level = term.simplified.eval_pure(&self.slots)?;
        }
        self.clock.cues[cue].blink = Some((half, levels));
        Ok(if levels[0] != 0.0 { levels[0] } else { levels[1] })
    }
}
