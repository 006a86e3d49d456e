//! The rig file, as far as it can be checked without a script.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use super::Address;
use crate::lang::config::{Checked, Field, Flaw, Place, Syntax, Tree};

const VERSION: u64 = 1;
const KEYS: [&str; 7] = ["version", "connect", "step", "no_response", "hold", "outputs", "inputs"];
const VIRTUAL_STEP: Duration = Duration::from_secs(1);
const USUAL_DEBOUNCE: Duration = Duration::from_millis(20);

/// What `--rig virtual` stands for.
pub const VIRTUAL: &str = "connect: virtual\n";

#[derive(Clone)]
pub struct RigFile {
    pub address: Address,
    /// How long a stimulus waits for a response.
    pub step: Duration,
    pub outputs: Vec<Output>,
    pub inputs: Vec<Input>,
    pub warnings: Vec<Flaw>,
    pub(super) no_response: Option<(String, Place)>,
    pub(super) holds: Vec<(String, Hold, Place)>,
    pub(super) place: Place,
}

#[derive(Clone, Debug)]
pub(super) enum Hold {
    For(Duration),
    /// A parameter or a variable, in seconds.
    Named(String),
}

#[derive(Clone)]
pub struct Output {
    pub element: String,
    pub pin: u8,
    /// Without it, the pin is high for as long as the element is shown.
    pub pulse: Option<Duration>,
    pub(super) place: Place,
}

#[derive(Clone)]
pub struct Input {
    pub behavior: String,
    pub pin: u8,
    pub(super) debounce: Duration,
    /// It is then active when low.
    pub(super) pull_up: bool,
    pub(super) place: Place,
}

impl RigFile {
    /// A device's path starts from `folder`.
    pub fn read(name: &str, text: &str, folder: &Path) -> Checked<Self> {
        let tree = Tree::parse(name, text, Syntax::of(name, text))?;
        let top = tree.root().object()?;
        if let Some(field) = top.get("version")
            && field.whole(1..=u64::MAX)? > VERSION
        {
            return Err(field.error("this rig file is from a later version of phasestep"));
        }
        top.only(&KEYS)?;
        let address = Address::read(&top.need("connect")?, folder)?;
        let entries = |key| match (top.get(key), &address) {
            (None, _) => Ok(vec![]),
            (Some(field), Address::Firmata(..) | Address::Virtual) => field.entries(),
            (Some(field), _) => Err(field.error(format!("only a `firmata:` rig has `{key}`"))),
        };
        let holds = top.maybe("hold", Field::entries)?.unwrap_or_default();
        let mut rig = Self {
            step: match top.get("step") {
                None if address == Address::Virtual => VIRTUAL_STEP,
                _ => top.need("step")?.duration()?,
            },
            no_response: top.maybe("no_response", |it| Ok((it.word()?, it.place.clone())))?,
            holds: holds.iter().map(hold).collect::<Checked<_>>()?,
            outputs: entries("outputs")?.iter().map(output).collect::<Checked<_>>()?,
            inputs: entries("inputs")?.iter().map(input).collect::<Checked<_>>()?,
            warnings: vec![],
            place: top.place.clone(),
            address,
        };
        rig.check_pins()?;
        Ok(rig)
    }

    fn check_pins(&mut self) -> Checked<()> {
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

fn hold((element, field): &(&str, Field)) -> Checked<(String, Hold, Place)> {
    let hold = match field.value.as_str().filter(|it| crate::lang::expr::is_name(it)) {
        Some(name) => Hold::Named(name.into()),
        None => Hold::For(field.duration()?),
    };
    Ok((element.to_string(), hold, field.place.clone()))
}

fn output((element, field): &(&str, Field)) -> Checked<Output> {
    let wiring = field.object()?;
    wiring.only(&["pin", "pulse"])?;
    Ok(Output {
        element: element.to_string(),
        pin: pin(&wiring.need("pin")?)?,
        pulse: wiring.maybe("pulse", Field::duration)?,
        place: field.place.clone(),
    })
}

fn input((behavior, field): &(&str, Field)) -> Checked<Input> {
    let wiring = field.object()?;
    wiring.only(&["pin", "debounce", "pull_up"])?;
    let debounce = |field: &Field| match field.word().is_ok_and(|it| ["0", "0ms"].contains(&&*it)) {
        true => Ok(Duration::ZERO),
        false => field.duration(),
    };
    Ok(Input {
        behavior: behavior.to_string(),
        pin: pin(&wiring.need("pin")?)?,
        debounce: wiring.maybe("debounce", debounce)?.unwrap_or(USUAL_DEBOUNCE),
        pull_up: wiring.maybe("pull_up", Field::truth)?.unwrap_or(false),
        place: field.place.clone(),
    })
}

fn pin(field: &Field) -> Checked<u8> {
    Ok(field.whole(0..=127)? as u8)
}
