//! The way to the HDF5 filter, which is written in C.

// Only the filter calls the C library, so nothing else would have it linked.
use huffpack_c as _;
use pyo3::prelude::*;
use std::ffi::c_void;

// SAFETY: The function takes nothing, and only returns the address of a constant.
unsafe extern "C" {
    safe fn H5PLget_plugin_info() -> *const c_void;
}

/// The address of the filter's description, as h5py takes it.
#[pyfunction]
pub fn hdf5_filter() -> usize {
    H5PLget_plugin_info().expose_provenance()
}
