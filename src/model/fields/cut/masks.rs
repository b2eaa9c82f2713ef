//! A *mask* has a bit for each byte of a text, 64 to a word, which is 1 where the byte is one of some set.

use crate::kernel::Backend;

/// Room for as many masks as any cut needs.
pub type Masks = [Vec<u64>; 4];

/// The masks for each of some `sets` of bytes.
#[inline(always)]
pub fn mask<'a, const N: usize>(
    kernel: Backend,
    data: &[u8],
    sets: [&[u8]; N],
    masks: &'a mut Masks,
) -> [&'a [u64]; N] {
    sets.iter().zip(masks.iter_mut()).for_each(|(set, masks)| kernel.mask(data, set, masks));
    std::array::from_fn(|set| &masks[set][..data.len().div_ceil(64)])
}

/// How many bytes a mask marks.
#[inline(always)]
pub fn count(mask: &[u64]) -> usize {
    mask.iter().map(|word| word.count_ones() as usize).sum()
}

/// The places of the 1 bits of the word that has this `index`.
#[inline(always)]
pub fn places(index: usize, mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| 64 * index + bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}

/// Puts the places of a word's 1 bits into `list`, from `count` on, and returns the new count. The list
/// must have 8 entries to spare.
#[inline(always)]
pub fn list_places(index: usize, mut bits: u64, list: &mut [u32], mut count: usize) -> usize {
    let end = count + bits.count_ones() as usize;
    // Eight at a time, so that the number of turns is easier to predict.
    loop {
        for place in &mut list[count..count + 8] {
            *place = 64 * index as u32 + bits.trailing_zeros();
            bits &= bits.wrapping_sub(1);
            // Without this, the compiler builds a vector of the places, which takes twice as long.
            std::hint::black_box(());
        }
        count += 8;
        if bits == 0 {
            return end;
        }
    }
}

/// A quote that is still open after this many words is taken for a stray one.
const LONGEST_QUOTE: u32 = 128;

/// Follows quotes from one word of a mask to the next. One opens only after certain bytes. So a stray quote
/// does no harm, and text that starts within quotes is soon in step.
#[derive(Default)]
pub struct Quotes {
    /// For how many words a quote has been open.
    open_for: u32,
    /// Whether the last word ended in a byte after which one may open.
    may_open: u64,
}

impl Quotes {
    /// The bits from each opening quote up to its closing one. `breaks` close one too.
    #[inline(always)]
    pub fn inside(&mut self, mut quotes: u64, before_opening: u64, breaks: u64) -> u64 {
        let may_open =
            before_opening << 1 | std::mem::replace(&mut self.may_open, before_opening >> 63);
        if quotes == 0 && self.open_for == 0 {
            return 0;
        }
        let before = u64::from(self.open_for > 0).wrapping_neg();
        loop {
            let inside =
                before ^ [1, 2, 4, 8, 16, 32].into_iter().fold(quotes, |odd, by| odd ^ odd << by);
            let wrong = inside & (quotes & !may_open | breaks);
            if wrong == 0 {
                let open_for =
                    if inside == u64::MAX { self.open_for + 1 } else { (inside >> 63) as u32 };
                self.open_for = open_for % LONGEST_QUOTE;
                return inside;
            }
            quotes ^= wrong & wrong.wrapping_neg();
        }
    }
}

/// The places of the 1 bits of some words. Listing them first spares a mispredicted branch for each word.
pub struct Tile([u32; 64 * Self::WORDS + 8]);

impl Tile {
    pub const WORDS: usize = 32;

    pub fn new() -> Self {
        Self([0; _])
    }

    /// Lists the `words`, of which the first has the index `first`.
    #[inline(always)]
    pub fn list(&mut self, first: usize, words: impl Iterator<Item = u64>) -> &[u32] {
        let mut count = 0;
        for (index, bits) in (first..).zip(words) {
            count = list_places(index, bits, &mut self.0, count);
        }
        &self.0[..count]
    }
}
