//! Requests to a rig, and its replies.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::decode::{DecodeError, Decoded, get, parse_object};
use super::text::SafeText;
use crate::protocol::Setting;

pub const SUCCESS: i64 = 100;

/// What changes a rig.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum MouseGymCommand {
    Stop,
    Resume,
    Switch { number: u32, enabled: bool },
}

#[derive(Clone, Copy)]
pub struct Switch {
    pub name: &'static str,
    /// The number of its command.
    pub number: u32,
    /// The [`Setting`] by which a plan knows it.
    pub setting: Option<usize>,
    /// Where the status has it.
    pub(super) section: &'static str,
    pub(super) key: &'static str,
}

#[rustfmt::skip]
pub const SWITCHES: [Switch; 10] = [
    switch(1000, "live analysis", "behavior", "isLiveAnalysisEnabled", None),
    switch(1010, "pellet delivery", "behavior", "isPelletDeliveryEnabled", Some(Setting::DELIVERY)),
    switch(1020, "pellet cover", "behavior", "isPelletCoverEnabled", Some(Setting::COVER)),
    switch(1030, "pellet shift", "behavior", "isIntertrialPelletShiftEnabled", Some(Setting::SHIFT)),
    switch(1040, "home on drift", "pelletDevice", "isHomeOnExcessiveDriftEnabled", None),
    switch(1050, "distance detection", "behavior", "isTrianglePelletDistanceDetectionEnabled", None),
    switch(1060, "auto-close gate", "behavior", "isAutoCloseGateOnIntertrialEnabled", None),
    switch(1070, "auto-clamp", "behavior", "isAutoClampEnabled", Some(Setting::CLAMP)),
    switch(1080, "tunnel sweep", "pelletDevice", "isTunnelSweepEnabled", None),
    switch(1090, "batch trials", "behavior", "isBatchTrialsEnabled", None),
];

/// The index of the one switch that has an event of its own.
pub const AUTO_CLAMP: usize = 7;
const _: () = assert!(matches!(SWITCHES[AUTO_CLAMP].setting, Some(Setting::CLAMP)));

const fn switch(
    number: u32,
    name: &'static str,
    section: &'static str,
    key: &'static str,
    setting: Option<usize>,
) -> Switch {
    Switch { name, number, setting, section, key }
}

pub struct Reply {
    pub result: i64,
    pub data: Value,
    pub error: Option<SafeText>,
}

pub fn status_request(nonce: u32) -> String {
    json!({"command": 400, "nonce": nonce}).to_string()
}

impl MouseGymCommand {
    pub fn to_request(self, nonce: u32) -> String {
        let request = match self {
            Self::Stop => json!({"command": 200, "nonce": nonce}),
            Self::Resume => json!({"command": 210, "nonce": nonce}),
            Self::Switch { number, enabled } => {
                json!({"command": number, "nonce": nonce, "data": {"enabled": enabled}})
            }
        };
        request.to_string()
    }
}

impl fmt::Display for MouseGymCommand {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Stop => out.write_str("emergency stop"),
            Self::Resume => out.write_str("resume"),
            Self::Switch { number, enabled } => {
                let switch = SWITCHES.iter().find(|it| it.number == number);
                let state = if enabled { "on" } else { "off" };
                write!(out, "{} {state}", switch.map_or("an unknown switch", |it| it.name))
            }
        }
    }
}

impl Reply {
    pub fn decode(frames: &[impl AsRef<[u8]>], nonce: u32) -> Decoded<Self> {
        let [frame] = frames else { return Err(DecodeError::NotOneFrame) };
        let mut reply = parse_object(frame.as_ref())?;
        if reply["nonce"] != nonce {
            return Err(DecodeError::WrongNonce);
        }
        Ok(Self {
            result: get(&reply, "result")?,
            error: get(&reply, "errorMessage")?,
            data: reply["data"].take(),
        })
    }
}
