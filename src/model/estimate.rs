//! Samples and entropy, to choose between models. All of it is integer arithmetic, so that every
//! machine makes the same choice.

use crate::entropy::cost::weighted_log;
use crate::kernel::{prefetch, scatter};

pub use crate::entropy::cost::BIT;

/// What a row of counts says about the cost of coding it.
#[derive(Clone, Copy, Default)]
pub struct Entropy {
    /// The total times the entropy.
    pub cost: u64,
    pub distinct: u64,
    /// How many counts are 1.
    pub once: u64,
}

impl Entropy {
    pub fn of(counts: impl IntoIterator<Item = u32>) -> Self {
        let (mut total, mut sum, mut distinct, mut once) = (0, 0, 0, 0);
        for count in counts {
            total += count;
            sum += weighted_log(count);
            distinct += u64::from(count > 0);
            once += u64::from(count == 1);
        }
        Self { cost: weighted_log(total).saturating_sub(sum), distinct, once }
    }
}

/// An offset below `room` for each place of a sample. Scattering its square is less regular than scattering the place.
#[inline(always)]
pub fn jitter(place: usize, room: usize) -> usize {
    scatter(place * place, room)
}

/// Makes `sample` hold `places` stretches of `len` bytes from all over `data`, or all of `data` if
/// that is no longer. A stretch starts at a multiple of 8, so records keep their alignment.
pub fn take_sample(data: &[u8], places: usize, len: usize, sample: &mut Vec<u8>) {
    sample.clear();
    if data.len() <= places * len {
        return sample.extend_from_slice(data);
    }
    let stride = data.len() / places;
    let stretches = (0..places)
        .map(|place| &data[(place * stride + jitter(place, stride - len + 1)) / 8 * 8..][..len]);
    // All the misses of the cache then overlap.
    stretches
        .clone()
        .flat_map(|stretch| [&stretch[0], &stretch[len / 2], &stretch[len - 1]])
        .for_each(|byte| prefetch(byte));
    stretches.for_each(|stretch| sample.extend_from_slice(stretch));
}
