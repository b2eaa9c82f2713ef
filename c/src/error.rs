//! How errors and panics become results for C.

use huffpack::Error;
use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int};
use std::io;
use std::panic::{self, AssertUnwindSafe};

/// What went wrong. Later releases may add codes.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    /// The result is no error.
    None = 0,
    /// The input does not start as a .huf file does.
    NotHuff = 1,
    /// The input ends within a frame, or is empty.
    Truncated = 2,
    /// A check failed.
    Damaged = 3,
    /// A later release has written the input, in a form that this one does not know.
    NewerVersion = 4,
    /// Something other than a frame or zeros follows a frame.
    TrailingData = 5,
    /// The input was made with `huff --base`, which this interface cannot read.
    NeedsBase = 6,
    /// A stream's window is larger than HUFFPACK_PARAMETER_WINDOW_LOG allows.
    WindowTooLarge = 7,
    /// The output does not fit in `dst`.
    BufferTooSmall = 8,
    /// The system has refused memory for the data.
    OutOfMemory = 9,
    /// A reader's callback has failed.
    Read = 10,
    /// An argument is NULL or out of range, or the call does not fit the state of the stream.
    WrongUsage = 11,
    /// The library has a bug. Free the context, if there is one.
    Internal = 12,
    /// No code will ever be higher. This one is never returned.
    Max = 99,
}

/// In the order of the codes' values.
const MESSAGES: [(Code, &CStr); 13] = [
    (Code::None, c"no error"),
    (Code::NotHuff, c"not a huff file"),
    (Code::Truncated, c"truncated: the data ends early"),
    (Code::Damaged, c"damaged: a check has failed"),
    (Code::NewerVersion, c"written by a newer version of huff"),
    (Code::TrailingData, c"trailing bytes that are not huff data"),
    (Code::NeedsBase, c"needs its base: it was compressed against another file"),
    (Code::WindowTooLarge, c"needs a larger window than is allowed"),
    (Code::BufferTooSmall, c"the output buffer is too small"),
    (Code::OutOfMemory, c"not enough memory"),
    (Code::Read, c"the read callback has failed"),
    (Code::WrongUsage, c"wrong usage"),
    (Code::Internal, c"an internal error of huffpack"),
];

const DETAIL_BYTES: usize = 200;

thread_local! {
    /// An array needs no destructor, which would keep a plugin that holds us from being unloaded.
    static DETAIL: Cell<[u8; DETAIL_BYTES]> = const { Cell::new([0; DETAIL_BYTES]) };
}

/// An error on its way to C.
#[derive(Clone)]
pub(crate) struct Fault {
    pub code: Code,
    pub detail: String,
}

pub(crate) fn wrong_usage(cause: &str) -> Fault {
    Fault { code: Code::WrongUsage, detail: format!("wrong usage: {cause}") }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        let code = match error {
            Error::NotHuff { .. } => Code::NotHuff,
            Error::Truncated { .. } => Code::Truncated,
            Error::Damaged { .. } => Code::Damaged,
            Error::NewerVersion { .. } => Code::NewerVersion,
            Error::TrailingData { .. } => Code::TrailingData,
            Error::NeedsBase { .. } => Code::NeedsBase,
            Error::WindowTooLarge { .. } => Code::WindowTooLarge,
            Error::TooLarge { .. } => Code::BufferTooSmall,
            Error::OutOfMemory { .. } => Code::OutOfMemory,
            _ => Code::Internal,
        };
        Self { code, detail: error.to_string() }
    }
}

/// Besides the data, only a reader's callback can fail.
impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        let of_the_callback =
            |error: io::Error| Self { code: Code::Read, detail: error.to_string() };
        error.downcast::<Error>().map_or_else(of_the_callback, Self::from)
    }
}

/// Runs `call`, and turns a panic into a fault, since unwinding into C would abort the process.
pub(crate) fn caught<T>(call: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    panic::catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        let message = message.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        Err(Fault { code: Code::Internal, detail: format!("an internal error: {message}") })
    })
}

/// Runs the body of a C function, and makes its result. An error is returned as its code, negated.
pub(crate) fn guarded(call: impl FnOnce() -> Result<usize, Fault>) -> usize {
    caught(call).unwrap_or_else(|Fault { code, detail }| {
        let (mut text, len) = ([0; DETAIL_BYTES], detail.len().min(DETAIL_BYTES - 1));
        text[..len].copy_from_slice(&detail.as_bytes()[..len]);
        DETAIL.set(text);
        (code as usize).wrapping_neg()
    })
}

fn entry(result: usize) -> (Code, &'static CStr) {
    let code = if huffpack_is_error(result) == 0 { 0 } else { result.wrapping_neg() };
    MESSAGES[code.min(Code::Internal as usize)]
}

/// 1 if a function's result is an error, and otherwise 0.
#[unsafe(no_mangle)]
pub extern "C" fn huffpack_is_error(result: usize) -> c_int {
    (1..=Code::Max as usize).contains(&result.wrapping_neg()).into()
}

/// Which error a result is, or HUFFPACK_ERROR_NONE.
#[unsafe(no_mangle)]
pub extern "C" fn huffpack_error_code(result: usize) -> Code {
    entry(result).0
}

/// A result's error in words, such as "not a huff file". The text is never freed or changed.
#[unsafe(no_mangle)]
pub extern "C" fn huffpack_error_message(result: usize) -> *const c_char {
    entry(result).1.as_ptr()
}

/// This thread's last error in full, such as "damaged at byte 5: ...". In a stream, positions count
/// from the start of the frame. The text lasts until the thread's next error, or its end.
#[unsafe(no_mangle)]
pub extern "C" fn huffpack_error_detail() -> *const c_char {
    DETAIL.with(Cell::as_ptr).cast()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_code_comes_back_from_its_result() {
        for (code, _) in MESSAGES {
            let result = guarded(|| Err(Fault { code, detail: "x".repeat(500) }));
            assert_eq!(huffpack_error_code(result), code);
            assert_eq!(DETAIL.get().iter().position(|&byte| byte == 0), Some(DETAIL_BYTES - 1));
        }
    }

    #[test]
    fn a_panic_becomes_an_error() {
        assert_eq!(huffpack_error_code(guarded(|| panic!("oh"))), Code::Internal);
        assert!(DETAIL.get().starts_with(b"an internal error: oh\0"));
    }
}
