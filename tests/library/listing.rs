//! Lists the compressed bytes of seeded data, for `.ci/i686` to compare between two builds.

use super::*;
use std::ops::RangeInclusive;

/// The longest chunk that is planned at a time, and the longest block of most models.
const CHUNK: usize = 4 << 20;
const PART: usize = 1 << 20;

fn list(name: &str, data: &[u8], levels: RangeInclusive<u32>, models: &[Model]) {
    let describe = |bytes: &[u8]| format!("{} {:08x}", bytes.len(), crc32fast::hash(bytes));
    let input = describe(data);
    for options in levels.flat_map(|number| models.iter().map(move |&m| level(number).model(m))) {
        println!("listed {name} {input}, {options:?}: {}", describe(&pack(options, data)));
    }
}

#[test]
#[ignore = "only two builds' listings can be compared"]
fn compressed_bytes() {
    let every_kind = |len: usize| [data::kinds(len), data::shapes(len)].concat();
    let auto = [Model::Auto];
    for (name, data) in [every_kind(3000), every_kind(70_001)].concat() {
        list(name, &data, 1..=9, Model::ALL);
    }
    // Products of sizes are largest in whole blocks and chunks. The top levels are too slow for all.
    for (name, data) in every_kind(CHUNK) {
        list(name, &data[..PART], 1..=2, &auto);
        list(name, &data[..PART], 4..=4, FORCED);
        list(name, &data, 3..=3, &auto);
    }
    let parts = [data::floats(PART, 2), data::dna(PART), data::table(PART), data::log(PART)];
    list("mixed", &parts.concat(), 1..=9, &auto);
    list("twice", &data::noise(CHUNK / 2).repeat(2), 1..=9, &auto);

    // The starkest seam, the farthest ranks, and the deepest tree.
    let seam = [data::noise(1000).repeat(PART / 2000), [1, 90].repeat(PART / 8)].concat();
    let image = [data::image(PART / 2, 301, 3, 0), data::sound(PART / 2)].concat();
    let value = |place: u32| ((place / 4 % 65_536) as f32 * 1.1).to_le_bytes();
    let rank = |place: u32| if place < 3 << 16 { place / 3 } else { place % 2 * 65_535 };
    let ranks: Vec<u8> = (0..1 << 18).flat_map(|place| value(4 * rank(place))).collect();
    let deep = data::deep_tree(1, 1, 26);
    for (name, data) in [("seam", seam), ("image", image), ("ranks", ranks), ("deep", deep)] {
        list(name, &data, 1..=4, &[Model::Auto, Model::Samples]);
    }
}
