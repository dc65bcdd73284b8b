//! The versions that archives and journals record.

pub const PROGRAM: &str = env!("CARGO_PKG_VERSION");

/// Of the archive's layout.
pub const FORMAT: u32 = 1;

/// Of the random streams and the models' arithmetic. Any change that moves a seeded result raises it.
pub const STREAMS: u32 = 1;

/// A digest of the source. A journal, or a rank, of another build is refused.
pub const BUILD: &str = env!("STRIKELIMIT_BUILD");
