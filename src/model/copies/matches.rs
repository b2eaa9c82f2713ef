//! Turns a hit of an anchor into matches: verifies it, extends it, and judges whether it pays.

use crate::kernel::equal_lines;
use crate::model::fields;
use crate::model::survey::Survey;
use crate::model::toolbox::Toolbox;
use std::iter::successors;

/// How long copies must be to pay, in bytes.
#[derive(Clone, Copy)]
pub struct Shortest {
    /// A *chain* of copies from another block at one distance, with edits between them.
    chain: usize,
    /// One more copy of a chain. This is also what each but the first counts for less.
    link: usize,
}

/// A short copy in text costs the near matches that it breaks, and one in a table breaks a row. Builds of a program
/// differ in addresses that are a few bytes apart. Fitted on tars of folders, and on tables, logs and dumps.
const IN_BINARY: Shortest = Shortest { chain: 192, link: 8 };
const IN_TEXT: Shortest = Shortest { chain: 96, link: 32 };
const IN_ROWS: Shortest = Shortest { chain: 512, link: 64 };

/// The shortest and the nearest copy within a block. The remainder's own model codes the others better.
const SHORTEST_OWN: usize = 1024;
const NEAREST_OWN_BYTES: usize = 32 << 10;

/// A chain goes on across an edit of up to this many times the length of the copy beside it, and this many bytes.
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

pub fn shortest_copies(tools: &mut Toolbox, part: &[u8]) -> Shortest {
    let survey = Survey::new(part);
    match fields::detect(tools, &survey) {
        // Zeros among text are the padding of an archive, whose files are mostly no tables.
        Some(syntax) if !(syntax.may_be_source_code() && survey.has_zeros()) => IN_ROWS,
        _ if survey.is_binary() => IN_BINARY,
        _ => IN_TEXT,
    }
}

/// Appends the chain of matches around the one that the chunk `at` some position has with `old` at `start`, if that
/// pays.
pub fn add_chain(
    chunk: &[u8],
    at: usize,
    old: &[u8],
    start: usize,
    shortest: Shortest,
    matches: &mut Vec<Match>,
) {
    let (count, floor) = (matches.len(), matches.last().map_or(0, Match::end));
    let found = extended(chunk, floor, at, old, start);
    matches.extend(successors(found, |next| preceding(chunk, floor, old, next, shortest.link)));
    matches[count..].reverse();
    matches.extend(successors(found, |last| resumed(chunk, old, last, shortest.link)).skip(1));
    let gain: usize = matches[count..].iter().map(|it| it.len.saturating_sub(shortest.link)).sum();
    if gain + shortest.link < shortest.chain {
        matches.truncate(count);
    }
}

/// The match that an anchor `at` some position has with its own chunk, `distance` before it. Its source must lie in one
/// gap between the `matches` so far, and end before the match starts.
pub fn own_match(chunk: &[u8], at: usize, distance: usize, matches: &[Match]) -> Option<Match> {
    let from = at - distance;
    let after = matches.partition_point(|it| it.end() <= from);
    let gap_start = after.checked_sub(1).map_or(0, |before| matches[before].end());
    let gap_end = matches.get(after).map_or(at, |next| next.at);
    let (floor, old) = (matches.last().map_or(0, Match::end).max(from), &chunk[gap_start..gap_end]);
    let found = (from < gap_end && distance >= NEAREST_OWN_BYTES)
        .then(|| extended(chunk, floor, at, old, from - gap_start))??;
    let (start, len) = (gap_start + found.start, found.len.min(distance));
    (len >= SHORTEST_OWN).then_some(Match { start, len, ..found })
}

/// The match of the chunk `at` some position with `old` at `start`, extended both ways, but not below `floor`.
fn extended(chunk: &[u8], floor: usize, at: usize, old: &[u8], start: usize) -> Option<Match> {
    let ahead = common_length(&chunk[at..], &old[start..]);
    let before = chunk[floor..at].iter().rev().zip(old[..start].iter().rev());
    let behind = before.take_while(|(a, b)| a == b).count();
    let (at, len, start) = (at - behind, behind + ahead, start - behind);
    (ahead > 0).then_some(Match { at, len, source: None, start })
}

/// The next match at the distance of the `last`, as there is after an edit that keeps the length.
fn resumed(chunk: &[u8], old: &[u8], last: &Match, shortest: usize) -> Option<Match> {
    let (at, start) = (last.end(), last.start + last.len);
    let pairs = chunk[at..].iter().zip(&old[start..]);
    let gap = first_equal_run(pairs, last.len, shortest)?;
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
    let pairs = chunk[floor..next.at].iter().rev().zip(old[..next.start].iter().rev());
    let gap = 1 + first_equal_run(pairs, next.len, shortest)?;
    extended(&chunk[..next.at], floor, next.at - gap, old, next.start - gap)
}

/// How many `pairs` come before `shortest` equal ones in a row. It looks further after a match of a greater `len`.
fn first_equal_run<'a>(
    pairs: impl Iterator<Item = (&'a u8, &'a u8)>,
    len: usize,
    shortest: usize,
) -> Option<usize> {
    let mut run = 0;
    let end = pairs.take(LONGEST_EDIT_BYTES.min(EDIT_TIMES * len)).position(|(a, b)| {
        run = (run + 1) * usize::from(a == b);
        run == shortest
    })?;
    Some(end + 1 - shortest)
}

fn common_length(a: &[u8], b: &[u8]) -> usize {
    let lines = equal_lines(a, b);
    lines + a[lines..].iter().zip(&b[lines..]).take_while(|(a, b)| a == b).count()
}
