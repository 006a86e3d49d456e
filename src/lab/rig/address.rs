//! Where a rig is, and the lock that keeps it to one user.

use std::fmt;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};

use super::RigError;
use crate::base::files::{self, Lock, LockError};
use crate::lang::config::{ConfigError, Field, Result};

const KINDS: [&str; 4] = ["tcp", "serial", "firmata", "virtual"];

#[derive(Clone, Debug, PartialEq)]
pub enum RigAddress {
    /// `HOST:PORT`
    Tcp(String),
    /// With the baud rate.
    Serial(PathBuf, u32),
    Firmata(PathBuf, u32),
    Virtual,
}

impl RigAddress {
    /// A device's path starts from `folder`.
    pub(super) fn parse(field: &Field, folder: &Path) -> Result<Self> {
        let text = field.text()?.trim();
        let (kind, rest) = text.split_once(':').unwrap_or((text, ""));
        let rest = rest.strip_prefix("//").unwrap_or(rest);
        let device = |default: u32| {
            let (path, query) = rest.split_once('?').map_or((rest, None), |it| (it.0, Some(it.1)));
            let baud = query.map_or(Some(default), |it| it.strip_prefix("baud=")?.parse().ok());
            let baud = baud.filter(|baud| *baud > 0 && !path.is_empty());
            let form = || field.expected(&format!("like {kind}:/dev/ttyACM0?baud={default}"));
            baud.map(|baud| (folder.join(path), baud)).ok_or_else(form)
        };
        match kind {
            "virtual" if rest.is_empty() => Ok(Self::Virtual),
            "tcp" => match rest.rsplit_once(':').map(|(host, port)| (host, port.parse::<u16>())) {
                Some((host, Ok(1..))) if !host.is_empty() => Ok(Self::Tcp(rest.into())),
                _ => Err(field.expected("like tcp://127.0.0.1:7000")),
            },
            "serial" => device(115_200).map(|(path, baud)| Self::Serial(path, baud)),
            "firmata" => device(57_600).map(|(path, baud)| Self::Firmata(path, baud)),
            _ if text.starts_with('/') => {
                Err(field.error(format!("write `serial:{text}` or `firmata:{text}`")))
            }
            _ if rest.parse::<u16>().is_ok() => Err(field.error(format!("write `tcp://{text}`"))),
            _ => Err(field.error(format!("`{text}` is no kind of rig")).suggest(kind, KINDS)),
        }
    }

    /// IPv4 first.
    pub(super) fn resolve(host_and_port: &str) -> std::io::Result<Vec<SocketAddr>> {
        let mut found: Vec<_> = host_and_port.to_socket_addrs()?.collect();
        found.sort();
        Ok(found)
    }

    pub(super) fn is_line_protocol(&self) -> bool {
        matches!(self, Self::Tcp(_) | Self::Serial(..))
    }

    /// Locks the rig on this machine, under whatever name it is reached. `holder` goes into the
    /// error that others get. A virtual rig needs no lock.
    pub fn lock(&self, holder: &str) -> Result<Option<Lock>, RigError> {
        let identity = match self {
            Self::Virtual => return Ok(None),
            Self::Tcp(name) => {
                let first = Self::resolve(name).ok().and_then(|found| found.first().copied());
                first.map_or(name.clone(), |it| it.to_string())
            }
            Self::Serial(path, _) | Self::Firmata(path, _) => {
                std::fs::canonicalize(path).as_ref().unwrap_or(path).display().to_string()
            }
        };
        let path = std::env::temp_dir().join(format!("phasestep-rig-{}", files::digest(identity)));
        Lock::acquire(&path, holder).map(Some).map_err(|error| match error {
            LockError::Held { holder } => RigError::InUse { address: self.to_string(), holder },
            LockError::Io(error) => ConfigError::from_io(&path, "lock it", &error).into(),
        })
    }
}

impl fmt::Display for RigAddress {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Tcp(name) => write!(out, "tcp://{name}"),
            Self::Serial(path, _) => write!(out, "serial:{}", path.display()),
            Self::Firmata(path, _) => write!(out, "firmata:{}", path.display()),
            Self::Virtual => out.write_str("virtual"),
        }
    }
}
