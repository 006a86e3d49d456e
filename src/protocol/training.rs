//! One animal's progress in a protocol, and how a session changes it.

use std::sync::Arc;

use serde_json::Map;

use super::actions::Action;
use super::model::{Protocol, TrainingPhase};
use super::property::{Counter, PropertyReader, Setting};
use super::python::Python;
use super::report::ActionReport;
use super::state::{
    AnalysisStatus, PhaseRecord, ProtocolFault, SessionResult, TrainingContext, TrainingState,
    add_counts,
};
use super::transition::{Transition, TransitionKind};
use crate::base::random::Stream;
use crate::lang::expr::Datum;

#[derive(Clone)]
pub struct Training {
    pub protocol: Arc<Protocol>,
    pub state: TrainingState,
    /// The actions of each phase.
    pub(super) actions: Vec<Vec<Action>>,
    /// The results of the latest check of the phase's conditions.
    pub would_advance: bool,
    pub would_fall_back: bool,
    /// Over all phases and attempts.
    pub totals: Vec<f64>,
    /// Whether the animal has once been ready to leave the last phase, or has come to a last
    /// phase that has no condition to advance.
    pub is_complete: bool,
    /// `None` in a forecast, which has no use for them.
    pub transitions: Option<Vec<Arc<Transition>>>,
}

/// What a session led to. The flags are those of the phase in which it ran.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SessionOutcome {
    pub would_advance: bool,
    pub would_fall_back: bool,
    pub transition: Option<TransitionKind>,
}

impl Training {
    /// It is in no phase until it is started or resumed.
    pub fn new(protocol: &Arc<Protocol>, animal: &str, now: f64, stream: Stream) -> Self {
        let (zeros, phases) = (vec![0.0; protocol.counter_count()], &protocol.phases);
        let record = |phase: &TrainingPhase| PhaseRecord {
            counts: zeros.clone(),
            streaks: vec![0.0; phase.streaks.len()],
            ..PhaseRecord::default()
        };
        let dictionaries = if protocol.dialect.shares_dictionary { 1 } else { phases.len() };
        let state = TrainingState {
            animal: animal.into(),
            phase: 0,
            records: phases.iter().map(record).collect(),
            settings: protocol.defaults.clone(),
            latest: SessionResult::empty(zeros.len()),
            recent: Default::default(),
            recent_sums: zeros.clone(),
            user_dictionaries: vec![protocol.user_dictionary.clone(); dictionaries],
            now,
            stream,
            python_results: vec![None; protocol.snippets.len()],
            faults: vec![],
        };
        Self {
            protocol: Arc::clone(protocol),
            state,
            actions: protocol.phases.iter().map(|phase| phase.actions.clone()).collect(),
            would_advance: false,
            would_fall_back: false,
            totals: zeros,
            is_complete: false,
            transitions: Some(vec![]),
        }
    }

    pub fn start(mut self, python: &dyn Python) -> Self {
        self.enter_phase(TransitionKind::Start, 0, "", python);
        self
    }

    pub fn phase(&self) -> &TrainingPhase {
        &self.protocol.phases[self.state.phase]
    }

    pub fn sessions(&self) -> u64 {
        self.totals[Counter::SESSIONS] as u64
    }

    /// Whether the animal would advance, and fall back. Neither is decided before the first
    /// session of an attempt.
    pub fn readiness(&self) -> [Option<bool>; 2] {
        let has_run = self.state.count(Counter::SESSIONS) > 0.0;
        [self.would_advance, self.would_fall_back].map(|flag| has_run.then_some(flag))
    }

    pub fn fatal_fault(&self) -> Option<&ProtocolFault> {
        self.state.faults.iter().find(|fault| fault.is_fatal)
    }

    pub fn action_reports(&self) -> Vec<ActionReport> {
        self.actions[self.state.phase].iter().map(|it| it.report(Some(&self.state))).collect()
    }

