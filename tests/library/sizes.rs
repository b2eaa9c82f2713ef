//! Pins the size of each kind of data at each level, so that a change to one model or to the choice cannot make
//! another kind larger unseen.

use super::*;
use std::fmt::Write as _;

/// A line for each input: its length, its size at each level, and its name.
const RECORD: &str = include_str!("sizes.txt");

/// Long enough for a chunk of several parts, and short enough to be parsed first.
const LENGTHS: [usize; 2] = [5 << 18, 60_000];

/// The optimal parse is slow, so levels 8 and 9 get only the short inputs.
fn sizes(data: &[u8]) -> Vec<usize> {
    let highest = if data.len() < LENGTHS[0] / 2 { 9 } else { 7 };
    (1..=highest).map(|number| pack(level(number), data).len()).collect()
}

#[test]
fn no_kind_of_data_has_grown() {
    let (mut now, mut recorded, mut grown) = (String::new(), RECORD.lines(), Vec::new());
    for len in LENGTHS {
        let kinds = [data::kinds, data::shapes, data::tables, data::programs, data::odd];
        for (name, data) in kinds.into_iter().flat_map(|make| make(len)) {
            let sizes = sizes(&data);
            let words: Vec<String> = sizes.iter().map(usize::to_string).collect();
            writeln!(now, "{len} {} {name}", words.join(" ")).unwrap();
            let mut bounds = recorded.next().unwrap_or_default().split(' ').skip(1);
            for (size, number) in sizes.into_iter().zip(1..) {
                let bound: usize = bounds.next().and_then(|it| it.parse().ok()).unwrap_or(0);
                if size > bound + bound / 50 + 16 {
                    grown.push(format!("{name}, {len} bytes, -{number}: from {bound} to {size}"));
                }
            }
        }
    }
    assert!(grown.is_empty(), "{grown:#?}\nIf that is meant, sizes.txt becomes:\n{now}");
}

#[test]
fn odd_data_is_no_larger_than_as_repeats() {
    for (name, data) in LENGTHS.into_iter().flat_map(data::odd) {
        for number in [3, 6] {
            let [chosen, repeats] =
                [Model::Auto, Model::Repeats].map(|it| percent(level(number).model(it), &data));
            assert!(chosen <= 1.1 * repeats, "{name} at -{number}: {chosen}% against {repeats}%");
        }
    }
}

#[test]
fn copies_of_code_and_pooled_ids_are_found() {
    let odd = data::odd(4 << 20);
    for (name, most) in [("copies of x86", 11.2), ("copies of ARM", 11.2), ("pooled ids", 32.0)] {
        let size = percent(level(3), &odd.iter().find(|it| it.0 == name).unwrap().1);
        assert!(size < most, "{name}: {size}%");
    }
}
