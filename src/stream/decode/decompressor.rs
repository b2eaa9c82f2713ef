//! Decompressing whole buffers and streams.

use super::slice::{decode_in_place, decode_to_slice, fits_in_place};
use crate::error::Error;
use crate::frame::Walker;
use crate::kernel::{SLACK, Unfilled};
use crate::model::{Base, DECODING_SLACK};
use crate::options::Options;
use crate::room;
use crate::stream::engine::{self, Workspace, thread_count};
use crate::stream::failure::Failure;
use crate::stream::hopper::Hopper;
use crate::stream::memory::needs_one_thread;
use crate::stream::outlet::{Outlet, Totals};
use crate::stream::sources::{Sources, Task};
use std::fmt;
use std::io::{self, Read, Write};
use std::mem::MaybeUninit;

/// Decompresses one `.huf` file, or several that were joined.
///
/// A small input can stand for a very large output. For input that you do not trust, set a cap
/// with [`Decompressor::with_limit`].
///
/// # Errors
/// If `input` is not whole and intact.
pub fn decompress(input: &[u8]) -> Result<Vec<u8>, Error> {
    let mut out = Vec::new();
    Decompressor::new().decompress_into(input, &mut out)?;
    Ok(out)
}

/// Decompresses buffers and streams, and reuses its working memory.
pub struct Decompressor {
    /// One for each thread.
    pub(crate) spaces: Vec<Workspace>,
    /// The memory for all threads, in bytes. A stream goes on with one thread from the first block that could pass it.
    pub(crate) room: u64,
    most_window_log: u32,
    buffer: Vec<u8>,
    limit: usize,
    base: Option<Base>,
}

impl Decompressor {
    /// A decompressor with no cap on its output.
    #[must_use]
    pub fn new() -> Self {
        Self::with_limit(usize::MAX)
    }

    /// A decompressor that refuses an input which holds more than `limit` bytes, before it
    /// allocates anything for them.
    ///
    /// ```
    /// use huffpack::{Decompressor, Error};
    ///
    /// let packed = huffpack::compress(&vec![0; 1 << 20]);
    /// let result = Decompressor::with_limit(1000).decompress_into(&packed, &mut Vec::new());
    /// assert!(matches!(result, Err(Error::TooLarge { .. })));
    /// ```
    #[must_use]
    pub fn with_limit(limit: usize) -> Self {
        Self {
            spaces: vec![Workspace::default()],
            room: u64::MAX,
            most_window_log: Options::DEFAULT_WINDOW_LOG,
            buffer: Vec::new(),
            limit,
            base: None,
        }
    }

    /// Uses up to `count` threads from now on, or one for each core if it is 0. Otherwise all work
    /// is done on the calling thread.
    pub fn threads(&mut self, count: usize) -> &mut Self {
        self.spaces.resize_with(thread_count(count), Workspace::default);
        self
    }

    /// Reads what the blocks refer to from `base`.
    pub fn base(&mut self, base: &Base) -> &mut Self {
        self.base = Some(base.clone());
        self
    }

    /// Allows a stream a [window](Options::long) of up to `2^window_log` bytes, in place of 128 MiB. Buffers may
    /// have any window, as what is held of it is never longer than their output.
    pub fn max_window_log(&mut self, window_log: u32) -> &mut Self {
        self.most_window_log = window_log;
        self
    }

    /// Writes the data of all that `reader` gives, in constant memory. Each block is written as soon
    /// as it has passed its checks. Neither side needs a buffer. `writer` is flushed at the end.
    ///
    /// # Errors
    /// If reading or writing fails. Or, with an [`Error`] inside, if the input is not whole and
    /// intact, or holds too much. All blocks before the fault have been written. `writer` is then
    /// dropped at once, and the call returns as soon as any pending read has ended.
    pub fn decompress_stream(
        &mut self,
        reader: impl Read + Send,
        writer: impl Write + Send,
    ) -> io::Result<Totals> {
        let Self { spaces, room, most_window_log, buffer, limit, base } = self;
        let (mut hopper, mut outlet) = (Hopper::reading(reader), Outlet::new(writer));
        let mut sources = Sources::allowing(*most_window_log);
        let work =
            |task: Task, Workspace { tools, input, .. }: &mut Workspace, out: &mut Vec<u8>| {
                Ok(task.decode(tools, base.as_ref(), input.data(), out)?)
            };
        // A block that needs much memory ends the threads' run, and waits here with its payload for a run of one.
        let mut waiting = None;
        loop {
            let threads = spaces.len();
            let claim = |space: &mut Workspace| {
                if let Some((task, payload)) = waiting.take() {
                    space.input = payload;
                    return Ok(Some(task));
                }
                let Some(block) = hopper.next_block()? else { return Ok(None) };
                if *limit < usize::MAX && block.output().end > *limit as u64 {
                    return Err(Error::TooLarge { limit: *limit }.into());
                }
                hopper.fetch(&block, &mut space.input)?;
                let task = sources.admit(block, space.input.data())?;
                if needs_one_thread(&mut space.tools, &block, space.input.data(), threads, *room) {
                    waiting = Some((task, std::mem::take(&mut space.input)));
                    return Ok(None);
                }
                Ok(Some(task))
            };
            outlet = engine::run(spaces, (outlet, buffer), claim, work, Outlet::send)?;
            if waiting.is_none() {
                return Ok(outlet.finish(hopper.walk.walker.position())?);
            }
            spaces.truncate(1);
        }
    }

