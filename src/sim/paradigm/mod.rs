//! A paradigm as it runs: the values of each trial, and its score. There is no clock here.
//!
//! A trial has one record, which is complete when the next begins. Reminders and changes are
//! requests that only [`ParadigmState::begin_trial`] reads, so they can neither alter a trial in
//! progress nor delay one.

mod changes;
mod fit;
mod rove;
mod scores;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod timed_tests;
mod trial;
mod window;

use std::sync::Arc;

pub use changes::{ParadigmChange, changes};
pub use scores::{DataCurve, Scores, SettingScores};
pub use trial::{Score, Trial, TrialKind, Window, WindowState};

use crate::base::random::Stream;
use crate::lang::expr::{Datum, FormulaInputs, Problem, Result};
use crate::lang::script::{
    Behavior, Cue, Paradigm, ParamSource, RowKind, TrialFact, TrialTask, ValueId,
};
use fit::TrackFit;
use rove::RoveState;

#[derive(Clone, Debug)]
pub struct ParadigmState {
    /// Its number is 0 before the first.
    trial: Trial,
    previous: Vec<Option<Datum>>,
    wants_reminder: bool,
    next_paradigm: Option<Arc<Paradigm>>,
    /// Whether a false alarm has been followed by nothing but reminders.
    repeat_is_due: bool,
    roves: Vec<RoveState>,
    fit: Option<TrackFit>,
    /// The paradigm that the script was compiled with. Phase lines use its ids.
    original: Arc<Paradigm>,
    /// For each id of `original`, the id of the same value in the current paradigm.
    current_ids: Vec<Option<ValueId>>,
    /// The names of the kinds and of the scores, made once.
    kind_labels: [Datum; TrialFact::TTYPES.len()],
    score_labels: [Datum; TrialFact::SCORES.len()],
}

/// Where and when a trial begins.
pub struct TrialStart {
    /// The stimuli shown so far.
    pub step: u64,
    /// In seconds since the run began.
    pub time: f64,
    pub phase: usize,
    pub is_timed: bool,
}

impl ParadigmState {
    pub fn new(paradigm: &Arc<Paradigm>) -> Self {
        let mut values = vec![Datum::Number(0.0); paradigm.value_count()];
        values[TrialFact::Yes as usize] = Datum::Bool(false);
        values[TrialFact::Score as usize] = Datum::Text("".into());
        Self {
            trial: Trial {
                paradigm: Arc::clone(paradigm),
                number: 0,
                step: 0,
                phase: 0,
                kind: None,
                was_asked: false,
                window: None,
                values,
            },
            previous: vec![None; paradigm.value_count()],
            wants_reminder: false,
            next_paradigm: None,
            repeat_is_due: false,
            roves: paradigm.tables.iter().map(RoveState::new).collect(),
            fit: paradigm.track.as_ref().map(|track| TrackFit::new(track, &[])),
            original: Arc::clone(paradigm),
            current_ids: (0..paradigm.value_count()).map(Some).collect(),
            kind_labels: TrialFact::TTYPES.map(|word| Datum::Text(word.into())),
            score_labels: TrialFact::SCORES.map(|word| Datum::Text(word.into())),
        }
    }

    /// For the next run, with the paradigm as it has been changed.
    pub fn for_next_run(&self) -> Self {
        let next_paradigm =
            self.next_paradigm.clone().or_else(|| Some(Arc::clone(&self.trial.paradigm)));
        Self { next_paradigm, ..Self::new(&self.original) }
    }

    pub fn current(&self) -> Option<&Trial> {
        Some(&self.trial).filter(|trial| trial.number > 0)
    }

    /// The paradigm of the current trial, or of the first if none has begun.
    pub fn paradigm(&self) -> &Arc<Paradigm> {
        let first = self.next_paradigm.as_ref().filter(|_| self.trial.number == 0);
        first.unwrap_or(&self.trial.paradigm)
    }

    /// Whether the paradigm is unchanged, so that the spans of its errors lie in the run's script.
    pub fn is_original(&self) -> bool {
        Arc::ptr_eq(&self.trial.paradigm, &self.original)
    }

    /// The parameters whose values differ from the last trial's, and on the first trial all.
    pub fn changed_parameters(&self) -> impl Iterator<Item = ValueId> {
        let ids = self.current().into_iter().flat_map(|trial| trial.paradigm.parameter_ids());
        ids.filter(|id| self.previous[*id].as_ref() != Some(&self.trial.values[*id]))
    }

    /// The current value for each id of the run's own paradigm.
    pub fn values(&self) -> impl Iterator<Item = Option<&Datum>> {
        self.current_ids.iter().map(|id| id.map(|id| &self.trial.values[id]))
    }

