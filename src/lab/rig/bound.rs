//! A rig file bound to a script's run, with every name that they share checked.

use std::time::Duration;

use super::file::Hold;
use super::{RigAddress, RigError, RigFile};
use crate::base::format::quoted_list;
use crate::lang::config::{ConfigError, ConfigPlace, Result};
use crate::lang::script::{Behavior, Element, NameList, Run};
use crate::sim::engine::World;

const MAX_HOLD_SECONDS: f64 = 7.0 * 86_400.0;

pub struct BoundRig {
    pub file: RigFile,
    /// `None` where the mechanism has no responses.
    pub no_response: Option<Behavior>,
    holds: Vec<(Element, Hold)>,
}

impl BoundRig {
    pub fn new(mut file: RigFile, run: &Run) -> Result<Self> {
        let (elements, behaviors) = (&run.names.elements, &run.names.behaviors);
        let no_response = match &file.no_response {
            _ if !run.learning.mechanism.responds() => None,
            Some((name, place)) => Some(find_name(behaviors, "behavior", name, place)?),
            None if file.address == RigAddress::Virtual => behaviors.len().checked_sub(1),
            None => {
                return Err(file.place.error(format!(
                    "`no_response` is missing here: which of {} is recorded when the animal does nothing?",
                    quoted_list(behaviors.iter())
                )));
            }
        };
        let mut holds = vec![];
        for (element, hold, place) in &file.holds {
            holds.push((find_name(elements, "stimulus element", element, place)?, hold.clone()));
            let parameters = run.paradigm.iter().flat_map(|it| it.names.iter());
            let known: Vec<_> = parameters.chain(run.globals.keys().map(String::as_str)).collect();
            if let Hold::Variable(name) = hold
                && !known.contains(&name.as_str())
            {
                let message = format!("`{name}` is no time, and no parameter of the script");
                return Err(place.error(message).suggest(name, known));
            }
        }
        for output in &file.outputs {
            find_name(elements, "stimulus element", &output.element, &output.place)?;
        }
        // Without responses, an input is only journalled, so any name will do.
        for input in file.inputs.iter().filter(|_| no_response.is_some()) {
            find_name(behaviors, "behavior", &input.behavior, &input.place)?;
        }
        if let Some(no_response) = no_response {
            file.warnings.extend(warnings(&file, no_response, run));
        }
        Ok(Self { file, no_response, holds })
    }

    /// How long the current stimulus lasts whatever the animal does, if it is held.
    pub fn hold_time(&self, world: &World, run: &Run) -> Result<Option<Duration>, RigError> {
        let shown = |element| world.stimulus(run).iter().any(|cue| cue.element == element);
        let mut longest = None;
        for (_, hold) in self.holds.iter().filter(|(element, _)| shown(*element)) {
            longest = longest.max(Some(match hold {
                Hold::Fixed(time) => *time,
                Hold::Variable(name) => variable_hold_time(name, world, run)?,
            }));
        }
        Ok(longest)
    }
}

fn find_name(names: &NameList, kind: &str, name: &str, place: &ConfigPlace) -> Result<usize> {
    let unknown = || place.error(format!("the script has no {kind} `{name}`"));
    names.index(name).ok_or_else(|| unknown().suggest(name, names.iter()))
}

fn warnings(file: &RigFile, no_response: Behavior, run: &Run) -> Vec<ConfigError> {
    let (behaviors, mut found) = (&run.names.behaviors, vec![]);
    let mut shown = run.lines.iter().filter(|line| !line.is_help());
    if let Some((name, place)) = &file.no_response
        && let Some(line) = shown.find(|line| !line.feasible.contains(&no_response))
    {
        found.push(place.warning(format!(
            "`response_requirements` rules `{name}` out on the line {}; it is recorded there all the same when no response comes",
            line.label
        )));
    }
    let is_wired = |name| file.inputs.iter().any(|input| input.behavior == name);
    for name in behaviors.iter().filter(|name| *name != &behaviors[no_response]) {
        if matches!(file.address, RigAddress::Firmata(..)) && !is_wired(name) {
            found.push(file.place.warning(format!("no input gives `{name}`, so it never happens")));
        }
    }
    found
}

fn variable_hold_time(name: &str, world: &World, run: &Run) -> Result<Duration, RigError> {
    let of_trial = world.trials().and_then(|trials| trials.current()?.value(name));
    let of_run = || run.variables().find(|it| it.0 == name).map(|it| world.slots()[it.1]);
    let value = match of_trial {
        Some(value) => value.as_number(),
        None => of_run().or(run.globals.get(name).map(|it| it.value)),
    };
    let invalid = |value| Err(RigError::HoldInvalid { name: name.into(), value });
    match (value, of_trial) {
        (Some(seconds @ 0.0..=MAX_HOLD_SECONDS), _) => Ok(Duration::from_secs_f64(seconds)),
        (Some(seconds), _) => invalid(seconds.to_string()),
        (None, Some(other)) => invalid(other.describe()),
        (None, None) => Err(RigError::HoldUnset(name.into())),
    }
}
