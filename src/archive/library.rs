//! Adapts the `hdf5` crate's errors and selections, and adds the one call that it lacks.

use crate::error::Error;
use hdf5::{Dataset, Hyperslab, SliceOrIndex};
use hdf5_sys::h5d::H5Dwrite_chunk;
use hdf5_sys::h5p::H5P_DEFAULT;
use std::ops::Range;

impl From<hdf5::Error> for Error {
    fn from(why: hdf5::Error) -> Self {
        // Of a failed system call's long story, only the system's own words help.
        let text = why.to_string();
        if let Some((_, rest)) = text.split_once("error message = '")
            && let Some((cause, _)) = rest.split_once('\'')
        {
            return Error::Failed(cause.into());
        }
        Error::Failed(text)
    }
}

/// Selects the part of a dataset that lies within one range of indices on each axis.
pub(crate) fn hyperslab(ranges: &[Range<usize>]) -> Hyperslab {
    let slices: Vec<_> = ranges.iter().cloned().map(SliceOrIndex::from).collect();
    slices.into()
}

/// Stores a chunk that has been through the dataset's filters already. `offset` is the place of its
/// first value, and must have an index for each axis.
pub(crate) fn write_chunk(dataset: &Dataset, offset: &[u64], bytes: &[u8]) -> hdf5::Result<()> {
    const NO_FILTER_SKIPPED: u32 = 0;
    // HDF5 reads as many indices as the dataset has axes, which is at most this.
    let mut indices = [0; 32];
    indices[..offset.len()].copy_from_slice(offset);
    hdf5::sync::sync(|| {
        let (size, data) = (bytes.len(), bytes.as_ptr().cast());
        // SAFETY: both pointers are to as much as HDF5 reads, and the crate's lock is held.
        let status = unsafe {
            H5Dwrite_chunk(
                dataset.id(),
                H5P_DEFAULT,
                NO_FILTER_SKIPPED,
                indices.as_ptr(),
                size,
                data,
            )
        };
        match status {
            0.. => Ok(()),
            _ => Err(hdf5::Error::query().unwrap_or_else(|why| why)),
        }
    })
}
