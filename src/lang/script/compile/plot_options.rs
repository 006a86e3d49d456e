//! The matplotlib options that figures obey. Any other, or a faulty value, is a warning.

use std::path::Path;

use crate::lang::expr::{Fragment, Problem};
use crate::lang::script::diagnostic::Reporter;
use crate::lang::script::literal::{Entries, Literal, LiteralValue};
use crate::lang::script::{Color, Dash, Figure, ImageFormat, Legend, LineStyle, Marker, Panel};

/// An option's names, and what it does to a `T`; `None` refuses the value.
type Setter<T> = (&'static [&'static str], fn(&mut T, &Literal) -> Option<()>);

fn apply<T>(target: &mut T, entries: &Entries, setters: &[Setter<T>], report: &mut Reporter) {
    for (key, value) in entries {
        let name = key.unquoted();
        match setters.iter().find(|(names, _)| names.contains(&name.text())) {
            Some((_, set)) if set(target, value).is_some() => {}
            Some(_) => {
                let message = format!("`{name}` cannot be {}, so it is ignored", value.source);
                report.warn(value.source.problem(message));
            }
            None => {
                let known = setters.iter().flat_map(|(names, _)| *names);
                let problem =
                    name.problem(format!("the option `{name}` is unknown here, and is ignored"));
                report.warn(problem.suggest(&name, known));
            }
        }
    }
}

fn set<T>(field: &mut T, value: Option<T>) -> Option<()> {
    *field = value?;
    Some(())
}

fn set_some<T>(field: &mut Option<T>, value: Option<T>) -> Option<()> {
    set(field, value.map(Some))
}

pub fn malformed(text: Fragment) -> Box<Problem> {
    text.problem("cannot read these options").help("they read `{'color': 'red', 'linewidth': 2}`")
}

pub fn reject_all(entries: &Entries, report: &mut Reporter) {
    apply(&mut (), entries, &[], report);
}

/// A line's label and style.
pub fn line(entries: &Entries, report: &mut Reporter) -> (Option<String>, LineStyle) {
    let mut line = (None, LineStyle::default());
    let setters: &[Setter<(Option<String>, LineStyle)>] = &[
        (&["label"], |(label, _), it| set_some(label, text(it))),
        (&["color", "c"], |(_, style), it| set_some(&mut style.color, color(it))),
        (&["alpha"], |(_, style), it| set_some(&mut style.opacity, number_in(it, 0.0, 1.0))),
        (&["linewidth", "lw"], |(_, style), it| set_some(&mut style.width, length(it))),
        (&["linestyle", "ls", "dashes"], |(_, style), it| set(&mut style.dash, dash(it))),
        (&["marker"], |(_, style), it| set(&mut style.marker, marker(it))),
        (&["markersize", "ms"], |(_, style), it| set_some(&mut style.marker_size, length(it))),
        (&["markerfacecolor", "mfc"], |(_, style), it| {
            set_some(&mut style.marker_color, color(it))
        }),
        (&["markevery"], |(_, style), it| {
            set_some(&mut style.mark_every, number_in(it, 1.0, 1e12).map(|n| n as usize))
        }),
    ];
    apply(&mut line, entries, setters, report);
    line
}

const FIGURE_OPTIONS: &[Setter<Figure>] = &[
    (&["facecolor"], |figure, it| set_some(&mut figure.background, color(it))),
    (&["edgecolor"], |figure, it| set_some(&mut figure.edge, color(it))),
    (&["linewidth"], |figure, it| set(&mut figure.edge_width, length(it))),
    (&["dpi"], |figure, it| set_some(&mut figure.dpi, number_in(it, 10.0, 1200.0))),
    (&["figsize"], |figure, it| {
        let [width, height] = it.items() else { return None };
        let inches = [number_in(width, 1.0, 60.0)?, number_in(height, 1.0, 60.0)?];
        set_some(&mut figure.inches, Some(inches))
    }),
    // Panels are always laid out tightly.
    (&["tight_layout", "constrained_layout", "layout", "bbox_inches"], |_, _| Some(())),
];

pub fn figure(figure: &mut Figure, entries: &Entries, report: &mut Reporter) {
    apply(figure, entries, FIGURE_OPTIONS, report);
}

