//! Ranks the runs of the sorted bytes, as in Ilya Grebnov's QLFC.
//!
//! A list has the byte values in the order in which their next runs come. A run takes the first, and its *rank* says
//! where that goes back in. So the decoder knows a run's value before it reads the run, and can use what it has learnt
//! of that value. The encoder finds the ranks by move-to-front, from the last run backwards.

use crate::entropy::Coder;
use crate::error::{Damage, require};
use crate::kernel::{Histogram, Sink, hot};
use crate::wire::{Cursor, put_varint};

pub const MISCOUNTED: Damage = Damage("a sorted block's runs do not match its counts");

/// What the list starts as, and how often each value occurs.
pub struct Alphabet {
    pub values: [u8; 256],
    pub counts: Histogram,
}

/// Gives each run of the `sorted` bytes one of the `words`, as `start << 8 | rank`.
pub fn rank<'a>(
    coder: &mut Coder,
    sorted: &[u8],
    words: &'a mut [i32],
) -> (Alphabet, &'a mut [i32]) {
    let counts = coder.kernel.histogram(sorted, &mut coder.pool);
    let mut values: [u8; 256] = std::array::from_fn(|it| it as u8);
    values.sort_by_key(|&it| counts[usize::from(it)] == 0);
    let runs = hot!(coder.kernel, find_runs(sorted, words));
    coder.kernel.rank_runs(sorted, runs, &mut values);
    (Alphabet { values, counts }, runs)
}

/// The start of each run.
#[inline(always)]
fn find_runs<'a>(sorted: &[u8], words: &'a mut [i32]) -> &'a mut [i32] {
    let mut count = 1;
    words[0] = 0;
    for ((byte, before), at) in sorted[1..].iter().zip(sorted).zip(1..) {
        words[count] = at;
        count += usize::from(byte != before);
    }
    &mut words[..count]
}

impl Alphabet {
    pub fn write(&self, out: &mut dyn Sink) {
        let present = &self.values[..self.counts.iter().filter(|&&it| it > 0).count()];
        out.push((present.len() - 1) as u8);
        out.extend_from_slice(present);
        present.iter().for_each(|&it| put_varint(u64::from(self.counts[usize::from(it)]) - 1, out));
    }

    /// Reads the alphabet of `len` sorted bytes.
    pub fn read(input: &mut Cursor, len: usize) -> Result<Self, Damage> {
        let (present, mut values, mut counts) =
            (usize::from(input.byte()?) + 1, [0; 256], [0; 256]);
        values[..present].copy_from_slice(input.bytes(present)?);
        for value in values[..present].iter().map(|&it| usize::from(it)) {
            require(counts[value] == 0, "a sorted block lists a value twice")?;
            counts[value] = input.count(len)? as u32 + 1;
        }
        require(counts.iter().sum::<u32>() as usize == len, MISCOUNTED.0)?;
        Ok(Self { values, counts })
    }

    /// For each value, the link of its first byte, and the link that would follow that of its last. A link is
    /// `place << 8 | value`. Place 0 is the empty suffix, and each value's places follow those of all lower values.
    pub fn links(&self) -> [[i32; 256]; 2] {
        let (mut firsts, mut ends, mut place) = ([0; 256], [0; 256], 1);
        for (value, &count) in self.counts.iter().enumerate() {
            firsts[value] = place << 8 | value as i32;
            place += count as i32;
            ends[value] = place << 8 | value as i32;
        }
        [firsts, ends]
    }
}
