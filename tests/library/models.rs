use super::*;

fn reversed(data: &[u8], width: usize) -> Vec<u8> {
    data.chunks(width).flat_map(|number| number.iter().rev().copied()).collect()
}

#[test]
fn numbers_are_found_in_either_order_and_behind_any_head() {
    let len = 400_000;
    let once_16_bit =
        data::floats(len / 2, 2).chunks(2).flat_map(|top| [0, 0, top[0], top[1]]).collect();
    let doubles = data::floats(len / 2, 4)
        .chunks(4)
        .zip(data::noise(len / 2).chunks(4))
        .flat_map(|(float, noise)| {
            let bits = f64::from(f32::from_le_bytes(float.try_into().unwrap())).to_bits();
            (bits ^ u64::from(u32::from_le_bytes(noise.try_into().unwrap()) >> 3)).to_le_bytes()
        })
        .collect();
    let mono = data::samples(len);
    let stereo = mono[..len / 2]
        .chunks(2)
        .zip(mono[len / 2..].chunks(2))
        .flat_map(|(a, b)| [a, b].concat())
        .collect();
    for (data, width, most) in [
        (data::floats(len, 2), 2, 66.6),
        (data::floats(len, 4), 4, 83.4),
        (once_16_bit, 4, 33.4),
        (doubles, 8, 88.0),
        (mono, 2, 40.5),
        (stereo, 2, 40.5),
    ] {
        for (head, data) in
            (0..8).flat_map(|head| [(head, data.clone()), (head, reversed(&data, width))])
        {
            let size = percent(level(1), &[&b"1234567"[..head], &data].concat());
            assert!(size <= most, "width {width}, head {head}: {size} is more than {most}");
        }
    }
}

#[test]
fn each_kind_of_data_gets_its_model() {
    let len = 2 * BLOCK;
    assert_eq!(kinds(level(1), &data::text(len)), [Kind::Bytes]);
    assert_eq!(kinds(level(1), &data::log(len)), [Kind::Bytes]);
    assert_eq!(kinds(level(2), &data::dna(len)), [Kind::Groups]);
    assert_eq!(kinds(level(2), &data::log(len)), [Kind::Fields]);
    assert_eq!(kinds(level(2), &data::log(4096)), [Kind::Steps]);
    assert_eq!(kinds(level(2), &data::floats(len, 2)), [Kind::Numbers]);
    assert_eq!(kinds(level(2), &data::noise(20_000).repeat(50)), [Kind::Steps]);
    assert_eq!(kinds(level(3), &data::text(len)), [Kind::Repeats]);
    assert_eq!(kinds(level(6), &data::log(len)), [Kind::Fields]);
    assert_eq!(kinds(level(6), &data::floats(len, 4)), [Kind::Numbers]);
    assert_eq!(kinds(level(9), &data::noise(len)), [Kind::Stored]);
    for &model in FORCED {
        let name = format!("{model:?}").to_lowercase();
        let kinds = kinds(Options::new().model(model), &data::log(20_000));
        assert!(kinds.iter().map(|kind| kind.name()).eq([&name[..]]), "{name}");
    }
}

#[test]
fn repeats_are_found_in_a_small_file_whose_middle_has_none() {
    for len in [4000, 20_000, 80_000] {
        let log = data::log(2 * len);
        let file = [&log[..len], &data::noise(3000), &log[len..]].concat();
        for number in [2, 3, 6] {
            let steps = pack(level(number).model(Model::Steps), &file).len();
            assert!(
                pack(level(number), &file).len() <= steps + steps / 32,
                "{len} at level {number}"
            );
        }
    }
}

#[test]
fn a_paragraph_that_comes_again_in_a_small_file_is_stored_once() {
    let mut rng = fastrand::Rng::with_seed(1952);
    let mut word = || (0..rng.usize(3..9)).map(|_| rng.lowercase()).collect::<String>();
    // The phrase is all that a short trial sees repeated, and it saves little.
    for (words, phrase) in
        [(16, "and so on"), (24, "and so on, and so on"), (40, "and so on, etc.")]
    {
        let line = |_| (0..words).map(|_| word() + " ").collect::<String>() + phrase + "\n";
        let paragraph: String = (0..240 / words).map(line).collect();
        for number in [2, 3, 6] {
            let [once, thrice] =
                [1, 3].map(|copies| pack(level(number), paragraph.repeat(copies).as_bytes()).len());
            assert!(thrice < once + once / 2, "{phrase} at level {number}: {once} {thrice}");
        }
    }
}

#[test]
fn level_one_writes_only_the_kinds_of_the_first_release() {
    for (name, data) in data::kinds(BLOCK + 4096) {
        assert!(kinds(level(1), &data).iter().all(|&kind| kind <= Kind::Numbers), "{name}");
    }
}

