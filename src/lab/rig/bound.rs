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
    /// How long an untimed stimulus waits for a response. Zero if every phase is timed.
    pub step: Duration,
    /// `None` if the mechanism has no responses, or every phase is timed.
    pub no_response: Option<Behavior>,
    pub(super) has_timed_phase: bool,
    holds: Vec<(Element, Hold)>,
}

impl BoundRig {
    pub fn new(mut file: RigFile, run: &Run) -> Result<Self> {
        let has_timed_phase = run.has_timed_phase();
        let (mut step, mut no_response, mut holds) = (Duration::ZERO, None, vec![]);
        // Timed phases use none of these, so there they may be another script's.
        if let Some(untimed) = run.phases.iter().find(|phase| !phase.is_timed) {
            let missing = || file.place.error("`step` is missing here");
            step = file.step.ok_or_else(|| {
                missing().help(format_args!(
                    "the phase `{}` is not timed, so say how long a stimulus waits for a response, as in `step: 5s`",
                    untimed.name
                ))
            })?;
            no_response = find_no_response(&file, run)?;
            holds = find_holds(&file, run)?;
        }
        check_names(&file, run)?;
        if has_timed_phase && file.address.is_line_protocol() && file.once.is_none() {
            return Err(file.place.error("`once` is missing here, and a timed script needs it").help(
                "list the elements that must not be given again after a pause, as in `once: [pellet]`, or write `once: []`",
            ));
        }
        file.warnings.extend(warnings(&file, no_response, run));
        Ok(Self { file, step, no_response, has_timed_phase, holds })
    }

    /// Whether an element is given and not just shown, so that a step shown again must lack it.
    pub fn is_once(&self, element: &str) -> bool {
        self.file.is_once(element)
    }

    /// Whether the file has the key `once`, if only as `[]`. A `pulse` alone is not that.
    pub fn has_once(&self) -> bool {
        self.file.once.is_some()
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

fn find_no_response(file: &RigFile, run: &Run) -> Result<Option<Behavior>> {
    let behaviors = &run.names.behaviors;
    match &file.no_response {
        _ if !run.learning.mechanism.responds() => Ok(None),
        Some((name, place)) => find_name(behaviors, "behavior", name, place).map(Some),
        None if file.address == RigAddress::Virtual => Ok(behaviors.len().checked_sub(1)),
        None => Err(file.place.error(format!(
            "`no_response` is missing here: which of {} is recorded when the animal does nothing?",
            quoted_list(behaviors.iter())
        ))),
    }
}

fn find_holds(file: &RigFile, run: &Run) -> Result<Vec<(Element, Hold)>> {
    let parameters = run.paradigm.iter().flat_map(|it| it.names.iter());
    let known: Vec<_> = parameters.chain(run.globals.keys().map(String::as_str)).collect();
    let mut holds = vec![];
    for (element, hold, place) in &file.holds {
        let element = find_name(&run.names.elements, "stimulus element", element, place)?;
        if let Hold::Variable(name) = hold
            && !known.contains(&name.as_str())
        {
            let message = format!("`{name}` is no time, and no parameter of the script");
            return Err(place.error(message).suggest(name, known));
        }
        holds.push((element, hold.clone()));
    }
    Ok(holds)
}

fn check_names(file: &RigFile, run: &Run) -> Result<()> {
    let outputs = file.outputs.iter().map(|it| (&it.element, &it.place));
    let outputs = outputs.filter(|(name, _)| !file.always().any(|it| it == *name));
    for (name, place) in outputs.chain(file.once.iter().flatten().map(|it| (&it.0, &it.1))) {
        find_name(&run.names.elements, "stimulus element", name, place)?;
    }
    // Without responses, an input is only journalled, so any name will do.
    for input in file.inputs.iter().filter(|_| takes_responses(run)) {
        find_name(&run.names.behaviors, "behavior", &input.behavior, &input.place)?;
    }
    Ok(())
}

/// A timed phase counts responses under any mechanism.
fn takes_responses(run: &Run) -> bool {
    run.learning.mechanism.responds() || run.has_timed_phase() && !run.names.behaviors.is_empty()
}

fn warnings(file: &RigFile, no_response: Option<Behavior>, run: &Run) -> Vec<ConfigError> {
    let mut found = vec![];
    let mut untimed = run.lines.iter().filter(|line| !line.is_help() && !line.is_timed);
    if let Some(((name, place), no_response)) = file.no_response.as_ref().zip(no_response)
        && let Some(line) = untimed.find(|line| !line.feasible.contains(&no_response))
    {
        found.push(place.warning(format!(
            "`response_requirements` rules `{name}` out on the line {}; it is recorded there all the same when no response comes",
            line.label
        )));
    }
    if matches!(file.address, RigAddress::Firmata(..)) && takes_responses(run) {
        for (behavior, name) in run.names.behaviors.iter().enumerate() {
            if Some(behavior) != no_response && !file.inputs.iter().any(|it| it.behavior == name) {
                found.push(
                    file.place.warning(format!("no input gives `{name}`, so it never happens")),
                );
            }
        }
    }
    for (name, place) in file.always.iter().filter(|it| run.names.elements.index(&it.0).is_some()) {
        found.push(place.warning(format!(
            "`{name}` is an element of the script too; it stays on where the script does not show it"
        )));
    }
    let mut timed_cues = run.lines.iter().filter(|line| line.is_timed).flat_map(|line| &line.cues);
    if file.address.is_line_protocol()
        && file.once.as_ref().is_some_and(Vec::is_empty)
        && let Some(reward) = timed_cues.find(|cue| run.learning.u[cue.element] > 0.0)
    {
        let name = &run.names.elements[reward.element];
        found.push(file.place.warning(format!(
            "`once` is empty, so a pause during `{name}` sends it again; if the rig dispenses it, write `once: [{name}]`"
        )));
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
