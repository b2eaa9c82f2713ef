//! Seeded data of each kind that the models are for.
#![allow(dead_code, reason = "each test and benchmark uses its own part")]

use fastrand::Rng;

/// A sample of each kind, `len` bytes long.
pub fn kinds(len: usize) -> Vec<(&'static str, Vec<u8>)> {
    vec![
        ("text", text(len)),
        ("log", log(len)),
        ("dna", dna(len)),
        ("skewed", skewed(len)),
        ("bfloat16", floats(len, 2)),
        ("float32", floats(len, 4)),
        ("samples", samples(len)),
        ("noise", noise(len)),
    ]
}

fn generate(len: usize, mut extend: impl FnMut(&mut Rng, &mut Vec<u8>)) -> Vec<u8> {
    let (mut rng, mut data) = (Rng::with_seed(1952), Vec::with_capacity(len + 256));
    while data.len() < len {
        extend(&mut rng, &mut data);
    }
    data.truncate(len);
    data
}

/// A number below `limit`. `Rng::usize` would give other numbers on a 32-bit target.
fn below(rng: &mut Rng, limit: usize) -> usize {
    rng.u64(..limit as u64) as usize
}

/// A number below `limit`, small ones far more often.
fn zipf(rng: &mut Rng, limit: usize) -> usize {
    let bits = rng.u32(0..=limit.ilog2());
    below(rng, 2 << bits) % limit
}

/// Roughly normal, with mean 0 and deviation 1.
fn normal(rng: &mut Rng) -> f32 {
    (0..12).map(|_| rng.f32()).sum::<f32>() - 6.0
}

/// Made-up words, with the letter and word frequencies of a language.
pub fn text(len: usize) -> Vec<u8> {
    const LETTERS: &[u8] = b"etaoinshrdlcumwfgypbvkjxqzTAISWH,.'-";
    generate(len, |rng, data| {
        let mut word = Rng::with_seed(zipf(rng, 20_000) as u64);
        data.extend((0..word.u64(1..9)).map(|_| LETTERS[zipf(&mut word, LETTERS.len())]));
        data.push(if below(rng, 12) == 0 { b'\n' } else { b' ' });
    })
}

pub fn log(len: usize) -> Vec<u8> {
    let mut time = 0;
    generate(len, |rng, data| {
        time += rng.u64(..300);
        let page = ["/", "/login", "/api/items", "/static/app.js", "/search"][zipf(rng, 5)];
        let (host, size) = (zipf(rng, 250), zipf(rng, 9000));
        data.extend(
            format!("{time:010} 192.0.2.{host} \"GET {page} HTTP/1.1\" 200 {size}\n").bytes(),
        );
    })
}

/// A table whose second column is prose.
pub fn prose_table(len: usize) -> Vec<u8> {
    let prose: Vec<u8> = text(len).into_iter().filter(|byte| !b",\n".contains(byte)).collect();
    let rows = prose.chunks(150).zip(1000..);
    rows.flat_map(|(cell, id)| [format!("{id},").as_bytes(), cell, b",7\n"].concat()).collect()
}

/// A sample of each syntax that the fields model cuts, `len` bytes long.
pub fn tables(len: usize) -> Vec<(&'static str, Vec<u8>)> {
    const KEYS: [&str; 8] = ["id", "time", "city", "code", "price", "from", "to", "note"];
    let rows = |write: fn([String; 8]) -> String| {
        let mut row = rows();
        generate(len, |rng, data| data.extend(write(row(rng)).bytes()))
    };
    fn pairs(cells: [String; 8], gap: &str) -> String {
        let pair = |(key, cell)| format!("\"{key}\":\"{cell}\"");
        KEYS.into_iter().zip(cells).map(pair).collect::<Vec<_>>().join(gap)
    }
    let mut read = 0;
    let fastq = generate(len, |rng, data| {
        read += rng.u32(1..90);
        let bases: String = (0..50).map(|_| ['A', 'C', 'G', 'T'][below(rng, 4)]).collect();
        let qualities: String = (0..50).map(|_| ['F', 'F', 'F', ':', ','][zipf(rng, 5)]).collect();
        data.extend(
            format!("@A01:7:{read}:{} 1:N\n{bases}\n+\n{qualities}\n", rng.u16(..)).bytes(),
        );
    });
    vec![
        ("csv", rows(|cells| cells.join(",") + "\n")),
        ("tsv", rows(|cells| cells.join("\t") + "\r\n")),
        ("json lines", rows(|cells| format!("{{{}}}\n", pairs(cells, ",")))),
        ("json", rows(|cells| format!("  {{\n    {}\n  }},\n", pairs(cells, ",\n    ")))),
        ("sql", rows(|cells| format!("INSERT INTO trips VALUES('{}');\n", cells.join("','")))),
        (
            "syslog",
            rows(|[id, time, city, code, price, from, ..]| match id.len() + price.len() {
                ..10 => format!("{time} gate[{code}]: sold ticket {id} to {city} for {price}\n"),
                _ => format!("{time} gate[{code}]: no seat after {from} tries\n"),
            }),
        ),
        ("fastq", fastq),
    ]
}

