//! The clock, and times as text. A time is a number of seconds since 1970, and its text is in UTC.

use jiff::fmt::strtime;
use jiff::tz::Offset;
use jiff::{Timestamp, civil};

/// To the millisecond.
pub fn now() -> f64 {
    seconds(Timestamp::now())
}

/// As it is stored: `2026-01-05T09:00:00.000Z`.
pub fn timestamp(seconds: f64) -> String {
    format!("{:.3}", instant(seconds))
}

/// `2026-01-05 09:00`
pub fn date_and_time(seconds: f64) -> String {
    strftime("%F %R", seconds)
}

pub fn strftime(format: &str, seconds: f64) -> String {
    instant(seconds).strftime(format).to_string()
}

pub fn date(seconds: f64) -> civil::Date {
    Offset::UTC.to_datetime(instant(seconds)).date()
}

/// A day with the year first, and perhaps a time and its zone. Without a zone it is UTC.
pub fn parse_date(text: &str) -> Option<f64> {
    let (day, time) = text.split_once(['T', ' ']).unwrap_or((text, "0:00"));
    let text = format!("{} {}", day.replace(['/', '.'], "-"), time.replace('Z', "+0000"));
    let mut formats = ["%R", "%T%.f"]
        .into_iter()
        .flat_map(|time| ["", " %z", " %:z"].map(|zone| format!("%F {time}{zone}")));
    let mut parsed = formats.find_map(|format| strtime::parse(format, &text).ok())?;
    parsed.set_offset(parsed.offset().or(Some(Offset::UTC)));
    // `26-01-05` would otherwise be in the year 26.
    parsed.to_timestamp().ok().filter(|_| parsed.year() >= Some(1970)).map(seconds)
}

fn seconds(instant: Timestamp) -> f64 {
    instant.as_millisecond() as f64 / 1e3
}

fn instant(seconds: f64) -> Timestamp {
    const YEAR_9999: f64 = 253_370_764_800.0;
    let millis = (seconds.clamp(0.0, YEAR_9999) * 1e3).round();
    Timestamp::from_millisecond(millis as i64).unwrap_or_default()
}

#[cfg(test)]
#[test]
fn a_date_has_its_year_first() {
    for (text, expected) in [
        ("2026-01-05", Some("2026-01-05T00:00:00.000Z")),
        ("2026/1/5 9:30", Some("2026-01-05T09:30:00.000Z")),
        ("2026-01-05T09:30:01.25Z", Some("2026-01-05T09:30:01.250Z")),
        ("2026-01-05T09:30:00-03:30", Some("2026-01-05T13:00:00.000Z")),
        ("2026.1.5 09:30 +0100", Some("2026-01-05T08:30:00.000Z")),
        ("01/05/2026", None),
        ("26-01-05", None),
        ("2026-02-30", None),
        ("2026-01-05 9:30 PM", None),
    ] {
        assert_eq!(parse_date(text).map(timestamp).as_deref(), expected, "{text}");
    }
}
