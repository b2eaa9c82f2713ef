//! A context for compressing buffers and streams.

use crate::error::{Fault, guarded, wrong_usage};
use crate::parameter::{Setting, level_of};
use crate::pointers::{InBuffer, Loan, OutBuffer, free, in_and_out, is_done, lend, object};
use huffpack::{Encoder, Options};
use std::ffi::{c_int, c_void};
use std::io::{self, Write};

/// Holds parameters, and working memory that makes the next call cheaper.
pub struct Compressor {
    level: u32,
    threads: usize,
    window_log: Option<u32>,
    /// For whole buffers. It is made when it is needed, with the parameters of that time.
    whole: Option<huffpack::Compressor>,
    /// The frame that is being streamed, and whether its end has begun.
    frame: Option<(Encoder<Loan>, bool)>,
    /// After a fault in mid-frame, a new frame would hide that data was lost.
    fault: Option<Fault>,
}

/// What huffpack_compress_stream() does once it has taken all the input.
#[repr(C)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Directive {
    /// Nothing. It may hold some MiB back for each thread, which gives the best compression.
    Continue = 0,
    /// Write all that it holds, so that a reader gets everything so far. This ends a block.
    Flush = 1,
    /// Write all that it holds, and end the frame.
    End = 2,
}

impl Compressor {
    fn options(&self) -> Options {
        let options = Options::new().level(self.level);
        self.window_log.map_or(options, |log| options.long(log))
    }

    fn stream(&mut self, loan: &mut Loan, directive: Directive) -> Result<usize, Fault> {
        self.fault.clone().map_or(Ok(()), Err)?;
        let (options, threads) = (self.options(), self.threads);
        let (encoder, is_ending) = self.frame.get_or_insert_with(|| {
            let mut encoder = Encoder::with_options(Loan::default(), options);
            encoder.threads(threads);
            (encoder, false)
        });
        if *is_ending && (directive != Directive::End || !loan.input.is_empty()) {
            return Err(wrong_usage("the frame's end has begun, and must be completed first"));
        }
        let step = |encoder: &mut _| is_done(advance(encoder, directive, is_ending));
        let is_done = loan
            .pass_to(encoder, Encoder::get_mut, step)
            .inspect_err(|fault| self.fault = Some(fault.clone()))?;
        if is_done && directive == Directive::End {
            self.frame = None;
        }
        Ok((!is_done).into())
    }
}

fn advance(
    encoder: &mut Encoder<Loan>,
    directive: Directive,
    is_ending: &mut bool,
) -> io::Result<()> {
    while let input @ [_, ..] = encoder.get_ref().input {
        encoder.get_mut().input = &input[encoder.write(input)?..];
    }
    match directive {
        // An empty write passes on the blocks that the last one has made.
        Directive::Continue => encoder.write(&[]).map(drop),
        Directive::Flush => encoder.flush(),
        Directive::End => {
            *is_ending = true;
            encoder.try_finish()
        }
    }
}

/// Makes a compressor with the default level, one thread and no window. It may be NULL if the
/// system refuses memory.
#[unsafe(no_mangle)]
pub extern "C" fn huffpack_compressor_create() -> *mut Compressor {
    let (level, threads) = (level_of(0), 1);
    let compressor =
        Compressor { level, threads, window_log: None, whole: None, frame: None, fault: None };
    Box::into_raw(Box::new(compressor))
}

/// Frees a compressor. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffpack_compressor_free(compressor: *mut Compressor) {
    // SAFETY: It is from the function above, and the caller is done with it.
    unsafe { free(compressor) }
}

/// Sets a huffpack_parameter for all later frames. Returns 0, or an error in mid-stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffpack_compressor_set(
    compressor: *mut Compressor,
    parameter: c_int,
    value: c_int,
) -> usize {
    guarded(|| {
        // SAFETY: The caller keeps the rules for pointers.
        let this = unsafe { object(compressor) }?;
        if this.frame.is_some() {
            return Err(wrong_usage("a parameter cannot change within a frame"));
        }
        let before = (this.options(), this.threads);
        match Setting::new(parameter, value)? {
            Setting::Level(level) => this.level = level,
            Setting::Threads(count) => this.threads = count,
            Setting::WindowLog(log) => this.window_log = log,
        }
        if before != (this.options(), this.threads) {
            this.whole = None;
        }
        Ok(0)
    })
}

/// Like huffpack_compress(), with a compressor's parameters and memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffpack_compress_with(
    compressor: *mut Compressor,
    dst: *mut c_void,
    dst_capacity: usize,
    src: *const c_void,
    src_size: usize,
) -> usize {
    guarded(|| {
        // SAFETY: The caller keeps the rules for pointers.
        let (this, (input, out)) =
            unsafe { (object(compressor)?, in_and_out(src, src_size, dst, dst_capacity)?) };
        let (options, threads) = (this.options(), this.threads);
        let whole = this.whole.get_or_insert_with(|| {
            let mut whole = huffpack::Compressor::with_options(options);
            whole.threads(threads);
            whole
        });
        Ok(whole.compress_to_uninit(input, out)?)
    })
}

/// Takes as much of `input` as it can, writes to `output`, and follows a huffpack_directive.
///
/// Returns 0 when all that is done. Any other result but an error means that `output` is full: make
/// room, and call again with the same input and directive. After the end of a frame, the next call
/// starts another. Buffers can have any size. Without flushes, the bytes are those of one call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffpack_compress_stream(
    compressor: *mut Compressor,
    output: *mut OutBuffer,
    input: *mut InBuffer,
    directive: c_int,
) -> usize {
    guarded(|| {
        let mut directives = [Directive::Continue, Directive::Flush, Directive::End].into_iter();
        let directive = directives.find(|&it| it as c_int == directive);
        let directive = directive.ok_or_else(|| wrong_usage("an unknown directive"))?;
        // SAFETY: The caller keeps the rules for pointers, and `pass_to` takes the loan back.
        unsafe { lend(input, output, |loan| object(compressor)?.stream(loan, directive)) }
    })
}

/// Gives up the frame that is being streamed, and keeps the parameters. Returns 0 or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffpack_compressor_reset(compressor: *mut Compressor) -> usize {
    guarded(|| {
        // SAFETY: The caller keeps the rules for pointers.
        let this = unsafe { object(compressor) }?;
        (this.frame, this.fault) = (None, None);
        Ok(0)
    })
}
