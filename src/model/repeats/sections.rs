//! A parse as streams: literals, literal counts, match lengths, offset classes, and raw bits.
//!
//! A block is cut into sections with streams of their own, so that tables follow the data and the
//! decoder's streams stay in cache.

use super::offsets::{CLASSES, Recent, raw_bits};
use crate::entropy::Coder;
use crate::error::{Damage, require};
use crate::kernel::{Overrun, Pool, Sequence, append_sequences, with_bit_instructions};
use crate::model::bits::{BitReader, BitWriter};
use crate::model::highest;
use crate::wire::{Cursor, put_varint};

/// The most sequences in a section, and how many this encoder puts there.
const MAX_SEQUENCES: usize = 1 << 16;
const SEQUENCES: usize = 1 << 14;

const MIN_LENGTH: u32 = 3;

/// In a stream of counts or lengths, this says that more is in the raw bits: their number in
/// [`WIDTH_BITS`], and then that many.
const ESCAPE: u32 = 255;
const WIDTH_BITS: u32 = 5;

/// Two escapes and an offset.
const MAX_RAW_BITS: usize = 80;

#[derive(Default)]
pub struct Scratch {
    sequences: Vec<Sequence>,
    literals: Vec<u8>,
    streams: [Vec<u8>; 3],
    bits: Vec<u8>,
}

/// Takes the sequences of one block.
pub struct SectionWriter<'a> {
    coder: &'a mut Coder,
    /// The part of the block that has not been written.
    rest: &'a [u8],
    scratch: &'a mut Scratch,
    recent: Recent,
    out: &'a mut Vec<u8>,
}

impl<'a> SectionWriter<'a> {
    pub fn new(
        coder: &'a mut Coder,
        data: &'a [u8],
        scratch: &'a mut Scratch,
        out: &'a mut Vec<u8>,
    ) -> Self {
        Self { coder, rest: data, scratch, recent: Recent::default(), out }
    }

    #[inline(always)]
    pub fn push(&mut self, literals: usize, length: usize, offset: usize) {
        if self.scratch.sequences.len() == SEQUENCES {
            self.write_section(false);
        }
        self.scratch.sequences.push(Sequence {
            literals: literals as u32,
            length: length as u32,
            offset: offset as u32,
        });
    }

    /// What follows the last sequence is literals.
    pub fn finish(mut self) {
        self.write_section(true);
    }

    #[inline(never)]
    fn write_section(&mut self, last: bool) {
        with_bit_instructions(
            self.coder.kernel,
            #[inline(always)]
            || self.write_streams(last),
        );
    }

    #[inline(always)]
    fn write_streams(&mut self, last: bool) {
        let Scratch { sequences, literals, streams, bits } = self.scratch;
        let mut bits = BitWriter::new(bits, sequences.len() * MAX_RAW_BITS);
        streams.iter_mut().for_each(|stream| stream.resize(sequences.len(), 0));
        let [counts, lengths, classes] = streams;
        let mut recent = self.recent;
        for (((sequence, count), length), class) in
            sequences.iter().zip(counts).zip(lengths).zip(classes)
        {
            *count = escape(sequence.literals, &mut bits);
            *length = escape(sequence.length - MIN_LENGTH, &mut bits);
            *class = recent.class_of(sequence.offset);
            bits.put(u64::from(sequence.offset & ((1 << raw_bits(*class)) - 1)), raw_bits(*class));
        }
        self.recent = recent;
        let literals = gather_literals(&mut self.rest, sequences, last, literals);

        put_varint(sequences.len() as u64, self.out);
        put_varint(literals.len() as u64, self.out);
        self.coder.encode(literals, self.out);
        streams.iter().for_each(|stream| self.coder.encode(stream, self.out));
        bits.finish(self.out);
        sequences.clear();
    }
}

#[inline(always)]
fn escape(value: u32, bits: &mut BitWriter) -> u8 {
    if let Some(excess) = value.checked_sub(ESCAPE) {
        let width = (excess + 1).ilog2();
        bits.put(
            u64::from(excess + 1 - (1 << width)) << WIDTH_BITS | u64::from(width),
            WIDTH_BITS + width,
        );
    }
    value.min(ESCAPE) as u8
}

