//! Reads eight offsets at a time, with no gather.
//!
//! The codes say how many extra bits each has, and one multiplication turns those counts into start positions. The bits of
//! four offsets lie within 16 bytes, so a shuffle gives each lane the word that holds its own.

use super::vector::Vector;
use crate::bits::BitReader;
use crate::kernel::buffer::filled;
use crate::kernel::sequences::{Batch, Extras, ESCAPE, CODE_OF_FOUR, REPEAT_CODES, Streams, read_excess, read_new_offset};

/// A 1 in each byte of a word.
const ONES: u64 = u64::MAX / 0xFF;

/// A *step* has four groups of eight codes. Whatever those are, a group takes at most 31 bytes, and loads as many.
const STEP_BYTES: usize = 128;

/// Up to this percent of repeat offsets, it is quicker to visit just those. Fitted on source code and databases.
const FEW_REPEATS_PERCENT: usize = 20;

simd!(
    pub fn read_offsets(streams: Streams, extras: &mut Extras, batch: &mut Batch) {
        batch.excesses.clear();
        let offsets = &mut batch.offsets[..streams.codes.len()];
        read_new_offsets(streams, &mut extras.bits, offsets, &mut batch.excesses);
        super::fields::mask(streams.codes, &[0, 1, 2], &mut batch.repeats);
        let repeats: usize = batch.repeats.iter().map(|it| it.count_ones() as usize).sum();
        match 100 * repeats <= FEW_REPEATS_PERCENT * streams.codes.len() {
            true => batch.resolve_few(streams.codes, &mut extras.recent),
            false => resolve_all(streams.codes, &mut batch.offsets, &mut extras.recent),
        }
    }

    /// Leaves 0 for a repeat offset.
    #[inline]
    fn read_new_offsets(
        streams: Streams,
        reader: &mut BitReader,
        offsets: &mut [u32],
        excesses: &mut Vec<u32>,
    ) {
        let (mut bits, mut done, len) = (*reader, 0, offsets.len());
        while done < len {
            let streams = streams.part(done..len);
            // The last codes and bits are loaded from copies.
            let load = |stream: &[u8]| match stream.first_chunk() {
                Some(bytes) => Vector::load(bytes),
                None => Vector::load(&filled(stream, 0)),
            };
            let codes = load(streams.codes);
            let escapes = load(streams.counts).max8(load(streams.lengths)).equal8(Vector::splat(ESCAPE)).to_bits();
            let copy: [u8; STEP_BYTES];
            let bytes = match bits.rest().first_chunk() {
                Some(bytes) => bytes,
                None => {
                    copy = filled(bits.rest(), 0);
                    &copy
                }
            };
            // Excesses lie among the offsets' bits, so a step ends before an escape.
            let count = (escapes.trailing_zeros() as usize).min(len - done);
            let mut spill = [0; 32];
            let rest = &mut offsets[done..];
            let is_whole = rest.len() >= 32;
            let bits_of = step(codes, bytes, bits.position(), rest.first_chunk_mut().unwrap_or(&mut spill));
            if !is_whole {
                rest.copy_from_slice(&spill[..rest.len()]);
            }
            bits.skip(bits_of(count));
            done += count;
            if count < 32 && done < len {
                excesses.push(read_excess(&mut bits));
                if streams.counts[count] == streams.lengths[count] {
                    excesses.push(read_excess(&mut bits));
                }
                offsets[done] = read_new_offset(&mut bits, streams.codes[count]);
                done += 1;
            }
        }
        *reader = bits;
    }

    /// Fills `offsets` for 32 `codes`, whose bits start at bit `skipped % 8` of `bytes`. Returns a function
    /// that says how many bits the first `count` codes take.
    #[inline]
    fn step(
        codes: Vector,
        bytes: &[u8; STEP_BYTES],
        skipped: usize,
        offsets: &mut [u32; 32],
    ) -> impl Fn(usize) -> u32 + use<> {
        let less = |code: u8| codes.max8(Vector::splat(code)).sub8(Vector::splat(code));
        let fours = less(CODE_OF_FOUR).and(Vector::splat(0x7C));
        let [widths, tops] = [fours.shift_right16::<2>(), less(REPEAT_CODES as u8 - 1).sub8(fours)].map(|it| {
            let mut words = [0u64; 4];
            // SAFETY: the array is one vector long.
            unsafe { it.store(words.as_mut_ptr().cast()) };
            words
        });
        let (mut position, mut before) = (skipped % 8, [0; 5]);
        for (group, offsets) in offsets.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            // A width is at most 31, so no sum leaves its byte.
            let ends = widths[group].wrapping_mul(ONES);
            let starts = (ends << 8).wrapping_add(position as u64 % 8 * ONES);
            // With valid codes, the later four count from the byte where the first of them starts.
            let later = starts >> 32 & 0x78;
            let starts = starts.wrapping_sub(later * (ONES << 32));
            // SAFETY: each earlier group has moved the position by at most 248 bits, and `later` is at most 15 bytes.
            // So a load ends by byte (7 + 3 * 248) / 8 + 15 + 16 = 124. The array of offsets is one vector long.
            unsafe {
                let first = bytes.as_ptr().add(position / 8);
                let bytes = Vector::load_halves(first, first.add(later as usize / 8));
                new_offsets(bytes, starts, widths[group], tops[group]).store(offsets.as_mut_ptr().cast());
            }
            position += (ends >> 56) as usize;
            before[group + 1] = position - skipped % 8;
        }
        move |count| {
            let starts = widths[count / 8 % 4].wrapping_mul(ONES << 8);
            before[count / 8] as u32 + u32::from((starts >> (count % 8 * 8)) as u8)
        }
    }

    /// Eight offsets, from a byte for each: the bit where it starts in its half of `bytes`, its number of extra bits,
    /// and the bits above those.
    #[inline]
    fn new_offsets(bytes: Vector, starts: u64, widths: u64, tops: u64) -> Vector {
        let (starts, widths, one) = (Vector::widen(starts), Vector::widen(widths), Vector::widen(ONES));
        let first_bytes = starts.shift_right16::<3>().shuffle(Vector::twice(&const { lanes!(|lane| lane / 4 * 4) }));
        let words = bytes.shuffle(first_bytes.add8(Vector::twice(&const { lanes!(|lane| lane % 4) })));
        let extra = words.shift_each_right32(starts.and(Vector::widen(7 * ONES)));
        let mask = one.shift_each_left32(widths).sub32(one);
        Vector::widen(tops).shift_each_left32(widths).or(extra.and(mask))
    }

    /// Fills in the repeat offsets, which one vector holds. A shuffle moves the right one to the front, or makes room there.
    #[inline]
    fn resolve_all(codes: &[u8], offsets: &mut [u32], recent: &mut [u32; 3]) {
        let mut words = [recent[0], recent[1], recent[2], 0, 0, 0, 0, 0];
        // SAFETY: the array is one vector long.
        let mut list = unsafe { Vector::load(&*words.as_ptr().cast()) };
        for (offset, &code) in offsets.iter_mut().zip(codes) {
            list = list.shuffle(Vector::twice(&MOVES_TO_FRONT[usize::from(code)])).or(Vector::from_word(*offset));
            *offset = list.first_word();
        }
        // SAFETY: as above.
        unsafe { list.store(words.as_mut_ptr().cast()) };
        recent.copy_from_slice(&words[..3]);
    }
);

/// For each code, the shuffle of the repeat offsets. That of a new offset clears the first word for it.
static MOVES_TO_FRONT: [[u8; 16]; 256] = tabulate!(|code| lanes!(|lane| match lane / 4 {
    0 if code < REPEAT_CODES as usize => lane + 4 * code,
    0 => 0x80,
    place if place <= code => lane - 4,
    _ => lane,
}));
