//! Round numbers along an axis.

use crate::base::format::short_number;

/// About `most` ticks or fewer, each with its label. `whole` keeps them on whole numbers.
pub fn ticks([from, to]: [f64; 2], most: usize, whole: bool) -> Vec<(f64, String)> {
    let (low, high) = (from.min(to), from.max(to));
    let rough = (high - low) / most.max(1) as f64;
    let power = 10f64.powf(rough.log10().floor());
    let step =
        [1.0, 2.0, 5.0, 10.0].map(|it| it * power).into_iter().find(|step| *step >= rough * 0.999);
    let step = step.unwrap_or(rough).max(if whole { 1.0 } else { f64::MIN_POSITIVE });
    let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
    let label = |value: f64| match decimals > 6 || value.abs() >= 1e9 {
        true => short_number(value),
        false => format!("{value:.decimals$}"),
    };
    let first = (low / step - 1e-9).ceil();
    // Adding zero turns -0 into 0.
    let values = (0..=most + 1).map(|index| (first + index as f64) * step + 0.0);
    values
        .take_while(|value| *value <= high + step * 1e-9)
        .map(|value| (value, label(value)))
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn ticks_are_round_and_have_like_decimals() {
        let labels = |range, whole| {
            super::ticks(range, 5, whole).into_iter().map(|it| it.1).collect::<Vec<_>>()
        };
        assert_eq!(labels([-0.25, 0.62], false), ["-0.2", "0.0", "0.2", "0.4", "0.6"]);
        assert_eq!(labels([0.0, 2.0], true), ["0", "1", "2"]);
        assert_eq!(labels([1000.0, 0.0], true), ["0", "200", "400", "600", "800", "1000"]);
    }
}
