//! Samples and entropy, to choose between models. All of it is integer arithmetic, so that every
//! machine makes the same choice.

/// Costs are in these parts of a bit.
pub const BIT: u64 = 1 << 12;

/// `log2(1 + index / 1024)`, found a bit at a time by squaring.
static LOG_FRACTION: [u16; 1024] = {
    let mut table = [0; 1024];
    let mut index = 0;
    while index < 1024 {
        let (mut value, mut bit) = ((1024 + index as u64) << 20, BIT / 2);
        while bit > 0 {
            value = (value * value) >> 30;
            if value >= 2 << 30 {
                value /= 2;
                table[index] += bit as u16;
            }
            bit /= 2;
        }
        index += 1;
    }
    table
};

/// `count * log2(count)`.
fn weighted_log(count: u32) -> u64 {
    let whole = (count | 1).ilog2();
    let fraction = LOG_FRACTION[(u64::from(count) << 10 >> whole) as usize % 1024];
    u64::from(count) * (u64::from(whole) * BIT + u64::from(fraction))
}

/// What a row of counts says about the cost of coding it.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    /// The total times the entropy.
    pub cost: u64,
    pub distinct: u64,
    /// How many counts are 1.
    pub once: u64,
}

impl Tally {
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

/// Makes `sample` hold `places` stretches of `len` bytes from all over `data`, or all of `data` if
/// that is no longer. A stretch starts at a multiple of 8, so records keep their alignment.
pub fn take_sample(data: &[u8], places: usize, len: usize, sample: &mut Vec<u8>) {
    sample.clear();
    if data.len() <= places * len {
        return sample.extend_from_slice(data);
    }
    let stride = data.len() / places;
    for place in 0..places {
        // Even steps could fall in time with lines or pages of the data.
        let jitter = (place * place * 40_503) % (stride - len + 1);
        sample.extend_from_slice(&data[(place * stride + jitter) / 8 * 8..][..len]);
    }
}
