//! Holds the peak memory of both directions to the figures that threads are reckoned at.

#[path = "common/data.rs"]
mod data;

use fastrand::Rng;
use huffpack::internal::memory::{self, FOR_A_BASE, TO_DECOMPRESS};
use huffpack::{Base, Compressor, Decompressor, Error, Model, Options};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::{Cursor, sink};

const CHUNK: usize = 4 << 20;

/// What the library's figures set aside for a thread's stack and its second output buffer, which one
/// thread alone does not allocate.
const PER_THREAD: u64 = 10 << 20;

thread_local! {
    /// The bytes that this thread holds, the most that it has held, and the most that it may.
    static HELD: Cell<[isize; 3]> = const { Cell::new([0, 0, isize::MAX]) };
}

struct Counting;

fn count(change: isize) -> bool {
    let [held, peak, limit] = HELD.get();
    let is_allowed = change <= 0 || held + change <= limit;
    if is_allowed {
        HELD.set([held + change, peak.max(held + change), limit]);
    }
    is_allowed
}

// SAFETY: every call is passed to the system's allocator as it is, or refused with a null pointer.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if count(layout.size() as isize) {
            // SAFETY: the caller's promise.
            unsafe { System.alloc(layout) }
        } else {
            std::ptr::null_mut()
        }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        match count(size as isize - layout.size() as isize) {
            // SAFETY: the caller's promise.
            true => unsafe { System.realloc(pointer, layout, size) },
            false => std::ptr::null_mut(),
        }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The most that `work` holds at once, when it may take up to `limit` bytes.
fn peak_within(limit: isize, work: impl FnOnce()) -> u64 {
    HELD.set([0, 0, limit]);
    work();
    HELD.replace([0, 0, isize::MAX])[1] as u64
}

/// One chunk of rows of `columns` fields each.
fn table(
    columns: usize,
    separator: char,
    mut field: impl FnMut(&mut Rng, usize) -> String,
) -> Vec<u8> {
    let (mut rng, mut text) = (Rng::with_seed(1952), String::new());
    while text.len() < CHUNK {
        for column in 0..columns {
            text += &field(&mut rng, column);
            text.push(if column + 1 == columns { '\n' } else { separator });
        }
    }
    text.truncate(CHUNK);
    text.into_bytes()
}

/// Each chunk drives some scratch space of some model to its greatest size. In a row, they add up.
fn worst_cases() -> Vec<u8> {
    let digits = |most: u32| move |rng: &mut Rng, _| rng.u32(..most).to_string();
    let word = |rng: &mut Rng, len: usize| (0..len).map(|_| rng.alphabetic()).collect::<String>();
    let sparse = |rng: &mut Rng, _| if rng.u8(..9) == 0 { "1".to_owned() } else { String::new() };
    [
        table(1, ',', digits(10)),
        table(1, ',', digits(900_000)),
        table(1000, ',', digits(10)),
        table(5000, ',', sparse),
        table(40, ',', digits(1000)),
        table(9, ' ', |rng, _| word(rng, 2) + "1"),
        table(
            3,
            ',',
            |rng, column| if column == 0 { word(rng, 300) } else { rng.u8(..).to_string() },
        ),
        table(30, ',', |rng, _| format!("\"{}\":{}", word(rng, 1), rng.u8(..9))),
        table(5, ',', digits(4_000_000)),
        table(4, ',', |rng, _| format!("{}.{}", rng.u8(..), rng.u32(..9999))),
        table(1, ',', |rng, _| word(rng, 30)),
        table(1, ',', |rng, _| format!("<{0} a=\"{1}\">1</{0}>", word(rng, 2), rng.u8(..))),
        table(3, ' ', |rng, _| word(rng, 1) + " 1"),
        table(4, '\n', |rng, line| ["@a 1", &word(rng, 1), "+", "F"][line].to_owned()),
        data::text(CHUNK),
        data::noise(CHUNK),
        data::dna(CHUNK / 2),
        data::floats(CHUNK / 2, 2),
        data::shapes(1 << 20).into_iter().flat_map(|shape| shape.1).collect(),
    ]
    .concat()
}

