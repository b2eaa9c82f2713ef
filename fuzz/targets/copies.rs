//! Far copies and cuts. Under `cargo fuzz`, headers, fronts and blocks pass their checksums unseen.
//!
//! The input is a script of steps of four bytes, which write data that repeats itself, flush it, and damage the file.
#![no_main]

use huffpack::internal::{Hopper, copy_range, salvage};
use huffpack::{Decoder, Decompressor, Encoder, Model, Options, SeekableDecoder};
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

/// Enough for a few pieces, each of which has at least 1 MiB.
const MOST_BYTES: usize = 3 << 20;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[level, window], steps)) = input.split_first_chunk() else { return };
    let (options, has_cuts) = (Options::new().level(1 + u32::from(level % 4)), window >= 240);
    let options = options.model(if level >= 224 { Model::Sorted } else { Model::Auto });
    let options =
        if has_cuts { options.rsyncable() } else { options.long(10 + u32::from(window % 9)) };
    let (mut encoder, mut data, mut state) =
        (Encoder::with_options(Vec::new(), options), Vec::new(), 1u64);
    let steps = steps.as_chunks().0;
    for &[how, low, high, amount] in steps.iter().take(64) {
        let (start, len) = (data.len(), usize::from(amount) << (how / 8 % 8));
        let from = (usize::from(u16::from_le_bytes([low, high])) * start) >> 16;
        match how % 8 {
            _ if start > MOST_BYTES => break,
            0 | 1 => data.extend((0..len).map(|_| {
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                (state >> 56) as u8 & (low | 1)
            })),
            2 | 3 => data.extend_from_within(from..start.min(from + len)),
            4 => data.resize(start + if has_cuts { 32 * len } else { len }, low),
            5 | 6 => encoder.flush().unwrap(),
            _ => {}
        }
        encoder.write_all(&data[start..]).unwrap();
    }
    let mut file = encoder.finish().unwrap();
    assert!(read_in_all_ways(&file).unwrap() == data);

    for &[_, low, high, flips] in steps.iter().filter(|step| step[0] % 8 == 7).take(4) {
        let at = usize::from(u16::from_le_bytes([low, high])) % file.len();
        file[at] ^= flips;
    }
    read_in_all_ways(&file);
});

/// What one reader accepts, all must give alike. None may panic or hang on what it refuses.
fn read_in_all_ways(file: &[u8]) -> Option<Vec<u8>> {
    let [mut whole, mut streamed, mut sought, mut piped] = [const { Vec::new() }; 4];
    let size = Hopper::reading(file).summary().map_or(0, |summary| summary.size);
    let is_whole = Decompressor::new().decompress_into(file, &mut whole).is_ok();
    assert_eq!(Decoder::new(file).max_window_log(31).read_to_end(&mut streamed).is_ok(), is_whole);
    let mut seekable = SeekableDecoder::new(Cursor::new(file)).unwrap();
    let start = size / 3 * 2;
    drop(seekable.seek(SeekFrom::Start(start)).and_then(|_| seekable.read_to_end(&mut sought)));
    drop(copy_range(Hopper::reading(file), start..u64::MAX, None, 31, &mut piped));
    let mut losses = 0;
    drop(salvage(
        huffpack::internal::Hopper::reading(file),
        None,
        31,
        &mut io::sink(),
        &mut |_| losses += 1,
    ));
    is_whole.then_some(whole).inspect(|whole| {
        assert!(
            *whole == streamed
                && whole[start as usize..] == sought
                && sought == piped
                && losses == 0
        );
    })
}
