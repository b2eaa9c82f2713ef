//! Goes backwards from the end of a file, frame by frame, for as long as their indices lead.
//!
//! A stored block can hold anything, so each step makes sure that it is not in one. But the end of a cut
//! file may be that of another file, and so what is found is only a hint.

use super::Failure;
use super::window::Window;
use crate::frame::{
    EndMark, Item, LENGTH_LEN, MARKER, MAX_HEADER, Mark, SHORTEST_INDEXED, Sealer, Walker, parse,
    read_spans,
};
use crate::model::MAX_BLOCK;
use crate::wire::{Cursor, passes};
use std::io::{Read, Seek};

/// So much is read before a frame's end. It holds the index of over 1 GiB.
const GLANCE: usize = 8 << 10;

/// The start of a frame, and its first header.
const OPENING: usize = Sealer::START.len() + MAX_HEADER;

/// A frame that is too short for an index is searched for its start, in case a long one comes before
/// it. That is done for so many in a row, and with so many tries for each.
const MOST_SHORT_FRAMES: usize = 64;
const MOST_TRIES: usize = 16;

/// The last frames of a file.
#[derive(Default)]
pub struct Tail {
    /// Their data is counted from the first one's.
    pub marks: Vec<Mark>,
    pub size: u64,
}

/// One frame, or several short ones, and where that starts in the input.
struct Found {
    start: u64,
    tail: Tail,
}

