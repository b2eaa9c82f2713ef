//! Reads the indices at the end of a file. A file may be several frames, so this goes backwards from frame
//! to frame, for as long as each can be found.
//!
//! A stored block can hold anything, even another `.huf` file, so each step makes sure that it is not inside
//! one. A file that was cut short can still end like a whole one, so the result is only a hint.

use crate::frame::{
    EndMark, Item, LENGTH_LEN, MARKER, MAX_HEADER, MAX_PAYLOAD, SHORTEST_INDEXED, Sealer,
    SeekPoint, Walker, items_ending, parse, read_spans,
};
use crate::model::MAX_BLOCK;
use crate::stream::failure::Failure;
use crate::stream::input::Input;
use crate::wire::{Cursor, passes};
use std::io::Read;

/// How much is read at first before a frame's end. It is enough for the index of over 1 GiB of data.
const GLANCE_BYTES: usize = 8 << 10;

/// The start of a frame, and its first header.
const OPENING_BYTES: usize = Sealer::START.len() + MAX_HEADER;

/// A short frame has no index, so its start must be searched for, in case a long one comes before it.
/// These limit how many such frames may come in a row, and how many starts are tried for each.
const MOST_SHORT_FRAMES: usize = 64;
const MOST_TRIES: usize = 16;

/// The last frames of a file.
#[derive(Default)]
pub struct Tail {
    /// Their positions in the data count from the start of the first of these frames.
    pub points: Vec<SeekPoint>,
    pub size: u64,
}

/// One frame, or several short ones, and where that starts in the input.
struct Found {
    start: u64,
    tail: Tail,
}

impl Tail {
    /// It is empty if the file has no index near its end.
    ///
    /// If the file `is_damaged`, a frame need not start where its index says. The points' places in the input are then
    /// right only from the last bytes that were lost or added.
    pub fn find(input: &mut Input<impl Read>, is_damaged: bool) -> Result<Self, Failure> {
        let Some(len) = input.len()?.filter(|&len| len > GLANCE_BYTES as u64) else {
            return Ok(Self::default());
        };
        let (mut frames, mut indexed) = (Vec::<Found>::new(), 0);
        let mut end = last_end(input, len)?;
        while let Some((mark, mark_at)) = end_mark(input, end)? {
            let since = frames[..indexed].last().map_or(len, |frame| frame.start);
            // If the frame's data is about as long as all the input so far, no other frame comes before it.
            let is_short = mark.total < SHORTEST_INDEXED.min(end - end / 8);
            let frame = if mark.has_index {
                Found::of_index(input, mark, mark_at, is_damaged)?
            } else if is_short && frames.len() < indexed + MOST_SHORT_FRAMES {
                Found::of_short_frame(input, since - (since / 4).min(2 * SHORTEST_INDEXED), end)?
            } else {
                None
            };
            let Some(frame) = frame else { break };
            indexed = if mark.has_index { frames.len() + 1 } else { indexed };
            end = frame.start;
            frames.push(frame);
        }
        Ok(frames[..indexed].iter().rev().try_fold(Self::default(), Self::join).unwrap_or_default())
    }

    fn join(mut self, Found { tail: next, .. }: &Found) -> Option<Self> {
        let size = self.size.checked_add(next.size).filter(|&size| size < 1 << 63)?;
        self.points.extend(
            next.points
                .iter()
                .map(|&point| SeekPoint { output_at: self.size + point.output_at, ..point }),
        );
        Some(Self { size, ..self })
    }
}

impl Found {
    /// The frame whose index ends at `end`, before this end `mark`.
    fn of_index(
        input: &mut Input<impl Read>,
        mark: EndMark,
        end: u64,
        is_damaged: bool,
    ) -> Result<Option<Self>, Failure> {
        let stored =
            Cursor(before(input, end, LENGTH_LEN)?).integer(LENGTH_LEN).unwrap_or(0) as usize;
        if stored > MAX_BLOCK {
            return Ok(None);
        }
        let bytes = before(input, end, MAX_HEADER + stored)?;
        let (header, payload) = bytes.split_at(bytes.len().saturating_sub(stored));
        let Some((Item::Index(header), header_len)) = the_only(items_ending(header)) else {
            return Ok(None);
        };
        let Ok((spans, sum)) = read_spans(&header, payload) else { return Ok(None) };
        let is_sound = header.stored == stored
            && passes(payload, header.checksum)
            && [header.total, sum.size] == [mark.total; 2];
        let len = sum.stored + (Sealer::START.len() + header_len + stored) as u64;
        if !is_sound || len > end && !is_damaged {
            return Ok(None);
        }
        let start = end.saturating_sub(len);
        let opening = before(input, start + OPENING_BYTES as u64, OPENING_BYTES)?;
        match opening.strip_prefix(&Sealer::START).map(|rest| parse(rest, 0)) {
            Some(Ok(Some((Item::Block(first), _))))
                if first.offset == 0 && first.tag == header.tag => {}
            _ if is_damaged => {}
            _ => return Ok(None),
        }
        let (mut passed, mut output_at) = (Sealer::START.len() as u64, 0);
        let points = spans.iter().map(|span| {
            let (at, offset, tag) = ((end + passed).saturating_sub(len), span.offset, span.tag);
            let point = SeekPoint { at, output_at, in_frame_at: output_at, offset, tag };
            (passed, output_at) = (passed + span.stored, output_at + span.size);
            point
        });
        Ok(Some(Self { start, tail: Tail { points: points.collect(), size: mark.total } }))
    }

