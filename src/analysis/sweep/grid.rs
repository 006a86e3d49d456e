//! The points of a sweep, and the share of them that one process does.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::error::{GridError, MAX_POINTS};
use crate::lang::expr::{Fragment, is_name, seconds};
use crate::lang::script::{CompileOptions, is_setting_of};

/// One `--vary`. It is stored in `sweep.json`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Vary {
    pub name: String,
    pub values: Vec<String>,
}

/// Part `number` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shard {
    pub number: usize,
    pub count: usize,
}

/// Every combination of values. The last `--vary` changes fastest.
pub struct Grid<'a> {
    pub axes: &'a [Vary],
    pub len: usize,
}

impl FromStr for Vary {
    type Err = GridError;

    fn from_str(text: &str) -> Result<Self, GridError> {
        let parts = Fragment::new(text).split_pair("=").filter(|(name, _)| is_name(name));
        let (name, list) = parts.ok_or(GridError::InvalidVary)?;
        let values = match list.contains(':') {
            true => expand_range(&list)?,
            false => list.comma_items().iter().map(|value| value.to_string()).collect(),
        };
        let mut seen = std::collections::HashSet::new();
        let plain = |value: &String| number(value).map_or(value.clone(), |it| it.to_string());
        // `random_seed` is text, so 1 and 1.0 differ.
        let key =
            |value: &String| if &*name == "random_seed" { value.clone() } else { plain(value) };
        match values.iter().find(|value| value.is_empty() || !seen.insert(key(value))) {
            Some(value) if value.is_empty() => Err(GridError::MissingValue),
            Some(value) => Err(GridError::DuplicateValue(value.clone())),
            None => Ok(Self { name: name.to_string(), values }),
        }
    }
}

fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|it: &f64| it.is_finite()).or_else(|| seconds(text))
}

fn expand_range(range: &str) -> Result<Vec<String>, GridError> {
    let [from, to, count] = range.split(':').map(str::trim).collect::<Vec<_>>()[..] else {
        return Err(GridError::InvalidRange);
    };
    let (from, to) = number(from).zip(number(to)).ok_or(GridError::InvalidRange)?;
    let allowed = if from == to { 1 } else { 2 }..=MAX_POINTS;
    let count = count.parse().ok().filter(|count| allowed.contains(count));
    let count: usize = count.ok_or(GridError::InvalidCount)?;
    // Twelve digits of the larger end, so that 0.1 + 0.2 is written 0.3.
    let decimals = (11.0 - from.abs().max(to.abs()).log10().floor()).clamp(0.0, 300.0) as usize;
    let value = |index: usize| {
        let value = from + (to - from) * index as f64 / (count - 1).max(1) as f64;
        (format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0).to_string()
    };
    Ok((0..count).map(value).collect())
}

impl FromStr for Shard {
    type Err = GridError;

    fn from_str(text: &str) -> Result<Self, GridError> {
        match text.split_once('/').map(|(number, count)| (number.parse(), count.parse())) {
            Some((Ok(number @ 1..), Ok(count))) if number <= count => Ok(Self { number, count }),
            _ => Err(GridError::InvalidShard),
        }
    }
}

impl Shard {
    pub const WHOLE: Self = Self { number: 1, count: 1 };

    /// This task's place in a Slurm job array, if it is in one.
    pub fn from_slurm(
        variable: impl Fn(&str) -> Option<String>,
    ) -> Result<Option<Self>, GridError> {
        let number =
            |name: &str| variable(&format!("SLURM_ARRAY_TASK_{name}"))?.parse::<usize>().ok();
        let Some(id) = number("ID") else { return Ok(None) };
        let shard = || {
            let (first, step) = (number("MIN")?, number("STEP").unwrap_or(1));
            let place = |id: usize| Some(id.checked_sub(first)?.checked_div(step)? + 1);
            let shard = Self { number: place(id)?, count: number("COUNT")? };
            let last = number("MAX").map_or(Some(shard.count), place)?;
            (last == shard.count && shard.number <= last).then_some(shard)
        };
        shard().map(Some).ok_or(GridError::IrregularJobArray)
    }