#[test]
fn the_parts_of_a_chunk_get_models_of_their_own() {
    let mixed = [data::floats(4 * BLOCK, 2), data::dna(2 * BLOCK), data::text(2 * BLOCK)].concat();
    assert_eq!(kinds(level(3), &mixed), [Kind::Numbers, Kind::Groups, Kind::Repeats]);
}

#[test]
fn a_higher_level_loses_nothing() {
    let codebook = data::floats(1024, 4);
    let quantised = data::noise(BLOCK / 2)
        .into_iter()
        .flat_map(|index| codebook[4 * usize::from(index)..][..4].to_vec());
    let weights = data::floats(3 * BLOCK, 2);
    let pruned = weights.chunks(2).flat_map(|it| if it[1] % 128 < 60 { &[0, 0] } else { it });
    let mut specks = vec![0; 3 * BLOCK];
    data::noise(300).chunks(2).for_each(|at| specks[usize::from(at[0]) * 6000] = at[1]);
    for (name, data) in data::kinds(3 * BLOCK).into_iter().chain([
        ("quantised", quantised.collect()),
        ("pruned", pruned.copied().collect()),
        ("mask", data::mask(BLOCK)),
        ("records", data::records(3 * BLOCK, 96)),
        ("runs of floats", data::runs_of_floats(3 * BLOCK)),
        ("specks", specks),
        ("zeros", vec![0; 3 * BLOCK]),
    ]) {
        let sizes = [1, 2, 3, 6, 8].map(|number| pack(level(number), &data).len());
        let least_below = |level: usize| sizes[..level].iter().min().unwrap();
        let holds = (1..sizes.len()).all(|level| 100 * sizes[level] <= 102 * least_below(level));
        assert!(holds, "{name}: {sizes:?}");
    }
}

#[test]
fn very_skewed_data_goes_below_a_bit_a_byte() {
    assert!(percent(level(2), &data::skewed(2 * BLOCK)) <= 5.5);
}

#[test]
fn groups_keep_in_step_with_records() {
    let (weights, groups) = (data::floats(2 * BLOCK, 2), Options::new().model(Model::Groups));
    let (aligned, in_step) =
        (percent(groups, &weights), percent(groups, &[b"x", &weights[1..]].concat()));
    let behind_a_byte = percent(groups, &[b"x", &weights[..2 * BLOCK - 1]].concat());
    assert!(aligned < percent(level(1), &weights) && in_step.max(behind_a_byte) < aligned + 0.02);
}

#[test]
fn a_longer_search_finds_more() {
    let text = data::text(300_000);
    let sizes = [3, 4, 6, 9].map(|number| pack(level(number).model(Model::Repeats), &text).len());
    assert!(sizes.is_sorted_by(|a, b| a > b), "{sizes:?}");
}

#[test]
fn long_runs_short_periods_and_two_letter_noise_come_back() {
    let two_letters: Vec<u8> = data::noise(200_000).iter().map(|byte| b'a' + byte % 2).collect();
    for options in [3, 6, 9].map(|number| level(number).model(Model::Repeats)) {
        for period in [1, 2, 3, 7, 15, 16, 17, 300] {
            assert!(
                pack(options, &data::noise(period).repeat((5 << 20) / period)).len()
                    < 200 + 2 * period
            );
        }
        assert!(percent(options, &two_letters) < 25.0);
    }
}

#[test]
fn numbered_lines_are_repeats_at_every_level() {
    let lines: String = (100_000..300_000).map(|number| format!("{number}\n")).collect();
    for number in 2..=9 {
        let size = percent(level(number), lines.as_bytes());
        assert!(size < 14.0, "level {number}: {size}");
    }
}

#[test]
fn dense_data_that_comes_twice_is_stored_once() {
    for (name, once) in [("noise", data::noise(1_100_000)), ("weights", data::floats(700_000, 2))] {
        for number in [3, 4, 6, 8, 9] {
            let size = percent(level(number), &once.repeat(2));
            assert!(size < 50.1, "{name} at level {number}: {size}");
        }
    }
}

#[test]
fn reads_that_overlap_are_found_among_chance_matches() {
    let genome: Vec<u8> =
        data::noise(50_000).iter().map(|byte| b"ACGT"[usize::from(byte % 4)]).collect();
    let mut rng = fastrand::Rng::with_seed(1952);
    let reads: Vec<u8> =
        (0..4000).flat_map(|_| [&genome[rng.usize(..49_850)..][..150], b"\n"].concat()).collect();
    let sizes = [3, 6, 9].map(|number| percent(level(number), &reads));
    assert!(sizes[0] < 20.0 && sizes[1] < 10.0 && sizes[2] < 7.0, "{sizes:?}");
}
