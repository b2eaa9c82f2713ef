//! Finds how much of some data is long copies of earlier parts, as in a loop. A race cannot see that, since it
//! may give up within the first period.
//!
//! Only every few hundredth position is indexed. A *probe* then looks up every position of one stretch of that
//! length, so it meets an indexed position of any copy that covers the stretch.

use super::index::POSITION;
use super::window::Window;
use crate::kernel;
use crate::model::toolbox::Toolbox;
use crate::wire::first_word;

/// The distances between indexed positions. Longer data gets a wider one, so that indexing and probing take about
/// as long. They are primes, which never fall in time with records.
const SPACINGS: [usize; 6] = [61, 127, 251, 509, 1021, 2039];

/// Dense data, such as weights, is encoded so quickly that it gets the second, smaller number of probes.
const PROBES: [usize; 2] = [16, 4];

/// Copies from within this fraction of the data are left out, as the parser meets them at once.
const NEAR_FRACTION: usize = 64;

/// A copy of this length is taken for a whole line.
const LINE_BYTES: usize = 1000;

/// In a run, under this fraction of the bytes differ from those 8 before.
const RUN_FRACTION: usize = 16;

#[derive(Default)]
struct Index(Vec<u32>);

/// What counts as a long copy, and how closely to look.
#[derive(Clone, Copy)]
pub struct Probing {
    /// From 32 to 512 bytes.
    pub shortest: usize,
    pub is_dense: bool,
    /// Whether it must also hold a whole line. The lines of a log differ only in their times, and are no loop.
    pub needs_a_line: bool,
}

/// The percent of `data` that lies in long copies.
pub fn copied_percent(tools: &mut Toolbox, data: &[u8], probing: Probing) -> usize {
    let Probing { shortest, is_dense, needs_a_line } = probing;
    let counts = |copy: &[u8]| {
        let has_a_line = || copy.len() > LINE_BYTES || memchr::memchr_iter(b'\n', copy).count() > 1;
        !is_a_run(copy) && (!needs_a_line || has_a_line())
    };
    let reach = if needs_a_line { LINE_BYTES / 2 } else { shortest };
    let most = PROBES[usize::from(is_dense)];
    let ideal = PROBES[0].isqrt() * data.len().isqrt() / most;
    let spacing = SPACINGS.into_iter().rfind(|&it| it <= ideal).unwrap_or(SPACINGS[0]);
    let probes = most.min(data.len() / (64 * spacing));
    let (_, Index(index)) = tools.with();
    let slots = (2 * data.len() / spacing).next_power_of_two();
    index.clear();
    index.resize(slots, 0);
    // A position is known by four words from half the length of a copy. Rows of a table start alike, so its first
    // bytes alone would not tell it from others.
    let key = |at: usize| {
        let word = |part: usize| first_word(&data[at + part * (shortest / 8)..]);
        let hash = kernel::hash((0..4).fold(0, |sum: u64, it| sum.rotate_left(21) ^ word(it)), 8);
        ((hash >> 42) as usize & (slots - 1), (hash >> 10) as u32 & !POSITION)
    };
    let (mut indexed, mut copied) = (spacing, 0);
    for probe in 0..probes {
        let start = (2 * probe + 1) * data.len() / (2 * probes);
        while indexed + data.len() / NEAR_FRACTION < start {
            let (slot, tag) = key(indexed);
            index[slot] = tag | indexed as u32;
            indexed += spacing;
        }
        let (mut at, mut covered, end) = (start, start, start + spacing);
        while at < end {
            let (slot, tag) = key(at);
            let from = (index[slot] ^ tag) as usize;
            if (1..at).contains(&from) && data[at..][..shortest / 2] == data[from..][..shortest / 2]
            {
                let window = Window { data }.up_to(end + reach);
                let first =
                    at - window.common_length_before(at, at - from, start.saturating_sub(reach));
                let last = at + window.common_length(from, at);
                if last - first >= shortest {
                    let new = last.min(end).saturating_sub(first.max(covered));
                    copied += if counts(&data[first..last]) { new } else { 0 };
                    (at, covered) = (last, last);
                }
            }
            at += 1;
        }
    }
    100 * copied / (probes * spacing).max(1)
}

/// Runs cost next to nothing in any model, so they do not count as copies.
fn is_a_run(copy: &[u8]) -> bool {
    let changes: u32 = copy.iter().zip(&copy[8..]).map(|(a, b)| u32::from(a != b)).sum();
    (changes as usize) < copy.len() / RUN_FRACTION
}
