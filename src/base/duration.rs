//! Time on a script's clock, in whole microseconds, so that sums are exact.

pub type Micros = u64;

pub const SECOND: Micros = 1_000_000;

/// The latest time that an `f64` holds exactly: 285 years.
pub const MAX_TIME: Micros = 1 << 53;

/// A negative time becomes 0, and one too large for the type becomes its largest value.
#[inline]
pub fn to_micros(seconds: f64) -> Micros {
    (seconds * SECOND as f64).round_ties_even() as Micros
}

#[inline]
pub fn to_seconds(time: Micros) -> f64 {
    time as f64 / SECOND as f64
}

/// The units that can follow a number, each with its length in milliseconds.
pub const UNITS: [(&str, f64); 4] = [("ms", 1.0), ("s", 1e3), ("min", 6e4), ("h", 3.6e6)];

/// Seconds with all their digits and no trailing zeros, for tables: `12`, `0.948`.
pub fn exact_seconds(time: Micros) -> String {
    let text = format!("{}.{:06}", time / SECOND, time % SECOND);
    text.trim_end_matches('0').trim_end_matches('.').into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seconds_are_written_exactly_and_read_back() {
        for (time, text) in [(0, "0"), (10 * SECOND, "10"), (948_000, "0.948"), (1, "0.000001")] {
            assert_eq!(exact_seconds(time), text);
            assert_eq!(to_micros(text.parse().unwrap()), time);
        }
    }
}
