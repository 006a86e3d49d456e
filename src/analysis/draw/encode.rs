//! Pixels as files. PDF and PostScript hold the pixels too; SVG is the vector format.

use std::io::{self, Cursor, Write};

use image::{DynamicImage, ImageOutputFormat, Rgb, RgbImage};

use crate::lang::script::ImageFormat;

/// Averages each square of `samples` by `samples` pixels.
pub fn downsample(pixels: &[u8], width: u32, height: u32, samples: u32) -> RgbImage {
    RgbImage::from_fn(width, height, |x, y| {
        let mut sums = [0; 3];
        for row in y * samples..(y + 1) * samples {
            let start = 3 * ((row * width + x) * samples) as usize;
            for pixel in pixels[start..start + 3 * samples as usize].as_chunks::<3>().0 {
                sums = [0, 1, 2].map(|channel| sums[channel] + u32::from(pixel[channel]));
            }
        }
        Rgb(sums.map(|sum| (sum / (samples * samples)) as u8))
    })
}

/// `points` is the size of a page.
pub fn encode(image: &RgbImage, format: ImageFormat, points: [f64; 2]) -> io::Result<Vec<u8>> {
    let as_file = |format| {
        let mut bytes = Cursor::new(Vec::new());
        image.write_to(&mut bytes, format).map_err(io::Error::other).map(|()| bytes.into_inner())
    };
    let jpeg = || as_file(ImageOutputFormat::Jpeg(95));
    match format {
        ImageFormat::Png | ImageFormat::Svg => as_file(ImageOutputFormat::Png),
        ImageFormat::Tiff => as_file(ImageOutputFormat::Tiff),
        ImageFormat::Webp => as_file(ImageOutputFormat::WebP),
        ImageFormat::Jpeg => jpeg(),
        ImageFormat::Rgba => Ok(DynamicImage::from(image.clone()).into_rgba8().into_raw()),
        ImageFormat::Pdf => pdf(&jpeg()?, image.dimensions(), points.map(f64::round)),
        ImageFormat::PostScript => {
            post_script(&jpeg()?, image.dimensions(), points.map(f64::round))
        }
    }
}

fn pdf(jpeg: &[u8], (columns, rows): (u32, u32), [width, height]: [f64; 2]) -> io::Result<Vec<u8>> {
    let stream = |keys: &str, bytes: &[u8]| {
        [
            format!("<< {keys} /Length {} >>\nstream\n", bytes.len()).as_bytes(),
            bytes,
            b"\nendstream",
        ]
        .concat()
    };
    let objects = [
        "<< /Type /Catalog /Pages 2 0 R >>".into(),
        "<< /Type /Pages /Kids [3 0 R] /Count 1 >>".into(),
        format!(
            "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {width} {height}] /Contents 4 0 R \
             /Resources << /XObject << /Figure 5 0 R >> >> >>"
        )
        .into_bytes(),
        stream("", format!("{width} 0 0 {height} 0 0 cm /Figure Do").as_bytes()),
        stream(
            &format!(
                "/Subtype /Image /Width {columns} /Height {rows} /ColorSpace /DeviceRGB \
                 /BitsPerComponent 8 /Filter /DCTDecode"
            ),
            jpeg,
        ),
    ];
    let (mut out, mut offsets) = (b"%PDF-1.4\n".to_vec(), String::new());
    for (index, object) in objects.iter().enumerate() {
        offsets += &format!("{:010} 00000 n \n", out.len());
        writeln!(out, "{} 0 obj", index + 1)?;
        out.extend(object.iter().chain(b"\nendobj\n"));
    }
    let (count, table) = (objects.len() + 1, out.len());
    write!(out, "xref\n0 {count}\n0000000000 65535 f \n{offsets}")?;
    writeln!(out, "trailer\n<< /Size {count} /Root 1 0 R >>\nstartxref\n{table}\n%%EOF")?;
    Ok(out)
}

fn post_script(
    jpeg: &[u8],
    (columns, rows): (u32, u32),
    [width, height]: [f64; 2],
) -> io::Result<Vec<u8>> {
    let mut out = Vec::new();
    writeln!(
        out,
        "%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 {width} {height}\n%%LanguageLevel: 2"
    )?;
    writeln!(out, "/data currentfile /ASCIIHexDecode filter def {width} {height} scale")?;
    writeln!(out, "{{ {columns} {rows} 8 [{columns} 0 0 -{rows} 0 {rows}] data /DCTDecode filter")?;
    writeln!(out, "false 3 colorimage data flushfile showpage }} exec")?;
    for line in jpeg.chunks(38) {
        line.iter().try_for_each(|byte| write!(out, "{byte:02x}"))?;
        writeln!(out)?;
    }
    writeln!(out, ">\n%%EOF")?;
    Ok(out)
}
