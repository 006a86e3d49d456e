//! Every difference in how the two formats run. Mouse-GYM's plans run as on its rigs, oddities
//! included; YAML protocols run as its manual says.

#[derive(Debug, PartialEq)]
pub struct Dialect {
    /// When both conditions hold, the animal advances; and in the last phase it stays.
    pub advance_wins: bool,
    /// Whether actions are stepped on entry too, and not just begun.
    pub steps_on_entry: bool,
    /// Whether an action's condition for being complete is tested before its step, or after.
    pub tests_before_step: bool,
    /// What a session's duration is multiplied by.
    pub time_factor: f64,
    /// Whether an attempt starts with actions as they were written, and no latest session.
    pub resets_on_entry: bool,
    /// Whether there is one user dictionary, or one for each phase.
    pub shares_dictionary: bool,
    /// Whether settings are saved, or are worked out again on resuming.
    pub saves_settings: bool,
    /// Whether only Mouse-GYM's paths are known, and an unknown one is false and no error.
    pub is_plan: bool,
}

pub const YAML: Dialect = Dialect {
    advance_wins: false,
    steps_on_entry: true,
    tests_before_step: false,
    time_factor: 1.0,
    resets_on_entry: true,
    shares_dictionary: true,
    saves_settings: true,
    is_plan: false,
};

pub const MOUSE_GYM: Dialect = Dialect {
    advance_wins: true,
    steps_on_entry: false,
    tests_before_step: true,
    time_factor: 2.0,
    resets_on_entry: false,
    shares_dictionary: false,
    saves_settings: false,
    is_plan: true,
};

/// Mouse-GYM's tolerance. It is smaller than the rounding error at ordinary pellet positions.
pub const TOLERANCE: f64 = 2.0 * f64::EPSILON;
