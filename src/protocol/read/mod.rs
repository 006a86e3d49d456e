//! From a file's tree to a protocol.

mod digest;
mod folder;
pub mod plan;
mod plan_actions;
mod python_names;
mod reader;
pub mod yaml;
mod yaml_actions;
mod yaml_conditions;

pub use folder::PlanFolder;
