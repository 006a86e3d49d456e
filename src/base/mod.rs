//! What every other folder uses. Nothing here knows of scripts.

pub mod duration;
pub mod files;
pub mod format;
pub mod jsonl;
pub mod random;
pub mod time;
pub mod user;
