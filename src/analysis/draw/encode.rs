//! Pixels as files. PDF and PostScript hold the pixels too; SVG is the vector format.

use std::io::{self, Cursor, Write};

use tiff::encoder::{TiffEncoder, colortype};

use crate::lang::script::ImageFormat;

/// Three bytes for each pixel, row by row.
pub struct RgbImage {
    pixels: Vec<u8>,
    width: u32,
    height: u32,
}

/// Averages each square of `samples` by `samples` pixels.
pub fn downsample(large: &[u8], width: u32, height: u32, samples: u32) -> RgbImage {
    let mut pixels = Vec::with_capacity(3 * (width * height) as usize);
    for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
        let mut sums = [0; 3];
        for row in y * samples..(y + 1) * samples {
            let start = 3 * ((row * width + x) * samples) as usize;
            for pixel in large[start..start + 3 * samples as usize].as_chunks::<3>().0 {
                sums = [0, 1, 2].map(|channel| sums[channel] + u32::from(pixel[channel]));
            }
        }
        pixels.extend(sums.map(|sum| (sum / (samples * samples)) as u8));
    }
    RgbImage { pixels, width, height }
}

/// `points` is the size of a page.
pub fn encode(image: &RgbImage, format: ImageFormat, points: [f64; 2]) -> io::Result<Vec<u8>> {
    let RgbImage { ref pixels, width, height } = *image;
    let (mut out, page) = (vec![], points.map(f64::round));
    let jpeg = || encode(image, ImageFormat::Jpeg, points);
    match format {
        ImageFormat::Png | ImageFormat::Svg => {
            let mut encoder = png::Encoder::new(&mut out, width, height);
            encoder.set_color(png::ColorType::Rgb);
            encoder.set_compression(png::Compression::Fast);
            encoder.set_adaptive_filter(png::AdaptiveFilterType::Adaptive);
            encoder.write_header()?.write_image_data(pixels)?;
        }
        ImageFormat::Tiff => TiffEncoder::new(Cursor::new(&mut out))
            .and_then(|mut it| it.write_image::<colortype::RGB8>(width, height, pixels))
            .map_err(io::Error::other)?,
        ImageFormat::Webp => image_webp::WebPEncoder::new(&mut out)
            .encode(pixels, width, height, image_webp::ColorType::Rgb8)
            .map_err(io::Error::other)?,
        ImageFormat::Jpeg => {
            let [width, height] = [width, height].map(|it| it.try_into().map_err(io::Error::other));
            jpeg_encoder::Encoder::new(&mut out, 95)
                .encode(pixels, width?, height?, jpeg_encoder::ColorType::Rgb)
                .map_err(io::Error::other)?;
        }
        ImageFormat::Rgba => {
            out.extend(pixels.as_chunks().0.iter().flat_map(|&[r, g, b]| [r, g, b, 255]));
        }
        ImageFormat::Pdf => return pdf(&jpeg()?, (width, height), page),
        ImageFormat::PostScript => return post_script(&jpeg()?, (width, height), page),
    }
    Ok(out)
}

fn pdf(jpeg: &[u8], (columns, rows): (u32, u32), [width, height]: [f64; 2]) -> io::Result<Vec<u8>> {
    let stream = |keys: &str, bytes: &[u8]| {
        let head = format!("<< {keys} /Length {} >>\nstream\n", bytes.len());
        [head.as_bytes(), bytes, b"\nendstream"].concat()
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

fn post_script(jpeg: &[u8], pixels: (u32, u32), page: [f64; 2]) -> io::Result<Vec<u8>> {
    let ((columns, rows), [width, height]) = (pixels, page);
    let mut out = b"%!PS-Adobe-3.0 EPSF-3.0\n".to_vec();
    writeln!(out, "%%BoundingBox: 0 0 {width} {height}\n%%LanguageLevel: 2")?;
    writeln!(out, "/data currentfile /ASCIIHexDecode filter def {width} {height} scale")?;
    writeln!(out, "{{ {columns} {rows} 8 [{columns} 0 0 -{rows} 0 {rows}] data /DCTDecode filter")?;
    writeln!(out, "false 3 colorimage data flushfile showpage }} exec")?;
    for line in jpeg.chunks(38) {
        for byte in line {
            write!(out, "{byte:02x}")?;
        }
        writeln!(out)?;
    }
    writeln!(out, ">\n%%EOF")?;
    Ok(out)
}
