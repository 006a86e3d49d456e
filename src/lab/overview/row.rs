//! A rig or a local session in one row.

use super::alert::Alert;
use super::snapshot::Overview;
use crate::base::format::pluralize;
use crate::lab::mousegym::{ConnectionState, Emergency, MouseGymRig, SafeText};
use crate::lab::session::SessionSummary;

const UNKNOWN: &str = "unknown";

pub struct OverviewRow {
    pub name: SafeText,
    pub animal: SafeText,
    pub phase: SafeText,
    pub progress: SafeText,
    /// Trials or responses a minute, oldest first.
    pub activity: Vec<Option<f64>>,
    /// The most severe alert, if there is one.
    pub state: SafeText,
    pub has_alert: bool,
    pub last_event: Option<(f64, SafeText)>,
}

impl Overview {
    /// The rigs, then the sessions, each with at most so many cells of activity.
    pub fn rows(&self, cells: usize) -> Vec<OverviewRow> {
        let rigs = self.rigs.iter().map(|rig| OverviewRow::from_rig(rig, cells));
        let sessions = self.sessions.iter().map(|it| OverviewRow::from_session(it, cells));
        rigs.chain(sessions).collect()
    }
}

impl OverviewRow {
    fn from_rig(rig: &MouseGymRig, cells: usize) -> Self {
        let (training, alerts) = (&rig.training, Alert::from_rig(rig));
        let count = training.phase_ids().len();
        let phase = training.phase.as_ref().map(|phase| {
            match (training.phase_index(), training.name_in_file(&phase.id)) {
                (Some(index), Some(name)) => SafeText::new(format!("{}/{count} {name}", index + 1)),
                (Some(index), None) => SafeText::new(format!("{} of {count}", index + 1)),
                (None, _) => SafeText::new(format!("{:.8}", phase.id)),
            }
        });
        let trials = training.phase.as_ref().and_then(|phase| phase.trials());
        let progress = trials.map_or(UNKNOWN.into(), |it| pluralize(it as usize, "trial"));
        // It may have been stopped before the monitor joined.
        let may_be_stopped =
            rig.connection == ConnectionState::Live && rig.emergency == Emergency::Unknown;
        let state = if may_be_stopped { "live, no trial" } else { rig.connection.name() };
        let nameless = if rig.animal == Some(None) { "none" } else { UNKNOWN };
        Self {
            name: rig.name.clone(),
            animal: rig.animal_name().cloned().unwrap_or_else(|| SafeText::new(nameless)),
            phase: phase.unwrap_or_else(|| SafeText::new(UNKNOWN)),
            progress: SafeText::new(progress),
            activity: rig.trial_rate(cells).cells,
            state: SafeText::new(alerts.first().map_or(state, |alert| alert.short_text())),
            has_alert: !alerts.is_empty(),
            last_event: rig.log.newest_first().next().map(|line| (line.at, line.text.clone())),
        }
    }

    fn from_session(session: &SessionSummary, cells: usize) -> Self {
        let responses = &session.responses[session.responses.len().saturating_sub(cells)..];
        Self {
            name: SafeText::new(&session.id),
            animal: SafeText::new(&session.animal),
            phase: SafeText::new(&session.phase),
            progress: SafeText::new(pluralize(session.steps as usize, "step")),
            activity: responses.iter().copied().map(Some).collect(),
            state: SafeText::new(session.alarm.as_deref().unwrap_or(session.state.name())),
            has_alert: session.alarm.is_some(),
            last_event: Some((session.last_event_at, SafeText::new(&session.last_event))),
        }
    }
}
