//! The status object and its parts. Whatever a rig leaves out is unknown.

use serde::Deserialize;
use serde_json::Value;

use super::decode::{DecodeError, Decoded, get};
use super::{SWITCHES, SafeText};

/// Pellets presented, pellets consumed, reaches, and successful reaches.
pub type ReachCounts = [Option<u64>; 4];

#[derive(Clone, Debug, PartialEq)]
pub struct MouseGymStatus {
    pub application_mode: Option<i64>,
    pub training_mode: Option<i64>,
    /// `Some(None)` if the rig says that it has none.
    pub animal: Option<Option<AnimalStatus>>,
    pub trial: Option<u64>,
    pub alarms: Option<Vec<Sensor>>,
    pub detectors: Option<Vec<Sensor>>,
    pub devices: Devices,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Devices {
    pub pellet_target: [Option<f64>; 3],
    pub pellet: [Option<f64>; 3],
    pub magnet: Option<f64>,
    pub baseline: Option<f64>,
    pub is_gate_open: Option<bool>,
    pub is_fan_on: Option<bool>,
    /// In the order of [`SWITCHES`].
    pub switches: [Option<bool>; SWITCHES.len()],
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct AnimalStatus {
    pub id: Option<SafeText>,
    pub name: Option<SafeText>,
    pub today: ReachCounts,
    pub total: ReachCounts,
}

/// An alarm or a detector.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Sensor {
    #[serde(alias = "alarmId", alias = "detectorId")]
    pub id: i64,
    pub is_active: bool,
    pub is_enabled: Option<bool>,
    pub is_stop_condition: Option<bool>,
}

impl Sensor {
    /// An alarm that is disabled on the rig raises no alert.
    pub fn is_raised(&self) -> bool {
        self.is_active && self.is_enabled != Some(false)
    }
}

impl MouseGymStatus {
    pub fn decode(status: &Value) -> Decoded<Self> {
        if !status.is_object() {
            return Err(DecodeError::NotAnObject("status"));
        }
        let (pellet, tunnel) = (&status["pelletDevice"], &status["tunnelDevice"]);
        let position = |[x, y, z]: [&'static str; 3]| -> Decoded<_> {
            Ok([get(pellet, x)?, get(pellet, y)?, get(pellet, z)?])
        };
        let animal = |it: &Value| (!it.is_null()).then(|| AnimalStatus::decode(it)).transpose();
        Ok(Self {
            application_mode: get(status, "applicationMode")?,
            training_mode: get(status, "trainingMode")?,
            animal: status.get("animal").map(animal).transpose()?,
            trial: get(&status["project"], "trialId")?,
            alarms: get(status, "alarms")?,
            detectors: get(status, "detectors")?,
            devices: Devices {
                pellet_target: position(["dcsSendX", "dcsSendY", "dcsSendZ"])?,
                pellet: position(["dcsX", "dcsY", "dcsZ"])?,
                magnet: get(tunnel, "magnetIntensity")?,
                baseline: get(&status["behavior"], "baselineMagnetIntensity")?,
                is_gate_open: get(tunnel, "isGateOpen")?,
                is_fan_on: get(tunnel, "isFanOn")?,
                switches: SWITCHES.map(|it| status[it.section][it.key].as_bool()),
            },
        })
    }
}

impl AnimalStatus {
    pub fn decode(animal: &Value) -> Decoded<Self> {
        if !animal.is_object() {
            return Err(DecodeError::NotAnObject("animal"));
        }
        let keys = ["pelletsPresented", "pelletsConsumed", "reaches", "successfulReaches"];
        let counts = |section: &str| -> Decoded<ReachCounts> {
            let [presented, consumed, reaches, successful] =
                keys.map(|it| get(&animal[section], it));
            Ok([presented?, consumed?, reaches?, successful?])
        };
        Ok(Self {
            id: get(animal, "identifier")?,
            name: get(animal, "name")?,
            today: counts("reachStatusDay")?,
            total: counts("reachStatusTotal")?,
        })
    }
}
