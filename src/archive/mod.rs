//! The only code that touches HDF5. An archive is a set of named axes and of variables over them.

mod read;
mod scales;
pub(crate) mod schema;
mod write;

pub(crate) use read::{Archive, Values};
pub(crate) use write::{Slabs, write};

/// Call before any thread starts. A finished archive never changes, so HDF5's own file locks protect
/// nothing, and on many cluster file systems they fail.
pub(crate) fn forgo_file_locks() {
    if std::env::var_os("HDF5_USE_FILE_LOCKING").is_none() {
        // SAFETY: no other thread exists yet to read the environment.
        unsafe { std::env::set_var("HDF5_USE_FILE_LOCKING", "FALSE") };
    }
}
