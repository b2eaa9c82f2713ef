//! Writes a parse as streams: literals, literal lengths, match lengths, offset codes, and extra bits.
//!
//! A block is cut into sections with streams of their own, so that tables follow the data and the
//! decoder's streams stay in cache.

use super::offsets::RepeatOffsets;
use crate::bits::BitWriter;
use crate::entropy::Coder;
use crate::kernel::sequences::{WIDTH_BITS, extra_bits};
use crate::kernel::{ESCAPE, MIN_MATCH, Sequence, Sink};
use crate::model::estimate::{BIT, Entropy};
use crate::model::survey::{count_bytes, entropy};
use crate::wire::put_varint;
use std::mem::take;

/// Two escapes and an offset.
const MAX_EXTRA_BITS: usize = 80;

/// A run of literals of this length is most often a file that was compressed already.
const LONG_LITERALS: usize = 32 << 10;

/// Differences are slower to decode, so they must save this much on a sample of this many runs of 8 literals. At
/// 3%, databases and dumps are 1% smaller, and decode 5% slower.
const DIFFERENCES_SAVING_PERCENT: usize = 20;
const SAMPLED_EIGHTS: usize = 192;

/// Data counts as binary if a sixteenth of this many literals are control characters.
const BINARY_SAMPLE: usize = 1024;

/// A report counts at most this much of each stream.
const PRICED_BYTES: usize = 16 << 10;

/// Most stretches of literals are this short, and a copy of fixed length needs no call.
const SHORT: usize = 32;

#[derive(Default)]
pub struct Scratch {
    literals: Vec<u8>,
    differences: Vec<u8>,
    streams: Vec<u8>,
    bits: Vec<u8>,
}

/// The parser has come as far as `at`, and its payload has about this `size`.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub at: usize,
    pub size: usize,
}

/// Takes the sequences of one block. Each goes into the streams at once, as a parser has time to
/// spare while it waits for memory.
pub struct SectionWriter<'a> {
    coder: &'a mut Coder,
    data: &'a [u8],
    /// Where in the data the sequences end.
    at: usize,
    prefix_len: usize,
    /// The length of the matches that start in the prefix.
    pub from_prefix: usize,
    repeat_offsets: RepeatOffsets,
    literals: &'a mut [u8],
    literal_count: usize,
    /// If literals may be stored as differences: those, and for each section so far whether they were.
    differences: Option<(&'a mut [u8], &'a mut Vec<bool>)>,
    /// Literal lengths, match lengths and offset codes.
    streams: [&'a mut [u8]; 3],
    sequences: usize,
    /// How many sequences this section gets, and how many are usual.
    most: usize,
    section_sequences: usize,
    bits: BitWriter<'a>,
    out: &'a mut dyn Sink,
    /// Where the payload starts in it.
    start: usize,
}

impl<'a> SectionWriter<'a> {
    /// The block is `data` from `start` on.
    pub fn new(
        coder: &'a mut Coder,
        data: &'a [u8],
        start: usize,
        section_sequences: usize,
        scratch: &'a mut Scratch,
        are_differences: Option<&'a mut Vec<bool>>,
        out: &'a mut dyn Sink,
    ) -> Self {
        let Scratch { literals, differences, streams, bits } = scratch;
        for buffer in [&mut *literals]
            .into_iter()
            .chain(are_differences.is_some().then_some(&mut *differences))
        {
            if buffer.len() < data.len() + SHORT {
                // Fresh zeros come from the system untouched, so only what is used takes memory.
                *buffer = vec![0; data.len().next_power_of_two() + SHORT];
            }
        }
        let most = (2 * section_sequences).min(data.len() / MIN_MATCH as usize);
        streams.resize(streams.len().max(3 * most), 0);
        let mut rest = &mut streams[..];
        let streams = [most; 3].map(|len| rest.split_off_mut(..len).unwrap_or_default());
        let bits = BitWriter::with_room(bits, most * MAX_EXTRA_BITS);
        Self {
            coder,
            data,
            at: start,
            prefix_len: start,
            from_prefix: 0,
            repeat_offsets: RepeatOffsets::default(),
            literals,
            literal_count: 0,
            differences: are_differences.map(|list| (&mut differences[..], list)),
            streams,
            sequences: 0,
            most: section_sequences,
            section_sequences,
            bits,
            start: out.len(),
            out,
        }
    }

