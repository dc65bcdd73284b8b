//! What rank 0 and the other ranks say to each other. `pool` gives the order in which they say it,
//! and `link` carries it. The other ranks never talk among themselves.

use super::threads::Report;
use crate::error::Result;
use serde::{Deserialize, Serialize};

/// One message. Those from one rank to another arrive in the order in which they were sent.
///
/// Keep the variants in their order: a rank of another build can then still be greeted, refused
/// and dismissed.
#[derive(Serialize, Deserialize)]
pub(crate) enum Message {
    /// To rank 0: a rank's first message.
    Hello {
        /// The sender's [`crate::version::BUILD`], which must be rank 0's.
        build: String,
        /// How many units the sender can compute at once.
        threads: usize,
    },
    /// To rank 0: what became of one unit.
    Report(Report),
    /// To rank 0: a signal has asked the sender to stop.
    Signalled,
    /// From rank 0: join a broadcast of this many bytes, which all later units share.
    Setup(usize),
    /// From rank 0: a unit for one thread to compute, with its input.
    Unit(u64, #[serde(with = "serde_bytes")] Vec<u8>),
    /// From rank 0: begin no more units, but still report every one.
    Halt,
    /// The last message each way.
    Goodbye,
}

/// A message that has arrived.
pub(crate) struct Received {
    /// The sender.
    pub rank: usize,
    /// An error if its bytes could not be decoded.
    pub message: Result<Message>,
}
