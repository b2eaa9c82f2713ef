//! Finds matches with no branch on the data.
//!
//! The method is a greedy parse, as lz4's. At each position:
//!
//! 1. *Look up* the position's hash in the table.
//! 2. *Pick* the candidate: the last offset if 4 bytes match there, or else the table's entry.
//! 3. *Compare* 32 bytes with it. If enough are equal, keep the match and move past it. If not, move
//!    on by a stride.
//!
//! The first two bytes go unchecked, since in tables a match often goes on after a digit or two.
//! [`Finder::matches`] later finds where each match really starts.
//!
//! Such a parse spends most of its time on mispredicted branches, so here each "if" is arithmetic.
//! Each probe then waits for the one before. So four stretches of the block, the *lanes*, are parsed
//! by turns to fill that wait. Runs and noise are handled between *batches* of probes.
//!
//! Invariants: a lane is only probed while a whole step is left in it, and moves on by at most a step
//! for each probe. A table's entries mark places from the data's start up to its lane. No candidate is
//! nearer than a step.

use super::STEP;
use crate::kernel::ahead::fetch;
use crate::kernel::compare::equal_lines;
use crate::kernel::hash::hash;
use std::hint::select_unpredictable;
use std::ops::Range;

/// How many stretches are parsed by turns.
pub const LANES: usize = 4;

/// No probe is made before this, so that any near offset is in the block.
const FIRST: usize = 2 * STEP;

/// A hit needs equal bytes from [`UNCHECKED`] up to [`SHORTEST_HIT`].
const UNCHECKED: usize = 2;
const SHORTEST_HIT: usize = UNCHECKED + 4;

/// The probes in a batch.
const BATCH: usize = 64;

struct Probing {
    /// How many bytes are hashed.
    hashed: usize,
    /// How far a miss moves on, soon after a hit.
    first_stride: usize,
}

/// Fine probing was fitted on programs and databases, and coarse probing on text. There, fine probing finds a
/// sixth more matches, but they save little and slow both the encoder and the decoder.
const FINE: Probing = Probing { hashed: 6, first_stride: 3 };
const COARSE: Probing = Probing { hashed: 7, first_stride: 4 };

/// The stride grows by one each time this many probes have missed. Longer strides are quicker and
/// miss more.
const MISSES_A_STRIDE: usize = 16;
/// If fewer than one in this many probes of a batch hit, the stride is one longer.
const FEW_HITS: usize = 8;

/// What is tried in place of an offset that is too near. It is a multiple of the commonest periods.
const NEAR_STAND_IN: usize = 48;

/// The most steps of a run that one match holds.
pub const LONGEST_RUN: usize = 64;

/// How far ahead of a lane the data is fetched.
const AHEAD: usize = 512;

// What the unchecked loads and stores rest on.
const _: () = {
    // A probe compares a step, and loads 8 bytes from up to one before it or two after.
    assert!(STEP == 32 && UNCHECKED + 8 <= STEP);
    // No offset that is tried without the table reaches before the data, or is too near to be cut.
    assert!(STEP <= NEAR_STAND_IN && NEAR_STAND_IN <= FIRST && 2 * STEP <= FIRST);
    // A probe moves past the places that it has inserted. A hit moves on by `SHORTEST_HIT`, which bounds their number.
    assert!(FINE.first_stride > 2 && COARSE.first_stride > 2);
    assert!(UNCHECKED < SHORTEST_HIT && SHORTEST_HIT <= STEP);
    assert!(LONGEST_RUN <= u8::MAX as usize);
};

/// Bytes that also occur earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Match {
    /// Where they start.
    pub at: usize,
    /// How far back they occur.
    pub offset: usize,
    /// How many there are in the first [`STEP`].
    pub length: usize,
    /// The whole steps that follow in a run: fewer than [`LONGEST_RUN`].
    pub more_steps: usize,
}

impl Match {
    /// Where they end.
    #[inline(always)]
    pub fn end(&self) -> usize {
        self.at + self.length + self.more_steps * STEP
    }
}

