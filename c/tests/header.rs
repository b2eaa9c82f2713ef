//! The header is kept in the repository, so that using the library needs no cbindgen.

use std::{env, fs};

#[test]
fn the_header_is_what_cbindgen_makes_of_the_source() {
    let config = cbindgen::Config::from_file("cbindgen.toml").unwrap();
    let builder = cbindgen::Builder::new().with_config(config).with_src("src/lib.rs");
    let mut made = Vec::new();
    builder.generate().unwrap().write(&mut made);
    if env::var_os("HUFF_WRITE_HEADER").is_some() {
        fs::write("include/huffpack.h", &made).unwrap();
    }
    let kept = fs::read("include/huffpack.h").unwrap();
    assert!(kept == made, "the header is out of date: run this test with HUFF_WRITE_HEADER=1");
}
