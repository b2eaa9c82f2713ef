//! Reads what sequences have in their extra bits: offsets, and the rest of any length that is too long for its byte.
#![forbid(unsafe_code)]

use crate::bits::BitReader;
use std::hint::select_unpredictable;
use std::ops::Range;

/// In a stream of lengths, this says that there is an *excess* to add.
pub const ESCAPE: u8 = 255;

/// An excess is stored as its width, which takes this many bits, and then as many bits as that says.
pub const WIDTH_BITS: u32 = 5;

/// What is added to every match length.
pub const MIN_MATCH: u32 = 3;

/// The first codes mean one of the offsets used last. The others give the offset's size and this many bits below its
/// highest one, as a small floating-point number does.
pub const REPEAT_CODES: u32 = 3;
pub const TOP_BITS: u32 = 2;

/// The repeat offsets at the start of a block.
pub const FIRST_OFFSETS: [u32; 3] = [1, 2, 4];

/// Codes go up to the one that holds the largest offset in a block.
pub const OFFSET_CODES: usize = (REPEAT_CODES + (21 << TOP_BITS)) as usize - 1;

/// The code of the offset 4. From it on, each four codes have one more extra bit.
pub const CODE_OF_FOUR: u8 = 6;

/// The most sequences in a batch. Their offsets stay in the first-level cache.
pub const BATCH: usize = 1024;

/// The extra bits that follow `code`.
#[inline(always)]
pub const fn extra_bits(code: u8) -> u32 {
    code.saturating_sub(CODE_OF_FOUR) as u32 >> TOP_BITS
}

/// A byte for each sequence in each stream.
#[derive(Clone, Copy)]
pub struct Streams<'a> {
    pub counts: &'a [u8],
    pub lengths: &'a [u8],
    /// Each is below [`OFFSET_CODES`], or the offsets are of no use.
    pub codes: &'a [u8],
}

impl<'a> Streams<'a> {
    /// The three thirds of `bytes`: literal lengths, match lengths and offset codes.
    pub fn new(bytes: &'a [u8]) -> Self {
        let [counts, lengths, codes] =
            [0, 1, 2].map(|it| &bytes[it * (bytes.len() / 3)..][..bytes.len() / 3]);
        Self { counts, lengths, codes }
    }

    #[inline(always)]
    pub fn part(self, range: Range<usize>) -> Self {
        Self {
            counts: &self.counts[range.clone()],
            lengths: &self.lengths[range.clone()],
            codes: &self.codes[range],
        }
    }
}

/// A section's extra bits, and the repeat offsets so far, the latest first.
#[derive(Clone, Copy)]
pub struct Extras<'a> {
    pub bits: BitReader<'a>,
    pub recent: [u32; 3],
}

/// The history starts a whole vector before a batch's own entries, so that those are aligned.
const BEFORE: usize = 8;

/// What has been read for some sequences.
#[repr(C, align(64))]
pub struct Batch {
    pub(in crate::kernel) offsets: [u32; BATCH],
    /// The offsets again, inverted only so that the compiler does not copy them with `memcpy`, which is slow on Zen 3.
    history: [u32; BEFORE + BATCH],
    /// One for each escape, in their order.
    pub(in crate::kernel) excesses: Vec<u32>,
    /// A bit for each sequence that has a repeat offset.
    pub(in crate::kernel) repeats: Vec<u64>,
}

impl Default for Batch {
    fn default() -> Self {
        Self { offsets: [0; _], excesses: Vec::new(), history: [0; _], repeats: Vec::new() }
    }
}

impl Batch {
    /// Fills in the repeat offsets, visiting only the sequences that `repeats` marks. After three new offsets, the repeat
    /// offsets are simply those. So the three entries before a sequence's own in the history are its repeat offsets, and
    /// only a repeat has to reorder them.
    #[inline(always)]
    pub(in crate::kernel) fn resolve_few(&mut self, codes: &[u8], recent: &mut [u32; 3]) {
        let history = &mut self.history[BEFORE - 3..];
        history[..3].copy_from_slice(&[!recent[2], !recent[1], !recent[0]]);
        history[3..].iter_mut().zip(&self.offsets[..codes.len()]).for_each(|(to, it)| *to = !it);
        for (&(mut mask), start) in self.repeats.iter().zip((0..codes.len()).step_by(64)) {
            while mask != 0 {
                let at = (start + mask.trailing_zeros() as usize) % BATCH;
                let Some(&code) = codes.get(at) else { break };
                let [third, second, first] = [history[at], history[at + 1], history[at + 2]];
                let entry = history[at + 2 - usize::from(code.min(2))];
                history[at + 1] = select_unpredictable(code == 2, second, third);
                history[at + 2] = select_unpredictable(code == 0, second, first);
                (history[at + 3], self.offsets[at], mask) = (entry, !entry, mask & (mask - 1));
            }
        }
        *recent = [2, 1, 0].map(|place| !history[codes.len() + place]);
    }
}

/// The offset that a `code` stands for, given the `new` one that its bits make. It becomes the latest of the `recent`.
#[inline(always)]
pub fn resolve(recent: &mut [u32; 3], code: u8, new: u32) -> u32 {
    let [first, second, third] = *recent;
    let near = select_unpredictable(code < 1, first, second);
    let far = select_unpredictable(code == 2, third, new);
    move_to_front(recent, code, select_unpredictable(code < 2, near, far));
    recent[0]
}

/// Makes the `offset` that has this `code` the latest of the `recent`.
#[inline(always)]
pub fn move_to_front(recent: &mut [u32; 3], code: u8, offset: u32) {
    let [first, second, third] = *recent;
    *recent = [
        offset,
        select_unpredictable(code < 1, second, first),
        select_unpredictable(code < 2, third, second),
    ];
}

#[inline(always)]
pub fn read_excess(bits: &mut BitReader) -> u32 {
    let width = bits.take(WIDTH_BITS) as u32;
    (1 << width | bits.take(width) as u32) - 1
}

/// Gives 0 for the code of a repeat offset.
#[inline(always)]
pub fn read_new_offset(bits: &mut BitReader, code: u8) -> u32 {
    let (first, width) = OFFSET_RANGES[usize::from(code)];
    first + bits.take(width) as u32
}

/// For each code, the least offset that has it, and its extra bits.
static OFFSET_RANGES: [(u32, u32); 256] = {
    let (mut ranges, mut code) = ([(0, 0); 256], REPEAT_CODES);
    while code < OFFSET_CODES as u32 {
        let width = extra_bits(code as u8);
        ranges[code as usize] = ((code + 1 - REPEAT_CODES - (width << TOP_BITS)) << width, width);
        code += 1;
    }
    ranges
};