    /// Counts a session, runs the actions, and moves the animal by at most one phase.
    pub fn finish_session(
        &mut self,
        session: &SessionResult,
        python: &dyn Python,
    ) -> SessionOutcome {
        self.count_session(session);
        if session.status != AnalysisStatus::Unanalysed {
            self.run_actions(Action::step, python);
            let (phase, _, mut context) = self.split_borrow(python);
            for (index, condition) in phase.streaks.iter().enumerate() {
                let holds = condition.holds(&mut context, None);
                let streak = &mut context.state.record_mut().streaks[index];
                *streak = if holds { *streak + 1.0 } else { 0.0 };
            }
            self.evaluate_conditions(python);
        }
        let (would_advance, would_fall_back) = (self.would_advance, self.would_fall_back);
        let can_move = session.status == AnalysisStatus::Succeeded;
        let next = self.destination().filter(|_| can_move);
        match next {
            Some((kind, to)) => self.enter_phase(kind, to, "", python),
            None => self.is_complete |= would_advance && can_move,
        }
        SessionOutcome { would_advance, would_fall_back, transition: next.map(|(kind, _)| kind) }
    }

    /// Adds to the attempt's counts and the totals, up to the time `now`. It is no session, so no
    /// action runs and no condition is tested.
    pub fn count_between_sessions(&mut self, counts: &[f64], now: f64) {
        let mut counts = counts.to_vec();
        counts[Counter::TIME] *= self.protocol.dialect.time_factor;
        add_counts(&mut self.state.record_mut().counts, &counts);
        add_counts(&mut self.totals, &counts);
        self.state.now = now;
    }

    fn count_session(&mut self, session: &SessionResult) {
        let state = &mut self.state;
        state.latest.counts.copy_from_slice(&session.counts);
        state.latest.counts[Counter::SESSIONS] = 1.0;
        state.latest.counts[Counter::TIME] *= self.protocol.dialect.time_factor;
        (state.latest.reach_delays, state.now) = (session.reach_delays, session.end_time);
        add_counts(&mut state.records[state.phase].counts, &state.latest.counts);
        add_counts(&mut self.totals, &state.latest.counts);
        if self.protocol.window > 0 {
            let counts = std::mem::take(&mut state.latest.counts);
            state.push_recent(&counts, self.protocol.window);
            state.latest.counts = counts;
        }
    }

    fn destination(&self) -> Option<(TransitionKind, usize)> {
        let phase = self.state.phase;
        let advance_wins = self.would_advance && self.protocol.dialect.advance_wins;
        if self.would_fall_back && phase > 0 && !advance_wins {
            return Some((TransitionKind::FallBack, phase - 1));
        }
        let advances = self.would_advance && phase + 1 < self.protocol.phases.len();
        advances.then_some((TransitionKind::Advance, phase + 1))
    }

    /// Starts a new attempt at a phase.
    pub fn enter_phase(
        &mut self,
        kind: TransitionKind,
        to: usize,
        note: &str,
        python: &dyn Python,
    ) {
        self.log_transition(kind, to, note);
        self.state.phase = to;
        self.apply_settings();
        let (dialect, state) = (self.protocol.dialect, &mut self.state);
        let (now, location) = (state.now, state.pellet_position());
        let record = state.record_mut();
        record.attempts += 1;
        record.did_finalize = false;
        record.start_location = Some(location);
        record.first_entered.get_or_insert(now);
        record.counts.fill(0.0);
        record.streaks.fill(0.0);
        state.recent.clear();
        state.recent_sums.fill(0.0);
        if dialect.resets_on_entry {
            state.latest.counts.fill(0.0);
            self.actions[to].clone_from(&self.protocol.phases[to].actions);
        }
        self.run_actions(Action::begin, python);
        if dialect.steps_on_entry {
            self.run_actions(Action::step, python);
        }
        self.evaluate_conditions(python);
        self.is_complete = self.is_in_open_ended_last_phase();
    }

    pub(super) fn is_in_open_ended_last_phase(&self) -> bool {
        self.state.phase + 1 == self.protocol.phases.len() && !self.phase().can_advance()
    }