    /// The fitted false-alarm rate, midpoint and slope, from the trials that have ended.
    pub fn fitted(&self) -> Option<[f64; 3]> {
        self.fit.as_ref().map(TrackFit::best)
    }

    pub fn wants_reminder(&self) -> bool {
        self.wants_reminder
    }

    /// Makes the next trial a reminder.
    pub fn request_reminder(&mut self) {
        self.wants_reminder = true;
    }

    /// Replaces the paradigm from the next trial on.
    pub fn request_paradigm(&mut self, paradigm: &Arc<Paradigm>) {
        self.next_paradigm = Some(Arc::clone(paradigm));
    }

    /// Notes the response of an untimed step. Returns whether it changed the trial's values.
    pub fn record_response(&mut self, stimulus: &[Cue], response: Behavior) -> bool {
        let is_untimed = self.trial.number > 0 && self.trial.window.is_none();
        let Some((element, yes)) = self.trial.paradigm.yes.filter(|_| is_untimed) else {
            return false;
        };
        let is_asked = stimulus.iter().any(|cue| cue.element == element);
        self.trial.was_asked |= is_asked;
        let is_yes = is_asked && response == yes;
        if is_yes {
            self.set_answer(true);
        }
        is_yes
    }

    fn set_answer(&mut self, yes: bool) {
        self.set(TrialFact::Yes, Datum::Bool(yes));
        if let Some(score) = self.trial.score() {
            self.set(TrialFact::Score, self.score_labels[score as usize].clone());
        }
    }

    fn set(&mut self, fact: TrialFact, value: Datum) {
        self.trial.values[fact as usize] = value;
    }

    /// Ends the current trial and computes the next.
    pub fn begin_trial(
        &mut self,
        TrialStart { step, time, phase, is_timed }: TrialStart,
        variables: &[f64],
        stream: &mut Stream,
    ) -> Result<()> {
        if self.trial.is_aborted() {
            self.take_back_trial();
        } else {
            self.end_trial();
        }
        if let Some(paradigm) = self.next_paradigm.take() {
            self.switch_paradigm(paradigm);
        }
        let paradigm = Arc::clone(&self.trial.paradigm);
        let is_first_reminder = self.trial.number == 0
            && paradigm.tables.iter().any(|table| table.has(RowKind::Remind));
        let is_reminder = std::mem::take(&mut self.wants_reminder) || is_first_reminder;
        self.trial.number += 1;
        (self.trial.step, self.trial.phase, self.trial.was_asked) = (step, phase, false);
        self.trial.window = is_timed.then(Window::default);
        self.trial.kind = (is_reminder && paradigm.yes.is_some()).then_some(TrialKind::Reminder);
        self.set(TrialFact::Time, Datum::Number(time));
        self.set(TrialFact::Trial, Datum::Number(self.trial.number as f64));
        self.set(TrialFact::Remind, Datum::Bool(is_reminder));
        if let Some([a, m, k]) = self.fitted() {
            let sweetpoint = m + ((1.0 + (1.0 + 8.0 * a).sqrt()) / 2.0).ln() / k;
            self.trial.values[TrialFact::FitFaRate as usize..TrialFact::COUNT]
                .clone_from_slice(&[a, m, k, sweetpoint].map(Datum::Number));
        }
        for id in paradigm.parameter_ids().filter(|_| !variables.is_empty()) {
            if let ParamSource::Variable(index) = paradigm.parameter(id).source {
                self.trial.values[id] = Datum::Number(variables[index]);
            }
        }
        for task in &paradigm.tasks {
            self.run_task(*task, &paradigm, stream)?;
        }
        if let Some(track) = &paradigm.track
            && let value = &self.trial.values[track.parameter]
            && value.as_number().is_none()
        {
            let message = format!("a track needs a number, not {}", value.describe());
            return Err(Problem::new(paradigm.parameter(track.parameter).span, message));
        }
        // Until now, expressions saw the last trial's answer.
        self.set_answer(false);
        Ok(())
    }

    /// The next trial sees what the aborted one saw, and is offered its rows and its reminder.
    fn take_back_trial(&mut self) {
        for rove in &mut self.roves {
            rove.put_back();
        }
        self.wants_reminder |= self.trial.kind == Some(TrialKind::Reminder);
        let [yes, score] = [TrialFact::Yes, TrialFact::Score].map(|it| &self.previous[it as usize]);
        let (yes, score) = (yes.clone(), score.clone());
        self.set(TrialFact::Yes, yes.unwrap_or(Datum::Bool(false)));
        self.set(TrialFact::Score, score.unwrap_or_else(|| Datum::Text(Arc::default())));
    }

