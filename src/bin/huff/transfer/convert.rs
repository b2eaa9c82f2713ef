//! Runs the requested action from an open input to an open output.

use super::cat::Source;
use super::live;
use super::plan::Job;
use super::threads::Threads;
use crate::content::Reading;
use crate::files::input::Input;
use crate::files::output::Output;
use crate::foreign::{Unpacked, can_unpack};
use crate::request::{Action, Transfer, Unpacking};
use huffpack::internal::{self, Failure, Loss, WINDOW_LOGS};
use huffpack::{Base, Compressor, Decompressor, Encoder, Error, Totals};
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// One worker's coders. They keep their buffers from file to file, which makes small files cheap.
pub struct Tools {
    compressor: Compressor,
    decompressor: Decompressor,
    base: Option<Base>,
}

impl Tools {
    pub fn new(action: &Action, base: Option<&Base>, threads: Threads) -> Self {
        let mut compressor = match action {
            &Action::Compress { options, .. } => Compressor::with_options(options),
            _ => Compressor::new(),
        };
        let mut decompressor = Decompressor::new();
        internal::limit_memory(&mut decompressor, threads.room);
        if let Some(base) = base {
            compressor.base(base);
            decompressor.base(base);
        }
        Self { compressor, decompressor, base: base.cloned() }
    }
}

/// An output that is worth keeping.
pub struct Converted {
    pub totals: Option<Totals>,
    /// Why the result is a failure all the same.
    pub flaw: Option<String>,
}

/// What stopped the work, so that the message can name the right file.
pub enum Stop {
    Input(io::Error),
    Output(io::Error),
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Write(error) => Self::Output(error),
            failure => Self::Input(failure.into()),
        }
    }
}

/// The output as the library gets it. It counts bytes, and notes whether an error was the output's or the input's.
struct Sink<'a> {
    output: Option<&'a mut Output>,
    written: &'a mut u64,
    has_failed: &'a mut bool,
    /// Set on drop. The library drops its writer as soon as it fails, which tells a read of a silent pipe to give up.
    abandoned: Arc<AtomicBool>,
}

impl Write for Sink<'_> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let result = self.output.as_mut().map_or(Ok(data.len()), |output| output.write(data));
        *self.has_failed = result.is_err();
        result.inspect(|&len| *self.written += len as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Sink<'_> {
    fn drop(&mut self) {
        self.abandoned.store(true, Relaxed);
    }
}

