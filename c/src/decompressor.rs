//! A context for decompressing buffers and streams.

use crate::error::{Code, Fault, guarded, wrong_usage};
use crate::parameter::Setting;
use crate::pointers::{InBuffer, Loan, OutBuffer, free, in_and_out, is_done, lend, object};
use huffpack::{Decoder, Options};
use std::ffi::{c_int, c_void};
use std::io::{self, BufRead, Write};
use std::mem;

/// How every frame starts.
const MAGIC: &[u8] = b"\x89HUF";

/// Holds parameters, and working memory that makes the next call cheaper.
pub struct Decompressor {
    whole: huffpack::Decompressor,
    most_window_log: u32,
    stream: Stream,
}

/// Where a stream stands. A file is one or more frames, and then any number of zeros.
#[derive(Default)]
enum Stream {
    #[default]
    Unstarted,
    InFrame {
        decoder: Box<Decoder<Loan>>,
        /// What must still come for the bytes after a frame to count as another.
        awaited: &'static [u8],
    },
    AfterFrame,
    InZeros,
    Failed(Fault),
}

impl Decompressor {
    /// Whether a whole file has been read by now.
    fn advance(&mut self, loan: &mut Loan) -> Result<bool, Fault> {
        let trailing = || Fault {
            code: Code::TrailingData,
            detail: "trailing bytes that are not huff data".into(),
        };
        match (&mut self.stream, loan.input.first()) {
            (Stream::Failed(fault), _) => Err(fault.clone()),
            (Stream::InFrame { decoder, awaited }, _) => {
                let len = awaited.len().min(loan.input.len());
                *awaited = awaited.strip_prefix(&loan.input[..len]).ok_or_else(trailing)?;
                let step = |decoder: &mut _| is_done(drain(decoder));
                let has_ended = loan.pass_to(&mut **decoder, Decoder::get_mut, step)?;
                if has_ended {
                    self.stream = Stream::AfterFrame;
                }
                Ok(has_ended)
            }
            (Stream::Unstarted, None) => Ok(false),
            (Stream::AfterFrame, None) => Ok(true),
            (Stream::AfterFrame, Some(0)) | (Stream::InZeros, _) => {
                self.stream = Stream::InZeros;
                loan.input = &loan.input[loan.input.iter().take_while(|&&it| it == 0).count()..];
                if loan.input.is_empty() { Ok(true) } else { Err(trailing()) }
            }
            (stream, Some(_)) => {
                let mut decoder = Box::new(Decoder::single_frame(Loan::default()));
                decoder.max_window_log(self.most_window_log);
                let awaited = if matches!(stream, Stream::Unstarted) { &[] } else { MAGIC };
                self.stream = Stream::InFrame { decoder, awaited };
                self.advance(loan)
            }
        }
    }
}

/// Moves data from `decoder` to the output that it has on loan, until the frame ends.
fn drain(decoder: &mut Decoder<Loan>) -> io::Result<()> {
    // The decoder cannot be reached while its data is borrowed, so the output is taken out of it meanwhile.
    let mut output = Loan { input: &[], out: mem::take(&mut decoder.get_mut().out) };
    let mut copy = || {
        while let data @ [_, ..] = decoder.fill_buf()? {
            let len = output.write(data)?;
            decoder.consume(len);
        }
        Ok(())
    };
    let result = copy();
    decoder.get_mut().out = output.out;
    result
}

/// Makes a decompressor with one thread. It may be NULL if the system refuses memory.
#[unsafe(no_mangle)]
pub extern "C" fn huffpack_decompressor_create() -> *mut Decompressor {
    Box::into_raw(Box::new(Decompressor {
        whole: huffpack::Decompressor::new(),
        most_window_log: Options::DEFAULT_WINDOW_LOG,
        stream: Stream::Unstarted,
    }))
}

/// Frees a decompressor. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffpack_decompressor_free(decompressor: *mut Decompressor) {
    // SAFETY: It is from the function above, and the caller is done with it.
    unsafe { free(decompressor) }
}

/// Sets a huffpack_parameter, other than the level, for all later frames. Returns 0 or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffpack_decompressor_set(
    decompressor: *mut Decompressor,
    parameter: c_int,
    value: c_int,
) -> usize {
    guarded(|| {
        // SAFETY: The caller keeps the rules for pointers.
        let this = unsafe { object(decompressor) }?;
        match Setting::new(parameter, value)? {
            Setting::Level(_) => return Err(wrong_usage("a decompressor has no level")),
            Setting::Threads(count) => _ = this.whole.threads(count),
            Setting::WindowLog(log) => {
                this.most_window_log = log.unwrap_or(Options::DEFAULT_WINDOW_LOG);
            }
        }
        Ok(0)
    })
}

/// Like huffpack_decompress(), with a decompressor's threads and memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffpack_decompress_with(
    decompressor: *mut Decompressor,
    dst: *mut c_void,
    dst_capacity: usize,
    src: *const c_void,
    src_size: usize,
) -> usize {
    guarded(|| {
        // SAFETY: The caller keeps the rules for pointers.
        let (this, (input, out)) =
            unsafe { (object(decompressor)?, in_and_out(src, src_size, dst, dst_capacity)?) };
        Ok(this.whole.decompress_to_uninit(input, out)?)
    })
}

/// Takes from `input` and writes to `output`, until one of them is used up or a frame ends.
///
/// Returns 0 when a frame has ended and all its data is written. `input` then stands right after
/// that frame, and the next call starts another. Any other result but an error means that more is
/// to come: call again with more room if `output` is full, and otherwise with more input. If there
/// is no more input and the last result was not 0, the data is truncated.
///
/// All calls read one file, in which zeros may follow the last frame. So call
/// huffpack_decompressor_reset() before an unrelated input, and after an error in the data.
///
/// No byte of a block is written before all of it has passed its check.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffpack_decompress_stream(
    decompressor: *mut Decompressor,
    output: *mut OutBuffer,
    input: *mut InBuffer,
) -> usize {
    guarded(|| {
        // SAFETY: The caller keeps the rules for pointers.
        let this = unsafe { object(decompressor) }?;
        let step = |loan: &mut Loan| {
            let result = this.advance(loan);
            let is_whole =
                result.inspect_err(|fault| this.stream = Stream::Failed(fault.clone()))?;
            Ok((!is_whole).into())
        };
        // SAFETY: The caller keeps the rules for pointers, and `pass_to` takes the loan back.
        unsafe { lend(input, output, step) }
    })
}

/// Gives up the stream, and keeps the parameters. Returns 0 or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffpack_decompressor_reset(decompressor: *mut Decompressor) -> usize {
    guarded(|| {
        // SAFETY: The caller keeps the rules for pointers.
        unsafe { object(decompressor) }?.stream = Stream::Unstarted;
        Ok(0)
    })
}
