//! *Blank* data is nearly all one byte, as the free space of a disk is. A sample misses the few other bytes, and
//! so cannot tell which model suits them. One quick pass over all of the data can.

/// Data is blank if a sample says that the bytes model leaves less than this fraction of it.
pub const BLANK_FRACTION: usize = 128;

/// What interrupts the common byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blank {
    Wholly,
    /// Values here and there, or runs of another byte, which suit sparse segments.
    ButForSpecks,
    /// Stretches of other data, which suit repeats.
    ButForPatches,
}

const LINE_BYTES: usize = 64;

/// From this many changes in each line that has any, they are patches. A lone float64 makes 9.
const PATCH_CHANGES: usize = 10;

/// The pass ends once it has seen this many lines with changes.
const ENOUGH_LINES: usize = 512;

#[inline(always)]
pub fn examine(data: &[u8]) -> Blank {
    let (mut lines, mut changes) = (0, 0);
    let later = data.get(1..).unwrap_or_default();
    for (page, later) in data.chunks(16 * LINE_BYTES).zip(later.chunks(16 * LINE_BYTES)) {
        if page.iter().zip(later).fold(0, |any, (a, b)| any | a ^ b) == 0 {
            continue;
        }
        for (line, later) in page.chunks(LINE_BYTES).zip(later.chunks(LINE_BYTES)) {
            let count: u8 = line.iter().zip(later).map(|(a, b)| u8::from(a != b)).sum();
            (lines, changes) = (lines + usize::from(count > 0), changes + usize::from(count));
        }
        if lines >= ENOUGH_LINES {
            break;
        }
    }
    match changes {
        0 => Blank::Wholly,
        _ if changes < PATCH_CHANGES * lines => Blank::ButForSpecks,
        _ => Blank::ButForPatches,
    }
}