impl Tail {
    /// It is empty if the file has no index near its end.
    pub fn find(window: &mut Window<impl Read + Seek>) -> Result<Self, Failure> {
        let Some(len) = window.end()?.filter(|&len| len > GLANCE as u64) else {
            return Ok(Self::default());
        };
        let (mut frames, mut indexed) = (Vec::<Found>::new(), 0);
        let mut end = last_end(window, len)?;
        while let Some((mark, mark_at)) = end_mark(window, end)? {
            let since = frames[..indexed].last().map_or(len, |frame| frame.start);
            // With less before its end, a short frame may be all there is.
            let is_short = mark.total < SHORTEST_INDEXED.min(end - end / 8);
            let frame = if mark.has_index {
                Found::of_index(window, mark, mark_at)?
            } else if is_short && frames.len() < indexed + MOST_SHORT_FRAMES {
                Found::of_short_frame(window, since - (since / 4).min(2 * SHORTEST_INDEXED), end)?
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
        self.marks.extend(
            next.marks.iter().map(|&mark| Mark { output_at: self.size + mark.output_at, ..mark }),
        );
        Some(Self { size, ..self })
    }
}

impl Found {
    /// The frame whose index ends at `end`, before this end `mark`.
    fn of_index(
        window: &mut Window<impl Read + Seek>,
        mark: EndMark,
        end: u64,
    ) -> Result<Option<Self>, Failure> {
        let stored =
            Cursor(before(window, end, LENGTH_LEN)?).integer(LENGTH_LEN).unwrap_or(0) as usize;
        if stored > MAX_BLOCK {
            return Ok(None);
        }
        let bytes = before(window, end, MAX_HEADER + stored)?;
        let (header, payload) = bytes.split_at(bytes.len().saturating_sub(stored));
        let (Some((Item::Index(header), header_len)), Ok((spans, sum))) =
            (the_only(items_ending(header)), read_spans(payload))
        else {
            return Ok(None);
        };
        let is_sound = header.stored == stored
            && passes(payload, header.checksum)
            && [header.total, sum.size] == [mark.total; 2];
        let len = sum.stored + (Sealer::START.len() + header_len + stored) as u64;
        let Some(start) = end.checked_sub(len).filter(|_| is_sound) else { return Ok(None) };

        let opening = before(window, start + OPENING as u64, OPENING)?;
        match opening.strip_prefix(&Sealer::START).map(|rest| parse(rest, 0)) {
            Some(Ok(Some((Item::Block(first), _))))
                if first.offset == 0 && first.tag == header.tag => {}
            _ => return Ok(None),
        }
        let mut next = Mark {
            at: start + Sealer::START.len() as u64,
            output_at: 0,
            offset: 0,
            tag: header.tag,
        };
        let marks = spans.iter().map(|span| {
            let offset = next.offset + span.size;
            let after = Mark { at: next.at + span.stored, output_at: offset, offset, ..next };
            std::mem::replace(&mut next, after)
        });
        Ok(Some(Self { start, tail: Tail { marks: marks.collect(), size: mark.total } }))
    }

    /// The frame that ends at `end`, if it starts at `floor` or later.
    fn of_short_frame(
        window: &mut Window<impl Read + Seek>,
        floor: u64,
        end: u64,
    ) -> Result<Option<Self>, Failure> {
        let (most, mut len) = (end.saturating_sub(floor) as usize, window.before(end).len().max(1));
        loop {
            let bytes = before(window, end, len.min(most))?;
            let mut starts = memchr::memmem::rfind_iter(bytes, &Sealer::START).take(MOST_TRIES);
            let frame =
                starts.find_map(|at| Self::walked(&bytes[at..], end - (bytes.len() - at) as u64));
            if let Some(frame) = frame {
                return Ok(
                    (!is_within_a_block(window, frame.start, frame.tail.size)?).then_some(frame)
                );
            } else if len >= most {
                return Ok(None);
            }
            len = 8 * len.max(GLANCE);
        }
    }

    /// `bytes`, which lie at `start`, if they are whole frames.
    fn walked(bytes: &[u8], start: u64) -> Option<Self> {
        let (mut walker, mut marks) = (Walker::default(), Vec::new());
        while let Some((block, _)) = walker.next_in(bytes).ok()? {
            Mark { at: start + block.at, ..block.mark() }.add_unless_near(&mut marks);
        }
        let tail = Tail { marks, size: walker.output_position() };
        walker.has_ended_a_frame().then_some(Self { start, tail })
    }
}

/// The `len` bytes before `end`, or as many as there are.
fn before(window: &mut Window<impl Read + Seek>, end: u64, len: usize) -> Result<&[u8], Failure> {
    if window.before(end).len() < len.min(usize::try_from(end).unwrap_or(len)) {
        let start = end.saturating_sub((len + GLANCE) as u64);
        window.load(start, (end - start) as usize)?;
    }
    let bytes = window.before(end);
    Ok(&bytes[bytes.len().saturating_sub(len)..])
}

/// Whether the frame's start that seems to be `at` may be data, in a frame of this `size`.
fn is_within_a_block(
    window: &mut Window<impl Read + Seek>,
    at: u64,
    size: u64,
) -> Result<bool, Failure> {
    let reach = (size.min(MAX_BLOCK as u64) + MAX_HEADER as u64).min(at);
    let bytes = window.load(at - reach, reach as usize + MAX_HEADER)?;
    let covers = |start: usize| match parse(&bytes[start..], 0) {
        Ok(Some((Item::Block(header), len))) => {
            (start..start + len + header.stored).contains(&(reach as usize))
        }
        _ => false,
    };
    Ok(memchr::memchr_iter(MARKER, bytes).any(covers))
}

/// Data can be made to look like a second one, and then neither is believed.
fn the_only<T>(mut all: impl Iterator<Item = T>) -> Option<T> {
    all.next().filter(|_| all.next().is_none())
}

/// The items that `bytes` could end with, and their lengths.
fn items_ending(bytes: &[u8]) -> impl Iterator<Item = (Item, usize)> {
    (1..=bytes.len())
        .filter_map(|len| parse(&bytes[bytes.len() - len..], 0).ok()?.filter(|item| item.1 == len))
}

/// The end mark that ends at `end`, and where it starts.
fn end_mark(
    window: &mut Window<impl Read + Seek>,
    end: u64,
) -> Result<Option<(EndMark, u64)>, Failure> {
    Ok(match the_only(items_ending(before(window, end, MAX_HEADER)?)) {
        Some((Item::End(mark), len)) => Some((mark, end - len as u64)),
        _ => None,
    })
}

/// Where the last frame ends, in a file of `len` bytes that may have zeros after it. 0 if that is not clear.
fn last_end(window: &mut Window<impl Read + Seek>, len: u64) -> Result<u64, Failure> {
    let (mut end, mut step) = (len, MAX_HEADER);
    loop {
        let bytes = before(window, end, step)?;
        let zeros = bytes.iter().rev().take_while(|&&byte| byte == 0).count();
        (end, step) = (end - zeros as u64, MAX_BLOCK.min(16 * step));
        if zeros == 0 || zeros < bytes.len() {
            break;
        }
    }
    // An end mark's digest and check may end in zeros themselves.
    let last = len.min(end + 8);
    let bytes = before(window, last, MAX_HEADER + 8)?;
    let ends = (end..=last).flat_map(|end| {
        items_ending(&bytes[..bytes.len().saturating_sub((last - end) as usize)]).map(move |_| end)
    });
    Ok(the_only(ends).unwrap_or(0))
}
