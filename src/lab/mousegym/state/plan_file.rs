//! What the user's plan file adds to a training: names, and values to test its conditions on.

use super::rig::MouseGymRig;
use super::training::MouseGymTraining;
use crate::lab::mousegym::wire::{SWITCHES, SafeText};
use crate::lang::expr::Datum;
use crate::protocol::{ActionReport, Property, PropertyReader, Protocol, Setting};

/// Why the file's names and thresholds may not be the rig's.
#[derive(Debug, thiserror::Error)]
pub enum PlanMismatch {
    #[error("The rig runs another plan than {file}.")]
    Plan { file: SafeText },
    #[error("The rig runs version {rig}, and the file is {file}.")]
    Version { rig: SafeText, file: SafeText },
}

impl MouseGymTraining {
    /// The file, unless the rig is known to run something else.
    pub fn matching_file(&self) -> Option<&Protocol> {
        let has_phase = |file: &&Protocol| match &self.phase {
            Some(current) => file.phases.iter().any(|phase| phase.id == *current.id),
            None => self.plan.id.as_deref().is_none_or(|id| id == file.id),
        };
        self.file.as_deref().filter(has_phase)
    }

    pub fn plan_mismatch(&self) -> Option<PlanMismatch> {
        let file = self.file.as_deref()?;
        let has_other_id = self.plan.id.as_deref().is_some_and(|id| id != file.id);
        if has_other_id || self.matching_file().is_none() {
            return Some(PlanMismatch::Plan { file: SafeText::new(&file.name) });
        }
        let rig = self.plan.version.clone().filter(|it| **it != file.version)?;
        Some(PlanMismatch::Version { rig, file: SafeText::new(&file.version) })
    }

    /// The ids of the phases in order, if the file or the rig has listed them.
    pub fn phase_ids(&self) -> Vec<&str> {
        match self.matching_file() {
            Some(file) => file.phases.iter().map(|phase| &*phase.id).collect(),
            None => self.plan.phases.iter().map(|id| &**id).collect(),
        }
    }

    /// The index of the current phase among those.
    pub fn phase_index(&self) -> Option<usize> {
        let current = self.phase.as_ref()?;
        self.phase_ids().iter().position(|id| *id == &*current.id)
    }

    pub fn name_in_file(&self, id: &str) -> Option<SafeText> {
        let phase = self.file.as_ref()?.phases.iter().find(|phase| phase.id == id)?;
        Some(SafeText::new(&phase.name))
    }

    /// Without a file, by its number or else the start of its id.
    pub fn phase_name(&self, id: &str) -> SafeText {
        self.name_in_file(id).unwrap_or_else(|| {
            SafeText::new(match self.plan.phases.iter().position(|it| **it == *id) {
                Some(index) => format!("phase {}", index + 1),
                None => format!("phase {id:.8}"),
            })
        })
    }

    /// The file's actions for the current phase, each as complete as the rig says.
    pub fn progressions(&self) -> Vec<ActionReport> {
        let current = self.phase_index().zip(self.phase.as_ref());
        let (Some(file), Some((index, phase))) = (self.matching_file(), current) else {
            return vec![];
        };
        let mut actions = file.planned_actions(index);
        for (index, action) in actions.iter_mut().enumerate() {
            let reported = phase.actions.get(&SafeText::new(format!("trialActions[{index}]")));
            action.is_complete = reported.filter(|it| it.has_progress).map(|it| it.is_complete);
        }
        actions
    }
}

impl PropertyReader for MouseGymRig {
    fn read(&self, property: &Property) -> Option<Datum> {
        let (phase, devices) = (self.training.phase.as_ref(), &self.devices);
        let number = match *property {
            Property::Count(counter) => *phase?.counters.get(counter)?,
            Property::Attempts => phase?.attempt.map(|attempt| attempt as f64),
            Property::Setting(axis @ Setting::X..=Setting::Z) => devices.pellet_target[axis],
            Property::Setting(Setting::MAGNET) => devices.magnet,
            Property::Setting(Setting::BASELINE) => devices.baseline,
            Property::Setting(setting) => {
                let switch = SWITCHES.iter().position(|it| it.setting == Some(setting))?;
                return devices.switches[switch].map(Datum::Bool);
            }
            _ => None,
        };
        number.map(Datum::Number)
    }

    fn reach_delays(&self) -> Option<[f64; 2]> {
        self.trials.reach_delays()
    }
}
