//! An SLA that is another program, in any language, asked over its standard input and output.
//!
//! Each strike limit is one line of JSON to the program and one line back; `docs/slas.md` describes
//! the protocol for those who write such programs. A request holds all the observations so far, so
//! any running copy of the program can answer for any replicate, and copies are used again.

mod environment;
mod groups;
mod patience;
mod process;
mod program;
mod protocol;

pub(crate) use program::ExternalProgram;
#[cfg(test)]
pub(crate) use protocol::read_reply;