/// A match as a probe has it in its registers.
#[derive(Clone, Copy)]
#[repr(C)]
struct Hit {
    /// The low bits of the probe's address.
    address: u32,
    /// The offset, negated.
    back: u16,
    /// The length from the probe on, and the steps that follow.
    lengths: [u8; 2],
}

/// The hash tables and the hits, which are kept between blocks.
#[derive(Default)]
pub struct Finder {
    tables: Vec<u16>,
    /// A lane's hits are in order and apart. Each starts from [`FIRST`] on, and a step and
    /// [`UNCHECKED`] or more before `len`, and its offset is from [`STEP`] up to where it starts.
    lanes: [Vec<Hit>; LANES],
    /// The low bits of the address of the data that was searched, and its length.
    address: u32,
    len: usize,
}

impl Finder {
    /// How many matches the last search found in `lane`.
    pub fn count(&self, lane: usize) -> usize {
        self.lanes[lane].len()
    }

    /// Where the last of them ends at the latest, or 0.
    pub fn end(&self, lane: usize) -> usize {
        self.lanes[lane]
            .last()
            .map_or(0, |hit| self.place(hit) + (1 + usize::from(hit.lengths[1])) * STEP)
    }

    /// Those matches, in order and apart, from `anchor` on. A whole step from the start of each is
    /// in `data`.
    ///
    /// # Panics
    /// Unless `data` is as long as what was searched, and no match was found before `anchor`.
    #[inline(always)]
    pub fn matches(
        &self,
        data: &[u8],
        lane: usize,
        mut anchor: usize,
    ) -> impl Iterator<Item = Match> {
        let hits = &self.lanes[lane];
        assert!(data.len() == self.len && hits.first().is_none_or(|hit| anchor <= self.place(hit)));
        let address = self.address;
        hits.iter().map(
            #[inline(always)]
            move |hit| {
                let probe = hit.address.wrapping_sub(address) as usize;
                let (checked, offset) = (probe + UNCHECKED, usize::from(hit.back.wrapping_neg()));
                // SAFETY: `at` is from 8 up to `checked`, which is within the data.
                let before = |at: usize| unsafe {
                    u64::from_le(data.as_ptr().add(at - 8).cast::<u64>().read_unaligned())
                };
                let equal = match checked - offset {
                    ..8 => 0,
                    from => (before(checked) ^ before(from)).leading_zeros() as usize / 8,
                };
                let at = anchor.max(checked - equal);
                // What is left over goes to the next match, as it extends backwards.
                let [length, more_steps] = hit.lengths.map(usize::from);
                let length = (probe + length - at).min(STEP);
                let found = Match { at, offset, length, more_steps };
                anchor = found.end();
                found
            },
        )
    }

    fn place(&self, hit: &Hit) -> usize {
        hit.address.wrapping_sub(self.address) as usize
    }
}

/// Where to search.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    /// Shorter than 4 GiB.
    pub data: &'a [u8],
    /// One stretch of the data, or [`LANES`] of them.
    pub lanes: &'a [Range<usize>],
    /// Whether to probe finely.
    pub short_matches_pay: bool,
}

#[derive(Clone, Copy)]
struct Lane {
    /// A pointer, as an index would take a register for the base too.
    at: *const u8,
    /// The offset of the last match, negated.
    back: isize,
    stride: usize,
    /// The probes in the batches since the last that had a hit.
    misses: usize,
    next: *mut Hit,
}

/// `equal_bits` gives a bit for each byte, which is 1 where two arrays are equal.
#[inline(always)]
pub fn find(
    search: Search,
    finder: &mut Finder,
    equal_bits: impl Fn(&[u8; STEP], &[u8; STEP]) -> u32,
) {
    assert!(u32::try_from(search.data.len()).is_ok());
    finder.lanes.iter_mut().for_each(Vec::clear);
    (finder.address, finder.len) = (search.data.as_ptr().addr() as u32, search.data.len());
    // A short stretch would spend its time on clearing a large table.
    let are_short = search.lanes.iter().all(|lane| lane.len() <= 16 << 10);
    match (search.lanes, are_short) {
        ([_], true) => find_in::<1, 12>(search, finder, equal_bits),
        ([_], false) => find_in::<1, 15>(search, finder, equal_bits),
        (_, true) => find_in::<LANES, 12>(search, finder, equal_bits),
        (_, false) => find_in::<LANES, 15>(search, finder, equal_bits),
    }
}

