//! One subject's series of trials, gathered as the trials end.

use super::tally::Tally;
use crate::lang::script::{Run, Series, TrialQuantity};
use crate::sim::paradigm::{Scores, Trial};

#[derive(Default)]
pub struct TrialSeries {
    values: Vec<f64>,
    /// Each phase, with the x of its first trial.
    phase_marks: Vec<(usize, usize)>,
    scores: Option<Scores>,
}

impl TrialSeries {
    /// An aborted trial takes no place on the axis, since it would leave a gap in every average.
    pub fn add(&mut self, series: &Series, run: &Run, trial: &Trial) {
        let is_shown = |_: &_| series.view.shows(&run.phases[trial.phase]) && !trial.is_aborted();
        match series.quantity.trials.as_ref().filter(is_shown) {
            Some(TrialQuantity::Formula(formula)) => {
                let value = formula.eval_pure(&trial.values).ok().and_then(|it| it.as_number());
                self.values.push(value.unwrap_or(f64::NAN));
                if self.phase_marks.last().is_none_or(|(phase, _)| *phase != trial.phase) {
                    self.phase_marks.push((trial.phase, self.values.len()));
                }
            }
            Some(TrialQuantity::Psychometric(name)) => {
                let empty = || Scores::new(&trial.paradigm, Some(name));
                self.scores.get_or_insert_with(empty).add(trial);
            }
            None => {}
        }
    }

    pub fn add_to_tally(mut self, series: &Series, tally: &mut Tally) {
        // x is the trial's number, and there is no trial 0.
        self.values.insert(0, f64::NAN);
        tally.add(
            series,
            &[self.values],
            self.phase_marks.into_iter().map(|(phase, x)| (phase, x as f64)),
        );
        if let Some(scores) = &self.scores {
            tally.scores.merge(scores);
        }
    }
}
