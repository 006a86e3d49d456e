//! One subject's position in the phases of a run, and the step to the next stimulus.

mod cases;
mod clock;
mod timed;
mod trials;

pub use timed::Outcome;

use super::{EngineEvent, Observer, Steer, errors};
use crate::base::random::Stream;
use crate::lang::expr::{Code, Result, Slot, slot};
use crate::lang::script::{Behavior, Cue, Layout, Line, LineId, Omission, Phase, Run};
use crate::sim::paradigm::ParadigmState;
use clock::Clock;

/// Help lines that follow each other this often are taken to be an endless loop.
const MAX_HELP_LINES: usize = 1_000_000;

#[derive(Clone, Debug)]
pub struct World {
    /// Stimuli shown so far.
    step: u64,
    /// The step at which the run fails.
    max_steps: u64,
    phase: usize,
    line: LineId,
    /// The line of the stimulus before the current one.
    last_line: LineId,
    /// Whether this phase has shown a stimulus. Until then it cannot stop.
    has_shown_stimulus: bool,
    /// A copy of [`Phase::counts_on_line`], to save a lookup in every step.
    counts_on_line: bool,
    /// For [`Run::fused_steps`]: the phase continues while this slot is outside these bounds.
    stop_bounds: (Slot, f64, f64),
    omission: Option<Omission>,
    /// Counters and locals: see [`Layout`].
    slots: Vec<f64>,
    /// Stimuli whose intensities were computed, for even and for odd steps.
    computed_cues: [Vec<Cue>; 2],
    trials: Option<Box<ParadigmState>>,
    /// See [`trials::window_lines`].
    window_lines: Vec<bool>,
    /// Whether the phase is timed, and has begun.
    is_timed: bool,
    clock: Box<Clock>,
}

impl World {
    pub fn new(run: &Run, max_steps: u64) -> Self {
        let computed = run.lines.iter().filter(|line| !line.dynamic_intensities.is_empty());
        let max_cues = computed.map(|line| line.cues.len()).max().unwrap_or(0);
        let mut world = Self {
            step: 0,
            max_steps,
            phase: 0,
            line: run.phases[0].first,
            last_line: 0,
            has_shown_stimulus: false,
            counts_on_line: false,
            stop_bounds: (0, f64::NEG_INFINITY, f64::INFINITY),
            omission: None,
            slots: vec![0.0; run.slot_count()],
            computed_cues: [(); 2].map(|()| vec![Cue { element: 0, intensity: 0.0 }; max_cues]),
            trials: run.paradigm.as_ref().map(|paradigm| Box::new(ParadigmState::new(paradigm))),
            window_lines: trials::window_lines(run),
            is_timed: false,
            clock: Box::new(Clock::new(run, max_steps)),
        };
        world.slots[run.layout.trial_slots()].fill(f64::from_bits(slot::BEFORE_TRIALS));
        for (name, slot) in run.variables() {
            world.slots[slot] = run.globals[name].value;
        }
        world.reset_slots(run, &run.phases[0]);
        world
    }

    /// Before the first step.
    pub fn start_in(&mut self, run: &Run, phase: usize) {
        (self.phase, self.line) = (phase, run.phases[phase].first);
        self.reset_slots(run, &run.phases[phase]);
    }

    pub fn max_steps(&self) -> u64 {
        self.clock.max_moments
    }

    pub fn step(&self) -> u64 {
        self.step
    }

    pub fn phase(&self) -> usize {
        self.phase
    }

    pub fn line(&self) -> LineId {
        self.line
    }

    pub fn slots(&self) -> &[f64] {
        &self.slots
    }

    pub fn slots_mut(&mut self) -> &mut [f64] {
        &mut self.slots
    }

    /// Why nothing is to be learned from the current stimulus.
    pub fn omission(&self) -> Option<Omission> {
        self.omission
    }

    #[inline(always)]
    pub fn stimulus<'a>(&'a self, run: &'a Run) -> &'a [Cue] {
        self.cues(&run.lines[self.line], self.step)
    }

