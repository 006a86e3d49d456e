//! The bundled examples. Each opens with a line that says what it shows.

macro_rules! examples {
    ($($name:literal),*) => {
        [$(Example { name: $name, text: include_str!(concat!("../../scripts/", $name)) }),*]
    };
}

pub struct Example {
    pub name: &'static str,
    pub text: &'static str,
}

pub const EXAMPLES: [Example; 7] = examples![
    "lever.txt",
    "conditioning.txt",
    "ratio.txt",
    "interval.txt",
    "chaining.txt",
    "reversal.txt",
    "find-the-bug.txt"
];

impl Example {
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("# ")
    }
}
