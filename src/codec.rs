//! The binary encoding of messages between ranks and of journal records.
//!
//! Only one build ever reads what it wrote, so the encoding may change freely. Archives never hold
//! it. bincode 2 is no longer maintained, which is why no other file names it.

use crate::error::{Error, Result};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

/// Bounds what damaged bytes can make the decoder allocate.
pub(crate) const LARGEST_MESSAGE: usize = 1 << 30;

fn config() -> impl bincode::config::Config {
    bincode::config::standard().with_limit::<LARGEST_MESSAGE>()
}

/// The bytes from which [`decode`] gives the value back, bit for bit.
pub(crate) fn encode(value: &impl Serialize) -> Vec<u8> {
    bincode::serde::encode_to_vec(value, config()).expect("plain data always encodes")
}

/// Fails if the bytes are not an encoded `T`.
pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    let decoded = bincode::serde::decode_from_slice(bytes, config());
    decoded.map(|(value, _length)| value).map_err(damaged)
}

/// As [`decode`], for a value that borrows its long parts from `bytes` and so need not copy them.
pub(crate) fn decode_in_place<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T> {
    let decoded = bincode::serde::borrow_decode_from_slice(bytes, config());
    decoded.map(|(value, _length)| value).map_err(damaged)
}

fn damaged(why: bincode::error::DecodeError) -> Error {
    Error::Failed(format!("a message or journal record is damaged: {why}"))
}
