//! A *probe* is a sample of the base, with a signature by which it can be found quickly.
//!
//! The base may be huge and the part of new data is in memory, so the search runs the other way round from
//! the usual one: a few probes are read from the base, and each is looked for all over the part.

use super::likeness::{CONTROL_DISTANCE, Likeness, SAMPLE_BYTES, changes, likeness};
use crate::kernel::{Backend, hot};
use memchr::memmem::Finder;

/// This many bytes of the base make a probe.
pub const SPAN_BYTES: usize = 4096;

/// This many signs are compared, the first few of them with no branch.
const SIGNS: usize = 32;
const FIRST_SIGNS: usize = 14;

/// This many bytes of signs are compared at a time.
const LINE: usize = 128;

/// The length of a needle. With fewer distinct bytes than this, it would be found all over.
const NEEDLE: usize = 32;
const DISTINCT: usize = 7;

/// This many places of a part are compared with a probe's sample.
const MOST_FINDS: usize = 16;

pub struct Probe {
    /// Where its sample starts in the base.
    pub start: u64,
    sample: [u8; SAMPLE_BYTES],
    signature: Signature,
}

enum Signature {
    /// For values that may all have changed. The largest keep their signs. These are the top bits of
    /// bytes that lie this many eights after `phase`, negative and positive by turns.
    Signs { phase: usize, eights: [u16; SIGNS] },
    /// The bytes in the middle of the sample.
    Needle,
}

/// Where a probe's sample lies in a part.
#[derive(Clone, Copy)]
pub struct Find {
    pub at: usize,
    /// If not, it may be a phrase that both have by chance.
    pub is_sure: bool,
}

/// A part, and the top bits of its bytes once a probe has asked for them.
pub struct Haystack<'a> {
    pub kernel: Backend,
    pub part: &'a [u8],
    pub signs: &'a mut Vec<u8>,
}

fn distinct(bytes: impl Iterator<Item = u8>) -> usize {
    let mut is_seen = [false; 256];
    bytes.for_each(|byte| is_seen[usize::from(byte)] = true);
    is_seen.iter().filter(|&&is_seen| is_seen).count()
}

impl Probe {
    /// From the `span` at `start` of the base, unless that is too even.
    pub fn new(start: u64, span: &[u8; SPAN_BYTES]) -> Option<Self> {
        let (skipped, signature) = signs(span).map(|signature| (0, signature)).or_else(|| {
            let variety =
                |at: &usize| distinct(span[at + SAMPLE_BYTES / 2..][..NEEDLE].iter().copied());
            let at =
                (0..SPAN_BYTES - SAMPLE_BYTES).step_by(SAMPLE_BYTES / 2).max_by_key(variety)?;
            (variety(&at) >= DISTINCT).then_some((at, Signature::Needle))
        })?;
        Some(Self {
            start: start + skipped as u64,
            sample: *span[skipped..].first_chunk()?,
            signature,
        })
    }

    pub fn find(&self, haystack: &mut Haystack) -> Option<Find> {
        let part = haystack.part;
        let fits =
            |at: &usize| at + SAMPLE_BYTES <= part.len() && part.len() >= 2 * CONTROL_DISTANCE;
        match &self.signature {
            Signature::Signs { phase, eights } => {
                let places = haystack.places_with(eights).into_iter();
                let is_alike = |&at: &usize| likeness(part, at, &self.sample) == Likeness::Alike;
                let at =
                    places.filter_map(|at| at.checked_sub(*phase)).filter(fits).find(is_alike)?;
                Some(Find { at, is_sure: true })
            }
            Signature::Needle => {
                let finder = Finder::new(&self.sample[SAMPLE_BYTES / 2..][..NEEDLE]);
                let places =
                    finder.find_iter(part).filter_map(|at| at.checked_sub(SAMPLE_BYTES / 2));
                let changed = |at: usize| (changes(&part[at..][..SAMPLE_BYTES], &self.sample), at);
                let finds: Vec<_> = places.filter(fits).take(MOST_FINDS).map(changed).collect();
                let (changed, at) = finds.iter().copied().min()?;
                let rivals = finds.iter().filter(|find| find.0 <= changed + NEEDLE).count() - 1;
                let is_sure = changed < SAMPLE_BYTES / 8 && rivals == 0;
                (is_sure || finds.len() == 1).then_some(Find { at, is_sure })
            }
        }
    }
}

