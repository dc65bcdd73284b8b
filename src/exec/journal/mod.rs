//! The append-only file of finished units, from which a run resumes.
//!
//! A journal opens with one line of text that names the build and the job whose work it holds.
//! After that comes a record for each finished unit, in the order in which they finished.
//!
//! Records are only ever appended, and each has a checksum. So however a run ends, the file is some
//! whole records followed by at most a damaged tail. The next run reads up to the first record that
//! is not whole, cuts the file there, and computes what is missing.
//!
//! The journal is also where results wait for their turn in the archive. Memory holds only the
//! place of each record, so a job may be far larger than memory.

mod claim;
mod file;
mod lock;
mod record;

pub(crate) use file::{Journal, Owner, StageShape, beside};

#[cfg(test)]
pub(crate) mod tests;