    #[inline(always)]
    pub fn push(
        &mut self,
        Sequence { literal_length: literals, match_length: length, offset }: Sequence,
    ) {
        if self.sequences == self.most {
            self.write_section();
        }
        let literals = self.take_literals(literals as usize) as u32;
        let (place, code) = (self.sequences, self.repeat_offsets.code_of(offset));
        self.streams[0][place] = escape(literals, &mut self.bits);
        self.streams[1][place] = escape(length - MIN_MATCH, &mut self.bits);
        self.streams[2][place] = code;
        self.bits.put(u64::from(offset & ((1 << extra_bits(code)) - 1)), extra_bits(code));
        let is_from_prefix = self.at.wrapping_sub(offset as usize) < self.prefix_len;
        self.from_prefix += usize::from(is_from_prefix) * length as usize;
        (self.at, self.sequences) = (self.at + length as usize, self.sequences + 1);
    }

    /// Where the next sequence's literals start.
    #[inline(always)]
    pub fn position(&self) -> usize {
        self.at
    }

    /// About the size of the payload, if the block ended `at` a position. The open section is not written for
    /// this, as its tables would cost more than all else on repetitive data.
    pub fn progress(&mut self, at: usize) -> Progress {
        let (at, Coder { kernel, pool, .. }) = (at.max(self.at), &mut *self.coder);
        let mut size = |stream: &[u8]| {
            // The middle of a long stream says enough.
            let share = stream.len() / PRICED_BYTES + 1;
            let sample =
                &stream[(stream.len() - stream.len() / share) / 2..][..stream.len() / share];
            let Entropy { cost, distinct, .. } = Entropy::of(kernel.histogram(sample, pool));
            ((cost + distinct * BIT) * share as u64 / (8 * BIT)) as usize
        };
        let mut literals = size(&self.literals[..self.literal_count]);
        if let Some((differences, _)) = &self.differences {
            let saving = 100 - DIFFERENCES_SAVING_PERCENT;
            literals = literals.min(size(&differences[..self.literal_count]) * 100 / saving);
        }
        let streams: usize = self.streams.iter().map(|it| size(&it[..self.sequences])).sum();
        let open = literals + streams + self.bits.bytes().len() + size(&self.data[self.at..at]);
        Progress { at, size: self.out.len() - self.start + open }
    }

    /// The offsets that the next sequence can have cheaply.
    #[inline(always)]
    pub fn repeat_offsets(&self) -> RepeatOffsets {
        self.repeat_offsets
    }

    /// Returns how many of them are left for the next sequence to give.
    #[inline(always)]
    fn take_literals(&mut self, count: usize) -> usize {
        let (from, to) = (&self.data[self.at..], &mut self.literals[self.literal_count..]);
        match from.first_chunk::<SHORT>() {
            Some(short) if count <= SHORT => to[..SHORT].copy_from_slice(short),
            _ if count >= LONG_LITERALS => return self.write_long_literals(count),
            _ => to[..count].copy_from_slice(&from[..count]),
        }
        if let Some((differences, _)) = &mut self.differences {
            let (to, offset) =
                (&mut differences[self.literal_count..], self.repeat_offsets.offsets()[0]);
            let earlier = self
                .data
                .get(self.at.wrapping_sub(offset)..)
                .and_then(<[u8]>::first_chunk::<SHORT>);
            match (from.first_chunk::<SHORT>(), earlier) {
                (Some(from), Some(earlier)) if count <= SHORT => {
                    to[..SHORT].copy_from_slice(&std::array::from_fn::<_, SHORT, _>(|it| {
                        from[it].wrapping_sub(earlier[it])
                    }));
                }
                _ => subtract(self.data, self.at, offset, &mut to[..count]),
            }
        }
        (self.at, self.literal_count) = (self.at + count, self.literal_count + count);
        count
    }

