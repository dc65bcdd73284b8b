//! Adapts the `hdf5` crate's errors and selections, for both reading and writing.

use crate::error::Error;
use hdf5::{Hyperslab, SliceOrIndex};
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
