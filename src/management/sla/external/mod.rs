//! An SLA that is another program, in any language, asked over its standard input and output.
//!
//! `docs/protocols.md` describes the two ways of asking, for those who write such programs. In
//! `protocol` each request is a line of JSON with all the observations so far. In `batch` a program
//! keeps those itself, and is asked for several replicates at once. A `conversation` uses either,
//! with one `process` of a `program`.

mod batch;
mod conversation;
mod environment;
mod groups;
mod patience;
mod process;
mod program;
mod protocol;

pub(crate) use conversation::Conversation;
pub(crate) use program::{ExternalProgram, ProgramSettings, Protocol};
#[cfg(test)]
pub(crate) use protocol::read_reply;
