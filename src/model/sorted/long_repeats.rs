//! Takes out long repeats without storing their offsets, as in Charles Bloom's LZP.
//!
//! Both directions keep a table of where each *context*, the 8 bytes before a position, stood last. If the bytes that
//! follow are the same there for a long way, one *mark* takes their place, and their length goes into a list.

use crate::entropy::Coder;
use crate::error::{Checked, Damage, require};
use crate::kernel::{Backend, Sink, hash, hot};
use crate::model::kind::MAX_BLOCK;
use crate::model::repeats::{POSITION, Window};
use crate::wire::{Cursor, first_word, put_varint};

const CONTEXT_BYTES: usize = 8;
const TABLE_LOG: u32 = 16;

/// Shorter repeats cost less if they are left to the sort. At 64, XML and manuals are 4% larger, and source code is no smaller.
const SHORTEST_BYTES: usize = 128;

/// The table slows decoding by a fifth, so it must take out over 1/N of the data.
const LEAST_FRACTION: usize = 32;

pub struct LongRepeats {
    mark: u8,
    /// A varint for each mark in the text: its repeat's length less `SHORTEST_BYTES - 1`, or 0 for the byte itself.
    lengths: Vec<u8>,
}

#[inline(always)]
fn slot(context: u64) -> usize {
    (hash(context, CONTEXT_BYTES) >> (64 - TABLE_LOG)) as usize
}

fn new_table() -> Box<[u32; 1 << TABLE_LOG]> {
    vec![0; 1 << TABLE_LOG].try_into().expect("it has that length")
}

impl LongRepeats {
    /// Fills the empty `text` with `data` less its long repeats. If those are few, they stay in, and this returns `None`.
    pub fn take_out(coder: &mut Coder, data: &[u8], text: &mut Vec<u8>) -> Option<Self> {
        let found = hot!(coder.kernel, find(Window { data }));
        text.reserve_exact(data.len());
        if found.iter().map(|&(_, len)| len).sum::<usize>() <= data.len() / LEAST_FRACTION {
            text.extend_from_slice(data);
            return None;
        }
        let counts = coder.kernel.histogram(data, &mut coder.pool);
        let mark = (0..=u8::MAX).min_by_key(|&it| counts[usize::from(it)]).unwrap_or(0);
        let (mut lengths, mut done) = (Vec::new(), 0);
        for (at, len) in found.into_iter().chain([(data.len(), 0)]) {
            text.extend_from_slice(&data[done..at]);
            lengths.extend(memchr::memchr_iter(mark, &data[done..at]).map(|_| 0));
            if len > 0 {
                text.push(mark);
                put_varint((len + 1 - SHORTEST_BYTES) as u64, &mut lengths);
            }
            done = at + len;
        }
        Some(Self { mark, lengths })
    }

    pub fn write(&self, coder: &mut Coder, out: &mut dyn Sink) {
        out.push(self.mark);
        put_varint(self.lengths.len() as u64, out);
        coder.encode(&self.lengths, out);
    }

    /// Reads the mark and the lengths of a block of `size` bytes.
    pub fn read(coder: &mut Coder, input: &mut Cursor, size: usize) -> Result<Self, Damage> {
        let (mark, len, mut lengths) = (input.byte()?, input.count(size)?, Vec::new());
        coder.decode(input, len, &mut lengths).map(|()| Self { mark, lengths })
    }

    /// Puts the repeats back into `block`, whose text lies at its end, from position `from` on. It works in place, as
    /// the writing never overtakes the reading.
    pub fn put_back(&self, kernel: Backend, block: &mut [u8], mut from: usize) -> Checked {
        let (mut table, mut lengths, mut to) = (new_table(), Cursor(&self.lengths), 0);
        while from < block.len() {
            let plain = memchr::memchr(self.mark, &block[from..]).map(|before| before + 1);
            let len = plain.unwrap_or(block.len() - from);
            block.copy_within(from..from + len, to);
            (from, to) = (from + len, to + len);
            if plain.is_none() {
                break;
            }
            let given = &block[(to - len).saturating_sub(CONTEXT_BYTES)..to - 1];
            let source = hot!(kernel, note(&mut table, given, to - 1));
            if let more @ 1.. = lengths.count(MAX_BLOCK)? {
                let (start, end) = (to - 1, to + more + SHORTEST_BYTES - 2);
                require(source > 0, "a long repeat has no source")?;
                require(end <= from, "a repeat runs past the end of its block")?;
                to = start;
                while to < end {
                    let len = (to - source).min(end - to);
                    block.copy_within(source..source + len, to);
                    to += len;
                }
            }
        }
        require(to == block.len() && lengths.0.is_empty(), "long repeats do not fill their block")
    }
}

/// Notes the position after each context in `bytes`, which end at position `at`. Returns the entry that the last replaced.
#[inline(always)]
fn note(table: &mut [u32; 1 << TABLE_LOG], bytes: &[u8], at: usize) -> usize {
    let (mut source, first) = (0, at + CONTEXT_BYTES - bytes.len());
    for (context, at) in bytes.windows(CONTEXT_BYTES).zip(first as u32..) {
        source = std::mem::replace(&mut table[slot(first_word(context))], at);
    }
    source as usize
}

/// The places and lengths of the long repeats.
#[inline(always)]
fn find(window: Window) -> Vec<(usize, usize)> {
    let (mut table, mut found, mut at) = (new_table(), Vec::new(), CONTEXT_BYTES);
    while at + SHORTEST_BYTES <= window.data.len() {
        // An entry also has a hash of the end of a shortest repeat, which spares nearly all looks at a source.
        let tag = (hash(window.word(at + SHORTEST_BYTES - 8), 8) >> 32) as u32 & !POSITION;
        let entry = &mut table[slot(window.word(at - CONTEXT_BYTES))];
        let source = (std::mem::replace(entry, tag | at as u32) ^ tag) as usize;
        if source.wrapping_sub(1) < POSITION as usize
            && let len @ SHORTEST_BYTES.. = window.common_length(source, at)
        {
            found.push((at, len));
            at += len - 1;
        }
        at += 1;
    }
    found
}
