//! Real animals: the rigs, the sessions that run on them, and the overview of all of them.

pub mod mousegym;
pub mod overview;
pub mod rig;
pub mod session;
