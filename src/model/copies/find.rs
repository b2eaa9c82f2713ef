//! Finds a chunk's far copies, with a table from [anchors](crate::model::anchors) to their places in the window.
//!
//! The chunks pass through here one after the other, so that the result does not depend on the timing of threads.

use super::front::{Front, MOST_SOURCES, most_source_bytes};
use super::matches::{Match, add_chain, own_match};
use super::prices::Prices;
use super::window::Window;
use crate::error::Damage;
use crate::kernel::prefetch;
use crate::model::anchors::{self, Anchor, SPACING_BYTES};
use crate::model::kind::{Kind, MAX_BLOCK};
use crate::model::level::Level;
use crate::model::toolbox::Toolbox;
use crate::room;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

/// How many bytes at an anchor are hashed.
const HASHED_BYTES: usize = 32;

/// A reader that seeks must decode all of a block's sources. So a source must give 1/N of its own length for each
/// longest block's worth of sources that have been taken before it. That costs under 0.1% of size.
const LEAST_GAIN_FRACTION: usize = 512;

/// The table has a slot of 8 bytes for each anchor of the window, and at least enough for a chunk. A window that has more
/// anchors than the most slots keeps only a share of them.
const FEWEST_SLOTS_LOG: u32 = 16;
const MOST_SLOTS_LOG: u32 = 22;
pub const TABLE_BYTES: usize = 8 << MOST_SLOTS_LOG;

/// The slot for an anchor this far ahead is fetched, as the table is far larger than the cache.
const AHEAD_ANCHORS: usize = 12;

/// A copy of `len` bytes to position `at` of a block, from position `start` of its `source`.
#[derive(Clone, Copy)]
pub struct FarCopy {
    pub at: usize,
    pub len: usize,
    /// The sources that the block's front names count from 1, and the number after them is the block's own data. The
    /// format has 0 for the block's own remainder, which this encoder does not use.
    pub source: usize,
    pub start: usize,
}

/// A chunk as copies and a remainder.
pub struct Parse {
    pub front: Front,
    pub remainder: Arc<Vec<u8>>,
    pub(super) copies: Vec<FarCopy>,
}

impl Parse {
    /// Whether any copy is from the block's own data.
    pub fn copies_itself(&self) -> bool {
        self.copies.iter().any(|it| it.source > self.front.distances.len())
    }
}

/// A *place* counts the bytes of all remainders so far. The table holds its low 32 bits, which is enough for the
/// largest window.
pub struct Finder {
    window_log: u8,
    has_repeats: bool,
    /// Each slot has the top half of an anchor's hash above its place.
    table: Vec<u64>,
    /// Anchors with any of these bits in their hash are passed over.
    thinning: u64,
    /// The keys are places.
    window: Window<Kept>,
    /// The place of the next remainder.
    next_place: u64,
    anchors: Vec<Anchor>,
}

#[derive(Default)]
struct Kept {
    /// Where its block starts in the frame's data.
    offset: u64,
    remainder: Arc<Vec<u8>>,
}

impl Finder {
    pub fn new(window_log: u8, level: u8) -> Result<Self, Damage> {
        let wanted_log = (u32::from(window_log) - SPACING_BYTES.ilog2()).max(FEWEST_SLOTS_LOG);
        let slots_log = wanted_log.min(MOST_SLOTS_LOG);
        Ok(Self {
            window_log,
            has_repeats: Level::numbered(level).surcharge(Kind::Repeats).is_some(),
            table: room::zeros(1 << slots_log)?,
            thinning: (1 << (wanted_log - slots_log)) - 1,
            window: Window::default(),
            next_place: 0,
            anchors: Vec::new(),
        })
    }

    /// Parses the next `chunk`, which starts at `offset` in its frame, and keeps its remainder. If the copies would
    /// leave a remainder of over `most` bytes, it gets none.
    pub fn parse(
        &mut self,
        tools: &mut Toolbox,
        chunk: &[u8],
        offset: u64,
        most: usize,
    ) -> Result<Parse, Damage> {
        room::require_scratch(chunk.len())?;
        anchors::find::<HASHED_BYTES>(tools.kernel(), chunk, &mut self.anchors);
        self.anchors.retain(|anchor| anchor.hash & self.thinning == 0);
        let (mut matches, replaced) = self.find_matches(tools, chunk);
        let (has_found, mut sources) =
            (!matches.is_empty(), self.best_sources(&matches, chunk.len()));
        matches.retain(|it| it.source.is_none_or(|it| sources.contains(&it)));
        let mut remainder_len = chunk.len() - matches.iter().map(|it| it.len).sum::<usize>();
        if remainder_len > most {
            (matches, sources, remainder_len) = (Vec::new(), Vec::new(), chunk.len());
        }

        let (mut remainder, mut done) = (Vec::with_capacity(remainder_len), 0);
        // For each match, how many bytes it and those before it take out of the chunk.
        let mut taken = Vec::with_capacity(matches.len());
        for found in &matches {
            remainder.extend_from_slice(&chunk[done..found.at]);
            done = found.end();
            taken.push(done - remainder.len());
        }
        remainder.extend_from_slice(&chunk[done..]);
        let copy = |&Match { at, len, source, start }: &Match| {
            let index = sources.iter().position(|&place| Some(place) == source);
            FarCopy { at, len, source: 1 + index.unwrap_or(sources.len()), start }
        };
        let copies = matches.iter().map(copy).collect();
        if has_found {
            self.correct_table(&matches, &taken, &replaced);
        }

        let distance = |&place: &u64| offset - self.kept(place).offset;
        let distances = sources.iter().map(distance).collect();
        let remainder = Arc::new(remainder);
        let kept = Kept { offset, remainder: Arc::clone(&remainder) };
        self.window.add(self.next_place, kept, remainder_len, self.window_log);
        self.next_place += remainder_len as u64;
        let front = Front { window_log: self.window_log, remainder_len, distances };
        Ok(Parse { front, remainder, copies })
    }

