//! Limits on a job's size. They are far above real use, and turn a slip into a prompt message.

/// Of one trial, or of one calibration.
pub(crate) const MOST_REPLICATES: usize = 1_000_000;
/// After the grid has been expanded.
pub(crate) const MOST_TRIALS: usize = 10_000;
/// In one trial set.
pub(crate) const MOST_SLAS: usize = 100;
/// Of management, of history, of a burn-in or of a yield run.
pub(crate) const MOST_YEARS: usize = 10_000;
/// The harvest rates of a yield curve.
pub(crate) const MOST_RATES: usize = 1000;
/// In a schedule, and as the value of a key.
pub(crate) const OLDEST_AGE: usize = 200;
/// Trials times replicates.
pub(crate) const MOST_UNITS: u64 = 20_000_000;
/// The numbers that one replicate adds to the archive.
pub(crate) const MOST_VALUES_PER_UNIT: u64 = 4_000_000;
/// Before compression.
pub(crate) const LARGEST_ARCHIVE_BYTES: u64 = 100_000_000_000;
/// The stocks of one trial, and likewise its areas, its series of surveys and its hunts.
pub(crate) const MOST_PARTS: usize = 32;
