//! The rig file, as far as it can be checked without a script.

use std::path::Path;
use std::time::Duration;

use super::pins::{self, Edge, InputPin, OutputPin};
use super::{RigAddress, RigError};
use crate::lang::config::{ConfigError, ConfigFile, ConfigPlace, Field, Result, Syntax};
use crate::lang::expr::is_name;

const VERSION: u64 = 1;
const KEYS: [&str; 9] =
    ["version", "connect", "step", "no_response", "hold", "once", "always", "outputs", "inputs"];
const VIRTUAL_STEP: Duration = Duration::from_secs(1);

/// What `--rig virtual` stands for.
pub const VIRTUAL_RIG_FILE: &str = "connect: virtual\n";

#[derive(Clone)]
pub struct RigFile {
    pub address: RigAddress,
    pub outputs: Vec<OutputPin>,
    pub inputs: Vec<InputPin>,
    pub warnings: Vec<ConfigError>,
    /// How long an untimed stimulus waits for a response.
    pub(super) step: Option<Duration>,
    pub(super) no_response: Option<PlacedName>,
    pub(super) once: Option<Vec<PlacedName>>,
    pub(super) always: Vec<PlacedName>,
    pub(super) holds: Vec<(String, Hold, ConfigPlace)>,
    pub(super) place: ConfigPlace,
}

type PlacedName = (String, ConfigPlace);

#[derive(Clone, Debug)]
pub(super) enum Hold {
    Fixed(Duration),
    /// A parameter or a variable, in seconds.
    Variable(String),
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
            step: top
                .optional("step", Field::duration)?
                .or((address == RigAddress::Virtual).then_some(VIRTUAL_STEP)),
            no_response: top
                .optional("no_response", |it| Ok((it.text_or_number()?, it.place.clone())))?,
            holds: holds.iter().map(parse_hold).collect::<Result<_>>()?,
            once: top.optional("once", parse_names)?,
            always: top.optional("always", parse_names)?.unwrap_or_default(),
            outputs: pins::parse_outputs(&entries("outputs")?)?,
            inputs: pins::parse_inputs(&entries("inputs")?)?,
            warnings: vec![],
            place: top.place.clone(),
            address,
        };
        rig.warnings = pins::check(&rig.outputs, &rig.inputs)?;
        rig.check_always()?;
        Ok(rig)
    }

    /// Whether an element is given and not just shown: it is in `once`, or its output has a pulse.
    pub fn is_once(&self, element: &str) -> bool {
        self.once.iter().flatten().any(|(name, _)| name == element)
            || self.outputs.iter().any(|it| it.element == element && it.pulse.is_some())
    }

    /// The pin that gives a behavior, and whether it is then active.
    pub fn level_after(&self, behavior: &str) -> Option<(u8, bool)> {
        let input = self.inputs.iter().find(|it| it.behavior == behavior)?;
        Some((input.pin, input.edge == Edge::On))
    }

    /// The outputs that the link adds to every stimulus.
    pub fn always(&self) -> impl Iterator<Item = &str> {
        self.always.iter().map(|(name, _)| name.as_str())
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

    fn check_always(&self) -> Result<()> {
        let outputs = || self.outputs.iter().map(|it| &it.element);
        let is_board = matches!(self.address, RigAddress::Firmata(..));
        for (name, place) in &self.always {
            if is_board && !outputs().any(|it| it == name) {
                let message = format!("`outputs` gives no pin for `{name}`");
                return Err(place.error(message).suggest(name, outputs()));
            } else if self.is_once(name) {
                return Err(place.error(format!(
                    "`{name}` cannot be always on, since it is in `once` or has a `pulse`"
                )));
            }
        }
        Ok(())
    }
}

fn parse_names(list: &Field) -> Result<Vec<PlacedName>> {
    if let Some(text) = list.value.as_str() {
        return Err(list.expected("a list").help(format_args!("write `[{text}]`")));
    }
    let mut names: Vec<PlacedName> = vec![];
    for item in list.items()? {
        let name = item.text_or_number()?;
        if name.is_empty() || name.contains(|c: char| c.is_whitespace() || c == ':') {
            return Err(item.expected("one name"));
        } else if names.iter().any(|(other, _)| *other == name) {
            return Err(item.error(format!("`{name}` is in this list already")));
        }
        names.push((name, item.place));
    }
    Ok(names)
}

fn parse_hold((element, field): &(&str, Field)) -> Result<(String, Hold, ConfigPlace)> {
    let hold = match field.value.as_str().filter(|it| is_name(it)) {
        Some(name) => Hold::Variable(name.into()),
        None => Hold::Fixed(field.duration()?),
    };
    Ok((element.to_string(), hold, field.place.clone()))
}
