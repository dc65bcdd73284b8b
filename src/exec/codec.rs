//! The encoding of messages and journal records. Archives never hold it.

use crate::error::{Error, Result};
use serde::{Serialize, de::DeserializeOwned};

/// Bounds what damaged bytes can make the decoder allocate.
pub const LARGEST_MESSAGE: usize = 1 << 30;

fn config() -> impl bincode::config::Config {
    bincode::config::standard().with_limit::<LARGEST_MESSAGE>()
}

pub fn encode(value: &impl Serialize) -> Vec<u8> {
    bincode::serde::encode_to_vec(value, config()).expect("plain data always encodes")
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    let decoded = bincode::serde::decode_from_slice(bytes, config());
    decoded
        .map(|pair| pair.0)
        .map_err(|why| Error::Failed(format!("a message or journal record is damaged: {why}")))
}
