//! The `outputs` and `inputs` of a rig file: how a Firmata board is wired.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::Duration;

use crate::lang::config::{ConfigError, ConfigPlace, Field, Result};

const PINS: RangeInclusive<u64> = 0..=127;
const DEFAULT_DEBOUNCE: Duration = Duration::from_millis(20);

#[derive(Clone)]
pub struct OutputPin {
    pub element: String,
    pub pin: u8,
    /// Without it, the pin is high for as long as the element is shown.
    pub pulse: Option<Duration>,
    pub(super) place: ConfigPlace,
}

/// Two inputs on one pin have the same `debounce` and `pull_up`.
#[derive(Clone)]
pub struct InputPin {
    pub behavior: String,
    pub pin: u8,
    pub edge: Edge,
    pub(super) debounce: Duration,
    /// It is then active when low.
    pub(super) pull_up: bool,
    pub(super) place: ConfigPlace,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edge {
    /// The switch becomes active.
    On,
    /// It comes to rest.
    Off,
}

pub fn parse_outputs(entries: &[(&str, Field)]) -> Result<Vec<OutputPin>> {
    let mut outputs = vec![];
    for (element, field) in entries {
        let wiring = field.mapping()?;
        wiring.allow_only(&["pin", "pulse"])?;
        outputs.push(OutputPin {
            element: element.to_string(),
            pin: parse_pin(field)?,
            pulse: wiring.optional("pulse", Field::duration)?,
            place: field.place.clone(),
        });
    }
    Ok(outputs)
}

pub fn parse_inputs(entries: &[(&str, Field)]) -> Result<Vec<InputPin>> {
    for (_, field) in entries {
        field.mapping()?.allow_only(&["pin", "edge", "debounce", "pull_up"])?;
    }
    let mut inputs = vec![];
    for (behavior, field) in entries {
        let pin = parse_pin(field)?;
        let edge = |it: &Field| it.one_of(&[("on", Edge::On), ("off", Edge::Off)]);
        inputs.push(InputPin {
            behavior: behavior.to_string(),
            pin,
            edge: field.mapping()?.optional("edge", edge)?.unwrap_or(Edge::On),
            debounce: setting(entries, pin, "debounce", parse_debounce)?
                .unwrap_or(DEFAULT_DEBOUNCE),
            pull_up: setting(entries, pin, "pull_up", |it| it.boolean())?.unwrap_or(false),
            place: field.place.clone(),
        });
    }
    Ok(inputs)
}

/// A pin is one output, or an input for each edge. Returns warnings.
pub fn check(outputs: &[OutputPin], inputs: &[InputPin]) -> Result<Vec<ConfigError>> {
    let outputs = outputs.iter().map(|it| (it.pin, None, &it.element, &it.place));
    let inputs = inputs.iter().map(|it| (it.pin, Some(it.edge), &it.behavior, &it.place));
    let (mut used, mut warnings) = (BTreeMap::<u8, Vec<(Option<Edge>, &str)>>::new(), vec![]);
    for (pin, edge, name, place) in outputs.chain(inputs) {
        let others = used.entry(pin).or_default();
        if pin < 2 {
            return Err(place.error("pins 0 and 1 carry the serial line"));
        } else if let Some((taken, other)) = others.iter().find(|it| it.0.is_none() || it.0 == edge)
        {
            let error = place.error(format!("pin {pin} is `{other}` already"));
            return Err(match taken {
                Some(_) => error.help("a pin can have two inputs, one of them with `edge: off`"),
                None => error,
            });
        } else if pin == 13 && others.is_empty() {
            warnings.push(place.warning(format!(
                "the board blinks pin 13 whenever it is opened, which drives whatever is wired to `{name}`; use another pin"
            )));
        }
        others.push((edge, name));
    }
    Ok(warnings)
}

fn parse_pin(wiring: &Field) -> Result<u8> {
    Ok(wiring.mapping()?.require("pin")?.integer(PINS)? as u8)
}

fn parse_debounce(field: &Field) -> Result<Duration> {
    match field.text_or_number().as_deref() {
        Ok("0" | "0ms") => Ok(Duration::ZERO),
        _ => field.duration(),
    }
}

/// A setting of the switch on a pin, which either of its inputs can give.
fn setting<T: PartialEq>(
    inputs: &[(&str, Field)],
    pin: u8,
    key: &'static str,
    read: impl Fn(&Field) -> Result<T>,
) -> Result<Option<T>> {
    let mut found: Option<(&str, T)> = None;
    for (behavior, wiring) in inputs {
        let Some(field) = wiring.mapping()?.get(key) else { continue };
        if parse_pin(wiring)? != pin {
            continue;
        }
        let value = read(&field)?;
        if let Some((other, _)) = found.filter(|(_, first)| *first != value) {
            let message = format!("`{other}` is on pin {pin} too, with another `{key}`");
            return Err(field.error(message).help("give it once, and it holds for both"));
        }
        found = Some((behavior, value));
    }
    Ok(found.map(|(_, value)| value))
}