    fn kept(&self, place: u64) -> &Kept {
        self.window.get(place).expect("a match has found it there")
    }

    fn slot(&self, anchor: &Anchor) -> usize {
        (anchor.hash >> (64 - self.table.len().ilog2())) as usize
    }

    /// The entry for an anchor at position `at` of the next remainder.
    fn entry(&self, anchor: &Anchor, at: usize) -> u64 {
        anchor.hash >> 32 << 32 | u64::from((self.next_place + at as u64) as u32)
    }

    /// Each anchor outside a match goes into the table, as if nothing were taken out of the chunk. Beside the
    /// matches, this returns what each anchor replaced there.
    fn find_matches(&mut self, tools: &mut Toolbox, chunk: &[u8]) -> (Vec<Match>, Vec<u64>) {
        let (mut matches, mut replaced) = (Vec::<Match>::new(), vec![0; self.anchors.len()]);
        let mut prices = Prices::new(chunk, &self.anchors, self.has_repeats);
        for (index, anchor) in self.anchors.iter().enumerate() {
            if matches.last().is_some_and(|last| anchor.at < last.end()) {
                continue;
            }
            if let Some(later) = self.anchors.get(index + AHEAD_ANCHORS) {
                prefetch(&self.table[self.slot(later)]);
            }
            let (slot, entry, count) =
                (self.slot(anchor), self.entry(anchor, anchor.at), matches.len());
            let old = std::mem::replace(&mut self.table[slot], entry);
            replaced[index] = old;
            let own = prices.earlier(index).and_then(|from| {
                own_match(chunk, anchor.at, from, &matches, || {
                    prices.shortest_own(tools, anchor.at)
                })
            });
            let distance = (entry as u32).wrapping_sub(old as u32) as usize;
            if old >> 32 == entry >> 32 && distance > anchor.at {
                let link = prices.link(tools, anchor.at);
                self.add_far_matches(chunk, anchor.at, distance, link, &mut matches);
                if !prices.pays(tools, index, &matches[count..]) {
                    matches.truncate(count);
                }
            }
            // The latest revision of a text is one copy, where the remainders have it in many fragments.
            if let Some(own) = own.filter(|own| matches[count..].iter().all(|it| it.len < own.len))
                && prices.pays(tools, index, &[own])
            {
                matches.truncate(count);
                matches.push(own);
            }
        }
        (matches, replaced)
    }

    /// Adds the chain that the anchor at position `at` has with the window, `distance` places back. All its matches
    /// but the anchor's own are at least `link` bytes long.
    fn add_far_matches(
        &self,
        chunk: &[u8],
        at: usize,
        distance: usize,
        link: usize,
        matches: &mut Vec<Match>,
    ) {
        let place = (self.next_place + at as u64).wrapping_sub(distance as u64);
        let Some((first, kept)) = self.window.at_or_before(place) else { return };
        let old = &kept.remainder[..];
        if place - first < old.len() as u64 {
            let count = matches.len();
            add_chain(chunk, at, old, (place - first) as usize, link, matches);
            matches[count..].iter_mut().for_each(|found| found.source = Some(first));
        }
    }

    /// The places of the sources that give the most, as many as the format allows, from the nearest on.
    fn best_sources(&self, matches: &[Match], size: usize) -> Vec<u64> {
        let mut gains = BTreeMap::<u64, usize>::new();
        for found in matches {
            found.source.inspect(|&place| *gains.entry(place).or_default() += found.len);
        }
        let mut ranked: Vec<(u64, usize)> = gains.into_iter().collect();
        ranked.sort_by_key(|&(_, gain)| Reverse(gain));
        let (mut sources, mut bytes) = (Vec::new(), 0usize);
        for (place, gain) in ranked {
            let len = self.kept(place).remainder.len();
            let pays = gain >= len / LEAST_GAIN_FRACTION * bytes.div_ceil(MAX_BLOCK);
            if pays && sources.len() < MOST_SOURCES && bytes + len <= most_source_bytes(size) {
                sources.push(place);
                bytes += len;
            }
        }
        sources.sort_by_key(|&place| Reverse(place));
        sources
    }

    /// Gives the anchors their places in the remainder. Those within `matches` get their old entries back.
    fn correct_table(&mut self, matches: &[Match], taken: &[usize], replaced: &[u64]) {
        let (mut passed, mut shift) = (0, 0);
        for (anchor, &old) in self.anchors.iter().zip(replaced) {
            while matches.get(passed).is_some_and(|it| it.end() <= anchor.at) {
                (shift, passed) = (taken[passed], passed + 1);
            }
            let slot = self.slot(anchor);
            if matches.get(passed).is_none_or(|it| anchor.at < it.at) {
                self.table[slot] = self.entry(anchor, anchor.at - shift);
            } else if old != 0 && self.table[slot] == self.entry(anchor, anchor.at) {
                self.table[slot] = old;
            }
        }
    }
}
