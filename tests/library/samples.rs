use super::*;

const LEN: usize = 400_000;

#[test]
fn each_shape_is_found_behind_any_head() {
    // The level, and the most percent. Without the true shape, each is far larger.
    let bounds = [(2, 28.0), (2, 10.0), (2, 10.0), (6, 6.5), (2, 33.5), (3, 9.0), (3, 4.8)];
    for ((name, data), (number, most)) in data::shapes(LEN).into_iter().zip(bounds) {
        for head in [0, 1, 2, 3, 5, 54, 333] {
            let file = [&data::text(head), &data[2 * head..]].concat();
            let size = percent(level(number), &file);
            assert!(size <= most, "{name}, head {head}: {size} is more than {most}");
            assert_eq!(kinds(level(number), &file), [Kind::Samples], "{name}, head {head}");
        }
    }
}

#[test]
fn files_in_an_archive_keep_their_own_shapes() {
    let files = [
        data::image(LEN, 301, 3, 0),
        data::sound(LEN),
        data::image(2 * LEN, 520, 1, 0),
        data::text(LEN),
    ];
    let apart: usize = files.iter().map(|file| pack(level(2), file).len()).sum();
    let joined = pack(level(2), &files.concat()).len();
    assert!(joined < apart + apart / 12, "{joined} against {apart}");
}

#[test]
fn classes_follow_loudness() {
    let mut rng = fastrand::Rng::with_seed(1952);
    let mut level_of_signal = 0u8;
    let mut sample = |place: usize| {
        let reach = if (place / 512).is_multiple_of(2) { 0 } else { 7 };
        level_of_signal = level_of_signal.wrapping_add_signed(rng.i8(-reach..=reach));
        level_of_signal
    };
    let signal: Vec<u8> = (0..LEN).map(&mut sample).collect();
    let [one_code, classes] =
        [2, 3].map(|number| percent(level(number).model(Model::Samples), &signal));
    // Half the values take 3.9 bits, and the others none.
    assert!(classes < 26.0 && one_code > 33.0, "{classes} against {one_code}");
}

#[test]
fn any_bits_come_back() {
    let odd = [
        0,
        1 << 63,
        0x7FF8 << 48,
        0xFFF0_0000_0000_0001,
        0x7FF4_0000_DEAD_BEEF,
        u64::MAX,
        u64::MAX / 2,
        1,
    ];
    let mut table = data::table(LEN);
    for (value, bits) in table.chunks_mut(8).step_by(37).zip(odd.into_iter().cycle()) {
        value.copy_from_slice(&bits.to_le_bytes());
    }
    for number in [2, 3, 9] {
        assert_eq!(kinds(level(number).model(Model::Samples), &table), [Kind::Samples]);
    }
}

#[test]
fn every_short_length_and_a_full_list_of_ranks_come_back() {
    let options = level(6).model(Model::Samples);
    for (_, data) in data::shapes(9000) {
        for len in (0..400).chain((400..9000).step_by(271)) {
            pack(options, &data[..len]);
        }
    }
    for distinct in [256, 257, 65_535, 65_536, 65_537] {
        let value = |place: u32| ((place / 4 % distinct) as f32 * 1.1).to_le_bytes();
        pack(options, &(0..1 << 18).flat_map(value).collect::<Vec<u8>>());
    }
}