/// The signs of the largest values, if some byte of every eight has both signs.
fn signs(span: &[u8; SPAN_BYTES]) -> Option<Signature> {
    let (eights, mut counts) = (span.as_chunks::<8>().0, [[0u16; 8]; 2]);
    for eight in eights {
        for phase in 0..8 {
            counts[0][phase] += u16::from((129..255).contains(&eight[phase]));
            counts[1][phase] += u16::from((1..128).contains(&eight[phase]));
        }
    }
    let has_both = |&phase: &usize| counts[0][phase].min(counts[1][phase]) >= 2 * SIGNS as u16;
    let tops = |phase: usize| eights.iter().map(move |eight| eight[phase]);
    // The byte with the sign has the exponent too, which takes few values.
    let phase = (0..8).filter(has_both).min_by_key(|&phase| distinct(tops(phase)))?;

    // The negative and the positive values, each as its size above its place.
    let (mut sides, mut lens, mut sums) = ([[0u32; SPAN_BYTES / 8]; 2], [0; 2], [0; 2]);
    for (top, place) in tops(phase).zip(0..) {
        let (side, size) = (usize::from(top < 128), u32::from(top % 128));
        sides[side][lens[side]] = size << 16 | place;
        (lens[side], sums[side]) = (lens[side] + 1, sums[side] + size as usize);
    }
    // In two's complement, the small negative values have the high bits.
    let flips = [if sums[0] / lens[0] > sums[1] / lens[1] + 32 { 0 } else { 127 << 16 }, 127 << 16];
    for ((side, len), flip) in sides.iter_mut().zip(lens).zip(flips) {
        side.iter_mut().for_each(|it| *it ^= flip);
        side[..len].select_nth_unstable(SIGNS / 2).0.sort_unstable();
    }
    Some(Signature::Signs { phase, eights: std::array::from_fn(|it| sides[it % 2][it / 2] as u16) })
}

impl Haystack<'_> {
    /// The first places that have these signs after them. A line of places is tried at a time, and as
    /// the signs lie whole eights apart, none needs a shift.
    fn places_with(&mut self, eights: &[u16; SIGNS]) -> Vec<usize> {
        if self.signs.is_empty() {
            let (mut masks, negative) =
                (Vec::new(), std::array::from_fn::<u8, 128, _>(|it| 128 + it as u8));
            self.kernel.mask(self.part, &negative, &mut masks);
            self.signs.resize(8 * masks.len(), 0);
            for (bytes, word) in self.signs.as_chunks_mut().0.iter_mut().zip(masks) {
                *bytes = word.to_le_bytes();
            }
        }
        let (signs, mut places) = (&self.signs[..], Vec::new());
        hot!(self.kernel, {
            let mut first = 0;
            while let Some(signs) = signs[first..].first_chunk()
                && places.len() < MOST_FINDS
            {
                let mut left = [u8::MAX; LINE];
                if narrow(&mut left, signs, &eights[..FIRST_SIGNS])
                    && narrow(&mut left, signs, &eights[FIRST_SIGNS..])
                {
                    let bits = (0..8 * LINE).filter(|bit| left[bit / 8] >> (bit % 8) & 1 == 1);
                    places.extend(bits.map(|bit| 8 * first + bit).take(MOST_FINDS));
                }
                first += LINE;
            }
        });
        places
    }
}

/// Keeps those of the places `left` that have some more pairs of signs, and says whether there are any.
#[inline(always)]
fn narrow(left: &mut [u8; LINE], signs: &[u8; SPAN_BYTES / 8 + LINE], eights: &[u16]) -> bool {
    for pair in eights.as_chunks::<2>().0 {
        let negative = &signs[usize::from(pair[0]) % (SPAN_BYTES / 8)..][..LINE];
        let positive = &signs[usize::from(pair[1]) % (SPAN_BYTES / 8)..][..LINE];
        for lane in 0..LINE {
            left[lane] &= negative[lane] & !positive[lane];
        }
    }
    let mut any = 0;
    for bits in left {
        any |= *bits;
    }
    any != 0
}
