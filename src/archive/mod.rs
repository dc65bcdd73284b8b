//! The HDF5 file that holds a run's results. This is the only code that touches HDF5.
//!
//! An archive is a set of named *axes* (trial, SLA, replicate, year ...) and of *variables*, each
//! an array of numbers over some of those axes. It describes itself: the job, the units, and how
//! each variable is tabled are all in the file, so tables and reports need nothing else.
//!
//! A *slab* is one variable's values for one replicate of one trial, in row-major order over its
//! other axes. Units of work make slabs, and checksums are taken over them. They are written and
//! read a *block* of replicates at a time, so that an archive may be far larger than memory.
//!
//! `schema` describes the contents, `chunks` packs blocks, and `write` and `read` move them.
//! `scales` ties variables to their
//! axes for other programs, and `library` adapts the `hdf5` crate.

pub(crate) mod chunks;
mod library;
mod read;
mod scales;
pub(crate) mod schema;
mod write;

pub(crate) use chunks::Slabs;
pub(crate) use read::{Archive, Values};
pub(crate) use write::Writer;
