//! A rig or a local session in one row.

use super::board::Board;
use crate::base::format::counted;
use crate::lab::mousegym::state::{Connection, Emergency, Rig};
use crate::lab::mousegym::wire::Text;
use crate::lab::session::Glance;

const UNKNOWN: &str = "unknown";

pub struct Row {
    pub name: Text,
    pub animal: Text,
    pub phase: Text,
    pub progress: Text,
    /// Trials or responses a minute, oldest first.
    pub activity: Vec<Option<f64>>,
    /// The gravest alert, if there is one.
    pub state: Text,
    pub has_alert: bool,
    pub last_event: Option<(f64, Text)>,
}

impl Board {
    /// The rigs, then the sessions, each with at most so many cells of activity.
    pub fn rows(&self, cells: usize) -> Vec<Row> {
        let rigs = self.rigs.iter().map(|rig| Row::of_rig(rig, cells));
        rigs.chain(self.sessions.iter().map(|session| Row::of_session(session, cells))).collect()
    }
}

impl Row {
    fn of_rig(rig: &Rig, cells: usize) -> Self {
        let (training, alerts) = (&rig.training, rig.alerts());
        let phase = training.phase.as_ref().map(|phase| {
            let rungs = training.ladder().len();
            match (training.rung(), training.name_in_file(&phase.id)) {
                (Some(rung), Some(name)) => Text::new(format!("{}/{rungs} {name}", rung + 1)),
                (Some(rung), None) => Text::new(format!("{} of {rungs}", rung + 1)),
                (None, _) => Text::new(format!("{:.8}", phase.id)),
            }
        });
        let trials = training.phase.as_ref().and_then(|phase| phase.trials());
        // It may have been stopped before the monitor joined.
        let is_in_doubt = rig.connection == Connection::Live && rig.emergency == Emergency::Unknown;
        let state = if is_in_doubt { "live, no trial" } else { rig.connection.name() };
        let nameless = if rig.animal == Some(None) { "none" } else { UNKNOWN };
        Self {
            name: rig.name.clone(),
            animal: rig.animal_name().cloned().unwrap_or_else(|| Text::new(nameless)),
            phase: phase.unwrap_or_else(|| Text::new(UNKNOWN)),
            progress: Text::new(trials.map_or(UNKNOWN.into(), |it| counted(it as usize, "trial"))),
            activity: rig.trial_rate(cells).cells,
            state: Text::new(alerts.first().map_or(state, |alert| alert.brief())),
            has_alert: !alerts.is_empty(),
            last_event: rig.log.newest_first().next().map(|line| (line.at, line.text.clone())),
        }
    }

    fn of_session(session: &Glance, cells: usize) -> Self {
        let responses = &session.responses[session.responses.len().saturating_sub(cells)..];
        Self {
            name: Text::new(&session.id),
            animal: Text::new(&session.animal),
            phase: Text::new(&session.phase),
            progress: Text::new(counted(session.steps as usize, "step")),
            activity: responses.iter().copied().map(Some).collect(),
            state: Text::new(session.alarm.as_deref().unwrap_or(session.state.name())),
            has_alert: session.alarm.is_some(),
            last_event: Some((session.last_at, Text::new(&session.last_event))),
        }
    }
}
