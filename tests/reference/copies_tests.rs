//! Both decoders on blocks of copies.

use super::copies::{Preamble, Window};
use super::index_tests::agreed_on_frames;
use super::*;
use huffpack::Encoder;
use std::io::Write;

/// A block of kind 14 or 20.
#[derive(Clone)]
struct Block {
    kind: u8,
    size: usize,
    payload: Vec<u8>,
}

impl Block {
    /// The fields up to the check, and all that follows them.
    fn split(&self) -> (Preamble, &[u8]) {
        let input = &mut Input::new(&self.payload);
        (copies::preamble(input, self.size).unwrap(), input.rest())
    }
}

fn blocks_of_copies(frame: &[u8]) -> Vec<Block> {
    let parts = forge::parts(frame).into_iter().skip(1);
    parts
        .filter(|part| matches!(part[1], models::COPIES | models::EXTENDED_COPIES))
        .map(|block| {
            let header = &mut Input::new(&block[2..]);
            header.varint().unwrap();
            let (size, stored) = (header.u24().unwrap(), header.u24().unwrap());
            Block { kind: block[1], size, payload: block[block.len() - stored..].to_vec() }
        })
        .collect()
}

/// The library's frame with a flush after each chunk, once the reference has given them back.
fn flushed(chunks: &[&[u8]], options: Options) -> Vec<u8> {
    let mut encoder = Encoder::with_options(Vec::new(), options);
    for chunk in chunks {
        encoder.write_all(chunk).unwrap();
        encoder.flush().unwrap();
    }
    let file = encoder.finish().unwrap();
    assert_eq!(decode_file(&file, None).map(|data| data == chunks.concat()), Ok(true));
    file
}

#[test]
fn short_inputs_with_a_window() {
    for len in [0, 1, 7, 1023, 20_001] {
        for (name, once) in data::kinds(len) {
            for (level, log) in [(1, 10), (2, 27), (5, 16)] {
                let options = Options::new().level(level).long(log);
                let blocks = blocks_of_copies(&flushed(&[&once.repeat(3)], options));
                assert_eq!(blocks.is_empty(), len == 0, "{name}");
                assert!(blocks.iter().all(|block| block.split().0.log == log as u8), "{name}");
            }
        }
    }
}

#[test]
fn far_repeats_come_from_sources() {
    let text = data::text(150_000);
    let input = [&text[..], &vec![0; 4_300_000], &data::edited(&text)].concat();
    for level in 1..=3 {
        let file = round_trip_with("far text", &input, Options::new().level(level).long(24));
        let blocks = blocks_of_copies(&file);
        let (last, _) = blocks.last().unwrap().split();
        assert!(!last.distances.is_empty(), "level {level}");
        let once = round_trip("text", &text, Model::Auto, level as u8);
        assert!(file.len() < once.len() / 4 * 5, "level {level}: {} {}", file.len(), once.len());
    }
}

#[test]
fn a_small_window_drops_old_remainders() {
    let noise = data::noise(12 * 16_384);
    let chunks: Vec<&[u8]> = noise.chunks(16_384).collect();
    let recent_and_old = [&chunks[..], &[chunks[11], chunks[0]]].concat();
    for (log, holds_old) in [(16, false), (18, true)] {
        let blocks = blocks_of_copies(&flushed(&recent_and_old, Options::new().long(log)));
        let is_copied = |block: usize| blocks[block].split().0.remainder_length < 1000;
        assert_eq!([is_copied(12), is_copied(13)], [true, holds_old], "a window of 2^{log}");
    }
}

/// The encoder must drop remainders when the page says so, short ones by their weight.
#[test]
fn the_encoder_names_only_sources_that_are_held() {
    let mut rng = Rng::with_seed(1952);
    let noise = data::noise(100_000);
    for log in [10, 13, 15, 16] {
        let mut chunks = Vec::new();
        for _ in 0..300 {
            chunks.push(&noise[rng.usize(..80_000)..][..1 + (rng.usize(..20_000) >> rng.u8(..4))]);
        }
        let blocks = blocks_of_copies(&flushed(&chunks, Options::new().level(1).long(log)));
        let sources: usize = blocks.iter().map(|block| block.split().0.distances.len()).sum();
        assert!(sources > 5, "{sources} sources in a window of 2^{log}");
    }
}

