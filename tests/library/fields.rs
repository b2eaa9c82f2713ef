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

/// How large `data` comes out by default, against repeats alone.
fn against_repeats(data: &[u8]) -> f64 {
    percent(level(3), data) / percent(level(3).model(Model::Repeats), data)
}

fn lines(count: usize, mut line: impl FnMut(&mut fastrand::Rng, usize) -> String) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(33);
    (0..count).flat_map(|index| line(&mut rng, index).into_bytes()).collect()
}

#[test]
fn lines_may_end_in_a_carriage_return() {
    for (name, table) in data::tables(300_000).into_iter().chain([("log", data::log(300_000))]) {
        let with_feeds: Vec<u8> = table.into_iter().filter(|&byte| byte != b'\r').collect();
        let with_returns: Vec<u8> =
            with_feeds.iter().map(|&it| if it == b'\n' { b'\r' } else { it }).collect();
        assert!(percent(level(3), &with_returns) < 1.03 * percent(level(3), &with_feeds), "{name}");
    }
}

#[test]
fn xml_becomes_columns() {
    let xml = lines(6000, |rng, index| {
        let (kind, size) = (["file", "link", "pipe"][rng.usize(..3)], rng.u32(..900));
        format!(
            "  <entry id=\"{}\" kind=\"{kind}\">\n    <size>{size}</size>\n  </entry>\n",
            7 * index
        )
    });
    assert!(against_repeats(&xml) < 0.5);
}

#[test]
fn points_with_trimmed_decimals_are_coded_as_steps() {
    let mut point = [151_000i64, 442_000];
    let points = lines(30_000, |rng, _| {
        point = point.map(|it| it + rng.i64(-30..=30));
        format!("[{},{}],", point[0] as f64 / 1e4, point[1] as f64 / 1e4)
    });
    // Each step is 5.9 bits, and whether a zero was trimmed about half a bit more.
    assert!(pack(level(3), &points).len() < 30_000 * 2 * 7 / 8);
}

#[test]
fn rare_and_long_messages_stay_whole() {
    let prose = String::from_utf8(data::text(40_000)).unwrap().replace('\n', " ");
    let messages: Vec<String> = (0..900)
        .map(|it| {
            format!(
                "{} {it} {}\n    at frame {it}",
                &prose[40 * it..][..20],
                &prose[40 * it + 20..][..20]
            )
        })
        .collect();
    let mut time = 1_700_000_000_000u64;
    let log = lines(12_000, |rng, _| {
        time += rng.u64(..2000);
        format!("{time} INFO [{}] {}\n", rng.u8(..4), messages[rng.usize(..900)])
    });
    assert!(against_repeats(&log) < 0.85, "{}", against_repeats(&log));
}

#[test]
fn text_may_hold_the_byte_that_ends_strings() {
    let table = lines(3000, |rng, index| {
        format!("{index},{}\x01{},x\n", "ab".repeat(rng.usize(2..9)), rng.u64(..))
    });
    assert_eq!(kinds(level(3).model(Model::Fields), &table), [Kind::Fields]);
}

#[test]
fn a_row_or_column_with_too_many_fields_is_split_or_joined() {
    let wide =
        [&b"a,b\n1,2\n".repeat(3000)[..], &b"1,".repeat(700_000), b"\n", &b"1,2\n".repeat(400_000)]
            .concat();
    for data in [&wide[..], &wide[20_000..], &[&wide[1_400_000..], &wide[..]].concat()] {
        assert!(percent(level(3).model(Model::Fields), data) < 1.0);
    }
}

#[test]
fn json_with_thousands_of_optional_keys_is_left_to_repeats() {
    let events = lines(9000, |rng, _| {
        let pairs: Vec<String> =
            (0..10).map(|_| format!("\"k{}\":{}", rng.u32(..3000), rng.u8(..10))).collect();
        format!("{{{}}}\n", pairs.join(","))
    });
    assert_eq!(kinds(level(3), &events), [Kind::Repeats]);
}