#[inline(always)]
fn find_in<const N: usize, const TABLE_LOG: u32>(
    Search { data, lanes: ranges, short_matches_pay }: Search,
    finder: &mut Finder,
    equal_bits: impl Fn(&[u8; STEP], &[u8; STEP]) -> u32,
) {
    assert_eq!(ranges.len(), N);
    let bytes = data.as_ptr();
    // An entry is the low bits of an address. Only their differences count, so the matches are the
    // same wherever the data lies.
    let mark = |at: *const u8| at.addr() as u16;
    finder.tables.clear();
    // If the spacing were a power of two, the compiler would add a table's start with a double shift, which is slow.
    let spacing = (1 << TABLE_LOG) + 32;
    finder.tables.resize(N * spacing, mark(bytes));
    let tables = finder.tables.as_mut_ptr();
    let Probing { hashed, first_stride } = if short_matches_pay { FINE } else { COARSE };
    let multiplier = hash(1, hashed);
    // Stopping short of the data's end also keeps the last load of `cut` within it.
    let ends: [usize; N] =
        std::array::from_fn(|lane| ranges[lane].end.min(data.len().saturating_sub(UNCHECKED)));
    let mut lanes: [Lane; N] = std::array::from_fn(|lane| {
        finder.lanes[lane].reserve(ranges[lane].len() / SHORTEST_HIT + 1);
        let at = bytes.wrapping_add(ranges[lane].start.max(FIRST));
        let next = finder.lanes[lane].as_mut_ptr();
        Lane { at, back: -(STEP as isize), stride: first_stride, misses: 0, next }
    });

    // SAFETY: `word_at` is called only within a step that is left in a lane, or before that in the data.
    let word_at = |at: *const u8| unsafe { u64::from_le(at.cast::<u64>().read_unaligned()) };
    // SAFETY: a slot is within its lane's table.
    let entry = |number: usize, at: *const u8| unsafe {
        let slot = word_at(at).wrapping_mul(multiplier) >> (64 - TABLE_LOG);
        tables.add(number * spacing + slot as usize)
    };
    if ranges[0].start == 0 && data.len() >= FIRST + STEP {
        // SAFETY: the places are in the data, and the entries valid.
        (0..FIRST).for_each(|at| unsafe { *entry(0, bytes.add(at)) = mark(bytes.add(at)) });
    }
    // SAFETY: the entries are valid. They mark places from the data's start up to `at`, and the
    // stand-in is below `FIRST`. `back` is an earlier candidate, or at most `FIRST` long. So no candidate
    // reaches before the data.
    let pick = |&Lane { at, back, .. }: &Lane, number: usize| unsafe {
        let found = entry(number, at).replace(mark(at));
        let checked = at.add(UNCHECKED);
        let goes_on = word_at(checked.offset(back)) as u32 == word_at(checked) as u32;
        for neighbour in [at.sub(1), at.add(1), at.add(2)] {
            *entry(number, neighbour) = mark(neighbour);
        }
        fetch(at.addr() + AHEAD);
        let offset = usize::from(mark(at).wrapping_sub(found));
        let offset = select_unpredictable(offset < STEP, NEAR_STAND_IN, offset);
        select_unpredictable(goes_on, back, -(offset as isize))
    };
    // SAFETY: a whole step is left in the lane, also at `back`, which is from `pick`. A mask of 32 bits gives
    // a length of at most a step. Each hit that is kept moves on by `SHORTEST_HIT` bytes or more, and the lane's
    // list has room for as many hits as that allows, and one more.
    let compare = |lane: &mut Lane, back: isize| unsafe {
        let equal = equal_bits(&*lane.at.cast(), &*lane.at.offset(back).cast());
        let length = (equal | ((1 << UNCHECKED) - 1)).trailing_ones() as usize;
        let address = lane.at.addr() as u32;
        // Three stores are quicker than the shifts that the compiler would join them with.
        (&raw mut (*lane.next).address).write_volatile(address);
        (&raw mut (*lane.next).back).write_volatile(back as u16);
        (&raw mut (*lane.next).lengths).cast::<u16>().write_volatile((length as u16).to_le());
        let is_hit = length >= SHORTEST_HIT;
        lane.next = lane.next.add(is_hit.into());
        lane.at = lane.at.add(select_unpredictable(is_hit, length, lane.stride));
        lane.back = select_unpredictable(is_hit, back, lane.back);
    };
    let place = |lane: &Lane| lane.at.addr() - bytes.addr();
    // Each probe moves on by at most a step.
    let probes_left = |lane: &Lane, number: usize| ends[number].saturating_sub(place(lane)) / STEP;
    while (0..N).any(|number| probes_left(&lanes[number], number) > 0) {
        let before = lanes.map(|lane| lane.next);
        let together = (0..N).map(|number| probes_left(&lanes[number], number)).min().unwrap_or(0);
        let probes = if together > 1 { together.min(BATCH) } else { BATCH };
        if N > 1 && together > 1 {
            // Each lane picks a turn before it compares, so that its loads are under way by then.
            // A copy that is only indexed by constants can stay in registers.
            let (mut copy, mut backs) = (lanes, [0; N]);
            backs[0] = pick(&copy[0], 0);
            for _ in 1..probes {
                for number in 0..N {
                    let next = (number + 1) % N;
                    backs[next] = pick(&copy[next], next);
                    compare(&mut copy[number], backs[number]);
                }
            }
            compare(&mut copy[0], backs[0]);
            lanes = copy;
        } else {
            for _ in 0..probes {
                let mut any_left = false;
                for (number, lane) in lanes.iter_mut().enumerate() {
                    if probes_left(lane, number) > 0 {
                        let back = pick(lane, number);
                        compare(lane, back);
                        any_left = true;
                    }
                }
                if !any_left {
                    break;
                }
            }
        }
        for (number, lane) in lanes.iter_mut().enumerate() {
            let hits = (lane.next.addr() - before[number].addr()) / size_of::<Hit>();
            lane.misses = match hits {
                0 => lane.misses + probes,
                _ => MISSES_A_STRIDE * usize::from(hits * FEW_HITS < probes),
            };
            lane.stride = STEP.min(first_stride + lane.misses / MISSES_A_STRIDE);
            if probes_left(lane, number) == 0 {
                continue;
            }
            // The lane may be in a short period that the stand-in does not fit.
            if lane.misses > 0 {
                // SAFETY: the entry is valid.
                let period = mark(lane.at).wrapping_sub(unsafe { *entry(number, lane.at) });
                if (1..STEP).contains(&period.into()) {
                    lane.back = -(STEP.next_multiple_of(period.into()) as isize);
                }
            }
            // A run needs no probes.
            let (at, offset) = (place(lane), lane.back.unsigned_abs());
            let run = equal_lines(&data[at - offset..], &data[at..ends[number]]) / STEP;
            for done in (0..run).step_by(LONGEST_RUN) {
                let steps = LONGEST_RUN.min(run - done);
                let (address, lengths) = (lane.at.addr() as u32, [STEP as u8, steps as u8 - 1]);
                // SAFETY: as in `compare`, since the steps lie in the lane.
                unsafe {
                    lane.next.write(Hit { address, back: lane.back as u16, lengths });
                    (lane.next, lane.at) = (lane.next.add(1), lane.at.add(steps * STEP));
                }
            }
        }
    }
    for (lane, hits) in lanes.iter().zip(&mut finder.lanes) {
        // SAFETY: every hit before `next` has been written.
        unsafe { hits.set_len(lane.next.offset_from_unsigned(hits.as_ptr())) }
    }
}
