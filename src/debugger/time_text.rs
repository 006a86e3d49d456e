//! Times as the debugger writes and reads them.

use crate::base::duration::{MAX_TIME, Micros, SECOND, UNITS, exact_seconds, to_micros};

const MINUTE: Micros = 60 * SECOND;

/// `1:30.250`, or `2:01:30.250` from an hour on.
pub fn format_clock(time: Micros) -> String {
    format!("{}.{:03}", whole_clock(time), time % SECOND / 1000)
}

fn whole_clock(time: Micros) -> String {
    match (time / MINUTE, time % MINUTE / SECOND) {
        (minutes @ ..60, seconds) => format!("{minutes}:{seconds:02}"),
        (minutes, seconds) => format!("{}:{:02}:{seconds:02}", minutes / 60, minutes % 60),
    }
}

/// Rounded down, so that a time that falls short never reads as enough.
pub fn format_elapsed(time: Micros) -> String {
    format!("{} s", exact_seconds(time - time % precision(time)))
}

/// Rounded up, so that a timer that is pending never reads as 0.
pub fn format_remaining(time: Micros) -> String {
    match time {
        ..MINUTE => format!("{} s", exact_seconds(time.next_multiple_of(precision(time)))),
        _ => whole_clock(time.next_multiple_of(SECOND)),
    }
}

fn precision(time: Micros) -> Micros {
    match time {
        ..1000 => 1,
        1000..SECOND => 1000,
        _ => SECOND / 10,
    }
}

/// `90s`, `1.5min` and so on as in a script, or `1:30` as on the clock.
pub fn parse_time(text: &str) -> Option<Micros> {
    let number = |text: &str| {
        let is_plain = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        text.parse::<f64>().ok().filter(|_| is_plain)
    };
    let seconds = if (1..=2).contains(&text.matches(':').count()) {
        text.split(':').try_fold(0.0, |sum, part| Some(sum * 60.0 + number(part)?))?
    } else {
        UNITS.iter().find_map(|(unit, milliseconds)| {
            Some(number(text.strip_suffix(unit)?.trim_end())? * milliseconds / 1e3)
        })?
    };
    Some(to_micros(seconds).min(MAX_TIME))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_with_units_or_as_on_the_clock() {
        for text in ["90s", "90 s", "1.5min", "0.025h", "90000ms", "1:30", "0:01:30.000"] {
            assert_eq!(parse_time(text), Some(90 * SECOND), "{text}");
        }
        for text in ["90", "s", "-1s", "infs", "1:", "1:2:3:4", "5sec"] {
            assert_eq!(parse_time(text), None, "{text}");
        }
    }

    #[test]
    fn rounding_never_makes_a_wait_seem_over() {
        assert_eq!([9_999_999, 999_999].map(format_elapsed), ["9.9 s", "0.999 s"]);
        assert_eq!(
            [1, 5_700_001, 61_000_001].map(format_remaining),
            ["0.000001 s", "5.8 s", "1:02"]
        );
        assert_eq!([59_999_999, 3_690_250_000].map(format_clock), ["0:59.999", "1:01:30.250"]);
    }
}