#[inline(always)]
fn unescape(byte: u8, bits: &mut BitReader) -> u32 {
    if u32::from(byte) < ESCAPE {
        return byte.into();
    }
    let width = bits.take(WIDTH_BITS) as u32;
    (1 << width | bits.take(width) as u32).saturating_add(ESCAPE - 1)
}

/// Takes what `sequences` cover off `rest`, or all of it if `last`, and returns the literals.
#[inline(always)]
fn gather_literals<'a>(
    rest: &mut &[u8],
    sequences: &[Sequence],
    last: bool,
    buffer: &'a mut Vec<u8>,
) -> &'a [u8] {
    /// Most stretches are short, and a copy of fixed length needs no call.
    const SHORT: usize = 16;
    if buffer.len() < rest.len() + SHORT {
        *buffer = vec![0; (rest.len() + SHORT).next_power_of_two()];
    }
    let (data, mut at, mut len) = (*rest, 0, 0);
    for sequence in sequences {
        let count = sequence.literals as usize;
        match data.get(at..at + SHORT) {
            Some(short) if count <= SHORT => buffer[len..len + SHORT].copy_from_slice(short),
            _ => buffer[len..len + count].copy_from_slice(&data[at..at + count]),
        }
        (at, len) = (at + count + sequence.length as usize, len + count);
    }
    let left_over;
    (left_over, *rest) = data[at..].split_at(if last { data.len() - at } else { 0 });
    buffer[len..][..left_over.len()].copy_from_slice(left_over);
    &buffer[..len + left_over.len()]
}

/// `literal_pool` is apart from the coder's, so that only one buffer grows to a block's size.
pub fn decode(
    coder: &mut Coder,
    literal_pool: &mut Pool,
    input: &mut Cursor,
    size: usize,
    out: &mut Vec<u8>,
) -> Result<(), Damage> {
    let (start, mut recent) = (out.len(), Recent::default());
    while out.len() < start + size {
        with_bit_instructions(
            coder.kernel,
            #[inline(always)]
            || decode_section(coder, literal_pool, input, &mut recent, start, start + size, out),
        )?;
    }
    Ok(())
}

#[inline(always)]
fn decode_section(
    coder: &mut Coder,
    literal_pool: &mut Pool,
    input: &mut Cursor,
    recent: &mut Recent,
    start: usize,
    end: usize,
    out: &mut Vec<u8>,
) -> Result<(), Damage> {
    const PAST_THE_END: &str = "a repeat runs past the end of its block";
    let room = end - out.len();
    let (count, literal_count) = (input.count(MAX_SEQUENCES.min(room))?, input.count(room)?);
    require(count + literal_count > 0, "a section is empty")?;
    let (mut literal_buffer, mut streams) =
        (literal_pool.take(literal_count), coder.pool.take(3 * count));
    coder.decode(input, literal_count, literal_buffer.tail())?;
    (0..3).try_for_each(|_| coder.decode(input, count, streams.tail()))?;
    let (counts, others) = streams.data().split_at(count);
    let (lengths, classes) = others.split_at(count);
    require(usize::from(highest(classes)) < CLASSES, "an offset's class is out of range")?;

    let (mut bits, mut literals, mut offsets) =
        (BitReader::new(input)?, literal_buffer.pad(), *recent);
    let classes = &classes[..count];
    append_sequences(
        count,
        #[inline(always)]
        |index| Sequence {
            literals: unescape(counts[index], &mut bits),
            length: unescape(lengths[index], &mut bits).saturating_add(MIN_LENGTH),
            offset: offsets.offset_of(classes[index], bits.take(raw_bits(classes[index])) as u32),
        },
        &mut literals,
        start,
        end,
        out,
    )
    .map_err(|overrun| match overrun {
        Overrun::Literals => Damage("the sequences need more literals than there are"),
        Overrun::Start => Damage("a repeat starts before its block"),
        Overrun::End => Damage(PAST_THE_END),
    })?;
    bits.finish()?;
    require(literals.data().len() <= end - out.len(), PAST_THE_END)?;
    out.extend_from_slice(literals.data());
    *recent = offsets;
    coder.pool.give(streams);
    literal_pool.give(literal_buffer);
    Ok(())
}
