//! The sorted model, and the levels that use it.

use super::*;
use huffpack::internal::{Finding, Inspector};

fn sorted() -> Options {
    level(7).model(Model::Sorted)
}

#[test]
fn text_is_sorted_from_level_seven_on() {
    let text = data::text(300_000);
    assert_eq!(kinds(level(6), &text), [Kind::Repeats]);
    for number in 7..=9 {
        assert_eq!(kinds(level(number), &text), [Kind::Sorted]);
    }
    assert!(percent(level(7), &text) < 0.96 * percent(level(9).model(Model::Repeats), &text));
}

#[test]
fn only_a_block_with_a_sorted_part_gets_a_new_kind() {
    let (table, text) = (data::prose_table(200_000), data::text(200_000));
    let first = |options, data: &[u8]| {
        let packed = pack(options, data);
        assert!(huffpack::decompress(&packed).unwrap() == data);
        Kind::numbered(packed[6]).unwrap()
    };
    let fields = [6, 7].map(|number| first(level(number).model(Model::Fields), &table));
    assert_eq!(fields, [Kind::ExtendedFields, Kind::SortedFields]);
    let copies = [6, 7].map(|number| first(level(number).long(28), &text));
    assert_eq!(copies, [Kind::Copies, Kind::ExtendedCopies]);
}

#[test]
fn chains_of_any_length_and_runs_of_every_class_come_back() {
    let around = |len: usize| len - 1..=len + 1;
    let lengths = [64, 8 << 10, (8 << 10) + 64, 16 << 10, 1 << 20].into_iter().flat_map(around);
    // Each value has a run that is longer than the last, and too short to be a long repeat.
    let runs =
        (1..120).flat_map(|len| [vec![len as u8; len], vec![0, 200]].concat().repeat(len / 4 + 1));
    let others =
        [runs.collect(), data::mask(200_000), data::skewed(200_000), b"ab".repeat(3 << 20)];
    for data in lengths.map(data::text).chain(others) {
        assert!(
            huffpack::decompress(&pack(sorted(), &data)).unwrap() == data,
            "{} bytes",
            data.len()
        );
    }
}

#[test]
fn long_repeats_come_back_beside_the_byte_that_marks_them() {
    let all: Vec<u8> = (0..=255).collect();
    let once = [data::text(5000), all].concat();
    let data = [&once[..], &[7; 3000], &once, &once[..700], &data::text(9000)].concat();
    let packed = pack(sorted(), &data);
    let mut left = Vec::new();
    let note = |_, _, finding| {
        left.extend(if let Finding::Sorted { sorted, .. } = finding { Some(sorted) } else { None })
    };
    Inspector::default().add(&packed, note).unwrap();
    assert!(matches!(left[..], [sorted] if sorted < data.len() - 8000), "{left:?}");
    assert!(huffpack::decompress(&packed).unwrap() == data);
}

#[test]
fn a_range_is_read_from_sorted_blocks_in_any_framing() {
    let text = data::text(5 << 20);
    for options in [sorted(), sorted().long(27), sorted().rsyncable()] {
        let (packed, mut part, start) = (pack(options, &text), Vec::new(), (4 << 20) - 500);
        huffpack::decompress_range(std::io::Cursor::new(&packed), start..start + 1000, &mut part)
            .unwrap();
        assert!(part == text[start as usize..][..1000]);
    }
}

#[test]
fn no_data_gives_no_payload() {
    assert!(huffpack::internal::encode_payload(Model::Sorted, 7, b"").1.is_empty());
}
