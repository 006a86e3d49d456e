//! Scripts give the numbers that Learning Simulator gave for them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use crate::lab::Lab;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/learning_simulator");

/// Absolute up to 1, and relative above it.
const TOLERANCE: f64 = 1e-9;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Recorded {
    series: Vec<Series>,
    #[serde(default)]
    exports: BTreeMap<String, Vec<Series>>,
}

/// A line of a plot, or a column of an export.
#[derive(Deserialize)]
struct Series {
    label: String,
    y: Vec<Value>,
}

fn plotted(json: &str) -> Result<Vec<Series>, String> {
    let run: Value = serde_json::from_str(json).map_err(|error| format!("--json: {error}"))?;
    let lines = parts(&run, "figures").flat_map(|it| parts(it, "panels"));
    let series = |line: &Value| {
        let series = Series::deserialize(line).map_err(|error| format!("--json: {error}"))?;
        if !parts(line, "x").map(Value::as_f64).eq((0..series.y.len()).map(|x| Some(x as f64))) {
            return Err(format!("the x of `{}` does not count its points from 0", series.label));
        }
        Ok(series)
    };
    lines.flat_map(|it| parts(it, "lines")).map(series).collect()
}

fn parts<'a>(whole: &'a Value, key: &str) -> std::slice::Iter<'a, Value> {
    whole[key].as_array().map_or([].iter(), |it| it.iter())
}

fn exported(path: &Path) -> csv::Result<Vec<Series>> {
    let mut reader = csv::Reader::from_path(path)?;
    let column = |label: &str| Series { label: label.into(), y: vec![] };
    let mut columns: Vec<_> = reader.headers()?.iter().map(column).collect();
    for row in reader.records() {
        for (column, cell) in columns.iter_mut().zip(&row?) {
            column.y.push(cell.parse::<f64>().map_or_else(|_| cell.into(), Value::from));
        }
    }
    Ok(columns)
}

fn agree(expected: &Value, found: &Value) -> bool {
    match (expected.as_f64(), found.as_f64()) {
        (Some(expected), Some(found)) => {
            (expected - found).abs() <= TOLERANCE * expected.abs().max(1.0)
        }
        _ => expected == found,
    }
}

/// The error is the first difference.
fn compare(place: &str, expected: &[Series], found: &[Series]) -> Result<(), String> {
    if expected.is_empty() {
        return Err(format!("{place}: no series is recorded"));
    } else if expected.len() != found.len() {
        return Err(format!("{place}: expected {} series, found {}", expected.len(), found.len()));
    }
    for (number, (expected, found)) in (1..).zip(expected.iter().zip(found)) {
        let place = format!("{place}, series {number}, `{}`", expected.label);
        let mut points = expected.y.iter().zip(&found.y).enumerate();
        if expected.y.is_empty() {
            return Err(format!("{place}: no numbers are recorded"));
        } else if expected.label != found.label {
            return Err(format!("{place}: found the label `{}`", found.label));
        } else if let Some((x, (expected, found))) = points.find(|(_, (a, b))| !agree(a, b)) {
            return Err(format!("{place}, x = {x}: expected {expected}, found {found}"));
        } else if expected.y.len() != found.y.len() {
            let (expected, found) = (expected.y.len(), found.y.len());
            return Err(format!("{place}: expected {expected} points, found {found}"));
        }
    }
    Ok(())
}

fn check(name: &str) -> Result<(), String> {
    let read = |extension| {
        std::fs::read_to_string(format!("{FOLDER}/{name}.{extension}"))
            .map_err(|error| format!("{name}.{extension}: {error}"))
    };
    let recorded: Recorded =
        serde_json::from_str(&read("json")?).map_err(|error| format!("{name}.json: {error}"))?;
    let lab = Lab::with(&read("txt")?);
    let ran = lab.run("run a.txt --json");
    if ran.status != 0 {
        return Err(format!("exit status {}\n{}", ran.status, ran.err));
    }
    compare("plots", &recorded.series, &plotted(&ran.out)?)?;
    if let Some(file) =
        lab.names("").iter().find(|it| it.ends_with(".csv") && !recorded.exports.contains_key(*it))
    {
        return Err(format!("{file}: no numbers are recorded"));
    }
    for (file, expected) in &recorded.exports {
        let found = exported(&lab.path(file)).map_err(|error| format!("{file}: {error}"))?;
        compare(file, expected, &found)?;
    }
    Ok(())
}

#[test]
fn every_script_gives_the_recorded_numbers() {
    let paths = std::fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().path());
    let names: BTreeSet<_> = paths
        .filter(|path| path.extension().is_some_and(|it| it == "txt" || it == "json"))
        .map(|path| path.file_stem().unwrap().display().to_string())
        .collect();
    assert!(names.len() >= 30, "there are only {} scripts", names.len());
    let faults: Vec<_> = names
        .iter()
        .filter_map(|name| check(name).err().map(|fault| format!("{name}.txt: {fault}")))
        .collect();
    assert!(faults.is_empty(), "{} of {} fail:\n{}", faults.len(), names.len(), faults.join("\n"));
}
