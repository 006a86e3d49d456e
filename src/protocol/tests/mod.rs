//! Protocol and sessions in; phases, settings or warnings out.

mod plans;
mod progress;
mod warnings;
mod yaml;

use std::sync::Arc;

use serde_json::{Value, json};

use super::python::NoPython;
use super::state::AnalysisStatus;
use super::*;
use crate::base::random::Stream;
use crate::lang::config::{ConfigFile, Result, Syntax};
use crate::lang::load::FileSource;
use crate::lang::script::SourceFile;

fn tree(text: &str) -> Result<Arc<ConfigFile>> {
    ConfigFile::parse("p", text, Syntax::detect("p", text))
}

fn try_read(text: &str) -> Result<Arc<Protocol>> {
    let file = SourceFile { name: "p".into(), text: text.into(), ..SourceFile::default() };
    Ok(Arc::new(FileSource::Journal(Arc::default()).protocol(file)?.protocol))
}

/// Its phases start on line 6.
fn yaml(phases: &str) -> String {
    format!("id: test\nsession: trial\nwindow: 3\nuser: {{n: 0, paw: left}}\nphases:\n{phases}")
}

fn new_training(text: &str) -> Training {
    Training::new(&try_read(text).unwrap(), "m1", 0.0, Stream::for_script(1))
}

fn start(text: &str) -> Training {
    new_training(text).start(&NoPython)
}

/// A trial of ten seconds and one reach.
fn trial(training: &mut Training, pellets: u32) -> SessionOutcome {
    let mut session = SessionResult {
        end_time: training.state.now + 60.0,
        ..SessionResult::empty(training.protocol.counter_count())
    };
    let pellets = f64::from(pellets);
    session.counts[..6].copy_from_slice(&[1.0, 1.0, pellets, pellets.min(1.0), 1.0, 10.0]);
    training.finish_session(&session, &NoPython)
}

/// After each trial, whose digit is the pellets eaten.
fn run_trials<T>(training: &mut Training, trials: &str, look: impl Fn(&Training) -> T) -> Vec<T> {
    let after = |digit: char| {
        trial(training, digit.to_digit(10).unwrap());
        look(training)
    };
    trials.chars().map(after).collect()
}

/// The number of the phase after each trial.
fn phases(text: &str, trials: &str) -> String {
    run_trials(&mut start(text), trials, |it| (it.state.phase + 1).to_string()).concat()
}

fn settings(text: &str, trials: &str, setting: usize) -> Vec<f64> {
    run_trials(&mut start(text), trials, |it| it.state.setting(setting))
}

fn typed(module: &str, kind: &str, properties: Value) -> Value {
    json!({"type": kind, "module": format!("autotrainer.training.{module}"), "properties": properties})
}

fn action(kind: &str, properties: Value) -> Value {
    typed("training_action", kind, properties)
}

fn at_least(counter: &str, value: f64) -> Value {
    let properties =
        json!({"comparisonType": "GTE", "path": ["progress", counter], "value": value});
    typed("training_predicate", "NumberComparisonPredicate", properties)
}

fn plan(mut phases: Value) -> String {
    for (number, phase) in (1..).zip(phases.as_array_mut().unwrap()) {
        let name = format!("P{number}");
        (phase["phaseId"], phase["name"], phase["description"]) =
            (json!(name), json!(name), json!(""));
    }
    format!("{:#}", json!({"planId": "plan", "name": "Plan", "description": "", "phases": phases}))
}