    #[inline(always)]
    pub fn last_stimulus<'a>(&'a self, run: &'a Run) -> &'a [Cue] {
        self.cues(&run.lines[self.last_line], self.step + 1)
    }

    #[inline(always)]
    fn cues<'a>(&'a self, line: &'a Line, step: u64) -> &'a [Cue] {
        match line.dynamic_intensities.is_empty() {
            true => &line.cues,
            false => &self.computed_cues[step as usize % 2][..line.cues.len()],
        }
    }

    /// Counts the response to the current stimulus. Call it once, before [`World::advance`].
    #[inline(always)]
    pub fn count_response<O: Observer>(&mut self, run: &Run, response: Behavior) {
        let (slots, counter) = (&mut self.slots[..], run.layout.behavior(response));
        if O::COUNTS_ALL || self.counts_on_line {
            slots[run.layout.on_line(counter)] += 1.0;
            let is_same = slots[Layout::RESPONSE] == as_number(response);
            slots[Layout::STREAK] = if is_same { slots[Layout::STREAK] + 1.0 } else { 1.0 };
        }
        slots[counter] += 1.0;
        slots[Layout::RESPONSE] = as_number(response);
    }

    /// Goes on to the next stimulus and returns its line, or `None` when the last phase stops.
    /// It begins any run, but leaves only an untimed stimulus: see [`World::is_timed`].
    #[inline(always)]
    pub fn advance<'r, O: Observer>(
        &mut self,
        run: &'r Run,
        response: Option<Behavior>,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<Option<&'r Line>> {
        self.last_line = self.line;
        let (slot, low, high) = self.stop_bounds;
        let route =
            self.line * (run.layout.behaviors + 1) + response.unwrap_or(run.layout.behaviors);
        if !O::COUNTS_ALL
            && !O::STEERS
            && let Some(fused) = run.fused_steps[route]
            && (self.slots[slot] < low || self.slots[slot] > high)
            && self.step != self.max_steps
        {
            stream.skip_draw();
            let slots = &mut self.slots[..];
            for counter in &fused.counters {
                slots[*counter as usize] += 1.0;
            }
            (self.line, self.omission) = (fused.line as LineId, fused.omission);
            self.step += 1;
            observer.event(EngineEvent::LineEntered { line: self.line, is_help: false }, slots);
            return Ok(Some(&run.lines[self.line]));
        }
        self.advance_by_lines(run, response, stream, observer)
    }

    #[inline(never)]
    fn advance_by_lines<'r, O: Observer>(
        &mut self,
        run: &'r Run,
        response: Option<Behavior>,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<Option<&'r Line>> {
        if self.is_timed {
            return Err(errors::needs_moments(&run.phases[self.phase]));
        }
        self.omission = None;
        if self.trials.is_some() {
            self.record_trial_response(run, response);
        }
        match self.next_line(run, response, self.step == 0, stream, observer)? {
            Some(line) if line.is_help() => {
                self.pass_help_lines(run, line, response, stream, observer)
            }
            shown => Ok(shown),
        }
    }

    #[inline(never)]
    fn pass_help_lines<'r, O: Observer>(
        &mut self,
        run: &'r Run,
        mut line: &'r Line,
        response: Option<Behavior>,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<Option<&'r Line>> {
        let mut looped = Vec::new();
        for passed in 0.. {
            self.run_actions(&line.entry, stream, observer)?;
            match self.next_line(run, response, false, stream, observer)? {
                Some(next) if next.is_help() => line = next,
                shown => return Ok(shown),
            }
            if passed > MAX_HELP_LINES + 10 * run.lines.len() {
                break;
            } else if passed > MAX_HELP_LINES {
                looped.push(self.line);
            }
        }
        Err(errors::endless_loop(run, looped))
    }

    /// Goes on by one line, in this phase or the next.
    #[inline(always)]
    fn next_line<'r, O: Observer>(
        &mut self,
        run: &'r Run,
        response: Option<Behavior>,
        is_first: bool,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<Option<&'r Line>> {
        let phase = &run.phases[self.phase];
        let next = if is_first {
            Some(self.begin_phase(run, self.phase, response, observer))
        } else if self.has_shown_stimulus && self.phase_stops(phase, stream, observer)? {
            self.end_phase(run, response, observer)
        } else {
            Some(self.leave_line(run, &run.lines[self.line], response, stream, observer)?)
        };
        self.go_to(run, next, stream, observer)
    }

    /// Enters the line `next`, unless the observer steers elsewhere. `None` is the run's end.
    #[inline(always)]
    fn go_to<'r, O: Observer>(
        &mut self,
        run: &'r Run,
        next: Option<LineId>,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<Option<&'r Line>> {
        let Some(next) = next else { return Ok(None) };
        self.line = next;
        if O::STEERS {
            let trial = self.trials.as_deref().and_then(ParadigmState::current);
            let variables = &mut self.slots[run.layout.variable_slots()];
            match observer.before_line(self.line, trial, variables) {
                Steer::Continue => {}
                Steer::BeginPhase(phase) => {
                    self.close_window_before(next);
                    self.line = self.begin_phase(run, phase, None, observer)
                }
                Steer::End => return Ok(None),
            }
        }
        let line = &run.lines[self.line];
        if self.step == self.max_steps && !line.is_help() {
            let phase = &run.phases[self.phase];
            return Err(errors::step_limit(run, phase, &self.slots, self.max_steps(), "steps"));
        }
        if line.starts_trial {
            self.begin_trial(run, stream, observer)?;
        }
        if self.is_timed {
            self.enter_timed_line(run, line, stream, observer)?;
        } else {
            self.enter_line(run, line, stream, observer)?;
        }
        Ok(Some(line))
    }

    #[inline(always)]
    fn phase_stops<O: Observer>(
        &mut self,
        phase: &Phase,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<bool> {
        let is_true = self.eval(&phase.stop, stream, observer)? != 0.0;
        observer.event(EngineEvent::StopTested { is_true }, &mut self.slots);
        Ok(is_true)
    }

    /// Returns the first line of the next phase or run, if there is one.
    #[inline(never)]
    fn end_phase<O: Observer>(
        &mut self,
        run: &Run,
        response: Option<Behavior>,
        observer: &mut O,
    ) -> Option<LineId> {
        match run.phase_after(self.phase) {
            Some(next) => Some(self.begin_phase(run, next, response, observer)),
            None => self.end_run(run, observer),
        }
    }

    /// Sets the clock to the end of the current step, if that is untimed.
    fn catch_up_clock(&mut self, observer: &impl Observer) {
        if !self.is_timed {
            self.clock.now = self.clock.untimed(self.step, observer.time());
        }
        self.clock.begin_phase(self.step);
    }

    /// As in Learning Simulator, an untimed phase's last response is also counted in the next,
    /// unless that is timed.
    #[inline(never)]
    fn begin_phase<O: Observer>(
        &mut self,
        run: &Run,
        index: usize,
        response: Option<Behavior>,
        observer: &mut O,
    ) -> LineId {
        let phase = &run.phases[index];
        self.stop_trial(run);
        self.catch_up_clock(observer);
        (self.phase, self.counts_on_line) = (index, phase.counts_on_line);
        self.is_timed = phase.is_timed;
        if let Code::InRange { slot, low, high, .. } = phase.stop.simplified {
            self.stop_bounds = (slot, low, high);
        }
        self.reset_slots(run, phase);
        if phase.is_timed {
            self.start_phase_clock(phase);
        } else if let Some(response) = response {
            self.count_response::<O>(run, response);
        }
        (self.has_shown_stimulus, self.omission) = (false, Some(Omission::PhaseStart));
        observer.event(EngineEvent::PhaseBegan(self.phase), &mut self.slots);
        phase.first
    }

    /// Returns the first line of the next run, if the observer asks for one.
    #[inline(never)]
    fn end_run<O: Observer>(&mut self, run: &Run, observer: &mut O) -> Option<LineId> {
        self.stop_trial(run);
        self.catch_up_clock(observer);
        let last = self.trials.as_deref().and_then(ParadigmState::current);
        if let Some(trial) = last.filter(|trial| !trial.is_cut_short()) {
            observer.trial_ended(trial);
        }
        let variables = &mut self.slots[run.layout.variable_slots()];
        let Steer::BeginPhase(phase) = observer.run_ended(last, variables) else { return None };
        if let Some(trials) = &mut self.trials {
            **trials = trials.for_next_run();
        }
        self.slots[run.layout.trial_slots()][..run.layout.trial_values]
            .fill(f64::from_bits(slot::BEFORE_TRIALS));
        self.clock.run_start = self.clock.now;
        // Hours of moments add up, so each of a protocol's runs gets the whole limit.
        if run.has_timed_phase() {
            (self.max_steps, self.clock.moments) = (self.step.saturating_add(self.max_steps()), 0);
        }
        Some(self.begin_phase(run, phase, None, observer))
    }

    fn reset_slots(&mut self, run: &Run, phase: &Phase) {
        self.slots[..run.layout.trial_slots().start].fill(0.0);
        self.slots[run.layout.trial_slots().end..].fill(0.0);
        self.slots[phase.locals_slots()].fill(f64::NAN);
        self.slots[Layout::RESPONSE] = -1.0;
    }

    #[inline(always)]
    fn enter_line<O: Observer>(
        &mut self,
        run: &Run,
        line: &Line,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<()> {
        let is_same_line = self.count_visit(line);
        let (slots, layout) = (&mut self.slots[..], run.layout);
        if let Some(element) = line.single_element {
            slots[layout.element(element)] += 1.0;
        } else {
            for cue in &line.cues {
                slots[layout.element(cue.element)] += 1.0;
            }
        }
        if O::COUNTS_ALL || self.counts_on_line {
            if !is_same_line {
                slots[layout.on_line_slots()].fill(0.0);
                slots[Layout::STREAK] = 0.0;
            }
            for cue in &line.cues {
                slots[layout.on_line(layout.element(cue.element))] += 1.0;
            }
        }
        self.omit_learning(line.omission);
        if !line.dynamic_intensities.is_empty() {
            self.compute_intensities(line, stream, observer)?;
        }
        if !line.is_help() {
            (self.step, self.has_shown_stimulus) = (self.step + 1, true);
        }
        let event = EngineEvent::LineEntered { line: self.line, is_help: line.is_help() };
        observer.event(event, &mut self.slots);
        self.report_intensities(line, observer);
        Ok(())
    }

    #[inline(always)]
    fn report_intensities(&mut self, line: &Line, observer: &mut impl Observer) {
        for (index, _) in &line.dynamic_intensities {
            let Cue { element, intensity } = self.computed_cues[self.step as usize % 2][*index];
            observer.event(EngineEvent::IntensityComputed { element, intensity }, &mut self.slots);
        }
    }

    /// Returns whether the line before was the same.
    #[inline(always)]
    fn count_visit(&mut self, line: &Line) -> bool {
        let slots = &mut self.slots[..];
        let is_same_line = slots[Layout::LINE] == as_number(line.visits);
        slots[Layout::CONSECUTIVE] =
            std::hint::select_unpredictable(is_same_line, slots[Layout::CONSECUTIVE], 0.0) + 1.0;
        slots[Layout::LINE] = as_number(line.visits);
        slots[line.visits] += 1.0;
        is_same_line
    }

    #[inline(never)]
    fn compute_intensities<O: Observer>(
        &mut self,
        line: &Line,
        stream: &mut Stream,
        observer: &mut O,
    ) -> Result<()> {
        let next = (self.step + 1) as usize % 2;
        self.computed_cues[next][..line.cues.len()].copy_from_slice(&line.cues);
        for (index, term) in &line.dynamic_intensities {
            self.computed_cues[next][*index].intensity = self.eval(term, stream, observer)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn omit_learning(&mut self, reason: Option<Omission>) {
        if reason.is_some() {
            self.omission = self.omission.or(reason);
        }
    }
}

/// By way of `i32`, which converts in one instruction.
#[inline(always)]
fn as_number(index: usize) -> f64 {
    f64::from(index as i32)
}
