//! Both decoders on sorted blocks and on sorted fields.

use super::*;

/// A table whose middle column is prose.
fn reviews(len: usize) -> Vec<u8> {
    let prose = String::from_utf8(data::text(len)).unwrap().replace([',', '\'', '\n'], " ");
    let rows = prose.as_bytes().chunks(150).enumerate();
    rows.flat_map(|(id, note)| [format!("{id},").as_bytes(), note, b",ok\n"].concat()).collect()
}

#[test]
fn sorted_blocks_with_each_flag() {
    let (_, x86) = data::programs(200_001).swap_remove(0);
    let text = data::text(300_001);
    for (name, input, flag) in [
        ("text", text.clone(), 0),
        ("x86", x86, 1),
        ("edited text", [data::edited(&text), text].concat(), 2),
    ] {
        let file = round_trip(name, &input, Model::Sorted, 7);
        assert_eq!(file[FIRST_HEADER + 1], models::SORTED, "{name}");
        assert_eq!(file[FIRST_PAYLOAD], flag, "{name}");
    }
}

#[test]
fn a_column_of_prose_is_sorted() {
    let file = round_trip("reviews", &reviews(300_000), Model::Fields, 7);
    assert_eq!(file[FIRST_HEADER + 1], models::SORTED_FIELDS);
}

/// The golden files have both flags, short chains and sorted parts in every place, which the
/// encoder does not write for inputs that are short enough to damage often.
#[test]
fn both_decoders_agree_on_damaged_golden_payloads() {
    const DAMAGED_COPIES: usize = 1000;
    let mut rng = Rng::with_seed(1952);
    let manifest = String::from_utf8(in_project("tests/golden/MANIFEST")).unwrap();
    for (kind, number) in
        [(Kind::Sorted, models::SORTED), (Kind::SortedFields, models::SORTED_FIELDS)]
    {
        let (mut accepted, mut refused) = (0, 0);
        for name in manifest.split_whitespace().filter(|word| word.starts_with("good-sorted-")) {
            let file = in_project(&format!("tests/golden/{name}"));
            if file[FIRST_HEADER + 1] != number {
                continue;
            }
            let sizes = &mut Input::new(&file[FIRST_HEADER + 3..]);
            let (size, stored) = (sizes.u24().unwrap(), sizes.u24().unwrap());
            let intact = &file[FIRST_PAYLOAD..][..stored];
            for _ in 0..DAMAGED_COPIES {
                let is_accepted = agreed_on_damage(&mut rng, kind, number, intact, size);
                *(if is_accepted { &mut accepted } else { &mut refused }) += 1;
            }
        }
        assert!(accepted > 30 && refused > 100, "kind {number}: {accepted} against {refused}");
    }
}
