//! Tells whether a sample of the data is a changed copy of a sample of the base.
//!
//! Any two samples of weights have many equal bytes, so counting those is not enough. The base's sample is also
//! compared with a *control*, a sample from elsewhere in the data, and must be clearly less like that one.

/// The length of a sample.
pub const SAMPLE_BYTES: usize = 512;

/// How far away the control is taken, in bytes. It is a multiple of most records and pages, so that the control
/// has all that any two files of one kind have in common.
pub const CONTROL_DISTANCE: usize = 4096;

/// A sample must have this many fewer changed bytes than a control has. By chance, weights vary by about
/// 8, and those of a fine-tune in float32 have 80 fewer.
const SURPLUS: usize = 36;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    Alike,
    Unlike,
    /// Equal, but so is a control, as in a stretch of zeros.
    Blank,
}

/// How many bytes of two samples differ.
pub fn changes(a: &[u8], b: &[u8]) -> usize {
    let mut counts = [0u8; 16];
    for (a, b) in a.as_chunks::<16>().0.iter().zip(b.as_chunks::<16>().0) {
        for lane in 0..16 {
            counts[lane] += u8::from(a[lane] != b[lane]);
        }
    }
    counts.iter().map(|&count| usize::from(count)).sum()
}

/// Compares `old` with the sample `at` some place of `data`, which is at least twice the control distance long.
pub fn likeness(data: &[u8], at: usize, old: &[u8]) -> Likeness {
    let control = at
        .checked_sub(CONTROL_DISTANCE)
        .unwrap_or(at + CONTROL_DISTANCE)
        .min(data.len() - SAMPLE_BYTES);
    match [at, control].map(|at| changes(&data[at..][..SAMPLE_BYTES], old)) {
        [0, 0] => Likeness::Blank,
        [own, chance] if own + SURPLUS.min(chance / 2 + 1) <= chance => Likeness::Alike,
        _ => Likeness::Unlike,
    }
}

/// Whether repeats are worth a try, as enough stretches of 32 bytes are unchanged. Data too short for a
/// control is only taken to be in place, and may have shifted.
pub fn may_repeat(data: &[u8], old: &[u8]) -> bool {
    let lines = data.as_chunks::<32>().0.iter().zip(old.as_chunks().0).step_by(61);
    data.len() < 2 * CONTROL_DISTANCE
        || 8 * lines.clone().filter(|(a, b)| a == b).count() >= lines.len()
}
