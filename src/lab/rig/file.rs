//! The rig file, as far as it can be checked without a script.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;
use std::time::Duration;

use super::{RigAddress, RigError};
use crate::lang::config::{ConfigError, ConfigFile, ConfigPlace, Field, Result, Syntax};
use crate::lang::expr::is_name;

const VERSION: u64 = 1;
const KEYS: [&str; 7] = ["version", "connect", "step", "no_response", "hold", "outputs", "inputs"];
const PINS: RangeInclusive<u64> = 0..=127;
const VIRTUAL_STEP: Duration = Duration::from_secs(1);
const DEFAULT_DEBOUNCE: Duration = Duration::from_millis(20);

/// What `--rig virtual` stands for.
pub const VIRTUAL_RIG_FILE: &str = "connect: virtual\n";

#[derive(Clone)]
pub struct RigFile {
    pub address: RigAddress,
    /// How long a stimulus waits for a response.
    pub step: Duration,
    pub outputs: Vec<OutputPin>,
    pub inputs: Vec<InputPin>,
    pub warnings: Vec<ConfigError>,
    pub(super) no_response: Option<(String, ConfigPlace)>,
    pub(super) holds: Vec<(String, Hold, ConfigPlace)>,
    pub(super) place: ConfigPlace,
}

#[derive(Clone, Debug)]
pub(super) enum Hold {
    Fixed(Duration),
    /// A parameter or a variable, in seconds.
    Variable(String),
}

#[derive(Clone)]
pub struct OutputPin {
    pub element: String,
    pub pin: u8,
    /// Without it, the pin is high for as long as the element is shown.
    pub pulse: Option<Duration>,
    pub(super) place: ConfigPlace,
}

#[derive(Clone)]
pub struct InputPin {
    pub behavior: String,
    pub pin: u8,
    pub(super) debounce: Duration,
    /// It is then active when low.
    pub(super) pull_up: bool,
    pub(super) place: ConfigPlace,
}

impl RigFile {
    /// A device's path starts from `folder`.
    pub fn parse(name: &str, text: &str, folder: &Path) -> Result<Self> {
        let tree = ConfigFile::parse(name, text, Syntax::detect(name, text))?;
        let top = tree.root().mapping()?;
        if let Some(field) = top.get("version")
            && field.integer(1..=u64::MAX)? > VERSION
        {
            return Err(field.error("this rig file is from a later version of phasestep"));
        }
        top.allow_only(&KEYS)?;
        let address = RigAddress::parse(&top.require("connect")?, folder)?;
        let entries = |key| match (top.get(key), &address) {
            (None, _) => Ok(vec![]),
            (Some(field), RigAddress::Firmata(..) | RigAddress::Virtual) => field.entries(),
            (Some(field), _) => Err(field.error(format!("only a `firmata:` rig has `{key}`"))),
        };
        let holds = top.optional("hold", Field::entries)?.unwrap_or_default();
        let mut rig = Self {
            step: match top.get("step") {
                None if address == RigAddress::Virtual => VIRTUAL_STEP,
                _ => top.require("step")?.duration()?,
            },
            no_response: top
                .optional("no_response", |it| Ok((it.text_or_number()?, it.place.clone())))?,
            holds: holds.iter().map(parse_hold).collect::<Result<_>>()?,
            outputs: entries("outputs")?.iter().map(parse_output).collect::<Result<_>>()?,
            inputs: entries("inputs")?.iter().map(parse_input).collect::<Result<_>>()?,
            warnings: vec![],
            place: top.place.clone(),
            address,
        };
        rig.check_pins()?;
        Ok(rig)
    }

    /// Only a Firmata board's outputs are known here.
    pub fn check_output(&self, name: String) -> Result<String, RigError> {
        let known: Vec<_> = self.outputs.iter().map(|it| it.element.clone()).collect();
        match self.address {
            RigAddress::Firmata(..) if !known.contains(&name) => {
                Err(RigError::UnknownOutput { name, known })
            }
            _ if !is_name(&name) => Err(RigError::NotAnElement(name)),
            _ => Ok(name),
        }
    }

    fn check_pins(&mut self) -> Result<()> {
        let outputs = self.outputs.iter().map(|it| (it.pin, &it.element, &it.place));
        let inputs = self.inputs.iter().map(|it| (it.pin, &it.behavior, &it.place));
        let mut used = BTreeMap::new();
        for (pin, name, place) in outputs.chain(inputs) {
            if pin < 2 {
                return Err(place.error("pins 0 and 1 carry the serial line"));
            } else if let Some(other) = used.insert(pin, name) {
                return Err(place.error(format!("pin {pin} is `{other}` already")));
            } else if pin == 13 {
                self.warnings.push(place.warning(format!(
                    "the board blinks pin 13 whenever it is opened, which drives whatever is wired to `{name}`; use another pin"
                )));
            }
        }
        Ok(())
    }
}

fn parse_hold((element, field): &(&str, Field)) -> Result<(String, Hold, ConfigPlace)> {
    let hold = match field.value.as_str().filter(|it| is_name(it)) {
        Some(name) => Hold::Variable(name.into()),
        None => Hold::Fixed(field.duration()?),
    };
    Ok((element.to_string(), hold, field.place.clone()))
}

fn parse_output((element, field): &(&str, Field)) -> Result<OutputPin> {
    let wiring = field.mapping()?;
    wiring.allow_only(&["pin", "pulse"])?;
    Ok(OutputPin {
        element: element.to_string(),
        pin: wiring.require("pin")?.integer(PINS)? as u8,
        pulse: wiring.optional("pulse", Field::duration)?,
        place: field.place.clone(),
    })
}

fn parse_input((behavior, field): &(&str, Field)) -> Result<InputPin> {
    let wiring = field.mapping()?;
    wiring.allow_only(&["pin", "debounce", "pull_up"])?;
    let debounce = |field: &Field| match field.text_or_number().as_deref() {
        Ok("0" | "0ms") => Ok(Duration::ZERO),
        _ => field.duration(),
    };
    Ok(InputPin {
        behavior: behavior.to_string(),
        pin: wiring.require("pin")?.integer(PINS)? as u8,
        debounce: wiring.optional("debounce", debounce)?.unwrap_or(DEFAULT_DEBOUNCE),
        pull_up: wiring.optional("pull_up", Field::boolean)?.unwrap_or(false),
        place: field.place.clone(),
    })
}