    /// The frame that ends at `end`, if it starts at `floor` or later.
    fn of_short_frame(
        input: &mut Input<impl Read>,
        floor: u64,
        end: u64,
    ) -> Result<Option<Self>, Failure> {
        let (most, mut len) = (end.saturating_sub(floor) as usize, input.before(end).len().max(1));
        loop {
            let bytes = before(input, end, len.min(most))?;
            let mut starts = memchr::memmem::rfind_iter(bytes, &Sealer::START).take(MOST_TRIES);
            let frame =
                starts.find_map(|at| Self::walked(&bytes[at..], end - (bytes.len() - at) as u64));
            if let Some(frame) = frame {
                return Ok(
                    (!is_within_a_block(input, frame.start, frame.tail.size)?).then_some(frame)
                );
            } else if len >= most {
                return Ok(None);
            }
            len = 8 * len.max(GLANCE_BYTES);
        }
    }

    /// `bytes`, which lie at `start`, if they are whole frames.
    fn walked(bytes: &[u8], start: u64) -> Option<Self> {
        let (mut walker, mut points) = (Walker::default(), Vec::new());
        while let Some((block, _)) = walker.next_in(bytes).ok()? {
            SeekPoint { at: start + block.at, ..block.seek_point() }.add_unless_near(&mut points);
        }
        let tail = Tail { points, size: walker.output_position() };
        walker.has_ended_a_frame().then_some(Self { start, tail })
    }
}

/// The `len` bytes before `end`, or as many as there are.
fn before(input: &mut Input<impl Read>, end: u64, len: usize) -> Result<&[u8], Failure> {
    if input.before(end).len() < len.min(usize::try_from(end).unwrap_or(len)) {
        let start = end.saturating_sub((len + GLANCE_BYTES) as u64);
        input.load(start, (end - start) as usize)?;
    }
    let bytes = input.before(end);
    Ok(&bytes[bytes.len().saturating_sub(len)..])
}

/// Whether what looks like the start of a frame of `size` bytes, at `at`, may be data inside a block.
fn is_within_a_block(input: &mut Input<impl Read>, at: u64, size: u64) -> Result<bool, Failure> {
    let reach = (size.min(MAX_PAYLOAD as u64) + MAX_HEADER as u64).min(at);
    let bytes = input.load(at - reach, reach as usize + MAX_HEADER)?;
    let covers = |start: usize| match parse(&bytes[start..], 0) {
        Ok(Some((Item::Block(header), len))) => {
            (start..start + len + header.stored).contains(&(reach as usize))
        }
        _ => false,
    };
    Ok(memchr::memchr_iter(MARKER, bytes).any(covers))
}

/// The one item of `all`. Data can be made to look like a second header, and then neither is believed.
fn the_only<T>(mut all: impl Iterator<Item = T>) -> Option<T> {
    all.next().filter(|_| all.next().is_none())
}

/// The end mark that ends at `end`, and where it starts.
fn end_mark(input: &mut Input<impl Read>, end: u64) -> Result<Option<(EndMark, u64)>, Failure> {
    Ok(match the_only(items_ending(before(input, end, MAX_HEADER)?)) {
        Some((Item::End(mark), len)) => Some((mark, end - len as u64)),
        _ => None,
    })
}

/// Where the last frame ends, in a file of `len` bytes that may have zeros after it. 0 if that is not clear.
fn last_end(input: &mut Input<impl Read>, len: u64) -> Result<u64, Failure> {
    let (mut end, mut step) = (len, MAX_HEADER);
    loop {
        let bytes = before(input, end, step)?;
        let zeros = bytes.iter().rev().take_while(|&&byte| byte == 0).count();
        (end, step) = (end - zeros as u64, MAX_BLOCK.min(16 * step));
        if zeros == 0 || zeros < bytes.len() {
            break;
        }
    }
    // An end mark's digest and check may end in zeros themselves.
    let last = len.min(end + 8);
    let bytes = before(input, last, MAX_HEADER + 8)?;
    let ends = (end..=last).flat_map(|end| {
        items_ending(&bytes[..bytes.len().saturating_sub((last - end) as usize)]).map(move |_| end)
    });
    Ok(the_only(ends).unwrap_or(0))
}