#[test]
fn remainders_hold_fields_filtered_repeats_and_sorted_parts() {
    for (inputs, model, kind) in [
        (data::tables(60_000), Model::Fields, models::EXTENDED_FIELDS),
        (data::programs(60_000), Model::Repeats, models::FILTERED_REPEATS),
        (vec![("text", data::text(60_000))], Model::Sorted, models::SORTED),
    ] {
        for (name, once) in inputs {
            let options = Options::new().level(3).model(model).long(20);
            let blocks = blocks_of_copies(&flushed(&[&once, &once[999..]], options));
            assert_eq!(blocks[0].split().1[0], kind, "{name}");
            assert_eq!(blocks[1].split().0.distances, [once.len() as u64], "{name}");
        }
    }
}

/// A frame whose checksums are those of whatever the reference makes of the payloads.
fn forged(blocks: &[Block]) -> Vec<u8> {
    let (mut file, mut window) = (forge::START.to_vec(), Window::default());
    let (mut position, mut digest, mut tag) = (0, 0u32, None);
    for Block { kind, size, payload } in blocks {
        let data = copies::decode_payload(*kind, payload, *size, position, (&mut window, None));
        let checksum = crc32fast::hash(&data.unwrap_or_default());
        let mut header = [vec![0xB5, *kind], varint(position)].concat();
        header.extend(&size.to_le_bytes()[..3]);
        header.extend(&payload.len().to_le_bytes()[..3]);
        header.extend([Some(checksum), tag].into_iter().flatten().flat_map(u32::to_le_bytes));
        file.extend(checked(header).iter().chain(payload));
        tag.get_or_insert(checksum);
        position += *size as u64;
        digest = digest.rotate_left(5).wrapping_add(checksum);
    }
    [file, checked([&[0xB5, 0], &varint(position)[..], &digest.to_le_bytes()].concat())].concat()
}

/// Checks that both decoders end alike on a frame of these blocks, and says whether they accept it.
fn is_accepted(blocks: &[Block]) -> bool {
    let file = forged(blocks);
    let outcome = agreed_on_frames(&file);
    if let Err(refusal) = &outcome {
        // The block's checksum must not stand in for a rule that the library lacks.
        let error = huffpack::decompress(&file).unwrap_err().to_string();
        assert!(!error.contains("a block fails its checksum"), "{file:02x?}: {refusal:?}");
    }
    outcome.is_ok()
}

#[test]
fn both_decoders_agree_on_damaged_payloads_of_copies() {
    const DAMAGED_COPIES: usize = 400;
    let mut rng = Rng::with_seed(1952);
    let (mut accepted, mut refused, mut sources) = (0, 0, 0);
    let mut extended = 0;
    let inputs = data::kinds(3000).into_iter().chain(data::tables(3000));
    let inputs = inputs.chain(data::programs(6000)).map(|(_, input)| (Model::Auto, input));
    let sorted = data::kinds(3000).into_iter().map(|(_, input)| (Model::Sorted, input));
    for (model, input) in inputs.chain(sorted) {
        let (one, two) = input.split_at(input.len() / 2);
        let mixed = [&two[9..], b"put in", &one[..1200], b"and more", &two[..1100]].concat();
        let options = Options::new().level(rng.u8(1..=6).into()).model(model).long(16);
        let intact = blocks_of_copies(&flushed(&[one, two, &mixed], options));
        sources += intact[2].split().0.distances.len();
        for _ in 0..DAMAGED_COPIES {
            let (mut blocks, victim) = (intact.clone(), rng.usize(..4).min(2));
            extended += usize::from(blocks[victim].kind == models::EXTENDED_COPIES);
            let (Block { size, payload, .. }, rest) =
                (&mut blocks[victim], intact[victim].split().1);
            let mut fields = payload[..payload.len() - rest.len() - 4].to_vec();
            let mut rest = rest.to_vec();
            for _ in 0..rng.u8(1..=2) {
                let aim = if rng.u8(..5) == 0 { &mut fields } else { &mut rest };
                damage(&mut rng, aim, size);
            }
            // The check is made anew, as it would stop all damage to the fields before it.
            *payload = [checked(fields), rest].concat();
            *(if is_accepted(&blocks) { &mut accepted } else { &mut refused }) += 1;
        }
    }
    assert!(accepted > 300 && refused > 300 && sources > 10, "{accepted} {refused} {sources}");
    assert!(extended > 300, "{extended} damaged blocks of kind 20");
}

