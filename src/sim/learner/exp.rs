//! The exponential function of the decision rule.
//!
//! The system's differs in its last bit between processors, so the machines of a cluster would
//! give different files for one seed. This one uses plain arithmetic, and can be inlined.

use std::f64::consts::LN_2;

const STEPS: usize = 256;

/// 2^(i / STEPS), by its Taylor series.
static POWERS: [f64; STEPS] = {
    let mut powers = [1.0; STEPS];
    let mut index = 0;
    while index < STEPS {
        let (x, mut order) = (index as f64 * (LN_2 / STEPS as f64), 24.0);
        while order > 0.0 {
            powers[index] = 1.0 + powers[index] * x / order;
            order -= 1.0;
        }
        index += 1;
    }
    powers
};

/// e^x for x from -700 to 700, within a few units of the last place.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    // Adding this rounds to a whole number, and leaves that number in the low bits.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    // ln 2 in two parts; the first has so few bits that its products are exact.
    const HIGH: f64 = 0.693_147_180_369_123_8 / STEPS as f64;
    const LOW: f64 = 1.908_214_929_270_587_7e-10 / STEPS as f64;

    let rounded = x * (STEPS as f64 / LN_2) + ROUNDER;
    let (bits, steps) = (rounded.to_bits(), rounded - ROUNDER);
    let rest = x - steps * HIGH - steps * LOW;
    let doublings = (bits / STEPS as u64) << 52;
    let scale = f64::from_bits(POWERS[bits as usize % STEPS].to_bits().wrapping_add(doublings));
    let square = rest * rest;
    let series = rest + square * (0.5 + rest * (1.0 / 6.0) + square * (1.0 / 24.0));
    scale + scale * series
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_the_systems() {
        assert_eq!(super::exp(0.0), 1.0);
        for x in (-70_000..70_000).map(|step| f64::from(step) * 0.009_999_7) {
            assert!((super::exp(x) / x.exp() - 1.0).abs() < 1e-15, "{x}");
        }
    }
}
