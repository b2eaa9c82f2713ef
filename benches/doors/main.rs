//! The Rust door of `benches/doors.py`, which says what it is given and what it prints.

use huffpack::{Base, Compressor, Decoder, Decompressor, Encoder};
use std::hint::black_box;
use std::io::{self, BufRead, BufReader, Cursor, Read, Write};
use std::sync::Arc;
use std::time::Instant;
use std::{env, fs};

const LEVEL: i32 = 3;
const WRITE_BYTES: usize = 100;
const RANGE_BYTES: usize = 1024;

/// One side of a job. It turns each of some inputs into an output.
type Side<'a> = &'a dyn Fn(&[Vec<u8>]) -> io::Result<Vec<Vec<u8>>>;

/// The outputs of `call`, which all live until the clock has stopped.
fn each(
    inputs: &[Vec<u8>],
    mut call: impl FnMut(&[u8]) -> io::Result<Vec<u8>>,
) -> io::Result<Vec<Vec<u8>>> {
    inputs.iter().map(|input| call(black_box(input))).collect()
}

/// Prints both sides' seconds for each round, and returns their outputs.
fn race(job: &str, rounds: usize, sides: [(&[Vec<u8>], Side); 2]) -> io::Result<[Vec<Vec<u8>>; 2]> {
    let mut outputs = [Vec::new(), Vec::new()];
    for _ in 0..rounds {
        print!("{job}");
        for ((inputs, side), output) in sides.iter().zip(&mut outputs) {
            output.clear();
            let start = Instant::now();
            *output = side(inputs)?;
            print!("\t{}", start.elapsed().as_secs_f64());
        }
        println!();
    }
    Ok(outputs)
}

fn write_in_bits<W: Write>(mut writer: W, data: &[u8]) -> io::Result<W> {
    data.chunks(WRITE_BYTES).try_for_each(|bit| writer.write_all(bit)).map(|()| writer)
}

/// The last line.
fn read_lines(mut reader: impl BufRead) -> io::Result<Vec<u8>> {
    let mut line = Vec::new();
    while !reader.fill_buf()?.is_empty() {
        line.clear();
        reader.read_until(b'\n', &mut line)?;
    }
    Ok(line)
}

fn main() -> io::Result<()> {
    let mut numbers = env::args().skip(1).map(|word| word.parse().map_err(io::Error::other));
    let mut number = || numbers.next().unwrap_or(Err(io::Error::other("run benches/doors.py")));
    let (len, rounds): (usize, usize) = (number()?, number()?);
    let pieces: &[_] = &fs::read("data")?.chunks(len).map(Vec::from).collect::<Vec<_>>();
    let old: Arc<[u8]> = fs::read("base")?.into();

    let ours: Side = &|all| each(all, |it| Ok(huffpack::compress(it)));
    let theirs: Side = &|all| each(all, |it| zstd::bulk::compress(it, LEVEL));
    let [huf, zst] = &race("compress", rounds, [(pieces, ours), (pieces, theirs)])?;

    let ours: Side = &|all| each(all, |it| Ok(huffpack::decompress(it)?));
    let theirs: Side = &|all| each(all, |it| zstd::bulk::decompress(it, len));
    assert!(race("decompress", rounds, [(huf, ours), (zst, theirs)])? == [pieces; 2]);

    let ours: Side = &|all| each(all, |it| write_in_bits(Encoder::new(Vec::new()), it)?.finish());
    let theirs: Side =
        &|all| each(all, |it| write_in_bits(zstd::Encoder::new(Vec::new(), LEVEL)?, it)?.finish());
    assert!(race("small writes", rounds, [(pieces, ours), (pieces, theirs)])?[0] == *huf);

    let ours: Side = &|all| each(all, |it| read_lines(Decoder::new(it)));
    let theirs: Side =
        &|all| each(all, |it| read_lines(BufReader::new(zstd::Decoder::with_buffer(it)?)));
    let [a, b] = race("lines", rounds, [(huf, ours), (zst, theirs)])?;
    assert!(a == b);

    let ours: Side = &|all| {
        each(all, |it| {
            let (start, mut range) = (len as u64 / 2, Vec::new());
            huffpack::decompress_range(
                Cursor::new(it),
                start..start + RANGE_BYTES as u64,
                &mut range,
            )?;
            Ok(range)
        })
    };
    let theirs: Side = &|all| {
        each(all, |it| {
            let (mut decoder, mut range) = (zstd::Decoder::with_buffer(it)?, vec![0; RANGE_BYTES]);
            io::copy(&mut decoder.by_ref().take(len as u64 / 2), &mut io::sink())?;
            decoder.read_exact(&mut range).map(|()| range)
        })
    };
    let [a, b] = race("a range", rounds, [(huf, ours), (zst, theirs)])?;
    assert!(a == b);

    let ours: Side = &|all| {
        let (base, mut compressor) = (Base::new(Cursor::new(Arc::clone(&old)))?, Compressor::new());
        each(all, |it| {
            let mut out = Vec::new();
            compressor.base(&base).compress_into(it, &mut out);
            Ok(out)
        })
    };
    let theirs: Side = &|all| {
        let mut compressor = zstd::bulk::Compressor::with_dictionary(LEVEL, &old)?;
        each(all, |it| compressor.compress(it))
    };
    let [huf, zst] = &race("to a base", rounds, [(pieces, ours), (pieces, theirs)])?;

    let ours: Side = &|all| {
        let (base, mut decompressor) =
            (Base::new(Cursor::new(Arc::clone(&old)))?, Decompressor::new());
        each(all, |it| {
            let mut out = Vec::new();
            decompressor.base(&base).decompress_into(it, &mut out)?;
            Ok(out)
        })
    };
    let theirs: Side = &|all| {
        let mut decompressor = zstd::bulk::Decompressor::with_dictionary(&old)?;
        each(all, |it| decompressor.decompress(it, len))
    };
    assert!(race("from a base", rounds, [(huf, ours), (zst, theirs)])? == [pieces; 2]);
    Ok(())
}
