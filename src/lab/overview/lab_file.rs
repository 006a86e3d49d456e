//! The lab file, which lists rigs. It cannot name a command to run, so it is safe to pass around.

use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::base::files;
use crate::lab::mousegym::address::MouseGymAddress;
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

/// How long it may be until an alert.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct AlertLimits {
    pub silent_for: Option<Duration>,
    pub no_trial_for: Option<Duration>,
}

impl ListedRig {
    pub fn new(address: MouseGymAddress) -> Self {
        Self { name: address.to_string(), address, plan: None, limits: AlertLimits::default() }
    }

    /// Why the two cannot be watched together.
    pub fn conflict_with(&self, other: &Self) -> Option<String> {
        if self.name == other.name {
            return Some(format!("there is already a rig `{}`", self.name));
        }
        let shares = self.address.shares_port_with(&other.address);
        shares.then(|| {
            format!(
                "`{}` has a port of `{}`, which takes {} and {}",
                self.name, other.name, other.address.event_port, other.address.command_port
            )
        })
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
    let text =
        files::read(path).map_err(|error| ConfigError::from_io(path, "read it", &error))?.text;
    let tree = ConfigFile::parse(&path.display().to_string(), &text, Syntax::Yaml)?;
    let (top, folder) = (tree.root().mapping()?, path.parent().unwrap_or(Path::new("")));
    if let Some(field) = top.get("version")
        && let later @ 2.. = field.integer(VERSION..=u64::MAX)?
    {
        return Err(field
            .error(format!("this lab file is of version {later}, and needs a later phasestep")));
    }
    let (plan, limits) = plan_and_limits(&top, folder)?;
    let rigs = top.require("rigs")?;
    top.reject_unknown()?;
    let mut listings: Vec<ListedRig> = vec![];
    for item in rigs.items()? {
        let own = read_rig(&item, folder)?;
        if let Some(clash) = listings.iter().find_map(|other| own.conflict_with(other)) {
            return Err(item.error(clash));
        }
        let (plan, limits) = (own.plan.or_else(|| plan.clone()), own.limits.or(limits));
        listings.push(ListedRig { plan, limits, ..own });
    }
    Ok(listings)
}

fn read_rig(item: &Field, folder: &Path) -> Result<ListedRig> {
    let address =
        |field: &Field| field.text()?.parse::<MouseGymAddress>().map_err(|why| field.error(why));
    if item.value.is_string() {
        return address(item).map(ListedRig::new);
    }
    let rig = item.mapping()?;
    let name = rig.optional("name", Field::text_or_number)?.filter(|name| !name.trim().is_empty());
    let port = rig.optional("command_port", |it| it.integer(1..=u16::MAX.into()))?;
    let (plan, limits) = plan_and_limits(&rig, folder)?;
    let form = |flaw: ConfigError| flaw.help("a rig is written as `{name: left, host: HOST:PORT}`");
    let mut address = address(&rig.require("host").map_err(form)?)?;
    rig.reject_unknown()
        .map_err(|flaw| if item.value.get("port").is_some() { form(flaw) } else { flaw })?;
    address.command_port = port.map_or(address.command_port, |port| port as u16);
    Ok(ListedRig { name: name.unwrap_or_else(|| address.to_string()), address, plan, limits })
}

/// Those that hold for one rig, or at the top for all.
fn plan_and_limits(object: &Mapping, folder: &Path) -> Result<(Option<PathBuf>, AlertLimits)> {
    let plan = object.optional("plan", |field| match folder.join(field.text()?) {
        path if path.exists() => Ok(path),
        path => Err(field.error(format!("there is no file {}", path.display()))),
    })?;
    let silent_for = object.optional("silent_for", Field::duration)?;
    Ok((
        plan,
        AlertLimits { silent_for, no_trial_for: object.optional("no_trial_for", Field::duration)? },
    ))
}
