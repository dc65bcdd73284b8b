//! Dimension scales, which give axes their names in xarray, netCDF and R. The `hdf5` crate has none,
//! so the four attributes of the HDF5 Dimension Scale Specification are written here.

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

fn checked(status: impl Into<i64>) -> Result<i64> {
    Some(status.into())
        .filter(|&status| status >= 0)
        .ok_or_else(|| Error::query().unwrap_or_else(|why| why))
}

fn reference(dataset: &Dataset) -> Result<hobj_ref_t> {
    let mut reference: hobj_ref_t = 0;
    // SAFETY: an object reference fills exactly a `hobj_ref_t`, and the name ends in NUL.
    checked(unsafe {
        H5Rcreate(
            (&raw mut reference).cast(),
            dataset.id(),
            c".".as_ptr(),
            H5R_type_t::H5R_OBJECT,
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
        let space = count.map_or_else(
            || H5Screate(H5S_class_t::H5S_SCALAR),
            |count| H5Screate_simple(1, &(count as u64), std::ptr::null()),
        );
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

/// Makes `scale` the axis of each of `users`, at the given place among its dimensions.
pub(crate) fn declare_axis(scale: &Dataset, name: &str, users: &[(&Dataset, usize)]) -> Result<()> {
    hdf5::sync::sync(|| {
        attach_c_string(scale, c"CLASS", "DIMENSION_SCALE")?;
        attach_c_string(scale, c"NAME", name)?;
        // Packed by hand: a struct's padding would put stray bytes into the file.
        let mut list = Vec::new();
        for (user, dimension) in users {
            list.extend(
                reference(user)?
                    .to_ne_bytes()
                    .into_iter()
                    .chain((*dimension as i32).to_ne_bytes()),
            );
        }
        if users.is_empty() {
            return Ok(());
        }
        // SAFETY: `list` holds 12 bytes for each user, laid out as the type says.
        unsafe {
            let datatype = H5Tcreate(H5T_class_t::H5T_COMPOUND, 12);
            H5Tinsert(datatype, c"dataset".as_ptr(), 0, *h5t::H5T_STD_REF_OBJ);
            H5Tinsert(datatype, c"dimension".as_ptr(), 8, *h5t::H5T_NATIVE_INT32);
            attach(
                scale,
                c"REFERENCE_LIST",
                datatype,
                Some(users.len()),
                list.as_ptr().cast(),
            )
        }
    })
}

pub(crate) fn name_axes(variable: &Dataset, scales: &[&Dataset]) -> Result<()> {
    hdf5::sync::sync(|| {
        let mut references = scales
            .iter()
            .map(|scale| reference(scale))
            .collect::<Result<Vec<_>>>()?;
        let lists: Vec<hvl_t> = references
            .iter_mut()
            .map(|one| hvl_t {
                len: 1,
                p: std::ptr::from_mut(one).cast(),
            })
            .collect();
        // SAFETY: each list points to one reference in `references`, which outlives the call.
        unsafe {
            attach(
                variable,
                c"DIMENSION_LIST",
                H5Tvlen_create(*h5t::H5T_STD_REF_OBJ),
                Some(lists.len()),
                lists.as_ptr().cast(),
            )
        }
    })
}