/// Rows of a counter, a time, a name, a code that follows from that, a decimal that may be missing, a
/// range that ends before the next starts, and free text.
pub fn rows() -> impl FnMut(&mut Rng) -> [String; 8] {
    let (mut id, mut time, mut end) = (0, 0, 0);
    let words = String::from_utf8(text(9000)).unwrap().replace([',', '\'', '\n'], " ");
    move |rng| {
        (id, time) = (id + 1, time + rng.u32(..40));
        let (city, from, cents) = (zipf(rng, 300), end + 1, zipf(rng, 40_000) as i32 - 90);
        end += rng.u64(1..1 << 20);
        [
            id.to_string(),
            format!(
                "2024-03-{:02}T{:02}:{:02}:{:02}Z",
                time / 86_400,
                time / 3600 % 24,
                time / 60 % 60,
                time % 60
            ),
            words[9 * city..][..4 + city % 5].replace(' ', "e"),
            (city * 37 % 1000).to_string(),
            if rng.u8(..16) == 0 {
                "NA".to_owned()
            } else {
                format!("{:.2}", f64::from(cents) / 100.0)
            },
            from.to_string(),
            end.to_string(),
            if rng.u8(..8) == 0 {
                words[below(rng, 8900)..][..below(rng, 70)].to_owned()
            } else {
                String::new()
            },
        ]
    }
}

pub fn dna(len: usize) -> Vec<u8> {
    generate(len, |rng, data| {
        data.extend((0..60).map(|_| b"AAACCGGTTT"[below(rng, 10)]));
        data.push(b'\n');
    })
}

/// Independent bytes: 95% one value and 5% another.
pub fn skewed(len: usize) -> Vec<u8> {
    generate(len, |rng, data| data.push(if below(rng, 20) == 0 { b'b' } else { b'a' }))
}

/// Weights: the top `width` bytes of little-endian float32 values.
pub fn floats(len: usize, width: usize) -> Vec<u8> {
    generate(len, |rng, data| data.extend(&(0.02 * normal(rng)).to_le_bytes()[4 - width..]))
}

/// Little-endian `values` after training: one in `every` has moved by up to `most` units.
pub fn moved(values: &[u8], width: usize, every: u32, most: i64) -> Vec<u8> {
    let (mut rng, mut values) = (Rng::with_seed(3), values.to_vec());
    for value in values.chunks_exact_mut(width) {
        let mut bytes = [0; 8];
        bytes[..width].copy_from_slice(value);
        let step = if rng.u32(..every) == 0 { rng.i64(-most..=most) } else { 0 };
        value.copy_from_slice(&i64::from_le_bytes(bytes).wrapping_add(step).to_le_bytes()[..width]);
    }
    values
}

/// `text` with a few bytes cut and a few put in, about every 20 KB.
pub fn edited(text: &[u8]) -> Vec<u8> {
    let mut rng = Rng::with_seed(4);
    let edit = |piece: &[u8]| {
        let at = rng.usize(..piece.len());
        [&piece[..at], &b"an edit"[rng.usize(..7)..], &piece[piece.len().min(at + 5)..]].concat()
    };
    text.chunks(20_000).flat_map(edit).collect()
}

/// A slowly changing little-endian 16-bit signal.
pub fn samples(len: usize) -> Vec<u8> {
    let mut level = 0i16;
    generate(len, |rng, data| {
        level = level.wrapping_add((20.0 * normal(rng)) as i16);
        data.extend(level.to_le_bytes());
    })
}

