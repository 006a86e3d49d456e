//! Themes, fitted to the colours that the terminal has.

use std::collections::HashMap;
use std::path::Path;

use ratatui::style::{Color, Modifier, Style};
use serde::Deserialize;

use crate::base::files::{self, SyntaxError, io_reason};

const BUILT_IN: [(&str, &str); 4] = [
    ("dark", include_str!("../../themes/dark.yaml")),
    ("light", include_str!("../../themes/light.yaml")),
    ("high-contrast", include_str!("../../themes/high-contrast.yaml")),
    ("colorblind", include_str!("../../themes/colorblind.yaml")),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Text,
    Faint,
    Frame,
    Focus,
    Bar,
    Current,
    Highlight,
    Selection,
    Changed,
    Taken,
    Error,
    Warning,
    Breakpoint,
    Comment,
    Keyword,
    Parameter,
    Number,
    Label,
    Element,
    Behavior,
    Line1,
    Line2,
    Line3,
    Line4,
    Line5,
    Line6,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ColorDepth {
    None,
    Ansi16,
    Ansi256,
    TrueColor,
}

#[derive(Clone)]
pub struct Theme {
    styles: HashMap<Role, Style>,
    pub depth: ColorDepth,
    pub ascii: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum ThemeError {
    #[error("{}: error: cannot read this theme: {}; the built-in ones are {}", .0, io_reason(.1), BUILT_IN.map(|it| it.0).join(", "))]
    Unreadable(String, #[source] std::io::Error),
    #[error("{0}:{1}")]
    Syntax(String, #[source] SyntaxError),
}

#[derive(Deserialize, Default)]
#[serde(deny_unknown_fields, default)]
struct StyleSpec {
    color: Option<ColorSpec>,
    background: Option<ColorSpec>,
    bold: bool,
    dim: bool,
    italic: bool,
    underline: bool,
    reverse: bool,
}

#[derive(Clone, Copy, Default)]
struct ColorSpec {
    rgb: Option<[u8; 3]>,
    /// `Some(None)` is "none": no colour where there are only 16.
    named: Option<Option<Color>>,
}

impl ColorDepth {
    pub fn detect(variable: impl Fn(&str) -> Option<String>) -> Self {
        let has = |name, words: &[&str]| {
            variable(name).is_some_and(|value| words.iter().any(|word| value.contains(word)))
        };
        if variable("NO_COLOR").is_some_and(|value| !value.is_empty())
            || has("TERM", &["dumb", "vt100", "vt220"])
        {
            Self::None
        } else if has("COLORTERM", &["truecolor", "24bit"]) || has("TERM", &["direct"]) {
            Self::TrueColor
        } else if has("TERM", &["256", "kitty", "alacritty", "ghostty", "foot"]) {
            Self::Ansi256
        } else {
            Self::Ansi16
        }
    }
}

impl Theme {
    /// `name` is a built-in theme or a file.
    pub fn load(name: &str, depth: ColorDepth, ascii: bool) -> Result<Self, ThemeError> {
        let unreadable = |error| ThemeError::Unreadable(name.into(), error);
        let text = match BUILT_IN.iter().find(|it| it.0 == name.replace("colour", "color")) {
            Some((_, text)) => text.to_string(),
            None => files::read(Path::new(name)).map_err(unreadable)?.text,
        };
        let mut styles = HashMap::new();
        for text in [BUILT_IN[0].1, &text] {
            let specs: Option<HashMap<Role, StyleSpec>> =
                files::from_yaml(text).map_err(|error| ThemeError::Syntax(name.into(), error))?;
            for (role, spec) in specs.unwrap_or_default() {
                styles.insert(role, spec.to_style(role, depth));
            }
        }
        Ok(Self { styles, depth, ascii })
    }

    pub fn style(&self, role: Role) -> Style {
        self.styles.get(&role).copied().unwrap_or_default()
    }

    pub fn line_style(&self, group: usize) -> Style {
        let roles = [Role::Line1, Role::Line2, Role::Line3, Role::Line4, Role::Line5, Role::Line6];
        self.style(roles[group % roles.len()])
    }

    /// Text with arrows spelt out if need be. Single characters are replaced after drawing.
    pub fn adapt(&self, text: &str) -> String {
        if self.ascii { text.replace('→', "->").replace('±', "+-") } else { text.into() }
    }
}

impl StyleSpec {
    fn to_style(&self, role: Role, depth: ColorDepth) -> Style {
        let [fg, bg] = [self.color, self.background].map(|color| color?.to_color(depth));
        // What only a colour would show gets another signal where there is none.
        let needs_dim = depth == ColorDepth::None && matches!(role, Role::Faint | Role::Comment);
        let needs_reverse =
            matches!(role, Role::Highlight | Role::Selection) && bg.is_none() && !self.underline;
        let modifiers = [
            (self.bold, Modifier::BOLD),
            (self.dim || needs_dim, Modifier::DIM),
            (self.italic, Modifier::ITALIC),
            (self.underline, Modifier::UNDERLINED),
            (self.reverse || needs_reverse, Modifier::REVERSED),
        ];
        let add_modifier =
            modifiers.into_iter().filter(|(is_on, _)| *is_on).map(|(_, it)| it).collect();
        Style { fg, bg, add_modifier, ..Style::default() }
    }
}

impl ColorSpec {
    fn to_color(self, depth: ColorDepth) -> Option<Color> {
        match (depth, self.rgb) {
            (ColorDepth::None, _) => None,
            (ColorDepth::TrueColor, Some([red, green, blue])) => Some(Color::Rgb(red, green, blue)),
            (ColorDepth::Ansi256, Some(rgb)) => Some(Color::Indexed(nearest_of_256(rgb))),
            (_, rgb) => self.named.unwrap_or(rgb.map(nearest_of_16)),
        }
    }
}

/// By hand, so that an error has the line of the colour itself.
impl<'de> Deserialize<'de> for ColorSpec {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(ColorSpec::default())
    }
}

impl serde::de::Visitor<'_> for ColorSpec {
    type Value = Self;

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("a colour such as \"#ff8800\", red or light-blue")
    }

    fn visit_str<E: serde::de::Error>(mut self, text: &str) -> Result<Self, E> {
        for word in text.split_whitespace() {
            match word.parse() {
                _ if word == "none" => self.named = Some(None),
                Ok(Color::Rgb(red, green, blue)) => self.rgb = Some([red, green, blue]),
                Ok(Color::Indexed(_)) | Err(_) => {
                    return Err(E::invalid_value(serde::de::Unexpected::Str(word), &self));
                }
                Ok(named) => self.named = Some(Some(named)),
            }
        }
        Ok(self)
    }
}

/// The colour cube and the greys. The first 16 differ between terminals.
fn nearest_of_256(rgb: [u8; 3]) -> u8 {
    let color = |index: u8| match index - 16 {
        cube @ ..216 => [cube / 36, cube / 6 % 6, cube % 6]
            .map(|level| if level == 0 { 0 } else { 55 + 40 * level }),
        grey => [8 + 10 * (grey - 216); 3],
    };
    let distance = |index: &u8| {
        color(*index).iter().zip(rgb).map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum::<u32>()
    };
    (16..=255).min_by_key(distance).unwrap_or(7)
}

fn nearest_of_16(rgb: [u8; 3]) -> Color {
    let (low, high) = (rgb.into_iter().min().unwrap_or(0), rgb.into_iter().max().unwrap_or(0));
    match rgb.map(|channel| channel - low > (high - low) / 2) {
        _ if high - low < 40 => {
            [Color::Black, Color::DarkGray, Color::Gray, Color::White][usize::from(high / 64)]
        }
        [true, true, _] => Color::Yellow,
        [true, _, true] => Color::Magenta,
        [_, true, true] => Color::Cyan,
        [true, ..] => Color::Red,
        [_, true, _] => Color::Green,
        _ => Color::Blue,
    }
}
