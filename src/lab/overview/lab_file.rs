//! The lab file, which lists rigs. It cannot name a command to run, so it is safe to pass around.

use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::base::files;
use crate::lab::mousegym::{AddressError, MouseGymAddress};
use crate::lang::config::{ConfigError, ConfigFile, Field, Mapping, Result, Syntax};

const VERSION: u64 = 1;
const DEFAULT_SILENCE: Duration = Duration::from_secs(15);

/// A rig to watch.
#[derive(Clone, Debug, PartialEq)]
pub struct ListedRig {
    pub name: String,
    pub address: MouseGymAddress,
    pub plan: Option<PathBuf>,
    pub limits: AlertLimits,
}

/// How long each may last before it raises an alert.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct AlertLimits {
    pub silent_for: Option<Duration>,
    pub no_trial_for: Option<Duration>,
}

/// Why two rigs cannot be watched together.
#[derive(Debug, thiserror::Error)]
pub enum RigConflict {
    #[error("there is already a rig `{0}`")]
    SameName(String),
    #[error("`{name}` has a port of `{other}`, which takes {} and {}", ports[0], ports[1])]
    SharedPort { name: String, other: String, ports: [u16; 2] },
}

impl ListedRig {
    pub fn new(address: MouseGymAddress) -> Self {
        Self { name: address.to_string(), address, plan: None, limits: AlertLimits::default() }
    }

    pub fn check_conflicts(&self, others: &[Self]) -> Result<(), RigConflict> {
        for Self { name: other, address, .. } in others {
            if self.name == *other {
                return Err(RigConflict::SameName(other.clone()));
            } else if self.address.shares_port_with(address) {
                let (name, ports) = (self.name.clone(), [address.event_port, address.command_port]);
                return Err(RigConflict::SharedPort { name, other: other.clone(), ports });
            }
        }
        Ok(())
    }
}

impl AlertLimits {
    pub fn or(self, other: Self) -> Self {
        Self {
            silent_for: self.silent_for.or(other.silent_for),
            no_trial_for: self.no_trial_for.or(other.no_trial_for),
        }
    }

    /// Unless it is set, three of a rig's usual heartbeats.
    pub fn silence(self) -> Duration {
        self.silent_for.unwrap_or(DEFAULT_SILENCE)
    }
}

pub fn read_lab_file(path: &Path) -> Result<Vec<ListedRig>> {
    let file = files::read(path).map_err(|error| ConfigError::from_io(path, "read it", &error))?;
    let tree = ConfigFile::parse(&path.display().to_string(), &file.text, Syntax::Yaml)?;
    let (top, folder) = (tree.root().mapping()?, path.parent().unwrap_or(Path::new("")));
    if let Some(field) = top.get("version")
        && let later @ 2.. = field.integer(VERSION..=u64::MAX)?
    {
        let message = format!("this lab file is of version {later}, and needs a later phasestep");
        return Err(field.error(message));
    }
    let (plan, limits) = plan_and_limits(&top, folder)?;
    let rigs = top.require("rigs")?;
    top.reject_unknown()?;
    let mut listings: Vec<ListedRig> = vec![];
    for item in rigs.items()? {
        let own = read_rig(&item, folder)?;
        own.check_conflicts(&listings).map_err(|conflict| item.error(conflict.to_string()))?;
        let (plan, limits) = (own.plan.or_else(|| plan.clone()), own.limits.or(limits));
        listings.push(ListedRig { plan, limits, ..own });
    }
    Ok(listings)
}

fn read_rig(item: &Field, folder: &Path) -> Result<ListedRig> {
    if item.value.is_string() {
        return read_address(item).map(ListedRig::new);
    }
    let rig = item.mapping()?;
    let name = rig.optional("name", Field::text_or_number)?.filter(|name| !name.trim().is_empty());
    let port = rig.optional("command_port", |it| it.integer(1..=u16::MAX.into()))?;
    let (plan, limits) = plan_and_limits(&rig, folder)?;
    let hint =
        |error: ConfigError| error.help("a rig is written as `{name: left, host: HOST:PORT}`");
    let mut address = read_address(&rig.require("host").map_err(hint)?)?;
    rig.reject_unknown()
        .map_err(|error| if item.value.get("port").is_some() { hint(error) } else { error })?;
    address.command_port = port.map_or(address.command_port, |port| port as u16);
    Ok(ListedRig { name: name.unwrap_or_else(|| address.to_string()), address, plan, limits })
}

fn read_address(field: &Field) -> Result<MouseGymAddress> {
    field.text()?.parse().map_err(|error: AddressError| field.error(error.to_string()))
}

/// Those that hold for one rig, or at the top for all.
fn plan_and_limits(object: &Mapping, folder: &Path) -> Result<(Option<PathBuf>, AlertLimits)> {
    let plan = object.optional("plan", |field| match folder.join(field.text()?) {
        path if path.exists() => Ok(path),
        path => Err(field.error(format!("there is no file {}", path.display()))),
    })?;
    let silent_for = object.optional("silent_for", Field::duration)?;
    let no_trial_for = object.optional("no_trial_for", Field::duration)?;
    Ok((plan, AlertLimits { silent_for, no_trial_for }))
}