/// A sample of each shape that the samples model is for, `len` bytes long.
pub fn shapes(len: usize) -> Vec<(&'static str, Vec<u8>)> {
    let width = len.isqrt() / 8 * 4 + 1;
    let deep = |bytes: Vec<u8>| {
        bytes.iter().flat_map(|&byte| (u16::from(byte) * 77).to_be_bytes()).collect()
    };
    vec![
        ("grey", image(len, width, 1, 0)),
        ("colour", image(len, width, 3, 0)),
        ("padded", image(len, width, 3, 1)),
        ("scaled", deep(image(len / 2, width, 3, 0))),
        ("sound", sound(len)),
        ("grid", grid(len, width)),
        ("table", table(len)),
    ]
}

/// A rough field that is the sum of a walk along the rows and one down the columns. So left, above
/// and above left predict it, and no fewer do.
fn field(width: usize) -> impl FnMut(&mut Rng) -> Vec<i32> {
    let (mut rng, mut across, mut down) = (Rng::with_seed(width as u64), 0, 0);
    let mut step = || {
        across += rng.i32(-6..=6) - across / 16;
        across
    };
    let first: Vec<i32> = (0..width).map(|_| step()).collect();
    move |rng| {
        down += rng.i32(-4..=4) - down / 16;
        first.iter().map(|height| height + down + rng.i32(0..2)).collect()
    }
}

/// Rows of 8-bit pixels whose channels differ by a constant, each followed by `pad` zeros.
pub fn image(len: usize, width: usize, channels: usize, pad: usize) -> Vec<u8> {
    let mut row = field(width);
    generate(len, |rng, data| {
        let pixel =
            |light: i32| [150, 120, 70].map(|tint| (light + tint) as u8).into_iter().take(channels);
        data.extend(row(rng).into_iter().flat_map(pixel).chain([0].repeat(pad)));
    })
}

/// Big-endian float32 values with one decimal, on both sides of 0.
pub fn grid(len: usize, width: usize) -> Vec<u8> {
    let mut row = field(width);
    generate(len, |rng, data| {
        data.extend(row(rng).into_iter().flat_map(|height| (height as f32 / 10.0).to_be_bytes()));
    })
}

/// 24-bit stereo, of a low ringing note.
pub fn sound(len: usize) -> Vec<u8> {
    let (mut level, mut speed) = (0i32, 0);
    generate(len, |rng, data| {
        speed += (300.0 * normal(rng)) as i32 - level / 128 - speed / 256;
        level += speed;
        for value in [level, level + rng.i32(-8..8)] {
            data.extend(&value.to_le_bytes()[..3]);
        }
    })
}

/// Rows of five float64 values: a time, a code, a price, a constant, and a reading or NaN.
pub fn table(len: usize) -> Vec<u8> {
    let mut time = 0;
    generate(len, |rng, data| {
        time += u32::from(rng.u8(..4) == 0);
        let reading = if rng.u8(..8) == 0 { f64::NAN } else { f64::from(rng.i8(-8..8)) / 10.0 };
        let row = [time.into(), rng.u8(..4).into(), f64::from(rng.u8(..16)) + 0.99, -0.0, reading];
        data.extend(row.into_iter().flat_map(f64::to_le_bytes));
    })
}

/// Records of `width` bytes, as in a heap: a counter, a pointer to a neighbour, a code, and zeros.
pub fn records(len: usize, width: usize) -> Vec<u8> {
    generate(len, |rng, data| {
        let (start, at) = (data.len(), data.len() as u64);
        let fields = [at / width as u64, 0x7F3A_1000_0000 + at - 64 * rng.u64(..8), rng.u64(..5)];
        data.extend(fields.into_iter().flat_map(u64::to_le_bytes));
        data.resize(start + width, 0);
    })
}