    /// Puts the data in `input` at the start of `out`, and returns its length.
    ///
    /// ```
    /// let (packed, mut out) = (huffpack::compress(b"abracadabra"), [0; 16]);
    /// let len = huffpack::Decompressor::new().decompress_to_slice(&packed, &mut out)?;
    /// assert_eq!(&out[..len], b"abracadabra");
    /// # Ok::<(), huffpack::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `input` is not whole and intact, or holds more than `out` or the cap. Some intact blocks
    /// may have been written by then, and zeros after them.
    pub fn decompress_to_slice(&mut self, input: &[u8], out: &mut [u8]) -> Result<usize, Error> {
        self.fill(input, out.into())
    }

    /// Like [`decompress_to_slice`](Self::decompress_to_slice), for memory that has not been initialised. The length
    /// that it returns is how many bytes at the start of `out` are initialised afterwards.
    ///
    /// # Errors
    /// The same.
    pub fn decompress_to_uninit(
        &mut self,
        input: &[u8],
        out: &mut [MaybeUninit<u8>],
    ) -> Result<usize, Error> {
        self.fill(input, out.into())
    }

    fn fill(&mut self, input: &[u8], mut out: Unfilled) -> Result<usize, Error> {
        let size = claimed_size(input, self.limit.min(out.len()))?;
        let (mut next, mut rest, base) = (tasks(input), out.take_front(size), self.base.as_ref());
        // One thread decodes in place for as long as the blocks fit. The others go through a workspace.
        let mut first = next()?;
        while let [space] = &mut self.spaces[..]
            && let Some(task) = first.take_if(|(task, _)| fits_in_place(&task.block, rest.len()))
        {
            decode_in_place(&mut space.tools, base, task, &mut rest)?;
            first = next()?;
        }
        let fetch = |_, _: &mut _| {
            let task = if first.is_some() { first.take() } else { next()? };
            Ok(task.map(|(task, payload)| (task, Some(payload))))
        };
        let done = size - rest.len();
        let result = decode_to_slice(&mut self.spaces, base, fetch, done as u64, rest, |_, _| ());
        result.map(|len| done + len).map_err(Failure::between_buffers)
    }

    /// Appends the data in `input` to `out`, and returns its length.
    ///
    /// # Errors
    /// If `input` is not whole and intact, or holds too much. `out` then holds what it did before.
    pub fn decompress_into(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<usize, Error> {
        let size = claimed_size(input, self.limit)?;
        // One allocation saves copying. But headers can lie, so believe only a likely ratio.
        let believed = size.min(input.len().saturating_mul(16));
        let start = out.len();
        let end = start.saturating_add(size);
        make_room(out, believed, end)?;
        self.append(input, out, end)
            .map_err(Failure::between_buffers)
            .inspect_err(|_| out.truncate(start))?;
        Ok(size)
    }

    /// Decodes `input` into `out`, whose length will then be `end`.
    fn append(&mut self, input: &[u8], out: &mut Vec<u8>, end: usize) -> Result<(), Failure> {
        let mut next = tasks(input);
        let claim = |_: &mut Workspace| Ok(next()?);
        let work = |(task, payload): (Task, &[u8]), space: &mut Workspace, out: &mut Vec<u8>| {
            make_room(out, task.block.header.size, end)?;
            Ok(task.decode(&mut space.tools, self.base.as_ref(), payload, out)?)
        };
        if let [space] = &mut self.spaces[..] {
            return engine::run_alone(space, out, claim, work, |_, _| Ok(()));
        }
        let deliver = |out: &mut &mut Vec<u8>, data: &mut Vec<u8>| {
            make_room(out, data.len(), end)?;
            out.append(data);
            Ok(())
        };
        engine::run(&mut self.spaces, (out, &mut self.buffer), claim, work, deliver).map(drop)
    }
}

/// Gives the blocks of `input` one after the other, with their payloads.
fn tasks<'a>(input: &'a [u8]) -> impl FnMut() -> Result<Option<(Task, &'a [u8])>, Error> {
    let (mut walker, mut sources) = (Walker::default(), Sources::unlimited());
    move || {
        let Some((block, payload)) = walker.next_in(input)? else { return Ok(None) };
        Ok(Some((sources.admit(block, payload)?, payload)))
    }
}

/// Makes room for `len` more bytes and what the kernels write past them.
/// The capacity doubles as usual, but not past the `end` of the data.
fn make_room(out: &mut Vec<u8>, len: usize, end: usize) -> Result<(), Error> {
    let slack = DECODING_SLACK.min(end.saturating_add(SLACK));
    let needed = out.len().saturating_add(len);
    if needed.saturating_add(slack) <= out.capacity() {
        return Ok(());
    }
    let capacity = out.capacity().saturating_mul(2).min(end).max(needed).saturating_add(slack);
    room::reserve_exact(out, capacity - out.len()).or(Err(Error::OutOfMemory))
}

fn claimed_size(input: &[u8], limit: usize) -> Result<usize, Error> {
    let (mut walker, mut size) = (Walker::default(), 0usize);
    while let Some((block, _)) = walker.next_in(input)? {
        let sum = size.checked_add(block.header.size).filter(|&sum| sum <= limit);
        size = sum.ok_or(Error::TooLarge { limit })?;
    }
    Ok(size)
}

impl Default for Decompressor {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Decompressor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Decompressor").field("limit", &self.limit).finish_non_exhaustive()
    }
}
