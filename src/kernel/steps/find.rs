//! Finds matches with no branch on the data.
//!
//! The method is a greedy parse, as lz4's. At each position:
//!
//! 1. *Probe*: the candidate is the last offset if 4 bytes match there, or else the table's entry.
//! 2. *Compare* 32 bytes with the candidate, and write the match down.
//! 3. If it is long enough, keep it and move past it. If not, move on by a stride that grows.
//!
//! Such a parse spends most of its time on mispredicted branches, so here each "if" is arithmetic.
//! Each probe then waits for the one before. So four stretches of the block, the *lanes*, are parsed
//! by turns to fill that wait.
//!
//! Invariants: a lane is only probed while a whole step is left in it, and moves on by at most a step
//! for each probe. A table's entries mark places from the data's start up to its lane. No candidate is
//! nearer than a step.

use super::token::STEP;
use crate::kernel::ahead::fetch;
use crate::kernel::compare::portable_common_start;
use crate::kernel::hash::hash;
use std::hint::select_unpredictable;
use std::ops::Range;

/// How many stretches are parsed by turns.
pub const LANES: usize = 4;

/// No probe is made before this, so that any near offset is in the block.
const FIRST: usize = 2 * STEP;

const SHORTEST_COPY: usize = 4;
const HASHED: usize = 6;

/// A miss moves on by a lane's stride, which is in sixteenths and grows by one with each miss.
const FIRST_STRIDE: usize = 3 * 16;
/// Strides are cut back after this many probes, which keeps them within a [`STEP`].
const BATCH: usize = 128;

/// What is tried in place of an offset that is too near. It is a multiple of the commonest periods.
const NEAR_STAND_IN: usize = 48;

/// How far ahead of a lane the data is fetched.
const AHEAD: usize = 512;

// What the unchecked loads and stores rest on.
const _: () = {
    // A probe compares a step, and hashes 8 bytes from one before it and from one after.
    assert!(STEP == 32 && HASHED <= 8);
    // No offset that is tried without the table reaches before the data, or is too near to be cut.
    assert!(STEP <= NEAR_STAND_IN && NEAR_STAND_IN <= FIRST && 2 * STEP <= FIRST);
    // A probe moves on by 1 to `STEP` bytes, also at the end of a batch of misses.
    assert!(16 <= FIRST_STRIDE && FIRST_STRIDE + BATCH <= 16 * STEP);
    // A match that is kept moves on, so the list's room lasts.
    assert!(0 < SHORTEST_COPY && SHORTEST_COPY <= STEP);
};

/// Up to [`STEP`] bytes that stand earlier too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Match {
    /// Where they start.
    pub at: u32,
    /// How far back they stand.
    pub offset: u16,
    /// How many there are.
    pub length: u16,
}

/// The hash tables and the matches, which are kept between blocks.
#[derive(Default)]
pub struct Finder {
    tables: Vec<u16>,
    /// A lane's matches are in order and apart. Each starts from [`FIRST`] on and [`STEP`] or more
    /// before `len`, and its offset is from [`STEP`] up to where it starts.
    pub(super) lanes: [Vec<Match>; LANES],
    /// The length of the data that was searched.
    pub(super) len: usize,
}

impl Finder {
    /// What the last search found in each lane.
    pub fn lanes(&self) -> &[Vec<Match>; LANES] {
        &self.lanes
    }
}

/// Where to search.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    /// Shorter than 4 GiB.
    pub data: &'a [u8],
    /// One stretch of the data, or [`LANES`] of them.
    pub lanes: &'a [Range<usize>],
}

#[derive(Clone, Copy)]
struct Lane {
    /// A pointer, as an index would take a register for the base too.
    at: *const u8,
    /// The offset of the last match, and the one to try next.
    offset: usize,
    candidate: usize,
    stride: usize,
    next: *mut Match,
}

/// [`find`] with no vectors.
pub fn find_portably(search: Search, finder: &mut Finder) {
    // SAFETY: it counts within four words.
    unsafe { find(search, finder, portable_common_start) }
}

/// `common` gives how many bytes at the start of two arrays are equal.
///
/// # Safety
/// `common` never gives more than [`STEP`], as a lane moves on by that much with no check.
#[inline(always)]
pub unsafe fn find(
    search: Search,
    finder: &mut Finder,
    common: impl Fn(&[u8; STEP], &[u8; STEP]) -> usize,
) {
    let Search { data, lanes } = search;
    assert!(u32::try_from(data.len()).is_ok());
    finder.lanes.iter_mut().for_each(Vec::clear);
    finder.len = data.len();
    // A short stretch would spend its time on clearing a large table.
    let are_short = lanes.iter().all(|lane| lane.len() <= 16 << 10);
    // SAFETY: the caller's promise.
    unsafe {
        match (lanes, are_short) {
            ([_], true) => find_in::<1, 12>(data, lanes, finder, common),
            ([_], false) => find_in::<1, 15>(data, lanes, finder, common),
            (_, true) => find_in::<LANES, 12>(data, lanes, finder, common),
            (_, false) => find_in::<LANES, 15>(data, lanes, finder, common),
        }
    }
}