/// `tell` gets a line for each loss under `--salvage`, and the warnings of `cat`.
pub fn convert(
    request: &Transfer,
    (job, input): (&Job, &Input),
    mut output: Option<&mut Output>,
    threads: usize,
    tools: &mut Tools,
    tell: impl Fn(String) + Sync,
) -> Result<Converted, Stop> {
    let (Tools { compressor, decompressor, base }, is_test) = (tools, output.is_none());
    let (action, base) = (&request.action, base.as_ref());
    let most_window_log =
        if input.facts.is_file() { *WINDOW_LOGS.end() } else { request.most_window_log };
    decompressor.max_window_log(most_window_log);
    if let (Action::Salvage, Some(output)) = (action, &mut output) {
        return salvage(input, base, most_window_log, output, tell);
    }
    let (mut written, mut has_failed, mut reader) = (0, false, input.handle.clone());
    let sink = Sink {
        output,
        written: &mut written,
        has_failed: &mut has_failed,
        abandoned: Arc::default(),
    };
    if threads > 1 && !input.facts.is_file() {
        reader.abandoned = Some(Arc::clone(&sink.abandoned));
    }
    let unpacking =
        if let &Action::Cat { unpacking, .. } = action { unpacking } else { Unpacking::Ours };
    let (reading, path) = (Reading { unpacking, most_window_log, warn: &tell }, &*job.entry.path);
    let to_unpack = job.packed_as.filter(|&format| action.recompresses() && can_unpack(format));
    let read = match action {
        &Action::Compress { options, flush_after: Some(patience), .. } => {
            let mut encoder = Encoder::with_options(sink, options);
            base.inspect(|base| _ = encoder.base(base));
            live::compress(input.handle.clone(), encoder, patience)
        }
        Action::Compress { .. } => match to_unpack {
            Some(format) => Unpacked::new(format, reader, most_window_log).and_then(|mut data| {
                compressor.threads(threads).compress_stream(&mut data, sink)?;
                Ok(data.packed_len.unwrap_or(0))
            }),
            None => compressor.threads(threads).compress_stream(reader, sink).map(|it| it.read),
        },
        Action::Cat { part: None, .. } => {
            reading.copy_whole((reader, path), sink, decompressor.threads(threads))
        }
        &(Action::Cat { part: Some(part), .. } | Action::Extract(part)) => {
            let must_be_ours = matches!(action, Action::Extract(_));
            // A second thread could be stuck in a read of a silent pipe when the range is complete.
            let decompressor =
                decompressor.threads(if input.facts.is_file() { threads } else { 1 });
            let source = Source { input, path, reader, decompressor, base, reading, must_be_ours };
            source.print_part(part, sink).map(|()| input.facts.size())
        }
        _ => decompressor.threads(threads).decompress_stream(reader, sink).map(|it| it.read),
    };
    // The other threads' memory is given back, as each worker of a batch would otherwise keep its own.
    compressor.threads(1);
    decompressor.threads(1);
    match read {
        Ok(read) => Ok(Converted { totals: Some(Totals { read, written }), flaw: None }),
        Err(error) if has_failed => Err(Stop::Output(error)),
        Err(error) if !is_test && matches!(refusal(&error), Some(Error::TrailingData { .. })) => {
            let flaw = Some(format!("{error}; the data before them is intact"));
            Ok(Converted { totals: None, flaw })
        }
        Err(error) => Err(Stop::Input(error)),
    }
}

/// Why the library refused the data, if that is what `error` is.
pub fn refusal(error: &io::Error) -> Option<&Error> {
    error.get_ref()?.downcast_ref()
}

fn salvage(
    input: &Input,
    base: Option<&Base>,
    most_window_log: u32,
    output: &mut Output,
    tell: impl Fn(String),
) -> Result<Converted, Stop> {
    let hopper = || input.hopper().map_err(Stop::Input);
    if base.is_some() && input.can_seek && !output.is_new_file() {
        // What goes to a pipe cannot be taken back, so a dry run first finds out whether the base fits.
        let mut handle = input.handle.clone();
        let start = handle.stream_position().map_err(Stop::Input)?;
        internal::salvage(hopper()?, base, most_window_log, &mut io::sink(), &mut drop)?;
        handle.seek(SeekFrom::Start(start)).map_err(Stop::Input)?;
    }
    let (mut damaged, mut zeros) = (false, 0);
    let totals = internal::salvage(hopper()?, base, most_window_log, output, &mut |loss| {
        damaged = true;
        tell(match loss {
            Loss::Output(Range { start, end }) => {
                let len = end - start;
                zeros += len;
                format!("lost bytes {start}..{end} of the output ({len} bytes), filled with zeros")
            }
            Loss::Place(at) => format!(
                "from byte {at} of the output on, data may lie too early, as it is not known how much is lost"
            ),
            Loss::Unplaced(len) => {
                zeros += len;
                format!(
                    "{len} lost bytes after that are filled with zeros, at places that are not sure"
                )
            }
            Loss::Start(at) => {
                format!("the start of a frame is missing before byte {at} of the input")
            }
            Loss::End(at) => format!("no end mark: data may be lost from byte {at} of the output"),
            Loss::Input(Range { start, end }) => {
                format!("passed over bytes {start}..{end} of the input")
            }
            Loss::Base(at) => format!("the base is damaged where the block at byte {at} needs it"),
            Loss::Rule(error) => error.to_string(),
            Loss::Order(at) => format!("the block at byte {at} is repeated or out of order"),
        });
    })?;
    let flaw = damaged.then(|| {
        format!("damaged: salvaged {} of {} bytes", totals.written - zeros, totals.written)
    });
    Ok(Converted { totals: Some(totals), flaw })
}
