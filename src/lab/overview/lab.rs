//! The lab file, which lists rigs. It cannot name a command to run, so it is safe to pass around.

use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::base::files;
use crate::lab::mousegym::address::Address;
use crate::lang::config::{Checked, Field, Flaw, Object, Syntax, Tree};

const VERSION: u64 = 1;
const SILENCE: Duration = Duration::from_secs(15);

/// A rig to watch.
#[derive(Clone, Debug, PartialEq)]
pub struct Listing {
    pub name: String,
    pub address: Address,
    pub plan: Option<PathBuf>,
    pub limits: Limits,
}

/// How long it may be until an alert.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Limits {
    pub silent_for: Option<Duration>,
    pub no_trial_for: Option<Duration>,
}

impl Listing {
    pub fn at(address: Address) -> Self {
        Self { name: address.to_string(), address, plan: None, limits: Limits::default() }
    }

    /// Why the two cannot be watched together.
    pub fn clash(&self, other: &Self) -> Option<String> {
        if self.name == other.name {
            return Some(format!("there is already a rig `{}`", self.name));
        }
        let shares = self.address.shares_a_port_with(&other.address);
        shares.then(|| {
            format!(
                "`{}` has a port of `{}`, which takes {} and {}",
                self.name, other.name, other.address.event_port, other.address.command_port
            )
        })
    }
}

impl Limits {
    pub fn or(self, other: Self) -> Self {
        Self {
            silent_for: self.silent_for.or(other.silent_for),
            no_trial_for: self.no_trial_for.or(other.no_trial_for),
        }
    }

    /// Unless it is set, three of a rig's usual heartbeats.
    pub fn silence(self) -> Duration {
        self.silent_for.unwrap_or(SILENCE)
    }
}

pub fn read_lab(path: &Path) -> Checked<Vec<Listing>> {
    let text = files::read(path).map_err(|error| Flaw::of_io(path, "read it", &error))?.text;
    let tree = Tree::parse(&path.display().to_string(), &text, Syntax::Yaml)?;
    let (top, folder) = (tree.root().object()?, path.parent().unwrap_or(Path::new("")));
    if let Some(field) = top.get("version")
        && let later @ 2.. = field.whole(VERSION..=u64::MAX)?
    {
        return Err(field
            .error(format!("this lab file is of version {later}, and needs a later phasestep")));
    }
    let (plan, limits) = shared_keys(&top, folder)?;
    let rigs = top.need("rigs")?;
    top.refuse_others()?;
    let mut listings: Vec<Listing> = vec![];
    for item in rigs.items()? {
        let own = listing(&item, folder)?;
        if let Some(clash) = listings.iter().find_map(|other| own.clash(other)) {
            return Err(item.error(clash));
        }
        let (plan, limits) = (own.plan.or_else(|| plan.clone()), own.limits.or(limits));
        listings.push(Listing { plan, limits, ..own });
    }
    Ok(listings)
}

fn listing(item: &Field, folder: &Path) -> Checked<Listing> {
    let address = |field: &Field| field.text()?.parse::<Address>().map_err(|why| field.error(why));
    if item.value.is_string() {
        return address(item).map(Listing::at);
    }
    let rig = item.object()?;
    let name = rig.maybe("name", Field::word)?.filter(|name| !name.trim().is_empty());
    let port = rig.maybe("command_port", |it| it.whole(1..=u16::MAX.into()))?;
    let (plan, limits) = shared_keys(&rig, folder)?;
    let form = |flaw: Flaw| flaw.help("a rig is written as `{name: left, host: HOST:PORT}`");
    let mut address = address(&rig.need("host").map_err(form)?)?;
    rig.refuse_others()
        .map_err(|flaw| if item.value.get("port").is_some() { form(flaw) } else { flaw })?;
    address.command_port = port.map_or(address.command_port, |port| port as u16);
    Ok(Listing { name: name.unwrap_or_else(|| address.to_string()), address, plan, limits })
}

/// Those that hold for one rig, or at the top for all.
fn shared_keys(object: &Object, folder: &Path) -> Checked<(Option<PathBuf>, Limits)> {
    let plan = object.maybe("plan", |field| match folder.join(field.text()?) {
        path if path.exists() => Ok(path),
        path => Err(field.error(format!("there is no file {}", path.display()))),
    })?;
    let silent_for = object.maybe("silent_for", Field::duration)?;
    Ok((plan, Limits { silent_for, no_trial_for: object.maybe("no_trial_for", Field::duration)? }))
}