    /// Gives the literals a section of their own, which neither direction needs to copy them for.
    #[cold]
    fn write_long_literals(&mut self, count: usize) -> usize {
        self.write_section();
        self.differences.iter_mut().for_each(|(_, list)| list.push(false));
        [0, count as u64].into_iter().for_each(|count| put_varint(count, self.out));
        self.coder.encode_unless_noise(&self.data[self.at..][..count], self.out);
        self.bits.finish(self.out);
        self.at += count;
        0
    }

    /// Writes what follows the last sequence as literals.
    pub fn finish(mut self) {
        self.take_literals(self.data.len() - self.at);
        self.write_section();
    }

    #[inline(never)]
    fn write_section(&mut self) {
        let (sequences, literals) = (take(&mut self.sequences), take(&mut self.literal_count));
        if sequences + literals == 0 {
            return;
        }
        put_varint(sequences as u64, self.out);
        put_varint(literals as u64, self.out);
        let mut literals = &self.literals[..literals];
        if let Some((differences, list)) = &mut self.differences {
            let differences = &differences[..literals.len()];
            // Binary data changes less along its way than a folder of text does, so longer
            // sections cost it 0.1%, and win back the time that its filters take.
            let is_binary = literals[..literals.len().min(BINARY_SAMPLE)]
                .iter()
                .filter(|&&it| it < b'\t')
                .count()
                > BINARY_SAMPLE / 16;
            let takes_them = are_shorter(differences, literals);
            list.push(takes_them);
            literals = if takes_them { differences } else { literals };
            self.most = self.section_sequences << u32::from(takes_them || is_binary);
        }
        self.coder.encode_unless_noise(literals, self.out);
        self.streams.iter().for_each(|stream| self.coder.encode(&stream[..sequences], self.out));
        self.bits.finish(self.out);
    }
}

/// Fills `differences` with the bytes from `at` on, each less the one `offset` before it, or less 0 if there is none.
#[inline(never)]
fn subtract(data: &[u8], at: usize, offset: usize, differences: &mut [u8]) {
    let (first, rest) = differences.split_at_mut(offset.saturating_sub(at).min(differences.len()));
    first.copy_from_slice(&data[at..][..first.len()]);
    let pairs = data[at + first.len()..].iter().zip(&data[at.saturating_sub(offset)..]);
    rest.iter_mut().zip(pairs).for_each(|(to, (byte, earlier))| *to = byte.wrapping_sub(*earlier));
}

/// Whether a sample of the `differences` takes clearly fewer bits than one of the `literals`.
fn are_shorter(differences: &[u8], literals: &[u8]) -> bool {
    let cost = |bytes: &[u8]| {
        let eights = bytes.as_chunks::<8>().0;
        entropy(&count_bytes(
            eights.iter().step_by(eights.len() / SAMPLED_EIGHTS + 1).flatten().copied(),
        ))
        .0
    };
    cost(differences) < cost(literals) / 100 * (100 - DIFFERENCES_SAVING_PERCENT as u64)
}

#[inline(always)]
fn escape(value: u32, bits: &mut BitWriter) -> u8 {
    if let Some(excess) = value.checked_sub(ESCAPE.into()) {
        let width = (excess + 1).ilog2();
        bits.put(
            u64::from(excess + 1 - (1 << width)) << WIDTH_BITS | u64::from(width),
            WIDTH_BITS + width,
        );
    }
    value.min(ESCAPE.into()) as u8
}
