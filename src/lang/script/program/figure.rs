//! The layout and look of figures. Lengths are in points, as in matplotlib.

use super::SeriesId;
use crate::lang::expr::Span;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Color {
    pub rgb: [u8; 3],
    pub opacity: f64,
}

impl Color {
    pub const fn hex(hex: u32) -> Self {
        Self { rgb: [(hex >> 16) as u8, (hex >> 8) as u8, hex as u8], opacity: 1.0 }
    }

    /// The colours that lines take in turn, with their names in matplotlib.
    pub const CYCLE: [(&str, Self); 10] = [
        ("blue", Self::hex(0x1f77b4)),
        ("orange", Self::hex(0xff7f0e)),
        ("green", Self::hex(0x2ca02c)),
        ("red", Self::hex(0xd62728)),
        ("purple", Self::hex(0x9467bd)),
        ("brown", Self::hex(0x8c564b)),
        ("pink", Self::hex(0xe377c2)),
        ("gray", Self::hex(0x7f7f7f)),
        ("olive", Self::hex(0xbcbd22)),
        ("cyan", Self::hex(0x17becf)),
    ];
}

#[derive(Clone, Debug, Default)]
pub struct Figure {
    pub title: String,
    pub span: Span,
    pub inches: Option<[f64; 2]>,
    pub dpi: Option<f64>,
    pub background: Option<Color>,
    pub edge: Option<Color>,
    pub edge_width: f64,
    pub file: Option<(String, ImageFormat)>,
    pub panels: Vec<Panel>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ImageFormat {
    Png,
    Svg,
    Jpeg,
    Tiff,
    Webp,
    Pdf,
    PostScript,
    Rgba,
}

#[derive(Clone, Debug, Default)]
pub struct Panel {
    pub cell: GridCell,
    pub title: String,
    pub background: Option<Color>,
    pub x: AxisStyle,
    pub y: AxisStyle,
    pub legend: Option<Legend>,
    pub curves: Vec<Curve>,
}

/// A place in a grid, counted along the rows from 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GridCell {
    pub rows: usize,
    pub columns: usize,
    pub index: usize,
}

impl Default for GridCell {
    fn default() -> Self {
        Self { rows: 1, columns: 1, index: 0 }
    }
}

#[derive(Clone, Debug, Default)]
pub struct AxisStyle {
    pub label: Option<String>,
    pub limits: [Option<f64>; 2],
    pub ticks: Option<Vec<f64>>,
}

#[derive(Clone, Debug, Default)]
pub struct Legend {
    pub title: String,
    /// In place of the lines' own labels.
    pub labels: Vec<String>,
    pub font_size: Option<f64>,
    pub background: Option<Color>,
    pub no_frame: bool,
    /// From the left and from the top, each 0 to 1. Without it, where it hides least.
    pub anchor: Option<[f64; 2]>,
}

#[derive(Clone, Debug)]
pub struct Curve {
    pub series: SeriesId,
    pub label: Option<String>,
    pub style: LineStyle,
}

#[derive(Clone, Debug, Default)]
pub struct LineStyle {
    pub color: Option<Color>,
    pub opacity: Option<f64>,
    pub width: Option<f64>,
    pub dash: Dash,
    pub marker: Option<Marker>,
    pub marker_size: Option<f64>,
    pub marker_color: Option<Color>,
    pub mark_every: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Dash {
    #[default]
    Solid,
    NoLine,
    /// On and off in turn, in line widths.
    Pattern(Vec<f64>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Marker {
    Point,
    Circle,
    /// The number of corners, and the direction of the first in degrees clockwise from up.
    Polygon(u8, u16),
    Star,
    /// Lines through the centre: their number, and the direction of the first.
    Strokes(u8, u16),
}
