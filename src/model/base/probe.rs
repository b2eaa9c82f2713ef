//! A *probe* is what marks one place of the base. It is looked for all over a part of the new data, which
//! is in memory. So the base is only sampled, however far the search reaches.

use super::likeness::{Likeness, SAMPLE, STRANGER, changes, likeness};
use crate::kernel::{Backend, with_bit_instructions};
use memchr::memmem::Finder;

/// So many bytes of the base make a probe.
pub const SPAN: usize = 4096;

/// So many signs are compared, the first few of them with no branch.
const SIGNS: usize = 32;
const FIRST_SIGNS: usize = 14;

/// The length of a needle. With fewer distinct bytes than this, it would be found all over.
const NEEDLE: usize = 32;
const DISTINCT: usize = 7;

/// So many places of a part are compared with a probe's sample.
const MOST_FINDS: usize = 16;

pub struct Probe {
    /// Where its sample starts in the base.
    pub start: u64,
    sample: [u8; SAMPLE],
    mark: Mark,
}

enum Mark {
    /// For values that may all have changed. The largest keep their signs. These are the top bits of
    /// bytes that lie so many eights after `phase`, negative and positive by turns.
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
    /// Those bits, and their complement.
    pub signs: &'a mut [Vec<u8>; 2],
}

fn distinct(bytes: impl Iterator<Item = u8>) -> usize {
    let mut is_seen = [false; 256];
    bytes.for_each(|byte| is_seen[usize::from(byte)] = true);
    is_seen.iter().filter(|&&is_seen| is_seen).count()
}

impl Probe {
    /// From the `span` at `start` of the base, unless that is too even.
    pub fn new(start: u64, span: &[u8; SPAN]) -> Option<Self> {
        let (skipped, mark) = signs(span).map(|mark| (0, mark)).or_else(|| {
            let variety = |at: &usize| distinct(span[at + SAMPLE / 2..][..NEEDLE].iter().copied());
            let at = (0..SPAN - SAMPLE).step_by(SAMPLE / 2).max_by_key(variety)?;
            (variety(&at) >= DISTINCT).then_some((at, Mark::Needle))
        })?;
        Some(Self { start: start + skipped as u64, sample: *span[skipped..].first_chunk()?, mark })
    }

    pub fn find(&self, haystack: &mut Haystack) -> Option<Find> {
        let part = haystack.part;
        let fits = |at: &usize| at + SAMPLE <= part.len() && part.len() >= 2 * STRANGER;
        match &self.mark {
            Mark::Signs { phase, eights } => {
                let places = haystack.places_with(eights).into_iter();
                let is_alike = |&at: &usize| likeness(part, at, &self.sample) == Likeness::Alike;
                let at =
                    places.filter_map(|at| at.checked_sub(*phase)).filter(fits).find(is_alike)?;
                Some(Find { at, is_sure: true })
            }
            Mark::Needle => {
                let finder = Finder::new(&self.sample[SAMPLE / 2..][..NEEDLE]);
                let places = finder.find_iter(part).filter_map(|at| at.checked_sub(SAMPLE / 2));
                let changed = |at: usize| (changes(&part[at..][..SAMPLE], &self.sample), at);
                let finds: Vec<_> = places.filter(fits).take(MOST_FINDS).map(changed).collect();
                let (changed, at) = finds.iter().copied().min()?;
                let rivals = finds.iter().filter(|find| find.0 <= changed + NEEDLE).count() - 1;
                let is_sure = changed < SAMPLE / 8 && rivals == 0;
                (is_sure || finds.len() == 1).then_some(Find { at, is_sure })
            }
        }
    }
}

/// The signs of the largest values, if some byte of every eight has both signs.
fn signs(span: &[u8; SPAN]) -> Option<Mark> {
    let tops = |phase: usize| span.as_chunks::<8>().0.iter().map(move |eight| eight[phase]);
    let has_both = |&phase: &usize| {
        let count =
            |range: std::ops::Range<u8>| tops(phase).filter(|it| range.contains(it)).count();
        count(1..128).min(count(129..255)) >= 2 * SIGNS
    };
    // The byte with the sign has the exponent too, which takes few values.
    let phase = (0..8).filter(has_both).min_by_key(|&phase| distinct(tops(phase)))?;
    let side =
        |sign: u8| -> Vec<_> { tops(phase).zip(0..).filter(|it| it.0 >> 7 == sign).collect() };
    let [mut negative, mut positive] = [side(1), side(0)];
    let mean = |side: &[(u8, u16)]| {
        side.iter().map(|it| usize::from(it.0 % 128)).sum::<usize>() / side.len()
    };
    // In two's complement, the small negative values have the high bits.
    let flip = if mean(&negative) > mean(&positive) + 32 { 0 } else { 127 };
    negative.iter_mut().for_each(|it| it.0 ^= flip);
    positive.iter_mut().for_each(|it| it.0 ^= 127);
    for side in [&mut negative, &mut positive] {
        side.select_nth_unstable(SIGNS / 2).0.sort_unstable();
    }
    Some(Mark::Signs {
        phase,
        eights: std::array::from_fn(|it| [&negative, &positive][it % 2][it / 2].1),
    })
}

impl Haystack<'_> {
    /// The first places that have these signs after them. 256 places are tried at a time, and as the
    /// signs lie whole eights apart, each is one load.
    fn places_with(&mut self, eights: &[u16; SIGNS]) -> Vec<usize> {
        let [negative, positive] = &mut *self.signs;
        if negative.is_empty() {
            let mut marks = Vec::new();
            self.kernel.mark(
                self.part,
                &std::array::from_fn::<u8, 128, _>(|it| 128 + it as u8),
                &mut marks,
            );
            negative.resize(8 * marks.len(), 0);
            for (bytes, word) in negative.as_chunks_mut().0.iter_mut().zip(marks) {
                *bytes = word.to_le_bytes();
            }
            positive.clear();
            positive.extend(negative.iter().map(|bits| !bits));
        }
        const REACH: usize = SPAN / 8 + 32;
        let mut places = Vec::new();
        with_bit_instructions(
            self.kernel,
            #[inline(always)]
            || {
                for first in (0..negative.len().saturating_sub(REACH)).step_by(32) {
                    let sides = [&negative[first..][..REACH], &positive[first..][..REACH]];
                    let left = narrow([u8::MAX; 32], sides, &eights[..FIRST_SIGNS]);
                    if left != [0; 32] && places.len() < MOST_FINDS {
                        let left = narrow(left, sides, &eights[FIRST_SIGNS..]);
                        if left != [0; 32] {
                            let bits = (0..256).filter(|bit| left[bit / 8] >> (bit % 8) & 1 == 1);
                            places.extend(bits.map(|bit| 8 * first + bit).take(MOST_FINDS));
                        }
                    }
                }
            },
        );
        places
    }
}

/// Of the places that are `left`, those that have some more signs. An even number came before them.
#[inline(always)]
fn narrow(mut left: [u8; 32], sides: [&[u8]; 2], eights: &[u16]) -> [u8; 32] {
    for sign in 0..eights.len() {
        let bits = &sides[sign % 2][usize::from(eights[sign]) % (SPAN / 8)..][..32];
        for lane in 0..32 {
            left[lane] &= bits[lane];
        }
    }
    left
}
