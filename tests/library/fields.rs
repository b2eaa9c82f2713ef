//! Tables, records and logs.

use super::*;
use fastrand::Rng;

const LEN: usize = 300_000;

fn steps() -> Options {
    Options::new().model(Model::Steps)
}

#[test]
fn each_syntax_is_found_wherever_a_block_starts() {
    for (name, table) in data::tables(LEN) {
        let most = if name == "fastq" { 0.85 } else { 0.62 } * percent(steps(), &table);
        for start in [0, 1, 2, 3, 17, 40, 71] {
            let size = percent(level(2), &table[start..]);
            assert!(size < most, "{name} from {start}: {size} is more than {most}");
        }
        let in_a_tar = [&[0; 512], &table[..], &[0; 1024]].concat();
        assert_eq!(kinds(level(2), &in_a_tar), [Kind::Fields], "{name}");
    }
}

#[test]
fn higher_levels_predict_from_other_columns() {
    for (name, table) in data::tables(LEN).into_iter().take(5) {
        let sizes = [2, 3, 6].map(|number| percent(level(number), &table));
        assert!(sizes[1] < 0.8 * sizes[0] && sizes[2] <= sizes[1], "{name}: {sizes:?}");
    }
}

#[test]
fn a_table_as_people_save_it_is_within_a_tenth_of_a_clean_one() {
    let saved = |head: &str, write: &dyn Fn(&mut Rng, [String; 8]) -> String| {
        let (mut cells, mut rng, mut other) = (data::rows(), Rng::with_seed(1), Rng::with_seed(2));
        let rows: String = (0..6000).map(|_| write(&mut other, cells(&mut rng))).collect();
        [2, 6].map(|number| pack(level(number), [head, &rows].concat().as_bytes()).len())
    };
    let clean = saved("", &|_, cells| cells.join(",") + "\n");
    let with_note = |mut cells: [String; 8], gap: &str| {
        if cells[7].contains(' ') {
            cells[7] = format!("\"{}\"", cells[7].replace(' ', gap));
        }
        cells.join(",") + "\n"
    };
    for (name, sizes) in [
        ("CRLF", saved("", &|_, cells| cells.join(",") + "\r\n")),
        (
            "a mark and a title",
            saved("\u{FEFF}Trips, \"all\n\n", &|_, cells| cells.join(",") + "\n"),
        ),
        ("decimal commas", saved("", &|_, cells| cells.join(";").replace('.', ",") + "\n")),
        ("all quoted", saved("", &|_, cells| format!("\"{}\"\n", cells.join("\",\"")))),
        (
            "quoted decimal commas",
            saved("", &|_, mut cells| {
                cells[4] = if cells[4].len() > 4 {
                    format!("\"{}\"", cells[4].replace('.', ","))
                } else {
                    cells[4].clone()
                };
                cells.join(",") + "\n"
            }),
        ),
        ("bars", saved("", &|_, cells| cells.join("|") + "|\n")),
        ("ragged", saved("", &|_, cells| cells.join(",").trim_end_matches(',').to_owned() + "\n")),
        ("commas in quotes", saved("", &|_, cells| with_note(cells, ","))),
        ("breaks in quotes", saved("", &|_, cells| with_note(cells, "\n"))),
        (
            "empty rows",
            saved("", &|rng, it| {
                it.join(",") + ["\n\n", "\n,,,,,,,\n", "\n"][rng.usize(..60).min(2)]
            }),
        ),
    ] {
        let holds = sizes.iter().zip(clean).all(|(&size, clean)| 10 * size <= 11 * clean);
        assert!(holds, "{name}: {sizes:?} against {clean:?}");
    }
}