/// Compresses and decompresses `input` as a stream, and holds each to its bound.
fn check(options: Options, input: &[u8], base: Option<&Base>) {
    let mut packed = Vec::with_capacity(input.len() + CHUNK);
    let peaks = [
        peak_within(isize::MAX, || {
            let mut compressor = Compressor::with_options(options);
            base.inspect(|base| _ = compressor.base(base));
            compressor.compress_stream(input, &mut packed).unwrap();
        }),
        peak_within(isize::MAX, || {
            let mut decompressor = Decompressor::new();
            base.inspect(|base| _ = decompressor.base(base));
            let totals = decompressor.decompress_stream(&packed[..], sink()).unwrap();
            assert_eq!(totals.written, input.len() as u64);
        }),
    ];
    let bounds = [memory::to_compress(options), TO_DECOMPRESS]
        .map(|bound| bound - PER_THREAD + FOR_A_BASE * u64::from(base.is_some()));
    println!("{options:?}: {:?} MiB of {:?}", peaks.map(|it| it >> 20), bounds.map(|it| it >> 20));
    assert!(peaks[0] <= bounds[0] && peaks[1] <= bounds[1]);
}

#[test]
fn each_level_stays_within_its_bounds() {
    let input = worst_cases();
    for level in [1, 2, 3, 7] {
        check(Options::new().level(level), &input, None);
    }
}

#[test]
fn so_do_forced_fields_and_the_highest_level() {
    let input = worst_cases();
    for level in [2, 6] {
        check(Options::new().level(level).model(Model::Fields), &input, None);
    }
    check(Options::new().level(9), &[&input[..3 * CHUNK], &data::text(CHUNK)].concat(), None);
}

#[test]
fn so_does_the_work_against_a_base() {
    let (weights, text) = (data::floats(CHUNK, 2), data::text(CHUNK));
    let base = Base::new(Cursor::new([&weights[..], &text].concat())).unwrap();
    let input = [data::moved(&weights, 2, 1, 9), data::edited(&text), worst_cases()].concat();
    check(Options::new().level(6), &input, Some(&base));
}

#[test]
fn an_output_takes_about_its_length_or_gives_an_error() {
    let kinds = [data::tables(700_000), data::shapes(700_001), data::kinds(700_003)].concat();
    for (name, input) in kinds.into_iter().chain([("zeros", vec![0; 9 << 20])]) {
        let mut packed = Vec::new();
        Compressor::with_options(Options::new().level(3)).compress_into(&input, &mut packed);
        let capacity = huffpack::decompress(&packed).unwrap().capacity();
        assert!(capacity <= input.len() + (9 << 10), "{name}: {capacity}");
    }
    let mut packed = Vec::new();
    Compressor::with_options(Options::new().level(2))
        .compress_into(&data::log(1 << 20), &mut packed);
    let packed = packed.repeat(64);
    peak_within(80 << 20, || assert_eq!(huffpack::decompress(&packed).unwrap().len(), 64 << 20));
    peak_within(60 << 20, || {
        assert!(matches!(huffpack::decompress(&packed), Err(Error::OutOfMemory { .. })))
    });
}

/// An allocation that is not checked would abort this whole program.
#[test]
fn a_decoder_that_is_refused_memory_gives_an_error() {
    let pack = |options: Options, input: &[u8], base: Option<&Base>| {
        let (mut compressor, mut packed) = (Compressor::with_options(options), Vec::new());
        base.inspect(|base| _ = compressor.base(base));
        compressor.compress_into(input, &mut packed);
        packed
    };
    let (old, cases) = ([data::floats(CHUNK, 2), data::text(CHUNK)], worst_cases());
    let base = Base::new(Cursor::new(old.concat())).unwrap();
    let new = [data::moved(&old[0], 2, 1, 9), data::edited(&old[1])].concat();
    let mut files: Vec<_> = cases.chunks(CHUNK).map(|it| pack(Options::new(), it, None)).collect();
    files.push(pack(Options::new().level(2), &old[1], None));
    files.push(pack(Options::new().level(4), &new, Some(&base)));
    files.push(pack(Options::new().long(27), &cases[12 * CHUNK..], None));
    for file in files {
        let fits = |&limit: &isize| {
            let mut result = Ok(());
            peak_within(limit, || {
                result =
                    Decompressor::new().base(&base).decompress_stream(&file[..], sink()).map(drop);
            });
            result
                .map_err(|error| assert_eq!(error.kind(), std::io::ErrorKind::OutOfMemory))
                .is_ok()
        };
        let least = (5 << 20..128 << 20).step_by(700_000).find(fits);
        assert!(least.is_some_and(|least| least > 5 << 20));
    }
}

#[test]
fn so_does_an_encoder_for_its_window() {
    let input = data::noise(64 << 20);
    peak_within(80 << 20, || {
        let result =
            Compressor::with_options(Options::new().long(27)).compress_stream(&input[..], sink());
        assert_eq!(result.unwrap_err().kind(), std::io::ErrorKind::OutOfMemory);
    });
}