    /// Works the settings out again, once progress has been restored. It starts no attempt.
    pub(super) fn resume(&mut self, python: &dyn Python) {
        let start = self.state.record().start_location;
        if let Some(at) = start {
            self.state.move_pellet(at);
        }
        self.apply_settings();
        match start.filter(|_| self.protocol.dialect.is_plan) {
            Some(at) => self.state.move_pellet(at),
            None => self.state.record_mut().start_location = Some(self.state.pellet_position()),
        }
        self.run_actions(Action::resume, python);
        self.evaluate_conditions(python);
    }

    fn apply_settings(&mut self) {
        let (phase, settings) = (&self.protocol.phases[self.state.phase], &mut self.state.settings);
        settings[Setting::DELIVERY..]
            .clone_from_slice(&self.protocol.defaults[Setting::DELIVERY..]);
        for (setting, value) in &phase.entry_settings {
            settings[*setting] = value.clone();
        }
        if phase.uses_baseline {
            settings[Setting::MAGNET] = settings[Setting::BASELINE].clone();
        }
    }

    /// Sets `would_advance` and `would_fall_back`. It never moves the animal.
    fn evaluate_conditions(&mut self, python: &dyn Python) {
        let (phase, actions, mut context) = self.split_borrow(python);
        let would_fall_back =
            phase.fall_back.as_ref().is_some_and(|it| it.holds(&mut context, None));
        let would_advance =
            phase.advance.as_ref().map_or(phase.can_advance(), |it| it.holds(&mut context, None))
                && actions.iter().all(|it| !it.has_progress() || it.is_complete());
        if would_advance && !std::mem::replace(&mut context.state.record_mut().did_finalize, true) {
            self.run_actions(Action::finalize, python);
        }
        (self.would_advance, self.would_fall_back) = (would_advance, would_fall_back);
    }

    fn run_actions(
        &mut self,
        run: impl Fn(&mut Action, &mut TrainingContext),
        python: &dyn Python,
    ) {
        let (_, actions, mut context) = self.split_borrow(python);
        for action in actions {
            run(action, &mut context);
        }
    }

    fn split_borrow<'a>(
        &'a mut self,
        python: &'a dyn Python,
    ) -> (&'a TrainingPhase, &'a mut [Action], TrainingContext<'a>) {
        let (protocol, phase) = (&*self.protocol, self.state.phase);
        let (dialect, paths) = (protocol.dialect, &protocol.paths);
        let context = TrainingContext { dialect, paths, state: &mut self.state, python };
        (&protocol.phases[phase], &mut self.actions[phase], context)
    }

    pub(super) fn log_transition(&mut self, kind: TransitionKind, to: usize, note: &str) {
        if self.transitions.is_none() {
            return;
        }
        let phase = self.phase();
        let cause = match kind {
            TransitionKind::Advance => phase.advance.as_ref(),
            TransitionKind::FallBack => phase.fall_back.as_ref(),
            _ => None,
        };
        let mut values = Map::new();
        for path in cause.into_iter().flat_map(|it| it.paths()) {
            let value = self.state.read(&path.property).map(|it| it.to_json());
            values.insert(path.text.to_string(), value.into());
        }
        for code in cause.into_iter().flat_map(|it| it.snippets()) {
            values.insert(code.summary(), self.state.python_results[code.index].into());
        }
        if kind == TransitionKind::Advance {
            let awaited = self.action_reports().into_iter().filter(|it| it.is_awaited);
            values.extend(awaited.map(|it| (it.text, "complete".into())));
        }
        if kind != TransitionKind::Start {
            let trials = Datum::Number(self.state.trials());
            values.insert("progress.trial_count".into(), trials.to_json());
        }
        let transition = Transition {
            kind,
            time: self.state.now,
            session: self.sessions(),
            from: (kind != TransitionKind::Start).then(|| phase.id.clone()),
            to: self.protocol.phases[to].id.clone(),
            values,
            note: note.into(),
        };
        self.transitions.get_or_insert_default().push(Arc::new(transition));
    }
}
