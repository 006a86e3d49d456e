//! What a script in the 2020 guide's notation has declared so far.

use std::collections::HashSet;

use super::text::{replaced_outside_notes, tokens};
use crate::lang::expr::Fragment;
use crate::lang::script::mapped_text::MappedText;
use crate::lang::script::statement::{TIMED_PARAMS, parameter};

#[derive(Default)]
pub struct Declarations {
    /// Whether the script is known to be old.
    pub is_legacy: bool,
    pub behaviors: HashSet<String>,
    pub elements: HashSet<String>,
    pub globals: HashSet<String>,
    pub phases: Vec<String>,
    pub timed_phases: HashSet<String>,
    /// Whether any phase of the script is timed, above or below.
    pub has_timed_phase: bool,
    /// The value of `phase`, for the next bare `@RUN`.
    pub chosen_phases: Option<MappedText>,
}

impl Declarations {
    /// Whether `name = ...` is a statement of its own.
    pub fn is_settable(&self, name: &str) -> bool {
        parameter(name).is_some()
            || self.globals.contains(name)
            || ["subjects", "phase", "stop"].contains(&&*name.to_lowercase())
    }

    /// Whether `name: ...` is meant for the timed animal, and continues no list above it.
    pub fn is_timed_param(&self, name: &str) -> bool {
        self.has_timed_phase
            && TIMED_PARAMS.contains(&name)
            && !self.elements.contains(name)
            && !self.behaviors.contains(name)
    }
}

/// Today `@new_trial` is a label like any other; in an old script it starts a trial.
pub fn trial_labels(line: &MappedText, known: &Declarations) -> MappedText {
    if known.is_legacy { rename_trial_labels(line) } else { line.clone() }
}

pub fn rename_trial_labels(line: &MappedText) -> MappedText {
    let is_trial =
        |token: &Fragment| ["@new_trial", "@start_trial"].contains(&&*token.to_lowercase());
    let labels: Vec<_> =
        tokens(line.fragment()).filter(is_trial).map(|it| (it, "new_trial".into())).collect();
    replaced_outside_notes(line, labels)
}