#[test]
fn the_default_takes_fields_only_where_they_save_a_quarter() {
    let text = String::from_utf8(data::text(LEN)).unwrap().replace([',', '\n'], " ");
    let line = |(at, words): (usize, &[u8])| {
        [format!("{at},{},", at % 7).as_bytes(), words, b"\n"].concat()
    };
    let table: Vec<u8> =
        text.replace(' ', "_").as_bytes().chunks(150).enumerate().flat_map(line).collect();
    let saving = 1.0 - percent(level(2).model(Model::Fields), &table) / percent(steps(), &table);
    assert!((0.05..0.2).contains(&saving), "{saving}");
    assert!(!kinds(level(2), &table).contains(&Kind::Fields));
    assert_eq!(kinds(level(6), &table), [Kind::Fields]);
}

#[test]
fn a_table_that_comes_again_and_again_is_repeats() {
    for (name, table) in data::tables(5000) {
        let table = table.repeat(200);
        assert!(percent(level(2), &table) <= 1.02 * percent(steps(), &table), "{name}");
        assert!(percent(level(6), &table) < 0.3, "{name}");
    }
}

/// Bytes that mean something to one cut or another.
const SIGNS: [&str; 24] = [
    ",",
    "\n",
    "\r\n",
    "\r",
    "\"",
    "'",
    "\\",
    " ",
    "\t",
    ":",
    "{",
    "}",
    "[",
    "]",
    "),(",
    "\":",
    "@",
    "+",
    "\0",
    "-0",
    "007",
    "99999999999999999999",
    "\nINSERT INTO a VALUES",
    "\n\n\n",
];

#[test]
fn mangled_tables_come_back() {
    let (mut rng, tables) = (Rng::with_seed(1952), data::tables(40_000));
    for case in 0..1200 {
        let (start, len) =
            (rng.usize(..200), rng.usize(1..=39_000) >> rng.u32(..10).saturating_sub(4));
        let mut table = tables[case % tables.len()].1[start..][..len.max(1)].to_vec();
        for _ in 0..1 << rng.u32(..8) {
            // Both ends are where a cut has the least to go by.
            let near = rng.usize(..=table.len().min(9));
            let at = [near, table.len() - near, rng.usize(..=table.len())][rng.usize(..5).min(2)];
            let (end, copies) =
                (table.len().min(at + rng.usize(..3)), 1 << rng.u32(..64).saturating_sub(52));
            table.splice(at..end, SIGNS[rng.usize(..SIGNS.len())].repeat(copies).bytes());
        }
        pack(level([2, 2, 3, 4, 6][case % 5]).model(Model::Fields), &table);
    }
}

#[test]
fn numbers_of_every_length_and_spread_come_back() {
    let mut rng = Rng::with_seed(1952);
    for case in 0..150 {
        let columns: Vec<_> = (0..rng.usize(2..6))
            .map(|_| {
                (rng.u64(..) >> rng.u32(..64), rng.u32(1..64), rng.usize(..24), rng.usize(..50))
            })
            .collect();
        let mut table = String::new();
        for _ in 0..rng.usize(30..1500) {
            for &(base, shift, digits, head) in &columns {
                let number = u128::from(base) + u128::from(rng.u64(..) >> shift.max(rng.u32(..64)));
                let sign = ["-", "x1y", ""][rng.usize(..2 + head).min(2)];
                table += &format!(
                    "{:a<head$}{sign}{number:0digits$}{:0<zeros$},",
                    "",
                    "",
                    zeros = head % 5
                );
            }
            table.push('\n');
        }
        pack(level([2, 3, 6][case % 3]).model(Model::Fields), table.as_bytes());
    }
}

#[test]
fn more_columns_and_shapes_than_the_format_has_come_back() {
    let mut rng = Rng::with_seed(1952);
    let keys: String = (0..150_000).map(|at| format!(",\"k{}\":{at}", rng.u32(..5000))).collect();
    let ragged: String = (0..900).map(|at| "1,".repeat(at * 3) + "\n").collect();
    let wide = ("7,".repeat(40_000) + "\n").repeat(5);
    for text in [keys, ragged, wide, "\n".repeat(99_000), "1 ".repeat(99_000)] {
        for number in [2, 6] {
            pack(level(number).model(Model::Fields), text.as_bytes());
        }
    }
}
