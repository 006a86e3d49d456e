//! What the caller adds to a script when it is compiled.

/// What the command line adds to a script.
#[derive(Clone, Debug, Default)]
pub struct CompileOptions {
    /// Seeds the fast streams.
    pub seed: u64,
    /// Whether `seed` was asked for, and so overrides `random_seed`.
    pub seed_is_given: bool,
    /// `NAME=VALUE`, for parameters and global variables.
    pub settings: Vec<String>,
    pub protocol: Option<ProtocolControl>,
}

/// What a protocol decides while the script runs.
#[derive(Clone, Debug, Default)]
pub struct ProtocolControl {
    /// The label of the run; without it, the first.
    pub run: Option<String>,
    /// The phases that it can send the run to. Each then ends the run.
    pub phases: Vec<String>,
    /// The variables that it sets. Those that the script declares are read from slots, in this order.
    pub variables: Vec<String>,
}
