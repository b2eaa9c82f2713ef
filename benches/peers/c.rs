//! Our own C library, loaded as a C program would have it.

use crate::Codec;
use std::ffi::{CStr, c_int, c_void};

type Create = unsafe extern "C" fn() -> *mut c_void;
type Set = unsafe extern "C" fn(*mut c_void, c_int, c_int) -> usize;
type Call = unsafe extern "C" fn(*mut c_void, *mut u8, usize, *const u8, usize) -> usize;

const PARAMETER_LEVEL: c_int = 1;

/// A context and a function for each direction. They live as long as the benchmark.
pub struct Library([(*mut c_void, Call); 2]);

impl Library {
    pub fn at_level(level: c_int) -> Self {
        // SAFETY: The types are those of huffpack.h, and the library is never closed.
        unsafe {
            let library = libc::dlopen(c"libhuffpack.so.0".as_ptr(), libc::RTLD_NOW);
            assert!(!library.is_null(), "run `make -C c`, and set LD_LIBRARY_PATH=target/c");
            let compressor = symbol::<Create>(library, c"huffpack_compressor_create")();
            symbol::<Set>(library, c"huffpack_compressor_set")(compressor, PARAMETER_LEVEL, level);
            let decompressor = symbol::<Create>(library, c"huffpack_decompressor_create")();
            Self([
                (compressor, symbol(library, c"huffpack_compress_with")),
                (decompressor, symbol(library, c"huffpack_decompress_with")),
            ])
        }
    }
}

/// `F` must be the type of the function that has this name.
unsafe fn symbol<F>(library: *mut c_void, name: &CStr) -> F {
    // SAFETY: As required above.
    unsafe { std::mem::transmute_copy(&libc::dlsym(library, name.as_ptr())) }
}

fn append((context, call): (*mut c_void, Call), input: &[u8], room: usize, out: &mut Vec<u8>) {
    out.reserve(room);
    // SAFETY: `out` has that much room, and the call says how much of it it has filled.
    unsafe {
        let len = call(context, out.as_mut_ptr().add(out.len()), room, input.as_ptr(), input.len());
        assert!(len <= room, "the C library has given an error");
        out.set_len(out.len() + len);
    }
}

impl Codec for Library {
    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) {
        append(self.0[0], input, huffpack::compress_bound(input.len()), out);
    }

    fn decode(&mut self, input: &[u8], size: usize, out: &mut Vec<u8>) {
        append(self.0[1], input, size, out);
    }
}
