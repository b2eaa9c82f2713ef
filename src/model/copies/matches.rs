//! Turns a hit of an anchor into matches: verifies it, and extends it.

use crate::kernel::equal_lines;
use std::iter::successors;

/// Within this distance even steps find a repeat, so it needs no far copy if its source stays in the remainder.
const NEAREST_OWN_BYTES: usize = 32 << 10;

/// A *chain* is copies at one distance, with edits between them. It goes on across an edit of up to this many times the
/// length of the copy beside it, and of up to this many bytes.
const EDIT_TIMES: usize = 4;
const LONGEST_EDIT_BYTES: usize = 4 << 10;

/// A copy that may yet be dropped. Its start is in its source's remainder, or else in the chunk.
#[derive(Clone, Copy)]
pub struct Match {
    pub at: usize,
    pub len: usize,
    /// The place of its source, if that is another block.
    pub source: Option<u64>,
    pub start: usize,
}

impl Match {
    pub fn end(&self) -> usize {
        self.at + self.len
    }
}

/// Appends the chain of matches around the one that `chunk` at position `at` has with `old` at `start`. The
/// others are at least `link` bytes long.
pub fn add_chain(
    chunk: &[u8],
    at: usize,
    old: &[u8],
    start: usize,
    link: usize,
    matches: &mut Vec<Match>,
) {
    let (count, floor) = (matches.len(), matches.last().map_or(0, Match::end));
    let found = extended(chunk, floor, at, old, start);
    matches.extend(successors(found, |next| preceding(chunk, floor, old, next, link)));
    matches[count..].reverse();
    matches.extend(successors(found, |last| resumed(chunk, old, last, link)).skip(1));
}

/// The match of the anchor at position `at` with the earlier position `from` of its own chunk. If those earlier bytes
/// stay in the remainder, the match must have at least the `shortest` length.
pub fn own_match(
    chunk: &[u8],
    at: usize,
    from: usize,
    matches: &[Match],
    shortest: impl FnOnce() -> usize,
) -> Option<Match> {
    // Where the source has been taken out, the remainder's model cannot find it.
    let around = |start: usize| matches.get(matches.partition_point(|it| it.end() <= start));
    let is_far = at - from >= NEAREST_OWN_BYTES;
    if !is_far && around(from).is_none_or(|it| it.at > from) {
        return None;
    }
    let found = extended(chunk, matches.last().map_or(0, Match::end), at, chunk, from)?;
    let is_taken = around(found.start).is_some_and(|it| it.at < found.start + found.len);
    (is_taken || is_far && found.len >= shortest()).then_some(found)
}

/// The match of `chunk` at position `at` with `old` at `start`, extended both ways, but not below `floor`.
fn extended(chunk: &[u8], floor: usize, at: usize, old: &[u8], start: usize) -> Option<Match> {
    let ahead = common_length(&chunk[at..], &old[start..]);
    let behind = common_end(&chunk[floor..at], &old[..start]);
    let (at, len, start) = (at - behind, behind + ahead, start - behind);
    (ahead > 0).then_some(Match { at, len, source: None, start })
}

/// The next match at the distance of the `last`, as there is after an edit that keeps the length.
fn resumed(chunk: &[u8], old: &[u8], last: &Match, shortest: usize) -> Option<Match> {
    let (at, start) = (last.end(), last.start + last.len);
    let room = (chunk.len() - at).min(old.len() - start);
    let gap = first_equal_run(|it| chunk[at + it] == old[start + it], room, last.len, shortest)?;
    extended(chunk, at, at + gap, old, start + gap)
}

/// The same before the `next` match, down to `floor`.
fn preceding(
    chunk: &[u8],
    floor: usize,
    old: &[u8],
    next: &Match,
    shortest: usize,
) -> Option<Match> {
    let is_equal = |back: usize| chunk[next.at - 1 - back] == old[next.start - 1 - back];
    let gap = 1 + first_equal_run(is_equal, next.start.min(next.at - floor), next.len, shortest)?;
    extended(&chunk[..next.at], floor, next.at - gap, old, next.start - gap)
}

/// How many of `room` pairs of bytes come before `shortest` equal ones in a row. It looks further after a match of a
/// greater `len`.
fn first_equal_run(
    is_equal: impl Fn(usize) -> bool,
    room: usize,
    len: usize,
    shortest: usize,
) -> Option<usize> {
    let (room, mut first) = (room.min(LONGEST_EDIT_BYTES).min(EDIT_TIMES * len), 0);
    // From its last pair backwards, most places fail at once, and rule out those that overlap them.
    while first + shortest <= room {
        match (first..first + shortest).rfind(|&it| !is_equal(it)) {
            Some(unequal) => first = unequal + 1,
            None => return Some(first),
        }
    }
    None
}

/// How many bytes at the start of `a` and `b` are equal.
fn common_length(a: &[u8], b: &[u8]) -> usize {
    let lines = equal_lines(a, b);
    let (a, b) = (&a[lines..], &b[lines..]);
    let words = 8 * count_equal(a.as_chunks::<8>().0.iter(), b.as_chunks().0.iter());
    lines + words + count_equal(a[words..].iter(), b[words..].iter())
}

/// How many bytes at the end of `a` and `b` are equal.
fn common_end(a: &[u8], b: &[u8]) -> usize {
    let words = 8 * count_equal(a.as_rchunks::<8>().1.iter().rev(), b.as_rchunks().1.iter().rev());
    words + count_equal(a[..a.len() - words].iter().rev(), b[..b.len() - words].iter().rev())
}

#[inline(always)]
fn count_equal<I: Iterator<Item: PartialEq>>(a: I, b: I) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).count()
}