/// # Safety
/// As for [`find`].
#[inline(always)]
unsafe fn find_in<const N: usize, const TABLE_LOG: u32>(
    data: &[u8],
    ranges: &[Range<usize>],
    finder: &mut Finder,
    common: impl Fn(&[u8; STEP], &[u8; STEP]) -> usize,
) {
    assert_eq!(ranges.len(), N);
    let bytes = data.as_ptr();
    // An entry is the low bits of an address. Only their differences count, so the matches are the
    // same wherever the data lies.
    let mark = |at: *const u8| at.addr() as u16;
    finder.tables.clear();
    finder.tables.resize(N << TABLE_LOG, mark(bytes));
    let tables = finder.tables.as_mut_ptr();
    let slot = |word: u64| (hash(word, HASHED) >> (64 - TABLE_LOG)) as usize;
    let ends: [usize; N] = std::array::from_fn(|lane| ranges[lane].end.min(data.len()));
    let mut lanes: [Lane; N] = std::array::from_fn(|lane| {
        finder.lanes[lane].reserve(ranges[lane].len() / SHORTEST_COPY + 1);
        let at = bytes.wrapping_add(ranges[lane].start.max(FIRST));
        let next = finder.lanes[lane].as_mut_ptr();
        Lane { at, offset: STEP, candidate: STEP, stride: FIRST_STRIDE, next }
    });
    if let (0, Some(start)) = (ranges[0].start, data.first_chunk::<{ FIRST + 8 }>()) {
        for (at, word) in start.windows(8).take(FIRST).enumerate() {
            let word = u64::from_le_bytes(word.try_into().unwrap_or_default());
            // SAFETY: a slot is within the first lane's table, and `at` within the data.
            unsafe { *tables.add(N * slot(word)) = mark(bytes.add(at)) }
        }
    }

    // SAFETY: `word_at` is called only within a step that is left in a lane, or a lane's offset
    // before that.
    let word_at = |at: *const u8| unsafe { u64::from_le(at.cast::<u64>().read_unaligned()) };
    // The tables are woven together, so that an entry's address takes no arithmetic of its own.
    // SAFETY: a slot is within its lane's table.
    let entry =
        |number: usize, at: *const u8| unsafe { tables.add(N * slot(word_at(at)) + number) };
    // SAFETY: the entries are valid. They mark places from the data's start up to `at`, and the
    // stand-in is below `FIRST`, so no candidate reaches before the data.
    let probe = |lane: &mut Lane, number: usize| unsafe {
        let at = lane.at;
        let goes_on = word_at(at.sub(lane.offset)) as u32 == word_at(at) as u32;
        let [before, here, after] = [at.sub(1), at, at.add(1)].map(|at| entry(number, at));
        let found = usize::from(mark(at).wrapping_sub(here.replace(mark(at))));
        (*before, *after) = (mark(at.sub(1)), mark(at.add(1)));
        let found = select_unpredictable(found < STEP, NEAR_STAND_IN, found);
        lane.candidate = select_unpredictable(goes_on, lane.offset, found);
        fetch(at.addr() + AHEAD);
    };
    // SAFETY: a whole step is left in the lane. Each match that is kept passes `SHORTEST_COPY` bytes,
    // for each of which the lane's list has room, and for one more.
    let compare = |lane: &mut Lane| unsafe {
        let (at, offset) = (lane.at, lane.candidate);
        let length = common(&*at.cast(), &*at.sub(offset).cast());
        let place = at.offset_from_unsigned(bytes) as u32;
        lane.next.write(Match { at: place, offset: offset as u16, length: length as u16 });
        let hit = length >= SHORTEST_COPY;
        lane.next = lane.next.add(hit.into());
        lane.at = at.add(select_unpredictable(hit, length, lane.stride / 16));
        lane.offset = select_unpredictable(hit, offset, lane.offset);
        lane.stride = select_unpredictable(hit, FIRST_STRIDE, lane.stride + 1);
    };
    // Each probe moves on by at most a step.
    let probes_left = |lane: &Lane, number: usize| {
        ends[number].saturating_sub(lane.at.addr() - bytes.addr()) / STEP
    };
    while (0..N).any(|number| probes_left(&lanes[number], number) > 0) {
        for (number, lane) in lanes.iter_mut().enumerate() {
            lane.stride = lane.stride.min(16 * STEP - BATCH);
            // A lane that keeps missing may be in a short period that the stand-in does not fit.
            if lane.stride > FIRST_STRIDE + 16 && probes_left(lane, number) > 0 {
                // SAFETY: the entry is valid.
                let period = mark(lane.at).wrapping_sub(unsafe { *entry(number, lane.at) });
                if (1..STEP).contains(&period.into()) {
                    lane.offset = STEP.next_multiple_of(period.into());
                }
            }
        }
        let together = (0..N).map(|number| probes_left(&lanes[number], number)).min().unwrap_or(0);
        if N > 1 && together > 1 {
            // Each lane probes a turn before it compares, so that its loads are under way by then.
            probe(&mut lanes[0], 0);
            for _ in 1..together.min(BATCH) {
                for number in 0..N {
                    probe(&mut lanes[(number + 1) % N], (number + 1) % N);
                    compare(&mut lanes[number]);
                }
            }
            compare(&mut lanes[0]);
            continue;
        }
        for _ in 0..BATCH {
            let mut any_left = false;
            for (number, lane) in lanes.iter_mut().enumerate() {
                if probes_left(lane, number) > 0 {
                    probe(lane, number);
                    compare(lane);
                    any_left = true;
                }
            }
            if !any_left {
                break;
            }
        }
    }
    for (lane, matches) in lanes.iter().zip(&mut finder.lanes) {
        // SAFETY: every match before `next` has been written.
        unsafe { matches.set_len(lane.next.offset_from_unsigned(matches.as_ptr())) }
    }
}
