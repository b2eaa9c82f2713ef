use super::*;
use crate::kernel::steps::{Finder, LANES, LiteralLengths, STEP, Search, Streams, Tokens, replay};

/// Finds, cuts and replays. Returns the matches and the data that came back.
fn round_trip(kernel: Backend, data: &[u8], count: usize) -> (Vec<(u32, u16, u16)>, Vec<u8>) {
    let bound = |lane: usize| lane * data.len() / count;
    let lanes: Vec<_> = (0..count).map(|lane| bound(lane)..bound(lane + 1)).collect();
    let (mut finder, mut streams) = (Finder::default(), Streams::default());
    kernel.find_matches(Search { data, lanes: &lanes }, &mut finder);
    let anchor = (0..count).fold(0, |anchor, lane| streams.cut(data, &finder, lane, anchor));
    streams.push_literals(&data[anchor..]);
    let found = finder.lanes().iter().flatten().map(|found| (found.at, found.offset, found.length));
    let Streams { tokens, literal_lengths, offsets, literals, .. } = &streams;
    (found.collect(), replayed(tokens, literal_lengths, offsets, literals).unwrap())
}

fn replayed(
    tokens: &[u8],
    literal_lengths: &[u8],
    offsets: &[u8],
    literals: &[u8],
) -> Option<Vec<u8>> {
    let (literal_lengths, literals) = (with_padding(literal_lengths), with_padding(literals));
    let (tokens, literal_lengths) =
        (Tokens::new(tokens)?, LiteralLengths::new(Padded::new(&literal_lengths))?);
    let (offsets, mut out) = ([&[0, 0], offsets].concat(), Vec::new());
    replay(tokens, literal_lengths, &offsets, Padded::new(&literals), 0, &mut out).then_some(out)
}

#[test]
fn every_back_end_finds_the_same_matches_and_they_come_back() {
    let short = lengths().flat_map(|len| [data::log(len), bytes_below(2, len), vec![0; len]]);
    let long = data::kinds(100_001).into_iter().map(|(_, data)| data);
    for data in short.chain(long) {
        for count in [1, LANES] {
            let (found, _) = round_trip(active(), &data, count);
            check([&data], (found, data.clone()), |kernel, [data]| round_trip(kernel, data, count));
        }
    }
}

#[test]
fn every_short_period_is_found() {
    for period in 1..=2 * STEP {
        let data = data::noise(period).repeat(20_000 / period);
        let (found, _) = round_trip(active(), &data, 1);
        let covered: usize = found.iter().map(|&(_, _, length)| usize::from(length)).sum();
        assert!(covered > 17_000, "{covered} bytes at a period of {period}");
    }
}

#[test]
fn steps_that_are_too_long_or_reach_too_far_are_refused() {
    let literals = bytes_below(256, STEP);
    check([&literals], Some(literals.repeat(2)), |_, [literals]| {
        replayed(&[0x80 + 32], &[32], &[], literals)
    });
    check([&literals], None, |_, [literals]| replayed(&[0xC0 + 1], &[32], &[1, 0], literals));
    check([&literals], None, |_, [literals]| replayed(&[0xC0 + 1], &[32], &[255, 255], literals));
    assert_eq!(replayed(&[0x80 + 33], &[32], &[], &literals), None);
    assert_eq!(replayed(&[0x80], &[33], &[], &[0; 33]), None);
    assert_eq!(replayed(&[0xC0], &[1], &[9, 9], &[5]), Some(vec![5]));
}

#[test]
fn the_farthest_offset_is_checked_until_it_is_in_the_block() {
    const FARTHEST: usize = u16::MAX as usize + STEP;
    // Empty steps move the place where the check ends to each side of the copy.
    for (written, idle) in (FARTHEST - 2..FARTHEST + 2).flat_map(|n| (0..256).map(move |i| (n, i)))
    {
        let literals = bytes_below(256, written);
        let literal_lengths: Vec<u8> = literals.chunks(STEP).map(|step| step.len() as u8).collect();
        let tokens = [vec![0x80; literal_lengths.len()], vec![0; idle], vec![0x40 + 32]].concat();
        let expected = written
            .checked_sub(FARTHEST)
            .map(|from| [&literals[..], &literals[from..][..STEP]].concat());
        assert!(
            replayed(&tokens, &literal_lengths, &[255, 255], &literals) == expected,
            "{written} {idle}"
        );
    }
}
