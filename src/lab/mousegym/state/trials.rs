//! Trials, put together from their events.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::base::format::pluralize;
use crate::lab::mousegym::wire::{Reach, SafeText, TrialEvent, TrialKey};

/// Enough for a wide sparkline, and for an analysis that comes a session late.
const MAX_TRIALS: usize = 1000;
const MAX_REACHES: usize = 200;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct RecentTrials {
    recent: VecDeque<Arc<MouseGymTrial>>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct MouseGymTrial {
    pub key: TrialKey,
    pub animal: Option<SafeText>,
    /// By the rig's clock.
    pub started: Option<f64>,
    pub capture_ended: Option<f64>,
    pub presented: u64,
    /// Pellets consumed, reaches, and successful reaches.
    pub analysis: Option<[u64; 3]>,
    pub error: Option<SafeText>,
    pub reaches: Vec<Reach>,
    pub result: Option<SafeText>,
    /// Later events with its key belong to another trial.
    is_closed: bool,
}

impl RecentTrials {
    /// Returns the updated trial.
    pub fn apply(
        &mut self,
        when: f64,
        key: TrialKey,
        event: TrialEvent,
        animal: Option<&SafeText>,
    ) -> &MouseGymTrial {
        let mut open = self.recent.iter().enumerate().rev().take_while(|it| !it.1.is_closed);
        let known = open.find(|it| it.1.key == key).filter(|_| event != TrialEvent::Started);
        let index = known.map(|it| it.0).unwrap_or_else(|| self.add(key));
        let trial = Arc::make_mut(&mut self.recent[index]);
        trial.animal = trial.animal.take().or_else(|| animal.cloned());
        match event {
            TrialEvent::Started => trial.started = Some(when),
            TrialEvent::Presented => trial.presented += 1,
            TrialEvent::CaptureEnded => trial.capture_ended = Some(when),
            TrialEvent::Analysed { consumed, reaches, successful } => {
                trial.analysis = Some([consumed, reaches, successful]);
            }
            TrialEvent::AnalysisFailed(error) => trial.error = error,
            TrialEvent::Reaches(reaches) => {
                trial.reaches = reaches.into_iter().take(MAX_REACHES).collect();
            }
            TrialEvent::Ended(result) => trial.result = Some(result),
        }
        trial
    }

    fn add(&mut self, key: TrialKey) -> usize {
        self.take_oldest_if_full();
        self.recent.push_back(Arc::new(MouseGymTrial { key, ..MouseGymTrial::default() }));
        self.recent.len() - 1
    }

    /// After a gap, the two ends of a trial do not make a whole one.
    pub fn close(&mut self) {
        if let Some(latest) = self.recent.back_mut() {
            Arc::make_mut(latest).is_closed = true;
        }
    }

    pub fn oldest_first(&self) -> impl DoubleEndedIterator<Item = &MouseGymTrial> {
        self.recent.iter().map(|trial| &**trial)
    }

    /// The one that the next trial would push out.
    pub fn take_oldest_if_full(&mut self) -> Option<Arc<MouseGymTrial>> {
        if self.recent.len() == MAX_TRIALS { self.recent.pop_front() } else { None }
    }

    /// The delays of the first and of the fastest right-hand reach that got a pellet, in the latest
    /// trial that has ended.
    pub fn reach_delays(&self) -> Option<[f64; 2]> {
        let latest = self.oldest_first().rev().find(|trial| trial.result.is_some())?;
        let eaten = latest.reaches.iter().filter(|reach| {
            reach.method.as_deref() == Some("right_hand")
                && reach.outcome.as_deref() == Some("eaten")
        });
        let mut delays = eaten.filter_map(|reach| reach.delay);
        let first = delays.next()?;
        Some([first, delays.fold(first, f64::min)])
    }
}

impl MouseGymTrial {
    pub fn describe(&self) -> String {
        let outcome = match (self.analysis, self.result.as_deref().unwrap_or_default()) {
            (Some([consumed, reaches, successful]), _) => {
                let reaches = match reaches {
                    0 => "no reach".into(),
                    1 => format!("1 reach, {successful} successful"),
                    _ => format!("{reaches} reaches, {successful} successful"),
                };
                match consumed {
                    0 => format!("{reaches}, nothing eaten"),
                    _ => format!("{reaches}, {} eaten", pluralize(consumed as usize, "pellet")),
                }
            }
            (_, "analysis_failed") => match &self.error {
                Some(error) => format!("the analysis failed: {error}"),
                None => "the analysis failed".into(),
            },
            (_, "capture_only") => "not analysed".into(),
            (_, "analysis_delayed") => "to be analysed later".into(),
            (_, other) => other.replace('_', " "),
        };
        format!("Trial {}: {outcome}", self.key.number)
    }
}
