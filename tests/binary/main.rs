//! The real binary, as a shell and a terminal meet it.
#![cfg(test)]
#![cfg(unix)]

mod architecture;
mod commands;
mod docs;
mod files;
mod install;
mod lab;
mod learning_simulator;
mod limits;
mod monitor;
mod protocols;
mod pty;
mod sessions;
mod sweep;
mod timed_examples;
mod timelines;
mod workbench;
