//! Variables that a protocol sets to no effect, since the script does not read them.

use std::collections::HashSet;
use std::ops::Range;

use crate::lang::config::{ConfigError, ConfigPlace};
use crate::lang::script::{ParamSource, Run};
use crate::protocol::{MAX_WARNINGS, Protocol, Setting};

/// `script_phases` has, for each phase of the protocol, the run's phase that it starts in.
pub fn warnings(protocol: &Protocol, run: &Run, script_phases: &[usize]) -> Vec<ConfigError> {
    let anywhere = names_read_in(run, 0..run.phases.len());
    let unread = protocol.variables.iter().filter(|it| !anywhere.contains(&*it.text));
    let mut warnings: Vec<_> =
        unread.map(|it| (&it.place, format!("the script never reads `{}`", it.text))).collect();
    for (phase, first) in protocol.phases.iter().zip(script_phases) {
        for (index, place) in phase.ramped_variables() {
            let name = &*protocol.variables[index - Setting::COUNT].text;
            if anywhere.contains(name)
                && !names_read_in(run, run.phases_from(*first)).contains(name)
            {
                let part = &run.phases[*first].name;
                warnings.push((place, format!("the script's phase `{part}` never reads `{name}`")));
            }
        }
    }
    let warn = |(place, what): (&ConfigPlace, String)| {
        place.warning(format!("{what}, so its value changes nothing for the animal"))
    };
    warnings.into_iter().take(MAX_WARNINGS).map(warn).collect()
}

/// The names that these phases read, and the paradigm.
fn names_read_in(run: &Run, phases: Range<usize>) -> HashSet<&str> {
    let in_phases = run.phases[phases].iter().flat_map(|phase| {
        let terms = run.lines[phase.lines.clone()].iter().flat_map(|line| line.terms());
        let slots = terms.chain([&phase.stop]).flat_map(|term| term.code.reads());
        let slots = slots.filter(|(slot, _)| run.layout.trial_slots().contains(slot));
        slots.map(move |(slot, _)| run.slot_name(phase, slot))
    });
    let in_paradigm = run.paradigm.iter().flat_map(|paradigm| {
        let inputs = paradigm.parameters.iter().flat_map(|it| match &it.source {
            ParamSource::Formula(formula, _) => formula.reads(),
            _ => vec![],
        });
        // These two act by their names alone.
        inputs.map(|id| paradigm.name(id)).chain(["go_probability", "repeat_fa"])
    });
    in_phases.chain(in_paradigm).collect()
}
