//! The real binary, as a shell and a terminal meet it.
#![cfg(test)]
#![cfg(unix)]

mod commands;
mod docs;
mod lab;
mod protocols;
mod pty;
mod sweep;
mod workbench;
