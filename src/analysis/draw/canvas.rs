//! Drawing in points, from the top left, on one of plotters' backends.

use std::error::Error;
use std::io;

use plotters::prelude::{
    DrawingBackend, FontTransform, IntoFont, RGBAColor, ShapeStyle, TextStyle,
};
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::lang::script::Color;

pub type Point = [f64; 2];

pub const WHITE: Color = Color::hex(0xffffff);
pub const BLACK: Color = Color::hex(0x202020);
pub const FONT: &str = "DejaVu Sans, Verdana, sans-serif";

/// plotters sizes text by the height of a line, and type is sized by its em.
const LINE_HEIGHT: f64 = 1.2;

#[derive(Clone, Copy)]
pub struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Align {
    Left,
    Centre,
    Right,
    /// Centred, and read from below.
    Upward,
}

/// The rectangle that data is plotted in, with the ranges of x and y that it shows.
#[derive(Clone, Copy)]
pub struct PlotArea {
    pub rect: Rect,
    pub ranges: [[f64; 2]; 2],
}

/// A backend whose errors can be kept.
pub trait Backend: DrawingBackend<ErrorType: 'static> {}

impl<B: DrawingBackend<ErrorType: 'static>> Backend for B {}

pub struct Canvas<B> {
    backend: B,
    units_per_point: f64,
    is_raster: bool,
    first_error: Option<io::Error>,
}

impl Rect {
    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn inset(self, by: f64) -> Self {
        let Self { left, top, right, bottom } = self;
        Self { left: left + by, top: top + by, right: right - by, bottom: bottom - by }
    }

    pub fn corners(self) -> [Point; 4] {
        let Self { left, top, right, bottom } = self;
        [[left, top], [right, top], [right, bottom], [left, bottom]]
    }

    pub fn contains(self, [x, y]: Point) -> bool {
        (self.left..=self.right).contains(&x) && (self.top..=self.bottom).contains(&y)
    }
}

impl PlotArea {
    pub fn point(&self, x: f64, y: f64) -> Point {
        let share =
            |value: f64, [from, to]: [f64; 2]| ((value - from) / (to - from)).clamp(-1e6, 1e6);
        let (rect, [xs, ys]) = (self.rect, self.ranges);
        [rect.left + share(x, xs) * rect.width(), rect.bottom - share(y, ys) * rect.height()]
    }
}

impl<B: Backend> Canvas<B> {
    pub fn raster(backend: B, units_per_point: f64) -> Self {
        Self { backend, units_per_point, is_raster: true, first_error: None }
    }

    pub fn vector(backend: B, units_per_point: f64) -> Self {
        Self { is_raster: false, ..Self::raster(backend, units_per_point) }
    }

    pub fn finish(mut self) -> io::Result<()> {
        let result = self.backend.present();
        self.keep_first_error(result);
        self.first_error.map_or(Ok(()), Err)
    }

    fn keep_first_error(&mut self, result: Result<(), impl Error + Send + Sync + 'static>) {
        self.first_error = self.first_error.take().or(result.err().map(io::Error::other));
    }

    fn to_units(&self, points: &[Point]) -> Vec<(i32, i32)> {
        let to_unit = |it: f64| (it * self.units_per_point).round() as i32;
        points.iter().map(|point| point.map(to_unit).into()).collect()
    }

    pub fn fill(&mut self, corners: &[Point], color: Color) {
        let result =
            self.backend.fill_polygon(self.to_units(corners), &ShapeStyle::from(rgba(color)));
        self.keep_first_error(result);
    }

    pub fn stroke(&mut self, points: &[Point], color: Color, width: f64) {
        if !self.is_raster {
            let style = ShapeStyle::from(rgba(color))
                .stroke_width((width * self.units_per_point).round() as u32);
            let result = self.backend.draw_path(self.to_units(points), &style);
            return self.keep_first_error(result);
        }
        // The backend's own wide lines grow spikes at sharp turns. Its polygons are one unit
        // wider than their corners say.
        let half = (width - 1.0 / self.units_per_point).max(0.0) / 2.0;
        for (index, pair) in points.windows(2).enumerate() {
            let ([x0, y0], [x1, y1]) = (pair[0], pair[1]);
            let scale = half / (x1 - x0).hypot(y1 - y0).max(1e-9);
            let (dx, dy) = ((y0 - y1) * scale, (x1 - x0) * scale);
            let corners =
                [[x0 + dx, y0 + dy], [x1 + dx, y1 + dy], [x1 - dx, y1 - dy], [x0 - dx, y0 - dy]];
            self.fill(&corners, color);
            if index > 0 && color.opacity == 1.0 {
                self.fill(&star(pair[0], 8, 0.0, half, half), color);
            }
        }
    }

    pub fn frame(&mut self, rect: Rect, color: Color, width: f64) {
        let [a, b, c, d] = rect.corners();
        self.stroke(&[a, b, c, d, a, b], color, width);
    }

    /// `at` is level with the middle of the text.
    pub fn text(&mut self, text: &str, at: Point, size: f64, align: Align, color: Color) {
        let side = match align {
            Align::Left => HPos::Left,
            Align::Right => HPos::Right,
            Align::Centre | Align::Upward => HPos::Center,
        };
        let (color, font) =
            (rgba(color), (FONT, size * LINE_HEIGHT * self.units_per_point).into_font());
        let turn =
            if align == Align::Upward { FontTransform::Rotate270 } else { FontTransform::None };
        let style =
            TextStyle::from(font.transform(turn)).color(&color).pos(Pos::new(side, VPos::Center));
        // The bitmap backend centres the em, which leaves the letters a little high.
        let low = if self.is_raster { 0.13 * size } else { 0.0 };
        let at = if align == Align::Upward { [at[0] + low, at[1]] } else { [at[0], at[1] + low] };
        let result = self.backend.draw_text(text, &style, self.to_units(&[at])[0]);
        self.keep_first_error(result);
    }

    pub fn text_width(&self, text: &str, size: f64) -> f64 {
        let large = (FONT, 100.0 * LINE_HEIGHT).into_font().box_size(text);
        large.map_or(0.0, |(width, _)| f64::from(width) * size / 100.0)
    }

    pub fn size_to_fit(&self, text: &str, size: f64, room: f64) -> f64 {
        (size * room / self.text_width(text, size)).clamp(size / 2.0, size)
    }
}

/// Corners around a centre, at the outer and the inner radius in turn.
pub fn star([x, y]: Point, corners: usize, degrees: f64, outer: f64, inner: f64) -> Vec<Point> {
    let corner = |index: usize| {
        let angle = (degrees + 360.0 * index as f64 / corners as f64).to_radians();
        let radius = [outer, inner][index % 2];
        [x + radius * angle.sin(), y - radius * angle.cos()]
    };
    (0..corners).map(corner).collect()
}

fn rgba(Color { rgb: [red, green, blue], opacity }: Color) -> RGBAColor {
    RGBAColor(red, green, blue, opacity)
}
