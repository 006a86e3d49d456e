//! Where a rig listens.

use std::fmt;
use std::net::Ipv6Addr;
use std::str::FromStr;

const DEFAULT_PORT: u16 = 5556;

#[derive(Clone, Debug, PartialEq)]
pub struct MouseGymAddress {
    pub host: String,
    pub event_port: u16,
    pub command_port: u16,
}

#[derive(Debug, thiserror::Error)]
pub enum AddressError {
    #[error("`{0}` is not HOST or HOST:PORT")]
    Host(String),
    #[error("`{0}` is not a port from 1 to 65534")]
    Port(String),
}

/// `HOST`, `HOST:PORT` or `[IPV6]:PORT`. Commands go to the next port, as on a rig.
impl FromStr for MouseGymAddress {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let text = text.trim().trim_start_matches("tcp://");
        let (host, port) = match text.rsplit_once(':') {
            Some((host, port)) if !host.contains(':') || host.ends_with(']') => (host, Some(port)),
            _ => (text, None),
        };
        let host = host.strip_prefix('[').and_then(|it| it.strip_suffix(']')).unwrap_or(host);
        let is_name = host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
        if host.is_empty() || !is_name && host.parse::<Ipv6Addr>().is_err() {
            return Err(AddressError::Host(text.into()));
        }
        let event_port = port.map_or(Ok(DEFAULT_PORT), |port| {
            let number = port.parse().ok().filter(|it| (1..u16::MAX).contains(it));
            number.ok_or_else(|| AddressError::Port(port.into()))
        })?;
        Ok(Self { host: host.into(), event_port, command_port: event_port + 1 })
    }
}

impl MouseGymAddress {
    /// If so, a command meant for one would reach the other.
    pub fn shares_port_with(&self, other: &Self) -> bool {
        let ports = [other.event_port, other.command_port];
        self.host.eq_ignore_ascii_case(&other.host)
            && (ports.contains(&self.event_port) || ports.contains(&self.command_port))
    }
}

impl fmt::Display for MouseGymAddress {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match (&self.host, self.event_port) {
            (host, DEFAULT_PORT) => write!(out, "{host}"),
            (host, port) if host.contains(':') => write!(out, "[{host}]:{port}"),
            (host, port) => write!(out, "{host}:{port}"),
        }
    }
}
