//! A protocol's Python: the child process that runs it, and what is sent to it and read back.

mod process;
mod snippet;

#[cfg(test)]
pub use process::NoPython;
pub use process::{CachedPython, Python, PythonReply, interpreter};
pub use snippet::PythonSnippet;
