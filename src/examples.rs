//! The bundled examples. Each opens with a line that says what it shows.

macro_rules! bundled {
    ($($name:literal),*) => {
        &[$(Example { name: $name, text: include_str!(concat!("../scripts/", $name)) }),*]
    };
}

pub struct Example {
    pub name: &'static str,
    pub text: &'static str,
}

pub const EXAMPLES: &[Example] = bundled![
    "lever.txt",
    "conditioning.txt",
    "ratio.txt",
    "interval.txt",
    "chaining.txt",
    "reversal.txt",
    "tone-limits.txt",
    "tone-track.txt",
    "am-noise.txt",
    "masking.txt",
    "staircase.txt",
    "find-the-bug.txt"
];

/// The files that examples read.
pub const TABLES: &[Example] = bundled!["masking-settings.csv"];

/// In the place of a path, for an example that is not on disk.
pub const IDENTITY: &str = "example:";

impl Example {
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("# ")
    }
}