    fn end_trial(&mut self) {
        let score = self.trial.score();
        if self.trial.number > 0 {
            for (previous, value) in self.previous.iter_mut().zip(&self.trial.values) {
                *previous = Some(value.clone());
            }
            self.repeat_is_due = score == Some(Score::FalseAlarm)
                || self.repeat_is_due && self.trial.kind == Some(TrialKind::Reminder);
            if let (Some(fit), Some(track)) = (&mut self.fit, &self.trial.paradigm.track) {
                let x = self.trial.values[track.parameter].to_slot();
                fit.observe(track, x, self.trial.is_yes());
            }
        }
        let was = [Score::Hit, Score::Miss, Score::FalseAlarm, Score::CorrectRejection]
            .map(|it| score == Some(it));
        self.trial.values[TrialFact::Hit as usize..TrialFact::CHit as usize]
            .clone_from_slice(&was.map(Datum::Bool));
        let continues = was.into_iter().chain([was[0] || was[1], was[2] || was[3]]);
        let streaks = &mut self.trial.values[TrialFact::CHit as usize..];
        for (streak, continues) in streaks.iter_mut().zip(continues) {
            *streak = Datum::Number(if continues { streak.to_slot() + 1.0 } else { 0.0 });
        }
    }

    /// Carries over, by name, all that the two paradigms share.
    fn switch_paradigm(&mut self, new: Arc<Paradigm>) {
        let old = std::mem::replace(&mut self.trial.paradigm, Arc::clone(&new));
        let same = |from: &Paradigm, to: &Paradigm, id| {
            if id < TrialFact::COUNT { Some(id) } else { to.id(from.name(id)) }
        };
        self.previous =
            (0..new.value_count()).map(|id| self.previous[same(&new, &old, id)?].clone()).collect();
        self.current_ids =
            (0..self.original.value_count()).map(|id| same(&self.original, &new, id)).collect();
        self.trial.values.resize(new.value_count(), Datum::Number(0.0));
        let roves = new.tables.iter().map(|table| {
            let kept = old.tables.iter().position(|it| {
                it.order == table.order
                    && it.rows == table.rows
                    && same(&old, &new, it.columns[0]) == Some(table.columns[0])
            });
            kept.map_or_else(|| RoveState::new(table), |index| self.roves[index].clone())
        });
        self.roves = roves.collect();
        self.fit = new.track.as_ref().map(|track| {
            let name = new.name(track.parameter);
            let is_same = old.track.as_ref().is_some_and(|it| old.name(it.parameter) == name);
            let answers = self.fit.as_ref().filter(|_| is_same).map(TrackFit::answers);
            TrackFit::new(track, answers.unwrap_or_default())
        });
    }

    fn run_task(
        &mut self,
        task: TrialTask,
        paradigm: &Paradigm,
        stream: &mut Stream,
    ) -> Result<()> {
        let values = &mut self.trial.values;
        match task {
            TrialTask::Compute(id) => {
                if let ParamSource::Formula(formula, _) = &paradigm.parameter(id).source {
                    let mut inputs =
                        FormulaInputs { current: values, previous: &self.previous, stream };
                    values[id] = formula.eval(&mut inputs).map_err(|mut problem| {
                        let (name, trial) = (paradigm.name(id), self.trial.number);
                        problem
                            .message
                            .insert_str(0, &format!("`{name}` has no value in trial {trial}: "));
                        problem
                    })?;
                }
            }
            TrialTask::Rove(index) => {
                let table = &paradigm.tables[index];
                let row = &table.rows[self.roves[index].next_row(table, self.trial.kind, stream)];
                for (id, value) in table.columns.iter().zip(&row.values) {
                    values[*id] = value.clone();
                }
            }
            TrialTask::Decide { go_probability, repeat_fa } => {
                let is_go = stream.next_f64()
                    < paradigm.probability(go_probability, &values[go_probability])?;
                let repeats =
                    self.repeat_is_due && repeat_fa.is_some_and(|id| values[id].is_true());
                let kind = *self.trial.kind.get_or_insert(match (repeats, is_go) {
                    (true, _) => TrialKind::Repeat,
                    (_, true) => TrialKind::Go,
                    (_, false) => TrialKind::Nogo,
                });
                self.set(TrialFact::Go, Datum::Bool(kind.is_go()));
                self.set(TrialFact::Ttype, self.kind_labels[kind as usize].clone());
            }
        }
        Ok(())
    }
}