    /// Every `count`th point. Neighbours tend to take equally long, so this balances the shards.
    pub fn points(self, total: usize) -> impl Iterator<Item = usize> {
        (self.number - 1..total).step_by(self.count)
    }
}

impl<'a> Grid<'a> {
    /// `options` apply to every point, and must not set what is varied.
    pub fn new(axes: &'a [Vary], options: &CompileOptions) -> Result<Self, GridError> {
        for (index, Vary { name, .. }) in axes.iter().enumerate() {
            if axes[..index].iter().any(|earlier| earlier.name == *name) {
                return Err(GridError::VariedTwice(name.clone()));
            } else if options.settings.iter().any(|setting| is_setting_of(setting, name)) {
                return Err(GridError::VariedAndSet(name.clone()));
            } else if name.eq_ignore_ascii_case("random_seed") && options.seed_is_given {
                return Err(GridError::SeedIsReplaced);
            }
        }
        let len = axes.iter().fold(1usize, |len, axis| len.saturating_mul(axis.values.len()));
        if len > MAX_POINTS { Err(GridError::TooManyPoints) } else { Ok(Self { axes, len }) }
    }

    pub fn values(&self, mut point: usize) -> Vec<&'a str> {
        let mut values = Vec::new();
        for axis in self.axes.iter().rev() {
            values.insert(0, &*axis.values[point % axis.values.len()]);
            point /= axis.values.len();
        }
        values
    }

    pub fn settings(&self, point: usize) -> Vec<String> {
        let pairs = self.axes.iter().zip(self.values(point));
        pairs.map(|(axis, value)| format!("{}={value}", axis.name)).collect()
    }

    /// Points that between them have every value of every axis.
    pub fn sample_points(&self) -> impl Iterator<Item = usize> {
        let lengths = || self.axes.iter().map(|axis| axis.values.len());
        let point = move |index| lengths().fold(0, |point, len| point * len + index % len);
        (0..lengths().max().unwrap_or(0)).map(point)
    }

    pub fn folder_name(&self, point: usize) -> String {
        format!("point-{:01$}", point + 1, self.len.to_string().len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_includes_both_ends_and_has_no_rounding_noise() {
        let values = |text: &str| text.parse::<Vary>().map(|vary| vary.values.join(" "));
        assert_eq!(values("a=-0.3:0.3:7").unwrap(), "-0.3 -0.2 -0.1 0 0.1 0.2 0.3");
        assert_eq!(values("a=250ms:1s:4").unwrap(), "0.25 0.5 0.75 1");
        assert_eq!(values("a=250ms,1min").unwrap(), "250ms 1min");
        assert!(values("a=60s,1min").is_err());
        assert_eq!(values("a=30:10:3").unwrap(), "30 20 10");
        assert_eq!(values("a=sr, max(1,2)").unwrap(), "sr max(1,2)");
        let lists = ["a", "=1", "a=", "a=1,,2", "a=1,1", "a=0.1,0.10"];
        let ranges = ["a=0:1", "a=0:1:0.1", "a=0:1:1", "a=x:1:3", "a=0:inf:3"];
        for bad in lists.into_iter().chain(ranges) {
            assert!(values(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn a_job_array_may_start_anywhere_and_have_a_step() {
        let shard = |numbers: [usize; 5]| {
            let names = ["ID", "MIN", "MAX", "STEP", "COUNT"];
            Shard::from_slurm(|name| {
                Some(numbers[names.iter().position(|it| name.ends_with(it))?].to_string())
            })
        };
        assert_eq!(shard([0, 0, 7, 1, 8]), Ok(Some(Shard { number: 1, count: 8 })));
        assert_eq!(shard([20, 10, 30, 5, 5]), Ok(Some(Shard { number: 3, count: 5 })));
        assert_eq!(shard([3, 1, 7, 1, 3]), Err(GridError::IrregularJobArray));
        assert_eq!(Shard::from_slurm(|_| None), Ok(None));
    }
}
