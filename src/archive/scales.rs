//! Dimension scales, which give axes their names in xarray, netCDF and R.
//!
//! The `hdf5` crate has none, so the four attributes of the HDF5 Dimension Scale Specification are
//! written here through the C library. An axis's dataset gets `CLASS`, `NAME`, and a
//! `REFERENCE_LIST` of the datasets that use it. Each of those gets a `DIMENSION_LIST` of its axes.
//! The C library is not thread-safe, so all calls are made under the crate's lock.

use hdf5::{Dataset, Error, Result};
use hdf5_sys::h5a::{H5Aclose, H5Acreate2, H5Awrite};
use hdf5_sys::h5i::hid_t;
use hdf5_sys::h5p::H5P_DEFAULT;
use hdf5_sys::h5r::{H5R_type_t, H5Rcreate, hobj_ref_t};
use hdf5_sys::h5s::{H5S_class_t, H5Sclose, H5Screate, H5Screate_simple};
use hdf5_sys::h5t::{
    self, H5T_class_t, H5Tclose, H5Tcopy, H5Tcreate, H5Tinsert, H5Tset_size, H5Tvlen_create, hvl_t,
};
use std::ffi::{CStr, c_void};

/// The kind of reference that dimension scales use.
#[cfg(not(hdf5_since_1_12))]
const OBJECT_REFERENCE: H5R_type_t = H5R_type_t::H5R_OBJECT;
/// The same kind, which HDF5 1.12 renamed when it added a second.
#[cfg(hdf5_since_1_12)]
const OBJECT_REFERENCE: H5R_type_t = H5R_type_t::H5R_OBJECT1;

/// One dimension of a dataset that lies along an axis.
pub(crate) struct AxisUse<'a> {
    /// A variable, or the descriptions of the axis's own labels.
    pub dataset: &'a Dataset,
    /// Which of the dataset's dimensions it is, from 0.
    pub place: usize,
}

/// The C library reports failure by a negative status or id.
fn checked(status: impl Into<i64>) -> Result<i64> {
    let status = status.into();
    if status < 0 {
        return Err(Error::query().unwrap_or_else(|why| why));
    }
    Ok(status)
}

/// The value by which an attribute points to a dataset.
fn reference(dataset: &Dataset) -> Result<hobj_ref_t> {
    let mut reference: hobj_ref_t = 0;
    // SAFETY: an object reference fills exactly a `hobj_ref_t`, and the name ends in NUL.
    checked(unsafe {
        H5Rcreate(
            (&raw mut reference).cast(),
            dataset.id(),
            c".".as_ptr(),
            OBJECT_REFERENCE,
            -1,
        )
    })?;
    Ok(reference)
}

/// Writes an attribute of `count` values, or a scalar, and closes `datatype`.
///
/// # Safety
/// `data` must point to that many values of `datatype`.
unsafe fn attach(
    dataset: &Dataset,
    name: &CStr,
    datatype: hid_t,
    count: Option<usize>,
    data: *const c_void,
) -> Result<()> {
    // SAFETY: the caller vouches for `data`. HDF5 refuses an invalid id with an error.
    unsafe {
        let space = match count {
            Some(count) => H5Screate_simple(1, &(count as u64), std::ptr::null()),
            None => H5Screate(H5S_class_t::H5S_SCALAR),
        };
        let written = checked(H5Acreate2(
            dataset.id(),
            name.as_ptr(),
            datatype,
            space,
            H5P_DEFAULT,
            H5P_DEFAULT,
        ))
        .and_then(|attribute| {
            let written = checked(H5Awrite(attribute, datatype, data));
            written.and(checked(H5Aclose(attribute)))
        });
        H5Sclose(space);
        H5Tclose(datatype);
        written.map(drop)
    }
}

/// netCDF reads these only as NUL-terminated strings, which the crate's string types are not.
fn attach_c_string(dataset: &Dataset, name: &CStr, text: &str) -> Result<()> {
    let bytes = [text.as_bytes(), &[0]].concat();
    // SAFETY: the type is a string of exactly `bytes.len()` bytes.
    unsafe {
        let datatype = H5Tcopy(*h5t::H5T_C_S1);
        H5Tset_size(datatype, bytes.len());
        attach(dataset, name, datatype, None, bytes.as_ptr().cast())
    }
}

/// Marks `scale` as the axis called `name`, and lists its uses.
pub(crate) fn declare_axis(scale: &Dataset, name: &str, uses: &[AxisUse]) -> Result<()> {
    // An entry of the list is a reference, and then the place as a 32-bit integer.
    const PLACE_OFFSET: usize = size_of::<hobj_ref_t>();
    const ENTRY_BYTES: usize = PLACE_OFFSET + size_of::<i32>();
    hdf5::sync::sync(|| {
        attach_c_string(scale, c"CLASS", "DIMENSION_SCALE")?;
        attach_c_string(scale, c"NAME", name)?;
        if uses.is_empty() {
            return Ok(());
        }
        // It is packed by hand, because a struct's padding would put stray bytes into the file.
        let mut list = Vec::new();
        for AxisUse { dataset, place } in uses {
            list.extend(reference(dataset)?.to_ne_bytes());
            list.extend((*place as i32).to_ne_bytes());
        }
        // SAFETY: `list` holds `ENTRY_BYTES` for each use, laid out as the type says.
        unsafe {
            let entry = H5Tcreate(H5T_class_t::H5T_COMPOUND, ENTRY_BYTES);
            let place_type = *h5t::H5T_NATIVE_INT32;
            H5Tinsert(entry, c"dataset".as_ptr(), 0, *h5t::H5T_STD_REF_OBJ);
            H5Tinsert(entry, c"dimension".as_ptr(), PLACE_OFFSET, place_type);
            let data = list.as_ptr().cast();
            attach(scale, c"REFERENCE_LIST", entry, Some(uses.len()), data)
        }
    })
}

/// Says which axis each of a dataset's dimensions lies along. `scales` has one for each, in order.
pub(crate) fn name_axes(dataset: &Dataset, scales: &[&Dataset]) -> Result<()> {
    hdf5::sync::sync(|| {
        let mut references = Vec::new();
        for scale in scales {
            references.push(reference(scale)?);
        }
        // The specification allows a dimension several scales, so each gets a list of one.
        let list_of_one = |reference: &mut hobj_ref_t| hvl_t {
            len: 1,
            p: std::ptr::from_mut(reference).cast(),
        };
        let lists: Vec<hvl_t> = references.iter_mut().map(list_of_one).collect();
        // SAFETY: each list points to one reference in `references`, which outlives the call.
        unsafe {
            let list_type = H5Tvlen_create(*h5t::H5T_STD_REF_OBJ);
            let data = lists.as_ptr().cast();
            attach(
                dataset,
                c"DIMENSION_LIST",
                list_type,
                Some(lists.len()),
                data,
            )
        }
    })
}
