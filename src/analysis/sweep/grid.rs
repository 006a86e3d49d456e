//! The points of a sweep, and the share of them that one process does.

use std::str::FromStr;

use crate::lang::expr::{Fragment, is_name};

pub const MAX_POINTS: usize = 1_000_000;

/// One `--vary`.
#[derive(Clone, Debug, PartialEq)]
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
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = Fragment::new(text).split_pair("=").filter(|(name, _)| is_name(name));
        let (name, list) = parts.ok_or("expected NAME=A,B,C or NAME=FROM:TO:COUNT")?;
        let values = match list.contains(':') {
            true => expand_range(&list)?,
            false => list.comma_items().iter().map(|value| value.to_string()).collect(),
        };
        let mut seen = std::collections::HashSet::new();
        let plain = |value: &String| value.parse().map_or(value.clone(), |it: f64| it.to_string());
        // `random_seed` is text, so 1 and 1.0 differ.
        let key =
            |value: &String| if &*name == "random_seed" { value.clone() } else { plain(value) };
        match values.iter().find(|value| value.is_empty() || !seen.insert(key(value))) {
            Some(value) if value.is_empty() => Err("a value is missing".into()),
            Some(value) => Err(format!("the value {value} comes twice")),
            None => Ok(Self { name: name.to_string(), values }),
        }
    }
}

fn expand_range(range: &str) -> Result<Vec<String>, String> {
    const FORM: &str = "a range reads FROM:TO:COUNT, such as 0.1:0.5:5; to vary an entry of a table, give it a variable";
    let [from, to, count] = range.split(':').map(str::trim).collect::<Vec<_>>()[..] else {
        return Err(FORM.into());
    };
    let number = |text: &str| text.parse().ok().filter(|it: &f64| it.is_finite()).ok_or(FORM);
    let (from, to) = (number(from)?, number(to)?);
    let count = count
        .parse()
        .ok()
        .filter(|count| (if from == to { 1 } else { 2 }..=MAX_POINTS).contains(count));
    let count: usize = count
        .ok_or(format!("COUNT is the number of values, from 2 to {MAX_POINTS}, and not a step"))?;
    // Twelve digits of the larger end, so that 0.1 + 0.2 is written 0.3.
    let decimals = (11.0 - from.abs().max(to.abs()).log10().floor()).clamp(0.0, 300.0) as usize;
    let value = |index: usize| {
        let value = from + (to - from) * index as f64 / (count - 1).max(1) as f64;
        (format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0).to_string()
    };
    Ok((0..count).map(value).collect())
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parsed = text.split_once('/').and_then(|(number, count)| {
            Some(Self { number: number.parse().ok()?, count: count.parse().ok()? })
        });
        parsed
            .filter(|shard| (1..=shard.count).contains(&shard.number))
            .ok_or("expected I/N with I from 1 to N, such as 2/8".into())
    }
}

impl Shard {
    pub const WHOLE: Self = Self { number: 1, count: 1 };

    /// This task's place in a Slurm job array, if it is in one.
    pub fn from_slurm(variable: impl Fn(&str) -> Option<String>) -> Result<Option<Self>, String> {
        let number =
            |name: &str| variable(&format!("SLURM_ARRAY_TASK_{name}"))?.parse::<usize>().ok();
        let Some(id) = number("ID") else { return Ok(None) };
        let shard = || {
            let (first, step) = (number("MIN")?, number("STEP").unwrap_or(1));
            let place = |id: usize| Some(id.checked_sub(first)?.checked_div(step)? + 1);
            let shard = Self { number: place(id)?, count: number("COUNT")? };
            (number("MAX").map_or(Some(shard.count), place)? == shard.count
                && shard.number <= shard.count)
                .then_some(shard)
        };
        shard()
            .map(Some)
            .ok_or("this job array is not a range such as 1-8 or 0-30:10; give --shard I/N".into())
    }

    /// Points are dealt out in turn, since neighbours tend to take equally long.
    pub fn points(self, total: usize) -> impl Iterator<Item = usize> {
        (self.number - 1..total).step_by(self.count)
    }
}

impl<'a> Grid<'a> {
    pub fn new(axes: &'a [Vary]) -> Result<Self, String> {
        let len = axes
            .iter()
            .try_fold(1usize, |len, axis| len.checked_mul(axis.values.len()))
            .filter(|len| *len <= MAX_POINTS);
        Ok(Self { axes, len: len.ok_or(format!("a sweep can have at most {MAX_POINTS} points"))? })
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
        self.axes
            .iter()
            .zip(self.values(point))
            .map(|(axis, value)| format!("{}={value}", axis.name))
            .collect()
    }

    /// Points that between them have every value of every axis.
    pub fn sample_points(&self) -> impl Iterator<Item = usize> {
        let longest = self.axes.iter().map(|axis| axis.values.len()).max().unwrap_or(0);
        (0..longest).map(|index| {
            self.axes
                .iter()
                .fold(0, |point, axis| point * axis.values.len() + index % axis.values.len())
        })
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
        assert_eq!(values("a=30:10:3").unwrap(), "30 20 10");
        assert_eq!(values("a=sr, max(1,2)").unwrap(), "sr max(1,2)");
        for bad in [
            "a",
            "=1",
            "a=",
            "a=1,,2",
            "a=1,1",
            "a=0.1,0.10",
            "a=0:1",
            "a=0:1:0.1",
            "a=0:1:1",
            "a=x:1:3",
            "a=0:inf:3",
        ] {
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
        assert!(shard([3, 1, 7, 1, 3]).is_err());
        assert_eq!(Shard::from_slurm(|_| None), Ok(None));
    }
}