/// What the filters of repeats are for: code for each machine that calls a few functions, and records whose
/// pointers lie close to those of the record before.
pub fn programs(len: usize) -> Vec<(&'static str, Vec<u8>)> {
    let x86 = generate(len, |rng, data| {
        data.extend(&b"\x48\x89\xC7\x31\xF6\xBA\x01\0\0\0"[..3 + below(rng, 8)]);
        data.extend([&b"\xE8"[..], b"\x48\x8D\x3D"][below(rng, 4) / 3]);
        data.extend((4000 * zipf(rng, 40) as i32 - data.len() as i32).to_le_bytes());
    });
    let arm64 = generate(len, |rng, data| {
        let at = data.len() as u32 + 8;
        let call = 0x9400_0000 | (1000 * zipf(rng, 40) as u32).wrapping_sub(at / 4) & 0x03FF_FFFF;
        let page =
            0x9000_0000 | ((99 - at / 4096 % 99) / 4) << 5 | ((99 - at / 4096 % 99) % 4) << 29;
        data.extend(
            [0xAA00_03E0 + zipf(rng, 9) as u32, page, call].map(u32::to_le_bytes).as_flattened(),
        );
    });
    let mut values = [0u8; 3];
    let records = generate(len, |rng, data| {
        for value in &mut values {
            *value = value.wrapping_add(rng.u8(1..4));
            data.extend([*value, *value ^ 0x80]);
        }
        data.extend(b"\0\0record\0\0");
    });
    vec![("x86", x86), ("arm64", arm64), ("records", records)]
}

/// Data that looks like a table, a picture or a program, but is mostly plain repeats.
pub fn odd(len: usize) -> Vec<(&'static str, Vec<u8>)> {
    let rng = &mut Rng::with_seed(41);
    let looped = |period: &[u8]| period.iter().copied().cycle().take(len).collect::<Vec<u8>>();
    let mut pooled = |pool: Vec<&[u8]>| -> Vec<u8> {
        let pick = || pool[rng.u32(..pool.len() as u32) as usize];
        std::iter::repeat_with(pick).flatten().copied().take(len).collect()
    };
    let (table, ids) = (tables(len / 8).swap_remove(0).1, noise(len / 8));
    let ruled = (0..len).map(|at| if at % 104 < 2 || at / 2816 % 52 == 0 { 132 } else { 250 });
    let longitudes = (0..1441).flat_map(|step| (f64::from(step) / 4.0 - 180.0).to_le_bytes());
    let lines =
        (0..).flat_map(|row| format!("{:08x} {}\n", 16 * row, " 00".repeat(16)).into_bytes());
    let mut all = vec![
        ("ruled screen", ruled.collect()),
        ("longitudes", looped(&longitudes.collect::<Vec<u8>>())),
        ("blank dump", lines.take(len).collect()),
        ("column of zeros", looped(b"0\n")),
        ("pooled ids", pooled(ids.chunks(16).collect())),
        ("pooled rows", pooled(table.split_inclusive(|&byte| byte == b'\n').collect())),
        ("looped table", looped(&table)),
        ("looped sound", looped(&sound(len / 7))),
        ("looped image", looped(&image(len / 5, 320, 3, 0))),
        ("looped weights", looped(&floats(len / 3, 2))),
    ];
    let copies = programs(len / 9 / 4 * 4).into_iter().take(2).map(|(_, code)| looped(&code));
    all.extend(["copies of x86", "copies of ARM"].into_iter().zip(copies));
    all
}

/// Zeros, with runs of 255 that add up to about a tenth.
pub fn mask(len: usize) -> Vec<u8> {
    generate(len, |rng, data| {
        data.resize(data.len() + below(rng, 400), 0);
        data.resize(data.len() + below(rng, 40), 255);
    })
}

/// Runs of 5 to 60 random doubles, from a pool of 80 KB.
pub fn runs_of_floats(len: usize) -> Vec<u8> {
    let pool = generate(80_480, |rng, data| data.extend(rng.f64().to_le_bytes()));
    generate(len, |rng, data| {
        data.extend(&pool[8 * below(rng, 10_000)..][..8 * (5 + below(rng, 55))]);
    })
}

pub fn noise(len: usize) -> Vec<u8> {
    generate(len, |rng, data| data.extend(rng.u64(..).to_le_bytes()))
}

/// Shuffled bytes whose counts start at `first` and `second`, and then are sums of the two before.
/// Such counts give the deepest tree for their total.
pub fn deep_tree(first: usize, second: usize, values: u8) -> Vec<u8> {
    let (mut data, mut counts) = (Vec::new(), (first, second));
    for value in 0..values {
        data.resize(data.len() + counts.0, value);
        counts = (counts.1, counts.0 + counts.1);
    }
    let mut rng = Rng::with_seed(1952);
    (1..data.len()).for_each(|place| data.swap(place, below(&mut rng, place + 1)));
    data
}
