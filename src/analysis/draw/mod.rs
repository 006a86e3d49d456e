//! Figures as images.

mod canvas;
mod encode;
mod legend;
mod lines;
mod panel;

use std::io;

use plotters::prelude::{BitMapBackend, FontStyle, SVGBackend};

use super::Chart;
use crate::lang::script::{GridCell, ImageFormat};
use canvas::{Align, BLACK, Backend, Canvas, FONT, Rect, WHITE};

const POINTS_PER_INCH: f64 = 72.0;
const MAX_PIXELS: f64 = 64e6;

#[derive(Debug, thiserror::Error)]
#[error("the built-in font is unreadable")]
struct UnreadableFont;

pub fn image(chart: &Chart, format: ImageFormat) -> io::Result<Vec<u8>> {
    plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| io::Error::other(UnreadableFont))?;
    let cells = || chart.panels.iter().map(|panel| panel.panel.cell);
    let [columns, rows] = [cells().map(|it| it.columns).max(), cells().map(|it| it.rows).max()]
        .map(|it| it.unwrap_or(1) as f64);
    let default_inches = [(4.2 * columns).clamp(6.4, 60.0), (3.0 * rows).clamp(4.8, 60.0)];
    let inches = chart.figure.inches.unwrap_or(default_inches);
    let size = inches.map(|inches| inches * POINTS_PER_INCH);
    if format == ImageFormat::Svg {
        return svg(chart, size);
    }

    let is_print = matches!(format, ImageFormat::Pdf | ImageFormat::PostScript);
    let dpi = chart.figure.dpi.unwrap_or(150.0).max(if is_print { 300.0 } else { 0.0 });
    let dpi = dpi.min((MAX_PIXELS / (inches[0] * inches[1])).sqrt());
    let [width, height] = inches.map(|inches| (inches * dpi).round() as u32);
    // The backend draws hard edges, so the image is drawn larger and then averaged down.
    let samples = ((24e6 / f64::from(width * height)).sqrt() as u32).clamp(1, 4);
    let mut pixels = vec![255; (width * height * samples * samples * 3) as usize];
    let backend = BitMapBackend::with_buffer(&mut pixels, (width * samples, height * samples));
    draw(chart, size, Canvas::raster(backend, dpi * f64::from(samples) / POINTS_PER_INCH))?;
    encode::encode(&encode::downsample(&pixels, width, height, samples), format, size)
}

fn svg(chart: &Chart, size: [f64; 2]) -> io::Result<Vec<u8>> {
    // The backend's coordinates are whole numbers, so its unit is a small part of a point.
    const UNITS: f64 = 20.0;
    let [width, height] = size.map(|points| (points * UNITS) as u32);
    let mut text = String::new();
    draw(chart, size, Canvas::vector(SVGBackend::with_string(&mut text, (width, height)), UNITS))?;
    let in_points =
        format!("width=\"{:.1}pt\" height=\"{:.1}pt\" stroke-linejoin=\"round\"", size[0], size[1]);
    Ok(text.replacen(&format!("width=\"{width}\" height=\"{height}\""), &in_points, 1).into_bytes())
}

fn draw(chart: &Chart, size: [f64; 2], mut canvas: Canvas<impl Backend>) -> io::Result<()> {
    let [width, height] = size;
    let (figure, page) = (chart.figure, Rect { left: 0.0, top: 0.0, right: width, bottom: height });
    canvas.fill(&page.corners(), figure.background.unwrap_or(WHITE));
    if let (Some(edge), true) = (figure.edge, figure.edge_width > 0.0) {
        canvas.frame(page, edge, figure.edge_width);
    }
    let mut area = page.inset(4.0 + figure.edge_width / 2.0);
    if !figure.title.is_empty() {
        let size = canvas.size_to_fit(&figure.title, 13.0, area.width());
        canvas.text(&figure.title, [width / 2.0, area.top + 12.0], size, Align::Centre, BLACK);
        area.top += 22.0;
    }
    let rect = |GridCell { rows, columns, index }| {
        let (width, height) = (area.width() / columns as f64, area.height() / rows as f64);
        let left = area.left + width * (index % columns) as f64;
        let top = area.top + height * (index / columns) as f64;
        Rect { left, top, right: left + width, bottom: top + height }
    };
    for panel in panel::merged(&chart.panels) {
        panel::draw(&mut canvas, &panel, rect(panel.panel.cell));
    }
    canvas.finish()
}
