//! Numbers as text.

/// A number for people: whole numbers in full, others to four significant digits.
pub fn brief(value: f64) -> String {
    let size = value.abs();
    if value == 0.0 {
        "0".into()
    } else if !value.is_finite() || value.fract() == 0.0 && size < 1e12 {
        value.to_string()
    } else if !(1e-4..1e7).contains(&size) {
        format!("{value:.2e}")
    } else {
        let decimals = (3 - size.log10().floor() as i32).max(1) as usize;
        format!("{value:.decimals$}").trim_end_matches('0').trim_end_matches('.').into()
    }
}

/// Appends the shortest digits that read back as `value`, laid out as Python's `repr` does,
/// so that exports are the text that Learning Simulator writes.
pub fn python_float(value: f64, out: &mut String) {
    use std::fmt::Write;
    if value == 0.0 || (1e-4..1e16).contains(&value.abs()) {
        out.push_str(ryu::Buffer::new().format_finite(value));
    } else if let Some((digits, power)) = format!("{value:e}").split_once('e') {
        let power: i32 = power.parse().unwrap_or_default();
        let _ = write!(out, "{digits}e{power:+03}");
    } else {
        out.push_str(&value.to_string().to_lowercase());
    }
}
