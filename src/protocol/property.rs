//! What a dotted path, such as `progress.pellets_consumed`, stands for.

use std::sync::Arc;

use super::dialect::Dialect;
use crate::lang::expr::Datum;

#[derive(Clone, Debug, PartialEq)]
pub enum Property {
    /// Of the current attempt at the current phase.
    Count(usize),
    /// Of the latest session.
    Latest(usize),
    /// Of the latest sessions of this attempt.
    Recent(usize),
    Attempts,
    /// Seconds since the phase was first entered.
    CalendarTime,
    /// An axis of the pellet's position on entry.
    Start(usize),
    /// A [`Setting`], or a variable of the script.
    Setting(usize),
    /// Keys into the user dictionary.
    User(Arc<[String]>),
    Animal,
    /// A plan may name what only a real rig has.
    Unknown,
}

/// A property, as the protocol spells it.
#[derive(Clone, Debug)]
pub struct PropertyPath {
    pub text: Arc<str>,
    pub property: Property,
}

/// An animal's state: a training's, or the part of one that a monitor has received.
pub trait PropertyReader {
    fn read(&self, property: &Property) -> Option<Datum>;

    /// The delays of the first and of the fastest reach that got a pellet in the latest session.
    fn reach_delays(&self) -> Option<[f64; 2]>;

    /// Whether a missing value is unknown. Otherwise it makes a condition false.
    fn is_partial(&self) -> bool {
        true
    }

    fn streak(&self, _index: usize) -> Option<f64> {
        None
    }

    /// What a Python condition last returned.
    fn python_result(&self, _index: usize) -> Option<bool> {
        None
    }
}

/// The counters that every protocol has.
pub struct Counter;

impl Counter {
    pub const TRIALS: usize = 0;
    pub const PRESENTED: usize = 1;
    pub const CONSUMED: usize = 2;
    pub const SUCCESSFUL: usize = 3;
    pub const REACHES: usize = 4;
    pub const TIME: usize = 5;
    pub const SESSIONS: usize = 6;
    /// Mouse-GYM has those before [`Counter::SESSIONS`].
    pub const NAMES: [&str; 7] = [
        "trial_count",
        "pellets_presented",
        "pellets_consumed",
        "successful_reaches",
        "total_reaches",
        "time_in_training",
        "session_count",
    ];
}

pub struct Setting {
    /// In YAML, in output, and as a variable of a script.
    pub name: &'static str,
    /// Mouse-GYM's path.
    pub path: &'static str,
    pub default: Datum,
}

impl Setting {
    pub const X: usize = 0;
    pub const Y: usize = 1;
    pub const Z: usize = 2;
    pub const MAGNET: usize = 3;
    /// The settings before this one are kept from phase to phase.
    pub const DELIVERY: usize = 4;
    pub const COVER: usize = 5;
    pub const SHIFT: usize = 6;
    pub const CLAMP: usize = 7;
    pub const RELEASE_DELAY: usize = 8;
    pub const RELEASE_LOAD: usize = 9;
    pub const BASELINE: usize = 11;
    /// Mouse-GYM's rigs have those before it.
    pub const UNCOVER_DISTANCE: usize = 12;
    pub const COUNT: usize = 13;

    #[rustfmt::skip]
    pub const ALL: &[Self; Self::COUNT] = &[
        Self::number("pellet_x", "pellet_device.last_dcs_set_position.x", 0.0),
        Self::number("pellet_y", "pellet_device.last_dcs_set_position.y", 0.0),
        Self::number("pellet_z", "pellet_device.last_dcs_set_position.z", 0.0),
        Self::number("magnet_intensity", "tunnel_device.head_magnet_intensity", 0.0),
        Self::switch("pellet_delivery_enabled", "algorithm.pellet_delivery_enabled"),
        Self::switch("pellet_cover_enabled", "algorithm.pellet_cover_enabled"),
        Self::switch("pellet_shift_enabled", "algorithm.intersession_pellet_shift_enabled"),
        Self::switch("auto_clamp_enabled", "algorithm.head_fixation_enabled"),
        Self::number("auto_clamp_release_delay", "algorithm.auto_clamp_no_activity_release_delay", 30.0),
        Self::number("auto_clamp_release_load_count", "algorithm.auto_clamp_release_load_count", 100_000.0),
        Self::number("pellet_uncover_delay", "algorithm.pellet_uncover_delay", 1.0),
        Self::number("baseline_intensity", "algorithm.baseline_intensity", 0.0),
        Self::number("uncover_distance", "algorithm.uncover_distance", 0.0),
    ];

    const fn number(name: &'static str, path: &'static str, default: f64) -> Self {
        Self { name, path, default: Datum::Number(default) }
    }

    const fn switch(name: &'static str, path: &'static str) -> Self {
        Self { name, path, default: Datum::Bool(false) }
    }
}

impl PropertyPath {
    pub fn last_segment(&self) -> &str {
        self.text.rsplit('.').next().unwrap_or_default()
    }

    /// Without the `progress.` that most paths have.
    pub fn short_name(&self) -> &str {
        self.text.strip_prefix("progress.").unwrap_or(&self.text)
    }
}

impl Property {
    pub fn counter(&self) -> Option<usize> {
        match self {
            Self::Count(it) | Self::Latest(it) | Self::Recent(it) => Some(*it),
            _ => None,
        }
    }

    pub fn is_writable(&self) -> bool {
        matches!(self, Self::Count(_) | Self::Setting(_) | Self::User(_))
    }
}

/// Every path but those into the user dictionary and to the script's variables.
pub fn known_paths(
    dialect: &Dialect,
    custom_counters: &[String],
    has_window: bool,
) -> Vec<(String, Property)> {
    let (counters, settings) = match dialect.is_plan {
        true => (Counter::SESSIONS, Setting::UNCOVER_DISTANCE),
        false => (usize::MAX, Setting::COUNT),
    };
    let names = Counter::NAMES.into_iter().chain(custom_counters.iter().map(String::as_str));
    let group = |group: &'static str, property: fn(usize) -> Property| {
        let names = names.clone().take(counters).enumerate();
        names.map(move |(index, name)| (format!("{group}.{name}"), property(index)))
    };
    let settings = Setting::ALL[..settings].iter().enumerate();
    let mut paths: Vec<_> = group("progress", Property::Count).collect();
    paths.push(("progress.phase_attempts".into(), Property::Attempts));
    paths.extend(settings.clone().map(|(index, it)| (it.path.into(), Property::Setting(index))));
    if dialect.is_plan {
        return paths;
    }
    paths.extend(settings.map(|(at, it)| (format!("settings.{}", it.name), Property::Setting(at))));
    paths.extend(group("session", Property::Latest));
    paths.extend(group("recent", Property::Recent).filter(|_| has_window));
    paths.push(("progress.calendar_time".into(), Property::CalendarTime));
    paths.push(("animal.id".into(), Property::Animal));
    for (axis, name) in [(Setting::X, "x"), (Setting::Y, "y"), (Setting::Z, "z")] {
        paths.push((format!("progress.pellet_start_location.{name}"), Property::Start(axis)));
        paths.push((format!("progress.pellet_current_location.{name}"), Property::Setting(axis)));
    }
    paths
}