/// As in matplotlib, `format` wins over the extension, and a bare name gets `.png`.
pub fn image_file(figure: &mut Figure, file: Fragment, entries: &Entries, report: &mut Reporter) {
    let (formats, others): (Entries, Entries) =
        entries.iter().cloned().partition(|(key, _)| key.text() == Some("format"));
    apply(figure, &others, FIGURE_OPTIONS, report);
    let mut name = file.trim_matches(['"', '\'']).to_string();
    let extension = Path::new(&name).extension().map(|it| it.to_string_lossy().into_owned());
    let asked = formats.last().map(|(_, format)| format.unquoted().to_string()).or(extension);
    let format = match asked.as_deref().map(str::to_lowercase).as_deref() {
        Some("png") => ImageFormat::Png,
        Some("svg") => ImageFormat::Svg,
        Some("jpg" | "jpeg") => ImageFormat::Jpeg,
        Some("tif" | "tiff") => ImageFormat::Tiff,
        Some("webp") => ImageFormat::Webp,
        Some("pdf") => ImageFormat::Pdf,
        Some("ps" | "eps") => ImageFormat::PostScript,
        Some("raw" | "rgba") => ImageFormat::Rgba,
        other => {
            let (suffix, format) = match other {
                Some("svgz" | "pgf") => (".svg", ImageFormat::Svg),
                _ => (".png", ImageFormat::Png),
            };
            name += suffix;
            if let Some(other) = other {
                report.warn(file.problem(format!(
                    "the format `{other}` is unknown, so this is saved as `{name}`"
                )));
            }
            format
        }
    };
    figure.file = Some((name, format));
}

pub fn panel(panel: &mut Panel, entries: &Entries, report: &mut Reporter) {
    let setters: &[Setter<Panel>] = &[
        (&["title"], |panel, it| set(&mut panel.title, text(it))),
        (&["facecolor", "fc"], |panel, it| set_some(&mut panel.background, color(it))),
        (&["xlabel"], |panel, it| set_some(&mut panel.x.label, text(it))),
        (&["ylabel"], |panel, it| set_some(&mut panel.y.label, text(it))),
        (&["xlim"], |panel, it| set(&mut panel.x.limits, limits(it))),
        (&["ylim"], |panel, it| set(&mut panel.y.limits, limits(it))),
        (&["xticks"], |panel, it| set_some(&mut panel.x.ticks, numbers(it))),
        (&["yticks"], |panel, it| set_some(&mut panel.y.ticks, numbers(it))),
    ];
    apply(panel, entries, setters, report);
}

pub fn legend(entries: &Entries, report: &mut Reporter) -> Legend {
    let mut legend = Legend::default();
    let setters: &[Setter<Legend>] = &[
        (&["title"], |legend, it| set(&mut legend.title, text(it))),
        (&["labels"], |legend, it| set(&mut legend.labels, it.items().iter().map(text).collect())),
        (&["fontsize"], |legend, it| set_some(&mut legend.font_size, font_size(it))),
        (&["facecolor"], |legend, it| set_some(&mut legend.background, color(it))),
        (&["loc"], |legend, it| set(&mut legend.anchor, anchor(it))),
        (&["frameon"], |legend, it| match it.value {
            LiteralValue::Bool(frame) => set(&mut legend.no_frame, Some(!frame)),
            _ => None,
        }),
    ];
    apply(&mut legend, entries, setters, report);
    legend
}

fn text(literal: &Literal) -> Option<String> {
    literal.text().map(String::from).or(literal.number().map(|_| literal.source.to_string()))
}

fn number_in(literal: &Literal, low: f64, high: f64) -> Option<f64> {
    let number = literal.number().or_else(|| literal.text()?.parse().ok());
    number.filter(|number| (low..=high).contains(number))
}

fn length(literal: &Literal) -> Option<f64> {
    number_in(literal, 0.0, 200.0)
}

fn numbers(literal: &Literal) -> Option<Vec<f64>> {
    literal.items().iter().map(|item| number_in(item, -1e100, 1e100)).collect()
}

fn limits(literal: &Literal) -> Option<[Option<f64>; 2]> {
    let limit = |item: &Literal| match item.value {
        LiteralValue::None => Some(None),
        _ => number_in(item, -1e100, 1e100).map(Some),
    };
    let [low, high] = literal.items() else { return None };
    Some([limit(low)?, limit(high)?]).filter(|[low, high]| low != high)
}

