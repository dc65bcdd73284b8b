//! The versions that archives and journals record.

/// The release of this program.
pub(crate) const PROGRAM: &str = env!("CARGO_PKG_VERSION");

/// The version of the archive's layout.
pub(crate) const FORMAT: u32 = 2;

/// The version of the random streams and the models' arithmetic. A change that draws other numbers
/// for every job raises it.
pub(crate) const STREAMS: u32 = 1;

/// A digest of the source. A journal, or a rank, of another build is refused.
pub(crate) const BUILD: &str = env!("STRIKELIMIT_BUILD");
