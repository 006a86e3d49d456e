//! The bundled examples. Each opens with a line that says what it shows.

macro_rules! bundled {
    ($($name:literal),*) => {
        &[$(Example { name: $name, text: include_str!(concat!("../../scripts/", $name)) }),*]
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
    "fixed-ratio.txt",
    "variable-ratio.txt",
    "progressive-ratio.txt",
    "fixed-interval.txt",
    "variable-interval.txt",
    "low-rates.txt",
    "pavlovian.txt",
    "five-choice.txt",
    "prob-reversal.txt",
    "go-nogo.txt",
    "lever-shaping.yaml",
    "tone-limits.txt",
    "tone-track.txt",
    "am-noise.txt",
    "masking.txt",
    "staircase.txt",
    "lever-training.yaml",
    "reach-training.yaml",
    "find-the-bug.txt"
];

/// The files that examples read.
pub const SUPPORT_FILES: &[Example] =
    bundled!["reaching.txt", "shaping.txt", "lever-shaping.txt", "masking-settings.csv"];

/// The task of a protocol that names no script.
pub const REACHING: &Example = &SUPPORT_FILES[0];

/// In the place of a path, for an example that is not on disk.
pub const ID_PREFIX: &str = "example:";

/// For building a rig, and describing one.
pub const RIG_FILES: &[Example] = bundled![
    "rig-arduino.yaml",
    "rig-timed.yaml",
    "rig-tcp.yaml",
    "rig-server.py",
    "rig-sketch.ino"
];

/// The files that a text names after `script:` or `from`.
pub fn needed_by(text: &str) -> impl Iterator<Item = &'static Example> {
    SUPPORT_FILES.iter().filter(|it| {
        ["script: ", "from "].iter().any(|word| text.contains(&format!("{word}{}", it.name)))
    })
}

pub fn find(name: &str) -> Option<&'static Example> {
    EXAMPLES.iter().chain(SUPPORT_FILES).chain(RIG_FILES).find(|example| example.name == name)
}

impl Example {
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_matches(['#', '/', '"', ' '])
    }
}
