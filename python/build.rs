//! Compiles the HDF5 filter into the native module, so that h5py needs no second library.

fn main() {
    println!("cargo::rerun-if-changed=../c/hdf5");
    println!("cargo::rerun-if-changed=../c/include");
    cc::Build::new().file("../c/hdf5/filter.c").include("../c/include").compile("hdf5_filter");
}
