//! Seconds since 1970, to and from text.

use std::time::{Duration, UNIX_EPOCH};

/// In seconds since 1970, to the millisecond.
pub fn now() -> f64 {
    UNIX_EPOCH.elapsed().map_or(0.0, |since| since.as_millis() as f64 / 1e3)
}

/// In UTC, to the millisecond.
pub fn timestamp(seconds: f64) -> String {
    const YEAR_9999: f64 = 253_370_764_800.0;
    let millis = (seconds.clamp(0.0, YEAR_9999) * 1e3).round() as u64;
    humantime::format_rfc3339_millis(UNIX_EPOCH + Duration::from_millis(millis)).to_string()
}

/// In UTC, for people: `2026-01-05 09:00`.
pub fn date_and_time(seconds: f64) -> String {
    timestamp(seconds)[..16].replace('T', " ")
}

/// A day with the year first, and perhaps a time and its zone. Without a zone it is UTC.
pub fn parse_date(text: &str) -> Option<f64> {
    let (day, time) = text.split_once(['T', ' ']).unwrap_or((text, "0:00"));
    let (time, zone) = time.split_at(time.find(['Z', '+', '-']).unwrap_or(time.len()));
    let [year, month, day] = day.split(['-', '/', '.']).collect::<Vec<_>>()[..] else {
        return None;
    };
    let (hours, rest) = time.trim().split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "00"));
    let plain = format!("{year}-{month:0>2}-{day:0>2} {hours:0>2}:{minutes}:{seconds}");
    let since = humantime::parse_rfc3339_weak(&plain).ok()?.duration_since(UNIX_EPOCH).ok()?;
    let ahead = match zone.replace(':', "").as_str() {
        "" | "Z" => 0,
        offset if offset.len() == 5 => {
            offset.parse::<i32>().map(|it| it / 100 * 60 + it % 100).ok()?
        }
        _ => return None,
    };
    Some(since.as_millis() as f64 / 1e3 - f64::from(ahead * 60))
}

#[cfg(test)]
#[test]
fn a_date_has_its_year_first() {
    for (text, expected) in [
        ("2026-01-05", Some("2026-01-05T00:00:00.000Z")),
        ("2026/1/5 9:30", Some("2026-01-05T09:30:00.000Z")),
        ("2026-01-05T09:30:01.25Z", Some("2026-01-05T09:30:01.250Z")),
        ("2026-01-05T09:30:00-03:30", Some("2026-01-05T13:00:00.000Z")),
        ("01/05/2026", None),
        ("26-01-05", None),
        ("2026-02-30", None),
        ("2026-01-05 9:30 PM", None),
    ] {
        assert_eq!(parse_date(text).map(timestamp).as_deref(), expected, "{text}");
    }
}
