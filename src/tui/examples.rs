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
    /// The lines of its opening comment.
    pub fn description(&self) -> impl Iterator<Item = &'static str> {
        self.text.lines().map_while(|line| line.strip_prefix("# "))
    }
}