fn color(literal: &Literal) -> Option<Color> {
    let rgba = |[r, g, b, opacity]: [f64; 4]| Color {
        rgb: [r, g, b].map(|it| (it * 255.0).round() as u8),
        opacity,
    };
    let Some(name) = literal.text() else {
        let parts = literal.items().iter().map(|item| number_in(item, 0.0, 1.0));
        return match parts.collect::<Option<Vec<_>>>()?[..] {
            [r, g, b] => Some(rgba([r, g, b, 1.0])),
            [r, g, b, opacity] => Some(rgba([r, g, b, opacity])),
            _ => None,
        };
    };
    const LETTERS: [&str; 8] = ["b", "g", "r", "c", "m", "y", "k", "w"];
    const HEXES: [u32; 8] = [0xff, 0x8000, 0xff0000, 0xbfbf, 0xbf00bf, 0xbfbf00, 0, 0xffffff];
    if let Some(index) = LETTERS.iter().position(|letter| *letter == name) {
        Some(Color::hex(HEXES[index]))
    } else if let Some(number) = name.strip_prefix('C').and_then(|it| it.parse::<usize>().ok()) {
        Some(Color::CYCLE[number % Color::CYCLE.len()].1)
    } else if let Some(name) = name.strip_prefix("tab:") {
        Color::CYCLE.iter().find(|(known, _)| *known == name.replace("grey", "gray")).map(|it| it.1)
    } else if let Some(grey) = number_in(literal, 0.0, 1.0) {
        Some(rgba([grey, grey, grey, 1.0]))
    } else {
        let name = if name.eq_ignore_ascii_case("none") { "transparent" } else { name };
        Some(rgba(csscolorparser::parse(name).ok()?.to_array().map(f64::from)))
    }
}

fn dash(literal: &Literal) -> Option<Dash> {
    let pattern = match (literal.text(), literal.items()) {
        (Some("-" | "solid"), _) => return Some(Dash::Solid),
        (Some("" | " " | "none" | "None"), _) => return Some(Dash::NoLine),
        (Some("--" | "dashed"), _) => vec![3.7, 1.6],
        (Some(":" | "dotted"), _) => vec![1.0, 1.65],
        (Some("-." | "dashdot"), _) => vec![6.4, 1.6, 1.0, 1.6],
        (_, [_offset, pattern]) if pattern.number().is_none() => numbers(pattern)?,
        _ => numbers(literal)?,
    };
    let is_valid =
        !pattern.is_empty() && pattern.len() % 2 == 0 && pattern.iter().all(|it| *it >= 0.1);
    is_valid.then_some(Dash::Pattern(pattern))
}

fn marker(literal: &Literal) -> Option<Option<Marker>> {
    Some(Some(match literal.unquoted().text() {
        "" | " " | "none" | "None" => return Some(None),
        "." | "," => Marker::Point,
        "o" | "8" => Marker::Circle,
        "^" => Marker::Polygon(3, 0),
        ">" => Marker::Polygon(3, 90),
        "v" => Marker::Polygon(3, 180),
        "<" => Marker::Polygon(3, 270),
        "s" => Marker::Polygon(4, 45),
        "D" | "d" => Marker::Polygon(4, 0),
        "p" => Marker::Polygon(5, 0),
        "h" => Marker::Polygon(6, 0),
        "H" => Marker::Polygon(6, 30),
        "*" => Marker::Star,
        "+" | "P" => Marker::Strokes(2, 0),
        "x" | "X" => Marker::Strokes(2, 45),
        "|" => Marker::Strokes(1, 0),
        "_" => Marker::Strokes(1, 90),
        _ => return None,
    }))
}

fn font_size(literal: &Literal) -> Option<f64> {
    let sizes = ["xx-small", "x-small", "small", "medium", "large", "x-large", "xx-large"];
    let named = sizes.iter().position(|size| literal.text() == Some(size));
    named.map(|rank| 10.0 * 1.2f64.powi(rank as i32 - 3)).or(number_in(literal, 1.0, 72.0))
}

fn anchor(literal: &Literal) -> Option<Option<[f64; 2]>> {
    // In the order of matplotlib's numbers for them.
    let places = [
        "best",
        "upper right",
        "upper left",
        "lower left",
        "lower right",
        "right",
        "center left",
        "center right",
        "lower center",
        "upper center",
        "center",
    ];
    let named = places.iter().position(|place| literal.text() == Some(place));
    let index = named.or(number_in(literal, 0.0, 10.0).map(|number| number as usize))?;
    let side = |start, end| match (places[index].contains(start), places[index].contains(end)) {
        (true, _) => 0.0,
        (_, true) => 1.0,
        _ => 0.5,
    };
    Some((index > 0).then(|| [side("left", "right"), side("upper", "lower")]))
}
