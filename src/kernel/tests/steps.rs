use super::*;
use crate::kernel::steps::{
    Finder, LANES, LiteralLengths, Match, STEP, Search, Streams, Tokens, replay,
};

/// Finds, cuts and replays. Returns the matches and the data that came back.
fn round_trip(kernel: Backend, data: &[u8], count: usize) -> (Vec<Match>, Vec<u8>) {
    let bound = |lane: usize| lane * data.len() / count;
    let lanes: Vec<_> = (0..count).map(|lane| bound(lane)..bound(lane + 1)).collect();
    let (mut finder, mut streams) = (Finder::default(), Streams::default());
    let short_matches_pay = data.len().is_multiple_of(2);
    kernel.find_matches(Search { data, lanes: &lanes, short_matches_pay }, &mut finder);
    let mut found = Vec::new();
    let anchor = (0..count).fold(0, |anchor, lane| {
        found.extend(finder.matches(data, lane, anchor));
        streams.cut(data, &finder, lane, anchor)
    });
    streams.push_literals(&data[anchor..]);
    let Streams { tokens, literal_lengths, offsets, literals, .. } = &streams;
    (found, replayed(kernel, tokens, literal_lengths, offsets, literals).unwrap())
}

fn replayed(
    kernel: Backend,
    tokens: &[u8],
    literal_lengths: &[u8],
    offsets: &[u8],
    literals: &[u8],
) -> Option<Vec<u8>> {
    let (literal_lengths, literals) = (with_padding(literal_lengths), with_padding(literals));
    let (tokens, literal_lengths) =
        (Tokens::new(tokens)?, LiteralLengths::new(Padded::new(&literal_lengths))?);
    let (offsets, mut out) = ([&[0, 0], offsets].concat(), Vec::new());
    replay(kernel, tokens, literal_lengths, &offsets, Padded::new(&literals), 0, &mut out)
        .then_some(out)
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
        let covered: usize = found.iter().map(|found| found.end() - found.at).sum();
        assert!(covered > 17_000, "{covered} bytes at a period of {period}");
    }
}

#[test]
fn long_runs_and_noise_come_back_and_a_run_takes_few_matches() {
    for period in [1, 3, 31, 32, 33, 1000, 5000] {
        let run = data::noise(period).repeat(150_000 / period);
        let data = [&data::noise(70_000), &run[..], &bytes_below(255, 9001), &run[..7777]].concat();
        for count in [1, LANES] {
            let (found, _) = round_trip(active(), &data, count);
            assert!(found.len() < 600, "{} matches at a period of {period}", found.len());
            check([&data], (found, data.clone()), |kernel, [data]| round_trip(kernel, data, count));
        }
    }
}

#[test]
fn steps_that_are_too_long_or_reach_too_far_are_refused() {
    let literals = bytes_below(256, STEP);
    check([&literals], Some(literals.repeat(2)), |kernel, [literals]| {
        replayed(kernel, &[0x80 + 32], &[32], &[], literals)
    });
    check([&literals], None, |kernel, [literals]| {
        replayed(kernel, &[0xC0 + 1], &[32], &[1, 0], literals)
    });
    check([&literals], None, |kernel, [literals]| {
        replayed(kernel, &[0xC0 + 1], &[32], &[255, 255], literals)
    });
    assert_eq!(replayed(active(), &[0x80 + 33], &[32], &[], &literals), None);
    assert_eq!(replayed(active(), &[0x80], &[33], &[], &[0; 33]), None);
    assert_eq!(replayed(active(), &[0xC0], &[1], &[9, 9], &[5]), Some(vec![5]));
}

#[test]
fn the_farthest_offset_is_checked_until_it_is_in_the_block() {
    const FARTHEST: usize = u16::MAX as usize + STEP;
    // Empty steps move the place where the check ends to each side of the copy.
    for (written, idle) in pairs(FARTHEST - 2..FARTHEST + 2, 0..256) {
        let literals = bytes_below(256, written);
        let literal_lengths: Vec<u8> = literals.chunks(STEP).map(|step| step.len() as u8).collect();
        let tokens = [vec![0x80; literal_lengths.len()], vec![0; idle], vec![0x40 + 32]].concat();
        let expected = written
            .checked_sub(FARTHEST)
            .map(|from| [&literals[..], &literals[from..][..STEP]].concat());
        let result = replayed(active(), &tokens, &literal_lengths, &[255, 255], &literals);
        assert!(result == expected, "{written} {idle}");
    }
}