/// A block that is valid if its sources are held. They are given by distance, the nearest first.
/// Gives the fields before the check and the four columns as numbers, so that they can be changed.
fn random_copies(
    rng: &mut Rng,
    kind: u8,
    own: usize,
    sources: &[(u64, usize)],
) -> (usize, [Vec<u64>; 5]) {
    let mut fields = vec![own as u64, sources.len() as u64];
    let mut before = 0;
    for &(distance, _) in sources {
        fields.push(distance - std::mem::replace(&mut before, distance) - 1);
    }
    let mut numbers = [fields, vec![], vec![], vec![], vec![]];
    let lengths: Vec<usize> = [own].into_iter().chain(sources.iter().map(|one| one.1)).collect();
    let (mut given, mut left, mut shifts) = (0, own, vec![0; lengths.len() + 1]);
    for _ in 0..rng.u8(1..6) {
        let source = rng.usize(..lengths.len() + usize::from(kind == models::EXTENDED_COPIES));
        let gap = rng.usize(..=left);
        let is_own_data = source == lengths.len();
        let available = if is_own_data { given + gap } else { lengths[source] };
        if available == 0 {
            continue;
        }
        // A copy of the block's own data may run on into itself, so only its start is bounded.
        let length = rng.usize(1..=if is_own_data { 5000 } else { available });
        let last = available - if is_own_data { 1 } else { length };
        let start = [0, last, rng.usize(..=last)][rng.usize(..3)];
        let shift = start as i64 - (given + gap) as i64;
        let change = shift - std::mem::replace(&mut shifts[source], shift);
        let zigzag = ((change << 1) ^ (change >> 63)) as u64;
        let copy = [gap as u64, length as u64 - 1, source as u64, zigzag];
        numbers[1..].iter_mut().zip(copy).for_each(|(column, number)| column.push(number));
        (given, left) = (given + gap + length, left - gap);
    }
    ((given + left).max(1), numbers)
}

/// The payload of these fields and columns, with a stored remainder and raw columns.
fn payload(log: u8, remainder: &[u8], numbers: &[Vec<u64>; 5]) -> Vec<u8> {
    let [fields, columns @ ..] =
        numbers.each_ref().map(|list| list.iter().copied().flat_map(varint).collect::<Vec<u8>>());
    let mut payload = checked([vec![log], fields].concat());
    if !remainder.is_empty() {
        payload
            .extend([&[models::STORED], &remainder.len().to_le_bytes()[..3], remainder].concat());
    }
    for column in columns {
        payload.extend(varint(column.len() as u64));
        if !column.is_empty() {
            payload.push(4 * column.len().next_power_of_two().ilog2() as u8);
            payload.extend(column);
        }
    }
    payload
}

/// The encoder never names a dropped source, and damage to bytes seldom lands on a rule's edge.
#[test]
fn both_decoders_agree_on_windows_and_on_the_edges_of_copies() {
    let mut rng = Rng::with_seed(1952);
    let noise = data::noise(20_000);
    let (mut accepted, mut dropped, mut refused) = (0, 0, 0);
    for _ in 0..100 {
        let log = rng.u8(10..=15);
        // `earlier` has the position and the remainder's length of each block, held or not.
        let (mut blocks, mut earlier, mut position) = (Vec::new(), Vec::<(u64, usize)>::new(), 0);
        for _ in 0..40 {
            let own = [0, 1, 4095, 4096, 4097, 8191, 8192, rng.usize(..9000)][rng.usize(..8)];
            let recent = earlier.iter().rev().take(9).filter(|_| rng.u8(..5) == 0);
            let sources: Vec<_> = recent.map(|&(start, len)| (position - start, len)).collect();
            let kind = [models::COPIES, models::EXTENDED_COPIES][rng.usize(..2)];
            let (size, mut numbers) = random_copies(&mut rng, kind, own, &sources);
            let list = &mut numbers[rng.usize(..5)];
            let is_changed = rng.u8(..3) == 0 && !list.is_empty();
            if is_changed {
                let place = rng.usize(..list.len());
                let step = [1, 2, u64::MAX, u64::MAX - 1, 1 << 32, 1 << 33, 1 << 62];
                list[place] = list[place].wrapping_add(step[rng.usize(..7)]) % (1 << 63);
            }
            let remainder = &noise[rng.usize(..10_000)..][..own];
            blocks.push(Block { kind, size, payload: payload(log, remainder, &numbers) });
            if is_accepted(&blocks) {
                earlier.push((position, own));
                position += size as u64;
                accepted += 1;
            } else {
                blocks.pop();
                *(if is_changed { &mut refused } else { &mut dropped }) += 1;
            }
        }
    }
    assert!(accepted > 300 && dropped > 300 && refused > 300, "{accepted} {dropped} {refused}");
}
